"""Bins of moneyness, and paths sorted into them."""

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import kernel
from vapricer.learning.basis import MONEYNESS

_GRID = 256  # quantiles among which the edges are placed


def bin_edges(samples: Array, bins: int, least_share: float, deviations: Array) -> Array:
    """Edges shaped (dates, bins − 1), padded with infinity, from samples shaped (dates, paths).

    Half the bins follow the sample, crowding towards its tails, where equal counts would be widest.
    The other half crowd around the guarantee, on the scale of each date's remaining `deviations`,
    which is where the value bends and the surrender boundary lies. Each holds about `least_share` or more.
    """
    count, steps = samples.shape[1], np.arange(1, bins)
    ordered, shares = np.sort(samples, axis=1), np.linspace(0.0, 1.0, _GRID)
    quantiles = ordered[:, (shares * (count - 1)).astype(int)]
    near = np.arctan((quantiles / deviations[:, None] - 0.7) / 2.0)
    near = (near - near[:, :1]) / np.maximum(near[:, -1:] - near[:, :1], 1e-9)
    spread = 0.5 * (near + np.arccos(1.0 - 2.0 * shares) / np.pi)
    wanted = np.array([np.interp(steps / bins, row, shares) for row in spread])
    slack = np.clip(
        np.maximum.accumulate(wanted - least_share * steps, axis=1), 0.0, 1.0 - least_share * bins
    )
    candidates = np.take_along_axis(ordered, ((slack + least_share * steps) * count).astype(int), axis=1)

    edges, least = np.full(candidates.shape, np.inf, np.float32), 0.5 * least_share * count
    for date, row in enumerate(candidates):
        kept = taken = 0
        for edge, below in zip(row, np.searchsorted(ordered[date], row, side="right").tolist(), strict=True):
            if below - taken >= least and count - below >= least:  # ties can empty a bin
                edges[date, kept], kept, taken = edge, kept + 1, below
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
