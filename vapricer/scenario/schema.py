"""Every scenario key, gathered from the sections: the one source for validation, editors and docs."""

from collections.abc import Mapping
from typing import Any

from pydantic_core import SchemaValidator

from vapricer.scenario.grammar import Node, meaning, open_mapping, optional, section
from vapricer.scenario.sections import contract, market, mortality, policy, portfolio, simulation
from vapricer.scenario.values import Reader, choice, shown


def _sweeps(value: Any) -> Any:
    if not isinstance(value, dict) or not value:
        raise ValueError(
            f"is {shown(value)}, but must give keys and values, as in {{market.rate: [3%, 4%]}}."
        )
    return value


_SENSITIVITY: Mapping[str, Node | Reader] = {
    "measure": optional(choice("fair-fee", "price"), "fair-fee"),
    "mode": optional(choice("one-at-a-time", "grid"), "one-at-a-time"),
    "parameters": meaning("Dotted keys, each with a list of values.", open_mapping(_sweeps)),
}


SCHEMA = section(
    {
        "contract": meaning("The policy: its term, guarantees, fee and surrender.", optional(contract.KEYS)),
        "market": meaning("The fund's model, and interest rates.", optional(market.KEYS)),
        "mortality": meaning("The mortality model, or a life table.", optional(mortality.KEYS)),
        "simulation": meaning("How paths are drawn, and how many.", optional(simulation.KEYS, {})),
        "policy": meaning("How the surrender rule is learned.", optional(policy.KEYS, {})),
        "solver": meaning("How the fair fee is searched for.", optional(policy.SOLVER_KEYS, {})),
        "sensitivity": meaning("What `vapricer sensitivity` sweeps.", optional(section(_SENSITIVITY))),
        "portfolio": meaning("How `vapricer portfolio` reads a policy file.", optional(portfolio.KEYS)),
    }
)


VALIDATOR = SchemaValidator(SCHEMA.schema)
