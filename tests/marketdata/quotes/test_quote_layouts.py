"""One invented chain, written in many ways, is always read as the same volatilities."""

import datetime
import math

import openpyxl
import pytest

from tests.invented_quotes import (
    DAYS,
    OPTIONS,
    PRICES,
    RATE,
    SPOT,
    STRIKES,
    TODAY,
    VOLS,
    YIELD,
    Option,
    assert_holds,
    read,
    table,
)
from vapricer.errors import InputError


def old_name(option, side):
    letter = chr(ord("A") + option.expiry.month - 1 + 12 * (side == "P"))
    return f"{option.expiry:%y %b} {option.strike:.2f} (XYZ{option.expiry:%y%d}{letter}{option.strike}-E)"


def cheap(option):
    return "C" if option.strike > option.forward else "P"


def serial(day):
    return (day - datetime.date(1899, 12, 30)).days


SIDES = {"C": "call", "P": "put"}
TABLES = {
    "prices": PRICES,
    "volatilities": VOLS,
    "calls beside puts, under a stamp": table(
        '\nAn index,Last: 4000,Change: -1\n"Date: March 15, 2024, 4:15 PM EDT",Bid: 3999,Ask: 4001\n'
        "Expiration Date,Calls,Bid,Ask,Vol,IV,Strike,Puts,Bid,Ask,Vol,IV",
        lambda o: (
            f"{o.expiry:%a %b %d %Y},{o.name('C')},{o.quote('C')},7,0,{o.strike},"
            f"{o.name('P')},{o.quote('P')},0,0"
        ),
    ),
    "terms inside the names": table(
        "XYZ (INDEX),4000.00,+7.24,\nMar 15 2024 @ 14:03 ET,\nCalls,Last Sale,Bid,Ask,Puts,Last "
        "Sale,Bid,Ask,",
        lambda o: f"{old_name(o, 'C')},0,{o.quote('C')},{old_name(o, 'P')},0,{o.quote('P')},",
    ),
    "unnamed puts before calls": table(
        "Quote date,Expiry,Bid,Ask,Strike,Bid.1,Ask.1",
        lambda o: f"{TODAY},{o.expiry},{o.quote('P')},{o.strike},{o.quote('C')}",
    ),
    "sides named above": table(
        f"As of {TODAY:%d %B %Y}\n,Calls,,,Puts,\nExp. Date,Bid,Ask,Strike,Bid,Ask",
        lambda o: f"{o.expiry:%d-%b-%y},{o.quote('C')},{o.strike},{o.quote('P')}",
    ),
    "bracketed headings": table(
        "[QUOTE_UNIXTIME], [QUOTE_DATE], [UNDERLYING_LAST], [EXPIRE_DATE], [DTE], [C_SIZE], [C_BID], "
        "[C_ASK], [STRIKE], [P_BID], [P_ASK], [STRIKE_DISTANCE_PCT]",
        lambda o: (
            f"1710532800,{TODAY},4000,{o.expiry},{o.days},1 x 1,{o.quote('C')},{o.strike},{o.quote('P')},0.1"
        ),
    ),
    "strikes times 1,000": table(
        "secid,date,exdate,cp_flag,strike_price,best_bid,best_offer",
        lambda o, s: f"7,{TODAY:%Y%m%d},{o.expiry:%Y%m%d},{s},{1000 * o.strike},{o.quote(s)}",
    ),
    "names and a time in days": table(
        ",contractSymbol,lastTradeDate,strike,lastPrice,bid,ask,impliedVolatility,timetoMaturity",
        lambda o, s: (
            f"0,{o.name(s)},2023-01-0{o.strike % 7 + 1} 19:37:33+00:00,{o.strike},1,{o.quote(s)},20,{o.days}"
        ),
    ),
    "mid prices, month first": table(
        "Trade Date,Maturity,Option Type,K,Mid Price",
        lambda o, s: f"3/15/2024,{o.expiry:%m/%d/%Y},{SIDES[s]},{o.strike},${o.price(s):.6f}",
    ),
    "a column each for calls and puts": table(
        "days,strike,call,put", lambda o: f"{o.days},{o.strike},{o.price('C')},{o.price('P')}"
    ),
    "calls with forwards and discounts": table(
        "tau,K,price,F,DF",
        lambda o: f"{o.time},{o.strike},{o.price('C')},{o.forward},{math.exp(-RATE * o.time)}",
    ),
    "puts with the carry in percent": table(
        "T,K,put_price,S0,r,q", lambda o: f"{o.time},{o.strike},{o.price('P')},{SPOT},3,1"
    ),
    "only options out of the money": table(
        "T,type,strike,bid,ask,forward",
        lambda o: f"{o.time},{cheap(o)},{o.strike},{o.quote(cheap(o))},{o.forward}",
    ),
    "bid and ask that are volatilities": table(
        "Expiry,Texp,Strike,Bid,Ask,Fwd,CallMid",
        lambda o: f"{o.expiry:%Y%m%d},{o.time},{o.strike},{o.vol - 0.004},{o.vol + 0.004},{o.forward},7",
    ),
    "the same, in percent and with sides": table(
        "T,cp,Strike,Bid,Ask,Fwd",
        lambda o, s: f"{o.time},{s},{o.strike},{100 * o.vol - 0.4},{100 * o.vol + 0.4},{o.forward}",
    ),
    "volatilities of calls and puts": table(
        "DTE,Strike,Call IV,Put IV,Forward",
        lambda o: f"{o.days},{o.strike},{o.vol:.6%},{o.vol:.6%},{o.forward}",
    ),
    "German": table(
        "Datum;Verfall;Basispreis;Forward;Volatilität (%)",
        lambda o: (
            f"{TODAY:%d.%m.%Y};{o.expiry:%d.%m.%Y};"
            + f"{o.strike};{o.forward};{100 * o.vol}".replace(".", ",")
        ),
    ),
    "a spreadsheet's day numbers": table(
        "Valuation date,Expiry,Strike,Fwd,Implied Vol",
        lambda o: f"{serial(TODAY)},{serial(o.expiry)},{o.strike},{o.forward},{o.vol}",
    ),
    "forward moneyness": table(
        "Maturity (years),K/F,sigma", lambda o: f"{o.time},{o.strike / o.forward},{o.vol}"
    ),
    "log-moneyness": table("T,k,iv", lambda o: f"{o.time},{math.log(o.strike / o.forward)},{o.vol}"),
    "spot moneyness and a yield": table(
        "Days to expiry,% of spot,Dividend yield,Mid vol", lambda o: f"{o.days},{o.strike / 40},1%,{o.vol}"
    ),
    "the underlying's price beside volatilities": table(
        "T,type,K,F,price,iv", lambda o, s: f"{o.time},{s},{o.strike},{o.forward},100,{o.vol}"
    ),
    "a row of units and one of totals": VOLS.replace("\n", "\nyears,USD,USD,-\n", 1) + "Total,9,9,9\n",
    "an export's date beside times": table(
        "Exported 2025-01-02\nExpiry,Texp,K,F,iv",
        lambda o: f"{o.expiry:%Y%m%d}.0,{o.time},{o.strike},{o.forward},{o.vol}",
    ),
    "a footer and repeated headings": VOLS + VOLS.splitlines()[0] + "\nSource: invented\n",
}


@pytest.mark.parametrize("name", TABLES)
def test_tables(surface, name):
    assert_holds(surface(TABLES[name]))


def grid(corner, expiry, strike, down, value=lambda option: option.vol):
    rows = [[corner, *map(strike, STRIKES)]]
    rows += [[expiry(Option(days, 0)), *(value(Option(days, each)) for each in STRIKES)] for days in DAYS]
    return [list(row) for row in (rows if down else zip(*rows, strict=True))]


def as_text(rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


EXPIRIES = {"years": lambda o: o.time, "tenors": lambda o: f"{o.days}D", "dates": lambda o: o.expiry}
EDGES = {
    "strikes": str,
    "ratios": lambda k: k / SPOT,
    "percent": lambda k: k / 40,
    "signs": lambda k: f"{k / 40}%",
}


@pytest.mark.parametrize("down", [True, False])
@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("expiry", EXPIRIES)
def test_grids(surface, expiry, edge, down):
    text = f"Spot,{SPOT},{TODAY}\n" + as_text(grid("", EXPIRIES[expiry], EDGES[edge], down))
    assert_holds(surface(text, dividend_yield=YIELD))


@pytest.mark.parametrize("down", [True, False])
def test_a_grid_with_its_forwards(surface, down):
    rows = grid("", EXPIRIES["tenors"], str, down=True, value=lambda option: 100 * option.vol)
    for row, forward in zip(rows, ["Fwd", *(Option(days, 0).forward for days in DAYS)], strict=True):
        row.insert(1, forward)
    assert_holds(surface(as_text(rows if down else zip(*rows, strict=True))))


def test_a_grid_with_its_labels_on_the_right_and_some_signs_of_percent(surface):
    def value(option):
        return f"{100 * option.vol}{'%' * (option.strike > 3300)}"

    rows = [row[::-1] for row in grid("Expiry", EXPIRIES["tenors"], str, down=True, value=value)]
    assert_holds(surface(as_text(rows), spot=SPOT, dividend_yield=YIELD))


def test_a_grid_of_call_prices(surface):
    rows = grid("K\\T", EXPIRIES["years"], str, down=False, value=lambda option: option.price("C"))
    assert_holds(surface(as_text(rows), spot=SPOT, dividend_yield=YIELD))


def test_a_workbook_is_searched_for_its_one_sheet_of_quotes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Mid")
    for row in grid("Expiry", EXPIRIES["dates"], float, down=True):
        sheet.append(row)
    book.save(path := tmp_path / "quotes.xlsx")
    keys = {"date": str(TODAY), "spot": SPOT, "dividend_yield": YIELD}
    assert_holds(read(path, **keys))
    book.copy_worksheet(sheet).title = "Ask"
    book.save(path)
    with pytest.raises(InputError, match=r"'Mid', 'Ask'. Pick one with market.quotes.sheet"):
        read(path, **keys)
    assert_holds(read(path, sheet="mid", **keys))
    sheet.title = "Mid "
    book.save(path)
    assert_holds(read(path, sheet="Mid ", **keys))


def test_columns_name_what_no_rule_finds(surface, refusal):
    text = VOLS.replace("T,strike,forward,vol", "a,b,c,d")
    assert "market.quotes.columns" in refusal(text)
    columns = (("expiry", "a"), ("strike", 2), ("forward", "c"), ("volatility", "d"))
    assert_holds(surface(text, columns=columns))
    assert "no column 'e'" in refusal(VOLS, columns=(("spot", "e"),))


def test_the_default_filters_and_weights(surface):
    found = surface(PRICES, min_expiry=0.3, deltas=(0.1, 0.9))

    def delta(option):
        deviation = option.vol * math.sqrt(option.time)
        d1 = math.log(option.forward / option.strike) / deviation + deviation / 2
        return 0.5 * math.erfc(-d1 / math.sqrt(2))

    kept = [each for each in OPTIONS if each.time > 0.3 and 0.1 <= delta(each) <= 0.9]
    assert_holds(found, kept)
    assert sum(found.reading.dropped.values()) == 2 * len(OPTIONS) - len(kept)
    assert [found.weight[expiry].sum() for expiry in found.expiries] == pytest.approx([1 / 3] * 3)
    assert len(set(surface(PRICES, deltas=(0.1, 0.9), weights="equal").weight)) == 1
