"""Zero, par and forward rates and discount factors, each turned into continuous zero rates."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from vapricer.errors import InputError
from vapricer.marketdata.curve import ZeroCurve
from vapricer.marketdata.curves.choice import PERIODS_A_YEAR
from vapricer.marketdata.curves.tenors import tenor_text

Points = Mapping[float, float]
"""Fractions by rising tenor, in years."""

_CONTINUOUS_COUPONS = 365
_BRACKET = (-0.5, 1.0)
_HALVINGS = 56


def continuous(rate: float, compounding: str, years: float) -> float:
    """The continuous rate that grows as `rate` does over `years`."""
    if compounding == "continuous" or (compounding == "simple" and not years):
        return rate
    period = years if compounding == "simple" else 1.0 / PERIODS_A_YEAR[compounding]
    if rate * period <= -1.0:
        raise InputError(
            f"a simple rate of {rate:g} for {tenor_text(years)} leaves nothing. Check `compounding`."
        )
    return math.log1p(rate * period) / period


def from_zero(rates: Points, compounding: str) -> ZeroCurve:
    return ZeroCurve(
        tuple(rates), tuple(continuous(rate, compounding, tenor) for tenor, rate in rates.items())
    )


def from_discount(factors: Points) -> ZeroCurve:
    return _curve({tenor: -math.log(factor) / tenor for tenor, factor in factors.items() if tenor})


def from_forward(rates: Points, compounding: str) -> ZeroCurve:
    """Each rate holds since the tenor before; or, if the first tenor is 0, until the next."""
    ends = list(rates)
    if not ends[0]:
        ends = [*ends[1:], 2.0 * ends[-1] - ends[-2]] if len(ends) > 1 else [1.0]
    total, zero = 0.0, {}
    for (start, end), rate in zip(pairwise([0.0, *ends]), rates.values(), strict=True):
        force = continuous(rate, compounding, end - start)
        # Zero rates are not linear over a period, so a long one gets a node for each year.
        for time in [*range(math.floor(start) + 1, math.ceil(end)), end]:
            zero[float(time)] = (total + force * (time - start)) / time
        total += force * (end - start)
    return _curve(zero)


def from_instantaneous(rates: Points, compounding: str) -> ZeroCurve:
    """z(t) = ∫f / t, with f linear between tenors and flat before the first."""
    times = np.array(sorted({0.0, *rates, *range(math.ceil(max(rates)))}))
    forces = np.interp(times, list(rates), [continuous(rate, compounding, 0.0) for rate in rates.values()])
    totals = np.cumsum(np.diff(times) * (forces[1:] + forces[:-1]) / 2.0)
    return _curve(dict(zip(times[1:].tolist(), (totals / times[1:]).tolist(), strict=True)))


def from_par(rates: Points, compounding: str) -> ZeroCurve:
    """The zero rates, linear between tenors, at which each bond or swap is worth par.

    Coupons fall back from maturity, so an odd period comes first, and a tenor within one period is
    a deposit at simple interest.
    """
    if compounding == "simple":
        raise InputError("par rates cannot be simple. Set `compounding` to how often coupons are paid.")
    per_year = PERIODS_A_YEAR.get(compounding, _CONTINUOUS_COUPONS)
    zero: dict[float, float] = {}
    for tenor, coupon in rates.items():
        if tenor:
            zero[tenor] = _par_zero(zero, tenor, coupon, per_year)
    return _curve(zero)


def _par_zero(known: Points, tenor: float, coupon: float, per_year: int) -> float:
    times = tenor - np.arange(max(math.ceil(tenor * per_year - 1e-9), 1))[::-1] / per_year
    payments = coupon * np.diff(times, prepend=0.0)
    payments[-1] += 1.0

    def value(rate: float) -> float:
        return float(payments @ ZeroCurve((*known, tenor), (*known.values(), rate)).discount(times))

    low, high = _BRACKET
    if not value(high) < 1.0 < value(low):
        raise InputError(
            f"no zero rate puts its par rate of {coupon:.3%} at {tenor_text(tenor)} at par, after the "
            "shorter ones. Check that rate, and `kind`."
        )
    for _ in range(_HALVINGS):
        middle = (low + high) / 2.0
        low, high = (middle, high) if value(middle) > 1.0 else (low, middle)
    return (low + high) / 2.0


def _curve(zero: Points) -> ZeroCurve:
    if not zero:
        raise InputError("it has no tenor above 0. Give at least one.")
    return ZeroCurve(tuple(zero), tuple(zero.values()))
