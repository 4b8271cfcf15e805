"""Tenors along a row of headings, over a row for each date or each curve."""

import re
from collections import Counter
from itertools import pairwise

from vapricer.errors import InputError
from vapricer.marketdata.curves import vocabulary as words
from vapricer.marketdata.curves.choice import CurveChoice
from vapricer.marketdata.curves.dates import is_date
from vapricer.marketdata.curves.table import (
    HEADING_ROWS,
    Label,
    NotACurveError,
    Table,
    check_width,
    is_comment,
    is_number,
    joined,
    labelled_tenor,
    listed,
    naming_columns,
    text_at,
)
from vapricer.marketdata.curves.tenors import MAX_TENOR, is_bare, is_marked, read_tenor
from vapricer.tabular.grid import Sheet, cell_at, cell_text

Tenors = dict[int, tuple[float, str]]
"""The tenor of each column, and the name of its curve."""

_NUMBERED = re.compile(r"(\D+?)[\s_]*(\d+(?:\.\d+)?)")


def read_across(sheet: Sheet, choice: CurveChoice) -> Table | None:
    if not (found := _tenor_row(sheet, choice)):
        return None
    top, tenors, unitless = found
    below = range(top + 1, len(sheet.rows))
    rated = [
        index
        for index in below
        if not is_comment(row := sheet.rows[index])
        and any(is_number(cell_at(row, column)) for column in tenors)
    ]
    headings = [text_at(sheet.rows[top], column) for column in range(sheet.width)]
    others = [column for column in range(sheet.width) if column not in tenors]
    date = next((column for column in others if _holds_dates(sheet, rated, column, headings[column])), None)
    if date is None:
        corners = {index: joined(sheet.rows[index][: min(tenors)]) for index in rated}
        data = [
            index for index, text in corners.items() if words.names_a_rate(text) or not words.tenor_unit(text)
        ]
    else:
        data = _dated_rows(sheet, rated, date)
    if not data:
        raise NotACurveError(f"line {sheet.lines[top]} has tenors, but no rates stand under them.")
    if date is None and all(is_marked(text_at(sheet.rows[index], 0)) for index in data):
        raise NotACurveError("it has tenors both across and down, as volatilities do. Give a yield curve.")
    if max(tenor for tenor, _ in tenors.values()) > MAX_TENOR:
        raise InputError(f"line {sheet.lines[top]}: tenors end at {MAX_TENOR:g} years. Set `tenor_unit`.")
    _check_one_table(sheet, top, data)
    check_width(sheet, data, sheet.rows[top])

    dates = {index: text_at(sheet.rows[index], date) if date is not None else "" for index in data}
    labelling = [
        column
        for column in others
        if column != date
        and (column < min(tenors) or not any(is_number(cell_at(sheet.rows[index], column)) for index in data))
    ]
    naming = naming_columns(sheet, dates, {column: headings[column] for column in labelling})
    rows = {}
    for index in data:
        row = sheet.rows[index]
        about = [cell for column in labelling if not is_number(cell := cell_at(row, column))]
        rows[index] = Label(
            None, dates[index], joined(cell_at(row, column) for column in naming), joined(about)
        )

    above = [
        index
        for index in range(data[0])
        if index == top or not is_date(text_at(sheet.rows[index], date or 0))
    ]
    heads = [index for index in above if index == top or _heads_columns(sheet, index, tenors)]
    after = [
        index for index in below if index > data[-1] and not is_date(text_at(sheet.rows[index], date or 0))
    ]
    notes = [joined(sheet.rows[index]) for index in [*above, *after] if index not in heads]
    notes.append(joined(headings[column] for column in others if column < min(tenors)))
    columns = _column_labels(sheet, heads, tenors)
    doubts = _strays(headings, columns, [column for column in others if column not in (date, *labelling)])
    return Table(sheet, rows, columns, "\n".join(notes), unitless, doubts=doubts)


def _check_one_table(sheet: Sheet, top: int, data: list[int]) -> None:
    """Files of two years laid end to end may differ by a column, which would shift every rate after it."""
    for index in sorted(set(range(data[0], data[-1])) - set(data)):
        row = sheet.rows[index]
        if row != sheet.rows[top] and sum(bool(labelled_tenor(cell_text(cell))) for cell in row) > 1:
            raise InputError(f"line {sheet.lines[index]} starts a table with other headings. Keep one table.")


def _strays(headings: list[str], columns: dict[int, Label], unread: list[int]) -> list[str]:
    """Among headings that are plain tenors, one such as `30 Yrr` is more likely a slip than a series."""
    names = Counter(label.name for label in columns.values())
    lone = [column for column, label in columns.items() if label.name and names[label.name] == 1]
    strays = [headings[column] for column in [*unread, *lone] if re.search(r"\d", headings[column])]
    if names[""] < 2 or not strays:
        return []
    return [
        f"its column {listed(strays)} is left out. Head it with a tenor alone if it is part of the curve."
    ]


def _tenor_row(sheet: Sheet, choice: CurveChoice) -> tuple[int, Tenors, bool] | None:
    """The row of headings, its tenors, and whether their unit is unknown."""
    best: tuple[int, Tenors, bool] | None = None
    for index, row in enumerate(sheet.rows[:HEADING_ROWS]):
        texts = [text_at(row, column) for column in range(len(row))]
        if any(map(is_date, texts)) and any(map(is_number, row)):
            break
        if (
            best
            and not words.tenor_unit(texts[0])
            and any(is_number(text) and text != "1" for text in texts[1:])
        ):
            break
        tenors = {column: found for column, text in enumerate(texts) if (found := labelled_tenor(text))}
        bare = {column: (text, "") for column, text in enumerate(texts) if is_bare(text)}
        corner = " ".join(texts[: min(bare, default=0)])
        unit = choice.tenor_unit or (words.tenor_unit(corner) if len(bare) > 1 else None)
        if len({tenor for tenor, _ in tenors.values()}) < 2:
            if bare and ((best and not unit) or not _is_scale(sheet, index, list(bare), corner)):
                continue
            tenors, bare = {}, bare or _numbered(texts)
        unitless = not tenors and not unit
        tenors |= {
            column: (read_tenor(text, unit or "years") or 0.0, name) for column, (text, name) in bare.items()
        }
        if len(tenors) > 1 and (best is None or len(tenors) > len(best[1])):
            best = (index, dict(sorted(tenors.items())), unitless)
    return best


def _is_scale(sheet: Sheet, index: int, columns: list[int], corner: str) -> bool:
    """Whether a row of plain numbers is tenors, and not a tenor with its rates."""
    numbers = [read_tenor(text_at(sheet.rows[index], column)) or 0.0 for column in columns]
    if (
        len(numbers) < 2
        or numbers[-1] < 1.0
        or numbers[0] > 1000.0
        or any(a >= b for a, b in pairwise(numbers))
    ):
        return False
    if words.says(words.TENOR, corner) or words.says(words.DATE, corner):
        return True
    below = sheet.rows[index + 1 :]
    labels = [joined(row[: columns[0]]) for row in below if is_number(cell_at(row, columns[0]))]
    if any(labels):
        return len(numbers) > 2 and read_tenor(corner) is None and corner not in labels
    return (
        len(labels) == 1
        and len(numbers) > 2
        and not any(is_number(cell) for row in sheet.rows[:index] for cell in row)
    )


def _numbered(texts: list[str]) -> dict[int, tuple[str, str]]:
    """Headings such as `spot_1`, `spot_2`, `spot_5`."""
    matches = {column: _NUMBERED.fullmatch(text) for column, text in enumerate(texts)}
    found = {
        column: (each[2], each[1]) for column, each in matches.items() if each and words.names_a_rate(each[1])
    }
    return found if len(found) > 2 else {}


def _holds_dates(sheet: Sheet, rows: list[int], column: int, heading: str) -> bool:
    numbers = words.says(words.DATE, heading) or column == 0
    last = rows[-20:]
    return 0 < len(last) <= 2 * sum(is_date(text_at(sheet.rows[index], column), numbers) for index in last)


def _dated_rows(sheet: Sheet, rated: list[int], column: int) -> list[int]:
    """Rows such as `Multiplier` and `Average` are passed over, but not one whose date is damaged."""
    data = []
    for index in rated:
        text = text_at(sheet.rows[index], column)
        if is_date(text, numbers=True):
            data.append(index)
        elif re.match(r"\d", text) or (data and not text[:1].isalpha()):
            raise InputError(f"line {sheet.lines[index]}: {text[:40]!r} is not a date. Correct it.")
    return data


def _heads_columns(sheet: Sheet, index: int, tenors: Tenors) -> bool:
    """Whether a row has something for most columns of tenors, or for all that are not flags."""
    cells = [text for column in tenors if (text := text_at(sheet.rows[index], column))]
    return len(cells) > 1 and 2 * len(cells) >= len(tenors)


def _column_labels(sheet: Sheet, heads: list[int], tenors: Tenors) -> dict[int, Label]:
    """Where tenors repeat, other rows of headings may tell the curves apart."""
    cells = {column: [text_at(sheet.rows[index], column) for index in heads] for column in tenors}
    keys = [joined(sheet.rows[index][: min(tenors)]) for index in heads]
    repeats = len(set(tenors.values())) < len(tenors)
    labels = {}
    for column, (tenor, name) in tenors.items():
        if any(cell.lower().endswith("_flags") for cell in cells[column]):
            continue
        groups = [
            cell for cell in cells[column] if repeats and not is_number(cell) and not labelled_tenor(cell)
        ]
        about = "\n".join(joined([key, cell]) for key, cell in zip(keys, cells[column], strict=True))
        labels[column] = Label(tenor, "", name or joined(groups), about)
    return labels
