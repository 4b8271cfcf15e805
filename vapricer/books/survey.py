"""A first pass over a policy file, for what no single row can tell."""

from collections.abc import Iterable
from itertools import islice

from vapricer.books.calendar import written
from vapricer.books.cells import AMOUNT_ENDINGS, coded, small_number, unadorned
from vapricer.books.headings import Headings, Part
from vapricer.books.policy_columns import ID, PRODUCT, TODAY, kind_of
from vapricer.tabular.grid import Cell, cell_text
from vapricer.tabular.numbers import decimal_mark, looks_numeric

_BATCH = 4096
_MOST_LISTED = 100
_MOST_DATES = 2**16  # of a column, that are remembered so as to be looked at only once


class Survey:
    """`orders` has a date that shows each order, or depends on it (`either`). `largest` is of the bare
    numbers in each column that says percent."""

    def __init__(self, headings: Headings, rows: Iterable[list[Cell]]) -> None:
        self.rows, self.wordiest_id, self.ascii_ids = 0, 0, True
        self.orders: dict[str, str] = {}
        self.short_years: set[str] = set()
        self.serials: set[str] = set()
        self.largest: dict[Part, float] = {}
        self.values: dict[str, set[str]] = {PRODUCT: set(), TODAY: set()}
        self._headings = headings
        self._marks: dict[int, set[str]] = {}
        self._dates_seen: dict[Part, set[Cell]] = {}
        rows, width = iter(rows), len(headings.all)
        while batch := list(islice(rows, _BATCH)):
            self.rows += len(batch)
            self._add([row for row in batch if len(row) - row.count("") > 1], width)

    def marks(self) -> dict[int, str | None]:
        """Each column's decimal mark: its own cells', or else the amounts', or else any number's."""
        amounts = [
            part.index
            for key, column in self._headings.columns.items()
            for part in column.parts
            if kind_of(key) == "amount" or key.endswith(AMOUNT_ENDINGS)
        ]
        found = {}
        for index, own in self._marks.items():
            groups = (own, *(set().union(*(self._marks[n] for n in each)) for each in (amounts, self._marks)))
            shown = next(filter(None, groups), set())
            found[index] = min(shown) if len(shown) == 1 else None
        return found

    def _add(self, rows: list[list[Cell]], width: int) -> None:
        rows = [row if len(row) >= width else row + [""] * (width - len(row)) for row in rows]
        for key, column in self._headings.columns.items():
            for part in column.parts:
                cells: set[Cell] = {row[part.index] for row in rows} - {""}
                if column.codes or column.none:
                    cells = {meant for cell in cells if (meant := coded(column, cell))}
                if key in self.values:
                    self.values[key] = set(
                        sorted(self.values[key] | set(map(cell_text, cells)))[:_MOST_LISTED]
                    )
                if key == ID:
                    ids = [cell for cell in cells if isinstance(cell, str)]
                    self.wordiest_id = max(
                        self.wordiest_id, bool(cells), *(len(each.split()) for each in ids)
                    )
                    self.ascii_ids &= all(map(str.isascii, ids))
                elif kind_of(key) == "date":
                    self._add_dates(part, cells)
                elif kind_of(key) not in ("text", "sex", "flag"):
                    self._add_numbers(part, cells)

    def _add_dates(self, part: Part, cells: set[Cell]) -> None:
        seen = self._dates_seen.setdefault(part, set())
        cells -= seen
        if len(seen) < _MOST_DATES:
            seen |= cells
        for text in sorted(map(cell_text, cells)):
            if parts := written(text):
                if parts.shows and not part.unit:
                    self.orders.setdefault(parts.shows, f"{text!r} in column {part.heading!r}")
                if parts.short_year or parts.serial:
                    (self.serials if parts.serial else self.short_years).add(part.heading)

    def _add_numbers(self, part: Part, cells: set[Cell]) -> None:
        shown = self._marks.setdefault(part.index, set())
        for cell in cells:
            if isinstance(cell, str) and ("," in cell or cell.count(".") > ("." in shown)):
                shown.update(decimal_mark([unadorned(cell)]) or "")
        if part.unit == "percent":
            texts = [text for text in map(cell_text, cells) if looks_numeric(text) and text[-1] not in "%％"]
            self.largest[part] = max([self.largest.get(part, 0.0), *map(small_number, texts)])
