"""A case's nested result as one flat row."""

from vapricer.batch.cases import Measure, Record
from vapricer.valuation.many.batch import GREEKS

INSURER = ("guarantee_cost", "fee_income", "surrender_charges", "net_liability")
_HEADLINES = {
    "fair-fee": ("fair_fee", "standard_error", "fair_fee_upper", "upper_standard_error", "no_surrender_fee"),
    "price": ("value", "standard_error", "value_upper", "upper_standard_error", "no_surrender_value", "fee"),
}
_OTHERS = ("surrendered_share", "network_gain", "network_gain_standard_error")
_PARTS = {"": "value", "_standard_error": "standard_error"}
GREEK_TYPES: dict[str, type] = {name + end: float for name in GREEKS for end in _PARTS}


def result_types(measure: Measure) -> dict[str, type]:
    figures: dict[str, type] = dict.fromkeys((*_HEADLINES[measure], *INSURER, *_OTHERS), float)
    return {"status": str} | figures | {"method": str, "warnings": str, "error": str}


def result_row(result: Record) -> Record:
    row = result | greek_cells(result)
    if insurer := result.get("insurer"):
        row |= {name: insurer[name]["value"] for name in INSURER}
    if gain := result.get("network_gain"):
        row |= {"network_gain" + end: gain[part] for end, part in _PARTS.items()}
    row["warnings"] = " ".join(result.get("warnings", ())) or None
    return row


def greek_cells(result: Record) -> Record:
    greeks = (result.get("greeks") or {}).items()
    return {name + end: each[part] for name, each in greeks for end, part in _PARTS.items()}
