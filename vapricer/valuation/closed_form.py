"""The exact value of a contract whose exits do not depend on the market: a weighted sum of puts."""

import numpy as np

from vapricer.arrays import Array
from vapricer.contract.benefits import Benefit
from vapricer.contract.terms import Contract
from vapricer.models.puts import put_strip
from vapricer.valuation.holdings import as_one_asset
from vapricer.valuation.life_annuity import annuity_price
from vapricer.valuation.problem import Problem
from vapricer.valuation.results import CashFlows, Estimate, InsurerView, Split, Valuation


def closed_form(problem: Problem) -> Valuation:
    """Value a problem that has a closed form. The slope is left at zero."""
    if problem.contract.has_closed_form and not problem.has_closed_form:
        raise ValueError("These models leave the contract no closed form")
    return nearest_closed_form(problem)


def nearest_closed_form(problem: Problem) -> Valuation:
    """The same, or else a guess: that a mix of funds is lognormal, and that an annuity has today's price."""
    contract, line = problem.contract, problem.contract.timeline
    times, charges = contract.times[1:], contract.fund_charges
    force = contract.fee.rate + charges
    discount = problem.market.curve.discount(times)
    lost = force[-1] * times + (force[0] - force[-1]) * times[0]  # only the first period's can differ
    account = contract.account * np.exp(-lost)  # in present value
    strip = put_strip(as_one_asset(contract, problem.market), contract.dates)

    def floor(benefit: Benefit | None) -> Array:
        return benefit.floor(line, contract.settled_account)[1:] if benefit else np.zeros(len(times))

    def puts(strikes: Array, weights: Array) -> Array:
        values = np.zeros(len(times))
        if len(wanted := np.flatnonzero(strikes * weights)):
            first = int(wanted[0])
            values[first:] = strip(account[first:], (strikes * discount)[first:], first)
        return weights * values

    survival, lapsing = problem.mortality.survival(contract.times), lapsing_shares(contract)
    not_lapsed = np.concatenate([[1.0], np.cumprod(1.0 - lapsing[:-1])])
    in_force = survival[:-1] * not_lapsed
    dying = -np.diff(survival) * not_lapsed
    leaving = survival[1:] * not_lapsed * lapsing
    maturing = np.zeros(len(times))
    maturing[-1] = survival[-1] * not_lapsed[-1]

    at_maturity = floor(contract.maturity_benefit)
    if income := contract.income_benefit:
        at_maturity = np.maximum(
            at_maturity, income.worth(line, contract.settled_account, annuity_price(problem))
        )
    on_death, on_maturity = puts(floor(contract.death_benefit), dying), puts(at_maturity, maturing)
    shares = contract.surrender_shares()[1:]
    charged = in_force * account * np.expm1(force * line.lengths) / np.maximum(force, 1e-300)
    flows = CashFlows(
        times=times,
        discount=discount,
        in_force=in_force,
        surrendered=leaving,
        maturity=maturing * account + on_maturity,
        death=dying * account + on_death,
        surrender=leaving * account * shares,
        guarantee_cost=on_death + on_maturity,
        fee_income=charged * contract.fee.rate,
        fund_charges=charged * charges,
        surrender_charges=leaving * account * (1.0 - shares),
    )

    def total(*amounts: Array) -> Estimate:
        return Estimate(float(np.sum(amounts)))

    value = total(flows.maturity, flows.death, flows.surrender, flows.fund_charges)
    insurer = InsurerView(
        total(flows.guarantee_cost),
        total(flows.fee_income),
        total(flows.surrender_charges),
        total(flows.guarantee_cost, -flows.fee_income, -flows.surrender_charges),
    )
    split = Split(
        total(flows.maturity),
        total(flows.death),
        total(flows.surrender),
        fund_charges=total(flows.fund_charges),
    )
    return Valuation(
        "closed-form", contract.fee.rate, value, value, 0.0, split, insurer, float(leaving.sum()), flows
    )


def lapsing_shares(contract: Contract) -> Array:
    """The share of survivors who lapse at each period's end."""
    lapse, line = contract.surrender.acting_lapse, contract.timeline
    if lapse is None or contract.account == 0.0:
        return np.zeros(contract.periods)
    return 1.0 - (1.0 - lapse.by_period(line, contract.surrender.charges_end(line))[:, 0]) ** line.lengths
