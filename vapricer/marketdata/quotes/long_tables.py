"""Tables with a row for each option, or for the call and the put of one strike."""

import numpy as np

from vapricer.arrays import Array
from vapricer.errors import InputError
from vapricer.marketdata.quotes.cells import Cells, is_number, is_remark, tenor
from vapricer.marketdata.quotes.chain import Chain
from vapricer.marketdata.quotes.choice import key
from vapricer.marketdata.quotes.columns import Column, Found
from vapricer.marketdata.quotes.headings import CALL, PUT, STRIKES, side_named, words
from vapricer.marketdata.quotes.symbols import read_symbol
from vapricer.tabular.grid import Cell, cell_at, cell_text, is_missing

CARRY = ("forward", "spot", "rate", "discount", "dividend yield")

# The columns that may hold the quotes, best first, and the arrays that they become.
_QUOTES = (
    {"bid": "bid", "ask": "ask"},
    {"bid volatility": "bid", "ask volatility": "ask"},
    {"price": "mid"},
    {"volatility": "mid"},
    {"last": "mid"},
)


class LongTable:
    """The rows under the headings of row `number`."""

    def __init__(self, cells: Cells, number: int, found: Found) -> None:
        self._cells, self._found, self._source = cells, found, cells.source
        sheet, headings = cells.sheet, cells.sheet.rows[number]
        places = [column.index for role in (*STRIKES, "symbol") for column in found.get(role, ())]
        self._rows: list[list[Cell]] = []
        self._lines: list[int] = []
        for line, row in zip(sheet.lines[number + 1 :], sheet.rows[number + 1 :], strict=True):
            filled = len(row) - row.count("")
            keyed = (row[place] for place in places if place < len(row))
            if (
                row == headings
                or is_remark(row)
                or (filled < 3 and not any(is_number(c) or read_symbol(c) for c in keyed))
            ):
                continue  # the headings again, or a remark
            if any(cell != "" for cell in row[len(headings) :]):
                raise InputError(
                    f"{self._source}, line {line}, has more cells than there are headings, so its columns "
                    "may be out of step. Give every column a heading, and put numbers with commas in quotes."
                )
            self._rows.append(row)
            self._lines.append(line)

    def chain(self) -> Chain:
        quotes = self._quote_roles()
        blocks = self._blocks(quotes)
        shared, headings = self._shared()
        strikes = next((role for role in STRIKES if role in self._found), None)
        if strikes:
            shared["strike"] = self._numbers(column := self._one(strikes))
            headings["strike"] = column.heading
        parts = [self._block(block, quotes, shared) for block in blocks]
        if len(parts) == 2:
            _name_sides(parts)
        names = [name for name in parts[0] if all(name in part for part in parts)]
        arrays = {name: np.concatenate([part[name] for part in parts]) for name in names}
        headings |= {name: blocks[0][role].heading for role, name in quotes.items()}
        if "symbol" in blocks[0]:
            named = f"the names in {blocks[0]['symbol'].heading}"
            headings = {"strike": named, "expiry": named} | headings
        chain = Chain(self._source, arrays, headings, strikes or "strike")
        if any("volatility" in role for role in quotes):
            chain.values = "volatilities"
        elif "last" in quotes:
            chain.warnings.append(
                f"{self._source} has last trades but no bids and asks. Trades can be days old: prefer quotes."
            )
        if "style" in self._found and any(words(each)[:1] == "a" for each in set(self._texts("style"))):
            chain.warnings.append(
                f"{self._source} has American options, which are fitted as if European. That overstates "
                "volatility: prefer options on the index itself."
            )
        return chain

    def _quote_roles(self) -> dict[str, str]:
        found = self._found
        options = [quotes for quotes in _QUOTES if all(role in found for role in quotes)]
        if len(options) > 1 and "volatility" in options[0] and words(found["volatility"][0].heading) == "vol":
            volumes = self._numbers(found["volatility"][0])
            options = options[1:] if np.all(np.nan_to_num(volumes) % 1 == 0) else options
        if options[1:] and "price" in options[0] and "volatility" in options[1]:
            prices = self._column(column := found["price"][0])
            sided = column.side or len(found["price"]) > 1 or found.keys() & {"type", "symbol"}
            # Beside volatilities, a price that hardly varies is the underlying's.
            options = options if sided and 3 * len(set(prices)) > len(prices) else options[1:]
        if not options or len({len(found[role]) for role in options[0]}) > 1:
            raise InputError(
                f"{self._source} has bids without asks, or asks without bids. Name the other column in "
                f"{key('columns')}, as in {{ask: HEADING}}."
            )
        return options[0]

    def _blocks(self, quotes: dict[str, str]) -> list[dict[str, Column]]:
        """The columns of the quotes: one set, or one for calls and one for puts."""
        counts = {len(self._found[role]) for role in quotes}
        first = self._found[next(iter(quotes))]
        alike = len({words(column.heading) for column in first}) == 1 and "type" not in self._found
        sided = {column.side for column in first} == {CALL, PUT}
        if counts != {1} and not (counts == {2} and (sided or alike)):
            raise self._several(max(quotes, key=lambda role: len(self._found[role])))
        roles = [
            role for role in (*quotes, "symbol", "volatility") if len(self._found.get(role, ())) in counts
        ]
        ordered = {role: sorted(self._found[role], key=lambda column: -column.side) for role in roles}
        return [{role: ordered[role][block] for role in roles} for block in range(counts.pop())]

    def _block(
        self, block: dict[str, Column], quotes: dict[str, str], shared: dict[str, Array]
    ) -> dict[str, Array]:
        side = block[next(iter(quotes))].side
        arrays = {"line": np.array(self._lines, int), "side": np.full(len(self._rows), side)}
        if "symbol" in block:
            symbols = [read_symbol(cell) or ("", np.nan, 0, np.nan) for cell in self._column(block["symbol"])]
            named = zip(
                ("root", "expiry", "side", "strike"), map(np.array, zip(*symbols, strict=True)), strict=True
            )
            arrays |= dict(named)
            arrays["underlying"] = arrays["root"]
            arrays["expiry"] = arrays["expiry"].astype(float)
        if "type" in self._found and not side:
            arrays["side"] = np.array([side_named(text) for text in self._texts("type")])
        if "price" in quotes and "volatility" in block:
            arrays["volatility"] = self._numbers(block["volatility"])
        return arrays | shared | {name: self._numbers(block[role]) for role, name in quotes.items()}

    def _shared(self) -> tuple[dict[str, Array], dict[str, str]]:
        """The columns that a call and a put in one row have in common."""
        arrays, headings = {}, {}
        for role in ("expiry", "date", "time", *CARRY):
            if role in self._found:
                column = self._one(role)
                cells, headings[role] = self._column(column), column.heading
                if role in ("expiry", "date"):
                    arrays[role] = self._cells.days(cells, self._lines, column.heading)
                elif role == "time":
                    arrays[role], headings[role] = read_times(self._cells, cells, self._lines, column.heading)
                else:
                    arrays[role] = self._numbers(column)
        for role in ("root", "underlying"):
            if role in self._found:
                arrays[role] = np.array(self._texts(role))
        return arrays, headings

    def _one(self, role: str) -> Column:
        first, *others = self._found[role]
        if any(self._column(other) != self._column(first) for other in others):
            raise self._several(role)
        return first

    def _several(self, role: str) -> InputError:
        columns = self._found[role]
        options = ", ".join(f"{column.heading!r} (column {column.index + 1})" for column in columns)
        name = "expiry" if role == "time" else role
        return InputError(
            f"{self._source} has several columns that could be the {name}: {options}. Name one in "
            f"{key('columns')}, as in {{{name}: {columns[0].index + 1}}}."
        )

    def _column(self, column: Column) -> list[Cell]:
        return [cell_at(row, column.index) for row in self._rows]

    def _numbers(self, column: Column) -> Array:
        return self._cells.numbers(self._column(column), self._lines, column.heading)

    def _texts(self, role: str) -> list[str]:
        return [cell_text(cell)[:40] for cell in self._column(self._found[role][-1])]


def read_times(reader: Cells, cells: list[Cell], lines: list[int], heading: str) -> tuple[Array, str]:
    """Times to expiry, and a heading for them. Tenors such as `6M` come as years, and it says so."""
    tenors = [np.nan if is_missing(cell) else tenor(cell) for cell in cells]
    if None not in tenors:
        return np.array(tenors, float), "tenors, as years"
    if any(each is not None and each == each for each in tenors):
        line = lines[tenors.index(None)]
        raise InputError(f"{reader.source}, line {line}: an expiry has no unit. Write it as in 6M or 2Y.")
    return reader.numbers(cells, lines, heading), heading


def _name_sides(parts: list[dict[str, Array]]) -> None:
    """Where nothing names two sets of columns, calls are those that lose on the other as strikes rise."""
    if any(part["side"].any() for part in parts):
        return
    first, second = (np.nan_to_num(part.get("ask", part.get("mid", 0.0))) for part in parts)
    gaps, strikes = first - second, np.nan_to_num(parts[0]["strike"])
    side = PUT if (gaps - gaps.mean()) @ strikes > 0.0 else CALL
    parts[0]["side"], parts[1]["side"] = np.full(len(gaps), side), np.full(len(gaps), -side)
