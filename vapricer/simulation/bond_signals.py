"""What random rates offer a rule: their factor to look at, and a bond to hedge with."""

import math

import numpy as np

from vapricer import declarations
from vapricer.arrays import Array
from vapricer.compiled import HALF, ONE, exp32, f32, kernel
from vapricer.declarations import COORDINATE_SQUARED, Declaration, Increment, Role, Variable, terms
from vapricer.simulation.paths import Paths, Simulator

# "bond" is the bond's discounted return, and B its shock. W is the account's shock less B.
ROWS = ("rate", "bond", "dBB", "dWB", "dZB")

_CONSTANT, _X = declarations.ONE, Role.COORDINATE
_TERMS = (
    *terms(1, "bond", _CONSTANT, Role.LEVEL),
    *terms(2, "bond", _X, Role.SECONDARY, Role.INDICATOR, "long_bounded"),
    *terms(2, "dBB", _CONSTANT),
    *terms(2, "dWB", _CONSTANT),
    *terms(3, "bond", COORDINATE_SQUARED, "medium_bounded", "hazard_forecast"),
    *terms(3, "dWB", _X),
    *terms(3, "dZB", _CONSTANT),
)


class BondSignals:
    """`durations` has a row for each period: the bond's, in the model's sense, as it begins and as it ends.

    By period, the account's shock is a multiple of Z, `own`·√U times the index's own normal, and `loadings`
    on the independent Brownian motions. Less B, it has `self.loadings`, and a further variance `self.apart`.
    """

    def __init__(self, simulator: Simulator, durations: Array, loadings: Array, own: Array) -> None:
        rates, rate = simulator.others.interest, simulator.others.shocks.rate
        lengths = simulator.dates.lengths
        assert rates
        self._durations, left = durations[:, :1].astype(f32), durations[:, 1]
        # B is what is new in −∫x ds − left·x: −slope·dW, and a normal apart.
        with_shock, apart = rates.integral_parts(lengths)
        kept = 1.0 - rates.mean_reversion * left
        slope = rates.volatility * left + kept * with_shock
        self.loadings, self.apart = loadings + np.outer(slope, rate), (kept * apart) ** 2
        variance = slope**2 * lengths + self.apart
        covariance = (
            -slope * rate[0] * own * np.sqrt(lengths),
            -slope * lengths * (loadings @ rate) - variance,
        )
        foreseen = rates.duration(lengths) + left * np.exp(-rates.mean_reversion * lengths)
        convexity = 0.5 * np.diff(rates.integral_variance(simulator.dates.times))
        self._terms = np.column_stack([foreseen, left, convexity, variance, *covariance]).astype(f32)
        increments = (Increment(name) for name in ROWS[1:] if simulator.random_variance or "Z" not in name)
        self.declaration = Declaration((Variable("rate", Role.SECONDARY),), tuple(increments), _TERMS)

    def write(self, paths: Paths, date: int, shock: Array, rows: Array) -> None:
        """Fill in ROWS, and take B from the account's `shock`."""
        assert paths.rates
        factor, log_discount = (each[date : date + 2] for each in paths.rates)
        _write(self._terms[date], factor, log_discount, paths.shock[date], paths.variance[date], shock, rows)

    def restate(self, paths: Paths, periods: slice, seen: dict[str, Array]) -> None:
        """Measure the account against each path's own price of the bond. `seen` has fields of the contract's
        `now`, shaped (at least the periods, paths), and is changed in place."""
        assert paths.rates
        cheaper = paths.rates.factor[periods] * self._durations[periods]
        for name in seen.keys() & {"moneyness", "blended_moneyness"}:
            seen[name][: len(cheaper)] += cheaper
        _reweigh(cheaper, seen["account_share"], seen["size"])


@kernel
def _write(
    terms: Array, factor: Array, log_discount: Array, z: Array, u: Array, shock: Array, rows: Array
) -> None:
    foreseen, left, convexity, variance = terms[0], terms[1], terms[2], terms[3]
    with_index, with_rest, count = terms[4], terms[5], len(shock)
    rate, bond, squared, with_account, with_z = rows[0], rows[1], rows[2], rows[3], rows[4]
    for p in range(count):
        moved = log_discount[1, p] - log_discount[0, p] + convexity
        bond[p] = moved + foreseen * factor[0, p] - left * factor[1, p]
    for p in range(count):
        rate[p], shock[p] = factor[0, p], shock[p] - bond[p]
    for p in range(count):
        squared[p], with_z[p] = bond[p] * bond[p] - variance, bond[p] * z[p]
    for p in range(count):
        with_account[p] = bond[p] * shock[p] - (with_index * math.sqrt(u[p]) + with_rest)
    for p in range(count):
        bond[p] = exp32(bond[p] - HALF * variance) - ONE


@kernel
def _reweigh(cheaper: Array, account_share: Array, size: Array) -> None:
    for n in range(len(cheaper)):
        for p in range(cheaper.shape[1]):
            share = account_share[n, p]
            growth = share + (ONE - share) * exp32(-cheaper[n, p])
            account_share[n, p], size[n, p] = share / growth, size[n, p] * growth
