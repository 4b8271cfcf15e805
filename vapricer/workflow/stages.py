"""The stages that chain on disk: paths, rule, price, and the fair fee."""

from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import yaml

from vapricer.scenario.scenario import Scenario
from vapricer.store.formats import write_parquet
from vapricer.store.manifest import Artefact
from vapricer.store.plain import plain, to_json
from vapricer.store.store import Store
from vapricer.valuation import dependencies
from vapricer.valuation.fair_fee import fair_fee
from vapricer.valuation.fee_search import Journal
from vapricer.valuation.price import price
from vapricer.valuation.pricer import Pricer
from vapricer.valuation.results import Trial
from vapricer.valuation.yearly import by_year
from vapricer.workflow.fits import fitting_for_scenario
from vapricer.workflow.path_checks import at_key_dates
from vapricer.workflow.path_files import StoredDraws, write_paths
from vapricer.workflow.table_notice import notice_for_one

if TYPE_CHECKING:
    from vapricer.valuation.rule import Rule


@dataclass(frozen=True)
class Staged:
    """A stage's artefact, and whether it was there already."""

    artefact: Artefact
    reused: bool

    def to_dict(self) -> dict[str, Any]:
        return self.artefact.record | {"artefacts": self.artefact.paths, "reused": self.reused}


class Stages:
    """One scenario in one open store. Each stage reuses its artefact or makes it, with those it needs."""

    def __init__(self, store: Store, scenario: Scenario) -> None:
        self.store, self.scenario = store, scenario
        self.problem = scenario.problem(fitting_for_scenario(store, scenario))
        notice_for_one(scenario, store.progress)
        self._draws = StoredDraws()
        self._warned: set[str] = set()

    @cached_property
    def pricer(self) -> Pricer:
        return Pricer(self.problem, self.store.progress, self._draws)

    def simulate(self) -> Staged:
        inputs = dependencies.of_paths(self.problem)
        if found := self.store.find("paths", inputs):
            self._draws.file = found.path("paths.npz")
            return self._done(found, reused=True)
        from vapricer.valuation.checks import path_summary

        engine = self.pricer.engine
        summary = path_summary(self.problem, engine.simulator, engine.training)
        steps = len(summary["time"]) * engine.simulator.substeps * self.problem.simulation.train_paths
        floored = sum(paths.floored for paths in engine.training)
        with (
            self.store.progress.task("Writing paths", 1),
            self.store.writing("paths", inputs, self.scenario) as draft,
        ):
            write_paths(draft.path("paths.npz"), engine)
            write_parquet(draft.path("paths-summary.parquet"), summary)
            draft.record = plain({"checks": at_key_dates(summary), "floored_share": floored / steps})
        return self._done(draft.artefact, reused=False)

    def train(self) -> Staged:
        """Where the contract has a closed form there is nothing to learn, and the artefact has no files."""
        self.scenario.require_fee()
        inputs, contract = dependencies.of_rule(self.problem), self.problem.contract.simplest_form()
        if found := self.store.find("rule", inputs):
            return self._done(found, reused=True)
        if self.problem.is_exact(contract):
            with self.store.writing("rule", inputs, self.scenario) as draft:
                draft.record = {"fee": contract.fee.rate, "learned": None}
            return self._done(draft.artefact, reused=False)
        from vapricer.workflow.rule_files import write_rule

        self.simulate()
        rule = self.pricer.engine.train(contract)
        with self.store.writing("rule", inputs, self.scenario) as draft:
            write_rule(draft.path("rule.npz"), rule)
            write_parquet(draft.path("rule-diagnostics.parquet"), rule.diagnostics)
            draft.record = {
                "fee": rule.fee,
                "learned": self.problem.policy.learner if contract.has_choice else "hedge",
            }
        return self._done(draft.artefact, reused=False)

    def price(self, *, greeks: bool = False, compare: bool = False, check_steps: bool = False) -> Staged:
        self.scenario.require_fee()
        inputs = dependencies.of_price(self.problem) | {"--greeks": greeks} | _flags(compare, check_steps)
        if found := self.store.find("price", inputs):
            return self._done(found, reused=True)
        exact = self.problem.is_exact(self.problem.contract.simplest_form())
        result = price(
            self.pricer,
            None if exact else stored_rule(self.train().artefact),
            greeks=greeks,
            compare=compare,
            check_steps=check_steps,
        )
        with self.store.writing("price", inputs, self.scenario) as draft:
            draft.record = plain(result.to_dict())
            draft.path("price.json").write_text(to_json(draft.record), encoding="ascii")
            write_parquet(draft.path("cash-flows.parquet"), by_year(result.cash_flows))
        return self._done(draft.artefact, reused=False)

    def fair_fee(self, *, compare: bool = False, check_steps: bool = False) -> Staged:
        """Uses stored paths if they fit, and never writes any."""
        inputs = dependencies.of_fair_fee(self.problem)
        if found := self.store.find("fair-fee", inputs | _flags(compare, check_steps)):
            return self._done(found, reused=True)
        if paths := self.store.at_hand("paths", dependencies.of_paths(self.problem)):
            self._draws.file = paths.path("paths.npz")
        journal = _StoredJournal(self, inputs) if self.problem.solver.method == "bisection" else None
        result, rule = fair_fee(self.pricer, journal=journal, compare=compare, check_steps=check_steps)
        with self.store.writing("fair-fee", inputs | _flags(compare, check_steps), self.scenario) as draft:
            draft.record = plain(result.to_dict())
            draft.path("fair-fee.json").write_text(to_json(draft.record), encoding="ascii")
            if rule:
                from vapricer.workflow.rule_files import write_rule

                write_rule(draft.path("fair-fee-rule.npz"), rule)
                trials = {
                    each.name: np.array([getattr(trial, each.name) for trial in result.iterations])
                    for each in fields(Trial)
                }
                write_parquet(draft.path("fair-fee-iterations.parquet"), trials)
                write_parquet(draft.path("fair-fee-cash-flows.parquet"), by_year(result.cash_flows))
        return self._done(draft.artefact, reused=False)

    def _done(self, artefact: Artefact, reused: bool) -> Staged:
        settings = yaml.safe_dump(self.scenario.standalone, sort_keys=False, allow_unicode=True)
        self.store.write_text("resolved-scenario.yaml", settings)
        for warning in artefact.record.get("warnings", self.problem.warnings):
            if warning not in self._warned:
                self._warned.add(warning)
                self.store.progress.warn(warning)
        return Staged(artefact, reused)


def _flags(compare: bool, check_steps: bool) -> dict[str, bool]:
    return {"--compare": compare} | ({"--check-steps": True} if check_steps else {})


def stored_rule(artefact: Artefact) -> "Rule":
    """The rule in a `rule` or `fair-fee` artefact that has one."""
    from vapricer.workflow.rule_files import read_rule

    return read_rule(next(path for path in artefact.paths if path.suffix == ".npz"))


class _StoredJournal(Journal):
    """Stores each price as it finishes, and starts from those an interrupted run left."""

    def __init__(self, stages: Stages, inputs: dict[str, Any]) -> None:
        self._stages, self._inputs = stages, inputs
        earlier = stages.store.at_hand("bisection", inputs)
        super().__init__([Trial(**trial) for trial in earlier.record["trials"]] if earlier else [])
        if self.trials:
            stages.store.progress.note(f"Resuming the bisection after {len(self.trials)} finished prices")

    def add(self, trial: Trial) -> None:
        super().add(trial)
        with self._stages.store.writing("bisection", self._inputs, self._stages.scenario) as draft:
            draft.record = {"trials": [asdict(each) for each in self.trials]}
