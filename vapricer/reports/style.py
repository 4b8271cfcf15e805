"""The look that all figures share. Nothing here touches pyplot or leaves a setting changed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Literal

import matplotlib
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FixedLocator, FuncFormatter, Locator, LogLocator, MaxNLocator, NullLocator

# Okabe and Ito's palette, whose colours stay distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, INK, GREY = "#E69F00", "#56B4E9", "#222222", "#8A8A8A"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)

Target = Path | IO[bytes]

YEARS = "Time from valuation (years)"

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.formatter.limits": (-5, 10),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.1,
    "font.size": 10,
    "grid.color": "#E8E8E8",
    "image.cmap": "cividis",
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    # A `$` in a user's file name is a dollar. Tick formatters that emit mathtext (log axes) need replacing.
    "text.parse_math": False,
}


@contextmanager
def drawing(
    target: Target,
    size: tuple[float, float] = (8.0, 4.5),
    layout: Literal["constrained"] | None = "constrained",
) -> Iterator[Figure]:
    """Yield an empty figure of `size` inches, and save it as a PNG when the block ends."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()  # whatever the user's matplotlibrc says
        matplotlib.rcParams.update(_STYLE)
        figure = Figure(figsize=size, dpi=130, layout=layout)
        canvas = FigureCanvasAgg(figure)
        yield figure
        canvas.print_png(target)


def money_unit(largest: float) -> tuple[str, float]:
    """The name and the size of a unit in which amounts up to `largest` make short tick labels."""
    for name, size in (("billions", 1e9), ("millions", 1e6), ("thousands", 1e3)):
        if largest >= 2 * size:
            return name, size
    return "currency units", 1.0


def plain_log_scale(axis: Axis) -> None:
    """Make `axis` logarithmic, with ticks written as ordinary numbers. Call it after plotting."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    axis.set_major_locator(FixedLocator(round_log_ticks(*axis.get_view_interval())))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_locator(NullLocator())


def round_log_ticks(low: float, high: float) -> list[float]:
    """A few round numbers, spread about evenly over a logarithmic axis."""
    if high < 4 * low:
        locator: Locator = MaxNLocator(5)
    else:
        locator = LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,), numticks=12)
    return [float(tick) for tick in locator.tick_values(low, high) if low <= tick <= high]


def drawable(text: str) -> str:
    """`text` with an escape for each character that the figures' font lacks, in place of an empty box."""
    glyphs = get_font(findfont("DejaVu Sans")).get_charmap()
    return "".join(each if ord(each) in glyphs else each.encode("unicode_escape").decode() for each in text)
