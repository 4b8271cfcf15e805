"""What a user says to pick one table out of a file that holds several."""

from dataclasses import dataclass
from typing import Literal

Sex = Literal["male", "female", "total"]
Kind = Literal["l", "q", "p", "m", "annual-q"]
Basis = Literal["period", "cohort"]


@dataclass(frozen=True)
class TableChoice:
    """The keys of `mortality.table`. Only what the file leaves open is needed.

    year: a calendar year, or a span as the file writes it (`2018-2020`).
    cohort: a year of birth.
    column: a heading, or a position counted from 1.
    part: one of several tables in a file, by number from 1 or by label (a region, say).
    select_age: the age at selection, in a select and ultimate table.
    kind: what the numbers are: survivors, probabilities of dying or surviving until the next
        tabulated age, central death rates, or one-year probabilities given at wider steps.
    scale: what the rates are per: 1000 for rates per 1,000.
    basis: whether the file's years are calendar years (period) or years of birth (cohort).
    """

    sex: Sex | None = None
    year: int | str | None = None
    cohort: int | None = None
    sheet: str | int | None = None
    column: str | int | None = None
    part: int | str | None = None
    select_age: int | None = None
    kind: Kind | None = None
    scale: float | None = None
    basis: Basis | None = None
