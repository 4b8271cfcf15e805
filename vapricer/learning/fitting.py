"""Fits the local regression, a date at a time.

Cost: half the square of the number of columns, in multiply-adds per path and date.
"""

import math
from collections.abc import Sequence

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import ZERO, f32, kernel
from vapricer.declarations import Increment
from vapricer.learning.least_squares import STRIDE, add_products, keep_prior, solve_normal
from vapricer.learning.regression import LocalRegression, SortedChunks, copy_to_tile, standardise_tile
from vapricer.threads import across_threads, thread_count

_TILE = 512  # paths; fewer would spend much of the time adding up the lanes of vectors
_ALWAYS_USED = 2048  # paths of a bin; beyond that, it is fitted on half an average bin's worth
_MOST_USED = 3.0  # average bins' worth, with `all_paths`: only a bin of ties, like empty accounts, has more
_SAMPLED = 512  # paths of a bin that set its scaling
# A bin ignores a variable that is at its lowest, or its highest, on all but a few paths. Its columns would
# be fitted to those few alone, and the error would grow from date to date.
_LEAST_UNTIED = 32
# Each hedge column is fitted as if this much of a path, of the usual variance, had shown no gain from it.
# Otherwise a bin of paths with hardly any variance gets a hedge that explodes on the first one with some.
_PRIOR_PATHS = 0.1
_LASTING_PRIOR = 0.2  # times that, for a column whose equations, and so its prior, add up over dates
_MEMORY, _MEMORY_WITH_ALL_PATHS = 0.25, 0.1  # the most weight that later dates keep on the large columns


class Fitter:
    """Goes backwards, leaning each hedge on that of the date after. `chunks` must hold a target."""

    def __init__(
        self,
        regression: LocalRegression,
        increments: Sequence[Increment],
        chunks: SortedChunks,
        all_paths: bool = False,
    ) -> None:
        self._regression, self._chunks = regression, chunks
        usual, columns = {each.name: each.variance for each in increments}, regression.basis.columns
        self._penalties = np.array([_PRIOR_PATHS * usual.get(partner, 0.0) for _, partner in columns])
        self._penalties[len(columns) - regression.basis.lasting :] *= _LASTING_PRIOR
        padded = -(-(len(columns) + 1) // STRIDE) * STRIDE
        self._grams = np.zeros((regression.bins, padded, padded))
        self._lasting = np.zeros((regression.bins, *[regression.basis.lasting] * 2))
        self._used, self._memory = (_MOST_USED, _MEMORY_WITH_ALL_PATHS) if all_paths else (0.5, _MEMORY)
        self._threads = min(thread_count(), regression.bins)
        self._work = [
            (
                chunks.new_tile(paths=_TILE),
                np.zeros((padded, _TILE + 16), f32),
                np.zeros((padded + 1, padded)),
            )
            for _ in range(self._threads)
        ]

    def fit(self, date: int, memory: float) -> None:
        """`memory` is the weight that the later dates' evidence on the hedge keeps. Most of it holds only for
        the lasting columns: the others would lag."""
        model, grams = self._regression, self._grams
        observed, starts = self._chunks.observed, self._chunks.starts
        later, coefficients = min(date + 1, len(model.edges) - 1), model.coefficients[date]
        if np.isinf(model.edges[date]).sum() != np.isinf(model.edges[later]).sum():
            memory = 0.0
        coefficients[:] = model.coefficients[later]
        largest_first = np.argsort(-np.diff(starts[0, :-1]))
        paths = int(starts[:, -2].sum())
        most_tiles = math.ceil(min(max(_ALWAYS_USED, self._used * paths / model.bins), paths) / _TILE)
        weight = min(memory, self._memory)
        scaling, basis = model.scaling[date], model.basis

        def fit_share(thread: int) -> None:
            tile, columns, factor = self._work[thread]
            bins = largest_first[thread :: self._threads].copy()
            keep_prior(
                grams, bins, len(basis.value_columns), weight, self._lasting, memory - weight, coefficients
            )
            _find_scaling(observed, starts, bins, scaling)
            _accumulate(observed, starts, bins, most_tiles, basis.pairs, scaling, tile, columns, grams)
            solve_normal(grams, bins, self._penalties, factor, coefficients, self._lasting)

        across_threads(fit_share, list(range(self._threads)))


@kernel
def _find_scaling(observed: Array, starts: Array, bins: Array, scaling: Array) -> None:
    """Centre and gain of the local rows, from each bin's first few hundred paths."""
    for b in bins:
        for row in range(scaling.shape[1]):
            count, total, squares = 0, 0.0, 0.0
            at_lowest, lowest, at_highest, highest = 0, np.inf, 0, -np.inf
            for chunk in range(len(observed)):
                for i in range(
                    starts[chunk, b], min(starts[chunk, b + 1], starts[chunk, b] + _SAMPLED - count)
                ):
                    value = np.float64(observed[chunk, row, i])
                    count, total, squares = count + 1, total + value, squares + value * value
                    at_lowest = 1 if value < lowest else at_lowest + int(value == lowest)
                    at_highest = 1 if value > highest else at_highest + int(value == highest)
                    lowest, highest = min(lowest, value), max(highest, value)
            mean = total / max(count, 1)
            deviation = math.sqrt(max(squares / max(count, 1) - mean * mean, 0.0))
            tied = max(at_lowest, at_highest)
            varies = deviation > 1e-5 and (tied == 1 or count - tied >= _LEAST_UNTIED)
            scaling[b, row, 0], scaling[b, row, 1] = mean, (1.0 / deviation if varies else 0.0)


@kernel
def _accumulate(
    observed: Array,
    starts: Array,
    bins: Array,
    most_tiles: int,
    pairs: Array,
    scaling: Array,
    tile: Array,
    columns: Array,
    grams: Array,
) -> None:
    """Add each bin's paths, chunk after chunk, to its normal equations. The target is the last column."""
    for b in bins:
        chunk, start = 0, starts[0, b]
        for _ in range(most_tiles):
            filled = np.intp(0)
            while filled < _TILE and chunk < len(observed):
                count = min(starts[chunk, b + 1] - start, _TILE - filled)
                copy_to_tile(observed[chunk], start, count, tile, filled)
                start, filled = start + count, filled + count
                if start == starts[chunk, b + 1]:
                    chunk += 1
                    start = starts[min(chunk, len(observed) - 1), b]
            if filled == 0:
                break
            width = (filled + 31) // 32 * 32
            standardise_tile(tile, width, scaling[b])
            for c in range(len(pairs) + 1):
                i, j = (pairs[c, 0], pairs[c, 1]) if c < len(pairs) else (0, len(tile) - 1)
                for p in range(width):
                    columns[c, p] = tile[i, p] * tile[j, p]
                for p in range(filled, width):
                    columns[c, p] = ZERO
            add_products(columns, width, grams[b])
