"""The keys `market.interest` and `market.funds`, and the contract's `allocation` and `charge_by_fund`."""

import math
import re
from typing import Any

from vapricer.contract.allocation import Allocation
from vapricer.models.funds import CASH, INDEX, INTEREST, Blend, BondFund, Fund, LognormalFund
from vapricer.models.hull_white import HullWhite
from vapricer.scenario.grammar import Node, Settings, one_of, open_mapping, optional
from vapricer.scenario.values import FEE, SHARE, Number, Reader, accepts, json_schema, nearest, shown

_CORRELATION = Number(-1, 1, fraction=True)
_NAME = re.compile(r"[^\W\d_][\w-]{0,39}")
_MOST_FUNDS = 32
_ROUNDING = 2e-4  # of weights: three of 33.33% add to one


def _by_name(read: Reader, example: str) -> Reader:
    @accepts({"type": "object", "additionalProperties": json_schema(read)})
    def each(value: Any) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise ValueError(f"is {shown(value)}, but must give names and values, as in {example}.")
        return {name: _within(f"for {shown(name)}", read, item) for name, item in value.items()}

    return each


def _within(where: str, read: Reader, value: Any) -> Any:
    try:
        return read(value)
    except ValueError as error:
        raise ValueError(f"{where} {error}") from None


_SHARES = _by_name(SHARE, "{index: 60%, cash: 40%}")


@accepts(_SHARES)
def _weights(value: Any) -> dict[str, float]:
    shares: dict[str, float] = _SHARES(value)
    if abs((total := math.fsum(shares.values())) - 1.0) > _ROUNDING:
        rest = f", or add {CASH}: {100.0 * (1.0 - total):.6g}%" if total < 1.0 and CASH not in shares else ""
        raise ValueError(f"adds up to {100.0 * total:.6g}%, but must add up to 100%. Change a weight{rest}.")
    return shares


_FUND: dict[str, Reader] = {
    "volatility": Number(0, 2, fraction=True),
    "correlations": _by_name(_CORRELATION, "{index: 0.2}"),
    "duration": Number(0, 100),
    "mix": _weights,
}
_KINDS = ({"volatility"}, {"volatility", "correlations"}, {"duration"}, {"mix"})
_FORMS = "{volatility: 5%, correlations: {index: 0.2}}, {duration: 7} or {mix: {index: 60%, cash: 40%}}"
_FUND_SCHEMA = {
    "type": "object",
    "properties": {key: json_schema(read) for key, read in _FUND.items()},
    "additionalProperties": False,
}


@accepts({"type": "object", "additionalProperties": _FUND_SCHEMA})
def _funds(value: Any) -> dict[str, Settings]:
    if not isinstance(value, dict):
        raise ValueError(f"is {shown(value)}, but must name funds, as in {{bonds: {{volatility: 5%}}}}.")
    funds = {name: _fund(name, terms) for name, terms in _undotted(value).items()}
    if len(funds) > _MOST_FUNDS:
        raise ValueError(f"names {len(funds)} funds, but may name at most {_MOST_FUNDS}. Merge similar ones.")
    return funds


def _undotted(value: dict[str, Any]) -> dict[str, Any]:
    """`--set market.funds.bonds.volatility=6%` arrives as a name with dots, which is laid over the fund."""
    found = {name: item for name, item in value.items() if "." not in name}
    for written, item in value.items():
        name, dot, rest = written.partition(".")
        if dot:
            held = found.get(name)
            found[name] = _undotted((held if isinstance(held, dict) else {}) | {rest: item})
            found[name] = {key: each for key, each in found[name].items() if each is not None}
    return found


def _fund(name: str, terms: Any) -> Settings:
    if name.lower() in (INDEX, CASH, INTEREST):
        raise ValueError(f"names a fund {name}, but that name is built in. Remove it, or choose another.")
    if not _NAME.fullmatch(name):
        raise ValueError(
            f"has the name {shown(name)}. Start with a letter, then use letters, digits, - or _."
        )
    given = {key: item for key, item in terms.items() if item is not None} if isinstance(terms, dict) else {}
    for key in given.keys() - _FUND.keys():
        near = "contract.charge_by_fund" if key in ("charge", "fee") else nearest(key, _FUND)
        remedy = f"Did you mean {near}?" if near else f"A fund is {_FORMS}."
        raise ValueError(f"has an unknown key, {shown(key)}, in {name}. {remedy}")
    if set(given) not in _KINDS:
        raise ValueError(f"gives {name} {' and '.join(given) or 'no keys'}, but a fund is {_FORMS}.")
    return {key: _within(f"has {name}.{key}, which", _FUND[key], item) for key, item in given.items()}


_HULL_WHITE: dict[str, Node | Reader] = {
    "mean_reversion": Number(0, 10, fraction=True),
    "volatility": Number(0, 0.1, fraction=True),
    "correlation": optional(_CORRELATION, HullWhite.correlation),
}
MARKET_KEYS = {
    "interest": optional(one_of("model", {"hull-white": _HULL_WHITE})),
    "funds": optional(open_mapping(_funds)),
}
CONTRACT_KEYS = {
    "allocation": optional(open_mapping(_weights)),
    "charge_by_fund": optional(open_mapping(_by_name(FEE, "{index: 0.5%, bonds: 0.2%}"))),
}


def allocation(contract: Settings) -> Allocation:
    charges = tuple((name, rate) for name, rate in sorted((contract["charge_by_fund"] or {}).items()) if rate)
    return Allocation.of(contract["allocation"] or {INDEX: 1.0}, charges)


def of_market(market: Settings) -> dict[str, Any]:
    """The market's fields `interest` and `funds`."""
    terms = market["interest"]
    interest = terms and HullWhite(**{name: terms[name] for name in _HULL_WHITE})
    return {"interest": interest, "funds": tuple(_built(*each) for each in (market["funds"] or {}).items())}


def _built(name: str, terms: Settings) -> Fund:
    if "mix" in terms:
        return Blend(name, Allocation.of(terms["mix"]).weights)
    if "duration" in terms:
        return BondFund(name, terms["duration"])
    return LognormalFund(name, terms["volatility"], tuple(terms.get("correlations", {}).items()))
