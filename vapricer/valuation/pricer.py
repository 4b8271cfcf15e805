"""Values a contract by the cheapest exact route: a closed form if there is one, or else simulation."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from vapricer.contract.surrender import Behaviour
from vapricer.contract.terms import Contract
from vapricer.progress import SILENT, Progress
from vapricer.simulation.draws import Draws
from vapricer.simulation.steps import step_warnings
from vapricer.simulation.streams import CHUNK
from vapricer.valuation.closed_form import closed_form
from vapricer.valuation.problem import Problem
from vapricer.valuation.results import Valuation

if TYPE_CHECKING:
    from vapricer.valuation.monte_carlo import MonteCarlo
    from vapricer.valuation.rule import Rule

_MANY_DATES, _FEW_PATHS = 360, 16384
_WIDE_BRACKET = 0.005  # of the account
_NOISY_PATH = 0.25  # one path's hedged deviation, as a share of the account; the base contract's is 0.002


class Pricer:
    """One problem's models and settings, for its contract at any fee and under any behaviour."""

    def __init__(self, problem: Problem, progress: Progress = SILENT, draws: Draws | None = None) -> None:
        self.problem, self.progress, self._draws = problem, progress, draws

    @cached_property
    def engine(self) -> "MonteCarlo":
        # Importing it brings in numba, which a closed form does without.
        from vapricer.valuation.monte_carlo import MonteCarlo

        return MonteCarlo(self.problem, self.progress, self._draws)

    def for_comparison(self) -> "Pricer":
        """For a behaviour that is only shown beside the contract's own. On many dates, it takes the first
        quarter of the paths."""
        settings = self.problem.simulation
        if self.problem.contract.periods <= _MANY_DATES or settings.target_error:
            return self
        if settings.train_paths <= _FEW_PATHS:
            return self
        train, test = (
            min(max(each // 4, _FEW_PATHS), each) for each in (settings.train_paths, settings.test_paths)
        )
        return _OnFewerPaths(self, train // CHUNK, test)

    def exact(self, contract: Contract) -> Valuation:
        return closed_form(replace(self.problem, contract=contract))

    def value(self, contract: Contract, rule: "Rule | None" = None) -> tuple[Valuation, "Rule | None"]:
        """The valuation, and the rule it used: the one given, a new one, or none for a closed form."""
        contract = contract.simplest_form()
        if self.problem.is_exact(contract):
            return self.exact(contract), None
        rule = rule or self.engine.train(contract)
        target = self.problem.simulation.target_error
        enough = None if target is None else (lambda so_far: so_far.value.standard_error <= target)
        return self.engine.valuation(contract, rule, self.engine.test(contract, rule, enough)), rule

    def behaviours(self, compare: bool) -> list[Behaviour]:
        """Those to show side by side. Optimal surrender is costly, so it is added only to `compare`."""
        surrender = self.problem.contract.surrender
        wanted: dict[Behaviour, bool] = {
            "none": True,
            "lapse": surrender.lapse is not None,
            "optimal": compare or surrender.behaviour == "optimal",
        }
        return [behaviour for behaviour, shown in wanted.items() if shown]

    def common_fields(self, reported: Valuation, own: Valuation, warnings: list[str]) -> dict[str, Any]:
        """The fields of every result. `reported` is `own`, unless never surrendering is a better bound."""
        contract = self.problem.contract
        learned = own.method == "simulation" and contract.with_fee(own.fee).simplest_form().has_choice
        if own.method == "simulation":
            problem = self.problem
            warnings += step_warnings(problem.market, problem.mortality, contract.dates, problem.simulation)
        if own.upper.value - reported.value.value > _WIDE_BRACKET * contract.unit:
            warnings.append(
                "The bounds are far apart. More simulation.train_paths usually brings them closer."
            )
        if own.value.standard_error * math.sqrt(own.test_paths or 0) > _NOISY_PATH * contract.unit:
            warnings.append(
                "The hedge leaves much noise, usually in a few extreme paths, so the standard error is "
                "itself unreliable. Check with another simulation.seed and more simulation.test_paths."
            )
        return {
            "behaviour": contract.surrender.behaviour,
            "method": own.method,
            "learner": self.problem.policy.learner if learned else None,
            "split": reported.split,
            "insurer": reported.insurer,
            "surrendered_share": reported.surrendered_share,
            "test_paths": own.test_paths,
            "rule_value": own.value if learned else None,
            "unhedged_value": own.unhedged,
            "network_gain": own.network_gain,
            "floored_share": own.floored_share,
            "warnings": (*self.problem.warnings, *warnings),
            "surrender_value": contract.surrender_value,
            "cash_flows": reported.cash_flows,
            "block_means": reported.block_means,
        }

    def missed_target(self, standard_error: float) -> list[str]:
        target = self.problem.simulation.target_error
        if target is None or standard_error <= target:
            return []
        return [
            f"The standard error is {standard_error:.3g}, above simulation.target_error = {target:g}. "
            "Raise simulation.max_test_paths."
        ]


class _OnFewerPaths(Pricer):
    def __init__(self, whole: Pricer, train_chunks: int, test_paths: int) -> None:
        fewer = replace(whole.problem.simulation, train_paths=train_chunks * CHUNK, test_paths=test_paths)
        super().__init__(replace(whole.problem, simulation=fewer), whole.progress)
        self._whole = whole

    @cached_property
    def engine(self) -> "MonteCarlo":
        return self._whole.engine.on_fewer_paths(self.problem)


NEVER_IS_BETTER = (
    "The learned rule does no better than never surrendering, so that is the lower bound reported."
)
