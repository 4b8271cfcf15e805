"""The exact value of a contract whose exits do not depend on the market: a weighted sum of puts."""

import numpy as np

from vapricer.arrays import Array
from vapricer.contract.benefits import Benefit
from vapricer.contract.terms import Contract
from vapricer.models.puts import put_strip
from vapricer.valuation.problem import Problem
from vapricer.valuation.results import CashFlows, Estimate, InsurerView, Split, Valuation


def simplest_form(contract: Contract) -> Contract:
    """The contract without its right to surrender, if using that right can never pay.

    Holding on returns at least the account less the fees still to come, so surrender
    is pointless when the charge is at least that much on every date.
    """
    if contract.surrender.behaviour == "optimal":
        after_fees = np.exp(-contract.fee.rate * (contract.times[-1] - contract.times))
        if np.all(contract.surrender_shares()[1:-1] <= after_fees[1:-1] + 1e-15):
            return contract.with_behaviour("none")
    return contract


def has_closed_form(contract: Contract) -> bool:
    surrender = contract.surrender
    follows_market = surrender.behaviour == "optimal" or (
        surrender.behaviour == "lapse"
        and surrender.lapse is not None
        and surrender.lapse.multiplier is not None
    )
    return not (follows_market or contract.ratchets or contract.fee.barrier is not None)


def closed_form(problem: Problem) -> Valuation:
    """Value a contract for which `has_closed_form` holds. The slope is left at zero."""
    contract = problem.contract
    times, period = contract.times[1:], contract.period
    discount = problem.market.curve.discount(times)
    account = contract.account * np.exp(-contract.fee.rate * times)  # in present value
    strip = put_strip(problem.market, contract.dates_per_year, contract.periods)

    def guarantee(benefit: Benefit | None, first: int) -> Array:
        values = np.zeros(len(times))
        if benefit:
            values[first:] = strip(account[first:], (benefit.rolled_up(times) * discount)[first:], first)
        return values

    survival = problem.mortality.survival(contract.times)
    lapsing = 1.0 - (1.0 - contract.lapse_rates()[1:]) ** period
    not_lapsed = np.concatenate([[1.0], np.cumprod(1.0 - lapsing[:-1])])
    in_force = survival[:-1] * not_lapsed
    dying = -np.diff(survival) * not_lapsed
    leaving = survival[1:] * not_lapsed * lapsing
    maturing = np.zeros(len(times))
    maturing[-1] = survival[-1] * not_lapsed[-1]

    on_death = dying * guarantee(contract.death_benefit if dying.any() else None, 0)
    on_maturity = maturing * guarantee(contract.maturity_benefit, len(times) - 1)
    shares = contract.surrender_shares()[1:]
    flows = CashFlows(
        times=times,
        discount=discount,
        in_force=in_force,
        surrendered=leaving,
        maturity=maturing * account + on_maturity,
        death=dying * account + on_death,
        surrender=leaving * account * shares,
        guarantee_cost=on_death + on_maturity,
        fee_income=in_force * account * np.expm1(contract.fee.rate * period),
        surrender_charges=leaving * account * (1.0 - shares),
    )

    def total(*amounts: Array) -> Estimate:
        return Estimate(float(np.sum(amounts)))

    value = total(flows.maturity, flows.death, flows.surrender)
    insurer = InsurerView(
        total(flows.guarantee_cost),
        total(flows.fee_income),
        total(flows.surrender_charges),
        total(flows.guarantee_cost, -flows.fee_income, -flows.surrender_charges),
    )
    split = Split(total(flows.maturity), total(flows.death), total(flows.surrender))
    return Valuation(
        "closed-form", contract.fee.rate, value, value, 0.0, split, insurer, float(leaving.sum()), flows
    )
