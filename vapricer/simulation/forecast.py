"""Forecasts of a Volterra process, which are linear in its past shocks."""

import numpy as np

from vapricer.arrays import Array
from vapricer.models.volterra import VolterraProcess
from vapricer.simulation.causal import BLOCK, PastSums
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

        def weights(now: Array, past: Array) -> Array:
            end = np.minimum(now + window, dates)
            gain = total_response[np.maximum(end - past, 0)] - total_response[np.maximum(now - past, 0)]
            return np.where(past < now, gain, 0.0) / np.maximum(total_mean[end] - total_mean[now], 1e-12)

        blocks = [np.arange(dates)[start : start + BLOCK] for start in range(0, dates, BLOCK)]
        self._near = [weights(block[:, None], block).astype(np.float32) for block in blocks]
        self._far = PastSums(weights, dates, 3e-4)

    def __call__(self, shocks: Array) -> Array:
        """(dates, paths) in and out; the result is the multiple less one."""
        result = np.empty_like(shocks)
        inputs, sums = self._far.start(shocks.shape[1])
        for block, near in enumerate(self._near):
            rows = slice(block * BLOCK, (block + 1) * BLOCK)
            self._far.enter(block, inputs, sums)
            inputs[: len(near)] = shocks[rows]
            np.matmul(near, inputs[: len(near)], out=result[rows])
            result[rows] += sums[: len(near)]
        return result
