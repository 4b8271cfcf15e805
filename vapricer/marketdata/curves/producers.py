"""What the producers of curves state in their documentation, and how each is recognised."""

import re
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True)
class Producer:
    """`mark` finds it. A code's groups `years`, `months`, `tenths` or `hundredths` give the tenor.

    Unless it is `sure`, following its conventions is an assumption that the user hears of.
    """

    name: str
    mark: str
    kind: str | None
    compounding: str
    unit: str
    sure: bool = True
    actual_360: bool = False


def _bloomberg_swaps(ticker: str, coupons: str, ending: str = "", actual_360: bool = False) -> Producer:
    mark = rf"\b{ticker}{ending}(?P<years>\d\d?)\b"
    return Producer(
        f"Bloomberg's {ticker}", mark, "par", coupons, "percent", sure=False, actual_360=actual_360
    )


_FED, _ECB, _BUNDESBANK = "the Federal Reserve's", "the ECB's", "the Bundesbank's"
_ECB_KEY = r"\b(?P<series>(?:G_N_\w\.\w+\.)?{})_(?=\d+[YM])(?:(?P<years>\d+)Y)?(?:(?P<months>\d+)M)?\b"
_BUNDESBANK_TERM = r"\.ZI\.EUR\.S1311\.B\.A604\.R(?:(?P<years>\d\d)XX|(?P<tenths>\d{3})X)"

SERIES_CODES = (
    Producer(f"{_FED} SVENY", r"\bSVENY(?P<years>\d\d)\b", "zero", "continuous", "percent"),
    Producer(f"{_FED} SVENPY", r"\bSVENPY(?P<years>\d\d)\b", "par", "semiannual", "percent"),
    Producer(f"{_FED} SVENF", r"\bSVENF(?P<years>\d\d)\b", "instantaneous", "continuous", "percent"),
    Producer(
        "FRED's DGS", r"\b[DW]?GS(?:(?P<months>\d)MO?|(?P<years>\d\d?))\b", "par", "semiannual", "percent"
    ),
    Producer("FRED's DSWP", r"\b[DWM]SWP(?P<years>\d\d?)\b", "par", "semiannual", "percent"),
    Producer(f"{_FED} H.15", r"\bRIFL(?:DI|GFC)[YM]\d\d_N", "par", "semiannual", "percent"),
    Producer("the Bank of Canada's ZC", r"\bZC(?P<hundredths>\d{3,4})YR\b", "zero", "continuous", "fraction"),
    Producer(f"{_ECB} SR", _ECB_KEY.format("SR"), "zero", "continuous", "percent"),
    Producer(f"{_ECB} PY", _ECB_KEY.format("PY"), "par", "continuous", "percent", sure=False),
    Producer(f"{_ECB} IF", _ECB_KEY.format("IF"), "instantaneous", "continuous", "percent"),
    Producer(f"{_BUNDESBANK} ZST", f"ZST{_BUNDESBANK_TERM}", "zero", "annual", "percent", sure=False),
    Producer(f"{_BUNDESBANK} ZAR", f"ZAR{_BUNDESBANK_TERM}", "par", "annual", "percent"),
    Producer("EIOPA's", r"_LLP_\w+_UFR_", "zero", "annual", "fraction"),
    _bloomberg_swaps("USSW", "semiannual", ending="(?:AP)?"),
    _bloomberg_swaps("EUSA", "annual"),
    _bloomberg_swaps("USOSFR", "annual", actual_360=True),
    _bloomberg_swaps("EESWE", "annual", actual_360=True),
)
"""Each marks one series, so it outranks a file's titles."""

_TREASURY = "".join(
    rf"(?=.*(?:\b|_){term})" for term in ("6 ?MO", "2 ?Y(?:EA)?R", "7 ?Y(?:EA)?R", "10 ?Y(?:EA)?R")
)

HOUSE_STYLES = (
    Producer("EIOPA's", r"RFR_spot|Coupon_freq.*\bUFR\b", "zero", "annual", "fraction"),
    Producer(
        "the Bank of England's",
        r"\bUK (?:\w+ ){1,3}(?:spot|forward) curve",
        None,
        "continuous",
        "percent",
    ),
    Producer(
        _BUNDESBANK, r"Bundesbank|Bundeswertpapiere|listed Federal sec", None, "annual", "percent", sure=False
    ),
    Producer("EIOPA's", r"EIOPA|Solvency ?(?:II|2)", "zero", "annual", "fraction", sure=False),
    Producer(_ECB, r"(?<![a-z])ECB(?![a-z])", None, "continuous", "percent", sure=False),
    Producer(
        "the US Treasury's",
        rf"^{_TREASURY}|constant\s+maturity|\bCMT\b",
        "par",
        "semiannual",
        "percent",
        sure=False,
    ),
)
"""These only fill in what a file leaves unsaid."""

_PER_YEAR = {"years": 1.0, "months": 12.0, "tenths": 10.0, "hundredths": 100.0}


def recognised(producers: tuple[Producer, ...], text: str) -> list[Producer]:
    return [each for each in producers if re.search(each.mark, text, re.IGNORECASE | re.DOTALL)]


@lru_cache(maxsize=4096)
def coded_tenor(text: str) -> tuple[float, str] | None:
    """The tenor in a code such as SVENY10, and the name of its series."""
    for producer in SERIES_CODES:
        parts = match.groupdict() if (match := re.search(producer.mark, text, re.IGNORECASE)) else {}
        if counts := [int(parts[unit]) / count for unit, count in _PER_YEAR.items() if parts.get(unit)]:
            return sum(counts), parts.get("series") or producer.name.rpartition(" ")[2]
    return None
