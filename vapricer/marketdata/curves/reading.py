"""A curve file in; a ZeroCurve out, with what was read and what was assumed."""

import re
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path

from vapricer.errors import InputError
from vapricer.marketdata.curve import ZeroCurve
from vapricer.marketdata.curves import conversion
from vapricer.marketdata.curves import vocabulary as words
from vapricer.marketdata.curves.choice import LATEST, CurveChoice
from vapricer.marketdata.curves.conventions import (
    Evidence,
    Finding,
    counts_360_days,
    find_compounding,
    find_kind,
)
from vapricer.marketdata.curves.dates import one_date
from vapricer.marketdata.curves.layout import read_table
from vapricer.marketdata.curves.selection import Selection, select
from vapricer.marketdata.curves.sheet_choice import choose_sheet
from vapricer.marketdata.curves.table import HEADING_ROWS, Table, joined
from vapricer.marketdata.curves.tenors import find_tenor, look_like_months, tenor_text
from vapricer.marketdata.curves.values import HIGHEST_RATE, LOWEST_RATE, Numbers, find_unit, fractions
from vapricer.tabular.sheets import read_sheets

_NAMES = {
    "zero": "zero rates",
    "par": "bootstrapped par rates",
    "forward": "forward rates",
    "instantaneous": "instantaneous forward rates",
    "discount": "discount factors",
}
_SPIKE = 0.015


@dataclass(frozen=True)
class CurveReading:
    """`description` is one line on what was read and how; `warnings` are assumptions that could move it."""

    curve: ZeroCurve
    description: str
    warnings: tuple[str, ...]


def read_curve(path: Path, choice: CurveChoice | None = None) -> CurveReading:
    choice = choice or CurveChoice()
    sheets, place = read_sheets(path, choice.sheet), ""
    try:
        sheet, others = choose_sheet(sheets, choice)
        place = f", sheet {sheet.name!r}" if len(sheets) > 1 else ""
        notes = "\n".join(joined(row) for other in others for row in other.rows[:HEADING_ROWS])
        curve, account, doubts = _read(read_table(sheet, choice), choice, notes, path.stem)
    except InputError as error:
        raise InputError(f"{path}{place}{',' if str(error).startswith('line ') else ':'} {error}") from None
    warnings = (f"Yield curve {path.name}: {doubt}" for doubt in dict.fromkeys(doubts))
    return CurveReading(curve, f"{path.name}{place}{account}", tuple(warnings))


def _read(table: Table, choice: CurveChoice, notes: str, file_name: str) -> tuple[ZeroCurve, str, list[str]]:
    doubts = list(table.doubts)
    selection = select(table, choice, doubts)
    numbers = Numbers(table, selection, doubts)
    evidence = Evidence(table, selection, notes, file_name, numbers.could_be_fractions)
    kind = find_kind(evidence, choice, numbers.could_be_factors, doubts)
    unit = find_unit(numbers, evidence, choice, kind.value, doubts)
    parts = [Finding(_NAMES[kind.value], kind.source)]
    compounding = "continuous"
    if kind.value != "discount":
        found = find_compounding(evidence, choice, kind.value, doubts)
        compounding = found.value
        parts.append(
            Finding(f"{compounding} {'coupons' if kind.value == 'par' else 'compounding'}", found.source)
        )
    as_written = table.simple and (kind.value, compounding) == ("zero", "continuous")
    keep_zeros = as_written or kind.value in ("forward", "instantaneous")
    points = fractions(numbers, unit.value, kind.value, keep_zeros, doubts)
    if unit.value:
        parts.append(Finding(f"in {unit.value.replace('fraction', 'fractions')}", unit.source))
    if counts_360_days(evidence, kind.value, doubts):
        points = {tenor: rate * 365.0 / 360.0 for tenor, rate in points.items()}
        parts.append(Finding("actual/360", "times 365/360"))
    _check_tenors(table, list(points), doubts)
    curve = _converted(points, kind.value, compounding, evidence, doubts)
    _check_curve(curve, evidence, doubts)
    _check_date(selection, choice, evidence, doubts)
    where = "".join(f", {part}" for part in (selection.name and repr(selection.name), selection.date) if part)
    span = f"{len(points)} tenors from {tenor_text(min(points))} to" if len(points) > 1 else "one tenor of"
    gaps = f", none at {', '.join(map(tenor_text, numbers.gaps))}" if 0 < len(numbers.gaps) < 4 else ""
    how = (
        f"{', '.join(part.value for part in same)} ({source})"
        for source, same in groupby(parts, lambda part: part.source)
    )
    return curve, f"{where}: {span} {tenor_text(max(points))}{gaps}; {'; '.join(how)}", doubts


def _converted(
    points: dict[float, float], kind: str, compounding: str, evidence: Evidence, doubts: list[str]
) -> ZeroCurve:
    first = min(points)
    if kind == "zero":
        return conversion.from_zero(points, compounding)
    if kind == "par":
        return conversion.from_par(points, compounding)
    if kind == "discount":
        return conversion.from_discount(points)
    if kind == "instantaneous":
        if first > 0.1:
            doubts.append(
                f"its forward rates start at {tenor_text(first)} and are taken as flat before that, which "
                "moves every discount factor. Use the producer's zero rates if there are any."
            )
        return conversion.from_instantaneous(points, compounding)
    steps = {round(end - start, 3) for start, end in pairwise(points)}
    if (named := find_tenor(evidence.headings)) and steps - {round(named[0], 3)}:
        raise InputError(
            f"its forward rates are each for {tenor_text(named[0])}, but its tenors are not that far apart, "
            "so they do not join into a curve. Use zero rates."
        )
    period = "from the tenor before it to its own" if first else "from its tenor to the next"
    doubts.append(
        f"each forward rate is taken to hold {period}. Head them `instantaneous forward` if they are."
    )
    return conversion.from_forward(points, compounding)


def _check_tenors(table: Table, tenors: list[float], doubts: list[str]) -> None:
    if table.unitless and look_like_months(tenors):
        doubt = f"its tenors, up to {max(tenors):g}, have no unit and look like months"
        if not table.simple:
            raise InputError(f"{doubt}. Set `tenor_unit` to months or years.")
        doubts.append(f"{doubt}, but are read as years. Set `tenor_unit`.")


def _check_curve(curve: ZeroCurve, evidence: Evidence, doubts: list[str]) -> None:
    for tenor, rate in zip(curve.tenors, curve.rates, strict=True):
        if not 1.2 * LOWEST_RATE <= rate <= HIGHEST_RATE:
            raise InputError(
                f"it gives a zero rate of {rate:.1%} at {tenor_text(tenor)}. Check `kind` and `unit`."
            )
    for tenor, before, rate, after in zip(
        curve.tenors[1:], curve.rates, curve.rates[1:], curve.rates[2:], strict=False
    ):
        if max(rate - max(before, after), min(before, after) - rate) > _SPIKE:
            doubts.append(f"its rate at {tenor_text(tenor)} lies far from both of its neighbours. Check it.")
            break
    if odd := words.NOT_NOMINAL.search(words.plain(evidence.whole)):
        doubts.append(f"it speaks of {odd[0]!r}. Check that these are the nominal interest rates you want.")


def _check_date(selection: Selection, choice: CurveChoice, evidence: Evidence, doubts: list[str]) -> None:
    """A date asked of a table without dates may still stand in its titles."""
    if selection.date or choice.date in (None, LATEST):
        return
    day, digits = one_date(str(choice.date)), re.sub(r"\D", "", evidence.whole + evidence.file_name)
    if not any(day.strftime(order) in digits for order in ("%Y%m%d", "%d%m%Y", "%m%d%Y")):
        doubts.append(f"it does not show the date of its rates, so nothing confirms that they are of {day}.")
