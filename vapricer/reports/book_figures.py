"""The figures of a book's page."""

from collections.abc import Sequence

import numpy as np

from vapricer.arrays import Array
from vapricer.reports.book_rows import group_name
from vapricer.reports.style import BLUE, GREEN, INK, PALETTE, VERMILION, Target, drawable, drawing, money_unit
from vapricer.reports.wording import Record

MOST_GROUPS = 30

_YEAR = "Year from the valuation date"
_PAYMENTS = {
    "death_benefit": "Death",
    "surrender_benefit": "Surrender",
    "maturity_benefit": "Maturity",
    "withdrawal": "Withdrawals",
    "fund_charges": "Fund charges",
}


def _columns(rows: Sequence[Record], *names: str) -> Array:
    return np.array([[row[name] for row in rows] for name in names], float)


def insurer_flows(target: Target, flows: Sequence[Record]) -> None:
    years, cost, fees, charges = _columns(flows, "year", "guarantee_cost", "fee_income", "surrender_charges")
    unit, size = money_unit(max(cost.max(), (fees + charges).max()))
    with drawing(target) as figure:
        axes = figure.subplots()
        axes.bar(years, fees / size, color=BLUE, label="Fee income")
        if charges.any():
            axes.bar(years, charges / size, bottom=fees / size, color=GREEN, label="Surrender charges")
        axes.bar(years, -cost / size, color=VERMILION, label="Guarantee cost")
        axes.plot(years, (fees + charges - cost) / size, color=INK, marker=".", label="Net")
        axes.set(xlabel=_YEAR, ylabel=f"Expected amount ({unit})")
        axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
        figure.legend(loc="outside upper left", ncols=4)


def run_off(target: Target, flows: Sequence[Record]) -> None:
    years, in_force, *payments = _columns(flows, "year", "in_force", *_PAYMENTS)
    unit, size = money_unit(np.sum(payments, axis=0).max())
    with drawing(target, (8.0, 3.8)) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        below = np.zeros(len(years))
        for label, amounts, colour in zip(_PAYMENTS.values(), payments, PALETTE, strict=False):
            if amounts.any():
                left.bar(years, amounts / size, bottom=below / size, color=colour, label=label)
                below += amounts
        left.set(xlabel=_YEAR, ylabel=f"Paid out ({unit})")
        right.plot(years - 1, in_force, color=INK, marker="." if len(years) < 15 else "")
        right.set(xlabel="Years from the valuation date", ylabel="Policies in force", ylim=(0, None))
        right.yaxis.set_major_formatter("{x:,.10g}")
        for axes in (left, right):
            axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
        figure.legend(loc="outside upper left", ncols=5)


def by_group(target: Target, groups: Sequence[Record]) -> None:
    """The groups with the largest accounts, in their own order."""
    largest = sorted(range(len(groups)), key=lambda n: -groups[n]["account_value"])[:MOST_GROUPS]
    shown = [groups[n] for n in sorted(largest)]
    cost, fees, charges = _columns(shown, "guarantee_cost", "fee_income", "surrender_charges")
    unit, size = money_unit(max(cost.max(), (fees + charges).max()))
    with drawing(target, (8.0, 1.4 + 0.28 * len(shown))) as figure:
        axes, places = figure.subplots(), np.arange(len(shown))
        axes.barh(places - 0.2, cost / size, 0.4, color=VERMILION, label="Guarantee cost")
        axes.barh(places + 0.2, fees / size, 0.4, color=BLUE, label="Fee income")
        if charges.any():
            axes.barh(
                places + 0.2, charges / size, 0.4, left=fees / size, color=GREEN, label="Surrender charges"
            )
        axes.set_yticks(places, [drawable(group_name(group)[:40]) for group in shown])
        axes.set(xlabel=f"Present value ({unit})", ylim=(len(shown) - 0.4, -0.6))
        axes.grid(axis="y", visible=False)
        figure.legend(loc="outside upper left", ncols=3)
