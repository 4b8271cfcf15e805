"""A column's cells as values."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from vapricer.books.calendar import read_date
from vapricer.books.headings import Column, Part
from vapricer.books.policy_columns import MATURITY_DATE, START, TERM, kind_of
from vapricer.errors import InputError
from vapricer.scenario.document import anchored
from vapricer.scenario.parsing import parse_yaml
from vapricer.tabular.grid import Cell, cell_text, is_error
from vapricer.tabular.numbers import NumberError, looks_numeric, parse_number

BLANK: Any = object()  # the scenario's value stands; None, by contrast, says that there is no such thing
PROBABLE_PERCENTAGE = 0.1  # a bare fee of 0.45 is likelier to mean 0.45% than 45%
AMOUNT_ENDINGS = (".guarantee", ".barrier", ".ratchet_base", "_benefit.cap", ".limit")

_RATE = re.compile(r"(.*?)\s*(%|bps?)?", re.IGNORECASE | re.DOTALL)
_PER_YEAR = {"months": 12.0, "days": 365.25}
_PER_WHOLE = {"%": 1e2, "percent": 1e2, "bp": 1e4, "bps": 1e4, "fraction": 1.0}
_WORDS = {TERM: "lifetime", START: "optimal"}
_SEXES = {
    **dict.fromkeys(("m", "male", "man"), "male"),
    **dict.fromkeys(("f", "female", "woman"), "female"),
    **dict.fromkeys(("total", "unisex"), "total"),
}
_FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_FUTURE_YEARS = 80  # a maturity date with a two-digit year lies no further ahead


@dataclass(frozen=True)
class Conventions:
    """What only the whole file can tell: each column's decimal mark, by index, and how dates are meant."""

    folder: Path
    marks: dict[int, str | None]
    date_order: str | None
    today: date | None


def unadorned(cell: Cell) -> Cell:
    return cell.strip("$€£¥ \xa0") if isinstance(cell, str) else cell


def small_number(text: str) -> float:
    """A number that cannot be in the thousands, so that its point or comma is a decimal mark."""
    return float(text) if _is_plain(text) else parse_number(text, "," if "," in text else ".")


def column_reader(column: Column, conventions: Conventions) -> Callable[[list[Cell]], Any]:
    """From a whole row to the column's value, BLANK or None. Raises InputError, without the place."""
    readers = [_part_reader(column, part, conventions) for part in column.parts]
    if len(readers) == 1 and column.scale == 1.0:
        return readers[0]

    def total(row: list[Cell]) -> Any:
        values = [read(row) for read in readers]
        numbers = [value for value in values if value is not BLANK and value is not None]
        if not numbers:
            return None if None in values else BLANK
        try:
            return column.scale * sum(numbers)
        except TypeError:
            if numbers[1:] or numbers[0] not in _WORDS.values():
                raise InputError(f"{numbers[0]!r} is not a plain number, to be added up or scaled.") from None
            return numbers[0]

    return total


def coded(column: Column, cell: Cell) -> Cell | None:
    """The cell after the column's codes; None if it is one that means `none`."""
    text = cell_text(cell).casefold()
    if (
        _is_plain(text.removeprefix("-"))
        and "." in text
        and text not in column.none
        and text not in column.codes
    ):
        text = text.rstrip("0").rstrip(".") or "0"
    text = text.removesuffix("t00:00:00")
    return (
        None
        if text in column.none
        else column.codes.get(text, cell) or ("" if text in column.codes else cell)
    )


def _part_reader(column: Column, part: Part, conventions: Conventions) -> Callable[[list[Cell]], Any]:
    index, read = part.index, _reader(column.key, part, conventions)

    def translated(row: list[Cell]) -> Any:
        meant = coded(column, row[index])
        return None if meant is None else BLANK if meant == "" else read(meant)

    def as_written(row: list[Cell]) -> Any:
        return BLANK if row[index] == "" else read(row[index])

    return translated if column.codes or column.none else as_written


def _reader(key: str, part: Part, conventions: Conventions) -> Callable[[Cell], Any]:
    kind, mark = kind_of(key), conventions.marks.get(part.index)
    if kind in ("amount", "count"):
        return partial(_amount, mark=mark)
    latest_year = (conventions.today or date.max).year + _FUTURE_YEARS * (key == MATURITY_DATE)
    order = part.unit.replace("_", "-") if part.unit else conventions.date_order
    readers: dict[str, Callable[[Cell], Any]] = {
        "text": lambda cell: _checked(cell_text(cell)),
        "sex": lambda cell: _word(cell, _SEXES, "is not a sex. Write M, F, male, female or total"),
        "flag": lambda cell: _word(cell, _FLAGS, "is neither yes nor no. Write one of these"),
        "date": lambda cell: read_date(cell_text(cell), order, latest_year),
        "time": lambda cell: _time(cell, part.unit, _WORDS.get(key)),
        "rate": lambda cell: _rate(cell_text(cell), part.unit),
        "setting": lambda cell: _setting(cell, key, part.unit, mark, conventions.folder),
    }
    return lru_cache(maxsize=4096)(readers[kind])


def _is_plain(text: str) -> bool:
    return text.isascii() and text.replace(".", "", 1).isdigit() and len(text) < 100


def _checked(text: str) -> str:
    if is_error(text):
        raise InputError(f"{text!r} is a spreadsheet's error. Mend the formula, or write the value.")
    return text


def _word(cell: Cell, words: dict[str, Any], complaint: str) -> Any:
    text = cell_text(cell)
    if text.casefold() not in words:
        raise InputError(f"{text[:40]!r} {complaint}, or give its codes in portfolio.columns.")
    return words[text.casefold()]


def _not_a_rate(cell: Cell) -> Cell:
    if isinstance(cell, str) and cell.endswith(("%", "％", "‰")):
        raise NumberError(f"{cell!r} is a rate, which this column does not take. Write the number itself.")
    return cell


def _amount(cell: Cell, mark: str | None) -> float:
    if isinstance(cell, str) and _is_plain(cell) and (mark == "." or "." not in cell):
        return float(cell)
    return parse_number(_not_a_rate(unadorned(cell)), mark)


def _time(cell: Cell, unit: str | None, word: str | None) -> float | str | None:
    text = cell_text(_not_a_rate(cell))
    return word if text.casefold() == word else small_number(text) / _PER_YEAR.get(unit or "", 1.0)


def _split_rate(text: str) -> tuple[str, str]:
    match = _RATE.fullmatch(text.replace("％", "%"))
    assert match
    return match[1], (match[2] or "").lower()


def _rate(text: str, heading_unit: str | None) -> float:
    number, unit = (text, "") if _is_plain(text) else _split_rate(text)
    value = small_number(number)
    if unit := unit or heading_unit or "":
        return round(value / _PER_WHOLE[unit], 15)
    if value >= PROBABLE_PERCENTAGE:
        raise NumberError(
            f"{text!r} would be {100 * value:g}% a year. Write its unit, as in {value:g}% or {value:g}bp, "
            "end the heading with % or bp, or give a unit in portfolio.columns."
        )
    return value


def _setting(cell: Cell, key: str, heading_unit: str | None, mark: str | None, folder: Path) -> Any:
    """A dotted key's cell: a number as the file writes them, or else YAML."""
    number, unit = _split_rate(text := _checked(cell_text(cell)))
    if key.endswith(AMOUNT_ENDINGS) and looks_numeric(unadorned(cell)):
        return _amount(cell, mark)
    if looks_numeric(number):
        value, unit = small_number(number), unit or {"percent": "%", "bp": "bp"}.get(heading_unit or "", "")
        return f"{value!r}{unit}" if unit else int(value) if value.is_integer() else value
    if text.startswith("#"):
        raise InputError(f"{text[:40]!r} is a comment, not a value. Write one, or leave the cell blank.")
    return anchored(parse_yaml(text, "the cell", numbered=False)[0], key, folder)
