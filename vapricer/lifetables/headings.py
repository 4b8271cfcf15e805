"""A panel cut into blocks of data rows, each with the headings and titles that govern it."""

from dataclasses import dataclass, field
from itertools import pairwise

from vapricer.lifetables.ages import Age, parse_age
from vapricer.lifetables.axes import Panel, is_number, names_age
from vapricer.lifetables.quantities import quantity_of
from vapricer.lifetables.series import TableError
from vapricer.lifetables.vocabulary import sex_of, year_of
from vapricer.tabular.grid import Cell, Sheet, cell_text

Row = list[str]


@dataclass
class Block:
    """`header` holds the rows that head columns, and `notes` the other text above, nearest first.

    `lead` is the row just over the header, where a heading such as "Birth / Year" may begin.
    """

    header: list[Row]
    notes: list[str]
    lead: Row
    ages: list[Age] = field(default_factory=list)
    rows: list[list[Cell]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def heading(self, column: int) -> str:
        return " ".join(row[column] for row in self.header if row[column])


def find_blocks(sheet: Sheet, panel: Panel, panels: list[Panel]) -> list[Block]:
    """A block starts where text comes between rows and the ages start again; a page break does not."""
    blocks: list[Block] = []
    pending: list[Row] = []
    for row, line in zip(sheet.rows, sheet.lines, strict=True):
        age = parse_age(row[panel.age])
        if age is None and blocks and not pending and _continues_age(row, panel):
            age = blocks[-1].ages[-1]
        if age is None or ((pending or not blocks) and not _opens_data(row, panel)):
            if not (blocks and any(_is_value(row[column]) for column in panel.columns)):
                pending.append([" ".join(cell_text(cell).split()) for cell in row])
            continue
        if not blocks:
            pending = _without_stray_row(pending, row, panel)
        if not blocks or (pending and age.start <= blocks[-1].ages[-1].start):
            blocks.append(_start_block(pending, panels, blocks[-1] if blocks else None, sheet.name))
        pending = []
        block = blocks[-1]
        block.ages.append(age)
        block.rows.append(row)
        block.lines.append(line)
    if sheet.delimiter in (",", " "):
        for block in blocks:
            _check_overflow(block)
    return blocks


def column_labels(block: Block, panel: Panel, values: list[int]) -> dict[int, list[str]]:
    """For each value column, one label per header row; a merged cell reaches over its blank neighbours."""
    labels: dict[int, list[str]] = {column: [] for column in values}
    if not block.header:
        return labels
    *upper, bottom = block.header
    columns = sorted({panel.age, *panel.columns})
    repeats = [column for column in values if bottom[column] == bottom[values[0]]]
    groups = [range(start, stop) for start, stop in pairwise([*repeats, columns[-1] + 1])]
    edges: set[int] = set()
    for row in upper:
        written = [[row[column] for column in group if row[column]] for group in groups]
        if len(groups) > 1 and all(len(texts) == 1 for texts in written):
            # One label to each repeat of the columns covers that repeat, even if centred over it.
            spread = {
                column: texts[0] for group, texts in zip(groups, written, strict=True) for column in group
            }
            edges.update(repeats)
        else:
            spread, current = {}, ""
            for column in columns:
                if row[column] or column in edges:
                    current = "" if column <= panel.age and names_age(row[column]) else row[column]
                    edges.update([column] if column > panel.age else [])
                spread[column] = current
        for column in values:
            labels[column].append(spread[column])
    for column in values:
        labels[column].append(bottom[column])
    return labels


def _without_stray_row(above: list[Row], first: list[Cell], panel: Panel) -> list[Row]:
    """A row of numbers between the header and the first age is no heading: a total, or a mistyped age."""
    columns = [column for column in panel.columns if _is_value(first[column])]
    if len(above) < 2 or not columns or names_age(label := above[-1][panel.age]):
        return above
    if not all(_is_value(above[-1][column]) for column in columns):
        return above
    if sex_of(label) != "total":
        raise TableError(f"the first row of numbers has {label!r} for its age. Write a whole age there.")
    return above[:-1]


def _is_value(cell: Cell) -> bool:
    return is_number(cell) and year_of(cell_text(cell)) is None


def _opens_data(row: list[Cell], panel: Panel) -> bool:
    """After text, an age opens the data unless it stands beside words only, as a footnote's number does."""
    cells = [row[column] for column in panel.columns]
    return any(map(is_number, cells)) or all(len(cell_text(cell)) < 4 for cell in cells)


def _continues_age(row: list[Cell], panel: Panel) -> bool:
    """Whether the age is left blank because it is that of the row above, whose sex (say) differs."""
    after = row[panel.age + 1 :]
    if row[panel.age] != "" or not after or after[0] == "" or is_number(after[0]):
        return False
    return any(map(_is_value, after))


def _start_block(rows: list[Row], panels: list[Panel], before: Block | None, sheet_name: str) -> Block:
    first = panels[0].age
    heads = [index for index, row in enumerate(rows) if _could_head(row, first)]
    if before and before.header:
        heads = [i for i in heads if rows[i][first] == before.header[-1][first] or names_age(rows[i][first])]
    bottom = heads[-1] if heads else -1
    header: list[Row] = []
    above: list[str] = []
    below: list[str] = []
    for index, row in enumerate(rows):
        if index == bottom or (index < bottom and _could_head(row, first) and _heads(row, panels)):
            header.append(row)
        else:
            (above if index < bottom else below).append(" ".join(cell for cell in row if cell))
    lead = rows[bottom - 1] if bottom > 0 else []
    if before:
        return Block(
            header or before.header, [*below[::-1], *above[::-1], *before.notes], lead or before.lead
        )
    return Block(header, [*below[::-1], sheet_name, *above[::-1]], lead)


def _could_head(row: Row, first_age: int) -> bool:
    """Comments, `Name: value` pairs, and a lone title, sex or year do not head columns."""
    filled = [cell for cell in row if cell]
    if not any(row[first_age + 1 :]) and not (len(filled) > 1 and names_age(row[first_age])):
        return False
    if len(filled) == 1 and len(row) > 2:
        return not (sex_of(filled[0]) or year_of(filled[0]))
    return names_age(row[first_age]) or not (filled[0].startswith("#") or filled[0].endswith(":"))


def _heads(row: Row, panels: list[Panel]) -> bool:
    """Whether an upper row tells columns apart, unlike a title that was split at its commas."""
    first = panels[0].age
    if names_age(row[first]) or not any(row[: first + 1]):
        return True
    if len(panels) > 1 and all(any(row[column] for column in (p.age, *p.columns)) for p in panels):
        return True
    cells = row[first + 1 :]
    return any(
        len({meaning(cell) for cell in cells} - {None}) > 1 for meaning in (sex_of, year_of, quantity_of)
    )


def _check_overflow(block: Block) -> None:
    """A number split at its own comma or space pushes digits beyond the last heading."""
    if not block.header:
        return
    width = max(index for row in block.header for index, cell in enumerate(row) if cell) + 1
    for row, line in zip(block.rows, block.lines, strict=True):
        if len(row) > width and is_number(row[width]):
            raise TableError(
                f"line {line} has more numbers than there are headings. Head every column, and put quotes "
                "round numbers that hold the separator."
            )
