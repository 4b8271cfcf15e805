"""From what was written to complete settings: defaults, and the checks that span several keys."""

from typing import Any

from pydantic_core import ValidationError

from vapricer.learning.settings import NetworkSettings
from vapricer.scenario.document import Document, lookup, scenario_key
from vapricer.scenario.grammar import faults
from vapricer.scenario.origins import SettingError
from vapricer.scenario.schema import MAX_STEPS, SCHEMA, VALIDATOR
from vapricer.scenario.values import parse_number, shown

Settings = dict[str, Any]

PAPER_BATCH_SIZE = 4096
FITTED = ("hurst", "lambda", "sigma")

_PERIOD_TOLERANCE = 1e-3  # 0.0833 is a month, and 0.08 is not
_SURRENDER = ("contract", "surrender")


def resolve(document: Document) -> Settings:
    """Every key with its value, as plain data."""
    try:
        settings: Settings = VALIDATOR.validate_python(document.data)
        if settings["contract"]:
            _count_periods(settings["contract"], settings["simulation"]["substeps"])
            _check_behaviour_is_clear(document.data["contract"])
            _check_lapse(settings["contract"])
        if settings["mortality"]:
            _check_mortality(settings["mortality"], settings["contract"])
            _settle_mu0_age(settings["mortality"], document.age_with_mu0)
        if sweep := settings["sensitivity"]:
            sweep["parameters"] = {key: _sweep(key, values) for key, values in sweep["parameters"].items()}
        _settle_numerics(settings["simulation"], settings["policy"])
    except ValidationError as error:
        raise document.origins.error(*faults(SCHEMA, error)) from None
    except SettingError as fault:
        raise document.origins.error(fault) from None
    return settings


def _count_periods(contract: Settings, substeps: int) -> None:
    dates = contract["dates_per_year"]
    for name in ("maturity", "elapsed"):
        periods = contract[name] * dates
        if abs(periods - round(periods)) > _PERIOD_TOLERANCE:
            raise SettingError(
                ("contract", name),
                f"is {contract[name]:g} years, not a whole number of periods at {dates} dates a year. Write "
                f"{max(round(periods), 1) / dates:.9g}, or change contract.dates_per_year.",
            )
        contract[name] = round(periods) / dates
    periods = round((contract["maturity"] - contract["elapsed"]) * dates)
    if periods < 1:
        raise SettingError(
            "contract.elapsed" if contract["elapsed"] else "contract.maturity",
            f"leaves no period to value: {contract['elapsed']:g} of the term's {contract['maturity']:g} "
            "years have elapsed. contract.maturity is the whole term from issue, and must be the greater.",
        )
    if periods * substeps > MAX_STEPS:
        raise SettingError(
            "simulation.substeps" if periods <= MAX_STEPS else "contract.dates_per_year",
            f"gives {periods * substeps:,} steps ({periods:,} periods × {substeps} substeps), and the limit "
            f"is {MAX_STEPS:,}. Lower simulation.substeps or contract.dates_per_year.",
        )


def _check_behaviour_is_clear(written: Settings) -> None:
    """Refuse the two spellings under which the default, `optimal`, may not be what is meant."""
    if written.get("surrender", {}) is None:
        raise SettingError(_SURRENDER, "is empty. Write {behaviour: none} or {behaviour: optimal}.")
    if lookup(written, ("surrender", "lapse")) and not lookup(written, ("surrender", "behaviour")):
        raise SettingError(
            (*_SURRENDER, "behaviour"),
            "is missing, though lapse rates are given. Write lapse to apply them, or none or optimal to "
            "show them for comparison only.",
        )


def _check_lapse(contract: Settings) -> None:
    lapse = contract["surrender"]["lapse"]
    key: tuple[str, ...] = (*_SURRENDER, "lapse")
    remedy = "Give contract.surrender.lapse.rate, or rates by policy year"
    if lapse is None:
        if contract["surrender"]["behaviour"] == "lapse":
            raise SettingError((*_SURRENDER, "behaviour"), f"is lapse, but there are no rates. {remedy}.")
        return
    if (lapse["rate"] is None) == (lapse["rates"] is None):
        raise SettingError(key, f"has {'both rate and rates' if lapse['rates'] else 'no rate'}. {remedy}.")
    if multiplier := lapse["multiplier"]:
        key = (*key, "multiplier")
        if not (contract["maturity_benefit"] or contract["death_benefit"]):
            raise SettingError(key, "needs a guarantee to compare the account with. Add one, or remove this.")
        if multiplier["floor"] > multiplier["cap"]:
            raise SettingError(key, f"has its floor above its cap of {multiplier['cap']:g}. Lower the floor.")
        if multiplier["cap"] * max(lapse["rates"] or [lapse["rate"]]) > 1.0:
            raise SettingError((*key, "cap"), "lifts a yearly lapse rate above 100%. Lower the cap.")


def _check_mortality(mortality: Settings, contract: Settings | None) -> None:
    if contract and contract["age"] is None and mortality["model"] != "none":
        raise SettingError("contract.age", f"is missing. Mortality model {mortality['model']} needs it.")
    if table := mortality.get("table"):
        if (table["name"] is None) == (table["path"] is None):
            raise SettingError(
                "mortality.table", "needs one source: name (a built-in table) or path (a file)."
            )
        for name, value in table.items():
            if table["name"] and name != "name" and value is not None:
                complaint = f"picks from a file, and {table['name']} is a built-in table"
                raise SettingError(("mortality", "table", name), f"{complaint}. Remove it, or give a path.")
    elif mortality["model"] == "volterra":
        for name in FITTED:
            if mortality[name] is None:
                raise SettingError(
                    ("mortality", name), "is missing. Give it, or a mortality.table to fit to."
                )


def _settle_mu0_age(mortality: Settings, age_with_mu0: Any) -> None:
    if mortality.get("mu0") is not None and mortality["mu0_age"] is None and age_with_mu0 is not None:
        parsed = parse_number(str(age_with_mu0))
        if parsed is None:
            raise SettingError("mortality.mu0_age", "is missing. Give the age at which mu0 holds.")
        mortality["mu0_age"] = parsed[0]


def _settle_numerics(simulation: Settings, policy: Settings) -> None:
    if policy["network"]["batch_size"] is None:
        plain = policy["learner"] == "plain-deep-signature"
        policy["network"]["batch_size"] = PAPER_BATCH_SIZE if plain else NetworkSettings.batch_size
    if simulation["target_error"] and simulation["max_test_paths"] < simulation["test_paths"]:
        raise SettingError(
            "simulation.max_test_paths", f"is below test_paths, {simulation['test_paths']:,}. Raise it."
        )


def _sweep(key: str, values: Any) -> list[Any]:
    """The values of one swept key. Whether each suits the key is judged with the rest of its case."""
    here = ("sensitivity", "parameters", key)
    try:
        parts = scenario_key(key)
    except SettingError as fault:
        raise SettingError(here, fault.complaint) from None
    if parts[0] == "sensitivity":
        raise SettingError(here, "cannot be swept: it describes the sweep itself. Remove it.")
    if not isinstance(values, list) or not values:
        raise SettingError(
            here, f"is {shown(values)}, but must be a list of values, as in market.hurst: [0.05, 0.15]."
        )
    return [_as_read(parts, value) for value in values]


def _as_read(key: tuple[str, ...], value: Any) -> Any:
    """`4%` as 0.04 where the key takes it so, for results to show numbers; anything else as written."""
    if isinstance(value, list):
        return [_as_read(key, item) for item in value]
    if isinstance(value, dict):
        return {name: _as_read((*key, name), item) for name, item in value.items()}
    if not isinstance(value, str):
        return value
    node = SCHEMA
    for part in key:
        node = node.keys.get(part, node)
    try:
        return node.read(value) if node.read else value
    except ValueError:
        return value
