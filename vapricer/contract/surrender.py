"""How policyholders leave before maturity."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from vapricer.arrays import Array
from vapricer.contract.charges import NO_CHARGE, Charge, completed_years

Behaviour = Literal["none", "optimal", "lapse"]


@dataclass(frozen=True)
class LapseMultiplier:
    """Scales the yearly lapse rate by 1 − slope·(G/F − threshold), kept within [floor, cap]."""

    slope: float = 1.25
    threshold: float = 1.1
    floor: float = 0.5
    cap: float = 1.0

    def __call__(self, moneyness: Array) -> Array:
        return np.clip(1.0 - self.slope * (moneyness - self.threshold), self.floor, self.cap)


@dataclass(frozen=True)
class Lapse:
    """Yearly lapse rates by policy year; the last one holds from then on."""

    rates: tuple[float, ...]
    multiplier: LapseMultiplier | None = None

    def yearly_rate(self, times: Array) -> Array:
        """The rate of the period that starts `times` years after issue."""
        return np.array(self.rates)[np.minimum(completed_years(times), len(self.rates) - 1)]


@dataclass(frozen=True)
class Surrender:
    """`lapse` acts under behaviour `lapse`; under the others it is only shown for comparison."""

    behaviour: Behaviour = "none"
    charge: Charge = NO_CHARGE
    lapse: Lapse | None = None
