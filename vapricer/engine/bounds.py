"""Both bounds on one chunk of paths.

Following the rule gives the lower bound. The upper bound is the best hedged payoff in hindsight, over all
dates to switch and to leave. Every strategy's hedge has a mean of zero, so a poor fit only widens them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import f32
from vapricer.engine.ledger import NEVER, Ledger
from vapricer.engine.problem import FIRST, Stopping
from vapricer.engine.rule import Decider, Rule


@dataclass(frozen=True)
class Outcome:
    """By path: what is `paid`, the `hedge`'s gains, and the `totals` of each account. `flows` has each
    account by period, summed over the paths."""

    paid: Array
    hedge: Array
    totals: dict[str, Array]
    flows: dict[str, Array]

    @classmethod
    def of(cls, problem: Stopping, ledgers: Sequence[Ledger]) -> "Outcome":
        totals: dict[str, Array] = {}
        flows: dict[str, Array] = {}
        for ledger in ledgers:
            names = (*problem.accounts, *problem.exit_accounts)
            for name, total, flow in zip(names, ledger.totals.astype(float), ledger.flows, strict=False):
                totals[name], flows[name] = totals.get(name, 0.0) + total, flows.get(name, 0.0) + flow
        paid, hedge = np.sum([(each.paid, each.hedge) for each in ledgers], axis=0, dtype=float)
        return cls(paid, hedge, totals, flows)

    @property
    def value(self) -> Array:
        return self.paid - self.hedge


class Bounds(NamedTuple):
    """`lower` follows the rule, and `variants` make the same choices in nearby problems. By path:
    `without_networks` is the regression's own value, and `upper` the dual bound, if it was asked for."""

    lower: Outcome
    variants: list[Outcome]
    without_networks: Array
    upper: Array | None


def bounds(
    problem: Stopping,
    rule: Rule,
    paths: Any,
    variants: Sequence[Stopping] = (),
    *,
    detailed: bool = True,
    upper: bool = True,
) -> Bounds:
    """With switches, the upper bound takes a further pass for each of their dates."""
    first = _Pass(problem, rule, FIRST, paths, None, variants, detailed)
    passes, plain = [first], [first.plain]
    for regime in problem.regimes[:-1]:
        joins, plain_joins = (_joins(problem, regime, each) for each in (first.own, first.plain))
        if joins.min() < NEVER:
            passes.append(_Pass(problem, rule, regime, paths, joins, variants, detailed))
        if np.array_equal(joins, plain_joins):
            plain += [passes[-1].plain] if joins.min() < NEVER else []
        elif plain_joins.min() < NEVER:
            plain.append(_Pass(problem, rule.without_networks(), regime, paths, plain_joins).own)
    lower = Outcome.of(problem, [each.own for each in passes])
    nearby = [Outcome.of(each, [one.variants[k] for one in passes]) for k, each in enumerate(variants)]

    best = None
    if upper:
        best = first.own.best if problem.must_switch else np.maximum(first.own.best, first.own.held)
        for date, regime in problem.switches.items():
            after = _Pass(problem, rule.without_networks(), regime, paths, np.full(paths.count, date)).own
            best = np.maximum(best, first.held_on[date] + np.maximum(after.best, after.held))
        best = best.astype(float) if problem.has_choice else lower.value
    return Bounds(lower, nearby, Outcome.of(problem, plain).value, best)


def _joins(problem: Stopping, regime: str, ledger: Ledger) -> Array:
    joined = np.isin(ledger.switched, problem.switch_dates(regime))
    return np.where(joined, ledger.switched, NEVER).astype(int)


class _Pass:
    """One regime from start to end: the ledgers of the rule, of its regression alone, and of the variants."""

    def __init__(
        self,
        problem: Stopping,
        rule: Rule,
        regime: str,
        paths: Any,
        joins: Array | None,
        variants: Sequence[Stopping] = (),
        detailed: bool = False,
    ) -> None:
        switched = None if joins is None else np.minimum(joins, problem.periods)
        course, *others = (each.course(paths, switched, detailed) for each in (problem, *variants))
        decider = Decider(problem, rule, regime, course, joins)
        joined = np.zeros(course.count, int) if joins is None else joins
        self.own, *self.variants = (Ledger(each, joined, detailed) for each in (problem, *variants))
        self.plain = Ledger(problem, joined) if decider.networks else self.own
        self.held_on: dict[int, Array] = {}

        switches = problem.switches if regime == FIRST else {}
        date, stop, buffers = int(joined.min()), problem.dates(regime).stop, None
        while date < stop:
            block = course.block(date)
            buffers = np.empty((3, *block.exit.shape), f32) if buffers is None else buffers
            plain, corrected, gains = buffers
            dates = range(date, min(block.last, stop, *(each for each in switches if each > date)))
            if date in switches:
                self.held_on[date] = self.own.held.copy()
            for date in dates:
                n = date - block.first
                decider.decide(date, plain[n], corrected[n], gains[n])
            choices = corrected if decider.networks else plain
            self.own.book(block, dates, choices, gains)
            if decider.networks:
                self.plain.book(block, dates, plain, gains)
            for ledger, other in zip(self.variants, others, strict=True):
                ledger.book(other.block(dates.start), dates, choices, gains)
            date = dates.stop
