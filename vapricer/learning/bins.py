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
def sort_into_bins(
    observed: Array, wanted: Array, edges: Array, numbers: Array, ordered: Array, order: Array, starts: Array
) -> None:
    """ordered[wanted, i] = observed[wanted, order[i]], with bin b at positions starts[b] to starts[b + 1]."""
    count = observed.shape[1]
    for p in range(count):
        numbers[p] = 1
    for edge in edges:
        for p in range(count):
            numbers[p] += np.uint32(observed[MONEYNESS, p] > edge)
    for b in range(len(starts)):
        starts[b] = 0
    for p in range(count):
        starts[numbers[p]] += 1
    total = 0
    # Each entry becomes the start of the bin before, then counts up to its own.
    for b in range(1, len(starts)):
        starts[b], total = total, total + starts[b]
    for p in range(count):
        order[np.uintp(starts[numbers[p]])] = p
        starts[numbers[p]] += 1
    for k in range(0, len(wanted), 2):
        first, second = wanted[k], wanted[min(k + 1, len(wanted) - 1)]
        for i in range(count):
            ordered[first, i], ordered[second, i] = observed[first, order[i]], observed[second, order[i]]
