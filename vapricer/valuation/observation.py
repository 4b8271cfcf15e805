"""What the regression sees of a chunk of paths on a date, and its answer turned back into money."""

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import HALF, ONE, exp32, f32, kernel, log32
from vapricer.learning import basis
from vapricer.learning.basis import relative_volatility
from vapricer.simulation.paths import Paths
from vapricer.valuation.account import Account
from vapricer.valuation.schedule import (
    BARRIER,
    LEAD_FLOOR,
    LEAD_RATCHET,
    MEAN_VARIANCE,
    SURRENDER_SHARE,
    TO_MATURITY,
)

# Rows of Observer.money: the size that the regression's units are relative to, the surrender
# value g, and g·(exp(W − U/2) − 1), the part of the hedge that needs no fitting.
SIZE, SURRENDER_VALUE, FUND_GAIN = range(3)


class Observer:
    """Buffers for one chunk, refilled on each date."""

    def __init__(self, paths: Paths, account: Account) -> None:
        self.paths, self.account = paths, account
        self.observed = np.zeros((basis.OBSERVED, paths.count), f32)
        self.money = np.empty((3, paths.count), f32)

    def look(self, date: int) -> None:
        paths, account = self.paths, self.account
        _look(
            date,
            account.schedule.terms[date],
            account.values[date],
            account.peak(date),
            len(account.peaks) > 1,
            (paths.outlook, paths.medium_forecast, paths.long_forecast),
            (paths.hazard_forecast, paths.move, paths.shock, paths.variance, paths.hazard_shock),
            self.observed,
            self.money,
        )


@kernel
def _look(
    date: int,
    terms: Array,
    account: Array,
    peak: Array,
    locks_in: bool,
    forecasts: tuple[Array, ...],
    unchanged: tuple[Array, ...],
    observed: Array,
    money: Array,
) -> None:
    count = len(account)
    for k in range(3):
        source = forecasts[k][date]
        gain, offset = (ONE / terms[MEAN_VARIANCE], ONE) if k == 0 else (ONE, f32(0))
        for p in range(count):
            observed[basis.SHORT_VOL + k, p] = relative_volatility(source[p] * gain - offset)
    for k in range(5):
        source = unchanged[k][date]
        for p in range(count):
            observed[basis.HAZARD + k, p] = source[p]
    floor, ratchet, barrier = max(terms[LEAD_FLOOR], f32(1e-3)), terms[LEAD_RATCHET], terms[BARRIER]
    discount, share = terms[TO_MATURITY], terms[SURRENDER_SHARE]
    for p in range(count):
        money[SIZE, p] = account[p] + discount * max(floor, ratchet * peak[p])
    for p in range(count):  # in units of volatility, the surrender boundary hardly moves with it
        log_moneyness = log32(account[p] / max(floor, ratchet * peak[p]))
        observed[basis.MONEYNESS, p] = log_moneyness / (f32(1.1) + observed[basis.LONG_VOL, p])
    for p in range(count):
        observed[basis.ACCOUNT_SHARE, p] = account[p] / money[SIZE, p]
    if locks_in:
        for p in range(count):
            observed[basis.LOCKED_IN, p] = log32(max(peak[p] / floor, ONE))
    if barrier < np.inf:
        for p in range(count):
            observed[basis.CHARGED, p] = f32(account[p] < barrier)
    for p in range(count):
        money[SURRENDER_VALUE, p] = share * account[p]
    for p in range(count):
        growth = exp32(observed[basis.MOVE, p] - HALF * observed[basis.VARIANCE, p])
        money[FUND_GAIN, p] = share * account[p] * (growth - ONE)
