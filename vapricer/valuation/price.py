"""The value of a contract at its own fee."""

from typing import TYPE_CHECKING

from vapricer.contract.surrender import Behaviour
from vapricer.valuation.closed_form import simplest_form
from vapricer.valuation.greeks import greeks as find_greeks
from vapricer.valuation.pricer import NEVER_IS_BETTER, Pricer
from vapricer.valuation.results import Bounds, PriceResult, Valuation

if TYPE_CHECKING:
    from vapricer.valuation.rule import Rule


def price(
    pricer: Pricer, rule: "Rule | None" = None, *, greeks: bool = False, compare: bool = False
) -> PriceResult:
    """Value the pricer's contract, by `rule` if one was learned for it already."""
    contract = pricer.problem.contract
    own, rule = pricer.value(contract, rule)
    found = {simplest_form(contract): own}
    valuations: dict[Behaviour, Valuation] = {}
    for behaviour in pricer.behaviours(compare):
        variant = simplest_form(contract.with_behaviour(behaviour))
        if variant not in found:
            found[variant] = pricer.value(variant)[0]
        valuations[behaviour] = found[variant]

    warnings = pricer.missed_target(own.value.standard_error)
    values: dict[str, Bounds] = {}
    held, reported = valuations["none"].value.value, own
    for behaviour, found_for in valuations.items():
        lower = max(found_for.value.value, held) if behaviour == "optimal" else found_for.value.value
        values[behaviour] = Bounds(lower, found_for.value.standard_error, max(found_for.upper.value, lower))
    if contract.surrender.behaviour == "optimal" and own.value.value < held:
        reported = valuations["none"]
        warnings.append(NEVER_IS_BETTER)
    value = values[contract.surrender.behaviour]
    return PriceResult(
        value=value.value,
        standard_error=value.standard_error,
        value_upper=max(own.upper.value, value.value),
        upper_standard_error=own.upper.standard_error,
        no_surrender_value=values["none"].value,
        fee=contract.fee.rate,
        behaviours=values,
        greeks=find_greeks(pricer, rule) if greeks else None,
        **pricer.common_fields(reported, own, warnings),
    )
