"""Valuation by simulation: learns a rule on training paths, and values it on others."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from vapricer.arrays import Array
from vapricer.contract.period import opening, schedule
from vapricer.contract.projection import Projector
from vapricer.contract.state import Yardstick
from vapricer.contract.terms import Contract
from vapricer.engine import solver
from vapricer.engine.bounds import bounds
from vapricer.engine.deep_hedge import with_hedge_network
from vapricer.engine.problem import Stopping
from vapricer.errors import InputError
from vapricer.learning.basis import FINE, FULL
from vapricer.learning.signature import require_backend
from vapricer.progress import Progress
from vapricer.simulation.draws import Draws
from vapricer.simulation.paths import Paths, Simulator
from vapricer.simulation.signals import Signals
from vapricer.simulation.streams import CHUNK, chunk_sizes, stream
from vapricer.threads import across_threads, in_threads
from vapricer.valuation.economy import Economies, yardstick
from vapricer.valuation.limits import check_memory
from vapricer.valuation.problem import Problem
from vapricer.valuation.results import Valuation
from vapricer.valuation.rule import Rule
from vapricer.valuation.stopping import stopping
from vapricer.valuation.tally import Tally

_FEE_BUMP, _WIDE_FEE_BUMP = 1e-4, 5e-4  # the wider is for a fee that makes paths jump
_PILOT_CHUNKS, _PILOT_BINS, _PILOT_TIERS = 2, 10, 2
# With a choice of start, the upper bound takes a pass for each date. So only two chunks in so many get it:
# neighbours, which run side by side.
_UPPER_EVERY = 16
_SLOPE_EVERY = 6  # a slope only moves a fee by a hundredth, so it needs far fewer paths than a value
_HELD_OUT_CHUNKS = 4


class MonteCarlo:
    """Values contracts that share the problem's models and dates. Training paths are simulated once."""

    def __init__(self, problem: Problem, progress: Progress, draws: Draws | None = None) -> None:
        check_memory(problem)
        self.problem, self._progress = problem, progress
        self.simulator = Simulator(
            problem.market, problem.mortality, problem.simulation, problem.contract.dates, draws or Draws()
        )
        self.signals, self.economies = Signals(self.simulator), Economies(problem)
        self.yardstick = yardstick(problem)
        self._last_fit: tuple[Contract, solver.Fit] | None = None
        if problem.policy.learner != "local-regression":
            require_backend(problem.policy.signature)

    @cached_property
    def training(self) -> list[Paths]:
        count = self.problem.simulation.train_paths
        chunks = []
        with self._progress.task("Preparing training paths", count) as advance:
            for paths in in_threads(
                lambda job: self.simulator.chunk("train", *job), enumerate(chunk_sizes(count))
            ):
                chunks.append(paths)
                advance(paths.count)
        return chunks

    def on_fewer_paths(self, problem: Problem) -> "MonteCarlo":
        """For this problem with fewer paths. It shares the first of the training chunks."""
        fewer = copy.copy(self)
        fewer.problem, fewer._last_fit = problem, None
        fewer.training = self.training[: problem.simulation.train_paths // CHUNK]
        return fewer

    @property
    def _deep(self) -> bool:
        enough = self.problem.simulation.train_paths >= solver.LEAST_PATHS[-1]
        return enough and self.problem.policy.learner == "deep-signature"

    def stopping(
        self, contract: Contract, measured_by: Yardstick | None = None, finer: bool = True
    ) -> Stopping:
        """`deep-signature` fits a choice on the finer signals too, if it has the paths for them."""
        signals = (
            Signals(self.simulator, True) if finer and self._deep and contract.has_choice else self.signals
        )
        return stopping(contract, self.economies, signals, measured_by or self.yardstick)

    def projected(self, contract: Contract, paths: Paths, fields: Sequence[str]) -> Array:
        """Fields of the contract's `now` for a policy that never leaves, shaped (fields, periods, paths)."""
        reports, room = (
            np.empty((rows, contract.periods, paths.count), np.float32) for rows in (len(fields), 2)
        )
        economy = self.economies.of(contract)(paths, slice(0, contract.periods), room)
        Projector(fields)(
            schedule(contract, self.yardstick), opening(contract, paths.count), economy, reports
        )
        return reports

    def train(self, contract: Contract, *, regression_only: bool = False, hedged: bool = True) -> Rule:
        """The problem's learner, if the contract leaves a choice to learn; otherwise just a hedge.

        Without `hedged`, the caller decides whether the bounds are worth a hedge network.
        """
        problem, policy = self.stopping(contract), self.problem.policy
        wants_networks = contract.has_choice and policy.learner != "local-regression" and not regression_only
        if wants_networks and problem.switches and policy.learner == "plain-deep-signature":
            raise InputError(
                "policy.learner plain-deep-signature cannot learn when to start an income. Use "
                "deep-signature or local-regression, or give contract.withdrawal_benefit.start a number "
                "of years."
            )
        if self._last_fit is None or self._last_fit[0] != contract:
            self._last_fit = None  # frees its samples first
            label = f"Fitting the {'rule' if contract.has_choice else 'hedge'} at {contract.fee.rate:.4%}"
            tiers = FINE if self._deep and contract.has_choice else FULL
            self._last_fit = (
                contract,
                solver.fit(problem, self.training, policy, self._progress, label, tiers),
            )
        fit = self._last_fit[1]
        rule = fit.rule
        if wants_networks:
            generator = stream(self.problem.simulation.seed, "network")
            rule = solver.with_networks(problem, fit, self.training, policy, generator, self._progress)
        learned = Rule(
            rule.regressions, rule.networks, _named(contract, rule.diagnostics), fee=contract.fee.rate
        )
        if not (wants_networks and hedged and self._may_hedge(contract)):
            return learned
        found = bounds(problem, fit.rule, self._held_out(1)[0], detailed=False)
        assert found.upper is not None
        return self.hedged(contract, learned, contract.unit * float(np.mean(found.upper - found.lower.value)))

    def hedged(self, contract: Contract, rule: Rule, gap: float) -> Rule:
        """The rule with a hedge network, if its bounds, `gap` apart, are worth one and it narrows them."""
        policy = self.problem.policy
        # The gap grows with the term, and so does the cost.
        decades = max(float(contract.times[-1]) / 10.0, 1.0)
        if not self._may_hedge(contract) or gap <= policy.hedge.above * decades * contract.unit:
            return rule
        generator = stream(self.problem.simulation.seed, "network", chunk=_HELD_OUT_CHUNKS)
        paths = (self.training, self._held_out(_HELD_OUT_CHUNKS))
        found = with_hedge_network(self.stopping(contract), rule, *paths, policy, generator, self._progress)
        return replace(rule, hedge=found.hedge)

    def _may_hedge(self, contract: Contract) -> bool:
        surrenders = contract.surrender.behaviour == "optimal" and contract.periods > 1
        return (
            self._deep and surrenders and not contract.income_starts and self.problem.policy.hedge.steps > 0
        )

    def _held_out(self, chunks: int) -> list[Paths]:
        return across_threads(
            lambda number: self.simulator.chunk("held out", number, CHUNK), list(range(chunks))
        )

    def test(
        self, contract: Contract, rule: Rule, enough: Callable[[Valuation], bool] | None = None
    ) -> Tally:
        """Value the rule on the test paths, and then on further chunks until `enough`, if given."""
        settings, tally_of = self.problem.simulation, self._tallying(contract, rule)
        sizes = chunk_sizes(settings.test_paths)
        further = chunk_sizes(max(settings.max_test_paths - settings.test_paths, 0)) if enough else []
        tally: Tally | None = None
        tallies = in_threads(tally_of, enumerate(sizes + further))
        with self._progress.task(f"Valuing at {contract.fee.rate:.4%}", settings.test_paths) as advance:
            for _, part in zip(sizes, tallies, strict=False):
                tally = part if tally is None else tally + part
                advance(part.count)
        assert tally is not None
        if enough and not enough(self.valuation(contract, rule, tally)):
            with self._progress.task("Drawing test paths up to the target error", sum(further)) as advance:
                for part in tallies:
                    tally += part
                    advance(part.count)
                    if enough(self.valuation(contract, rule, tally)):
                        break
        return tally

    def valuation(self, contract: Contract, rule: Rule, tally: Tally, shift: float = 0.0) -> Valuation:
        discount = self.problem.market.curve.discount(contract.times)
        steps = contract.periods * self.simulator.substeps
        return tally.valuation(contract, discount, steps, bool(rule.networks), shift)

    def pilot(self, contract: Contract) -> Valuation:
        """A rough value and slope from a few of the training paths, to steer the fee solver."""
        fitting, checking = self.training[:_PILOT_CHUNKS], self.training[-_PILOT_CHUNKS:]
        bins = min(_PILOT_BINS, self.problem.policy.bins)
        policy = replace(self.problem.policy, bins=bins, learner="local-regression")
        problem, label = self.stopping(contract, finer=False), f"Trying {contract.fee.rate:.4%}"
        # A poor choice of start costs so much that the full search would need a second price.
        tiers = FULL if problem.switches else _PILOT_TIERS
        fit = solver.fit(problem, fitting, policy, self._progress, label, tiers)
        rule, (bump, dearer) = Rule(fit.rule.regressions, fee=contract.fee.rate), self._dearer(contract)

        def tally_of(paths: Paths) -> Tally:
            found = bounds(problem, rule, paths, [dearer], detailed=False, upper=not problem.switches)
            return Tally.of(found, bump, contract.periods, paths.floored)

        first, *others = across_threads(tally_of, checking)
        return self.valuation(contract, rule, sum(others, first))

    def _tallying(self, contract: Contract, rule: Rule) -> Callable[[tuple[int, int]], Tally]:
        """The tally of a chunk of test paths, from its number and size."""
        problem, (bump, dearer) = self.stopping(contract), self._dearer(contract)

        def tally_of(job: tuple[int, int]) -> Tally:
            number, paths = job[0], self.simulator.chunk(self.problem.simulation.sample, *job)
            upper = not problem.switches or number % _UPPER_EVERY < 2
            variants = [dearer] if number % _SLOPE_EVERY == 1 or number == 0 else []
            found = bounds(problem, rule, paths, variants, upper=upper)
            return Tally.of(found, bump, contract.periods, paths.floored)

        return tally_of

    def _dearer(self, contract: Contract) -> tuple[float, Stopping]:
        """A rise in the fee, and the problem after it. A slope keeps the rule's choices, which costs nothing
        to first order."""
        bump = _WIDE_FEE_BUMP if contract.fee.jumps else _FEE_BUMP
        return bump, self.stopping(contract.with_fee(contract.fee.rate + bump), finer=False)


def _named(contract: Contract, diagnostics: Mapping[str, Array]) -> dict[str, Array]:
    renamed = {"leaving_share": "surrender_region_share"}
    return {"time": contract.times[:-1]} | {
        renamed.get(name, name): each for name, each in diagnostics.items()
    }
