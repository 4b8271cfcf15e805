"""The local regression: on each date and in each bin, a value and a hedge fitted together.

Cost: half the square of the number of columns, in multiply-adds per path and date. Weak region:
the outermost bins under a large vol-of-vol, whose few paths set most of the remaining noise.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import ZERO, f32, inlined, kernel
from vapricer.learning.basis import LOCAL, LOCKED_IN, OBSERVED, TARGET, TILE, Basis, Law, expand, new_rows
from vapricer.learning.bins import sort_into_bins
from vapricer.learning.least_squares import STRIDE, add_products, keep_prior, solve_normal
from vapricer.threads import across_threads, thread_count

_ALWAYS_USED = 2048  # paths of a bin; beyond that, it is fitted on half an average bin's worth
# A bin ignores the ratchet unless this many of its sampled paths have locked something in. The ratchet's
# columns would be fitted to those few alone, and the error would grow from date to date.
_LEAST_LOCKED_IN = 32
# Each hedge column is fitted as if this much of a path, of the usual variance, had shown no gain from it.
# Otherwise a bin of paths with hardly any variance gets a hedge that explodes on the first one with some.
_PRIOR_PATHS = 0.1
_VECTOR = 32  # paths that a vectorised loop takes in one turn


class SortedChunks:
    """One date's observations of some chunks of paths, each chunk sorted by bin."""

    def __init__(self, chunks: int, paths: int, bins: int, wanted: Array) -> None:
        self.observed = np.zeros((chunks, OBSERVED, paths + _VECTOR), f32)  # whole vectors overrun the end
        self.order = np.empty((chunks, paths), np.uint16)
        self.starts = np.zeros((chunks, bins + 1), np.intp)
        self.rows = [new_rows(spare=2) for _ in range(chunks)]
        self._bin_numbers, self._wanted = np.empty((chunks, paths), np.uint32), wanted

    def put(self, chunk: int, observed: Array, edges: Array) -> None:
        sorted_chunk = (self.observed[chunk], self.order[chunk], self.starts[chunk])
        sort_into_bins(observed, self._wanted, edges, self._bin_numbers[chunk], *sorted_chunk)


@dataclass(frozen=True)
class LocalRegression:
    """By date: `edges` (bins − 1), `scaling` (bins, LOCAL, 2) and `coefficients` (bins, columns)."""

    basis: Basis
    rho: float
    tilt: float
    edges: Array
    scaling: Array
    coefficients: Array

    @classmethod
    def unfitted(cls, basis: Basis, rho: float, tilt: float, edges: Array) -> "LocalRegression":
        shape = (len(edges), edges.shape[1] + 1)
        return cls(
            basis,
            rho,
            tilt,
            edges,
            np.zeros((*shape, LOCAL, 2), f32),
            np.zeros((*shape, len(basis.columns)), f32),
        )

    @property
    def bins(self) -> int:
        return self.edges.shape[1] + 1

    @cached_property
    def design(self) -> tuple[Array, int, Law]:
        """The basis as the kernels take it."""
        return self.basis.pairs, self.basis.values, (f32(self.rho), f32(self.tilt))

    def predict(self, date: int, chunks: SortedChunks, chunk: int, margin: Array, hedge: Array) -> None:
        """Fill in the value part and the hedge part for each path of one chunk, in the paths' own order."""
        sorted_chunk = (chunks.observed[chunk], chunks.order[chunk], chunks.starts[chunk])
        fitted = (self.scaling[date], self.coefficients[date])
        _predict(*sorted_chunk, *self.design, *fitted, chunks.rows[chunk], margin, hedge)


class Fitter:
    """Fits a regression date by date, backwards, leaning each hedge on that of the date after."""

    def __init__(self, regression: LocalRegression, variance_per_period: float) -> None:
        self._regression, orders = regression, regression.basis.orders
        self._penalties = np.where(orders > 0, _PRIOR_PATHS * variance_per_period**orders, 0.0)
        padded = -(-(len(regression.basis.columns) + 1) // STRIDE) * STRIDE
        self._grams = np.zeros((regression.bins, padded, padded))
        self._threads = min(thread_count(), regression.bins)
        self._work = [
            (new_rows(), np.zeros((padded, TILE), f32), np.zeros((padded + 1, padded)))
            for _ in range(self._threads)
        ]

    def fit(self, date: int, chunks: SortedChunks, memory: float) -> None:
        """`memory` is the weight that the later dates' evidence on the hedge keeps."""
        model, grams = self._regression, self._grams
        later, coefficients = min(date + 1, len(model.edges) - 1), model.coefficients[date]
        if np.isinf(model.edges[date]).sum() != np.isinf(model.edges[later]).sum():
            memory = 0.0
        coefficients[:] = model.coefficients[later]
        largest_first = np.argsort(-np.diff(chunks.starts[0]))
        most_tiles = math.ceil(max(_ALWAYS_USED, 0.5 * chunks.starts[:, -1].sum() / model.bins) / TILE)

        def fit_share(thread: int) -> None:
            rows, columns, factor = self._work[thread]
            bins = largest_first[thread :: self._threads].copy()
            keep_prior(grams, bins, model.design[1], memory, coefficients)
            _standardise(chunks.observed, chunks.starts, bins, model.scaling[date])
            _accumulate(
                chunks.observed,
                chunks.starts,
                bins,
                most_tiles,
                *model.design[::2],
                model.scaling[date],
                rows,
                columns,
                grams,
            )
            solve_normal(grams, bins, self._penalties, factor, coefficients)

        across_threads(fit_share, list(range(self._threads)))


@kernel
def _standardise(observed: Array, starts: Array, bins: Array, scaling: Array) -> None:
    """Centre and gain of the local rows, from each bin's first few hundred paths."""
    for b in bins:
        for row in range(LOCAL):
            count, above, total, squares = 0, 0, 0.0, 0.0
            for chunk in range(len(observed)):
                for i in range(starts[chunk, b], min(starts[chunk, b + 1], starts[chunk, b] + 512 - count)):
                    value = np.float64(observed[chunk, row, i])
                    count, total, squares = count + 1, total + value, squares + value * value
                    above += int(value > 0.0)
            mean = total / max(count, 1)
            deviation = math.sqrt(max(squares / max(count, 1) - mean * mean, 0.0))
            varies = deviation > 1e-5 and (row != LOCKED_IN or above >= _LEAST_LOCKED_IN)
            scaling[b, row, 0], scaling[b, row, 1] = mean, (1.0 / deviation if varies else 0.0)


@inlined
def _copy(observed: Array, start: int, count: int, rows: Array, at: int) -> None:
    for row in range(len(observed)):
        for p in range(np.uintp(count)):  # unsigned, so that no index is checked for counting from the end
            rows[row, np.uintp(at) + p] = observed[row, np.uintp(start) + p]


@kernel
def _accumulate(
    observed: Array,
    starts: Array,
    bins: Array,
    most_tiles: int,
    pairs: Array,
    law: Law,
    scaling: Array,
    rows: Array,
    columns: Array,
    grams: Array,
) -> None:
    """Add each bin's paths, chunk after chunk, to its normal equations. The target is the last column."""
    for b in bins:
        chunk, start = 0, starts[0, b]
        for _ in range(most_tiles):
            filled = np.intp(0)
            while filled < TILE and chunk < len(observed):
                count = min(starts[chunk, b + 1] - start, TILE - filled)
                _copy(observed[chunk], start, count, rows, filled)
                start, filled = start + count, filled + count
                if start == starts[chunk, b + 1]:
                    chunk += 1
                    start = starts[min(chunk, len(observed) - 1), b]
            if filled == 0:
                break
            width = columns.shape[1]
            for p in range(width):
                columns[len(pairs), p] = rows[TARGET, p] if p < filled else ZERO
            expand(rows, width, scaling[b], law)
            for c in range(len(pairs)):
                i, j = pairs[c, 0], pairs[c, 1]
                for p in range(width):
                    columns[c, p] = rows[i, p] * rows[j, p]
                for p in range(filled, width):
                    columns[c, p] = ZERO
            add_products(columns, grams[b])


@kernel
def _predict(
    observed: Array,
    order: Array,
    starts: Array,
    pairs: Array,
    values: int,
    law: Law,
    scaling: Array,
    coefficients: Array,
    rows: Array,
    margin: Array,
    hedge: Array,
) -> None:
    """The two spare rows of the tile take the value part and the hedge part."""
    sums = rows[-2:]
    for b in range(len(starts) - 1):
        for start in range(starts[b], starts[b + 1], TILE):
            count = min(TILE, starts[b + 1] - start)
            padded = (count + _VECTOR - 1) // _VECTOR * _VECTOR
            _copy(observed, start, padded, rows, np.intp(0))
            expand(rows, padded, scaling[b], law)
            for part in range(2):
                total, last = sums[part], len(pairs) if part else values
                for p in range(padded):
                    total[p] = ZERO
                for c in range(values if part else 0, last, 2):  # two at a time halves the stores
                    d = min(c + 1, last - 1)
                    first, second = coefficients[b, c], coefficients[b, d] if d > c else ZERO
                    i, j, k, m = pairs[c, 0], pairs[c, 1], pairs[d, 0], pairs[d, 1]
                    for p in range(padded):
                        total[p] += first * rows[i, p] * rows[j, p] + second * rows[k, p] * rows[m, p]
            paths = order[start:]
            for p in range(count):
                margin[paths[p]], hedge[paths[p]] = sums[0, p], sums[1, p]
