"""Everything a report shows, gathered from the output folder. Nothing made from other inputs gets in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from vapricer.batch.cases import Case
from vapricer.errors import InputError, NoAnswerError
from vapricer.models.calibration import Calibration
from vapricer.models.mortality import VolterraMortality
from vapricer.reports.exhibits import GIVEN_FEE, Exhibits, Table, table_in
from vapricer.reports.wording import Record
from vapricer.scenario.fits import Fits
from vapricer.scenario.scenario import Scenario
from vapricer.store.manifest import Artefact, comparable
from vapricer.store.plain import plain
from vapricer.store.store import Store
from vapricer.valuation import dependencies
from vapricer.valuation.problem import Problem
from vapricer.valuation.yearly import by_year
from vapricer.workflow.calibration import calibration_stage
from vapricer.workflow.fits import fitting_for_cases
from vapricer.workflow.stages import Stages


@dataclass(frozen=True)
class Fit:
    """Volterra mortality fitted to the life `table`. `priced` says whether the valuation uses it."""

    calibration: Calibration
    table: str
    priced: bool


@dataclass(frozen=True)
class Surrenders:
    """A sample of the rule's decisions, and the boundary. `about` is their artefact's record."""

    about: Record
    decisions: Table
    boundary: Table


@dataclass
class Findings:
    """`result` is the fair fee, or the price where no fee is fair. None stands for what does not apply.

    `left_out` has a sentence for each thing that could have been shown.
    """

    scenario: Scenario
    problem: Problem
    result: Artefact
    value_against_fee: Table
    price: Record | None = None
    sweep: Record | None = None
    yearly: Table | None = None
    income: Table | None = None
    surrenders: Surrenders | None = None
    path_checks: Table | None = None
    fit: Fit | None = None
    mortality_paths: dict[str, Table] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)

    @property
    def fair_fee(self) -> Record | None:
        return self.result.record if "fair_fee" in self.result.record else None


def gather(store: Store, scenario: Scenario) -> Findings:
    """Reuse what is stored and compute the rest, except a price or a sweep, which are only ever read."""
    stages = Stages(store, scenario)
    problem, exhibits = stages.problem, Exhibits(stages)
    result = _result(stages, exhibits)
    record = result.record
    fee = record["fair_fee" if "fair_fee" in record else "fee"]
    found = Findings(scenario, problem, result, exhibits.value_against_fee(fee))
    simulated = record["method"] == "simulation"
    if simulated:
        found.path_checks = exhibits.path_checks()
    if problem.contract.withdrawal_benefit:
        found.income = table_in(result, "cash-flows")
    if record["surrendered_share"] > 0.0:
        found.yearly = (
            table_in(result, "cash-flows")
            if simulated
            else by_year(stages.pricer.exact(problem.contract.with_fee(fee)).cash_flows)
        )
        if record["behaviour"] == "optimal":
            sample = exhibits.decisions(result)
            found.surrenders = Surrenders(
                sample.record, table_in(sample, "decisions"), table_in(sample, "boundary")
            )
    _add_mortality(found, store, exhibits)
    _add_price(found, store)
    _add_sweep(found, store)
    for sentence in found.left_out:
        store.progress.note(sentence)
    return found


def _made_from(artefact: Artefact | None, inputs: Mapping[str, Any]) -> bool:
    """Whether the artefact has these inputs, whichever options its command was given."""
    if artefact is None:
        return False
    stored = {name: value for name, value in artefact.inputs.items() if not name.startswith("--")}
    return stored == comparable(inputs)


def _result(stages: Stages, exhibits: Exhibits) -> Artefact:
    store = stages.store
    earlier = store.peek(GIVEN_FEE)
    if earlier and not store.force and _made_from(earlier, exhibits.given_fee_inputs()):
        reason = earlier.record["no_fair_fee"]
    else:
        stored = store.peek("fair-fee")
        current = stored and _made_from(stored, dependencies.of_fair_fee(stages.problem))
        try:
            flags = stored.inputs if stored and current else {}
            compare, check_steps = (bool(flags.get(name)) for name in ("--compare", "--check-steps"))
            return stages.fair_fee(compare=compare, check_steps=check_steps).artefact
        except NoAnswerError as error:
            reason = str(error)
    if not stages.scenario.has_fee:
        raise NoAnswerError(f"{reason} For a report at a fee of your own, give contract.fee.rate.")
    store.progress.warn(f"{reason} The report is at the scenario's own fee.")
    result = exhibits.given_fee(reason)
    for warning in result.record["warnings"]:
        store.progress.warn(warning)
    return result


def _add_mortality(found: Findings, store: Store, exhibits: Exhibits) -> None:
    scenario, model, contract = found.scenario, found.problem.mortality, found.problem.contract
    if not isinstance(model, VolterraMortality):
        return
    samples = {"priced": (model, contract.age, float(contract.times[-1]))}
    if scenario.settings["mortality"]["table"]:
        try:
            request = scenario.calibration_request()
            priced = None in (request.hurst, request.growth, request.sigma)
            request = scenario.calibration_request(refit=not priced)
            fit = Calibration.from_dict(calibration_stage(store, scenario, request).record)
        except InputError as error:  # pricing did without the fit, or it would have stopped by now
            found.left_out.append(f"The fit to the life table is left out: {error}")
        else:
            found.fit = Fit(fit, request.table.description, priced)
            samples = {"fitted": (fit.model, fit.ages[0], fit.ages[-1] - fit.ages[0])} | samples
    found.mortality_paths = {
        name: exhibits.mortality_paths(f"{name}-mortality", *sample)
        for name, sample in samples.items()
        if sample[0].sigma > 0.0
    }


def _add_price(found: Findings, store: Store) -> None:
    if not found.scenario.has_fee:
        return
    stored = store.peek("price")
    if stored and _made_from(stored, dependencies.of_price(found.problem)):
        found.price = stored.record
    elif found.fair_fee is None:
        found.price = found.result.record
    else:
        found.left_out.append(_absent("The price at the scenario's own fee", stored, "price"))


def _add_sweep(found: Findings, store: Store) -> None:
    stored = store.peek("sensitivity")
    if stored and _swept_from(stored, found.scenario, fitting_for_cases(store, found.scenario)):
        found.sweep = stored.record
    elif found.scenario.sensitivity:
        found.left_out.append(_absent("The sweep", stored, "sensitivity"))
    elif stored:
        found.left_out.append("The stored sweep is left out: this scenario has no sensitivity section.")


def _swept_from(stored: Artefact, scenario: Scenario, fits: Fits) -> bool:
    """Whether the scenario asks for this very sweep. A case's name is a digest of all that it depends on."""
    plan, record = scenario.sensitivity, stored.record
    if plan is None or plain(plan) != {name: record[name] for name in ("measure", "mode", "parameters")}:
        return False

    def name(settings: Record) -> str:
        # JSON has turned a zero curve's tenors into text, so the values are the scenario's own.
        own = {key: plan.parameters[key][record["parameters"][key].index(settings[key])] for key in settings}
        return Case(plan.measure, (scenario.with_settings(own).problem(fits),)).name

    try:
        return stored.inputs["cases"] == [name(case["settings"]) for case in record["cases"]]
    except InputError:  # a case that ran then would be refused now
        return False


def _absent(what: str, stored: Artefact | None, command: str) -> str:
    why = "the stored one was made from other inputs" if stored else "none is stored from this version"
    return (
        f"{what} is left out: {why}. "
        f"Run `vapricer {command}` with the same scenario and options, then `vapricer report` again."
    )
