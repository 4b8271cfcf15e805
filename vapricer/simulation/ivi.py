"""Abi Jaber and Attal's iVi scheme, with cell-averaged kernel weights.

Each step draws the integral U of the process from an inverse Gaussian law, so the process needs
no truncation. Cell averages remove most of the published weights' bias at monthly steps, at the
price of an outlook that is now and then negative and is floored. The history sum runs in blocks.
Weak region: a large vol-of-vol with a small variance, where many steps are floored.
"""

import math
from typing import Any

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import HALF, ONE, TINY, TWO, ZERO, cos_sin32, f32, inlined, kernel, log32
from vapricer.errors import InputError
from vapricer.models import volterra
from vapricer.simulation.causal import BLOCK, LowRank, lag_block
from vapricer.simulation.noise import Increments


def cell_weights(hurst: float, step: float, steps: int) -> Array:
    """k_l: the kernel's mean mass between a step and the one l steps later."""
    twice_integrated = volterra.kernel(np.arange(steps + 1) * step, hurst, 2)
    return np.diff(np.diff(twice_integrated), prepend=0.0) / step


def free_integrals(process: volterra.VolterraProcess, step: float, steps: int) -> Array:
    """ΔG: each step's integral of the process, were there no feedback and no noise."""
    return process.start * step + process.drift * np.diff(
        volterra.kernel(np.arange(steps + 1) * step, process.hurst, 2)
    )


class Ivi:
    """Draws `process`; given `rho`, it draws the fund's move too."""

    def __init__(self, process: volterra.VolterraProcess, step: float, steps: int, rho: float | None) -> None:
        weights = cell_weights(process.hurst, step, steps)
        damping = 1.0 - process.slope * weights[0]
        if damping - max(rho or 0.0, 0.0) * process.noise * weights[0] <= 0.0:
            raise InputError(
                f"A simulation step of {step:.3g} years is too long for these models: the iVi scheme has "
                "no solution. Raise simulation.substeps."
            )
        skew = process.noise * weights[0] / damping
        self._with_fund = rho is not None
        self._constants = tuple(map(f32, (process.slope, process.noise, skew, rho or 0.0)))
        self._free = (free_integrals(process, step, steps) / damping).astype(f32)
        self._near = (weights[:BLOCK] / damping).astype(f32)
        self._far = {
            start: LowRank(
                lag_block(weights / damping, range(steps)[start : start + BLOCK], range(start)), 1e-7
            )
            for start in range(BLOCK, steps, BLOCK)
        }

    def draw(self, generator: np.random.Generator, paths: int) -> Increments:
        steps = len(self._free)
        integral, shock, forcing = (np.empty((steps, paths), f32) for _ in range(3))
        move, outlook = (np.empty((steps if self._with_fund else BLOCK, paths), f32) for _ in range(2))
        floored = 0
        for start in range(0, steps, BLOCK):
            rows = slice(start, start + BLOCK)
            free = self._free[rows]
            history = self._far[start].times(forcing[:start]) if start else np.zeros((len(free), paths), f32)
            words = 3 * len(free) * paths
            bits = generator.bit_generator.random_raw((words + 1) // 2).view(np.uint32)[:words]
            floored += _block(
                bits.reshape(-1, 3, paths),
                history,
                free,
                self._near,
                self._constants,
                integral[rows],
                shock[rows],
                outlook[rows] if self._with_fund else outlook,
                move[rows] if self._with_fund else move,
                forcing[rows],
            )
        if self._with_fund:
            return Increments(integral, shock, move, outlook, floored)
        return Increments(integral, shock, floored=floored)


@inlined
def _uniform(word: Any) -> Any:
    """In (0, 1], and finest near zero, where the tails come from."""
    return (f32(np.int32(word >> 1)) + HALF) * f32(2.0**-31)


@inlined
def inverse_gaussian_step(mean: Any, skew: Any, normal: Any, uniform: Any) -> tuple[Any, Any]:
    """(U, Z) with U − skew·Z = mean, by Michael, Schucany and Haas's two roots.

    Nothing is subtracted and nothing is divided by `skew`, so U is never negative,
    and at zero skew Z is simply normal.
    """
    half = HALF * skew * abs(normal)
    rise = abs(normal) * (half + math.sqrt(mean + half * half))
    high = mean + skew * rise
    ratio = mean / (high + TINY)
    up = uniform * (ONE + ratio) < ratio
    return (high if up else mean * ratio), (rise if up else -rise * ratio)


@kernel
def _block(
    bits: Array,
    history: Array,
    free: Array,
    near: Array,
    constants: tuple[Any, Any, Any, Any],
    integral: Array,
    shock: Array,
    outlook: Array,
    move: Array,
    forcing: Array,
) -> int:
    slope, noise, skew, rho = constants
    apart = max(ONE - rho * rho, ZERO)
    paths = history.shape[1]
    floored = 0
    for i in range(len(free)):
        for j in range(i):
            weight = near[i - j]
            for p in range(paths):
                history[i, p] += weight * forcing[j, p]
        level = free[i]
        for p in range(paths):
            floored += history[i, p] + level < ZERO
            outlook[i, p] = max(history[i, p] + level, ZERO)
        for p in range(paths):  # Box and Muller's normal pair, parked in the rows it will fill
            radius = math.sqrt(abs(TWO * log32(_uniform(bits[i, 0, p]))))
            cosine, sine = cos_sin32(_uniform(bits[i, 1, p]))
            shock[i, p], move[i, p] = radius * cosine, radius * sine
        for p in range(paths):
            integral[i, p], shock[i, p] = inverse_gaussian_step(
                outlook[i, p], skew, shock[i, p], _uniform(bits[i, 2, p])
            )
        for p in range(paths):
            move[i, p] = rho * shock[i, p] + math.sqrt(apart * integral[i, p]) * move[i, p]
            forcing[i, p] = slope * integral[i, p] + noise * shock[i, p]
    return floored
