"""Which row of a sheet holds the headings, and which column has each role."""

from collections import defaultdict
from dataclasses import dataclass

from vapricer.errors import InputError
from vapricer.marketdata.quotes.cells import holds_date, is_number, tenor
from vapricer.marketdata.quotes.choice import QuoteChoice, key
from vapricer.marketdata.quotes.headings import CALL, PUT, SIDED, STRIKES, meanings, side_named, words
from vapricer.marketdata.quotes.symbols import read_symbol
from vapricer.tabular.grid import Cell, Sheet, cell_text, is_missing

VALUES = tuple(role for role in SIDED if role != "symbol")

_MOST_TITLE_ROWS = 40
_SAMPLE = 60
_TEXT = ("root", "underlying", "style")


@dataclass(frozen=True)
class Column:
    """`side` is 0 unless the heading, or one above it, says calls or puts."""

    index: int
    heading: str
    side: int = 0


Found = dict[str, list[Column]]


def find_headings(sheet: Sheet, source: str, choice: QuoteChoice) -> tuple[int, Found] | None:
    """The first row that heads strikes, or options' names, and quotes; and its columns by role."""
    named = {words(str(heading)) for _, heading in choice.columns}
    for number, row in enumerate(sheet.rows[:_MOST_TITLE_ROWS]):
        texts = [cell_text(cell) for cell in row]
        roles = {meaning.role for text in texts for meaning in meanings(text)}
        if not (roles & {*STRIKES, *VALUES} or named & set(map(words, texts))) or any(map(_is_figure, row)):
            continue
        found = columns_by_role(sheet, number, source, choice)
        if found.keys() & {*STRIKES, "symbol"} and found.keys() & set(VALUES):
            return number, found
    return None


def _is_figure(cell: Cell) -> bool:
    return is_number(cell) and cell_text(cell) != "0"  # pandas heads an unnamed column so


def columns_by_role(sheet: Sheet, number: int, source: str, choice: QuoteChoice) -> Found:
    headings = [cell_text(cell) for cell in sheet.rows[number]]
    body = sheet.rows[number + 1 :]
    body = [row for row in body[:: 1 + len(body) // _SAMPLE] if row != sheet.rows[number]]
    above = _sides_above(sheet.rows[number - 1], len(headings)) if number else [0] * len(headings)

    def sample(index: int) -> list[Cell]:
        return [row[index] for row in body if index < len(row) and not is_missing(row[index])]

    ranked: dict[str, list[tuple[int, Column]]] = defaultdict(list)
    chosen = _chosen(headings, source, choice)
    for index, heading in enumerate(headings):
        if index in chosen:
            side, _, rest = chosen[index].partition(" ")
            role = rest if side_named(side) else chosen[index]
            role = _expiry_role(sample(index)) if role == "expiry" else role
            ranked[role].append((-1, Column(index, heading or f"column {index + 1}", side_named(side))))
            continue
        for meaning in meanings(heading):
            if suited := _suited(meaning.role, heading, sample(index)):
                ranked[suited].append((meaning.rank, Column(index, heading, meaning.side or above[index])))
                break
    found = {
        role: [column for rank, column in columns if rank == min(rank for rank, _ in columns)]
        for role, columns in ranked.items()
    }
    for rivals in (STRIKES, VALUES, ("expiry", "time")):  # a column that the user names displaces the others
        if any(rank < 0 for role in rivals for rank, _ in ranked.get(role, ())):
            partners = {"bid": "ask", "ask": "bid", "time": "expiry"}
            kept = {role for role in rivals if role in found and found[role][0].index in chosen}
            kept |= {partners[role] for role in kept if role in partners and role != "time"}
            found = {role: each for role, each in found.items() if role not in rivals or role in kept}
    return found


def _chosen(headings: list[str], source: str, choice: QuoteChoice) -> dict[int, str]:
    chosen: dict[int, str] = {}
    for role, wanted in choice.columns:
        exact = [index for index, heading in enumerate(headings) if heading == str(wanted)]
        places = exact or [index for index, each in enumerate(headings) if words(each) == words(str(wanted))]
        if isinstance(wanted, int) and 1 <= wanted <= len(headings):
            places = [wanted - 1]
        if len(places) > 1:
            raise InputError(
                f"{source} has {len(places)} columns headed {wanted!r}. In {key('columns')}, give the "
                "column's number, from 1."
            )
        chosen |= dict.fromkeys(places, role)
    return chosen


def check_chosen(found: Found, headings: list[Cell], source: str, choice: QuoteChoice) -> None:
    """Refuse a name in `columns` that heads no column."""
    texts = [cell_text(cell) for cell in headings]
    roles = _chosen(texts, source, choice).values()
    for role, wanted in choice.columns:
        if role not in roles:
            raise InputError(
                f"{source} has no column {wanted!r} for {key('columns')} to call {role}. "
                f"Its headings are: {', '.join(text[:30] for text in texts[:40] if text)}."
            )


def _sides_above(row: list[Cell], width: int) -> list[int]:
    """The side of each column, under a row that has Calls over one half and Puts over the other."""
    named = [(index, side) for index, cell in enumerate(row) if (side := side_named(cell_text(cell)))]
    if {side for _, side in named} != {CALL, PUT}:
        return [0] * width
    second = next(index for index, side in named if side != named[0][1])
    return [named[0][1] * (1 if index < min(second, (width + 1) // 2) else -1) for index in range(width)]


def _mostly(flags: list[bool]) -> bool:
    return 2 * sum(flags) > len(flags)


def _expiry_role(cells: list[Cell]) -> str:
    def serial(cell: Cell) -> bool:  # a spreadsheet's or Unix's number for a date
        return cell_text(cell).partition(".")[0].isdigit() and len(cell_text(cell).partition(".")[0]) >= 5

    return "expiry" if _mostly([holds_date(cell) or serial(cell) for cell in cells]) else "time"


def _suited(role: str, heading: str, cells: list[Cell]) -> str | None:
    """The role, if the cells bear it out."""
    if not cells:
        return None
    numeric = _mostly([is_number(cell) for cell in cells])
    if role in ("expiry", "time"):
        role = _expiry_role(cells)
        if role == "expiry":
            return None if words(heading) == "time" else role
        return role if numeric or _mostly([tenor(cell) is not None for cell in cells]) else None
    if role == "date":
        return role if _expiry_role(cells) == "expiry" else None
    if role == "type":
        return role if _mostly([side_named(cell_text(cell)) != 0 for cell in cells]) else None
    named = _mostly([read_symbol(cell) is not None for cell in cells])
    if role == "symbol":
        return role if named else None
    if role in _TEXT:
        several = role == "underlying" and len(set(cells)) > max(3, len(cells) // 3)  # a name for each option
        return None if named or several or (numeric and words(heading) == "underlying") else role
    if role == "spot" and words(heading) == "index" and len(set(cells)) > 3:  # the rows' numbers
        return None
    return role if numeric else None
