"""The look that all figures share. Nothing here touches pyplot or leaves a setting changed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Literal

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

# Okabe and Ito's palette, whose colours stay distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, INK, GREY = "#E69F00", "#56B4E9", "#222222", "#8A8A8A"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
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
    target: Path | IO[bytes],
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
