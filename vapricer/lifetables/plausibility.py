"""What human mortality can be, used to settle a scale or an age step that the file does not state.

The band is wide on purpose: at age 80 it runs from 0.015 a year, below any national table, to 0.25.
A reading is taken only if it alone fits.
"""

import math
from statistics import median

from vapricer.lifetables.ages import list_ages
from vapricer.lifetables.series import KEY, Series, TableError
from vapricer.lifetables.values import Values

SCALES = (1.0, 100.0, 1000.0, 10_000.0, 100_000.0)


def lowest_hazard(age: float) -> float:
    return 0.015 * math.exp(0.11 * (min(age, 100.0) - 80.0))


def highest_hazard(age: float) -> float:
    return 0.25 * math.exp(0.06 * (age - 80.0))


def find_scale(series: Series, values: Values, widths: list[int], kind: str, stated: float | None) -> float:
    """What the rates are per. A `stated` scale overrules a heading only if that cannot be right."""
    rows = [
        (a.start, x, w) for a, x, w in zip(values.ages, values.numbers, widths, strict=True) if not a.open
    ]
    yearly = [(age, number / width if kind == "q" else number) for age, number, width in rows]
    ask = f"Set {KEY}scale to what they are per: 1, 100, 1000 or 100000."
    said = 1.0 if values.scaled else series.scale
    if said:
        old = [rate / said / lowest_hazard(age) for age, rate in yearly if age >= 60]
        if not old or median(old) > 0.05:
            if stated not in (None, said):
                per = "has its own % or ‰ signs" if values.scaled else f"says per {said:,.0f}"
                raise TableError(f"{KEY}scale is {stated:g}, but the file {per}. Remove the key.")
            return said
        if not stated:
            raise TableError(f"column {series.column!r} is too small to be per {said:,.0f}. {ask}")
    if stated or kind == "p":
        return stated or 1.0
    young = [rate for age, rate in yearly if age <= 70]
    large = 2 * sum(number > 1.0 for _, number, _ in rows) > len(rows)
    if not large and not (len(young) >= 10 and median(young) > 0.15):
        return 1.0
    if series.title_scale:
        return series.title_scale
    old_rates = [(age, rate) for age, rate in yearly if 70 <= age <= 90]
    fits = [
        scale
        for scale in SCALES
        if len(old_rates) > 2
        and old_rates[-1][1] > old_rates[0][1]
        and all(lowest_hazard(age) <= rate / scale <= highest_hazard(age) for age, rate in old_rates)
    ]
    if len(fits) != 1:
        high = [age for age, number, _ in rows if number > 1.0]
        fault = f"is above 1 at {list_ages(high)}" if high else "is too large for yearly death rates"
        raise TableError(f"column {series.column!r} {fault}, and the file does not give a scale. {ask}")
    return fits[0]


def check_interval_rates(series: Series, values: Values, dying: list[float], widths: list[int]) -> None:
    """Refuse probabilities at wide steps unless they can only be those of dying within the whole step."""
    rows = [
        (age.start, -math.log1p(-q), width)
        for age, q, width in zip(values.ages, dying, widths, strict=True)
        if width > 1 and q < 1.0 and not age.open
    ]
    if not rows or series.abridged:
        return
    age, hazard, width = rows[-1]
    too_low = hazard / width < lowest_hazard(age + width / 2)
    too_high_for_one_year = hazard > highest_hazard(age)
    looks_abridged = values.ages[-1].open or dying[-1] == 1.0 or any(a.last for a in values.ages)
    if too_low or not (too_high_for_one_year or (looks_abridged and age <= 90)):
        raise TableError(
            f"column {series.column!r} gives probabilities every {width} years, and does not say over how "
            f"long. Set {KEY}kind to q if each is for the whole {width} years, or to annual-q if "
            "it is for one year."
        )
