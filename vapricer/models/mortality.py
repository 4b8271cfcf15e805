"""Mortality of one life from the valuation date on.

Every model has `survival(times)`, the chance of being alive so many years from now,
and `scaled(factor)`, the same model with its force of mortality multiplied throughout.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from vapricer.arrays import Array
from vapricer.errors import InputError
from vapricer.models.riccati import riccati_integrals
from vapricer.models.volterra import VolterraProcess

if TYPE_CHECKING:
    from vapricer.lifetables.table import LifeTable


@dataclass(frozen=True)
class NoMortality:
    """Nobody dies."""

    def survival(self, times: Array) -> Array:
        return np.ones(times.shape)

    def scaled(self, factor: float) -> "NoMortality":
        return self


@dataclass(frozen=True)
class Makeham:
    """Force of mortality a + b·c^(age + t)."""

    a: float
    b: float
    c: float
    age: float

    def survival(self, times: Array) -> Array:
        growth = math.log(self.c)
        ageing = np.expm1(growth * times) / growth if growth else times
        return np.exp(-self.a * times - self.b * self.c**self.age * ageing)

    def scaled(self, factor: float) -> "Makeham":
        return replace(self, a=self.a * factor, b=self.b * factor)


@dataclass(frozen=True)
class TableMortality:
    """A life table, with a constant force of mortality between its ages, times `factor`."""

    table: "LifeTable"
    age: float
    factor: float = 1.0

    def survival(self, times: Array) -> Array:
        return self.table.survival(self.age, times) ** self.factor

    def scaled(self, factor: float) -> "TableMortality":
        return replace(self, factor=self.factor * factor)


@dataclass(frozen=True)
class VolterraMortality:
    """μ = mu0 + K ∗ (growth·μ dt + sigma·√μ dB); `growth` is the paper's λ."""

    mu0: float
    growth: float
    sigma: float
    hurst: float

    @property
    def process(self) -> VolterraProcess:
        return VolterraProcess(self.mu0, 0.0, self.growth, self.sigma, self.hurst)

    def survival(self, times: Array) -> Array:
        """exp(mu0·∫f(ψ)), with f(ψ) = −1 + growth·ψ + sigma²·ψ²/2."""
        exponent = _survival_exponent(self.growth, self.sigma, self.hurst, times.astype(float).tobytes())
        return np.exp(self.mu0 * exponent)

    def scaled(self, factor: float) -> "VolterraMortality":
        return replace(self, mu0=self.mu0 * factor, sigma=self.sigma * math.sqrt(factor))


@lru_cache(maxsize=1024)
def _survival_exponent(growth: float, sigma: float, hurst: float, packed_times: bytes) -> Array:
    """Log survival per unit of mu0, which lives of every age share."""
    times = np.frombuffer(packed_times)
    # Enough steps to follow the exponential growth of the mean, whose rate is growth^(1/α).
    foldings = abs(growth) ** (1.0 / (hurst + 0.5)) * float(times.max())
    if foldings > 60.0:
        raise InputError(
            f"mortality.lambda = {growth:g} makes the force of mortality change by more than e^60 over "
            f"{times.max():g} years. It is a yearly growth rate, usually 0.03 to 0.1."
        )
    steps = 2 * max(32, math.ceil(8.0 * foldings))
    integral, _ = riccati_integrals(
        hurst, np.array([-1.0]), np.array([growth]), 0.5 * sigma**2, times, steps=steps, grading=2.0
    )
    return np.minimum(integral[:, 0], 0.0)


Mortality = NoMortality | Makeham | TableMortality | VolterraMortality
