"""Expected survival for many lives."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from vapricer.arrays import Array
from vapricer.models.mortality import Mortality, TableMortality, VolterraMortality

_STEP = 1.0 / 192.0  # years; a straight line over it misses log survival by under 1e-7
_SMALL = 1e-4  # a force of mortality at which survival cannot underflow


def survival(mortality: Mortality, times: Array) -> Array:
    """As `mortality.survival`, but Volterra lives of every age and date share one solve."""
    if not isinstance(mortality, VolterraMortality):
        return mortality.survival(times)
    grid, exponent = _exponent(mortality.growth, mortality.sigma, mortality.hurst, math.ceil(times[-1]))
    return np.exp(mortality.mu0 * np.interp(times, grid, exponent))


def survivals(mortalities: Sequence[Mortality], times: Array) -> Array:
    """With a row of rising `times` for each life. The lives of one table are looked up together."""
    found = np.empty(times.shape)
    by_table: dict[int, dict[int, TableMortality]] = {}
    for row, life in enumerate(mortalities):
        if isinstance(life, TableMortality) and life.factor == 1.0:
            by_table.setdefault(id(life.table), {})[row] = life
        else:
            found[row] = survival(life, times[row])
    for lives in by_table.values():
        rows, ages = list(lives), np.array([[life.age] for life in lives.values()])
        table = lives[rows[0]].table
        since_first = ages - table.ages[0]
        later, today = (table.survival(table.ages[0], since_first + each) for each in (times[rows], 0.0))
        found[rows] = later / today
    return found


@lru_cache(maxsize=512)
def _exponent(growth: float, sigma: float, hurst: float, years: int) -> tuple[Array, Array]:
    grid = _STEP * np.arange(round(years / _STEP) + 1)
    alive = VolterraMortality(_SMALL, growth, sigma, hurst).survival(grid)
    return grid, np.log(np.maximum(alive, 1e-300)) / _SMALL
