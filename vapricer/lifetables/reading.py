"""From a published file and a user's choice to one life table."""

import re
from pathlib import Path

from vapricer.errors import InputError
from vapricer.lifetables.choice import TableChoice
from vapricer.lifetables.cohorts import diagonal
from vapricer.lifetables.conversion import KIND_NAMES, Survivors, from_rates, from_survivors, starts_at_radix
from vapricer.lifetables.layout import find_series
from vapricer.lifetables.plausibility import doubts
from vapricer.lifetables.selection import (
    best_columns,
    by_year,
    check_choice,
    in_sight,
    narrow,
    not_offered,
    require_one,
    table_of,
)
from vapricer.lifetables.series import KEY, Series, TableError
from vapricer.lifetables.soa import soa_series
from vapricer.lifetables.soa_formats import SoaFile, is_soa_sheet, parse_soa_sheet, parse_xtbml
from vapricer.lifetables.table import LifeTable
from vapricer.lifetables.values import read_values
from vapricer.tabular.grid import Sheet
from vapricer.tabular.sheets import read_content, text_sheets


def read_life_table(path: Path, choice: TableChoice) -> LifeTable:
    """The table that `choice` picks from the file. Raises InputError if it picks none, or several."""
    try:
        check_choice(choice)
        content = read_published(path, choice)
        found = soa_series(content, choice) if isinstance(content, SoaFile) else _series(content, choice)
        return _table(path.name, found, choice)
    except TableError as error:
        raise InputError(f"{path}: {error}") from None


def read_published(path: Path, choice: TableChoice) -> SoaFile | list[Sheet]:
    """A Society of Actuaries file in either of its formats, or else the sheets that `choice` leaves."""
    content = read_content(path, choice.sheet)
    if isinstance(content, str) and content.lstrip().startswith("<") and re.search(r"<(\w+:)?XTbML", content):
        if choice.sheet is not None:
            raise not_offered("sheet", choice.sheet, [])
        return parse_xtbml(content)
    sheets = _chosen(text_sheets(content, str(path)) if isinstance(content, str) else content, choice)
    if len(sheets) == 1 and is_soa_sheet(sheets[0]):
        return parse_soa_sheet(sheets[0])
    return sheets


def _series(sheets: list[Sheet], choice: TableChoice) -> list[Series]:
    if choice.select_age is not None:
        raise TableError(
            f"{KEY}select_age is set, but the table has no select rates that can be read: those come from "
            "the Society of Actuaries' XTbML and csv files. Remove the key."
        )
    found = [series for sheet in sheets for series in find_series(sheet)]
    if not found:
        raise TableError(
            "no life table was found. It needs a column of whole ages headed 'age', and one of "
            "survivors (lx), death probabilities (qx) or death rates (mx)."
        )
    return found


def _chosen(sheets: list[Sheet], choice: TableChoice) -> list[Sheet]:
    if choice.sheet is None:
        return sheets
    chosen = [sheet for sheet in sheets if sheet.is_named(choice.sheet)]
    if not chosen:
        raise not_offered("sheet", choice.sheet, (sheet.name for sheet in sheets))
    return chosen


def _table(name: str, found: list[Series], choice: TableChoice) -> LifeTable:
    found, basis = by_year(in_sight(narrow(found, choice), choice), choice)
    across_years = choice.cohort is not None and basis == "period"
    best = best_columns(found, choice, "qpml" if across_years else "lqpm")
    require_one(best, basis, across_years)
    series = best[0]
    kind = _kind(series, choice)
    if choice.scale is not None and kind == "l":
        raise TableError(f"{KEY}scale is set, but column {series.column!r} holds survivors. Remove the key.")
    if choice.cohort is not None and across_years:
        if len({(other.sex, other.part, other.quantity, other.scale) for other in best}) > 1:
            raise TableError(f"the years differ in sex or kind of rate, so {KEY}cohort cannot join them.")
        series = diagonal(best, choice.cohort, survivors=kind == "l")
        kind = "q" if kind == "l" else kind
        when = f"cohort {choice.cohort} (diagonal of period data)"
    else:
        when = (
            f"{'cohort' if basis == 'cohort' else 'year'} {series.year}" if series.year else "year not stated"
        )
    if kind == "l":
        checks = [other for other in found if table_of(other) == table_of(series) and other.quantity == "q"]
        survivors = from_survivors(series, [other for other in checks if other.named])
    else:
        survivors = from_rates(series, kind, choice.scale, stated=choice.kind is not None)
    description = _describe(name, series, kind, when, survivors)
    warnings = doubts(survivors.ages, survivors.counts)
    if series.hidden and choice.column is None and choice.year is None and choice.cohort is None:
        warnings.append(f"column {series.column!r} is hidden. If it is the one meant, set {KEY}column to it.")
    stated = int(series.year) if series.year and series.year.isdigit() else None
    cohort = choice.cohort or (stated if basis == "cohort" else None)
    return LifeTable(
        tuple(survivors.ages),
        tuple(survivors.counts),
        description,
        series.sex,
        year=None if cohort else stated,
        cohort=cohort,
        warnings=tuple(f"The life table {name}: {warning}" for warning in warnings),
    )


def _kind(series: Series, choice: TableChoice) -> str:
    """The kind stated or headed; else what only survivors do (fall from a radix) or only q (close at 1)."""
    if choice.kind or series.quantity in KIND_NAMES:
        return choice.kind or str(series.quantity)
    if series.quantity != "rate" and starts_at_radix(series):
        return "l"
    numbers = read_values(series, survivors=False).numbers
    if numbers[-1] == max(numbers) == 1.0 and numbers[0] < 0.5:
        return "q"
    raise TableError(
        f"the file does not say exactly what column {series.column!r} holds. Set {KEY}kind to l (survivors), "
        "q (death probabilities), p (survival probabilities) or m (central death rates)."
    )


def _describe(name: str, series: Series, kind: str, when: str, survivors: Survivors) -> str:
    ages = survivors.ages
    facts = [
        f"sheet {series.sheet!r}" if series.sheet else "",
        f"part {series.part_label!r}" if series.part_label else "",
        f"column {series.column!r}",
        KIND_NAMES[kind],
        series.sex or "sex not stated",
        when,
        f"ages {ages[0]} to {ages[-1]}" + (" (abridged)" if ages[-1] - ages[0] >= len(ages) else ""),
        *survivors.remarks,
    ]
    return f"{name}: {', '.join(filter(None, facts))}"
