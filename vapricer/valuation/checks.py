"""Simulated paths set against the closed forms, date by date."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from vapricer.arrays import Array
from vapricer.contract.allocation import Allocation
from vapricer.models.puts import put_strip
from vapricer.simulation.paths import Paths, Simulator
from vapricer.threads import in_threads
from vapricer.valuation import scenarios
from vapricer.valuation.holdings import is_one_asset
from vapricer.valuation.problem import Problem
from vapricer.valuation.scenarios import FUND_START

BOND_YEARS = 10.0  # that the bond checked has left at the contract's maturity


def path_summary(problem: Problem, simulator: Simulator, chunks: Iterable[Paths]) -> dict[str, Array]:
    """For each check: its mean, `_standard_error` and `_exact`. The put is struck at FUND_START."""
    market, times, exact = problem.market, problem.contract.times, _exact(problem)

    def samples(paths: Paths) -> Iterator[Array]:
        """In the order of `exact`."""
        fund, discount = scenarios.discounted_fund(paths)[1:], scenarios.discount(paths, market, times)[1:]
        yield from (fund, np.exp(-np.cumsum(paths.hazard, axis=0)))
        if "put" in exact:
            yield np.maximum(FUND_START * discount - fund, 0)
        if paths.rates:
            yield FUND_START * discount
            yield FUND_START * scenarios.discounted_bond(paths, market, times, times[-1] + BOND_YEARS)[1:]
        for each in market.funds:
            yield scenarios.discounted_fund(paths, market, each.name)[1:]
        yield from (paths.variance, paths.hazard)

    def moments(paths: Paths) -> tuple[int, Array]:
        sums = [[x.sum(1, float), np.einsum("ij,ij->i", x, x, dtype=float)] for x in samples(paths)]
        return paths.count, np.array(sums)

    counts, sums = zip(*in_threads(moments, chunks), strict=True)
    means, squares = np.moveaxis(np.sum(sums, axis=0) / sum(counts), 1, 0)
    errors = np.sqrt(np.maximum(squares - means**2, 0.0) / (sum(counts) - 1))
    columns = {"time": times[1:]}
    for row, name in enumerate(exact):
        columns |= {name: means[row], f"{name}_standard_error": errors[row], f"{name}_exact": exact[name]}
    return columns | {
        "mean_variance": means[-2] / simulator.dates.lengths,
        "mean_force_of_mortality": means[-1] / simulator.dates.lengths,
    }


def _exact(problem: Problem) -> dict[str, Array]:
    contract, market, times = problem.contract, problem.market, problem.contract.times[1:]
    start, bonds = np.full(len(times), FUND_START), FUND_START * market.curve.discount(times)
    found = {"discounted_fund": start, "survival": problem.mortality.survival(times)}
    if is_one_asset(replace(contract, allocation=Allocation()), market):
        found["put"] = put_strip(market, contract.dates)(start, bonds)
    if market.random_rates:
        found |= {
            "discount": bonds,
            "discounted_bond": start * market.curve.discount(times[-1:] + BOND_YEARS),
        }
    return found | {f"fund_{fund.name}_discounted": start for fund in market.funds}
