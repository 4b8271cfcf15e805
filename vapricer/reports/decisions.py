"""Surrender decisions as points: over time, the account, and variance or mortality."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vapricer.arrays import Array
from vapricer.reports.exhibits import Table
from vapricer.reports.style import (
    BLUE,
    VERMILION,
    YEARS,
    Target,
    drawing,
    money_unit,
    plain_log_scale,
    round_log_ticks,
)

_STATES = {  # the axis, and the power of the state along it
    "variance": ("Volatility √V (% a year)", 0.5),
    "mortality": ("Force of mortality μ (% a year)", 1.0),
}
_DECISIONS = (("Hold", BLUE, "o"), ("Surrender", VERMILION, "^"))
_POINTS = 6000
_TAIL = 0.01  # of the points, cut from each long-tailed end of an axis
_SLICES = (0.3, 0.6, 0.9)  # of the points, in order of time


def draw_decisions(decisions: Table, state: str, target: Target) -> None:
    """The cloud in three dimensions, and beside it three dates on their own."""
    label, power = _STATES[state]
    times, levels = decisions["time"], 100 * decisions[state] ** power
    accounts, account_label, central = _accounts(decisions)
    shown = central & (levels <= np.quantile(levels, 1 - _TAIL))
    slices = dict.fromkeys(np.quantile(times, _SLICES, method="nearest"))
    with drawing(target, size=(10.0, 5.8), layout=None) as figure:
        cloud: Any = figure.add_axes((0.03, 0.06, 0.6, 0.94), projection="3d")
        rows = _thinned(shown)
        colours = np.where(decisions["surrenders"][rows], VERMILION, BLUE)
        heights = np.log(accounts[rows])
        cloud.scatter(
            times[rows], levels[rows], heights, c=colours, s=5, alpha=0.7, linewidths=0, depthshade=False
        )
        ticks = round_log_ticks(accounts[rows].min(), accounts[rows].max())
        cloud.set_zticks(np.log(ticks), [f"{tick:,.10g}" for tick in ticks])
        cloud.set(xlabel=YEARS, ylabel=label)
        cloud.set_zlabel(account_label, labelpad=12)
        cloud.view_init(elev=18, azim=-128)
        cloud.set_box_aspect((1.15, 1, 0.95), zoom=0.97)
        for axis in (cloud.xaxis, cloud.yaxis, cloud.zaxis):
            axis.set_pane_color("white")
        for name in "xy":
            cloud.locator_params(axis=name, nbins=5, steps=(1, 2, 5, 10))

        margins = {"left": 0.7, "right": 0.98, "top": 0.95, "bottom": 0.09, "hspace": 0.25}
        grid = figure.subplots(len(slices), sharex=True, sharey=True, squeeze=False, gridspec_kw=margins)
        panels = grid[:, 0]
        for axes, time in zip(panels, slices, strict=True):
            rows = np.flatnonzero(shown & (times == time))
            _scatter(axes, levels[rows], accounts[rows], decisions["surrenders"][rows])
            axes.set_title(f"After {time:.3g} years", fontsize=10)
            axes.locator_params(axis="x", nbins=5)
        plain_log_scale(panels[0].yaxis)
        panels[len(panels) // 2].set_ylabel(account_label, labelpad=8)
        panels[-1].set_xlabel(label)
        figure.text(0.06, 0.96, "All dates", fontsize=10)
        _legend(figure, loc="lower center", bbox_to_anchor=(0.31, 0.0))


def draw_decisions_over_time(decisions: Table, target: Target) -> None:
    """For models with no state but the account."""
    accounts, account_label, central = _accounts(decisions)
    rows = _thinned(central)
    with drawing(target) as figure:
        axes = figure.subplots()
        _scatter(axes, decisions["time"][rows], accounts[rows], decisions["surrenders"][rows])
        plain_log_scale(axes.yaxis)
        axes.set(title="Surrender decisions", xlabel=YEARS, ylabel=account_label)
        _legend(figure, loc="outside lower center")


def _accounts(decisions: Table) -> tuple[Array, str, Array]:
    """The accounts in the units of their axis, its label, and which of them lie in neither tail."""
    accounts = decisions["account"]
    low, high = np.quantile(accounts, (_TAIL, 1 - _TAIL))
    unit, size = money_unit(high)
    return accounts / size, f"Account F ({unit}, log scale)", (low <= accounts) & (accounts <= high)


def _thinned(shown: Array) -> Array:
    """Some of the rows, the same ones every time."""
    return np.random.default_rng(0).permutation(np.flatnonzero(shown))[:_POINTS]


def _scatter(axes: Any, across: Array, accounts: Array, surrenders: Array) -> None:
    for (_, colour, marker), rows in zip(_DECISIONS, (~surrenders, surrenders), strict=True):
        axes.scatter(across[rows], accounts[rows], color=colour, marker=marker, s=6, alpha=0.6, linewidths=0)


def _legend(figure: Figure, **place: Any) -> None:
    handles = [
        Line2D([], [], color=colour, marker=marker, linestyle="none", label=label)
        for label, colour, marker in _DECISIONS
    ]
    figure.legend(handles=handles, ncols=2, **place)
