"""Grids, with expiries along one edge and strikes or moneyness along the other."""

import re
from dataclasses import dataclass, replace

import numpy as np

from vapricer.arrays import Array
from vapricer.errors import InputError
from vapricer.marketdata.quotes.cells import Cells, holds_date, is_number, is_remark, tenor
from vapricer.marketdata.quotes.chain import Chain
from vapricer.marketdata.quotes.headings import STRIKES, meanings, side_named, words
from vapricer.marketdata.quotes.long_tables import CARRY, read_times
from vapricer.tabular.grid import Cell, cell_at, cell_text, is_missing

_MOST_TITLE_ROWS = 40
_DELTA = re.compile(r"delta|Δ|^\d\d ?d ?[cp]|^\d\d ?[cp]$", re.I)
_PREFIX = re.compile(r"^[A-Za-z]{1,10} ?[=_ ] ?(?=[\d.]+%?$)")  # K=90, T_0.5


@dataclass(frozen=True)
class _Edge:
    """The labels along one edge, the lines they stand on, and any other rows or columns of that length."""

    labels: list[Cell]
    lines: list[int]
    extras: dict[str, tuple[str, list[Cell]]]

    @property
    def is_dated(self) -> bool:
        return all(holds_date(cell) or tenor(cell) is not None for cell in self.labels)


def find_grid(cells: Cells) -> tuple[int, Chain] | None:
    """The number of the row of labels, and the quotes under it."""
    rows, width = cells.sheet.rows, cells.sheet.width
    for number, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        if (
            len(row) == width > 2
            and _role(row[-1], ("expiry", "time", *STRIKES))
            and all(map(_is_label, row[:-1]))
        ):
            turned = [[cell_at(each, width - 1), *each[: width - 1]] for each in rows[number:]]
            return find_grid(cells.of(replace(cells.sheet, rows=[*rows[:number], *turned])))
        if sum(bool(_DELTA.search(cell_text(cell))) for cell in row) > 2:
            raise _by_delta(cells.source)
        below = rows[number + 1 : number + 4]
        start = min((next(i for i, cell in enumerate(each) if cell != "") for each in below), default=0)
        places = [index for index, cell in enumerate(row) if index > start and _is_label(cell)]
        filled = [each for each in below if any(is_number(cell_at(each, place)) for place in places)]
        if len(places) >= 2 and filled and len(places) > 0.5 * (len(row) - row.count("") - 2):
            corner = next((cell for cell in reversed(row[: places[0]]) if cell != ""), "")
            beyond = range(places[-1] + 1, len(below[0]))  # a title is narrower than the row under it
            overhang = any(_is_label(below[0][index]) and cell_at(row, index) == "" for index in beyond)
            above = rows[number - 1] if number else []  # under a heading for each column, this is data
            headed = len(set(above) - {""}) >= len(row) - row.count("") and not any(map(_is_label, above))
            if headed:
                return None
            if not (is_number(corner) or tenor(corner) or overhang):
                return number, _read(cells, number, places)
    return None


def _bare(cell: Cell) -> Cell:
    return _PREFIX.sub("", cell) if isinstance(cell, str) and not holds_date(cell) else cell


def _is_label(cell: Cell) -> bool:
    return is_number(_bare(cell)) or holds_date(cell) or tenor(cell) is not None or _is_atm(cell)


def _is_atm(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in ("atm", "atmf")


def _role(heading: Cell, among: tuple[str, ...]) -> str | None:
    return next((each.role for each in meanings(cell_text(heading)) if each.role in among), None)


def _read(cells: Cells, number: int, places: list[int]) -> Chain:
    sheet, head = cells.sheet, cells.sheet.rows[number]
    body = list(zip(sheet.lines[number + 1 :], sheet.rows[number + 1 :], strict=True))
    body = [
        (line, row)
        for line, row in body
        if not is_remark(row) and any(not is_missing(cell_at(row, place)) for place in places)
    ]
    carried = {index: role for index, cell in enumerate(head) if (role := _role(cell, CARRY))}
    for index in range(places[0], places[-1]):
        if head[index] != "" and index not in places and index not in carried:
            raise _no_label(cells.source, sheet.lines[number], head[index])
    candidates = [index for index in range(places[0]) if index not in carried]
    labelled = [i for i in candidates if 2 * sum(_is_label(cell_at(row, i)) for _, row in body) > len(body)]
    if not labelled:
        raise InputError(f"{cells.source} looks like a grid, but its rows have no expiries or strikes.")
    named = [index for index in labelled if cell_at(head, index) != ""] or labelled
    edge = next((index for index in named if tenor(cell_at(body[-1][1], index))), named[-1])
    across = {role: row for _, row in body if (role := _role(cell_at(row, edge), CARRY))}
    body = [(line, row) for line, row in body if not _role(cell_at(row, edge), CARRY)]
    for line, row in body:
        if not _is_label(cell_at(row, edge)):
            raise _no_label(cells.source, line, cell_at(row, edge))
    top = _Edge(
        [_bare(head[place]) for place in places],
        [sheet.lines[number]] * len(places),
        {
            role: (cell_text(row[edge]), [cell_at(row, place) for place in places])
            for role, row in across.items()
        },
    )
    left = _Edge(
        [_bare(row[edge]) for _, row in body],
        [line for line, _ in body],
        {role: (cell_text(head[i]), [cell_at(row, i) for _, row in body]) for i, role in carried.items()},
    )
    lines = np.repeat(left.lines, len(places))
    quotes = cells.numbers(
        [cell_at(row, place) for _, row in body for place in places], lines.tolist(), "a quote"
    )
    corner = cell_text(cell_at(head, edge))
    titles = [cell_text(cell) for row in sheet.rows[:number] for cell in row if cell != ""]
    if any(_DELTA.search(text) for text in (corner, *titles)):
        raise _by_delta(cells.source)
    down = _expiries_run_down(cells, left, top, corner)
    spread = {
        True: lambda values: np.repeat(values, len(places)),
        False: lambda values: np.tile(values, len(body)),
    }
    expiries, strikes = (left, top) if down else (top, left)
    names = [*re.split(r"\s*[\\|]\s*| / | vs\.? ", corner), *corner.split("/"), *titles, sheet.name]
    strike_name = next((name for name in names if _role(name, STRIKES)), "")
    time_name = next((name for name in names if _role(name, ("expiry", "time"))), "")
    arrays, headings = _expiries(cells, expiries, time_name or "the grid's edge")
    arrays = {name: spread[down](values) for name, values in arrays.items()}
    sides = (side_named(word) for name in names for word in words(name).split() if len(word) > 2)
    arrays |= {"strike": spread[not down](_strikes(cells, strikes)), "mid": quotes, "line": lines}
    headings |= {"strike": strike_name or "the grid's edge", "mid": "the grid"}
    chain = Chain(cells.source, arrays, headings, _role(strike_name, STRIKES) or "unnamed")
    chain["side"] = next(filter(None, sides), 0)
    if chain.strikes in ("strike", "unnamed") and all("%" in str(c) or _is_atm(c) for c in strikes.labels):
        chain.strikes = "moneyness"
    if any(re.search(r"\b(vols?|volatilit\w+|iv)\b", words(name)) for name in names):
        chain.values = "volatilities"
    chain.notes.append(f"A grid, with expiries {'down' if down else 'across'}.")
    return chain


def _expiries(cells: Cells, edge: _Edge, name: str) -> tuple[dict[str, Array], dict[str, str]]:
    arrays = {role: cells.numbers(values, edge.lines, each) for role, (each, values) in edge.extras.items()}
    headings = {role: each for role, (each, _) in edge.extras.items()}
    if all(map(holds_date, edge.labels)):
        arrays["expiry"], headings["expiry"] = cells.days(edge.labels, edge.lines, name), name
    else:
        arrays["time"], headings["time"] = read_times(cells, edge.labels, edge.lines, name)
    return arrays, headings


def _strikes(cells: Cells, edge: _Edge) -> Array:
    strikes = cells.numbers(["" if _is_atm(cell) else cell for cell in edge.labels], edge.lines, "a strike")
    level = 0.0 if np.nanmin(strikes) < 0.0 else 1.0 if np.nanmedian(strikes) < 5.0 else 100.0
    if np.isnan(strikes).any() and not np.nanmin(strikes) < level < np.nanmax(strikes):
        raise InputError(f"{cells.source} has ATM among its strikes. Write the strike that it stands for.")
    return np.nan_to_num(strikes, nan=level)


def _expiries_run_down(cells: Cells, left: _Edge, top: _Edge, corner: str) -> bool:
    if left.is_dated != top.is_dated:
        return left.is_dated
    if left.is_dated:
        raise InputError(f"{cells.source} has dates or tenors along both edges, and no strikes: not quotes.")
    marked = [any("%" in str(cell) or _is_atm(cell) for cell in edge.labels) for edge in (left, top)]
    if marked[0] != marked[1]:
        return marked[1]
    # Expiries span a far wider ratio than strikes do. A corner names the rows first, as in K\T.
    spans = []
    for edge in (left, top):
        values = cells.numbers(edge.labels, edge.lines, "a label")
        spans.append(0.0 if values.min() < 0.0 else values.max() / values[values > 0.0].min(initial=np.inf))
    opinions = {spans[0] > spans[1]} if max(spans) > 2.0 * min(spans) else set()
    first = re.split(r"[\\|/]", corner)[0]
    if role := _role(first, ("expiry", "time", *STRIKES)):
        opinions.add(role in ("expiry", "time"))
    if len(opinions) != 1:
        raise InputError(
            f"{cells.source} is a grid that does not show which edge has the expiries. Write them with a "
            "unit, as in 6M or 2Y, or as dates."
        )
    return opinions.pop()


def _no_label(source: str, line: int, cell: Cell) -> InputError:
    return InputError(
        f"{source}, line {line}: {cell_text(cell)[:40]!r} is neither an expiry nor a strike. Keep one grid "
        "to a sheet, with a label on every row and column."
    )


def _by_delta(source: str) -> InputError:
    return InputError(
        f"{source} is a grid by delta, whose strikes depend on the vendor's convention. Export it by strike "
        "or by moneyness."
    )
