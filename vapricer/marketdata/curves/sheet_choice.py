"""Which sheet of a workbook holds the curve."""

from vapricer.errors import InputError
from vapricer.marketdata.curves import vocabulary as words
from vapricer.marketdata.curves.choice import CurveChoice
from vapricer.marketdata.curves.layout import read_table
from vapricer.marketdata.curves.table import NotACurveError, joined, listed
from vapricer.tabular.sheets import Sheet


def choose_sheet(sheets: list[Sheet], choice: CurveChoice) -> tuple[Sheet, list[Sheet]]:
    """The sheet to read, and those that hold only notes. A hidden sheet is read only by its name."""
    visible = [sheet for sheet in sheets if not sheet.hidden] or sheets
    fitness = [_fitness(sheet, choice) for sheet in visible] if len(visible) > 1 else [1]
    curves = [sheet for sheet, fit in zip(visible, fitness, strict=True) if fit == max(fitness) > 0]
    notes = [sheet for sheet, fit in zip(visible, fitness, strict=True) if not fit]
    names = {sheet.name: "" for sheet in curves or visible}
    if choice.sheet is not None:
        exact = [sheet for sheet in sheets if sheet.is_named(choice.sheet)]
        found = exact or [sheet for sheet in visible if sheet.name in words.matches(str(choice.sheet), names)]
        if len(found) == 1:
            return found[0], [sheet for sheet in notes if sheet is not found[0]]
        if not sheets[0].name:
            raise InputError("it is not a workbook, and has no sheets. Remove `sheet`.")
        raise InputError(f"{choice.sheet!r} is not one of its sheets. Set `sheet` to one of {listed(names)}.")
    if not curves:
        raise InputError(
            f"none of its sheets, {listed(names)}, holds tenors with rates. Set `sheet` to see why."
        )
    if len(curves) > 1:
        raise InputError(f"it has curves on several sheets. Set `sheet` to one of {listed(names)}.")
    return curves[0], notes


def _fitness(sheet: Sheet, choice: CurveChoice) -> int:
    """0 for no curve; 1 for tenors and numbers that may be something else; 2 for a curve, even if faulty."""
    try:
        table = read_table(sheet, choice)
    except NotACurveError:
        return 0
    except InputError:
        text = "\n".join(joined(row) for row in sheet.rows[:20])
        return 2 if words.names_a_rate(text) or sheet.width == 2 else 1
    headings = "\n".join(label.about for label in table.columns.values())
    text = f"{sheet.name}\n{table.notes}\n{headings}"
    if "volatilit" in table.notes.lower() and words.says(words.NOT_NOMINAL, table.notes) and not table.simple:
        return 1
    return (
        2
        if table.simple or not table.unitless or words.names_a_rate(text) or words.says(words.CURVE, text)
        else 1
    )
