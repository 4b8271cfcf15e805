"""The local regression: on each date and in each bin, a value and a hedge fitted together.

Cost: half the square of the number of columns, in multiply-adds per path and date. Weak region:
the outermost bins under a large vol-of-vol, whose few paths set most of the remaining noise.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import ZERO, f32, kernel
from vapricer.learning.basis import LOCAL, OBSERVED, TARGET, TILE, Basis, Law, expand, new_rows
from vapricer.learning.bins import sort_into_bins
from vapricer.learning.least_squares import STRIDE, add_products, solve_normal
from vapricer.threads import in_threads, thread_count


class SortedChunks:
    """One date's observations of some chunks of paths, each chunk sorted by bin."""

    def __init__(self, chunks: int, paths: int, bins: int) -> None:
        self.observed = np.empty((chunks, OBSERVED, paths + 16), f32)  # padded, so rows spread over the cache
        self.order = np.empty((chunks, paths), np.uint32)
        self.starts = np.zeros((chunks, bins + 1), np.intp)

    def put(self, chunk: int, observed: Array, edges: Array) -> None:
        sort_into_bins(observed, edges, self.observed[chunk], self.order[chunk], self.starts[chunk])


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
        _predict(*sorted_chunk, *self.design, self.scaling[date], self.coefficients[date], margin, hedge)


class Fitter:
    """Fits a regression date by date, backwards, leaning each hedge on that of the date after."""

    def __init__(self, regression: LocalRegression) -> None:
        self._regression = regression
        padded = -(-(len(regression.basis.columns) + 1) // STRIDE) * STRIDE
        self._grams = np.zeros((regression.bins, padded, padded))

    def fit(self, date: int, chunks: SortedChunks, memory: float) -> None:
        """`memory` is the weight that the later dates' evidence on the hedge keeps."""
        model = self._regression
        later = min(date + 1, len(model.edges) - 1)
        if np.isinf(model.edges[date]).sum() != np.isinf(model.edges[later]).sum():
            memory = 0.0
        model.coefficients[date] = model.coefficients[later]
        fitted = (self._grams, model.scaling[date], model.coefficients[date])

        def fit_share(bins: Array) -> None:
            _fit(chunks.observed, chunks.starts, bins, *model.design, memory, *fitted)

        threads = min(thread_count(), model.bins)
        list(in_threads(fit_share, [np.arange(first, model.bins, threads) for first in range(threads)]))


@kernel
def _standardise(observed: Array, starts: Array, b: int, scaling: Array) -> None:
    for row in range(LOCAL):
        count, total, squares = 0, 0.0, 0.0
        for chunk in range(len(observed)):
            for value in observed[chunk, row, starts[chunk, b] : starts[chunk, b + 1]]:
                count, total, squares = count + 1, total + value, squares + np.float64(value) ** 2
        mean = total / max(count, 1)
        deviation = np.sqrt(max(squares / max(count, 1) - mean**2, 0.0))
        scaling[row, 0], scaling[row, 1] = mean, (1.0 / deviation if deviation > 1e-5 else 0.0)


@kernel
def _add_tile(rows: Array, filled: int, pairs: Array, columns: Array, gram: Array) -> None:
    for c in range(len(pairs)):
        i, j = pairs[c, 0], pairs[c, 1]
        for p in range(TILE):
            columns[c, p] = rows[i, p] * rows[j, p]
    for c in range(len(columns)):
        for p in range(filled, TILE):
            columns[c, p] = ZERO
    add_products(columns, gram)


@kernel
def _fit(
    observed: Array,
    starts: Array,
    bins: Array,
    pairs: Array,
    values: int,
    law: Law,
    memory: float,
    grams: Array,
    scaling: Array,
    coefficients: Array,
) -> None:
    size = len(pairs)
    rows, columns = new_rows(), np.zeros((grams.shape[1], TILE), f32)
    for b in bins:
        gram = grams[b]
        for i in range(size + 1):  # keep the hedge's block alone, as a prior centred on its last fit
            for j in range(i + 1):
                gram[i, j] = memory * gram[i, j] if values <= j and i < size else 0.0
        for i in range(values, size):
            for j in range(values, size):
                gram[size, i] += gram[max(i, j), min(i, j)] * coefficients[b, j]
        _standardise(observed, starts, b, scaling[b])
        filled = np.intp(0)
        for chunk in range(len(observed)):
            start, stop = starts[chunk, b], starts[chunk, b + 1]
            while start < stop:
                count = min(stop - start, TILE - filled)
                expand(observed[chunk], start, count, scaling[b], law, rows, filled)
                for p in range(count):
                    columns[size, filled + p] = observed[chunk, TARGET, start + p]
                start, filled = start + count, filled + count
                if filled == TILE:
                    _add_tile(rows, filled, pairs, columns, gram)
                    filled = np.intp(0)
        if filled:
            _add_tile(rows, filled, pairs, columns, gram)
        solve_normal(gram, coefficients[b])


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
    margin: Array,
    hedge: Array,
) -> None:
    rows, sums = new_rows(), np.zeros((2, TILE), f32)
    for b in range(len(starts) - 1):
        for start in range(starts[b], starts[b + 1], TILE):
            count = min(TILE, starts[b + 1] - start)
            expand(observed, start, count, scaling[b], law, rows, np.intp(0))
            whole_vectors = (count + 31) // 32 * 32
            for c in range(len(pairs)):
                i, j, part, weight = pairs[c, 0], pairs[c, 1], int(c >= values), coefficients[b, c]
                for p in range(whole_vectors):
                    sums[part, p] += weight * rows[i, p] * rows[j, p]
            for p in range(count):
                path = order[np.uintp(start + p)]
                margin[path], hedge[path] = sums[0, p], sums[1, p]
            for p in range(TILE):
                sums[0, p] = sums[1, p] = ZERO
