"""The tables that `sensitivity` and `portfolio` print."""

from collections import Counter

from rich import box
from rich.console import Group, RenderableType
from rich.table import Column, Table

from vapricer.batch.cases import OK
from vapricer.reports.book_rows import GREEK_HEADINGS, GROUP_HEADINGS, greek_rows, group_row, total_rows
from vapricer.reports.wording import Record, fee_error_text, fee_text, files_text
from vapricer.workflow.sweep import in_rank_order, label

_FIGURES = ("Upper\nbound", "Standard\nerror", "No\nsurrender")
_MOST_GROUPS = 40


def sweep_summary(record: Record) -> RenderableType:
    cases, fees = in_rank_order(record["cases"]), record["measure"] == "fair-fee"
    ranked = "rank" in cases[0]
    table = _table("Case", "Fair fee,\n% a year" if fees else "Value", *_FIGURES, *["Rank"] * ranked)
    for case in cases:
        figures = [case["status"]] if case["status"] != OK else _fees(case) if fees else _values(case)
        table.add_row(label(case["settings"]), *figures, *[str(case["rank"])] if "rank" in case else [])
    warnings = Counter(warning for case in cases for warning in case.get("warnings", ()))
    lines = [f"Warning, in {count} of {len(cases)} cases: {warning}" for warning, count in warnings.items()]
    if ranked:
        lines.append("Ranked on validation paths. Value the winner on simulation.sample: test.")
    return Group(table, *lines, f"Cases computed: {record['computed']} of {len(cases)}.", _files(record))


def book_summary(record: Record) -> RenderableType:
    total, shown = record["total"], record["shown"]
    rows = total["rows_valued"] + total["rows_not_valued"]
    digits = 4 if all(policy.get("value", 0.0) < 1e4 for policy in shown) else 2
    table = _table("Policy", "Count", "Value\nof one", *_FIGURES)
    for policy in shown:
        figures = _values(policy, digits) if policy["status"] == OK else [policy["status"]]
        table.add_row(policy["id"], f"{policy['count']:,.10g}" if "count" in policy else "", *figures)
    if rows > len(shown):
        table.add_row(f"and {rows - len(shown):,} more")
    left_out = "" if total["complete"] else f", leaving out {total['rows_not_valued']:,} of {rows:,} rows"
    sums = _table(f"Total of {total['count']:,.10g} policies{left_out}", "Present value")
    for cells in total_rows(total):
        sums.add_row(*cells)
    parts = [table, _groups(record), sums] if record["groups"] else [table, sums]
    if "greeks" in total:
        parts.append(greeks := _table(*GREEK_HEADINGS))
        for row in greek_rows(total):
            greeks.add_row(*row)
    lines = [f"Warning, in {count:,} of {rows:,} rows: {each}" for each, count in record["warnings"].items()]
    return Group(*parts, *lines, f"Rows computed: {record['computed']:,} of {rows:,}.", _files(record))


def _groups(record: Record) -> Table:
    table = _table(record["by"], *(name.replace(" ", "\n", 1) for name in GROUP_HEADINGS))
    for group in record["groups"][:_MOST_GROUPS]:
        table.add_row(*group_row(group))
    if more := record["groups"][_MOST_GROUPS:]:
        table.add_row(f"and {len(more):,} more")
    return table


def _table(first: str, *figures: str) -> Table:
    columns = (Column(name, justify="right", no_wrap=True) for name in figures)
    return Table(Column(first, overflow="fold"), *columns, box=box.SIMPLE_HEAD, collapse_padding=True)


def _fees(case: Record) -> list[str]:
    fee, upper, never = (fee_text(case[name]) for name in ("fair_fee", "fair_fee_upper", "no_surrender_fee"))
    return [fee, upper, fee_error_text(case["standard_error"]), never]


def _values(case: Record, digits: int = 4) -> list[str]:
    value, upper, error, never = (
        "" if case[name] is None else f"{case[name]:,.{digits}f}"
        for name in ("value", "value_upper", "standard_error", "no_surrender_value")
    )
    return [value, upper, error if case["standard_error"] else "exact", never]


def _files(record: Record) -> str:
    return files_text(record["artefacts"], "Written in")
