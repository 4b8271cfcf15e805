"""What a report computes for itself. Each is an artefact in `report-data/`, so a second report redraws."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from vapricer.arrays import Array
from vapricer.models.mortality import VolterraMortality
from vapricer.store.drafts import Draft
from vapricer.store.formats import read_parquet, write_parquet
from vapricer.store.manifest import Artefact
from vapricer.valuation import dependencies
from vapricer.valuation.boundary import PERCENTILES, boundary
from vapricer.valuation.fee_curve import fee_curve, fees_around
from vapricer.valuation.price import price
from vapricer.valuation.yearly import by_year
from vapricer.workflow.stages import Stages, stored_rule

Table = Mapping[str, Array]

FOLDER = "report-data"
GIVEN_FEE = f"{FOLDER}/given-fee"
_KEPT_DECISIONS = 1500  # paths a date
_MORTALITY_PATHS, _KEPT_MORTALITY_PATHS, _MORTALITY_DATES_PER_YEAR = 2048, 20, 12


def table_in(artefact: Artefact, ending: str) -> Table:
    """The artefact's parquet file whose name ends so."""
    file = next(path for path in artefact.paths if path.name.endswith(f"{ending}.parquet"))
    return {name: np.array(column) for name, column in read_parquet(file).items()}


class Exhibits:
    """One scenario's exhibits, each read from the store or made and stored."""

    def __init__(self, stages: Stages) -> None:
        self._stages, self._problem = stages, stages.problem

    def given_fee_inputs(self) -> dict[str, Any]:
        problem = self._problem
        return dependencies.of_price(problem) | {"solver": dependencies.described(problem.solver)}

    def given_fee(self, no_fair_fee: str) -> Artefact:
        """The price and the rule where no fee is fair. Unlike the price stage, it stores no paths."""

        def make(draft: Draft) -> None:
            pricer = self._stages.pricer
            rule = pricer.value(self._problem.contract)[1]
            result = price(pricer, rule)
            draft.record = result.to_dict() | {"no_fair_fee": no_fair_fee}
            if rule:
                from vapricer.workflow.rule_files import write_rule

                write_rule(draft.path("given-fee-rule.npz"), rule)
                write_parquet(draft.path("given-fee-cash-flows.parquet"), by_year(result.cash_flows))

        return self._artefact("given-fee", self.given_fee_inputs(), make)

    def decisions(self, result: Artefact) -> Artefact:
        """A sample of the decisions of the rule in `result`, and the boundary from a larger one."""

        def make(draft: Draft) -> None:
            from vapricer.valuation.decisions import sample_decisions

            engine, rule = self._stages.pricer.engine, stored_rule(result)
            with self._stages.store.progress.task("Sampling surrender decisions", 1):
                sample = sample_decisions(engine, rule)
            # A ratchet moves the boundary along with the guarantee, path by path.
            relative = self._problem.contract.bases_follow_market and bool(sample.guarantee.min() > 0.0)
            accounts = sample.account / sample.guarantee if relative else sample.account
            random_variance = engine.simulator.random_variance
            expected = sample.expected_variance if random_variance else None
            write_parquet(
                draft.path("boundary.parquet"), boundary(sample.times, accounts, sample.surrenders, expected)
            )
            kept = {name: rows[:, :_KEPT_DECISIONS] for name, rows in vars(sample).items() if name != "times"}
            columns = {"time": np.repeat(sample.times, kept["account"].shape[1])}
            write_parquet(
                draft.path("decisions.parquet"), columns | {name: rows.ravel() for name, rows in kept.items()}
            )
            draft.record = {
                "fee": rule.fee,
                "paths": sample.account.shape[1],
                "relative_to_guarantee": relative,
                "random_variance": random_variance,
                "random_mortality": engine.simulator.mortality is not None,
            }

        checksums = [entry["crc32"] for name, entry in result.manifest["files"].items() if ".npz" in name]
        inputs = dependencies.of_fair_fee(self._problem) | {"rule": checksums, "percentiles": PERCENTILES}
        return self._artefact("decisions", inputs, make)

    def value_against_fee(self, fee: float) -> Table:
        fees = fees_around(self._problem.contract.with_fee(fee), self._problem.has_closed_form)
        inputs = dependencies.of_price(self._problem.with_fee(0.0)) | {"fees": fees}
        return self._table("value-against-fee", inputs, lambda: fee_curve(self._stages.pricer, fees))

    def path_checks(self) -> Table:
        """The training paths against closed forms, date by date."""

        def make() -> Table:
            from vapricer.valuation.checks import path_summary

            engine = self._stages.pricer.engine
            return path_summary(self._problem, engine.simulator, engine.training)

        return self._table("path-checks", dependencies.of_paths(self._problem), make)

    def mortality_paths(self, name: str, model: VolterraMortality, age: float, years: float) -> Table:
        """The force of mortality by month: `path_0` and so on, and the spread of a larger sample."""
        settings, per_year = self._problem.simulation, _MORTALITY_DATES_PER_YEAR
        months = max(1, round(years * per_year))
        numerics = (settings.substeps, settings.scheme, settings.kernel_tolerance, settings.seed)

        def make() -> Table:
            from vapricer.simulation.draws import Draws, Recipe

            recipe = Recipe(model.process, None, per_year, months, *numerics)
            force = per_year * Draws().chunk(recipe, "test", 0, _MORTALITY_PATHS).integral
            low, high = np.percentile(force, (5, 95), axis=1)
            middles = age + (np.arange(months) + 0.5) / per_year
            spread = {"age": middles, "mean": force.mean(axis=1), "percentile_5": low, "percentile_95": high}
            return spread | {f"path_{index}": force[:, index] for index in range(_KEPT_MORTALITY_PATHS)}

        inputs = {"mortality": asdict(model), "age": age, "months": months, "simulation": numerics}
        return self._table(name, inputs, make)

    def _table(self, name: str, inputs: dict[str, Any], make: Callable[[], Table]) -> Table:
        stored = self._artefact(
            name, inputs, lambda draft: write_parquet(draft.path(f"{name}.parquet"), make())
        )
        return table_in(stored, name)

    def _artefact(self, name: str, inputs: dict[str, Any], make: Callable[[Draft], None]) -> Artefact:
        return self._stages.store.find_or_make(f"{FOLDER}/{name}", inputs, self._stages.scenario, make)
