"""Sensitivities by central differences, on common random numbers.

The surrender rule and the hedge stay as they were fitted. An optimal rule loses nothing to first
order by that, and it stays optimal when only the account moves, so gamma is right too.
A bump of the account is a move of the market after today's ratchet and fee were settled.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from vapricer.arrays import Array
from vapricer.models.markets import Market, RoughHeston
from vapricer.models.mortality import Mortality, NoMortality, VolterraMortality
from vapricer.progress import SILENT
from vapricer.simulation.streams import chunk_sizes
from vapricer.threads import in_threads
from vapricer.valuation import market_bumps
from vapricer.valuation.closed_form import nearest_closed_form
from vapricer.valuation.holdings import as_one_asset
from vapricer.valuation.pricer import Pricer
from vapricer.valuation.problem import Problem
from vapricer.valuation.results import Estimate

if TYPE_CHECKING:
    from vapricer.valuation.rule import Rule

_ACCOUNT, _VOLATILITY, _RATE, _MORTALITY, _HURST = 0.025, 0.005, 0.002, 0.05, 0.02
_CLOSED_FORM_SCALE = 0.1  # with no noise to rise above, smaller bumps are more exact
_LEAST_ACCOUNT, _OF_DEVIATION = 0.001, 0.4
_MOST_ACCOUNT = 0.4  # two steps down must leave something
_ROUNDING = float(np.finfo(np.float32).eps)  # of a simulated value
# Five-point differences. Their error goes with the fourth power of the step.
_FIRST, _SECOND = (1 / 12, -8 / 12, 0.0, 8 / 12, -1 / 12), (-1 / 12, 16 / 12, -30 / 12, 16 / 12, -1 / 12)

Stencil = list[tuple[float, Problem]]  # a Greek is the weighted sum of these problems' values


def greeks(pricer: Pricer, rule: "Rule | None") -> dict[str, Estimate]:
    """Each Greek that the models have, per unit change. `rule` is None for a closed form."""
    problem = replace(pricer.problem, contract=pricer.problem.contract.simplest_form())
    stencils = dict(_stencils(problem, 1.0 if rule else _CLOSED_FORM_SCALE))
    if rule:
        return _simulated(pricer, problem, rule, stencils)
    return {
        name: Estimate(math.fsum(weight * nearest_closed_form(each).value.value for weight, each in stencil))
        for name, stencil in stencils.items()
    }


def _stencils(problem: Problem, scale: float) -> Iterator[tuple[str, Stencil]]:
    contract, market, mortality = problem.contract, problem.market, problem.mortality

    def slope(down: float, up: float, low: Problem, high: Problem) -> Stencil:
        return [(-1.0 / (up - down), low), (1.0 / (up - down), high)]

    def markets(down: float, up: float, *bumped: Market) -> Stencil:
        return slope(down, up, *(replace(problem, market=each) for each in bumped))

    def mortalities(down: float, up: float, *bumped: Mortality) -> Stencil:
        return slope(down, up, *(replace(problem, mortality=each) for each in bumped))

    def hurst_range(hurst: float, highest: float) -> tuple[float, float]:
        return max(hurst - scale * _HURST, 0.5 * hurst), min(hurst + scale * _HURST, highest)

    step = scale * _account_step(problem)
    for name, order, weights in (("delta", 1, _FIRST), ("gamma", 2, _SECOND)):
        bumped = (replace(problem, contract=contract.with_account_bumped(k * step)) for k in range(-2, 3))
        weighted = zip(weights, bumped, strict=True)
        yield name, [(weight / step**order, each) for weight, each in weighted if step]
    ends = (-min(scale * _VOLATILITY, market.lowest_volatility), scale * _VOLATILITY)
    yield "vega", markets(*ends, *(market.with_volatility_shift(shift) for shift in ends))
    ends = (-scale * _RATE, scale * _RATE)
    yield "rho", markets(*ends, *(replace(market, curve=market.curve.shifted(shift)) for shift in ends))
    if not isinstance(mortality, NoMortality):
        ends = (1.0 - scale * _MORTALITY, 1.0 + scale * _MORTALITY)
        yield "mortality", mortalities(*ends, *(mortality.scaled(factor) for factor in ends))
    if isinstance(market, RoughHeston):
        ends = hurst_range(market.hurst, 0.5)
        yield "market_hurst", markets(*ends, *(replace(market, hurst=hurst) for hurst in ends))
    if isinstance(mortality, VolterraMortality):
        ends = hurst_range(mortality.hurst, 0.5 * (1.0 + mortality.hurst))
        yield "mortality_hurst", mortalities(*ends, *(replace(mortality, hurst=hurst) for hurst in ends))
    for bump in (
        *market_bumps.by_tenor(problem, scale * _RATE),
        *market_bumps.of_rates(problem, scale),
        *market_bumps.of_holdings(problem, 0.5 * step),
        *market_bumps.of_funds(problem, scale, _VOLATILITY),
    ):
        yield bump.name, slope(0.0, bump.span, bump.low, bump.high)


def _account_step(problem: Problem) -> float:
    """Less than the account can move before the first date on which the value may have a corner or a jump."""
    contract = problem.contract
    at_once = contract.fee.jumps or not contract.surrender.has_closed_form
    years = float(contract.times[1 if at_once else contract.kinks[0]])
    markets = (problem.market, as_one_asset(contract, problem.market))
    deviation = min(each.lowest_volatility for each in markets) * math.sqrt(years)
    step = contract.account * min(max(_OF_DEVIATION * deviation, _LEAST_ACCOUNT), _ACCOUNT)
    if contract.unit > contract.account:  # a nearly empty account hardly moves the value beyond its rounding
        return min(max(step, _LEAST_ACCOUNT * contract.unit), _MOST_ACCOUNT * contract.account)
    return step


def _simulated(
    pricer: Pricer, problem: Problem, rule: "Rule", stencils: dict[str, Stencil]
) -> dict[str, Estimate]:
    from vapricer.engine.bounds import bounds
    from vapricer.valuation.monte_carlo import MonteCarlo

    base, regression = pricer.engine.simulator, rule.without_networks()
    settings = replace(problem.simulation, substeps=base.substeps)  # common random numbers need common steps
    engines = {
        bumped: MonteCarlo(replace(bumped, simulation=settings), SILENT)
        for stencil in stencils.values()
        for _, bumped in stencil
    }
    # The rule stays the same function of the account only if it keeps its own yardstick.
    yardstick = pricer.engine.yardstick
    problems = {bumped: engine.stopping(bumped.contract, yardstick) for bumped, engine in engines.items()}

    def moments(job: tuple[int, int]) -> Array:
        shared, values = base.chunk(settings.sample, *job), {}
        for bumped, engine in engines.items():
            same_paths = engine.simulator.market == base.market and bumped.mortality == problem.mortality
            same_paths &= engine.simulator.others == base.others
            paths = shared if same_paths else engine.simulator.chunk(settings.sample, *job)
            found = bounds(problems[bumped], regression, paths, detailed=False, upper=False)
            values[bumped] = bumped.contract.unit * found.lower.value
        nothing = np.zeros(shared.count)
        by_path = np.array(
            [
                sum((weight * values[each] for weight, each in stencil), nothing)
                for stencil in stencils.values()
            ]
        )
        level = np.full(len(stencils), next(iter(values.values())).sum())
        return np.array([by_path.sum(axis=1), np.square(by_path).sum(axis=1), level])

    sizes, sums = chunk_sizes(settings.test_paths), np.zeros((3, len(stencils)))
    with pricer.progress.task("Bumping for Greeks", settings.test_paths) as advance:
        for size, part in zip(sizes, in_threads(moments, enumerate(sizes)), strict=True):
            sums += part
            advance(size)
    means, squares, level = sums / settings.test_paths
    errors = np.sqrt(np.maximum(squares - means**2, 0.0) / (settings.test_paths - 1))
    if problem.contract.unit > problem.contract.account:  # paths are alike, so their rounding does not cancel
        sizes_of = np.array([math.hypot(*(weight for weight, _ in each)) for each in stencils.values()])
        errors = np.hypot(errors, _ROUNDING * level * sizes_of)
    return {
        name: Estimate(float(mean), float(error))
        for name, mean, error in zip(stencils, means, errors, strict=True)
    }
