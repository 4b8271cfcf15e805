"""The key `market.rate`: one number, rates by tenor, or a curve file."""

import re
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vapricer.errors import InputError
from vapricer.marketdata.curve import ZeroCurve
from vapricer.marketdata.curves.choice import CurveChoice
from vapricer.marketdata.curves.tenors import tenor_text
from vapricer.scenario.curves import FILE_READERS, read_rate
from vapricer.scenario.grammar import open_mapping
from vapricer.scenario.inputs import file_hash
from vapricer.scenario.origins import SettingError

if TYPE_CHECKING:
    from vapricer.marketdata.curves.reading import CurveReading

CURVE_PATH = ("market", "rate", "path")
FILE_KEYS = tuple(FILE_READERS)  # the keys under `rate` that are not tenors
KEYS = open_mapping(read_rate)

_NAMED_KEY = re.compile(f"`({'|'.join(FILE_KEYS)})`")
_SPARE_YEARS, _SPARE_SHARE = 1.0, 0.2  # how far a contract may outlast its curve without a warning


def build(rate: Any, warnings: list[str]) -> ZeroCurve:
    if not isinstance(rate, dict):
        return ZeroCurve.flat(rate)
    if "path" not in rate:
        return ZeroCurve(tuple(map(float, rate)), tuple(rate.values()))
    reading = _reading(rate)
    warnings.extend(reading.warnings)
    return reading.curve


def description(rate: Any) -> str:
    """One line on what the settings at `market.rate` were read as."""
    if not isinstance(rate, dict):
        return f"{100.0 * rate:g}% at every tenor, continuously compounded"
    if "path" not in rate:
        return f"continuously compounded zero rates to {tenor_text(max(map(float, rate)))}, from the scenario"
    return _reading(rate).description


def check_reach(curve: ZeroCurve, years: float, warnings: list[str]) -> None:
    """Warn if a contract with `years` to run needs rates well beyond the curve, unless that is flat."""
    last = curve.tenors[-1]
    if years > last + max(_SPARE_YEARS, _SPARE_SHARE * last) and len(set(curve.rates)) > 1:
        warnings.append(
            f"The contract runs well past the yield curve's last tenor, {tenor_text(last)}. Beyond it the "
            f"zero rate is held at {curve.rates[-1]:.3%}. Give market.rate longer tenors if you have a view."
        )


def _reading(rate: dict[str, Any]) -> "CurveReading":
    found = _read(file_hash(Path(rate["path"]), CURVE_PATH), tuple(rate.items()))
    if isinstance(found, str):
        raise SettingError(CURVE_PATH, f"cannot be used: {found}")
    return found


@lru_cache(maxsize=256)
def _read(content: str, settings: tuple[tuple[str, Any], ...]) -> "CurveReading | str":
    """The reading, or why there is none: a book asks once for each policy, and either is slow to find."""
    from vapricer.marketdata.curves.reading import CurveReading, read_curve

    chosen = dict(settings)
    try:
        reading = read_curve(Path(chosen.pop("path")), CurveChoice(**chosen))
    except InputError as error:
        return _with_keys(str(error))
    return CurveReading(reading.curve, reading.description, tuple(map(_with_keys, reading.warnings)))


def _with_keys(message: str) -> str:
    return _NAMED_KEY.sub(r"market.rate.\1", message)
