"""Interest rates as they are written: one number, rates by tenor, or the name of a file."""

import re
from typing import Any

from vapricer.scenario.values import INTEREST, parse_number, shown, text

MAX_TENOR = 200.0

_TENOR = re.compile(r"(.*?)[\s-]*(y|yrs?|years?|m|mos?|mths?|months?|w|wks?|weeks?|d|days?)?", re.IGNORECASE)
_PER_YEAR = {"y": 1.0, "m": 12.0, "w": 365.0 / 7.0, "d": 365.0}


def read_tenor(written: str, unit: str = "y") -> float | None:
    """Years in `10`, `10Y`, `6M`, `2 weeks` or `30d`; a bare number is in `unit`."""
    match = _TENOR.fullmatch(written.strip()) if len(written) < 40 else None
    parsed = parse_number(match[1]) if match else None
    if match is None or parsed is None or parsed[1]:
        return None
    return parsed[0] / _PER_YEAR[(match[2] or unit)[0].lower()]


def read_rate(value: Any) -> float | dict[str, Any]:
    """A flat rate, `{path: file}`, or rates keyed by rising tenors in years."""
    if not isinstance(value, dict):
        return INTEREST(value)
    if "path" in value and len(value) == 1:
        return {"path": text(value["path"])}
    if "path" in value or not value:
        raise ValueError("must give either rates by tenor, as in {1: 3%, 10: 3.5%}, or {path: curve.csv}.")
    curve: dict[float, float] = {}
    for written, rate in value.items():
        tenor = read_tenor(written)
        if tenor is None or not 0.0 <= tenor <= MAX_TENOR:
            remedy = f"Write years up to {MAX_TENOR:g}, such as 0.5, 6M or 10Y, or path for a file."
            raise ValueError(f"has the key {shown(written)}, which is not a tenor. {remedy}")
        if tenor in curve:
            raise ValueError(f"gives the tenor {tenor:g} twice. Remove the duplicate.")
        try:
            curve[tenor] = INTEREST(rate)
        except ValueError as error:
            comma = " If a comma before it is a decimal comma, write a point." if rate is None else ""
            raise ValueError(f"at tenor {written} {error}{comma}") from None
    return {repr(tenor).removesuffix(".0"): curve[tenor] for tenor in sorted(curve)}
