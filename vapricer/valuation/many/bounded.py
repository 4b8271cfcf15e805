"""One policy's two bounds and their parts, under a rule that need not be its own."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vapricer.arrays import Array
from vapricer.contract.state import Yardstick
from vapricer.contract.terms import Contract
from vapricer.engine.bounds import Outcome, bounds
from vapricer.engine.rule import Rule
from vapricer.progress import SILENT
from vapricer.simulation.paths import Paths
from vapricer.valuation.life_annuity import base_worth
from vapricer.valuation.many.batch import FLOWS, INSURER, SPLIT, Batch, Member
from vapricer.valuation.many.bumps import Bumps
from vapricer.valuation.many.draws import BookDraws
from vapricer.valuation.many.sampling import Sample
from vapricer.valuation.monte_carlo import MonteCarlo

_SIGNS = {"guarantee_cost": 1.0, "fee_income": -1.0, "surrender_charges": -1.0}
_TRIAL_PATHS, _TRIAL_STREAM = 256, 2**31


class Lent(NamedTuple):
    """A rule, with the yardstick that it was fitted by: by any other, the state would be foreign to it."""

    rule: Rule
    yardstick: Yardstick

    def to(self, dates: Array, lead_scale: float) -> "Lent":
        """For a policy whose dates match these, and whose lead base is worth so many times the lender's."""
        parts, ends = ("edges", "scaling", "coefficients"), np.append(dates, -1)
        regressions = {
            regime: replace(each, **{name: getattr(each, name)[dates] for name in parts})
            for regime, each in self.rule.regressions.items()
        }
        to_maturity, death_chance, _ = self.yardstick
        return Lent(Rule(regressions), Yardstick(to_maturity[ends], death_chance[ends], lead_scale))


class Bounded:
    def __init__(self, batch: Batch, member: Member) -> None:
        self.member, self._batch, self._problem = member, batch, batch.problem(member)
        self._engine = MonteCarlo(self._problem, SILENT, BookDraws())
        self.base_worth = base_worth(self._problem)

    def trial_gap(self, lent: Lent) -> float:
        """The distance between the bounds per unit of the policy's size, on paths that will not value it."""
        paths = self._engine.simulator.chunk(
            "train", self._batch.stream(self.member, _TRIAL_STREAM), _TRIAL_PATHS
        )
        found = bounds(
            self._engine.stopping(self.member.contract, lent.yardstick), lent.rule, paths, detailed=False
        )
        return float(np.mean(found.upper - found.lower.value))

    def sample(self, lent: Lent, stream: int, count: int) -> Sample:
        contract = self.member.contract
        paths = self._engine.simulator.chunk(self._problem.simulation.sample, stream, count)
        found = bounds(self._engine.stopping(contract, lent.yardstick), lent.rule, paths)
        assert found.upper is not None
        value, lower = contract.unit * found.lower.value, found.lower
        parts, surrendered = _parts(lower, contract), lower.totals.get("surrendered", np.zeros(count))
        rows = [value, contract.unit * found.upper, value - contract.account, surrendered, *parts]
        if self._batch.greeks:
            rows += list(self._greeks(lent, value, paths, stream))
        return Sample(np.array(rows), np.vstack([_flows(lower, parts, contract), lower.flows["in_force"]]))

    def _greeks(self, lent: Lent, value: Array, paths: Paths, stream: int) -> Array:
        contract, own, bumps = self.member.contract, self._engine.simulator, Bumps.of(self._problem.market)
        move, values = bumps.move(contract), []
        moved = [
            (self._engine, contract.with_account_bumped(sign * move * contract.account)) for sign in (-1, 1)
        ]
        for engine, each in (*moved, *((engine, contract) for engine in self._bumped)):
            same = (own.market, own.others) == (engine.simulator.market, engine.simulator.others)
            drawn = (
                paths
                if same
                else engine.simulator.chunk(self._problem.simulation.sample, stream, paths.count)
            )
            problem = engine.stopping(each, lent.yardstick)
            values.append(
                each.unit * bounds(problem, lent.rule, drawn, detailed=False, upper=False).lower.value
            )
        return bumps.greeks(value, np.array(values), move)

    @cached_property
    def _bumped(self) -> list[MonteCarlo]:
        same_steps = replace(self._problem.simulation, substeps=self._engine.simulator.substeps)
        markets = Bumps.of(self._problem.market).markets
        return [
            MonteCarlo(replace(self._problem, market=each, simulation=same_steps), SILENT, BookDraws())
            for each in markets
        ]


def _parts(outcome: Outcome, contract: Contract) -> Array:
    """FLOWS by path, in money. Both the split and the insurer's view add up, path by path, to the value.

    What keeps them from it has a mean of zero. Each part sheds a share of that, by how it moves with it on
    the other half of the paths, so that none gains a bias.
    """
    raw = np.array([outcome.totals.get(name, np.zeros(len(outcome.paid))) for name in FLOWS])
    half = len(outcome.paid) // 2
    for rows, signs, total in (
        (slice(0, len(SPLIT)), np.ones(len(SPLIT)), outcome.value),
        (
            slice(len(SPLIT), None),
            np.array([_SIGNS[name] for name in INSURER]),
            outcome.value - contract.account / contract.unit,
        ),
    ):
        signed = signs[:, None] * raw[rows]
        noise = signed.sum(axis=0) - total
        for own, other in ((slice(0, half), slice(half, None)), (slice(half, None), slice(0, half))):
            loadings = np.abs(
                (signed[:, other] - signed[:, other].mean(axis=1, keepdims=True)) @ noise[other]
            )
            loadings += 1e-9 * np.abs(signed[:, other]).sum(axis=1)
            loadings[0] += 1e-30
            raw[rows, own] -= np.outer(signs * loadings / loadings.sum(), noise[own])
    return contract.unit * raw


def _flows(outcome: Outcome, parts: Array, contract: Contract) -> Array:
    """The unhedged flows give the timing, and the hedged totals the level."""
    raw = np.array([outcome.flows.get(name, np.zeros(contract.periods)) for name in FLOWS])
    sums = raw.sum(axis=1)
    return raw * np.divide(parts.sum(axis=1), sums, out=np.zeros(len(sums)), where=sums > 0.0)[:, None]
