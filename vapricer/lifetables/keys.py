"""Columns that say what a row is about (its sex, year, indicator or region), as in long layouts."""

from dataclasses import dataclass

from vapricer.lifetables.axes import Panel, is_number, names_age
from vapricer.lifetables.headings import Block
from vapricer.lifetables.quantities import quantity_of, scale_of
from vapricer.lifetables.series import bare
from vapricer.lifetables.vocabulary import bases_of, names_sex, sex_of, spell_out_sexes, year_of
from vapricer.tabular.grid import Cell, cell_text


@dataclass(frozen=True)
class Key:
    """`role` is sex, year, measure or part; `texts` has one entry for each row of the block."""

    role: str
    heading: str
    texts: list[str]


def split_columns(block: Block, panel: Panel) -> tuple[list[int], list[Key]]:
    """The columns of values, and the keys that tell the block's tables apart or describe them all."""
    starts = [age.start for age in block.ages]
    stacked = len(set(starts)) <= len(starts) / 2 + 1
    values, keys = [], []
    for column in panel.columns:
        cells = [row[column] for row in block.rows]
        heading = block.heading(column)
        distinct = set(cells) - {""}
        sample = [cell for cell in cells[:: len(cells) // 50 + 1] if bare(cell) != ""]
        sample = sample or [cell for cell in distinct if bare(cell) != ""]
        if not sample:
            continue
        coded = len(distinct) <= len(cells) / 3 and (
            names_sex(heading) or (column < panel.age and quantity_of(heading) is None)
        )
        coded |= stacked and 5 * len(distinct) < len(set(starts)) and quantity_of(heading) is None
        dated = all(len(text := cell_text(cell)) < 30 and year_of(text) for cell in sample)
        if dated or coded or 2 * sum(map(is_number, sample)) < len(sample):
            if dated and block.lead and len(block.lead[column].split()) == 1:
                heading = f"{block.lead[column]} {heading}"
            key = _key(heading, cells, dated)
            if key.role == "part" and len(distinct) == 1 and len(key.texts[-1]) == 1:
                continue  # a flag
            if stacked or len(set(key.texts)) == 1 or (key.role == "sex" and "" not in cells):
                keys.append(key)
        elif not (names_age(heading) and column < panel.age):
            values.append(column)
    return values, _needed(keys, starts)


def _key(heading: str, cells: list[Cell], dated: bool) -> Key:
    texts, current = [], ""
    for cell in cells:  # pivot tables write a label on its first row only
        current = cell_text(cell) or current
        texts.append(current)
    distinct = sorted(set(texts))
    if dated:
        return Key("year", heading, texts)
    spelled = dict(zip(distinct, spell_out_sexes(distinct, heading), strict=True))
    sexes = [sex_of(text) for text in spelled.values()]
    if names_sex(heading) or ({"male", "female"} & set(sexes) and sexes.count(None) <= len(sexes) / 2):
        return Key("sex", heading, [spelled[text] for text in texts])
    # Lone letters are flags (e, p) unless q is among them.
    names = [text for text in distinct if len(text) > 1 or text in "%‰" or "q" in distinct]
    measures = sum(bool(quantity_of(text) or scale_of(text)) for text in names)
    return Key("measure" if 3 * measures >= len(distinct) else "part", heading, texts)


def _needed(keys: list[Key], starts: list[int]) -> list[Key]:
    """Drop flags, codes and second years: whatever tells apart no rows that the other keys do not."""
    years = [key for key in keys if key.role == "year"]
    years.sort(key=lambda key: (len(set(key.texts)) == 1, "cohort" in bases_of(key.heading)))
    keys = [Key("part", key.heading, key.texts) if any(key is y for y in years[1:]) else key for key in keys]

    def count(chosen: list[Key]) -> int:
        return len(set(zip(starts, *(key.texts for key in chosen), strict=True)))

    varying = [key for key in keys if key.role == "part" and len(set(key.texts)) > 1]
    # Serial numbers go first, then codes, so that a name is what remains.
    for key in sorted(varying, key=lambda key: (-len(set(key.texts)), sum(map(str.isalpha, key.texts[0])))):
        others = [other for other in keys if other is not key]
        if count(others) == count(keys):
            keys = others
    telling = [key for key in keys if key.role != "part" or len(set(key.texts)) > 1]
    return telling if any(key.role == "part" for key in telling) else keys
