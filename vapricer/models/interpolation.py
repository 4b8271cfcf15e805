"""Local polynomial interpolation on a uniform grid.

Written with NumPy alone because importing SciPy would double the time of a closed-form run.
"""

import numpy as np

from vapricer.arrays import Array

_POINTS = 6


def interpolate(table: Array, positions: Array, columns: Array | None = None) -> Array:
    """Rows of `table` at fractional row numbers, by Lagrange's formula on the nearest rows.

    With `columns`, each position yields the one column named for it, not the whole row.
    """
    first = np.clip(positions.astype(int) - _POINTS // 2 + 1, 0, len(table) - _POINTS)
    offsets = [positions - first - k for k in range(_POINTS)]
    terms = []
    for j in range(_POINTS):
        weight = np.ones(len(positions))
        for k in range(_POINTS):
            if k != j:
                weight *= offsets[k] / (j - k)
        terms.append(
            weight[:, None] * table[first + j] if columns is None else weight * table[first + j, columns]
        )
    return np.sum(terms, axis=0)
