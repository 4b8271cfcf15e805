"""The tables that only the report's page has, as text."""

from collections import Counter
from collections.abc import Iterator, Sequence

from vapricer.batch.cases import OK
from vapricer.models.mortality import VolterraMortality
from vapricer.reports.exhibits import Table
from vapricer.reports.findings import Findings
from vapricer.reports.paper import FeeRow
from vapricer.reports.settings import flattened, written
from vapricer.reports.wording import (
    Record,
    TextTable,
    check_label,
    check_text,
    fee_error_text,
    fee_text,
    money_error_text,
    money_text,
)
from vapricer.workflow.path_checks import at_key_dates
from vapricer.workflow.sweep import in_rank_order

_AGREES_WITHIN = 3.0  # standard errors
_SINGLE_PRECISION = 1e-5


def sweep_cases(sweep: Record) -> TextTable:
    rows = []
    for case in in_rank_order(sweep["cases"]):
        settings = ", ".join(f"{key} = {written(value)}" for key, value in case["settings"].items())
        if case["status"] != OK:
            figures = [f"{case['status']}: {case['error']}" if case.get("error") else case["status"]]
        elif sweep["measure"] == "fair-fee":
            fees = (case[name] for name in ("no_surrender_fee", "fair_fee", "fair_fee_upper"))
            figures = [*map(fee_text, fees), fee_error_text(case["standard_error"])]
        else:
            values = (case[name] for name in ("no_surrender_value", "value", "value_upper"))
            figures = [*map(money_text, values), money_error_text(case["standard_error"])]
        rows.append([f"{case['rank']}. {settings}" if "rank" in case else settings, *figures])
    first, what = ("Fair fee, % a year", "Fee") if sweep["measure"] == "fair-fee" else ("Case", "Value")
    return TextTable((first, "No surrender", what, "Upper bound", "Standard error"), rows)


def sweep_warnings(sweep: Record) -> list[str]:
    cases = sweep["cases"]
    counts = Counter(warning for case in cases for warning in case.get("warnings", ()))
    return [f"In {count} of {len(cases)} cases: {warning}" for warning, count in counts.items()]


def paper_fees(rows: Sequence[FeeRow]) -> TextTable:
    heads = ("Fair fee, % a year", "Ours, no surrender", "Paper's", "Ours, with surrender", "Paper's")
    cells = [
        [
            f"{row.parameter} = {row.value:g}",
            fee_text(row.no_surrender_fee),
            f"{100 * row.paper_no_surrender_fee:.3f}",
            f"{fee_text(row.fair_fee)} to {fee_text(row.fair_fee_upper)}",
            f"{100 * row.paper_fair_fee:.3f}",
        ]
        for row in rows
    ]
    return TextTable(heads, cells)


def paper_fit(rows: Sequence[Record]) -> TextTable:
    cells = [[row["parameter"], f"{row['vapricer']:.6f}", f"{row['paper']:.6f}"] for row in rows]
    return TextTable(("Fit over ages 30 to 80", "Ours", "Paper's"), cells)


def path_checks(summary: Table) -> TextTable:
    rows = []
    for check in at_key_dates(summary):
        name, simulated, exact, error = (
            check[part] for part in ("check", "simulated", "exact", "standard_error")
        )
        agrees = abs(simulated - exact) <= _AGREES_WITHIN * error + _SINGLE_PRECISION * max(exact, 1.0)
        figures = (check_text(name, figure) for figure in (simulated, exact, error))
        rows.append([check_label(name), f"{check['time']:.4g}", *figures, "yes" if agrees else "NO"])
    heads = ("Training paths", "Years", "Simulated", "Closed form", "Standard error", "Within 3 errors")
    return TextTable(heads, rows)


def valuation_checks(record: Record) -> TextTable:
    estimates = {
        "rule_value": "Value by the learned rule, hedged",
        "unhedged_value": "Value without the hedge, which should agree within its error",
        "network_gain": "Network's gain over the local regression",
    }
    rows = [
        [label, *(money_text(record[name][part], places=5) for part in ("value", "standard_error"))]
        for name, label in estimates.items()
        if record[name]
    ]
    rows.append(["Variance steps floored at zero", f"{record['floored_share']:.4%}", ""])
    return TextTable((f"{record['test_paths']:,} independent paths", "Result", "Standard error"), rows)


def inputs(findings: Findings) -> Iterator[TextTable]:
    """The scenario with its defaults filled in, and the mortality parameters that it came to."""
    for name, section in findings.scenario.settings.items():
        if section:
            yield TextTable((name, ""), list(flattened(section)), labels=2)
    if isinstance(model := findings.problem.mortality, VolterraMortality):
        used = {"mu0": model.mu0, "lambda": model.growth, "sigma": model.sigma, "hurst": model.hurst}
        if any(findings.scenario.settings["mortality"][name] != value for name, value in used.items()):
            rows = [(name, f"{value:.6g}") for name, value in used.items()]
            yield TextTable(("mortality, as priced", ""), rows, labels=2)
