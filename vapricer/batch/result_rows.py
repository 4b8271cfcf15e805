"""A case's nested result as one flat row."""

from vapricer.batch.cases import Measure, Record
from vapricer.scenario.grammar import lookup
from vapricer.valuation.many.batch import GREEKS

INSURER = ("guarantee_cost", "fee_income", "surrender_charges", "net_liability")
_HEADLINES = {
    "fair-fee": ("fair_fee", "standard_error", "fair_fee_upper", "upper_standard_error", "no_surrender_fee"),
    "price": ("value", "standard_error", "value_upper", "upper_standard_error", "no_surrender_value", "fee"),
}
_NESTED = {name: ("insurer", name, "value") for name in INSURER} | {
    "surrendered_share": ("surrendered_share",),
    "network_gain": ("network_gain", "value"),
    "network_gain_standard_error": ("network_gain", "standard_error"),
}
_PARTS = {"": "value", "_standard_error": "standard_error"}
GREEK_TYPES: dict[str, type] = {name + end: float for name in GREEKS for end in _PARTS}


def result_types(measure: Measure) -> dict[str, type]:
    figures: dict[str, type] = dict.fromkeys((*_HEADLINES[measure], *_NESTED), float)
    return {"status": str} | figures | {"method": str, "warnings": str, "error": str}


def result_row(result: Record) -> Record:
    nested = {name: lookup(result, key) for name, key in _NESTED.items()}
    return result | nested | greek_cells(result) | {"warnings": " ".join(result.get("warnings", ())) or None}


def greek_cells(result: Record) -> Record:
    greeks = (result.get("greeks") or {}).items()
    return {name + end: each[part] for name, each in greeks for end, part in _PARTS.items()}
