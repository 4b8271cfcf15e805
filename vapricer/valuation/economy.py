"""Simulated paths as a contract meets them: returns, discount factors and deaths."""

from dataclasses import replace

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import HALF, kernel
from vapricer.contract.projection import Economy
from vapricer.contract.state import Yardstick
from vapricer.contract.terms import Contract
from vapricer.simulation.account_signals import AccountSignals
from vapricer.simulation.mixing import mixed_return
from vapricer.simulation.paths import Paths
from vapricer.simulation.signals import Signals
from vapricer.valuation import holdings
from vapricer.valuation.guarantee_bond import guarantee_durations
from vapricer.valuation.life_annuity import annuity_price, annuity_prices
from vapricer.valuation.problem import Problem
from vapricer.valuation.rate_doubts import check_spread


def yardstick(problem: Problem) -> Yardstick:
    times = problem.contract.times
    discount, survival = problem.market.curve.discount(times), problem.mortality.survival(times)
    return Yardstick(discount[-1] / discount, 1.0 - survival[-1] / np.maximum(survival, 1e-300))


class Economies:
    """Cuts any chunk of the problem's paths into economies. `weights` is None if all is in the index."""

    def __init__(self, problem: Problem) -> None:
        check_spread(problem)
        discount = problem.market.curve.discount(problem.contract.times)[:, None]
        self._growth = -np.diff(np.log(discount), axis=0).astype(np.float32)
        self._discount, self._annuity = discount[1:].astype(np.float32), annuity_price(problem)
        self.problem, self.weights = problem, None
        if not problem.contract.allocation.is_index:
            self.weights = holdings.weights(problem.contract, problem.market).astype(np.float32)

    def of(self, contract: Contract) -> "Economies":
        """For a contract on the same dates, which may hold other funds."""
        same = contract.allocation == self.problem.contract.allocation
        return self if same else Economies(replace(self.problem, contract=contract))

    def signals(self, of_index: Signals) -> Signals:
        """What a rule is offered: `of_index`, unless there are random rates or other funds to allow for."""
        problem = self.problem
        if self.weights is None and not problem.market.random_rates:
            return of_index
        weights = holdings.weights(problem.contract, problem.market).astype(np.float32)
        return AccountSignals(of_index.simulator, weights, guarantee_durations(problem), of_index.finer)

    def __call__(self, paths: Paths, periods: slice, room: Array) -> Economy:
        """`room` is work space that the result keeps, shaped (2, at least the periods, paths)."""
        log_return, discount = room[:, : periods.stop - periods.start]
        growth, known = self._growth[periods], self._discount[periods]
        if self.weights is None:
            _index_returns(paths.move[periods], paths.variance[periods], growth, log_return)
        else:
            mixed_return(self.weights, paths, periods.start, log_return, log=True)
            log_return += growth
        annuity = np.full(paths.count, self._annuity, np.float32)
        if paths.rates is None:
            discount[:] = known
        else:
            at_ends = paths.rates.log_discount[periods.start + 1 : periods.stop + 1]
            log_return += np.subtract(paths.rates.log_discount[periods], at_ends, out=discount)
            np.exp(at_ends, out=discount)
            discount *= known
            if self._annuity and periods.stop == len(self._discount):
                annuity[:] = annuity_prices(self.problem, paths.rates.factor[periods.stop])
        return Economy(log_return, discount, paths.hazard[periods], paths.outlook[periods], annuity)


@kernel
def _index_returns(move: Array, variance: Array, growth: Array, out: Array) -> None:
    for n in range(len(out)):
        drift = growth[n, 0]
        for p in range(out.shape[1]):
            out[n, p] = move[n, p] - HALF * variance[n, p] + drift
