"""The fee at which a contract is worth its account."""

from dataclasses import replace
from typing import TYPE_CHECKING

from vapricer.contract.benefits import Fee
from vapricer.contract.terms import Contract
from vapricer.errors import NoAnswerError
from vapricer.valuation.closed_form import has_closed_form, simplest_form
from vapricer.valuation.fee_search import FeeSearch, Journal, Solution
from vapricer.valuation.pricer import NEVER_IS_BETTER, Pricer
from vapricer.valuation.results import Estimate, FairFeeResult
from vapricer.valuation.roots import MAX_FEE, Excess, exact_root

if TYPE_CHECKING:
    from vapricer.valuation.rule import Rule

_ROUNDING = 1e-9  # of the account


def fair_fee(
    pricer: Pricer, *, start: float | None = None, journal: Journal | None = None, compare: bool = False
) -> tuple[FairFeeResult, "Rule | None"]:
    """The result, and the last rule learned. `start`, such as a similar contract's fee, only saves time."""
    contract, journal = pricer.problem.contract, journal or Journal()
    behaviour, warnings = contract.surrender.behaviour, []
    solutions: dict[str, Solution] = {}
    for each in pricer.behaviours(compare):
        variant, own = contract.with_behaviour(each), each == behaviour
        search = (start, journal) if own else (None, Journal())
        try:
            if each != "optimal":
                solutions[each] = _solve(pricer, variant, *search)
            elif "none" in solutions:
                solutions[each] = _solve_optimal(pricer, variant, solutions["none"], *search)
        except NoAnswerError as error:
            if own or (each, behaviour) == ("none", "optimal"):  # a right to surrender only adds value
                raise
            warnings.append(f"Under behaviour {each}: {error}")

    solution, never = solutions[behaviour], solutions.get("none")
    reported = solution.valuation
    if behaviour == "optimal" and never and solution is not never and solution.fee.value <= never.fee.value:
        reported = never.valuation
        warnings.append(NEVER_IS_BETTER)
    if solution.upper is None:
        warnings.append("The upper bound stays above the account at every fee. Raise simulation.train_paths.")
    warnings += pricer.missed_target(solution.fee.standard_error)
    result = FairFeeResult(
        fair_fee=solution.fee.value,
        standard_error=solution.fee.standard_error,
        fair_fee_upper=solution.bounds.upper,
        upper_standard_error=solution.upper.standard_error if solution.upper else None,
        no_surrender_fee=never.fee.value if never else None,
        value=reported.value.value,
        behaviours={
            each: solutions[each].bounds if each in solutions else None for each in pricer.behaviours(compare)
        },
        iterations=tuple(journal.trials),
        **pricer.common_fields(reported, solution.valuation, warnings),
    )
    return result, solution.rule


def _solve_optimal(
    pricer: Pricer, contract: Contract, never: Solution, start: float | None, journal: Journal
) -> Solution:
    lowest = never.fee.value
    if simplest_form(contract.with_fee(lowest)).surrender.behaviour == "none":
        return never
    return _search(pricer, contract, start or lowest, lowest, journal)


def _solve(pricer: Pricer, contract: Contract, start: float | None, journal: Journal) -> Solution:
    """The fee without optimal surrender."""
    plain, account = _with_closed_form(contract), contract.account

    def excess(fee: float) -> float:
        return pricer.exact(plain.with_fee(fee)).value.value - account

    exact, at_zero, at_most = has_closed_form(contract), excess(0.0), excess(MAX_FEE)
    # A ratchet or a barrier only adds value, so with the same exits the plain contract bounds this one.
    if (
        plain.surrender == contract.surrender
        and at_most > -_ROUNDING * account
        and at_zero > _ROUNDING * account
    ):
        raise _no_fair_fee(contract, MAX_FEE, at_most)
    if exact and at_zero < -_ROUNDING * account:
        raise _no_fair_fee(contract, 0.0, at_zero)
    fee = exact_root(excess) if at_zero > _ROUNDING * account else 0.0
    if exact:
        return Solution(Estimate(fee), Estimate(fee), pricer.exact(contract.with_fee(fee)))
    return _search(pricer, contract, start or fee, 0.0, journal)


def _search(pricer: Pricer, contract: Contract, start: float, lowest: float, journal: Journal) -> Solution:
    found = FeeSearch(pricer, contract, journal).solve(start, lowest)
    if isinstance(found, Excess):
        raise _no_fair_fee(contract, found.fee, found.amount)
    return found


def _with_closed_form(contract: Contract) -> Contract:
    """The contract less its ratchets, its fee barrier and its lapse multiplier."""
    maturity, death = (
        each and replace(each, ratchet=False) for each in (contract.maturity_benefit, contract.death_benefit)
    )
    surrender = contract.surrender
    if surrender.behaviour == "lapse" and surrender.lapse:
        surrender = replace(surrender, lapse=replace(surrender.lapse, multiplier=None))
    return replace(contract, maturity_benefit=maturity, death_benefit=death, fee=Fee(), surrender=surrender)


def _no_fair_fee(contract: Contract, fee: float, excess: float) -> NoAnswerError:
    worth = f"worth {contract.account + excess:,.4f} against an account of {contract.account:,.4f}"
    if fee == 0.0:
        return NoAnswerError(
            f"No fee is fair: even with no fee the contract is {worth}, because surrender charges on lapses "
            "more than pay for the guarantees. Lower the charge or the lapse rate."
        )
    barrier = ", or raise the fee barrier" if contract.fee.barrier is not None else ""
    return NoAnswerError(
        f"No fee is fair: even at {fee:.0%} a year the contract is still {worth}, because the "
        "guarantees cost more than the account can pay. Lower the guarantees or their roll-up, "
        f"or check market.rate{barrier}."
    )
