"""The life annuity that an income benefit offers at maturity: 1 a year in advance, on expected mortality."""

import numpy as np

from vapricer.arrays import Array
from vapricer.valuation.problem import Problem

_LEAST_WORTH = 0.01


def annuity_payments(problem: Problem) -> tuple[Array, Array]:
    """The years from today to each payment, and its chance for somebody alive at maturity."""
    contract = problem.contract
    assert contract.income_benefit
    maturity = float(contract.times[-1])
    years = contract.income_benefit.last_age - contract.age - maturity
    times = maturity + np.arange(max(int(years + 1e-9), 0) + 1)
    survival = problem.mortality.survival(times)
    return times, survival / max(survival[0], 1e-300)


def annuity_price(problem: Problem) -> float:
    """At maturity, on today's curve; 0 if the contract offers none."""
    if problem.contract.income_benefit is None:
        return 0.0
    times, chances = annuity_payments(problem)
    discount = problem.market.curve.discount(times)
    return float(chances @ discount / discount[0])


def base_worth(problem: Problem) -> float:
    """Of 1 of the lead base at maturity. That is 1, unless the base buys an income."""
    benefit = problem.contract.income_benefit
    if benefit is None or problem.contract.lead != "income":
        return 1.0
    return max(benefit.rate * annuity_price(problem), _LEAST_WORTH)


def annuity_prices(problem: Problem, factor: Array) -> Array:
    """At maturity, on the curve that goes with each value of the short rate's factor."""
    rates, (times, chances) = problem.market.random_rates, annuity_payments(problem)
    assert rates
    discount = problem.market.curve.discount(times)
    ratios = np.exp(rates.log_bond_ratio(times[:1], times - times[0], factor[:, None]))
    return ratios @ (chances * discount / discount[0])
