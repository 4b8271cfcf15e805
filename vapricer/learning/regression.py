"""The local regression: on each date and in each bin, a value and a hedge.

Weak region: the outermost bins under a large vol-of-vol, whose few paths set most of the remaining noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import ONE, ZERO, f32, inlined, kernel
from vapricer.learning.basis import Basis
from vapricer.learning.bins import sort_into_bins

TILE = 256  # paths taken at a time, few enough to stay in the processor's nearest caches
DERIVED = 2  # a tile's first rows: 1, and the coordinate squared
_VECTOR = 32  # paths that a vectorised loop takes in one turn


class SortedChunks:
    """One date's observations of some chunks of paths, each chunk sorted by bin.

    They come in rows called `names`. With `target`, the row after those is kept too, and last.
    """

    def __init__(
        self, chunks: int, paths: int, bins: int, basis: Basis, names: Sequence[str], target: bool = False
    ) -> None:
        self._wanted = np.array([*map(names.index, basis.observed), *[len(names)] * target], np.intp)
        self.observed = np.zeros((chunks, len(self._wanted), paths + _VECTOR), f32)  # whole vectors overrun
        self.order = np.empty((chunks, paths), np.uint16)
        self.starts = np.zeros((chunks, bins + 2), np.intp)
        self.tiles = [self.new_tile(spare=2) for _ in range(chunks)]
        self._bin_numbers = np.empty((chunks, paths), np.uint32)

    def new_tile(self, spare: int = 0, paths: int = TILE) -> Array:
        return np.ones((DERIVED + len(self._wanted) + spare, paths), f32)

    def put(self, chunk: int, observed: Array, count: int, edges: Array) -> None:
        numbers, ordered = self._bin_numbers[chunk, :count], self.observed[chunk]
        sort_into_bins(observed, self._wanted, edges, numbers, ordered, self.order[chunk], self.starts[chunk])


@dataclass(frozen=True)
class LocalRegression:
    """By date: `edges` (bins − 1), `scaling` (bins, local variables, 2), `coefficients` (bins, columns)."""

    basis: Basis
    edges: Array
    scaling: Array
    coefficients: Array

    @classmethod
    def unfitted(cls, basis: Basis, edges: Array) -> "LocalRegression":
        shape = (len(edges), edges.shape[1] + 1)
        scaling = np.zeros((*shape, len(basis.local), 2), f32)
        return cls(basis, edges, scaling, np.zeros((*shape, len(basis.columns)), f32))

    @property
    def bins(self) -> int:
        return self.edges.shape[1] + 1

    def predict(self, date: int, chunks: SortedChunks, chunk: int, value: Array, hedge: Array) -> None:
        """Fill in the value part and the hedge part for each path of one chunk, in the paths' own order."""
        _predict(
            chunks.observed[chunk],
            chunks.order[chunk],
            chunks.starts[chunk],
            self.basis.pairs,
            len(self.basis.value_columns),
            self.scaling[date],
            self.coefficients[date],
            chunks.tiles[chunk],
            value,
            hedge,
        )


@inlined
def copy_to_tile(observed: Array, start: int, count: int, tile: Array, at: int) -> None:
    for row in range(len(observed)):
        for p in range(np.uintp(count)):  # unsigned, so that no index is checked for counting from the end
            tile[DERIVED + row, np.uintp(at) + p] = observed[row, np.uintp(start) + p]


@inlined
def standardise_tile(tile: Array, count: int, scaling: Array) -> None:
    """In place, for the first `count` paths, which lie in one bin."""
    for row in range(len(scaling)):
        centre, gain = scaling[row, 0], scaling[row, 1]
        for p in range(count):
            tile[DERIVED + row, p] = min(max((tile[DERIVED + row, p] - centre) * gain, f32(-4)), f32(4))
    for p in range(count):
        tile[0, p], tile[1, p] = ONE, tile[DERIVED, p] * tile[DERIVED, p]


@kernel
def _predict(
    observed: Array,
    order: Array,
    starts: Array,
    pairs: Array,
    values: int,
    scaling: Array,
    coefficients: Array,
    tile: Array,
    value: Array,
    hedge: Array,
) -> None:
    """The two spare rows of the tile take the value part and the hedge part."""
    sums = tile[-2:]
    for b in range(len(coefficients)):
        for start in range(starts[b], starts[b + 1], TILE):
            count = min(TILE, starts[b + 1] - start)
            padded = (count + _VECTOR - 1) // _VECTOR * _VECTOR
            copy_to_tile(observed, start, padded, tile, np.intp(0))
            standardise_tile(tile, padded, scaling[b])
            for part in range(2):
                total, last = sums[part], len(pairs) if part else values
                for p in range(padded):
                    total[p] = ZERO
                for c in range(values if part else 0, last, 2):  # two at a time halves the stores
                    d = min(c + 1, last - 1)
                    first, second = coefficients[b, c], coefficients[b, d] if d > c else ZERO
                    i, j, k, m = pairs[c, 0], pairs[c, 1], pairs[d, 0], pairs[d, 1]
                    for p in range(padded):
                        total[p] += first * tile[i, p] * tile[j, p] + second * tile[k, p] * tile[m, p]
            paths = order[start:]
            for p in range(count):
                value[paths[p]], hedge[paths[p]] = sums[0, p], sums[1, p]
