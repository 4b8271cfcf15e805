"""Age labels, and the rule that tells an abridged table from one with ages missing."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from vapricer.lifetables.vocabulary import fold, words
from vapricer.tabular.grid import Cell

OLDEST = 150

_OPEN = words("""
    over|older|above|more|plus|up|ge|mehr|alter$|daruber|oltre|piu|mas|mais|mes|ouder|meer|aldre|eldre|derover
    wiecej|vice|viac|yli|peste|felett|старше|более
""")
_UNDER = words("under|less|lt|unter|moins|meno|menos|menor*|jonger|onder|ponizej|alle")
_FILLER = words("""
    y|yrs?|years?|ages?|aged|old|jahre?n?|jahrig*|alter|ans?|ann[oi]|anos?|anys?|jaar|a?ar|lata?|rok*|let|v|ev*
    vuot*|ani|год*|лет|and|or|to|than|und|oder|bis|u|et|ou|a|d|de|di|da|e|o|en|of|tot|dan|och|og|eller|i|do|и
""")


class Age(NamedTuple):
    """A row's first exact age; the second number of `60-64`; and whether it is open, like `110+`."""

    start: int
    last: int | None = None
    open: bool = False


@lru_cache(maxsize=4096)
def parse_age(cell: Cell) -> Age | None:
    """`60`, `60 Jahre`, `60-64`, `<1 year`, `100 and older`, `Y_GE85`; None for anything else."""
    if not isinstance(cell, str):
        return Age(int(cell)) if 0 <= cell <= OLDEST and float(cell).is_integer() else None
    if len(cell) > 40 or re.match(r"[-−]\s?[02-9]|.*\d[.,]\d*[1-9]", cell.replace("[", "\n", 1)):
        return None
    text = re.sub(r"(?<=\d)[.,]0+\b|\s?\(?[*¹²³]+\)?$", "", cell)
    text = re.sub(r"(\d+)", r" \1 ", fold(text)).replace("agelt", "lt")
    text = " ".join(re.sub(r"\b(?:one|un|uno|einem)\b", "1", text).split())
    numbers = [int(number) for number in re.findall(r"\d+", text)]
    unknown = _FILLER.sub("", _UNDER.sub("", _OPEN.sub("", text)))
    if not numbers or max(numbers) > OLDEST or re.search(r"[^\d ]", unknown) or re.search("[%‰:=]$", cell):
        return None
    if len(numbers) == 2 and numbers[0] <= numbers[1]:
        return Age(numbers[0], numbers[1])
    if len(numbers) > 1:
        return None
    if _UNDER.search(text) or cell.startswith(("<", "-")):
        return Age(0, numbers[0])
    return Age(numbers[0], open=bool(_OPEN.search(text) or re.search(r"\d.*\+|[≥>]|\d\s?[-–]$", cell)))


def missing_ages(ages: Sequence[Age], survivors: bool) -> list[int]:
    """Ages that the rows, in rising order, skip.

    Past age 5 a table keeps one step. Survivors alone may widen from 5 years to 10, since a
    skipped row cannot change their meaning.
    """
    steps = [after.start - age.start for age, after in pairwise(ages) if after.start > 5]
    usual = min(steps, default=1)
    missing: list[int] = []
    for age, after in pairwise(ages):
        step = after.start - age.start
        if age.last is not None:
            missing += range(age.last + 1, after.start)
        elif step > usual and not (survivors and (usual, step) == (5, 10)):
            missing += range(age.start + usual, after.start, usual)
    return missing


def last_width(ages: Sequence[Age]) -> int:
    """The years that the last row spans. `60-65` follows `55-60`, but `60-64` follows `55-59`."""
    final = ages[-1]
    before = ages[-2] if len(ages) > 1 else None
    if final.last is None:
        return final.start - before.start if before else 1
    return final.last - final.start + (0 if before and before.last == final.start else 1)


def list_ages(ages: Iterable[int]) -> str:
    """`age 61` or `ages 61 to 64, 70`."""
    runs: list[list[int]] = []
    for age in sorted(set(ages)):
        if runs and age == runs[-1][-1] + 1:
            runs[-1].append(age)
        else:
            runs.append([age])
    shown = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    plural = "s" if sum(map(len, runs)) > 1 else ""
    return f"age{plural} {', '.join(shown[:8])}{' and more' if len(shown) > 8 else ''}"
