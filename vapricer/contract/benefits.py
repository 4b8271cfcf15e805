"""Guarantees, and the fee that pays for them."""

from dataclasses import dataclass

from vapricer.arrays import Array


@dataclass(frozen=True)
class Benefit:
    """Pays the greater of the account and a base, which is `guarantee` on the valuation date.

    The base grows as (1 + roll_up)^t. With `ratchet` it is also at least the highest
    account value on any anniversary since the valuation date.
    """

    guarantee: float
    roll_up: float = 0.0
    ratchet: bool = False

    def rolled_up(self, times: Array) -> Array:
        """The base at `times` years from now, before any ratchet."""
        return self.guarantee * (1.0 + self.roll_up) ** times


@dataclass(frozen=True)
class Fee:
    """A yearly rate taken continuously; with `barrier`, only in periods the account starts below it."""

    rate: float = 0.0
    barrier: float | None = None
