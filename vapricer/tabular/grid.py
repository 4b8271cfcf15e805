"""The grid of cells that every tabular format is read into."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from vapricer.errors import InputError

Cell = str | float
"""Text, trimmed and never converted (`""` when empty), or a number that the file stores as one."""

MAX_CELLS = 5_000_000

# Errors are translated: #VALUE! is #WERT! and #¡VALOR!, and #N/A is #NV and #Н/Д.
_ERROR = re.compile(
    r"#(?:[¡¿]?[^\W\d][\w/]*[!?]|[^\W\d][/.][^\W\d]\.?|NV|NOME|SAKNAS|PUUTTUU|YOK|GETTING_DATA|##+)|Err:\d{3}"
)
_MISSING = re.compile(r"|[-–—.]+|:|n[./]?[ad]\.?|nc|nan|nat|null|none|<na>|#n/a.*", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    """Rows that hold something, and the line (or spreadsheet row) on which each starts, from 1.

    Rows of a text file keep the length they were written with. `name` is empty, and `delimiter`
    set, for a text file.

    In a workbook, a merged cell's value stands in every cell it covers, unless it is a title alone on
    its row. Hidden rows and columns are kept, as a spreadsheet's own sums keep them: `hidden_lines`
    and `hidden_columns` (from 0) list those that hold something.
    """

    name: str
    rows: list[list[Cell]]
    lines: list[int]
    delimiter: str | None = None
    hidden: bool = False
    hidden_lines: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()

    @property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def is_named(self, name: str | int) -> bool:
        """Whatever the case, and any spaces around either name."""
        return self.name.strip().casefold() == str(name).strip().casefold()

    def column(self, index: int) -> list[Cell]:
        """One cell for each row, empty where the row is too short."""
        return [cell_at(row, index) for row in self.rows]

    def cells(self) -> Iterator[Cell]:
        return (cell for row in self.rows for cell in row)


def make_sheet(name: str, numbered: Iterable[tuple[int, list[Cell]]], delimiter: str | None = None) -> Sheet:
    """A sheet of the (line, row) pairs whose row is not blank."""
    kept = [(line, row) for line, row in numbered if row.count("") < len(row)]
    return Sheet(name, [row for _, row in kept], [line for line, _ in kept], delimiter)


def cell_at(row: Sequence[Cell], column: int) -> Cell:
    """Empty where the row is too short."""
    return row[column] if column < len(row) else ""


def cell_text(cell: Cell) -> str:
    """A cell as it would be typed: the stored number 7.0 is `7`."""
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if float(cell).is_integer() and abs(cell) < 1e16 else repr(cell)


def is_error(cell: Cell) -> bool:
    """Whether a spreadsheet left an error here, such as `#N/A`: in a workbook, or in text saved from one."""
    return isinstance(cell, str) and cell[:1] in "#E" and _ERROR.fullmatch(cell) is not None


@lru_cache(maxsize=4096)
def is_missing(cell: Cell) -> bool:
    """Whether the cell is empty, says that there is no value (`.`, `ND`, `NaN`), or holds an error."""
    return isinstance(cell, str) and (_MISSING.fullmatch(cell) is not None or is_error(cell))


def check_size(cells: int, source: str) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"{source} spans {cells:,} cells; the limit is {MAX_CELLS:,}. "
            "Delete stray cells far from the table, or save the part you need."
        )
