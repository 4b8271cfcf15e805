"""Fast products with the triangular matrices that Volterra kernels give."""

import numpy as np

from vapricer.arrays import Array

BLOCK = 16


class LowRank:
    """A block of weights on the distant past, which is smooth and so has few singular values."""

    def __init__(self, weights: Array, tolerance: float) -> None:
        left, values, right = np.linalg.svd(weights, full_matrices=False)
        rank = max(1, int(np.sum(values > tolerance * values[0])))
        self._left = np.ascontiguousarray(left[:, :rank] * values[:rank], dtype=np.float32)
        self._right = np.ascontiguousarray(right[:rank], dtype=np.float32)

    def times(self, past: Array) -> Array:
        return self._left @ (self._right @ past)


def lag_block(by_lag: Array, rows: range, columns: range) -> Array:
    """The block of the matrix whose entry (i, j) is by_lag[i − j], and zero above the diagonal."""
    lags = np.subtract.outer(np.asarray(rows), np.asarray(columns))
    return np.where(lags >= 0, by_lag[np.maximum(lags, 0)], 0.0)
