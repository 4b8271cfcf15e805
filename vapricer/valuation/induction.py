"""Hedged backward induction: fits the local regression on the training paths.

Each path carries its value back with the hedge's gains taken out, so little noise builds up.
That value is blended with the fitted one, which cuts the noise further. The blend adds some bias
to the fit and none to the bounds, which come from other paths.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import ONE, ZERO, exp32, f32, kernel
from vapricer.contract.terms import Contract
from vapricer.learning.basis import FULL, MONEYNESS, TARGET, Basis, tilt_for
from vapricer.learning.bins import bin_edges
from vapricer.learning.regression import Fitter, LocalRegression, SortedChunks
from vapricer.progress import Advance
from vapricer.simulation.paths import Paths, Simulator
from vapricer.threads import across_threads
from vapricer.valuation.account import Account
from vapricer.valuation.observation import FUND_GAIN, SIZE, SURRENDER_VALUE, Observer
from vapricer.valuation.schedule import (
    DEATH_FLOOR,
    DEATH_RATCHET,
    MATURITY_FLOOR,
    MEAN_VARIANCE,
    PERIOD_DISCOUNT,
    Schedule,
)

_PATH_WEIGHT = f32(0.7)  # of a path's own value in the blend
_MEMORY = 0.35  # of the later dates' evidence on the hedge: it steadies the tails, and more of it lags
_PATHS_PER_COLUMN = 8  # in the smallest bin
_EDGE_SAMPLE = 2  # chunks


@dataclass(frozen=True)
class DateFit:
    """The fit on one date, for all training paths, relative to account plus discounted guarantee.

    `margin` is fitted continuation minus surrender value; `residual` is what the fit left of the target.
    """

    date: int
    margin: Array
    residual: Array


def fit_regression(
    contract: Contract,
    schedule: Schedule,
    simulator: Simulator,
    training: list[Paths],
    most_bins: int,
    advance: Advance,
    listener: Callable[[DateFit], None] | None = None,
    tiers: int = FULL,
) -> LocalRegression:
    """Fit every date from the last to the first, telling `listener` of each."""
    count = sum(paths.count for paths in training)
    basis = Basis.choose(
        min(tiers, 1 + (count >= 512) + (count >= 4096)),
        variance=simulator.random_variance,
        mortality=simulator.mortality is not None,
        ratchet=contract.ratchets,
        barrier=contract.fee.barrier is not None,
    )
    optimal = contract.surrender.behaviour == "optimal"
    walkers = across_threads(
        lambda paths: _Walker(paths, Account.project(schedule, paths), optimal), training
    )
    edges = _edges(walkers[:_EDGE_SAMPLE], most_bins, _PATHS_PER_COLUMN * len(basis.columns) / count)
    tilt = tilt_for(simulator.mean_variance.max()) if simulator.random_variance else 0.0
    regression = LocalRegression.unfitted(basis, simulator.market.rho or 0.0, tilt, edges)
    fitter = Fitter(regression, float(simulator.mean_variance.mean()))
    chunks = SortedChunks(len(training), training[0].count, regression.bins, basis.wanted(target=True))
    memories = _memories(contract)

    for date in range(schedule.periods, -1, -1):

        def step(index: int, date: int = date) -> None:
            """Take one chunk through `date`, which is fitted, and lay it out for the date before."""
            walker = walkers[index]
            if date < schedule.periods:
                regression.predict(date, chunks, index, walker.margin, walker.hedge)
                walker.settle(date)
            if date > 0:
                walker.aim(date - 1)
                chunks.put(index, walker.observed, edges[date - 1])

        across_threads(step, list(range(len(walkers))))
        if listener and 0 < date < schedule.periods:
            margins, residuals = zip(*((walker.margin, walker.residual) for walker in walkers), strict=True)
            listener(DateFit(date, np.concatenate(margins), np.concatenate(residuals)))
        if date > 0:
            fitter.fit(date - 1, chunks, memories[date - 1])
            advance(1)
    return regression


def _edges(walkers: list["_Walker"], most_bins: int, least_share: float) -> Array:
    bins = max(1, min(most_bins, int(0.5 / least_share)))

    def moneyness(walker: _Walker) -> Array:
        rows = np.empty(walker.paths.move.shape, f32)
        for date in range(len(rows)):
            walker.look(date)
            rows[date] = walker.observed[MONEYNESS]
        return rows

    samples = np.hstack(across_threads(moneyness, walkers))
    remaining = np.cumsum(walkers[0].account.schedule.terms[-2::-1, MEAN_VARIANCE])[::-1]
    return bin_edges(samples, bins, min(max(least_share, 0.002), 0.5), np.sqrt(remaining))


def _memories(contract: Contract) -> Array:
    """Hedges change quickly just before maturity or a ratchet, and bins just after the start."""
    dates = np.arange(contract.periods)
    kinks = np.append(np.flatnonzero(contract.anniversaries & contract.ratchets), contract.periods)
    to_kink = kinks[np.searchsorted(kinks, dates, side="right")] - dates
    return np.clip(np.minimum(1.0 - 8.0 / to_kink, 1.0 - 4.0 / (dates + 1)), 0.0, _MEMORY)


class _Walker(Observer):
    """One chunk on its way back from maturity."""

    def __init__(self, paths: Paths, account: Account, optimal: bool) -> None:
        super().__init__(paths, account)
        self._value = np.maximum(account.values[-1], account.base(-1, MATURITY_FLOOR))
        self._optimal = optimal
        self.margin, self.hedge, self.residual = (np.zeros(paths.count, f32) for _ in range(3))

    def aim(self, date: int) -> None:
        self.look(date)
        account = self.account
        _aim(
            account.schedule.terms[date : date + 2],
            account.values[date + 1],
            account.peak(date + 1),
            self.paths.hazard[date],
            self._value,
            self.money,
            self.observed[TARGET],
        )

    def settle(self, date: int) -> None:
        leaving = self.margin if self._optimal else self.account.lapsing(date)
        fit = (self.observed[TARGET], self.margin, self.hedge)
        _settle(*fit, self.money, self._optimal, leaving, self.residual, self._value)


@kernel
def _aim(
    terms: Array, account: Array, peak: Array, hazard: Array, value: Array, money: Array, target: Array
) -> None:
    """target = (continuation − g·exp(W − U/2)) / size, with a death paid at the period's end."""
    discount, floor, ratchet = terms[0, PERIOD_DISCOUNT], terms[1, DEATH_FLOOR], terms[1, DEATH_RATCHET]
    for p in range(len(value)):
        on_death = max(account[p], floor, ratchet * peak[p])
        target[p] = discount * (on_death + exp32(-hazard[p]) * (value[p] - on_death))
    for p in range(len(value)):
        target[p] = (target[p] - money[SURRENDER_VALUE, p] - money[FUND_GAIN, p]) / money[SIZE, p]


@kernel
def _settle(
    target: Array,
    margin: Array,
    hedge: Array,
    money: Array,
    optimal: bool,
    lapsing: Array,
    residual: Array,
    value: Array,
) -> None:
    for p in range(len(value)):
        residual[p] = target[p] - hedge[p] - margin[p]
    for p in range(len(value)):
        staying = (ZERO if margin[p] < ZERO else ONE) if optimal else ONE - lapsing[p]
        excess = staying * money[SIZE, p] * (margin[p] + _PATH_WEIGHT * residual[p])
        value[p] = money[SURRENDER_VALUE, p] + excess
