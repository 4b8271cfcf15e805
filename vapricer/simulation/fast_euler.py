"""The paper's schemes: Ma and Wu's for the variance, and Euler's for mortality.

Both have the square root of the state in the noise, which the printed formulas omit, and both
floor the state at zero inside drift and noise. Weak region: a rough variance at monthly steps,
where a large share of steps is floored and the variance is biased upwards.
"""

import math

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import ZERO, f32, kernel
from vapricer.errors import InputError
from vapricer.models import volterra
from vapricer.simulation.exponentials import sum_of_exponentials
from vapricer.simulation.noise import Increments


class FastEuler:
    """The variance and the fund's move. The last step has the exact kernel, older ones the exponentials."""

    def __init__(
        self, process: volterra.VolterraProcess, step: float, steps: int, rho: float, tolerance: float
    ) -> None:
        rates, weights = sum_of_exponentials(process.hurst, step, step * steps, tolerance)
        decay = np.exp(-rates * step)
        mass = np.divide(-np.expm1(-rates * step), rates, out=np.full_like(rates, step), where=rates > 0)
        self._factors = np.array([decay, mass, weights * decay / math.gamma(process.hurst + 0.5)], f32)
        last = [float(volterra.kernel(np.array(step), process.hurst, integrals)) for integrals in (1, 0)]
        if -process.slope * last[0] > 1.0:
            raise InputError(
                f"A step of {step:.3g} years overshoots the mean reversion under the fast-euler scheme. "
                "Raise simulation.substeps, or use simulation.scheme: ivi."
            )
        self._constants = tuple(
            map(f32, (process.start, process.drift, process.slope, process.noise, step, *last))
        )
        self._steps, self._rho = steps, rho

    def draw(self, generator: np.random.Generator, paths: int) -> Increments:
        normals = generator.standard_normal((self._steps, 2, paths), dtype=f32)
        integral, shock = (np.empty((self._steps, paths), f32) for _ in range(2))
        memory = np.zeros((self._factors.shape[1], paths), f32)
        level = np.full(paths, self._constants[0])
        floored = _variance(
            normals, self._factors, self._constants, level, np.empty_like(level), memory, integral, shock
        )
        move = self._rho * shock + np.sqrt((1.0 - self._rho**2) * integral) * normals[:, 1]
        return Increments(integral, shock, move.astype(f32, copy=False), integral, floored)


@kernel
def _variance(
    normals: Array,
    factors: Array,
    constants: Array,
    level: Array,
    pull: Array,
    memory: Array,
    integral: Array,
    shock: Array,
) -> int:
    start, drift, slope, noise, step, last_mass, last_kernel = constants
    floored = 0
    for n in range(len(integral)):
        for p in range(len(level)):
            floored += level[p] < ZERO
            variance = max(level[p], ZERO)
            integral[n, p] = variance * step
            shock[n, p] = math.sqrt(variance * step) * normals[n, 0, p]
            pull[p] = drift + slope * variance
            level[p] = start + last_mass * pull[p] + last_kernel * noise * shock[n, p]
        for k in range(len(memory)):
            decay, mass, weight = factors[0, k], factors[1, k], factors[2, k]
            for p in range(len(level)):
                level[p] += weight * memory[k, p]
                memory[k, p] = decay * (memory[k, p] + noise * shock[n, p]) + mass * pull[p]
    return floored


class MortalityEuler:
    """Left points for the noise, and the trapezoid rule for the drift and for the hazard of a step.

    For H ≤ ½ the kernel has no finite, or no zero, value at lag 0, so there the drift takes left
    points too, with the kernel integrated over each step.
    """

    def __init__(self, process: volterra.VolterraProcess, step: float, steps: int) -> None:
        lags = np.arange(steps + 1) * step
        self._kernel = volterra.kernel(lags[1:], process.hurst)
        smooth = process.hurst > 0.5
        self._mass = step * self._kernel if smooth else np.diff(volterra.kernel(lags, process.hurst, 1))
        self._first_share = 0.5 if smooth else 1.0
        self._process, self._step = process, step

    def draw(self, generator: np.random.Generator, paths: int) -> Increments:
        process, steps = self._process, len(self._kernel)
        shock = generator.standard_normal((steps, paths), dtype=f32)
        level = np.full((steps + 1, paths), process.start, f32)
        floored = 0
        for n in range(steps):
            shock[n] *= np.sqrt(level[n] * f32(self._step))
            growth = (process.slope * self._mass[n::-1]).astype(f32)
            growth[0] *= self._first_share
            level[n + 1] += (
                growth @ level[: n + 1] + (process.noise * self._kernel[n::-1]).astype(f32) @ shock[: n + 1]
            )
            floored += int(np.count_nonzero(level[n + 1] < 0))
            np.maximum(level[n + 1], 0, out=level[n + 1])
        return Increments((level[1:] + level[:-1]) * f32(0.5 * self._step), shock, floored=floored)
