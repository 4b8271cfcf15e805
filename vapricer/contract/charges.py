"""Surrender charges. `share(times, term)` is the part of the account withheld, `times` years after issue."""

from dataclasses import dataclass

import numpy as np

from vapricer.arrays import Array
from vapricer.contract.timeline import completed_years


@dataclass(frozen=True)
class ExponentialCharge:
    """1 − exp(−rate·(T − t))."""

    rate: float

    def share(self, times: Array, term: Array | float) -> Array:
        return -np.expm1(-self.rate * (term - times))


@dataclass(frozen=True)
class CubicCharge:
    """rate·(1 − t/T)³."""

    rate: float

    def share(self, times: Array, term: Array | float) -> Array:
        return self.rate * (1.0 - times / term) ** 3


@dataclass(frozen=True)
class ConstantCharge:
    """The same share on every date."""

    rate: float

    def share(self, times: Array, term: Array | float) -> Array:
        return np.full(times.shape, self.rate, dtype=float)


@dataclass(frozen=True)
class ScheduleCharge:
    """`rates[k]` once k policy years are complete, and nothing after the list ends."""

    rates: tuple[float, ...]

    def share(self, times: Array, term: Array | float) -> Array:
        return np.array([*self.rates, 0.0])[np.minimum(completed_years(times), len(self.rates))]


Charge = ExponentialCharge | CubicCharge | ConstantCharge | ScheduleCharge
NO_CHARGE = ConstantCharge(0.0)
