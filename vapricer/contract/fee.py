"""The fee: a yearly rate on the account, taken continuously, or on the base, at each period's end."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from vapricer.arrays import Array
from vapricer.compilable import ONE, ZERO, compilable
from vapricer.contract.records import UNLIMITED, Fields, Record, numbers
from vapricer.contract.timeline import Timeline
from vapricer.declarations import Role, Variable

FIELDS = Fields(
    "fee",
    numbers("for_period", "loading", "barrier", "on_base"),
    accounts=("fee_income",),
    shown=("charged", "account_fee", "base_fee"),
)


@dataclass(frozen=True)
class Fee:
    """With `barrier`, it is taken only in periods that the account starts below that.

    A period's yearly rate is `rate`, plus `volatility_loading` times the yearly variance expected over it.
    """

    rate: float = 0.0
    barrier: float | None = None
    basis: Literal["account", "base"] = "account"
    volatility_loading: float = 0.0

    @property
    def has_closed_form(self) -> bool:
        return self.barrier is None and self.basis == "account" and not self.volatility_loading

    @property
    def state(self) -> tuple[Variable, ...]:
        return () if self.barrier is None else (Variable("charged", Role.INDICATOR),)

    @property
    def jumps(self) -> bool:
        """Whether a small change in the account can change a path's later fees by much."""
        return self.barrier is not None

    def least_left(self, years: Array) -> Array:
        """The share of the account that the fees of so many years are sure to leave."""
        is_bounded = not self.volatility_loading and (self.basis == "account" or self.rate == 0.0)
        return np.exp(-self.rate * years) * is_bounded

    def fill(self, terms: Array, line: Timeline, unit: float, account: float) -> None:
        terms["for_period"], terms["on_base"] = self.rate * line.lengths, self.basis == "base"
        terms["loading"] = self.volatility_loading
        terms["barrier"] = UNLIMITED if self.barrier is None else self.barrier / unit
        if self.barrier is not None:  # today's side of it is settled, whatever rounding or a bump does
            terms["barrier"][0] = UNLIMITED if account < self.barrier else -1.0


@compilable
def assess(terms: Record, policy: Record, now: Record, count: int) -> None:
    """As the period begins: the fee for its whole length, as a share of the account or of the base."""
    for_period, barrier, on_base = terms.fee.for_period, terms.fee.barrier, terms.fee.on_base
    loading = terms.fee.loading
    for p in range(count):
        charged = ONE if policy.account[p] < barrier else ZERO
        share = charged * (for_period + loading * max(now.expected_variance[p], ZERO))
        now.charged[p] = charged
        now.account_fee[p], now.base_fee[p] = (ONE - on_base) * share, on_base * share


@compilable
def take_from_base(terms: Record, policy: Record, now: Record, base: Array, count: int) -> None:
    """As far as the account allows."""
    if terms.fee.on_base:
        for p in range(count):
            taken = min(now.base_fee[p] * base[p], policy.account[p])
            now.fee_income[p] += policy.alive[p] * policy.discount[p] * taken
            policy.account[p] -= taken
