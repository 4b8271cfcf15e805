"""The fee at which a contract is worth its account."""

from dataclasses import replace
from typing import TYPE_CHECKING

from vapricer.contract.fee import Fee
from vapricer.contract.terms import Contract
from vapricer.errors import NoAnswerError
from vapricer.valuation.closed_form import nearest_closed_form
from vapricer.valuation.fee_search import FeeSearch, Journal, Solution
from vapricer.valuation.pricer import NEVER_IS_BETTER, Pricer
from vapricer.valuation.results import Estimate, FairFeeResult, Valuation
from vapricer.valuation.roots import MAX_FEE, Excess, exact_root
from vapricer.valuation.step_check import checked_steps

if TYPE_CHECKING:
    from vapricer.valuation.rule import Rule

_ROUNDING = 1e-9  # of the account
_WIDE = 0.05  # a bracket is wide beyond this share of the fee,
_NARROW = 1e-6  # unless it is too narrow to print


def fair_fee(
    pricer: Pricer,
    *,
    start: float | None = None,
    journal: Journal | None = None,
    compare: bool = False,
    check_steps: bool = False,
) -> tuple[FairFeeResult, "Rule | None"]:
    """The result, and the last rule learned. `start`, such as a similar contract's fee, only saves time."""
    contract, journal = pricer.problem.contract, journal or Journal()
    if contract.account == 0.0:
        raise NoAnswerError("No fee is fair: the account is empty, so no fee can be taken. Use price.")
    behaviour, warnings = contract.surrender.behaviour, []
    solutions: dict[str, Solution] = {}
    for each in pricer.behaviours(compare):
        variant, own = contract.with_behaviour(each), each == behaviour
        search = (start, journal) if own else (None, Journal())
        try:
            if each != "optimal":
                solutions[each] = _solve(pricer if own else pricer.for_comparison(), variant, *search)
            elif "none" in solutions:
                solutions[each] = _solve_optimal(pricer, variant, solutions["none"], *search)
        except NoAnswerError as error:
            if own or (each, behaviour) == ("none", "optimal"):  # a right to surrender only adds value
                raise
            warnings.append(f"Under behaviour {each}: {error}")

    solution, never = solutions[behaviour], solutions.get("none")
    reported = solution.valuation
    if behaviour == "optimal" and never and solution is not never and solution.fee.value <= never.fee.value:
        reported, noise = never.valuation, max(solution.fee.standard_error, never.fee.standard_error)
        solution = solutions[behaviour] = replace(solution, fee=Estimate(solution.fee.value, noise))
        warnings.append(NEVER_IS_BETTER)
    if solution.upper is None:
        warnings.append("The upper bound stays above the account at every fee. Raise simulation.train_paths.")
    elif (width := solution.upper.value - solution.fee.value) > max(_WIDE * solution.fee.value, _NARROW):
        warnings.append(
            f"The bracket on the fee, {1e4 * width:.2f} bp, is over {_WIDE:.0%} of the fee. The true fee may "
            "lie anywhere in it. More simulation.train_paths usually narrow it."
        )
    warnings += pricer.missed_target(solution.fee.standard_error)
    result = FairFeeResult(
        time_step_error=_step_error(pricer, solution.valuation, warnings) if check_steps else None,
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


def _step_error(pricer: Pricer, solved: Valuation, warnings: list[str]) -> Estimate:
    """In the fee."""
    error = checked_steps(pricer, pricer.problem.contract.with_fee(solved.fee), solved, warnings)
    steepness = max(-solved.slope, 1e-12)
    return Estimate(error.value / steepness, error.standard_error / steepness)


def _solve_optimal(
    pricer: Pricer, contract: Contract, never: Solution, start: float | None, journal: Journal
) -> Solution:
    lowest = never.fee.value
    if contract.with_fee(lowest).simplest_form().surrender.behaviour == "none":
        return never
    return _search(pricer, contract, (contract.falls_with_fee and start) or lowest, lowest, journal)


def _solve(pricer: Pricer, contract: Contract, start: float | None, journal: Journal) -> Solution:
    """The fee without optimal surrender."""
    plain, account = _with_closed_form(contract), contract.account

    def excess(fee: float) -> float:
        return (
            nearest_closed_form(replace(pricer.problem, contract=plain.with_fee(fee))).value.value - account
        )

    exact, at_zero, at_most = pricer.problem.is_exact(contract), excess(0.0), excess(MAX_FEE)
    # A ratchet or a barrier only adds value, so with the same exits the plain contract bounds this one.
    bounded = plain.surrender == contract.surrender and not contract.withdrawal_benefit
    unaffordable = at_most > -_ROUNDING * account and at_zero > _ROUNDING * account
    if unaffordable and bounded and pricer.problem.is_exact(plain) and contract.fee.basis == "account":
        raise _no_fair_fee(contract, MAX_FEE, at_most)
    if exact and at_zero < -_ROUNDING * account:
        raise _no_fair_fee(contract, 0.0, at_zero)
    fee = exact_root(excess) if at_zero > _ROUNDING * account and not unaffordable else 0.0
    if exact:
        return Solution(Estimate(fee), Estimate(fee), pricer.exact(contract.with_fee(fee)))
    return _search(pricer, contract, (contract.falls_with_fee and start) or fee, 0.0, journal)


def _search(pricer: Pricer, contract: Contract, start: float, lowest: float, journal: Journal) -> Solution:
    found = FeeSearch(pricer, contract, journal).solve(start, lowest)
    if isinstance(found, Excess):
        raise _no_fair_fee(contract, found.fee, found.amount)
    return found


def _with_closed_form(contract: Contract) -> Contract:
    """The contract less all that follows the market."""
    sums = {
        name: replace(benefit, ratchet=False)
        for name in ("maturity_benefit", "death_benefit", "income_benefit")
        if (benefit := getattr(contract, name))
    }
    plain = replace(contract, withdrawal_benefit=None, fee=Fee(), **sums)
    if lapse := contract.surrender.acting_lapse:
        plain = replace(plain, surrender=replace(contract.surrender, lapse=replace(lapse, multiplier=None)))
    return plain if plain.has_closed_form else plain.with_behaviour("none")


def _no_fair_fee(contract: Contract, fee: float, excess: float) -> NoAnswerError:
    worth = f"worth {contract.account + excess:,.4f} against an account of {contract.account:,.4f}"
    if fee == 0.0 and excess < 0.0:
        return NoAnswerError(
            f"No fee is fair: even with no fee the contract is {worth}, because its other charges, such as "
            "those on lapses, more than pay for the guarantees. Lower them, or the lapse rate."
        )
    barrier = ", or raise the fee barrier" if contract.fee.barrier is not None else ""
    growth = "the withdrawal rate or bonus" if contract.withdrawal_benefit else "their roll-up"
    where = f"even at {fee:.0%} a year" if fee >= MAX_FEE else f"at best, near {fee:.2%} a year,"
    return NoAnswerError(
        f"No fee is fair: {where} the contract is still {worth}, because the "
        f"guarantees cost more than the account can pay. Lower the guarantees or {growth}, "
        f"or check market.rate{barrier}."
    )
