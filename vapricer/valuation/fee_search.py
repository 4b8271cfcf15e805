"""The search for the fair fee of a contract that needs simulation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from vapricer.contract.terms import Contract
from vapricer.valuation.pricer import Pricer
from vapricer.valuation.results import Bounds, Estimate, Trial, Valuation
from vapricer.valuation.roots import MAX_FEE, Excess, bisect, cells, first_below_zero, newton_on_grid

if TYPE_CHECKING:
    from vapricer.valuation.rule import Rule
    from vapricer.valuation.tally import Tally

# How far, in grid cells, a tangent is trusted. The pilot's reach is under half a cell, so it ends
# on the grid fee nearest its root wherever it starts.
_PILOT_REACH, _REACH, _UPPER_REACH = 0.45, 1.0, 1.5
_PILOT_STRIDE = 5
_CLIMBING_REACH = 1.2  # a climb always starts from the same fee, so it may stop further from its root
_HEDGED = "hedge-network"


class Journal:
    """The prices of one search. A subclass that keeps them lets an interrupted search resume."""

    def __init__(self, earlier: Sequence[Trial] = ()) -> None:
        self.trials = list(earlier)

    def add(self, trial: Trial) -> None:
        self.trials.append(trial)


@dataclass(frozen=True)
class Solution:
    """`valuation` is at the fee found. An upper fee of None means none was found."""

    fee: Estimate
    upper: Estimate | None
    valuation: Valuation
    rule: "Rule | None" = None

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.fee.value, self.fee.standard_error, self.upper.value if self.upper else None)


class FeeSearch:
    """A pilot on few paths finds the neighbourhood; one or two prices at full size settle the fee."""

    def __init__(self, pricer: Pricer, contract: Contract, journal: Journal) -> None:
        self._problem, self._engine = pricer.problem, pricer.engine
        self._contract, self._journal = contract, journal
        self._learner = pricer.problem.policy.learner if contract.has_choice else "local-regression"
        self._latest: tuple[tuple[str, float], Rule, Tally] | None = None

    def solve(self, start: float, lowest: float) -> Solution | Excess:
        """The solution, or the reading that comes closest if no fee is fair.

        Where the value need not fall steadily, Newton's steps climb from below, so they stop at the
        lowest root.
        """
        solver, pilot = self._problem.solver, self._reader("pilot")
        bracket, steady = solver.bracket, self._contract.falls_with_fee
        if solver.method == "newton" or not steady:
            reach = _PILOT_REACH if steady else _CLIMBING_REACH
            reading = newton_on_grid(pilot, start, lowest, reach, _PILOT_STRIDE)
        if not steady:
            if reading.slope >= 0.0 or reading.fee >= MAX_FEE:
                reading = first_below_zero(pilot, lowest)
                if reading.amount > 3.0 * reading.standard_error:
                    return reading
                reading = newton_on_grid(pilot, reading.fee, lowest, _PILOT_REACH, _PILOT_STRIDE)
            bracket = (min(bracket[0], reading.root), 1.05 * reading.root + solver.tolerance)
        if solver.method == "bisection":
            reading = bisect(self._reader(self._learner), *bracket, lowest, solver.tolerance)
        else:
            reading = newton_on_grid(self._reader(self._learner), reading.root, lowest, _REACH)
        noise = 3.0 * reading.standard_error + 1e-6 * self._contract.account
        if (reading.fee >= MAX_FEE and reading.amount > 0.0) or (
            reading.fee <= 0.0 and reading.amount < -noise
        ):
            return reading

        contract = self._contract.with_fee(reading.fee)
        rule, tally = self._priced(self._learner, reading.fee)
        target, engine = self._problem.simulation.target_error, self._engine
        plain = engine.valuation(contract, rule, tally)
        rule = engine.hedged(contract, rule, plain.upper.value - plain.value.value)
        if rule.hedge:
            self._latest = ((_HEDGED, reading.fee), rule, tally := engine.test(contract, rule))
            self._reader(_HEDGED)(reading.fee)

        def enough(so_far: Valuation) -> bool:
            return target is None or _fee_error(self._at_root(so_far, so_far.value)) <= target

        if not enough(engine.valuation(contract, rule, tally)):
            tally = engine.test(contract, rule, enough)
        last = engine.valuation(contract, rule, tally)
        lower, upper = (self._at_root(last, bound) for bound in (last.value, last.upper))
        fee = max(lower.root, lowest)
        solved = engine.valuation(contract, rule, tally, fee - last.fee)
        return Solution(Estimate(fee, _fee_error(lower)), self._upper_fee(upper, fee, rule), solved, rule)

    def _upper_fee(self, reading: Excess, fee: float, rule: "Rule") -> Estimate | None:
        """A convex curve's tangent crosses zero early, so a distant upper root gets prices of its own.

        Any hedge gives an upper bound, so one that took a network to learn serves at those fees too.
        """
        if self._contract.has_choice and abs(cells(reading.root) - cells(reading.fee)) > _UPPER_REACH:
            phase = _HEDGED if rule.hedge else "local-regression"
            reading = newton_on_grid(self._reader(phase, upper=True), reading.root, fee, _REACH)
            if reading.fee >= MAX_FEE and reading.amount > 0.0:
                return None
        return Estimate(max(reading.root, fee), _fee_error(reading))

    def _at_root(self, found: Valuation, bound: Estimate) -> Excess:
        """With the error that the slope adds on the way to the root."""
        reading = self._excess(found.fee, bound, found.slope)
        along = found.slope_error * (reading.root - reading.fee)
        return reading._replace(standard_error=math.hypot(reading.standard_error, along))

    def _excess(self, fee: float, value: Estimate, slope: float) -> Excess:
        return Excess(fee, value.value - self._contract.account, value.standard_error, slope)

    def _reader(self, phase: str, upper: bool = False) -> Callable[[float], Excess]:
        def read(fee: float) -> Excess:
            trial = next(
                (each for each in self._journal.trials if (each.phase, each.fee) == (phase, fee)), None
            )
            if trial is None:
                contract = self._contract.with_fee(fee)
                if phase == "pilot":
                    found = self._engine.pilot(contract)
                else:
                    found = self._engine.valuation(contract, *self._priced(phase, fee))
                trial = Trial(
                    phase, fee, found.value.value, found.value.standard_error, found.upper.value, found.slope
                )
                self._journal.add(trial)
            return self._excess(
                fee, Estimate(trial.value_upper if upper else trial.value, trial.standard_error), trial.slope
            )

        return read

    def _priced(self, phase: str, fee: float) -> tuple["Rule", "Tally"]:
        if self._latest is None or self._latest[0] != (phase, fee):
            contract = self._contract.with_fee(fee)
            if phase == _HEDGED and self._latest:
                rule = self._latest[1]
            else:
                rule = self._engine.train(contract, regression_only=phase == "local-regression", hedged=False)
            self._latest = ((phase, fee), rule, self._engine.test(contract, rule))
        return self._latest[1:]


def _fee_error(reading: Excess) -> float:
    return min(reading.standard_error / max(-reading.slope, 1e-12), MAX_FEE)
