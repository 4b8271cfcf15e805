"""Local polynomial interpolation on a uniform grid.

Written with NumPy alone because importing SciPy would double the time of a closed-form run.
"""

import numpy as np

from vapricer.arrays import Array

_POINTS = 6


def interpolate(table: Array, positions: Array) -> Array:
    """Rows of `table` at fractional row numbers, by Lagrange's formula on the nearest rows."""
    first = np.clip(positions.astype(int) - _POINTS // 2 + 1, 0, len(table) - _POINTS)
    offsets = [positions - first - k for k in range(_POINTS)]
    result = np.zeros((len(positions), *table.shape[1:]), dtype=table.dtype)
    for j in range(_POINTS):
        weight = np.ones(len(positions))
        for k in range(_POINTS):
            if k != j:
                weight *= offsets[k] / (j - k)
        result += weight.reshape(-1, *[1] * (table.ndim - 1)) * table[first + j]
    return result
