"""One fair fee or price in rows, for the terminal and the page alike."""

from vapricer.reports.wording import (
    BEHAVIOURS,
    Record,
    TextTable,
    fee_error_text,
    fee_text,
    greek_label,
    money_error_text,
    money_text,
)

_PARTS = {
    "maturity": "Maturity benefit",
    "death": "Death benefit",
    "surrender": "Surrender benefit",
    "withdrawal": "Withdrawals",
    "fund_charges": "Fund charges",
}
_ALWAYS_SHOWN = ("maturity", "death", "surrender")
_INSURER = {
    "guarantee_cost": "Guarantee cost",
    "fee_income": "less fee income",
    "surrender_charges": "less surrender charges",
    "net_liability": "Net liability (value − account)",
}
_PRESENT_VALUE = ("Present value", "Standard error")


def behaviours(record: Record) -> TextTable:
    """The fee or the value under each behaviour that was worked out."""
    of_fees = "fair_fee" in record
    rows = []
    for behaviour, found in record["behaviours"].items():
        if found is None:
            rows.append([BEHAVIOURS[behaviour], "none exists"])
            continue
        if of_fees:
            value, upper = fee_text(found["value"]), fee_text(found["upper"])
            error = fee_error_text(found["standard_error"])
        else:
            (value, error), upper = _estimate(record, found), amount(record, found["upper"])
        # A choice of when to start an income gives any behaviour two bounds.
        bounded = behaviour == "optimal" or found["upper"] != found["value"]
        rows.append([BEHAVIOURS[behaviour], value, upper if bounded else "", error])
    heads = ("Fair fee, % a year", "Fee") if of_fees else (f"At a fee of {record['fee']:.4%}", "Value")
    own = list(record["behaviours"]).index(record["behaviour"])
    return TextTable((*heads, "Upper bound", "Standard error"), rows, main=own)


def benefits(record: Record, title: str = "Benefits") -> TextTable:
    rows = [
        [_PARTS[name], *_estimate(record, part)]
        for name, part in record["split"].items()
        if name in _ALWAYS_SHOWN or part["value"]
    ]
    return TextTable((title, *_PRESENT_VALUE), [*rows, ["Total", amount(record, record["value"]), ""]])


def present_values(record: Record) -> list[TextTable]:
    """The benefits, the insurer's side, and any Greeks."""
    rows = [[label, *_estimate(record, record["insurer"][name])] for name, label in _INSURER.items()]
    tables = [benefits(record), TextTable(("The insurer's side", *_PRESENT_VALUE), rows)]
    return [*tables, _greeks(record["greeks"])] if record.get("greeks") else tables


def amount(record: Record, money: float) -> str:
    return money_text(money, _places(record))


def _greeks(greeks: Record) -> TextTable:
    rows = []
    for name, greek in greeks.items():
        error = _significant(greek["standard_error"], 2) if greek["standard_error"] else "exact"
        rows.append([*greek_label(name), _significant(greek["value"], 5), error])
    return TextTable(("Greek", "Per", "Value", "Standard error"), rows, labels=2)


def _estimate(record: Record, estimate: Record) -> tuple[str, str]:
    return amount(record, estimate["value"]), money_error_text(estimate["standard_error"], _places(record))


def _places(record: Record) -> int:
    """Four decimals for a contract of about a hundred, and fewer for a larger one."""
    return 4 if record["value"] < 1e3 else 2 if record["value"] < 1e6 else 0


def _significant(number: float, digits: int) -> str:
    return f"{number:,.0f}" if abs(number) >= 10 ** (digits - 1) else f"{number:,.{digits}g}"
