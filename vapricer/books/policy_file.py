"""A file of policies as rows of values. Whether the values make a contract is judged in `policies`."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from vapricer.books.cells import BLANK, coded, column_reader
from vapricer.books.conventions import conventions, drop_rivals
from vapricer.books.heading_row import policy_source
from vapricer.books.headings import Headings
from vapricer.books.layout import Layout
from vapricer.books.policy_columns import ID, PRODUCT, TODAY
from vapricer.books.starter import starter
from vapricer.books.survey import Survey
from vapricer.errors import InputError
from vapricer.scenario.grammar import Settings
from vapricer.scenario.sections.portfolio import complete
from vapricer.tabular.grid import Cell, cell_text, is_error

MOST_POLICIES = 20_000_000

_TOTAL = re.compile(r"(grand |sub-? ?)?totals?:?|sum:?", re.IGNORECASE)
_LISTED = 20


class Row(NamedTuple):
    """`values` holds the cells that are not blank, by key. With a `fault`, the row cannot be valued."""

    line: int
    id: str
    values: dict[str, Any]
    fault: str | None
    group: str | None


class PolicyFile:
    """Raises InputError, with every problem, if the file or its headings cannot be used. A bad row only
    carries its fault. `warnings` and `not_selected` are complete once the rows have been gone through."""

    def __init__(
        self, path: Path, portfolio: Settings | None = None, sheet: str | None = None, by: str | None = None
    ) -> None:
        self.path, portfolio = path, complete(portfolio)
        self._source, names, line, self._top = policy_source(path, sheet, portfolio)
        self._headings = headings = Headings(names, portfolio, by)
        drop_rivals(headings, portfolio)
        self._survey = survey = Survey(
            headings, (cells for _, cells in self._body() if self._is_selected(cells))
        )
        self._conventions, wanted, self._doubts = conventions(headings, survey, portfolio, path)
        of_sheet = f", sheet {self._source.head.name!r}" if self._source.head.name else ""
        self.layout = Layout(f"{path}{of_sheet}", headings.columns, self._conventions.today)
        if headings.problems:
            problems = "\n".join(f"{self.layout.place(line)}: {each}" for each in headings.problems)
            section = starter(headings, portfolio, wanted, survey.values[PRODUCT])
            raise InputError(
                f"{problems}\nTo ignore a column, list it in portfolio.ignore, or start its heading with #."
                + (f"\nA section to start from, for the scenario:\n\n{section}" if section else "")
            )
        self.grouped_by = by
        self.warnings: list[str] = []
        self.not_selected = 0
        if survey.rows > MOST_POLICIES:
            raise InputError(f"{path} has {survey.rows:,} rows; the limit is {MOST_POLICIES:,}. Split it.")
        if not any(not self._is_remark(cells) and self._is_selected(cells) for _, cells in self._body()):
            remedy = "Check portfolio.select." if headings.selection else "Add a row for each."
            raise InputError(f"{path} has headings but no policies to value. {remedy}")

    def __len__(self) -> int:
        """At least the number of policies."""
        return self._survey.rows

    def __iter__(self) -> Iterator[Row]:
        names, columns = self._headings.all, self.layout.columns
        readers = [
            (key, column_reader(column, self._conventions))
            for key, column in columns.items()
            if key not in (ID, TODAY)
        ]
        id_index = columns[ID].parts[0].index
        reach = 1 + max(part.index for column in columns.values() for part in column.parts)
        last = max(index for index, name in enumerate(names) if name)
        # A cell beyond this has slipped there. In a workbook none can, and it is an unheaded column.
        width = last + 1 if self._source.head.delimiter else len(names)
        unheaded, filled = [index for index, name in enumerate(names) if not name], set[int]()
        first_lines: dict[str, int] = {}
        remarks, short, unselected = [], [], Counter[str]()
        for line, cells in self._body():
            if self._is_remark(cells):
                remarks.append(line)
                continue
            if len(cells) < reach:
                short.append(line)
            if len(cells) < len(names):
                cells = cells + [""] * (len(names) - len(cells))
            slipped = len(cells) > width and any(cell != "" for cell in cells[width:])
            if not (slipped or self._is_selected(cells)):
                unselected[
                    ", ".join(repr(cell_text(cells[part.index])) for part, _ in self._headings.selection)
                ] += 1
                continue
            if unheaded:
                filled.update(index for index in unheaded if cells[index] != "")
            policy_id, values, fault, key = cell_text(cells[id_index]), {}, None, ""
            try:
                if slipped:
                    raise InputError(
                        f"there are cells beyond column {names[last]!r}, the last with a heading. "
                        "Put quotes round any cell that holds the separator."
                    )
                key = ID
                _check_id(policy_id, line, first_lines.setdefault(policy_id, line))
                for key, read in readers:
                    if (value := read(cells)) is not BLANK:
                        values[key] = value
            except InputError as error:
                fault = f"{self.layout.place(line, key)}: {error}"
            yield Row(line, policy_id, values, fault, self._group(cells))
        self.not_selected = unselected.total()
        self.warnings = self._warnings(filled, remarks, short, unselected)

    def _group(self, cells: list[Cell]) -> str | None:
        if not (column := self._headings.group):
            return None
        cell = cells[column.parts[0].index]
        return cell_text(coded(column, cell) or "") or cell_text(cell)

    def _body(self) -> Iterator[tuple[int, list[Cell]]]:
        """The rows below the headings, without those that repeat them."""
        tops = self._source.head.rows[: self._top]
        return (each for each in islice(self._source.rows(), self._top, None) if each[1] not in tops)

    def _is_selected(self, cells: list[Cell]) -> bool:
        return not self._headings.selection or all(
            cell_text(cells[part.index] if part.index < len(cells) else "").casefold() in wanted
            for part, wanted in self._headings.selection
        )

    def _is_remark(self, cells: list[Cell]) -> bool:
        """A total or a note. An id alone is a policy, unless it is a phrase and the other ids are not."""
        first = cell_text(cells[0] if cells[0] != "" else next(cell for cell in cells if cell != ""))
        if _TOTAL.fullmatch(first):
            return True
        if len(cells) - cells.count("") > 1:
            return False
        is_phrase = 0 < self._survey.wordiest_id < len(first.split())
        return is_phrase or first.startswith("# ") or not any(map(str.isalnum, first))

    def _warnings(
        self, unheaded: set[int], remarks: list[int], short: list[int], unselected: Counter[str]
    ) -> list[str]:
        found, head = [*self._headings.doubts, *self._doubts], self._source.head
        if not self._survey.ascii_ids and not (encoding := self._source.encoding()).startswith("utf"):
            found.append(f"it was read as {encoding}. If its ids look wrong, save it as UTF-8.")
        unread = [*self._headings.unread, *(f"{index + 1} (no heading)" for index in sorted(unheaded))]
        lists: list[tuple[list[Any], str]] = [
            (unread, "columns are not read (list them in portfolio.ignore, or start a heading with #)"),
            (remarks, "lines are totals or notes, and are not valued"),
            (short, "lines end early, and take the scenario's values for the rest"),
            (sorted(head.hidden_lines), "lines are hidden, and are read like the others"),
            (
                [f"{count:,} with {cells}" for cells, count in unselected.most_common()],
                "rows are left out by portfolio.select",
            ),
        ]
        for items, what in lists:
            if items:
                more = f" and {len(items) - _LISTED:,} more" if items[_LISTED:] else ""
                found.append(f"these {what}: {', '.join(map(str, items[:_LISTED]))}{more}.")
        return [f"{self.path}: {each}" for each in found]


def _check_id(policy_id: str, line: int, first_line: int) -> None:
    if not policy_id:
        raise InputError("the id is missing. Give each policy its own.")
    if is_error(policy_id):
        raise InputError(f"the id is {policy_id}, a spreadsheet's error. Mend the formula, or write the id.")
    if first_line != line:
        raise InputError(
            f"id {policy_id!r} is on line {first_line} too. Give each policy its own, or use a count."
        )
