from dataclasses import replace

import numpy as np
import pytest

from tests.cases import MAKEHAM, SIGMAS, changed
from vapricer.contract.charges import ScheduleCharge
from vapricer.contract.income import IncomeBenefit
from vapricer.contract.withdrawal import WithdrawalBenefit
from vapricer.valuation.many import shared_rule as sharing
from vapricer.valuation.many.batch import INSURER, SPLIT, Batch, Member
from vapricer.valuation.many.likeness import kind
from vapricer.valuation.many.milestones import matching_dates, milestones
from vapricer.valuation.price import price
from vapricer.valuation.pricer import Pricer

COMMON = changed(
    MAKEHAM,
    contract__dates_per_year=4,
    contract__fee__rate=0.03,
    contract__surrender__charge=ScheduleCharge((0.04, 0.03, 0.02)),
)


def members(*terms):
    contracts = (
        replace(COMMON.contract, maturity=term, elapsed=gone, account_value=held)
        for term, gone, held in terms
    )
    return tuple(
        Member(contract, COMMON.mortality, 1.0, number, 2048) for number, contract in enumerate(contracts)
    )


@pytest.mark.parametrize(("bracket", "shares"), [(0.05, True), (1e-4, False)])
def test_bounds_hold_whether_a_rule_is_shared_or_found_wanting(monkeypatch, bracket, shares):
    monkeypatch.setattr(sharing, "_FEW", 0)  # or so small a group would settle for about its model's bracket
    fits, fit = [], sharing._fit
    monkeypatch.setattr(sharing, "_fit", lambda *arguments: fits.append(1) or fit(*arguments))
    group = members((7, 0.1, 100), (8, 1.4, 85), (6, 2.0, 120))
    found = sharing.shared_rule(Batch(COMMON, group, greeks=not shares), bracket)
    assert (len(fits) == 1) == shares
    for n, member in enumerate(group):
        alone = price(Pricer(replace(COMMON, contract=member.contract)), greeks=not shares)
        lower, upper = (found.values[name][n] for name in ("value", "value_upper"))
        assert lower <= alone.value_upper + SIGMAS * np.hypot(
            found.errors["value"][n], alone.upper_standard_error
        )
        assert upper >= alone.value - SIGMAS * np.hypot(found.errors["value_upper"][n], alone.standard_error)
        assert upper - lower < (1.0 if shares else 0.1)
        assert sum(found.values[name][n] for name in SPLIT) == pytest.approx(lower)
        assert [1, -1, -1] @ np.array([found.values[name][n] for name in INSURER]) == pytest.approx(
            lower - member.contract.account
        )
        for name, scale in (
            () if shares else (("delta", member.contract.account), ("vega", 1.0), ("rho", 1.0))
        ):
            error = np.hypot(found.errors[name][n], scale * alone.greeks[name].standard_error)
            assert found.values[name][n] == pytest.approx(
                scale * alone.greeks[name].value, abs=SIGMAS * error
            )


def test_dates_are_matched_by_the_next_milestone():
    model, longer = (each.contract for each in members((6, 0.0, 100), (8, 2.1, 100)))
    assert milestones(longer) == {"charges end": 4, "maturity": 24}
    assert matching_dates(longer, model).tolist() == [8, 9, 10, 11, *[12, 13, 14, 15] * 2, *range(12, 24)]
    assert matching_dates(model, model).tolist() == list(range(24))


def test_policies_at_different_stages_are_of_different_kinds():
    paying = replace(COMMON.contract, withdrawal_benefit=WithdrawalBenefit(100.0, ((0.0, 0.1),), limit=45.0))
    assert milestones(paying) == {"charges end": 12, "limit is reached": 20, "maturity": 40}
    assert (
        kind(paying)
        == kind(replace(paying, elapsed=0.6, account_value=70.0))
        != kind(replace(paying, elapsed=3.0))
    )


def test_one_rule_serves_income_benefits_whose_annuities_differ(monkeypatch):
    fits, fit = [], sharing._fit
    monkeypatch.setattr(sharing, "_fit", lambda *arguments: fits.append(1) or fit(*arguments))
    plain = replace(COMMON.contract, maturity=6.0, maturity_benefit=None, death_benefit=None)
    group = tuple(
        Member(
            replace(plain, income_benefit=IncomeBenefit(100.0, rate=rate)),
            COMMON.mortality,
            identity=number,
            paths=1024,
        )
        for number, rate in enumerate((0.085, 0.09, 0.095))
    )
    found = sharing.shared_rule(Batch(COMMON, group), 0.001)
    assert len(fits) == 1
    assert np.mean(found.values["value_upper"] - found.values["value"]) < 0.001 * plain.account
