"""A sheet of rates, whichever way round it lies: each cell is told by its row's and its column's label."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from vapricer.errors import InputError
from vapricer.marketdata.curves.producers import coded_tenor
from vapricer.marketdata.curves.tenors import find_tenor
from vapricer.marketdata.curves.vocabulary import SERIES, plain
from vapricer.tabular.grid import Cell, Sheet, cell_at, cell_text
from vapricer.tabular.numbers import looks_numeric

BASIS_POINTS = re.compile(r"\s*bps?$", re.IGNORECASE)
HEADING_ROWS = 60  # how far down the headings may be

_NEGATIVE = re.compile(r"\((\d*[.,]\d+ ?%?)\)|(\d*[.,]\d+ ?%?)-")
_MOST_LISTED = 60


class NotACurveError(InputError):
    """The sheet holds something else, as opposed to a curve with a fault."""


@dataclass(frozen=True)
class Label:
    """What a row or a column says of its cells. `name` tells curves apart; `about` is all of its text."""

    tenor: float | None = None
    date: str = ""
    name: str = ""
    about: str = ""


@dataclass(frozen=True)
class Table:
    """`rows` and `columns` are keyed by their index in the sheet, and `notes` is the text around them.

    Tenors are `unitless` if nothing says what they count. A `simple` table is a list of tenors and
    rates, in which a gap is a fault and 0 is a rate.
    """

    sheet: Sheet
    rows: dict[int, Label]
    columns: dict[int, Label]
    notes: str
    unitless: bool = False
    simple: bool = False
    doubts: list[str] = field(default_factory=list)

    def cell(self, row: int, column: int) -> Cell:
        return cell_at(self.sheet.rows[row], column)


def text_at(row: Sequence[Cell], column: int) -> str:
    return " ".join(cell_text(cell_at(row, column)).split())


def joined(cells: Iterable[Cell]) -> str:
    return " ".join(" ".join(dict.fromkeys(map(cell_text, cells))).split())


def signed(text: str) -> str:
    """`(0.5)` and `0.5-`, as accountants and ledgers write them, are -0.5."""
    match = _NEGATIVE.fullmatch(text) if text.endswith((")", "-")) else None
    return f"-{match[1] or match[2]}" if match else text.replace("－", "-")


@lru_cache(maxsize=4096)
def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or looks_numeric(signed(BASIS_POINTS.sub("", cell)))


def is_comment(row: Sequence[Cell]) -> bool:
    return cell_text(row[0]).startswith("# ")


def labelled_tenor(text: str) -> tuple[float, str] | None:
    """The tenor in a series' code or title, and the name of its curve."""
    return coded_tenor(text) or find_tenor(text)


def listed(names: Iterable[str]) -> str:
    shown = [repr(name if len(name) <= 120 else name[:117] + "...") for name in names]
    more = f" and {len(shown) - _MOST_LISTED:,} more" if len(shown) > _MOST_LISTED else ""
    return ", ".join(shown[:_MOST_LISTED]) + more


def check_width(sheet: Sheet, rows: Iterable[int], headings: Sequence[Cell]) -> None:
    """Refuse numbers beyond the headings of a text file, which decimal commas leave."""
    width = max(column for column, cell in enumerate(headings) if cell != "") + 1
    for index in rows if sheet.delimiter == "," else ():
        row = sheet.rows[index]
        beyond = any(map(is_number, row[len(headings) :])) and row[width] != ""
        if beyond or (text_at(row, width).isdigit() and not any("." in cell_text(cell) for cell in row)):
            raise InputError(
                f"line {sheet.lines[index]}: there are more cells than headings. "
                "Write decimal points, not commas."
            )


def naming_columns(sheet: Sheet, keys: Mapping[int, object], headings: Mapping[int, str]) -> list[int]:
    """Of the columns in `headings`, those that tell curves apart.

    These are any such as `Currency` that varies, then as few as part the rows with the same key.
    """
    texts = {column: [text_at(sheet.rows[index], column) for index in keys] for column in headings}
    series = {column for column, heading in headings.items() if SERIES.fullmatch(plain(heading))}
    current: list[object] = list(keys.values())
    chosen = []
    for column in sorted(texts, key=lambda column: (column not in series, len(set(texts[column])))):
        finer: list[object] = list(zip(current, texts[column], strict=True))
        if len(set(finer)) > len(set(current)) or (column in series and len(set(texts[column]) - {""}) > 1):
            chosen.append(column)
            current = finer
    return sorted(chosen)
