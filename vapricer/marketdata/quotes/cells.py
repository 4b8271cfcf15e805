"""Columns of cells as numbers, dates and tenors."""

import datetime
import math
import re
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from vapricer.arrays import Array
from vapricer.errors import InputError
from vapricer.marketdata.quotes.choice import DateOrder, key
from vapricer.tabular.grid import Cell, Sheet, cell_text, is_missing
from vapricer.tabular.numbers import NumberError, decimal_mark, looks_numeric, parse_number

DAYS_A_YEAR = 365.0

_CURRENCY = re.compile(r"^[$€£¥]\s*|\s*[$€£¥]$")
_PLAIN = re.compile(r"-?\d+(\.\d+)?")
_TENOR = re.compile(r"(\d+(?:[.,]\d+)?)[ -]?(d|days?|w|wks?|weeks?|m|mos?|mths?|months?|y|yrs?|years?)", re.I)
_YEARS = {"d": 1.0 / DAYS_A_YEAR, "w": 7.0 / DAYS_A_YEAR, "m": 1.0 / 12.0, "y": 1.0}
_GROUPED = re.compile(r"(\d\d)[,.'\s]?(\d{3})[,.'\s]?(\d{3})(?:[.,]0+)?")
_SUMMARY = re.compile(r"(grand |sub ?)?(totals?|sum|summe|average|mean):?", re.I)
_DIGIT = re.compile(r"\d")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    r"(?<![\w.])(?:(?P<iso>\d{4}[-/.]\d\d?[-/.]\d\d?)"
    r"|(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)(?P=mark)(?P<year>\d{4}|\d\d)"
    rf"|(?P<named>{_MONTH}[ -]\d\d?(?:st|nd|rd|th)?[, -]+'?(?:\d{{4}}|\d\d)"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[ /-]?{_MONTH}[, /-]*(?:\d{{4}}|\d\d)))(?![\d:])",
    re.I,
)
_EXCEL_EPOCH, _UNIX_EPOCH = datetime.date(1899, 12, 30).toordinal(), datetime.date(1970, 1, 1).toordinal()


def is_number(cell: Cell) -> bool:
    return looks_numeric(_CURRENCY.sub("", cell) if isinstance(cell, str) else cell)


def tenor(cell: Cell) -> float | None:
    """Years in `6M` or `2 years`."""
    match = _TENOR.fullmatch(cell) if isinstance(cell, str) else None
    return float(match[1].replace(",", ".")) * _YEARS[match[2][0].lower()] if match else None


def holds_date(cell: Cell) -> bool:
    """Whether the cell has a date as text, or is a number such as 20230215."""
    return bool(_DATE.search(text := cell_text(cell)) or _compact(text))


def _compact(text: str) -> str | None:
    """The eight digits of 20230215, however a spreadsheet has dressed that number."""
    match = _GROUPED.fullmatch(text)
    digits = "".join(match.groups()) if match else ""
    return digits if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", digits) else None


def is_remark(row: list[Cell]) -> bool:
    """Whether a row under the headings holds units, a subheading or totals, and so no quote."""
    first = next(cell_text(cell) for cell in row if cell != "")
    return bool(_SUMMARY.fullmatch(first)) or not any(_DIGIT.search(cell_text(cell)) for cell in row)


def day_text(day: float) -> str:
    return datetime.date.fromordinal(int(day)).isoformat()


class Cells:
    """Reads one sheet's cells, by the decimal mark and the order of day and month that it shows."""

    def __init__(self, sheet: Sheet, source: str, date_order: DateOrder | None) -> None:
        self.sheet, self.source, self._date_order = sheet, source, date_order

    def of(self, sheet: Sheet) -> "Cells":
        return Cells(sheet, self.source, self._date_order)

    def numbers(self, cells: Sequence[Cell], lines: Sequence[int], name: str) -> Array:
        """NaN where a cell is blank, or says that there is no value."""
        written = {
            cell: _CURRENCY.sub("", cell) if isinstance(cell, str) else cell for cell in dict.fromkeys(cells)
        }
        sample = [*written.values()][:: 1 + len(written) // 200]
        mark = decimal_mark(sample, written.values()) or self._mark
        read: dict[Cell, float] = {}
        faults: dict[Cell, NumberError] = {}
        for cell, text in written.items():
            try:
                plain = mark == "." and isinstance(text, str) and len(text) < 30 and _PLAIN.fullmatch(text)
                read[cell] = (
                    float(text) if plain else math.nan if is_missing(text) else parse_number(text, mark)
                )
            except NumberError as error:
                faults[cell] = error
        if faults:
            line, cell = next(pair for pair in zip(lines, cells, strict=True) if pair[1] in faults)
            raise InputError(f"{self.source}, line {line}, {name}: {faults[cell]} Correct or empty it.")
        return np.array([*map(_in_one_unit(read).get, cells)], float)

    def days(self, cells: Sequence[Cell], lines: Sequence[int], name: str) -> Array:
        """Dates as day numbers, and NaN where a cell is blank."""
        read: dict[Cell, float] = {}
        for line, cell in zip(lines, cells, strict=True):
            if cell not in read:
                try:
                    read[cell] = math.nan if is_missing(cell) else self.day(cell)
                except (ValueError, OverflowError):
                    raise InputError(
                        f"{self.source}, line {line}, {name}: {cell_text(cell)[:40]!r} is not a whole date. "
                        "Write it as in 2024-06-21."
                    ) from None
        return np.array([read[cell] for cell in cells], float)

    def day(self, cell: Cell) -> int:
        """Raises ValueError unless the cell holds a date, or a spreadsheet's or Unix's number for one."""
        match = _DATE.search(text := cell_text(cell))
        if match is None:
            if digits := _compact(text):
                return datetime.datetime.strptime(digits, "%Y%m%d").toordinal()
            number = float(text)
            if 25e3 < number < 80e3:
                return _EXCEL_EPOCH + int(number)
            for per_second in (1.0, 1e3):
                if 3e8 < number / per_second < 5e9:
                    return _UNIX_EPOCH + int(number / per_second / 86400)
            raise ValueError(text)
        if match["iso"]:
            year, month, day = map(int, re.split("[-/.]", match["iso"]))
        elif match["named"]:
            from dateutil.parser import parse

            return parse(match["named"].replace(".", " "), dayfirst=True).toordinal()
        else:
            day, month, year = int(match["first"]), int(match["second"]), int(match["year"])
            if day != month and not self._day_first:
                day, month = month, day
            year += 0 if year > 99 else 2000 if year < 80 else 1900
        return datetime.date(year, month, day).toordinal()

    @cached_property
    def _mark(self) -> str | None:
        rows = self.sheet.rows
        sample = (cell for row in rows[:: 1 + len(rows) // 100] for cell in row)
        return decimal_mark(sample) or ("." if self.sheet.delimiter == "," else None)

    @cached_property
    def _day_first(self) -> bool:
        if self._date_order:
            return self._date_order == "day-first"
        dates = _numeric_dates(set(self.sheet.cells()))
        orders = {
            int(each["first"]) > 12 for each in dates if max(map(int, each.group("first", "second"))) > 12
        }
        if len(orders) == 1:
            return orders.pop()
        if not orders and all(each["mark"] == "." for each in dates):
            return True
        raise InputError(
            f"{self.source} has dates such as {min(each[0] for each in dates)}, and does not show whether "
            f"the day or the month comes first. Set {key('date_order')} to day-first or month-first."
        )


def _in_one_unit(read: dict[Cell, float]) -> dict[Cell, float]:
    """Beside 24% stands 23 for 23%, and 0.23 for itself."""
    marked = [value for cell, value in read.items() if str(cell).endswith("%") and value > 0.0]
    bare = {cell: value for cell, value in read.items() if not str(cell).endswith("%") and value > 0.0}
    if marked and bare and 30.0 < np.median([*bare.values()]) / np.median(marked) < 300.0:
        return read | {cell: value / 100.0 for cell, value in bare.items()}
    return read


def _numeric_dates(cells: Iterable[Cell]) -> list[re.Match[str]]:
    texts = (cell for cell in cells if isinstance(cell, str) and max(map(cell.count, "-/.")) > 1)
    return [match for match in map(_DATE.search, texts) if match and match["first"]]
