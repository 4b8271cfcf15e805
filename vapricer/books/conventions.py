"""How a file's dates and numbers are meant: from its cells and the section `portfolio`, never by guess."""

from datetime import date
from pathlib import Path

from vapricer.books.calendar import read_date
from vapricer.books.cells import PROBABLE_PERCENTAGE, Conventions
from vapricer.books.headings import Headings
from vapricer.books.policy_columns import (
    AGE,
    BIRTH,
    ELAPSED,
    ENTRY_AGE,
    ISSUE,
    MATURITY_DATE,
    PRODUCT,
    REMAINING,
    TERM,
    TODAY,
    recognised,
)
from vapricer.books.survey import Survey
from vapricer.errors import InputError
from vapricer.scenario.grammar import Settings

_SAME_THING = {BIRTH: (AGE, ENTRY_AGE), ISSUE: (ELAPSED,), MATURITY_DATE: (TERM, REMAINING)}
_ORDERS = ("day-first", "month-first")


def drop_rivals(headings: Headings, portfolio: Settings) -> None:
    """Of the ways to give an age or a time, one that `portfolio.columns` names displaces the others. Without
    a valuation date, a number displaces a date."""
    has_date = portfolio["valuation_date"] or TODAY in headings.columns
    for dated, others in _SAME_THING.items():
        given = [key for key in (dated, *others) if key in headings.columns]
        kept = [key for key in given if key in headings.mapped]
        kept = kept or [key for key in given if has_date or key != dated] or given
        for key in given:
            if key not in kept:
                headings.drop(key)


def conventions(
    headings: Headings, survey: Survey, portfolio: Settings, path: Path
) -> tuple[Conventions, set[str], list[str]]:
    """Also the section's keys that are still wanted, and warnings. Problems are added to `headings`."""
    wanted, doubts, problems = set(), [], headings.problems
    order, shown = portfolio["date_order"], [each for each in _ORDERS if each in survey.orders]
    if order and shown and order not in shown:
        problems.append(
            f"portfolio.date_order is {order}, but {survey.orders[shown[0]]} is {shown[0]}. Correct it."
        )
    elif not order and len(shown) == 1:
        order = shown[0]
    elif not order and survey.orders:
        wanted.add("date_order")
        cause = " but ".join(f"{survey.orders[each]} is {each}" for each in shown)
        cause = cause or f"{survey.orders['either']} can be read two ways, and no other date shows which"
        problems.append(f"{cause}. Set portfolio.date_order to day-first or month-first.")

    today = portfolio["valuation_date"] and date.fromisoformat(portfolio["valuation_date"])
    if survey.values[TODAY] and not wanted:
        today = _stated_date(headings, survey, order, today)
    undated = [each for each in headings.unread if (recognised(each) or ("",))[0] in _SAME_THING]
    if undated and not (today or survey.values[TODAY]):
        wanted.add("valuation_date")
        doubts.append(f"the dates in {_quoted(undated)} play no part until portfolio.valuation_date is set.")
    dated = [headings.columns[key].heading for key in _SAME_THING if key in headings.columns]
    if dated and not today and not survey.values[TODAY]:
        wanted.add("valuation_date")
        problems.append(f"the dates in {_quoted(dated)} need today's. Set portfolio.valuation_date.")

    for part, largest in survey.largest.items():  # a workbook stores 1.5% as 0.015, whatever its heading says
        told = any(
            part.heading in each["from"] and each["unit"] for each in (portfolio["columns"] or {}).values()
        )
        if 0.0 < largest < PROBABLE_PERCENTAGE and not told:
            problems.append(
                f"column {part.heading!r} says percent, but its largest number is {largest:g}. Write % after "
                "each if they are percentages; or give its unit, fraction or percent, in portfolio.columns."
            )
    if survey.short_years:
        doubts.append(
            f"years have two digits in {_quoted(sorted(survey.short_years))}. Births and issues "
            "are taken to lie in the last hundred years, and maturities in the next eighty."
        )
    if survey.serials:
        doubts.append(
            f"dates are numbers in {_quoted(sorted(survey.serials))}. They are taken as a spreadsheet's, "
            "in which 36526 is 1 January 2000."
        )
    if len(survey.values[PRODUCT]) > 1 and not portfolio["products"]:
        doubts.append("its products all take the scenario's terms. Give each its own in portfolio.products.")
    return Conventions(path.parent, survey.marks(), order, today), wanted, doubts


def _quoted(headings: list[str]) -> str:
    return ", ".join(map(repr, headings))


def _stated_date(headings: Headings, survey: Survey, order: str | None, today: date | None) -> date | None:
    """The one valuation date on which the file's own column and the scenario agree."""
    column = headings.columns[TODAY]
    order = (column.parts[0].unit or "").replace("_", "-") or order
    try:
        dates = sorted(
            {read_date(text, order, today.year if today else 2079) for text in survey.values[TODAY]}
        )
    except InputError as error:
        headings.problems.append(f"column {column.heading!r}: {error}")
        return today
    if dates[1:] or (today and today != dates[0]):
        other = dates[1] if dates[1:] else f"portfolio.valuation_date is {today}"
        headings.problems.append(
            f"column {column.heading!r} has {dates[0]}, and {other}. A book is valued on one date, that "
            "of its account values."
        )
    return dates[0]
