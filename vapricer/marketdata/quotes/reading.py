"""From a file to a chain of usable quotes, in known units."""

import re
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np

from vapricer.errors import InputError
from vapricer.marketdata.quotes.cells import Cells, holds_date, is_number, is_remark
from vapricer.marketdata.quotes.chain import Chain
from vapricer.marketdata.quotes.choice import NoQuotesError, QuoteChoice, key
from vapricer.marketdata.quotes.columns import check_chosen, find_headings
from vapricer.marketdata.quotes.grids import find_grid
from vapricer.marketdata.quotes.headings import STRIKES, meanings
from vapricer.marketdata.quotes.long_tables import LongTable
from vapricer.marketdata.quotes.timing import settle_times
from vapricer.marketdata.quotes.units import settle_rates, settle_strikes, settle_values
from vapricer.tabular.grid import Sheet, cell_text
from vapricer.tabular.sheets import read_sheets


def read_chain(path: Path, choice: QuoteChoice) -> Chain:
    """Every quote has a `time`, a positive `mid`, and a `bid` and an `ask` that are NaN if not given."""
    chain, cells, titles = _only_table(path, choice)
    _pick_root(chain, choice)
    stamps = []
    for cell in (cell for row in cells.sheet.rows[:titles] for cell in row if holds_date(cell)):
        with suppress(ValueError):
            stamps.append(cells.day(cell))
    settle_times(chain, stamps, choice)
    _drop_unquoted(chain)
    settle_values(chain, choice)
    settle_rates(chain)
    if spot := choice.spot or ("spot" not in chain and _spot_in_titles(cells, titles)):
        stated = np.median(chain["spot"]) if "spot" in chain else spot
        if abs(stated / spot - 1.0) > 0.01:
            chain.warnings.append(
                f"{chain.source} has a spot of {stated:,g}, but {key('spot')} is {spot:,g}."
            )
        chain["spot"] = spot
    settle_strikes(chain)
    return chain


def _only_table(path: Path, choice: QuoteChoice) -> tuple[Chain, Cells, int]:
    """The quotes of the one sheet that has any, that sheet's cells, and its number of title rows."""
    sheets = read_sheets(path, choice.sheet)
    names = ", ".join(repr(sheet.name) for sheet in sheets)
    if choice.sheet is not None:
        wanted = [sheet for sheet in sheets if sheet.is_named(choice.sheet)]
        if not wanted and isinstance(choice.sheet, int) and choice.sheet > 0:
            wanted = sheets[choice.sheet - 1 : choice.sheet]
        if not wanted:
            known = f"Its sheets are {names}." if sheets[0].name else f"Remove {key('sheet')}."
            raise InputError(f"{path.name} has no sheet {choice.sheet!r}. {known}")
        sheets = wanted
    outcomes: list[tuple[Sheet, tuple[Chain, Cells, int] | InputError]] = []
    for sheet in sheets:
        cells = Cells(
            sheet, path.name + (f", sheet {sheet.name!r}," if sheet.name else ""), choice.date_order
        )
        try:
            outcomes.append((sheet, _table(cells, choice)))
        except InputError as error:
            outcomes.append((sheet, error))
    likely = [each for each in outcomes if not isinstance(each[1], NoQuotesError)] or outcomes[:1]
    if len(likely) > 1:
        names = ", ".join(repr(sheet.name) for sheet, _ in likely)
        raise InputError(
            f"{path.name} may have quotes on several sheets: {names}. Pick one with {key('sheet')}."
        )
    if isinstance(outcome := likely[0][1], InputError):
        raise outcome
    return outcome


def _table(cells: Cells, choice: QuoteChoice) -> tuple[Chain, Cells, int]:
    sheet = cells.sheet
    if headed := find_headings(sheet, cells.source, choice):
        number, found = headed
        check_chosen(found, sheet.rows[number], cells.source, choice)
        return LongTable(cells, number, found).chain(), cells, number
    if grid := find_grid(cells):
        number, chain = grid
        for role, _ in choice.columns:
            if role not in STRIKES:
                raise chain.fault(
                    f"is a grid, which has no column to call {role}. Remove it from {key('columns')}."
                )
            chain.strikes = role
        return chain, cells, number
    if all(map(is_remark, sheet.rows)):
        raise NoQuotesError(f"{cells.source} has no numbers. Download or save it again.")
    widest = max(sheet.rows[:20], key=lambda row: sum(cell != "" and not is_number(cell) for cell in row))
    raise NoQuotesError(
        f"{cells.source} is neither a table with strikes, expiries and prices or volatilities, nor a grid of "
        f"them. It has: {', '.join(cell_text(cell)[:30] for cell in widest[:30] if cell != '')}. Name the "
        f"columns in {key('columns')}, as in {{strike: HEADING, expiry: HEADING, volatility: HEADING}}."
    )


def _pick_root(chain: Chain, choice: QuoteChoice) -> None:
    """Keep the root asked for. Roots that start alike, as SPX and SPXW do, are on one underlying."""
    labels = {
        name: np.char.upper(np.char.strip(chain[name], "^$._"))
        for name in ("root", "underlying")
        if name in chain
    }
    if choice.root is not None:
        wanted = np.any([each == choice.root.upper().strip("^$._") for each in labels.values()], axis=0)
        if not wanted.any():
            known = ", ".join(sorted({*np.concatenate([[], *labels.values()]).tolist()})[:20]) or "none"
            raise chain.fault(
                f"has no root {choice.root!r}; it names {known}. Correct or remove {key('root')}."
            )
        chain.drop(~wanted, "of other roots")
    elif "underlying" in labels:
        names = sorted(set(labels["underlying"].tolist()) - {""})
        if len({name if name.isdigit() else name[:3] for name in names}) > 1:
            raise chain.fault(f"has options on {', '.join(names[:20])}. Pick one with {key('root')}.")
    if "root" not in chain and "underlying" in chain:
        chain["root"] = chain["underlying"]


def _drop_unquoted(chain: Chain) -> None:
    chain.drop(np.isnan(chain["strike"]), "without a strike")
    if "mid" in chain:
        chain["bid"] = chain["ask"] = np.nan
        chain.drop(~(chain["mid"] > 0.0), "empty or zero")
        return
    remedy = f"If the market was closed, name another column in {key('columns')}, as in {{last: HEADING}}."
    chain.drop(~((chain["bid"] > 0.0) & (chain["ask"] > 0.0)), "without a bid or an ask", remedy)
    chain.drop(chain["bid"] > chain["ask"], "with the bid above the ask")
    chain["mid"] = 0.5 * (chain["bid"] + chain["ask"])


def _spot_in_titles(cells: Cells, titles: int) -> float | None:
    """A number that follows a label such as Spot, in its own cell or the next."""
    for line, row in zip(cells.sheet.lines[:titles], cells.sheet.rows, strict=False):
        parts = [part for cell in row for part in re.split(r"\s*[:=]\s*", cell_text(cell)) if part]
        for label, number in pairwise(parts):
            if is_number(number) and any(each.role in ("spot", "last") for each in meanings(label)):
                with suppress(InputError):
                    return max(float(cells.numbers([number], [line], label)[0]), 0.0)
    return None
