"""A sweep as charts: numbers along the horizontal axis, anything else as labelled rows."""

import json
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, NullLocator

from vapricer.arrays import Array
from vapricer.batch.cases import OK
from vapricer.reports.paper import FeeRow
from vapricer.reports.settings import axis_unit, written
from vapricer.reports.style import BLUE, GREY, INK, PALETTE, VERMILION, Target, drawable, drawing
from vapricer.reports.wording import BEHAVIOURS, Record

# By measure: the axis, its multiple, and the fields of the estimate, its upper bound and no surrender.
MEASURES = {
    "fair-fee": ("Fair fee (% a year)", 100.0, ("fair_fee", "fair_fee_upper", "no_surrender_fee")),
    "price": ("Value (currency units)", 1.0, ("value", "value_upper", "no_surrender_value")),
}
_MARKERS = "os^Dv"  # a chart has at most this many series
_MOST_ROWS = 24
_GEOMETRIC_STEP = 1.5


@dataclass(frozen=True)
class Chart:
    """The cases at each of `values` of `key`, for each labelled setting of the other keys."""

    measure: str
    key: str
    values: list[Any]
    series: dict[str, list[Record | None]]


def charts(sweep: Record) -> list[Chart]:
    """One chart a key, or for a grid, the key with the most numbers against the rest."""
    groups: dict[tuple[str, ...], list[Record]] = {}
    for case in sweep["cases"]:
        groups.setdefault(tuple(case["settings"]), []).append(case)
    found = []
    for keys, cases in groups.items():
        taken = {
            key: {json.dumps(case["settings"][key]): case["settings"][key] for case in cases} for key in keys
        }
        key = max(keys, key=lambda key: (_numeric(list(taken[key].values())), len(taken[key])))
        values = list(taken[key].values())
        runs = [sorted(values)] if _numeric(values) else _batches(values, _MOST_ROWS)
        series: dict[str, dict[str, Record]] = {}
        for case in cases:
            label = ", ".join(f"{name} = {written(case['settings'][name])}" for name in keys if name != key)
            series.setdefault(label, {})[json.dumps(case["settings"][key])] = case
        for run in runs:
            for labels in _batches(list(series), len(_MARKERS)):
                lines = {label: [series[label].get(json.dumps(value)) for value in run] for label in labels}
                if any(_finished(case) for line in lines.values() for case in line):
                    found.append(Chart(sweep["measure"], key, run, lines))
    return found


def draw_chart(chart: Chart, target: Target) -> None:
    measure_label, multiple, names = MEASURES[chart.measure]
    numeric, count = _numeric(chart.values), len(chart.series)
    key_label, key_multiple = axis_unit(chart.key) if numeric else (chart.key, 1.0)
    places = (
        key_multiple * np.array(chart.values, float) if numeric else np.arange(len(chart.values), dtype=float)
    )
    columns = {
        label: [multiple * _column(cases, name) for name in (*names, "standard_error")]
        for label, cases in chart.series.items()
    }
    lowers, uppers, nevers, _ = np.moveaxis(np.array(list(columns.values())), 1, 0)
    bounded = bool((uppers > lowers).any())
    # A line that never moves would only flatten the differences that the sweep is about.
    with_never = bool((np.abs(nevers - lowers) > 0).any() and np.nanmax(nevers) > np.nanmin(nevers))
    labels = [_wrapped(label, 80) for label in chart.series if label]
    row_labels = [_wrapped(written(value), 34) for value in chart.values]
    row_height = max(0.12 * count, 0.18 * max(label.count("\n") + 1 for label in row_labels)) + 0.2
    height = (4.2 if numeric else 1.7 + row_height * len(places)) + 0.22 * len("\n".join(labels).splitlines())

    with drawing(target, size=(8.0, height)) as figure:
        axes, named = figure.subplots(), []
        for index, (lower, upper, never, error) in enumerate(columns.values()):
            colour, marker = PALETTE[index], _MARKERS[index]
            looks: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 4.5, "linewidth": 1.4}
            hollow: dict[str, Any] = looks | {"markerfacecolor": "white"}
            if numeric:
                axes.fill_between(places, lower, upper, color=colour, alpha=0.2, linewidth=0)
                axes.vlines(places, lower, upper, color=colour, alpha=0.4, linewidth=1.4)
                axes.errorbar(places, lower, 2 * error, capsize=3 * bool(np.nansum(error)), **looks)
                if with_never:
                    axes.plot(places, never, "--", **hollow)
            else:
                rows = places + 0.7 * (index - (count - 1) / 2) / count
                axes.hlines(rows, lower, upper, color=colour, alpha=0.3, linewidth=7)
                axes.errorbar(lower, rows, xerr=2 * error, capsize=3 * bool(np.nansum(error)), ls="", **looks)
                if with_never:
                    axes.plot(never, rows, linestyle="", **hollow)
            named.append(Line2D([], [], **looks))
        failed = places[np.isnan(lowers).any(axis=0)]
        if numeric:
            _number_axis(axes, places)
            axes.set(xlabel=key_label, ylabel=measure_label)
            edge = (failed, np.zeros(len(failed)), axes.get_xaxis_transform())
        else:
            axes.set_yticks(places, row_labels)
            axes.set(xlabel=measure_label, ylim=(len(places) - 0.5, -0.5))
            axes.locator_params(axis="x", nbins=6)
            edge = (np.zeros(len(failed)), failed, axes.get_yaxis_transform())
        axes.set_title(f"{measure_label.partition(' (')[0]} by {chart.key}")
        tone = BLUE if count == 1 else GREY
        estimate = "Lower bound" if bounded else _behaviour(chart)
        keys: dict[str, Any] = {estimate: Line2D([], [], color=tone, marker="o", ls="-" if numeric else "")}
        if bounded:
            keys["Up to the upper bound"] = Patch(color=tone, alpha=0.25, linewidth=0)
        if with_never:
            keys["No surrender"] = Line2D([], [], color=tone, marker="o", mfc="white", ls="--" * numeric)
        if len(failed):
            (keys["No result"],) = axes.plot(*edge[:2], "X", color=INK, transform=edge[2], clip_on=False)
        figure.legend(list(keys.values()), list(keys), loc="outside lower center", ncols=len(keys))
        if labels:
            figure.legend(named, labels, loc="outside upper center")


def draw_paper_fees(rows: Sequence[FeeRow], target: Target) -> None:
    keys = list(dict.fromkeys(row.parameter for row in rows))
    lines = (
        ("fair_fee", "vapricer, with surrender", BLUE, "o-"),
        ("no_surrender_fee", "vapricer, without", BLUE, "o--"),
        ("paper_fair_fee", "Li and Lyu, with surrender", VERMILION, "s-"),
        ("paper_no_surrender_fee", "Li and Lyu, without", VERMILION, "s--"),
    )
    with drawing(target, size=(9.0, 4.4)) as figure:
        panels = figure.subplots(1, len(keys), sharey=True, squeeze=False)[0]
        for axes, key in zip(panels, keys, strict=True):
            own = [row for row in rows if row.parameter == key]
            hursts = [row.value for row in own]
            for name, label, colour, style in lines:
                fees, face = [100 * getattr(row, name) for row in own], "white" if "--" in style else colour
                axes.plot(hursts, fees, style, color=colour, mfc=face, markersize=4.5, lw=1.4, label=label)
            axes.set(title=f"Fair fee by {key}", xlabel=axis_unit(key)[0], xticks=hursts)
        panels[0].set_ylabel(MEASURES["fair-fee"][0])
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)


def _number_axis(axes: Axes, places: Array) -> None:
    """Logarithmic for values such as path counts, which grow by factors."""
    steps = [later / earlier for earlier, later in pairwise(places)] if places[0] > 0 else []
    geometric = len(steps) > 1 and min(steps) >= _GEOMETRIC_STEP and places[-1] >= 4 * places[0]
    if geometric:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    spread = np.log(places) if geometric else places
    if len(places) == 1 or np.diff(spread).min() >= np.ptp(spread) / 9:
        axes.set_xticks(places)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 12) + 0.0:,.8g}"))
    axes.update_datalim([(place, np.mean(axes.get_ylim())) for place in places])  # failed cases too
    axes.autoscale_view()


def _behaviour(chart: Chart) -> str:
    found = {case["behaviour"] for line in chart.series.values() for case in line if case and _finished(case)}
    return BEHAVIOURS[found.pop()] if len(found) == 1 else "Each case's own behaviour"


def _finished(case: Record | None) -> bool:
    return case is not None and case["status"] == OK


def _column(cases: list[Record | None], name: str) -> Array:
    return np.array([case.get(name) if case and _finished(case) else None for case in cases], float)


def _numeric(values: list[Any]) -> bool:
    return all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)


def _batches(items: list[Any], most: int) -> list[list[Any]]:
    """As few batches as will do, of much the same size."""
    size = -(-len(items) // -(-len(items) // most))
    return [items[start : start + size] for start in range(0, len(items), size)]


def _wrapped(text: str, width: int) -> str:
    """At most three lines. It is the end of a long path or mapping that tells it from the next."""
    text = drawable(text)
    return textwrap.fill(text if len(text) <= 2.5 * width else "…" + text[-int(2.5 * width) :], width)
