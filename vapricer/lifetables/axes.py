"""Where a sheet keeps its ages: down one column or several, or across a row."""

from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from vapricer.lifetables.ages import parse_age
from vapricer.lifetables.quantities import quantity_of
from vapricer.lifetables.series import TableError, bare
from vapricer.lifetables.vocabulary import mentions_age
from vapricer.tabular.grid import Cell, Sheet, cell_text
from vapricer.tabular.numbers import looks_numeric

_HEAD_ROWS = 60
_TWO = {"2", "(2)", 2.0}


@dataclass(frozen=True)
class Panel:
    """An age column, and the other columns that belong to it."""

    age: int
    columns: tuple[int, ...]


def is_number(cell: Cell) -> bool:
    return cell != "" and looks_numeric(bare(cell))


def names_age(cell: Cell) -> bool:
    """`Age (years)` does; `Number surviving to age x` does not."""
    return isinstance(cell, str) and mentions_age(cell) and quantity_of(cell) is None


def find_panels(sheet: Sheet) -> tuple[Sheet, list[Panel]]:
    """The sheet as a full rectangle with ages running down, and its panels from left to right."""
    sheet = _rectangle(_unpack_keys(sheet))
    columns = [list(column) for column in zip(*sheet.rows, strict=True)]
    ages = [index for index, column in enumerate(columns) if _headed_age(sheet, index, column)]
    ages = ages or [index for index, column in enumerate(columns) if _worded_ages(column)]
    if not ages and (turned := _turn(sheet)):
        return turned, [Panel(0, tuple(range(1, turned.width)))]
    if not ages:
        ages = [index for index, column in enumerate(columns) if _is_ladder(column)]
        if len({tuple(age for cell in columns[index] if (age := parse_age(cell))) for index in ages}) > 1:
            raise TableError(
                f"columns {ages[0] + 1} and {ages[1] + 1} could both hold the ages. Head the right one 'age'."
            )
    firsts = [index for index in ages if index - 1 not in ages]
    starts = [0]
    for before, index in pairwise(firsts):
        gaps = [i for i in range(before + 1, index) if columns[i].count("") == len(columns[i])]
        starts.append(gaps[-1] if gaps else index)
    panels = []
    for index, start, stop in zip(firsts, starts, [*starts[1:], len(columns)], strict=False):
        shared = range(firsts[0]) if start == index else ()
        panels.append(Panel(index, tuple(i for i in (*shared, *range(start, stop)) if i not in ages)))
    return sheet, panels


def _unpack_keys(sheet: Sheet) -> Sheet:
    """Split a first column that packs several keys under a heading like `sex,age,geo\\year`."""
    heading = cell_text(sheet.rows[0][0])
    if "\\" not in heading or "," not in heading:
        return sheet
    return replace(
        sheet, rows=[[*cell_text(row[0]).split("\\")[0].split(","), *row[1:]] for row in sheet.rows]
    )


def _rectangle(sheet: Sheet) -> Sheet:
    """Pad the rows, and drop those that only number the columns 1, 2, 3."""
    width = sheet.width
    rows = [row if len(row) == width else row + [""] * (width - len(row)) for row in sheet.rows]
    kept = [index for index, row in enumerate(rows) if not _numbers_columns(row)]
    return replace(sheet, rows=[rows[i] for i in kept], lines=[sheet.lines[i] for i in kept])


def _numbers_columns(row: list[Cell]) -> bool:
    if _TWO.isdisjoint(row):
        return False
    filled = [cell_text(cell).strip("()") for cell in row if cell != ""]
    return 2 < len(filled) < 40 and filled in ([str(n + k) for n in range(len(filled))] for k in (0, 1))


def _headed_age(sheet: Sheet, index: int, column: list[Cell]) -> bool:
    heading: Cell = ""
    for row in sheet.rows[:_HEAD_ROWS]:
        if parse_age(row[index]) and sum(map(is_number, row)) > is_number(row[index]):
            break
        if row[index] != "" and not names_age(heading):
            alone = row.count("") == len(row) - 1
            heading = heading if alone and len(cell_text(row[index]).split()) > 2 else row[index]
    return names_age(heading) and len({age for cell in set(column) if (age := parse_age(cell))}) > 1


def _worded_ages(column: list[Cell]) -> bool:
    """Whether the cells themselves say that they are ages: `30 Jahre`, `30-34`."""
    worded = {
        age.start for cell in set(column[:1000]) if not looks_numeric(cell) and (age := parse_age(cell))
    }
    return len(worded) > 3 and max(worded) > 20 and _mostly_steps(sorted(worded))


def _is_ladder(cells: list[Cell]) -> bool:
    starts = [start for start, _ in groupby(age.start for age in map(parse_age, cells) if age)]
    filled = [cell for cell, _ in groupby(cells) if cell != ""]
    return len(set(starts)) > 3 and 2 * len(starts) > len(filled) and _mostly_steps(starts)


def _mostly_steps(starts: list[int]) -> bool:
    return sum(after - age in (1, 4, 5, 10) for age, after in pairwise(starts)) >= 0.8 * (len(starts) - 1)


def _turn(sheet: Sheet) -> Sheet | None:
    """The sheet transposed, if a row near its top holds ages. Titles stay above."""
    top = next((i for i, row in enumerate(sheet.rows[:_HEAD_ROWS]) if _is_ladder(row)), None)
    if top is None:
        return None
    ages = sheet.rows[top]
    first = next(index for index, cell in enumerate(ages) if parse_age(cell))
    records: list[list[Cell]] = [["", *[""] * first, *ages[first:]]]
    section: Cell = ""
    for row in sheet.rows[top + 1 :]:
        if any(map(is_number, row[first:])):
            records.append([section, *row])
        elif row.count("") == len(row) - 1:
            section = next(cell for cell in row if cell != "")
    titles = [" ".join(map(cell_text, row)).strip() for row in [*sheet.rows[:top], ages[:first]]]
    rows: list[list[Cell]] = [[title, *[""] * (len(records) - 1)] for title in titles if title]
    rows += [list(row) for row in zip(*records, strict=True) if row.count("") < len(row)]
    return Sheet(sheet.name, rows, [0] * len(rows))
