"""Which columns beside the tenors hold rates, and which the date."""

from collections import Counter

from vapricer.marketdata.curves import vocabulary as words
from vapricer.marketdata.curves.dates import is_date
from vapricer.marketdata.curves.table import NotACurveError, is_number, text_at
from vapricer.marketdata.curves.tenor_column import TenorColumn
from vapricer.tabular.grid import Sheet, cell_at, is_missing

_SAMPLE_ROWS = 2000


def holds_numbers(sheet: Sheet, found: TenorColumn, column: int) -> bool:
    cells = [
        cell_at(sheet.rows[index], column)
        for index in list(found.tenors)[:: 1 + len(found.tenors) // _SAMPLE_ROWS]
    ]
    filled = [cell for cell in cells if not is_missing(cell)]
    return 0 < len(filled) <= 2 * sum(map(is_number, filled))


def date_column(sheet: Sheet, found: TenorColumn, headings: list[str], doubts: list[str]) -> int | None:
    """The column that says on which day each rate was quoted."""
    for column in sorted(range(sheet.width), key=lambda column: not words.says(words.DATE, headings[column])):
        heading = headings[column]
        if (
            column == found.column
            or words.says(words.MATURITY_DATE, heading)
            or words.says(words.OTHER_DATE, heading)
        ):
            continue
        texts = Counter(text_at(sheet.rows[index], column) for index in found.tenors)
        numbers = words.says(words.DATE, heading) and not words.tenor_unit(heading)
        if 2 * sum(count for text, count in texts.items() if is_date(text, numbers)) <= len(found.tenors):
            continue
        if len(texts) == 1 or len(set(found.tenors.values())) < len(found.tenors):
            return column
        if len(texts) < len(found.tenors):  # with a date for each tenor, they are the maturities
            doubts.append(
                f"its rates are of different dates, in the column {heading!r}, but are read as one curve."
            )
    return None


def rate_columns(headings: list[str], numeric: list[int], found: TenorColumn) -> list[int]:
    def is_rate(heading: str) -> bool:
        aside = any(words.says(each, heading) for each in (words.NOT_A_RATE, words.TENOR, words.DATE))
        return not words.says(words.CHANGE, heading) and (words.names_a_rate(heading) or not aside)

    of_bonds = any(words.COUPON.fullmatch(words.plain(heading)) for heading in headings)
    if of_bonds:  # their prices are no discount factors
        numeric = [column for column in numeric if "price" not in headings[column].lower()]
    observed = [column for column in numeric if words.plain(headings[column]).startswith("obs value")]
    named = [column for column in numeric if headings[column] and is_rate(headings[column])]
    unnamed = [column for column in numeric if not headings[column] and column > found.column]
    if observed or named:
        return observed or named
    if len(unnamed) != 1 or len(numeric) > 1:
        raise NotACurveError("no column beside its tenors has both a heading and rates. Head it `rate`.")
    return unnamed
