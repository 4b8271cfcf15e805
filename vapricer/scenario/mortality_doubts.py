"""Warnings about a life's mortality over the ages that its contract covers."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from vapricer.lifetables.ages import list_ages
from vapricer.lifetables.table import LifeTable
from vapricer.models.mortality import FLOOR_TOLERANCE, VolterraMortality

_SURVIVAL_GAP = 0.02
_DEATHS_RATIO = 1.25
_FEW = 0.05  # a share of lives too small for what is assumed about them to need a warning
_ADULT = 18


def about_table(table: LifeTable, age: float, years: float, closed_by_user: bool) -> Iterator[str]:
    """For survival taken straight from the table."""
    if deathless := [each for each in _deathless_ages(table) if age - 1 < each < age + years]:
        yield (
            f"Nobody dies at {list_ages(deathless)} in the life table ({table.description}), and the value "
            "takes that at its word. If a rate is missing there, fill it in."
        )
    if closed_by_user and age + years > table.oldest:
        left = float(table.survival(age, np.array([table.oldest - age]))[0])
        if left > _FEW:
            yield (
                f"mortality.table.close ends every life at age {table.oldest}, which {left:.0%} of those "
                f"aged {age:g} reach. Use a table that runs further, such as us-2012-iam."
            )


def about_volterra(
    model: VolterraMortality, table: LifeTable, age: float, years: float, remedy: str
) -> Iterator[str]:
    """Whether the model strays from its table, or runs on beyond it."""
    if not table.ages[0] <= age < table.oldest:
        return
    grid = np.arange(1.0, math.ceil(years - 1e-9) + 1.0)  # whole years, whose solution lives share
    count = max(math.floor(min(years, table.oldest - age) + 1e-9), 1)
    if age + count > table.oldest:
        return
    modelled, tabulated = model.survival(grid)[:count], table.survival(age, grid[:count])
    at = int(np.abs(modelled - tabulated).argmax())
    fewer, more = sorted((1.0 - modelled[at], 1.0 - tabulated[at]))
    if more - fewer > _SURVIVAL_GAP or (more > _DEATHS_RATIO * fewer and more - fewer > 1e-3):
        yield (
            f"Volterra mortality strays from its life table: survival from age {age:g} to {age + at + 1:g} "
            f"is {modelled[at]:.3f} in the model and {tabulated[at]:.3f} in the table. {remedy}"
        )
    if age + years > table.oldest + 1.0 and modelled[-1] > _FEW:
        yield (
            f"The life table stops at age {table.oldest}, and the contract runs to {age + years:.4g}: beyond "
            "that, Volterra mortality is extrapolated. Use a table that runs further, such as us-2012-iam."
        )


def about_floor(model: VolterraMortality, years: float) -> Iterator[str]:
    if (error := model.floor_matters(years)) > FLOOR_TOLERANCE:
        yield (
            "The force of mortality would go below zero on some paths, so the closed form is not exact: it "
            f"overstates survival by about {error:.1g}. A single contract is simulated instead, with the "
            "force floored at zero. To avoid that, lower mortality.sigma, or set mortality.hurst to 0.5 or "
            "less."
        )


@lru_cache(maxsize=1024)
def _deathless_ages(table: LifeTable) -> list[int]:
    steps = zip(table.ages, table.survivors, table.survivors[1:], strict=False)
    return [age for age, count, after in steps if age >= _ADULT and count == after]
