"""From what was written to complete settings: defaults, and the checks that span several keys."""

from typing import Any

from pydantic_core import ValidationError

from vapricer.scenario import fund_checks
from vapricer.scenario.document import Document, scenario_key
from vapricer.scenario.grammar import Settings, faults
from vapricer.scenario.origins import SettingError
from vapricer.scenario.schema import SCHEMA, VALIDATOR
from vapricer.scenario.sections import contract, market, mortality, policy, simulation
from vapricer.scenario.values import shown


def resolve(document: Document) -> Settings:
    """Every key with its value, as plain data."""
    try:
        settings: Settings = VALIDATOR.validate_python(document.data)
        if settings["contract"]:
            products = bool((settings["portfolio"] or {}).get("products"))
            contract.check(settings["contract"], document.data["contract"], settings["mortality"], products)
        if settings["mortality"]:
            mortality.check(settings["mortality"], settings["contract"])
            mortality.settle_mu0_age(settings["mortality"], document.age_with_mu0)
        if settings["market"]:
            market.check(settings["market"])
            fund_checks.check(settings["market"], settings["contract"])
        if sweep := settings["sensitivity"]:
            sweep["parameters"] = {key: _sweep(key, values) for key, values in sweep["parameters"].items()}
        simulation.check(settings["simulation"], settings["contract"])
        policy.settle(settings["policy"])
    except ValidationError as error:
        raise document.origins.error(*faults(SCHEMA, error)) from None
    except SettingError as fault:
        raise document.origins.error(fault) from None
    return settings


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
