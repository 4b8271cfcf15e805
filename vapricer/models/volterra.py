"""The square-root Volterra process behind both the variance and the force of mortality."""

import math
from dataclasses import dataclass

from vapricer.arrays import Array


def kernel(times: Array, hurst: float, integrals: int = 0) -> Array:
    """K(t) = t^(H − ½)/Γ(H + ½), integrated from zero `integrals` times."""
    power = hurst - 0.5 + integrals
    return times**power / math.gamma(power + 1.0)


@dataclass(frozen=True)
class VolterraProcess:
    """x = start + K ∗ ((drift + slope·x)dt + noise·√x dB), with the fractional kernel of `hurst`."""

    start: float
    drift: float
    slope: float
    noise: float
    hurst: float
