"""One page for a valued book, with its figures inside it."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path

import vapricer
from vapricer.reports import book_figures, book_rows
from vapricer.reports.style import Target
from vapricer.reports.templates import embedded, render
from vapricer.reports.wording import Record, TextTable
from vapricer.scenario.scenario import Scenario

_MOST_ROWS = 200
_YEARLY = {
    "in_force": "Policies in force",
    "fee_income": "Fee income",
    "surrender_charges": "Surrender charges",
    "guarantee_cost": "Guarantee cost",
    "death_benefit": "Paid on death",
    "surrender_benefit": "On surrender",
    "maturity_benefit": "At maturity",
    "withdrawal": "Withdrawals",
}


def book_page(scenario: Scenario, policies: Path, record: Record) -> str:
    """`record` is what `portfolio --json` prints beside the policies."""
    total, flows, groups = record["total"], record["cash_flows"], record["groups"] or []
    digits = book_rows.money_places(total)
    group_rows = [book_rows.group_row(group) for group in groups[:_MOST_ROWS]]
    return render(
        "book_page.html",
        **record,
        scenario=scenario,
        policies=policies,
        version=vapricer.__version__,
        digits=digits,
        totals=TextTable(("", "Present value"), book_rows.total_rows(total)),
        greeks="greeks" in total and TextTable(book_rows.GREEK_HEADINGS, book_rows.greek_rows(total)),
        group_table=groups and TextTable((record["by"], *book_rows.GROUP_HEADINGS), group_rows),
        yearly=_yearly(flows, digits),
        insurer_flows=_image(book_figures.insurer_flows, flows),
        run_off=_image(book_figures.run_off, flows),
        by_group=_image(book_figures.by_group, groups),
        most_drawn=book_figures.MOST_GROUPS,
    )


def _yearly(flows: Sequence[Record], digits: int) -> TextTable:
    names = [name for name in _YEARLY if any(year[name] for year in flows)]
    rows = [
        [str(year["year"]), *(f"{year[name]:,.{1 if name == 'in_force' else digits}f}" for name in names)]
        for year in flows
    ]
    return TextTable(("Year", *(_YEARLY[name] for name in names)), rows)


def _image(draw: Callable[[Target, Sequence[Record]], None], rows: Sequence[Record]) -> str | None:
    if not rows:
        return None
    draw(picture := io.BytesIO(), rows)
    return embedded(picture.getvalue())
