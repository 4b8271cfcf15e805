"""What `calibrate-market` and `calibrate-mortality` print."""

from collections.abc import Mapping

from rich.console import Group, RenderableType

from vapricer.reports import market_tables
from vapricer.reports.summaries import printed
from vapricer.reports.wording import Record, TextTable, files_text


def market_summary(record: Record) -> RenderableType:
    fees: list[RenderableType] = []
    if record.get("fee_range"):
        fees = [market_tables.about_fees(record), printed(market_tables.fees(record))]
    return Group(
        *market_tables.reading(record),
        printed(market_tables.expiries(record)),
        f"{market_tables.model_name(record)}. Errors are weighted root mean squares, in volatility points.",
        printed(market_tables.parameters(record)),
        *fees,
        *market_tables.remarks(record),
        files_text(record["artefacts"]),
    )


def mortality_summary(record: Record, given: Mapping[str, float | None], mu0_fitted: bool) -> RenderableType:
    """`given` has the scenario's own parameters, which stand beside those of a refit."""
    first, last, makeham = record["ages"][0], record["ages"][-1], record["makeham"]
    rows: list[list[str]] = []
    for name, own in given.items():
        source = f"scenario: {own:g}" if record["refit"] else "fitted" if own is None else "held fixed"
        model, error = ("", "") if rows else ("Volterra", f"{record['mse']:.3e}")
        rows.append([model, name, f"{record[name]:.6f}", source, error])
    rows += [
        ["", "mu0", f"{record['mu0']:.6f}", f"{'fitted' if mu0_fitted else 'read'} at age {first:g}"],
        [],
        ["Gompertz–Makeham", "a", f"{makeham['a']:.6f}", "in a + b·c^age", f"{record['makeham_mse']:.3e}"],
        ["", "b", f"{makeham['b']:.3e}"],
        ["", "c", f"{makeham['c']:.6f}"],
    ]
    return Group(
        f"Life table: {record['table']}",
        f"Fitted to survival from age {first:g} to {last:g}; MSE is the mean squared error.",
        printed(TextTable(("Model", "Parameter", "Value", "", "MSE"), rows, labels=4)),
        *record["notes"],
        files_text(record["artefacts"]),
    )
