"""One policy's projections on a chunk of its paths: as it is, and then under each bump of the Greeks."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import f32
from vapricer.contract import period
from vapricer.contract.projection import Economy
from vapricer.contract.terms import Contract
from vapricer.dates import Dates
from vapricer.models.mortality import NoMortality
from vapricer.simulation.paths import Paths, Simulator
from vapricer.simulation.steps import substeps_for
from vapricer.valuation.economy import Economies
from vapricer.valuation.holdings import as_one_asset
from vapricer.valuation.life_annuity import annuity_price
from vapricer.valuation.many import controls
from vapricer.valuation.many.batch import Member, horizon, years_of
from vapricer.valuation.many.bumps import Bumps
from vapricer.valuation.many.draws import BookDraws
from vapricer.valuation.many.lives import survival
from vapricer.valuation.many.totalling import Totaller, Yearly
from vapricer.valuation.problem import Problem

_MOVED, REDRAWN, _DISCOUNTED = (1, 2), (3, 4), (5, 6)  # the runs with another account, volatility and curve
RUNS = 7

_GRAIN = 2.0**-20  # of a move, so that float32 holds 1 ± move exactly; rounding would bias gamma
_TAIL = 0.4  # deviations by which a normal draw that passes a rare level overshoots it


class Markets:
    """What the members of a batch share. `simulators(dates)` has the market's own, and then one for each
    other volatility. Their steps are those that `price` would take."""

    def __init__(self, common: Problem, greeks: bool) -> None:
        self.own, self.settings = common.market, common.simulation
        self.bumps = Bumps.of(common.market) if greeks else None
        bumped = self.bumps.markets if self.bumps else ()
        self._drawn, self.with_other_rates = (self.own, *bumped[:2]), bumped[2:]
        self.simulators = lru_cache(maxsize=256)(self._for_dates)
        self._on_grid = lru_cache(maxsize=16)(self._simulators)

    def _for_dates(self, dates: Dates) -> list[Simulator]:
        return self._on_grid(horizon(dates), substeps_for(self.own, NoMortality(), dates, self.settings))

    def _simulators(self, dates: Dates, substeps: int) -> list[Simulator]:
        settings = replace(self.settings, substeps=substeps)
        return [
            Simulator(market, NoMortality(), settings, dates, BookDraws(), forecasts=False)
            for market in self._drawn
        ]


class Runs:
    """`accounts` has each run's account. `at_stake` is what a path of a rare kind might be paid."""

    def __init__(self, member: Member, markets: Markets) -> None:
        contract, market = member.contract, markets.own
        problem, times = Problem(contract, market, member.mortality), contract.times
        self._contract, self._rates, self._sample = contract, market.random_rates, markets.settings.sample
        self._simulators = markets.simulators(contract.dates)
        self._terms, self._economies = period.schedule(contract), Economies(problem)
        alive, discount = np.maximum(survival(member.mortality, times), 1e-300), market.curve.discount(times)
        logs = np.log(alive)
        self._hazard = (logs[:-1] - logs[1:]).astype(f32)[:, None]
        self._year, self._growth = years_of(times[1:]), (1.0 / discount[1:]).astype(f32)
        variance = self._simulators[0].mean_variance[: len(self._terms)]
        if not contract.allocation.is_index:
            variance = as_one_asset(contract, market).variance.start * contract.timeline.lengths
        self._put = controls.outlook(contract, discount, variance, annuity_price(problem))
        covered = (1.0 - alive[-1]) * bool(contract.death_benefit) + alive[-1] * _pays_survivors(contract)
        self.at_stake = _TAIL * contract.account * min(math.sqrt(variance.sum()), 1.0) * float(covered)
        self.unit, self.years, self.accounts = contract.unit, int(self._year[-1]) + 1, [contract.account]
        if markets.bumps:
            self.move = _GRAIN * round(markets.bumps.move(contract) / _GRAIN)
            self.accounts *= RUNS
            for run, sign in zip(_MOVED, (-1, 1), strict=True):
                self.accounts[run] *= 1.0 + sign * self.move
            self._discounted = [
                Economies(Problem(contract, each, member.mortality)) for each in markets.with_other_rates
            ]

    def project(self, totaller: Totaller, stream: int, totals: Array, gains: Array, flows: Array) -> None:
        """Fill `totals` for each run, `gains` for those that draw paths, and `flows` for the first."""
        count = totals.shape[-1]
        terms, opening = self._terms, period.opening(self._contract, count)
        paths = self._simulators[0].chunk(self._sample, stream, count)
        economy, yearly = self._economy(self._economies, paths), Yearly(self._year, self._growth, flows)
        totaller(terms, opening, economy, totals[0], self._hedges(paths, gains[0]), yearly)
        if len(self.accounts) == 1:
            return
        for run in _MOVED:  # today's ratchet and fee stay as they were settled
            opening["account"] = self.accounts[run] / self.unit
            totaller(terms, opening, economy, totals[run])
        opening["account"] = self.accounts[0] / self.unit
        for run, economies in zip(_DISCOUNTED, self._discounted, strict=True):
            totaller(terms, opening, self._economy(economies, paths), totals[run])
        for run, simulator in zip(REDRAWN, self._simulators[1:], strict=True):
            paths = simulator.chunk(self._sample, stream, count)
            economy = self._economy(self._economies, paths)
            totaller(terms, opening, economy, totals[run], self._hedges(paths, gains[run]))

    def _hedges(self, paths: Paths, gains: Array) -> controls.Hedges:
        return controls.Hedges(self._put, paths.shock, self._rate_shocks(paths), gains)

    def _rate_shocks(self, paths: Paths) -> Array:
        """What the short rate's factor does beyond its expectation, per unit of its volatility."""
        if self._rates is None or paths.rates is None:
            return paths.shock[:0]
        decay = np.exp(-self._rates.mean_reversion * self._contract.timeline.lengths).astype(f32)[:, None]
        factor = paths.rates.factor[: len(decay) + 1]
        return (factor[1:] - decay * factor[:-1]) / f32(self._rates.volatility)

    def _economy(self, economies: Economies, paths: Paths) -> Economy:
        room = np.empty((2, len(self._terms), paths.count), f32)
        return economies(paths, slice(0, len(self._terms)), room)._replace(hazard=self._hazard)


def _pays_survivors(contract: Contract) -> bool:
    return bool(contract.maturity_benefit or contract.income_benefit or contract.withdrawal_benefit)
