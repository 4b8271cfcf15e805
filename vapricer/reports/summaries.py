"""The short tables that commands print, from the same records that `--json` gives."""

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table

from vapricer.reports.result_tables import amount, behaviours, benefits, present_values
from vapricer.reports.wording import Record, TextTable, check_label, check_text, files_text


def printed(content: TextTable) -> Table:
    table = Table(box=box.SIMPLE_HEAD)
    for index, head in enumerate(content.heads):
        table.add_column(head, justify="left" if index < content.labels else "right")
    for index, row in enumerate(content.rows):
        table.add_row(*row, style="bold" if index == content.main else None)
    return table


def fair_fee_summary(record: Record) -> RenderableType:
    tables = (behaviours(record), benefits(record, "Value at that fee"))
    return Group(*map(printed, tables), *_remarks(record))


def price_summary(record: Record) -> RenderableType:
    tables = (behaviours(record), *present_values(record))
    return Group(*map(printed, tables), *_surrender_today(record), *_remarks(record))


def paths_summary(record: Record) -> RenderableType:
    rows = []
    for check in record["checks"]:
        name, simulated, exact = check["check"], check["simulated"], check["exact"]
        figures = (simulated, exact, simulated - exact, check["standard_error"])
        rows.append([check_label(name), f"{check['time']:g}", *(check_text(name, each) for each in figures)])
    heads = ("Check", "Years", "Simulated", "Closed form", "Difference", "Standard error")
    floored = f"Variance steps floored at zero: {record['floored_share']:.4%}"
    return Group(printed(TextTable(heads, rows)), floored, _files(record))


def rule_summary(record: Record) -> RenderableType:
    if record["learned"] is None:
        return "There is nothing to learn: at this fee the contract has a closed form."
    what = "Hedge" if record["learned"] == "hedge" else f"Rule ({record['learned']})"
    return Group(f"{what} for a fee of {record['fee']:.4%}.", _files(record))


def _surrender_today(record: Record) -> list[RenderableType]:
    if (paid := record.get("surrender_value")) is None:  # stored by an earlier release
        return []
    more = ", more than staying is worth" if paid > record["value_upper"] * (1.0 + 1e-9) else ""
    return [f"Surrendering today pays {amount(record, paid)}{more}."]


def _remarks(record: Record) -> list[RenderableType]:
    lines: list[RenderableType] = []
    if record["behaviour"] != "none":
        lines.append(f"Share of policies surrendered: {record['surrendered_share']:.1%}")
    if record["method"] == "closed-form":
        lines.append(
            "Closed form: surrender never pays." if record["behaviour"] == "optimal" else "Closed form."
        )
    else:
        rule = f"Rule: {record['learner']}" if record["learner"] else "Hedged simulation"
        lines.append(f"{rule}, on {record['test_paths']:,} independent paths.")
    if record["learner"]:
        lines.append(
            "Only the value has bounds. Its parts and Greeks follow the rule, whose error is not in theirs."
        )
    if gain := record["network_gain"]:
        lines.append(
            f"Network's gain over the regression: {gain['value']:+,.5f} ± {gain['standard_error']:,.5f}"
        )
    if error := record.get("time_step_error"):
        scale, unit = (1e4, " bp") if "fair_fee" in record else (1.0, "")
        figures = f"{scale * error['value']:+,.4f} ± {scale * error['standard_error']:,.4f}{unit}"
        lines.append(f"Error from the time step: {figures if error['standard_error'] else 'none'}")
    return [*lines, _files(record)]


def _files(record: Record) -> str:
    return files_text(record["artefacts"], "Reused in" if record["reused"] else "Written in")
