"""A sensitivity sweep: from the scenario's `sensitivity` section to one table."""

import itertools
import json
import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from vapricer.batch.cases import OK, SKIPPED, Case, Record
from vapricer.batch.result_rows import result_row, result_types
from vapricer.batch.runner import Runner
from vapricer.batch.table_files import write_table
from vapricer.errors import InputError
from vapricer.scenario.document import scenario_key
from vapricer.scenario.fits import Fits
from vapricer.scenario.grammar import lookup
from vapricer.scenario.scenario import Scenario, Sensitivity
from vapricer.simulation.steps import substeps_for
from vapricer.valuation.problem import Problem
from vapricer.workflow.table_notice import notice_for_many

MAX_CASES = 20_000

_MOST_FAULTS = 8


@dataclass(frozen=True)
class _Point:
    """`settings` is what the case changes, and `values` what every swept key then holds."""

    settings: dict[str, Any]
    values: dict[str, Any]
    case: Case

    @property
    def problem(self) -> Problem:
        return self.case.problems[0]


class Sweep:
    """Making one checks every case's scenario; `run` checks the machines before it runs any."""

    def __init__(self, scenario: Scenario, fits: Fits) -> None:
        if scenario.sensitivity is None:
            raise InputError(
                f"{scenario.path}: there is no sensitivity section to say what to sweep. Add one, as in "
                "sensitivity: {measure: fair-fee, parameters: {market.rate: [3%, 4%]}}"
            )
        self._scenario, self._plan = scenario, scenario.sensitivity
        self._points: list[_Point] = []
        faults: dict[str, str] = {}
        for settings in _all_settings(self._plan):
            try:
                self._points.append(self._point(settings, fits))
            except InputError as error:
                faults.setdefault(str(error), f"Case {label(settings)}: {error}")
                if len(faults) == _MOST_FAULTS:
                    break
        if faults:
            raise InputError("\n".join([*faults.values(), "No case was run."]))

    def run(self, runner: Runner) -> Record:
        """Store the artefact `sensitivity`, and return its record with the files and what was computed."""
        progress, plan = runner.store.progress, self._plan
        notice_for_many(self._scenario, progress)
        for key in plan.parameters:
            if self._makes_no_difference(key):
                progress.warn(f"Sweeping {key} changes nothing that the {plan.measure} depends on.")
        ordered = _sharing_paths(self._points)
        missing = [(index, case) for index, case in ordered if not runner.is_stored(case)]
        if missing and (refusal := runner.workers.first_refusal([case for _, case in missing])):
            settings = self._points[missing[refusal[0]][0]].settings
            raise InputError(f"Case {label(settings)}: {refusal[1]}\nNo case was run.")
        progress.note(f"Cases: {len(ordered)}, of which {len(ordered) - len(missing)} are stored already")

        cases: list[Record] = [{"settings": point.settings} for point in self._points]
        computed = 0
        with progress.task("Sweeping", len(ordered)) as advance:
            for done, (index, outcome) in enumerate(runner.run(ordered), 1):
                case = cases[index]
                case.update(outcome.results[0], seconds=outcome.seconds)
                case.pop("block_means", None)
                computed += not outcome.reused and case["status"] != SKIPPED
                if case["status"] not in (OK, SKIPPED):
                    progress.warn(f"Case {label(case['settings'])} failed: {case['error']}")
                elif case["status"] == OK and not outcome.reused and ordered[done - 1][1].simulated:
                    about = f"{done} of {len(ordered)}, {label(case['settings'])}"
                    progress.note(f"Case {about}: done in {outcome.seconds:.1f} s")
                advance(1)
        if self._is_tuning():
            _rank(cases, "fair_fee" if plan.measure == "fair-fee" else "value")

        record = {"measure": plan.measure, "mode": plan.mode, "parameters": plan.parameters, "cases": cases}
        inputs = {"cases": [point.case.name for point in self._points]}
        with runner.store.writing("sensitivity", inputs, self._scenario) as draft:
            draft.record = record
            types, rows = self._table(cases)
            write_table(draft, "sensitivity", types, rows)
        return record | {"artefacts": draft.artefact.paths, "computed": computed, "reused": not computed}

    def _point(self, settings: dict[str, Any], fits: Fits) -> _Point:
        scenario = self._scenario.with_settings(settings)
        if self._plan.measure == "price":
            scenario.require_fee()
        values = {key: lookup(scenario.settings, scenario_key(key)) for key in self._plan.parameters}
        return _Point(settings, values | settings, Case(self._plan.measure, (scenario.problem(fits),)))

    def _makes_no_difference(self, key: str) -> bool:
        names: dict[str, set[str]] = {}
        for point in self._points:
            if key in point.settings:
                names.setdefault(label(point.settings | {key: None}), set()).add(point.case.name)
        values = set(map(shown, self._plan.parameters[key]))
        return len(values) > 1 and all(len(group) == 1 for group in names.values())

    def _is_tuning(self) -> bool:
        """Whether the cases differ only in how the rule is learned, and are valued on validation paths."""
        learning = all(
            scenario_key(key)[0] == "policy" or key == "simulation.train_paths"
            for key in self._plan.parameters
        )
        return learning and all(point.problem.simulation.sample == "validation" for point in self._points)

    def _table(self, cases: list[Record]) -> tuple[dict[str, type], list[Record]]:
        types: dict[str, type] = {"rank": int} if self._is_tuning() else {}
        rows = [result_row(case) for case in cases]
        if self._plan.mode == "one-at-a-time":
            types["parameter"] = str
            for row in rows:
                (row["parameter"],) = row["settings"]
        for key in self._plan.parameters:
            values = [point.values[key] for point in self._points]
            types[key] = _column_type(values)
            for row, value in zip(rows, values, strict=True):
                row[key] = shown(value) if types[key] is str and value is not None else value
        return types | result_types(self._plan.measure), in_rank_order(rows)


def shown(value: Any) -> str:
    """A swept value as text that `--set` would read."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def label(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={shown(value)}" for key, value in settings.items())


def in_rank_order(cases: list[Record]) -> list[Record]:
    """Best first; cases without a rank keep their order, at the end."""
    return sorted(cases, key=lambda case: case.get("rank", math.inf))


def _all_settings(plan: Sensitivity) -> list[dict[str, Any]]:
    sizes = [len(values) for values in plan.parameters.values()]
    if (count := math.prod(sizes) if plan.mode == "grid" else sum(sizes)) > MAX_CASES:
        raise InputError(
            f"sensitivity.parameters gives {count:,} cases, and the limit is {MAX_CASES:,}. "
            "Shorten the lists, or set sensitivity.mode to one-at-a-time."
        )
    if plan.mode == "grid":
        grid = itertools.product(*plan.parameters.values())
        return [dict(zip(plan.parameters, values, strict=True)) for values in grid]
    return [{key: value} for key, values in plan.parameters.items() for value in values]


def _sharing_paths(points: list[_Point]) -> list[tuple[int, Case]]:
    """Numbered cases, with those that draw the same market paths together and drawn to one horizon."""
    groups: dict[Hashable, list[int]] = {}
    for index, point in enumerate(points):
        market, simulation = point.problem.market, point.problem.simulation
        dates = point.problem.contract.dates
        substeps = substeps_for(market, point.problem.mortality, dates, simulation)
        numerics = (simulation.scheme, substeps, simulation.kernel_tolerance, simulation.seed)
        drawn = (market.variance, market.rho, dates.per_year, dates.first, numerics)
        groups.setdefault(drawn, []).append(index)
    ordered = []
    for group in groups.values():
        simulated = (points[index].problem for index in group if points[index].case.simulated)
        horizon = max((float(problem.contract.times[-1]) for problem in simulated), default=0.0)
        ordered += [(index, replace(points[index].case, horizon=horizon)) for index in group]
    return ordered


def _rank(cases: list[Record], figure: str) -> None:
    """Every rule gives a lower bound, so the highest is the best. Equal figures share a rank."""
    finished = sorted((case for case in cases if case["status"] == OK), key=lambda case: -case[figure])
    ranks: dict[float, int] = {}
    for place, case in enumerate(finished, 1):
        case["rank"] = ranks.setdefault(case[figure], place)


def _column_type(values: list[Any]) -> type:
    kinds = {type(value) for value in values if value is not None}
    if kinds == {bool}:
        return bool
    if not kinds <= {int, float} or any(abs(value or 0) > 2**53 for value in values):
        return str
    return int if kinds == {int} else float
