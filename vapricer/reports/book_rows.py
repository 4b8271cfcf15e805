"""A book's totals in words and figures, for the terminal and the page alike."""

from vapricer.reports.wording import Record, money_error_text

GROUP_HEADINGS = ("Policies", "Account value", "Net liability", "Standard error", "Cost ÷ fees")
GREEK_HEADINGS = ("Change in the total", "Value", "Net liability", "Standard error")
_TOTALS = {
    "value": "Value",
    "value_upper": "Upper bound",
    "standard_error": "Standard error",
    "no_surrender_value": "Value without surrender",
    "account_value": "Account value",
    "guarantee_cost": "Guarantee cost",
    "fee_income": "less fee income",
    "surrender_charges": "less surrender charges",
    "net_liability": "Net liability (value − account)",
}
# Each Greek's usual move, and the factor that takes the Greek to it.
_MOVES = {
    "delta": ("Delta: accounts up 1%", 0.01),
    "gamma": ("Gamma: its change after 1%", 1e-4),
    "vega": ("Vega: volatility up 1 point", 0.01),
    "rho": ("Rho: interest rates up 1 bp", 1e-4),
}


def total_rows(total: Record) -> list[tuple[str, str]]:
    rows = [
        (words, "exact" if name == "standard_error" and not total[name] else f"{total[name]:,.2f}")
        for name, words in _TOTALS.items()
        if total[name] is not None
    ]
    return [*rows, ("Guarantee cost ÷ fee income", ratio(total))]


def greek_rows(total: Record) -> list[tuple[str, ...]]:
    """The change in the value, that in the net liability, and their standard error."""
    rows: list[tuple[str, ...]] = []
    for name, (words, move) in _MOVES.items():
        greek = total["greeks"][name]
        net = greek["value"] - total["account_value"] * (name == "delta")
        error = money_error_text(move * greek["standard_error"], 2)
        rows.append((words, f"{move * greek['value']:,.2f}", f"{move * net:,.2f}", error))
    return rows


def group_name(group: Record) -> str:
    rows = group["rows_not_valued"]
    left_out = f" (without {rows:,} row{'s' * (rows > 1)})" if rows else ""
    return f"{group['group'] or '(blank)'}{left_out}"


def group_row(group: Record) -> tuple[str, ...]:
    digits = money_places(group)
    account, net = (f"{group[name]:,.{digits}f}" for name in ("account_value", "net_liability"))
    error = money_error_text(group["standard_error"], digits)
    return group_name(group), f"{group['count']:,.10g}", account, net, error, ratio(group)


def money_places(total: Record) -> int:
    return 0 if total["account_value"] >= 1e5 else 2


def ratio(total: Record) -> str:
    return "no fees" if (found := total["guarantee_cost_to_fee_income"]) is None else f"{found:.1%}"
