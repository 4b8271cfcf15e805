"""A sheet in any layout to its series, each labelled from the nearest heading that speaks."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from operator import attrgetter
from typing import TypeVar

from vapricer.lifetables.axes import Panel, find_panels
from vapricer.lifetables.choice import Basis, Sex
from vapricer.lifetables.headings import Block, column_labels, find_blocks
from vapricer.lifetables.keys import Key, split_columns
from vapricer.lifetables.quantities import quantity_of, scale_of, sexes_by_notation, spans_interval, symbol_of
from vapricer.lifetables.series import Series
from vapricer.lifetables.vocabulary import bases_of, birth_year_of, sex_of, spell_out_sexes, year_of
from vapricer.tabular.grid import Sheet

T = TypeVar("T")


def find_series(sheet: Sheet) -> list[Series]:
    """Every run of numbers by age. Runs that nothing else tells apart are numbered as parts."""
    sheet, panels = find_panels(sheet)
    seen: Counter[object] = Counter()
    found: list[tuple[Series, int, str]] = []
    for panel in panels:
        earlier = range(len(found))
        for block in find_blocks(sheet, panel, panels):
            for series in _block_series(block, panel, sheet.name):
                if series.index in sheet.hidden_columns:
                    series = replace(series, hidden=True)
                begun = next((i for i in earlier if _continues(found[i][0], series)), None)
                if begun is not None:
                    found[begun] = (_joined(found[begun][0], series), *found[begun][1:])
                    continue
                twin = (
                    series.index,
                    series.labels,
                    series.sex,
                    series.year,
                    series.quantity,
                    series.part_label,
                )
                seen[twin] += 1
                found.append((series, seen[twin], block.notes[0]))
    repeated = max(seen.values(), default=0) > 1
    numbers: dict[tuple[str, int], int] = {}
    for series, repeat, _ in found:
        numbers.setdefault((series.part_label, repeat), len(numbers) + 1)
    if len(numbers) == 1:
        return [series for series, _, _ in found]
    return [
        replace(
            series,
            part=numbers[series.part_label, repeat],
            part_label=f"{series.part_label} {note}".strip() if repeated else series.part_label,
        )
        for series, repeat, note in found
    ]


def _continues(left: Series, right: Series) -> bool:
    """Whether a panel carries on, at older ages, a column begun further left, as printed tables do."""
    heading = attrgetter("labels", "sex", "year", "part_label")
    return heading(left) == heading(right) and left.ages[-1].start < right.ages[0].start


def _joined(left: Series, right: Series) -> Series:
    moved = [[*row[: left.index], row[right.index], *row[left.index + 1 :]] for row in right.rows]
    return replace(
        left, ages=[*left.ages, *right.ages], rows=[*left.rows, *moved], lines=[*left.lines, *right.lines]
    )


def _block_series(block: Block, panel: Panel, sheet: str) -> Iterator[Series]:
    values, keys = split_columns(block, panel)
    if not values:
        return
    written = column_labels(block, panel, values)
    levels = [spell_out_sexes(level) for level in zip(*written.values(), strict=True)]
    spelled = {column: [level[i] for level in levels[::-1]] for i, column in enumerate(values)}
    notation = sexes_by_notation([block.heading(column) for column in values])
    implied = dict(zip(values, notation, strict=True))
    by_sex = any(sex_of(label) in ("male", "female") for labels in spelled.values() for label in labels)
    notes = [*block.notes, block.heading(panel.age)]
    year_headings = [key.heading for key in keys if key.role == "year"]
    for texts, run in _runs(block, keys):
        said = {
            role: [text for key, text in zip(keys, texts, strict=True) if key.role == role]
            for role in ("sex", "year", "measure", "part")
        }
        row_sex = _first(sex_of, said["sex"])
        codes = [
            f"{k.heading} {t}" for k, t in zip(keys, texts, strict=True) if k.role == "sex" and not row_sex
        ]
        ages, rows = [block.ages[i] for i in run], [block.rows[i] for i in run]
        lines = [block.lines[i] for i in run]
        for column in values:
            labels = [*spelled[column], *said["measure"]]
            quantity = _quantity(labels)
            year = _first(year_of, [*said["year"], *labels, *notes])
            yield Series(
                ages,
                rows,
                lines,
                column,
                labels=tuple(dict.fromkeys(filter(None, [*said["measure"], *written[column]]))),
                sheet=sheet,
                part_label=", ".join([*codes, *said["part"]]),
                sex=row_sex if said["sex"] else _sex(labels, notes, by_sex, implied[column]),
                year=year,
                bases=_bases([*year_headings, *labels, *notes], year),
                quantity=quantity or _first(lambda note: quantity_of(note, True), notes),
                named=quantity is not None,
                scale=_first(scale_of, labels),
                title_scale=_first(scale_of, notes),
                abridged=any(map(spans_interval, labels)),
            )


def _runs(block: Block, keys: list[Key]) -> Iterator[tuple[tuple[str, ...], list[int]]]:
    """Row numbers for each combination of keys, cut where the ages start over."""
    groups: dict[tuple[str, ...], list[list[int]]] = {}
    combinations = zip(*(key.texts for key in keys), strict=True) if keys else [()] * len(block.ages)
    for index, texts in enumerate(combinations):
        runs = groups.setdefault(texts, [[]])
        if len(runs[-1]) > 2 and block.ages[index] == block.ages[runs[-1][0]]:
            runs.append([])
        runs[-1].append(index)
    return ((texts, run) for texts, runs in groups.items() for run in runs)


def _first(meaning: Callable[[str], T | None], texts: Iterable[str]) -> T | None:
    return next(filter(None, map(meaning, texts)), None)


def _quantity(labels: list[str]) -> str | None:
    """Notation outranks words; a heading that words alone make out may be broken over several rows."""
    symbolic = [label for label in labels if symbol_of(label)]
    return _first(quantity_of, [*symbolic, " ".join(labels[::-1]).strip(), *labels])


def _sex(labels: list[str], notes: list[str], by_sex: bool, implied: str) -> Sex | None:
    """A column headed "Total" is both sexes beside columns for each; otherwise the titles know better."""
    own = [sex for sex in map(sex_of, labels) if sex]
    single = next((sex for sex in own if sex != "total"), None)
    if implied and not own:
        return sex_of(implied)
    if single or by_sex:
        return single or ("total" if own else None)
    return _first(lambda text: sex_of(text, True), [*notes, *labels])


def _bases(texts: list[str], year: str | None) -> tuple[Basis, ...]:
    """A note that gives a year of birth is not about a column headed with another year."""
    said = [bases for text in texts if (bases := bases_of(text)) and birth_year_of(text) in (None, year)]
    if not said and any(map(bases_of, texts)):
        return ("period",)
    return next((bases for bases in said if len(bases) == 1), said[0] if said else ())
