"""From a curve's cells to fractions: gaps, decimal marks and the unit."""

from itertools import pairwise

from vapricer.errors import InputError
from vapricer.marketdata.curves import vocabulary as words
from vapricer.marketdata.curves.choice import UNITS, CurveChoice
from vapricer.marketdata.curves.conventions import ASSUMED, TOLD, Evidence, Finding
from vapricer.marketdata.curves.selection import Quote, Selection
from vapricer.marketdata.curves.table import BASIS_POINTS, Table, is_number, signed
from vapricer.marketdata.curves.tenors import tenor_text
from vapricer.tabular.grid import Cell, cell_text, is_missing
from vapricer.tabular.numbers import NumberError, decimal_mark, parse_number

LOWEST_RATE, HIGHEST_RATE = -0.2, 0.5

_HIGHEST_FRACTION = 0.2  # an unmarked number above this is not taken for a fraction
_HIGHEST_PERCENT = 25.0  # nor one above this for a percentage
_HIGHEST_FACTOR = 1.3
_FAR_FROM_ZERO = 0.0075


class Numbers:
    """The quotes that have a number, each with that number as it is written."""

    def __init__(self, table: Table, selection: Selection, doubts: list[str]) -> None:
        self._mark = decimal_mark([quote.cell for quote in selection.quotes], selection.history)
        alone = table.simple and len(table.columns) == 1
        self.written = [
            (quote, self._read(quote)) for quote in selection.quotes if alone or not is_missing(quote.cell)
        ]
        if not self.written:
            raise InputError("that curve has no rates. Set `column` to another.")
        have = {quote.tenor for quote, _ in self.written}
        self.gaps = sorted({quote.tenor for quote in selection.quotes} - have)
        if gaps := [tenor for tenor in self.gaps if tenor >= 1.0]:
            more = f" and {len(gaps) - 1} more of its tenors" if len(gaps) > 1 else ""
            doubts.append(f"it has no rate at {tenor_text(gaps[0])}{more}, so the curve rests on the others.")
        self.unmarked = [(quote, number) for quote, number in self.written if not _is_marked(quote.cell)]
        history = [cell for cell in selection.history if is_number(cell) and not _is_marked(cell)]
        self.largest = max((abs(number) for _, number in self.unmarked), default=0.0)
        self.largest_ever = max([self.largest, *(abs(self._number(cell)) for cell in history)])

    @property
    def could_be_fractions(self) -> bool:
        return self.largest_ever < _HIGHEST_FRACTION

    @property
    def could_be_factors(self) -> bool:
        """Whether they start near 1, or near 100, and stay positive."""
        (quote, first), numbers = self.written[0], [number for _, number in self.written]
        scale = 100.0 if first > 10.0 else 1.0
        return (
            min(numbers) > 0.0
            and 0.85 ** max(quote.tenor, 0.1) <= first / scale
            and max(numbers) <= _HIGHEST_FACTOR * scale
        )

    def _read(self, quote: Quote) -> float:
        try:
            if quote.cell == "":
                raise NumberError("the rate is missing. Fill it in, or remove the line.")
            return self._number(quote.cell)
        except NumberError as error:
            raise InputError(f"line {quote.line}: {error}") from None

    def _number(self, cell: Cell) -> float:
        """Rates have no thousands, so where nothing else settles it, 3,125 is about three."""
        cell = signed(cell) if isinstance(cell, str) else cell
        if isinstance(cell, str) and BASIS_POINTS.search(cell):
            return parse_number(BASIS_POINTS.sub("", cell), self._mark) / UNITS["bp"]
        return parse_number(cell, self._mark or ("," if "," in cell_text(cell) else "."))


def _is_marked(cell: Cell) -> bool:
    return isinstance(cell, str) and (
        signed(cell).endswith(("%", "‰", "％")) or bool(BASIS_POINTS.search(cell))
    )


def find_unit(
    numbers: Numbers, evidence: Evidence, choice: CurveChoice, kind: str, doubts: list[str]
) -> Finding:
    """The unit of the numbers that carry no mark of their own."""
    if not numbers.unmarked:
        return Finding("", "")
    small = 0.0 < numbers.largest_ever < _HIGHEST_FRACTION
    if choice.unit:
        if choice.unit != "fraction" and small:
            doubts.append(f"`unit` is {choice.unit}, though its numbers are as small as fractions.")
        return Finding(choice.unit, TOLD)
    if kind == "discount":
        return Finding("percent" if numbers.largest > 10.0 else "fraction", "from their size")
    if found := evidence.stated(words.units, "unit"):
        if (
            found.value == "fraction"
            or not small
            or (found.value == "bp" and found.source == "from its headings")
        ):
            return found
        if found.source != "from its notes" or not evidence.simple:
            example = cell_text(numbers.unmarked[-1][0].cell)
            raise InputError(
                f"it says {found.value}, but rates such as {example} look like fractions. "
                f"Set `unit` to {found.value} or fraction."
            )
        doubts.append(
            f"it mentions {found.value}, but its rates are small and are read as fractions. Set `unit`."
        )
    customary = evidence.customary(evidence.producer.unit if evidence.producer else None)
    if customary and (customary.value == "fraction") == (
        numbers.largest_ever < (0.5 if customary.value == "fraction" else _HIGHEST_FRACTION)
    ):
        return customary
    if numbers.could_be_fractions:
        if not evidence.simple and not found:
            doubts.append("it states no unit, and its rates are read as fractions (0.03 is 3%). Set `unit`.")
        return Finding("fraction", ASSUMED)
    _check_percent(numbers)
    doubts.append("it states no unit, and from their size its rates are read as percentages. Set `unit`.")
    return Finding("percent", "from their size")


def _check_percent(numbers: Numbers) -> None:
    """Refuse numbers that could as well be fractions, basis points, discount factors or a mixture."""
    sizes = [abs(number) for quote, number in numbers.unmarked if number]
    mixed = any(
        min(pair) < _HIGHEST_FRACTION and max(pair) > 1.0 + 10.0 * min(pair) for pair in pairwise(sizes)
    )
    factors = numbers.could_be_factors and numbers.written[-1][1] <= numbers.written[0][1] * 1.1
    swapped = len(numbers.written) > 1 and numbers.written[-1][0].tenor < _HIGHEST_FRACTION
    if (
        mixed
        or factors
        or swapped
        or numbers.largest_ever <= HIGHEST_RATE
        or numbers.largest > _HIGHEST_PERCENT
    ):
        large = [each for each in numbers.unmarked if abs(each[1]) >= _HIGHEST_FRACTION]
        quote, number = (large or numbers.unmarked)[0]
        written = cell_text(quote.cell)
        other = " If they are discount factors, set `kind`." if factors else ""
        raise InputError(
            f"line {quote.line}: the rate {written} would be {100.0 * number:g}% a year. If the rates are "
            f"percentages, write {written}%, or set `unit` (to percent, bp or fraction).{other}"
        )


def fractions(
    numbers: Numbers, unit: str, kind: str, keep_zeros: bool, doubts: list[str]
) -> dict[float, float]:
    """The rates or factors, by rising tenor."""
    curve: dict[float, float] = {}
    for quote, number in numbers.written:
        value = float(f"{number / (1.0 if _is_marked(quote.cell) else UNITS[unit]):.15g}")
        place = f"line {quote.line}: "
        if curve.setdefault(quote.tenor, value) != value:
            raise InputError(
                f"{place}the tenor {quote.tenor:g} comes a second time. Keep one curve in the file."
            )
        if kind == "discount" and (value <= 0.0 or (quote.tenor == 0.0 and abs(value - 1.0) > 1e-6)):
            raise InputError(
                f"{place}{cell_text(quote.cell)} cannot be the discount factor at "
                f"{tenor_text(quote.tenor)}. Check it, and `kind`."
            )
        if kind != "discount" and not LOWEST_RATE <= value <= HIGHEST_RATE:
            raise InputError(
                f"{place}the rate {cell_text(quote.cell)} at {tenor_text(quote.tenor)} would be "
                f"{value:.4g}, but must be from {LOWEST_RATE:g} to {HIGHEST_RATE:g}. Check it, and `unit`."
            )
    return curve if kind == "discount" else _without_placeholders(curve, keep_zeros, doubts)


def _without_placeholders(
    curve: dict[float, float], keep_zeros: bool, doubts: list[str]
) -> dict[float, float]:
    """An exact 0 far from the rates beside it stands for no quote."""
    quoted = [tenor for tenor, rate in curve.items() if rate]
    empty = []
    for tenor in (tenor for tenor, rate in curve.items() if not rate and quoted):
        before, after = [each for each in quoted if each < tenor], [each for each in quoted if each > tenor]
        if min(curve[each] for each in before[-1:] + after[:1]) > _FAR_FROM_ZERO or tenor == 0.0:
            empty.append(tenor)
    if empty and keep_zeros:
        doubts.append(
            f"its rate of 0 at {tenor_text(empty[-1])} is used. If it stands for no quote, remove the line."
        )
        return curve
    if any(empty):
        doubts.append(
            f"its 0 at {', '.join(map(tenor_text, empty[:5]))} is taken for no quote, and left out."
        )
    return {tenor: rate for tenor, rate in curve.items() if tenor not in empty}
