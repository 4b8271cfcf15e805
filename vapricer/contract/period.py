"""The order of events in a period, and the records that the riders' fields add up to."""

from typing import Any

import numpy as np

from vapricer.arrays import Array
from vapricer.compilable import compilable
from vapricer.contract import (
    benefits,
    death,
    fee,
    fund,
    income,
    lapse,
    maturity,
    state,
    surrender,
    withdrawal,
)
from vapricer.contract.records import TILE, Record, by_path, numbers
from vapricer.contract.state import Yardstick
from vapricer.contract.terms import Contract

_RIDERS = tuple(
    each.FIELDS for each in (fund, fee, death, withdrawal, maturity, income, lapse, surrender, state)
)
_LEADS = ("withdrawal", "maturity", "income", "death")

MARKET = ("log_return", "discount", "hazard", "expected_variance")
PAYMENTS = ("maturity", "death", "surrender", "withdrawal", "fund_charges")  # they add up to the value
ACCOUNTS = ("guarantee_cost", "in_force", *(name for rider in _RIDERS for name in rider.accounts))

_terms: list[Any] = [(rider.name, rider.terms) for rider in _RIDERS]
_state: list[Any] = [(rider.name, rider.state) for rider in _RIDERS if rider.state is not None]
TERMS = np.dtype([*numbers("date", "length", "last", "lead").descr, *_terms])
POLICY = np.dtype([*by_path("account", "alive", "discount").descr, *_state])
NOW = by_path(*ACCOUNTS, *MARKET, "annuity", "paid", *(name for rider in _RIDERS for name in rider.shown))


@compilable
def observe(terms: Record, policy: Record, now: Record, count: int) -> None:
    """The date that starts a period, on which the policyholder may surrender or start an income."""
    floors = (terms.maturity.rolled_up, terms.income.rolled_up, terms.death.rolled_up)
    state.observe(terms, policy, now, bases(policy)[int(terms.lead)], floors[int(terms.lead) - 1], count)
    surrender.offer(terms, policy, now, count)
    if terms.withdrawal.held:
        withdrawal.observe(terms, policy, now, count)
    for p in range(count):
        now.in_force[p] += policy.alive[p]


@compilable
def advance(terms: Record, policy: Record, now: Record, count: int) -> None:
    """One period, for those who stay."""
    base = bases(policy)[int(terms.lead)]
    # 1. The fund moves, less its charge and a fee on the account. Guarantees roll up.
    fee.assess(terms, policy, now, count)
    fund.move(terms, policy, now, count)
    benefits.roll_up(terms.death, policy.death, count)
    benefits.roll_up(terms.maturity, policy.maturity, count)
    benefits.roll_up(terms.income, policy.income, count)
    # 2. A fee on the base is taken.
    fee.take_from_base(terms, policy, now, base, count)
    # 3. The period's deaths are paid.
    death.pay(terms, policy, now, count)
    # 4. Survivors get a withdrawal if one is due, and the other guarantees fall with it.
    if terms.withdrawal.due:
        withdrawal.pay(terms, policy, now, count)
        benefits.fall_with_withdrawal(terms.death, policy.death, now, count)
        benefits.fall_with_withdrawal(terms.maturity, policy.maturity, now, count)
        benefits.fall_with_withdrawal(terms.income, policy.income, now, count)
    # 5. On an anniversary, the bonus and the ratchets.
    withdrawal.raise_base(terms, policy, now, count)
    benefits.ratchet(terms.death, policy.death, policy, count)
    benefits.ratchet(terms.maturity, policy.maturity, policy, count)
    benefits.ratchet(terms.income, policy.income, policy, count)
    # 6. Some lapse; or, at maturity, all are paid.
    lapse.leave(terms, policy, now, base, count)
    if terms.last:
        income.offer(terms, policy, now, count)
        maturity.pay(terms, policy, now, count)
    for p in range(count):
        now.paid[p] = (
            now.maturity[p] + now.death[p] + now.surrender[p] + now.withdrawal[p] + now.fund_charges[p]
        )


@compilable
def bases(policy: Record) -> tuple[Array, ...]:
    """In the order of _LEADS, so `terms.lead` picks the lead guarantee's."""
    return policy.withdrawal.base, policy.maturity.base, policy.income.base, policy.death.base


def schedule(contract: Contract, yardstick: Yardstick | None = None) -> Array:
    """The terms of each period. Without a yardstick, nothing may be observed."""
    line, unit = contract.timeline, contract.unit
    terms = np.zeros(contract.periods, TERMS)
    terms["date"], terms["length"] = np.arange(contract.periods), line.lengths
    terms["lead"], terms["last"][-1] = _LEADS.index(contract.lead), 1.0
    fund.fill(terms["fund"], line, contract.fund_charges)
    contract.fee.fill(terms["fee"], line, unit, contract.settled_account)
    contract.surrender.fill(terms["surrender"], terms["lapse"], line)
    for name in _LEADS:
        if benefit := getattr(contract, f"{name}_benefit"):
            benefit.fill(terms[name], line, unit)
    if yardstick:
        state.fill(terms["state"], contract, yardstick)
    return terms


def opening(contract: Contract, paths: int, start: Array | None = None) -> Array:
    """Today's policy on each tile of paths. `start` gives each path its own date for income to start."""
    line, unit, account = contract.timeline, contract.unit, contract.settled_account
    policies = np.zeros(-(-paths // TILE), POLICY)
    policies["account"], policies["alive"], policies["discount"] = contract.account / unit, 1.0, 1.0
    policies["withdrawal"]["start"] = np.inf
    for name in _LEADS[1:]:
        if benefit := getattr(contract, f"{name}_benefit"):
            benefit.open(policies[name], line, unit, account)
    if contract.withdrawal_benefit:
        by_tile = None if start is None else np.resize(start, (len(policies), TILE))
        contract.withdrawal_benefit.open(policies["withdrawal"], line, unit, account, by_tile)
    return policies


def accounts(contract: Contract) -> tuple[str, ...]:
    """Those of ACCOUNTS to which staying in this contract can add anything."""
    unused = set() if contract.withdrawal_benefit else set(withdrawal.FIELDS.accounts)
    unused |= set() if contract.surrender.acting_lapse else set(lapse.FIELDS.accounts)
    unused |= set() if contract.fund_charges.any() else set(fund.FIELDS.accounts)
    return tuple(name for name in ACCOUNTS if name not in unused)
