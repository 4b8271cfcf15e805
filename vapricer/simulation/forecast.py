"""Forecasts of a Volterra process, which are linear in its past shocks."""

import numpy as np

from vapricer.arrays import Array
from vapricer.models.volterra import VolterraProcess
from vapricer.simulation.causal import BLOCK, LowRank
from vapricer.simulation.ivi import cell_weights, free_integrals


def mean_and_response(process: VolterraProcess, step: float, steps: int) -> tuple[Array, Array]:
    """E[U_i], and what a unit shock adds to the U that is l steps later (the resolvent of slope·k)."""
    weights = cell_weights(process.hurst, step, steps)
    solved = np.stack([free_integrals(process, step, steps), process.noise * weights], axis=1)
    for i in range(steps):
        solved[i] += process.slope * (weights[i:0:-1] @ solved[:i])
        solved[i] /= 1.0 - process.slope * weights[0]
    return solved[:, 0], solved[:, 1]


class Forecast:
    """On each date, the expected integral over the coming `window` dates (or to the last date),
    as a multiple of what was expected for them at the start."""

    def __init__(self, mean: Array, response: Array, window: int) -> None:
        dates = len(mean)
        total_mean, total_response = (np.concatenate([[0.0], np.cumsum(x)]) for x in (mean, response))
        self._blocks = []
        for start in range(0, dates, 2 * BLOCK):
            now = np.arange(start, min(start + 2 * BLOCK, dates))[:, None]
            end, past = np.minimum(now + window, dates), np.arange(now[-1, 0])
            gain = total_response[np.maximum(end - past, 0)] - total_response[np.maximum(now - past, 0)]
            weights = np.where(past < now, gain, 0.0) / np.maximum(total_mean[end] - total_mean[now], 1e-12)
            far = LowRank(weights[:, :start], 1e-3) if start else None
            self._blocks.append((start, far, np.ascontiguousarray(weights[:, start:], dtype=np.float32)))

    def __call__(self, shocks: Array) -> Array:
        """(dates, paths) in and out; the result is the multiple less one."""
        result = np.empty_like(shocks)
        for start, far, near in self._blocks:
            rows = result[start : start + len(near)]
            np.matmul(near, shocks[start : start + near.shape[1]], out=rows)
            if far:
                rows += far.times(shocks[:start])
        return result
