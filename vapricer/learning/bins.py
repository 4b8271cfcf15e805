"""Bins of moneyness, and paths sorted into them."""

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import kernel
from vapricer.learning.basis import MONEYNESS


def bin_edges(sample: Array, bins: int, least_share: float) -> Array:
    """bins − 1 edges, padded with infinity, such that each bin holds at least `least_share` of the sample.

    The quantiles crowd towards the tails, where the value curves most and equal counts would be widest.
    """
    ordered = np.sort(sample)
    spread = 0.5 - 0.5 * np.cos(np.pi * np.arange(1, bins) / bins)
    shares = least_share * np.arange(1, bins) + (1.0 - least_share * bins) * spread
    candidates = ordered[(shares * len(ordered)).astype(int)]
    below, least = np.searchsorted(ordered, candidates, side="right"), 0.5 * least_share * len(ordered)
    edges, kept, taken = np.full(bins - 1, np.inf, np.float32), 0, 0
    for edge, count in zip(candidates.tolist(), below.tolist(), strict=True):
        if count - taken >= least and len(ordered) - count >= least:  # ties can empty a bin
            edges[kept], kept, taken = edge, kept + 1, count
    return edges


@kernel
def sort_into_bins(observed: Array, edges: Array, ordered: Array, order: Array, starts: Array) -> None:
    """ordered[:, i] = observed[:, order[i]], with bin b at positions starts[b] to starts[b + 1]."""
    count = observed.shape[1]
    index = np.zeros(count, np.uint32)
    for edge in edges:
        for p in range(count):
            index[p] += np.uint32(observed[MONEYNESS, p] > edge)
    cursor = np.zeros(len(starts), np.uint32)
    for p in range(count):
        cursor[index[p]] += 1
    starts[0] = 0
    for b in range(len(starts) - 1):
        starts[b + 1] = starts[b] + cursor[b]
        cursor[b] = starts[b]
    for p in range(count):
        order[cursor[index[p]]] = p
        cursor[index[p]] += 1
    for row in range(len(observed)):
        for i in range(count):
            ordered[row, i] = observed[row, order[i]]
