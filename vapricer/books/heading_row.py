"""Which sheet of a file holds the policies, and which of its rows the headings."""

import re
from itertools import zip_longest
from pathlib import Path

from vapricer.books.policy_columns import ID, recognised, words
from vapricer.books.source import Source, sources
from vapricer.errors import InputError
from vapricer.scenario.grammar import Settings
from vapricer.tabular.grid import Sheet, cell_text
from vapricer.tabular.numbers import looks_numeric

_TITLE_ROWS = 50
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-%$€£]|% ?p\.?a\.?|years?|yrs|months|percent|bps?|eur|usd|gbp|chf", re.IGNORECASE
)


def policy_source(path: Path, wanted: str | None, portfolio: Settings) -> tuple[Source, list[str], int, int]:
    """The one sheet with a column of ids, its headings, their line, and the number of rows above the body."""
    sheets = sources(path, wanted)
    names = ", ".join(repr(each.head.name) for each in sheets if each.head.name) or "none"
    if wanted is not None:
        sheets = [each for each in sheets if each.head.is_named(wanted)]
        if not sheets:
            raise InputError(f"{path} has no sheet {wanted!r} with anything in it. Its sheets: {names}.")
    known = {
        "".join(words(heading)): (recognised(name) or (name,))[0]
        for name, column in (portfolio["columns"] or {}).items()
        for heading in column["from"]
    }
    best = [(_likeliest(each.head, known), each) for each in sheets]
    with_ids = [each.head.name for (score, _), each in best if score[0]]
    if with_ids[1:]:
        names = ", ".join(map(repr, with_ids))
        raise InputError(f"{path} has policies on several sheets: {names}. Choose one with --sheet.")
    (_, top), source = max(best, key=lambda each: each[0][0])
    headings, line = [cell_text(cell) for cell in source.head.rows[top]], source.head.lines[top]
    if units := _units_below(source.head, top):
        pairs = zip_longest(headings, units, fillvalue="")
        headings, top = [f"{name} {unit}".strip() if name else "" for name, unit in pairs], top + 1
    return source, headings, line, top + 1


def _likeliest(sheet: Sheet, known: dict[str, str]) -> tuple[tuple[int, ...], int]:
    """The best score of a row, which starts with whether it has an id, and the first row with that score."""
    scores = []
    for row in sheet.rows[:_TITLE_ROWS]:
        texts = [cell for cell in row if isinstance(cell, str) and cell and not looks_numeric(cell)]
        meanings = (known.get("".join(words(text))) or (recognised(text) or ("",))[0] for text in texts)
        keys = set(filter(None, meanings))
        scores.append((int(ID in keys), len(keys), len(texts)))
    return max(scores), scores.index(max(scores))


def _units_below(sheet: Sheet, top: int) -> list[str]:
    """The row under the headings, if it holds only their units."""
    below = [cell_text(cell) for row in sheet.rows[top + 1 : top + 2] for cell in row]
    stated = [cell for cell in below if cell]
    return below if stated and all(_UNIT.fullmatch(cell) for cell in stated) else []
