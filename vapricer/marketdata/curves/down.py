"""Tenors down a column: beside one rate, a column for each curve or date, or as a long list of records."""

import re
from collections import Counter
from functools import lru_cache

from vapricer.errors import InputError
from vapricer.marketdata.curves import vocabulary as words
from vapricer.marketdata.curves.choice import PERIODS_A_YEAR
from vapricer.marketdata.curves.column_roles import date_column, holds_numbers, rate_columns
from vapricer.marketdata.curves.dates import is_date
from vapricer.marketdata.curves.table import (
    Label,
    NotACurveError,
    Table,
    check_width,
    is_comment,
    is_number,
    joined,
    naming_columns,
    text_at,
)
from vapricer.marketdata.curves.tenor_column import TenorColumn
from vapricer.marketdata.curves.tenors import MAX_TENOR
from vapricer.tabular.grid import Sheet, cell_at, is_error, is_missing

_TIMES_A_YEAR = {str(count): name for name, count in PERIODS_A_YEAR.items()}


def read_down(sheet: Sheet, found: TenorColumn) -> Table:
    first, doubts = min(found.tenors), list[str]()
    numeric = [
        column
        for column in range(sheet.width)
        if column != found.column and holds_numbers(sheet, found, column)
    ]
    heads = _heading_rows(sheet, found, numeric)
    main = found.heading_row if found.heading_row is not None else next(iter(heads), None)
    headings = [
        text_at(sheet.rows[main], column) if main is not None else "" for column in range(sheet.width)
    ]
    if main is not None:
        check_width(sheet, found.tenors, sheet.rows[main])
    date = date_column(sheet, found, headings, doubts)
    values = rate_columns(headings, [column for column in numeric if column != date], found)
    others = [column for column in range(sheet.width) if column not in (found.column, date, *values)]
    notes = [index for index in range(len(sheet.rows)) if index not in found.tenors and index not in heads]
    text = "\n".join(joined(sheet.rows[index]) for index in notes if found.names is None or index < first)
    # The headings of the tenors and of columns of words may speak too, as `Swap tenor` does.
    worded = [column for column in others if column not in numeric and text_at(sheet.rows[first], column)]
    spoken = [headings[column] for column in worded if words.kinds(headings[column])]
    text = "\n".join([text, headings[found.column], *spoken, found.origin])
    if found.unitless:
        _check_unitless(sheet, found, heads, headings[found.column], text, doubts)
    _check_rows(sheet, found, values, sorted({*notes, *heads} - {found.heading_row}))
    if any(index > first and sheet.rows[index] == sheet.rows[main or 0] for index in notes):
        doubts.append("its headings come a second time, and all rows are read as one curve. Keep one curve.")
    rows = _row_labels(sheet, found, {column: headings[column] for column in others}, date)
    columns = _column_labels(sheet, found, heads, headings, values)
    listing = found.names is None and len({(label.name, label.date) for label in rows.values()}) == 1
    simple = listing and (not heads or any(words.says(words.RATE, headings[column]) for column in values))
    return Table(sheet, rows, columns, text, found.unitless, simple, doubts)


def _row_labels(
    sheet: Sheet, found: TenorColumn, others: dict[int, str], date: int | None
) -> dict[int, Label]:
    """`others` gives the heading of each column that is not the tenor, the date or a rate."""
    dates = {index: text_at(sheet.rows[index], date) if date is not None else "" for index in found.tenors}
    names = found.names or {}
    keys = {index: (tenor, dates[index], names.get(index)) for index, tenor in found.tenors.items()}
    headed = {column: heading for column, heading in others.items() if heading}
    naming = naming_columns(sheet, keys, headed)
    labels = {}
    for index, tenor in found.tenors.items():
        row = sheet.rows[index]
        if date is not None and not is_date(dates[index], numbers=True):
            raise InputError(f"line {sheet.lines[index]}: {dates[index][:40]!r} is not a date. Correct it.")
        name = joined([names.get(index, ""), *(cell_at(row, column) for column in naming)])
        about = [text_at(row, found.column)] if found.names else []
        about += [_statement(heading, text_at(row, column)) for column, heading in headed.items()]
        about.append(joined(cell_at(row, column) for column in others if column not in headed))
        labels[index] = Label(tenor, dates[index], name, "\n".join(filter(None, about)))
    return labels


def _heading_rows(sheet: Sheet, found: TenorColumn, numeric: list[int]) -> list[int]:
    """The rows above the tenors that have a cell over most columns of numbers. The rest are titles."""
    heads = []
    for index, row in enumerate(sheet.rows[: min(found.tenors)]):
        if found.names and any(is_number(cell_at(row, column)) for column in numeric):
            continue  # a record with no tenor, such as a model's parameter
        over = [text for column in numeric if (text := text_at(row, column))]
        title = len(set(over)) == 1 and over[0] == text_at(row, found.column)  # merged across the table
        if index == found.heading_row or (2 * len(over) > len(numeric) and not title and not is_comment(row)):
            heads.append(index)
    if len(numeric) != 1:
        return heads
    # Above the heading of a lone column, `Date, 2024-12-30` is a note.
    named = [index for index in heads if words.names_a_rate(text_at(sheet.rows[index], numeric[0]))]
    top = found.heading_row if found.heading_row is not None else max(named, default=0)
    return [index for index in heads if index >= top]


def _check_unitless(
    sheet: Sheet, found: TenorColumn, heads: list[int], heading: str, notes: str, doubts: list[str]
) -> None:
    """Bare numbers under an unknown heading are tenors only where the sheet speaks of interest rates."""
    text = "\n".join([sheet.name, notes, *(joined(sheet.rows[index]) for index in heads)])
    unknown = found.heading_row is None and bool(heads)
    of_rates = words.names_a_rate(text) or words.says(words.CURVE, text)
    if unknown and (words.says(words.NOT_A_RATE, heading) or not of_rates):
        raise NotACurveError("it has no columns headed as a tenor and a rate. Head them `tenor` and `rate`.")
    if (unknown and not words.says(words.PARAMETER, text)) or "period" in heading.lower():
        doubts.append(f"its column {found.column + 1} is taken as tenors in years. Set `tenor_unit`.")


def _check_rows(sheet: Sheet, found: TenorColumn, values: list[int], untenored: list[int]) -> None:
    """Titles and notes are passed over; any other line must have a tenor."""
    first = min(found.tenors)
    faulty = [index for index, tenor in found.tenors.items() if not 0.0 <= tenor <= MAX_TENOR]
    for index in untenored if found.names is None else ():
        row, text = sheet.rows[index], text_at(sheet.rows[index], found.column)
        if found.heading_row is None:
            inside = index > first or bool(re.match(r"\d", text))
        else:
            inside = index > first or (index > found.heading_row and not words.says(words.PARAMETER, text))
        has_rate = any(is_number(cell_at(row, column)) for column in values)
        if is_error(text) or (inside and has_rate and not is_comment(row)):
            faulty.append(index)
    if faulty:
        text = text_at(sheet.rows[min(faulty)], found.column)
        remedy = " If these count months or days, set `tenor_unit`." if min(faulty) in found.tenors else ""
        if re.fullmatch(r"(19|20)\d\d", text):
            remedy = " If it is a calendar year, this is a time series, not a curve."
        raise InputError(
            f"line {sheet.lines[min(faulty)]}: {text[:40]!r} is not a tenor such as 0.5, 6M or 10Y.{remedy}"
        )


@lru_cache(maxsize=4096)
def _statement(heading: str, text: str) -> str:
    """A cell in a row of records, with its heading where it needs one: `Compounding annual`."""
    if re.search("compound|freq", heading, re.IGNORECASE):
        return f"{heading} {_TIMES_A_YEAR.get(text, text)}"
    return "" if is_missing(text) or is_number(text) else text


def _column_labels(
    sheet: Sheet, found: TenorColumn, heads: list[int], headings: list[str], values: list[int]
) -> dict[int, Label]:
    labels = {}
    repeated = Counter(headings[column] for column in values)
    for column in values:
        cells = [text_at(sheet.rows[index], column) for index in heads]
        keys = [text_at(sheet.rows[index], found.column) for index in heads]
        about = [
            cell if index == found.heading_row else joined([key, cell])
            for index, key, cell in zip(heads, keys, cells, strict=True)
        ]
        date = next((cell for cell in cells if is_date(cell)), "")
        named = cells if repeated[headings[column]] > 1 else [headings[column]]
        labels[column] = Label(None, date, joined(cell for cell in named if cell != date), "\n".join(about))
    counts = Counter((label.date, label.name) for label in labels.values())
    dated = all(label.date for label in labels.values())
    return {
        column: Label(
            None,
            label.date if dated else "",
            (label.name if dated else joined([label.name, label.date]))
            + (f" (column {column + 1})" if counts[label.date, label.name] > 1 else ""),
            label.about,
        )
        for column, label in labels.items()
    }
