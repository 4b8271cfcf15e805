"""A cohort from period data: the diagonal on which year less age is the year of birth."""

from dataclasses import replace
from itertools import pairwise

from vapricer.lifetables.ages import Age
from vapricer.lifetables.conversion import from_survivors
from vapricer.lifetables.selection import listing
from vapricer.lifetables.series import KEY, Series, TableError
from vapricer.tabular.grid import Cell


def diagonal(years: list[Series], cohort: int, survivors: bool) -> Series:
    """Each age's cell from the year in which the cohort reaches it.

    Period survivors start afresh each year, so their own diagonal means nothing; with `survivors`
    the result is the q that each year's survivors imply.
    """
    if len(years) < 2 or not all(series.year and series.year.isdigit() for series in years):
        held = listing(series.year for series in years if series.year) or "no stated year"
        raise TableError(
            f"{KEY}cohort needs a table by year of birth, or one for each calendar year, but the file has "
            f"{held}. Remove the key, or use such a file."
        )
    ages: list[Age] = []
    rows: list[list[Cell]] = []
    lines: list[int] = []
    for series in years:
        starts = [age.start for age in series.ages]
        if min((b - a for a, b in pairwise(sorted(set(starts))) if b > 5), default=1) > 1:
            raise TableError(
                f"{KEY}cohort needs single years of age, but the file is abridged. Set {KEY}year."
            )
        reached = int(series.year or 0) - cohort
        for index in (i for i, start in enumerate(starts) if start == reached):
            row = series.rows[index]
            ages.append(series.ages[index])
            rows.append([_implied_q(series, reached) if survivors else row[series.index], *row])
            lines.append(series.lines[index])
    if len(ages) < 2:
        raise TableError(
            f"{KEY}cohort is {cohort}, but those born then are not in the file's years and ages. "
            f"Its years are {listing(series.year for series in years)}."
        )
    first = years[0]
    labels = tuple(label for label in first.labels if label in years[-1].labels) or ("each year's",)
    sheet = first.sheet if first.sheet == years[-1].sheet else ""
    result = replace(first, ages=ages, rows=rows, lines=lines, index=0, labels=labels, sheet=sheet)
    return replace(result, quantity="q", scale=1.0) if survivors else result


def _implied_q(series: Series, age: int) -> Cell:
    table = from_survivors(series, [])
    counts = dict(zip(table.ages, table.counts, strict=True))
    return 1.0 - counts[age + 1] / counts[age] if age in counts and age + 1 in counts else ""
