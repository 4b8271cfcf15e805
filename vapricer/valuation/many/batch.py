"""Policies that are valued together, and their figures."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vapricer.arrays import Array
from vapricer.contract.charges import Charge
from vapricer.contract.terms import Contract
from vapricer.dates import Dates
from vapricer.models.mortality import Mortality
from vapricer.valuation.problem import Problem

SPLIT = ("maturity", "death", "surrender", "withdrawal", "fund_charges")
INSURER = ("guarantee_cost", "fee_income", "surrender_charges")
FLOWS = (*SPLIT, *INSURER)
GREEKS = ("delta", "gamma", "vega", "rho")
YEARS = 131  # that cash flows may span

_HORIZON_YEARS = 3


def horizon(dates: Dates) -> Dates:
    """The dates on which a policy's market is drawn: its own, run on a little, so that many policies
    share the work of setting a scheme up."""
    years = dates.per_year * _HORIZON_YEARS
    step = years if dates.periods > years else max(dates.per_year // 2, 1) if dates.periods > 1 else 1
    return replace(dates, periods=-(-dates.periods // step) * step)


@dataclass(frozen=True)
class Member:
    """`identity` picks the policy's own paths, of which it gets `paths`."""

    contract: Contract
    mortality: Mortality
    count: float = 1.0
    identity: int = 0
    paths: int = 0


@dataclass(frozen=True)
class Batch:
    """The members share the market and the numerical settings of `common`. Each `attempt` has other paths."""

    common: Problem
    members: tuple[Member, ...]
    greeks: bool = False
    attempt: int = 0

    def problem(self, member: Member) -> Problem:
        return replace(self.common, contract=member.contract, mortality=member.mortality)

    def stream(self, member: Member, chunk: int) -> int:
        """A number that no other policy, attempt or chunk has, nor any valuation of a single contract."""
        return ((member.identity << 4 | self.attempt) + 2**68 << 32) + chunk


def surrender_values(members: Sequence[Member]) -> Array:
    """`Contract.surrender_value` of each. Those with the same charge are worked out together."""
    found = np.array([member.contract.account for member in members], float)
    by_charge: dict[Charge, list[int]] = {}
    for position, member in enumerate(members):
        by_charge.setdefault(member.contract.surrender.charge, []).append(position)
    for charge, positions in by_charge.items():
        contracts = [members[position].contract for position in positions]
        elapsed, term = np.array([(each.elapsed, each.maturity) for each in contracts], float).T
        found[positions] *= 1.0 - charge.share(elapsed, term)
    return found


def years_of(times: Array) -> Array:
    """The year from today, counted from 0, in which a period that ends at each time falls."""
    return np.maximum(np.ceil(times - 1e-9).astype(np.intp) - 1, 0)


class Flows:
    """By year from today, weighted by count. `present` and `paid` have a row for each of FLOWS, with and
    without discounting; `in_force` counts the policies that enter each year."""

    def __init__(self, table: Array | None = None) -> None:
        self.table = np.zeros((2 * len(FLOWS) + 1, YEARS)) if table is None else table
        self.present, self.paid = self.table[: len(FLOWS)], self.table[len(FLOWS) : -1]
        self.in_force = self.table[-1]

    def add(self, times: Array, discount: Array, present: Array, in_force: Array) -> None:
        """By period, along the last axis, and for one policy or several. `present` has FLOWS first."""
        years = years_of(times)
        opens_year = np.ones(years.shape, bool)
        opens_year[..., 1:] = years[..., 1:] > years[..., :-1]
        self.in_force += np.bincount(years[opens_year], in_force[opens_year], YEARS)
        firsts = np.flatnonzero(opens_year)
        for rows, amounts in ((self.present, present), (self.paid, present / discount)):
            by_year = np.add.reduceat(amounts.reshape(len(FLOWS), -1), firsts, axis=1)
            rows += [np.bincount(years.ravel()[firsts], each, YEARS) for each in by_year]


@dataclass
class Figures:
    """By name, then by member, for one such policy. What is absent is zero. Errors are independent from
    member to member. `failures` says why a member, by its position, has no figures."""

    size: int
    values: dict[str, Array] = field(default_factory=dict)
    errors: dict[str, Array] = field(default_factory=dict)
    flows: Flows = field(default_factory=Flows)
    failures: dict[int, str] = field(default_factory=dict)

    def put(self, positions: Array, names: tuple[str, ...], values: Array, errors: Array) -> None:
        """`values` and `errors` are shaped (positions, names)."""
        for table, numbers in ((self.values, values), (self.errors, errors)):
            for name, column in zip(names, numbers.T, strict=True):
                table.setdefault(name, np.zeros(self.size))[positions] = column
