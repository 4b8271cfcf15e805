import math
from dataclasses import replace

import numpy as np
import pytest

from tests.cases import PAPER, SIGMAS, changed
from vapricer.compiled import f32
from vapricer.contract import period
from vapricer.contract.allocation import Allocation
from vapricer.contract.benefits import Benefit
from vapricer.contract.fee import Fee
from vapricer.contract.income import IncomeBenefit
from vapricer.contract.projection import Economy, Projector
from vapricer.contract.records import TILE
from vapricer.contract.surrender import Lapse, Surrender
from vapricer.contract.withdrawal import WithdrawalBenefit
from vapricer.models.funds import LognormalFund
from vapricer.models.hull_white import HullWhite
from vapricer.valuation.many.allocation import LEAST_PATHS, allocate
from vapricer.valuation.many.batch import FLOWS, GREEKS, INSURER, SPLIT, Batch, Flows, Member, years_of
from vapricer.valuation.many.controls import Hedged
from vapricer.valuation.many.exact import exact
from vapricer.valuation.many.projected import projected
from vapricer.valuation.many.totalling import TOTALLED, Totaller, Yearly

LAPSING = changed(
    PAPER,
    contract__maturity=6.0,
    contract__elapsed=1.37,
    contract__fee__rate=0.02,
    contract__surrender=Surrender("lapse", PAPER.contract.surrender.charge, Lapse((0.05,))),
)
IN_BONDS = changed(
    LAPSING,
    market__interest=HullWhite(0.05, 0.01, 0.0),
    market__funds=(LognormalFund("bonds", 0.08),),
    contract__allocation=Allocation.of({"bonds": 1.0}, (("bonds", 0.004),)),
)


@pytest.mark.parametrize("problem", [LAPSING, IN_BONDS], ids=["index", "bonds and random rates"])
def test_many_short_runs_average_to_the_closed_form_and_spread_as_they_say(problem):
    members = tuple(Member(problem.contract, problem.mortality, 1.0, number, 256) for number in range(100))
    found, right = (
        projected(Batch(problem, members, greeks=True)),
        exact(Batch(problem, members[:1], greeks=True), False),
    )
    for name in ("value", *FLOWS, *GREEKS):
        values, error = found.values[name], math.sqrt(np.mean(found.errors[name] ** 2))
        step = (
            0.005 if name not in GREEKS else 0.01 * abs(right.values[name][0])
        )  # the time step, and the bump
        assert values.mean() == pytest.approx(right.values[name][0], abs=step + SIGMAS * error / 10)
        if error > 1e-4:
            assert values.std(ddof=1) / error == pytest.approx(1.0, abs=SIGMAS / math.sqrt(200))
    assert sum(found.values[name] for name in SPLIT) == pytest.approx(found.values["value"], abs=1e-3)
    cost, fees, charges = (found.values[name] for name in INSURER)
    assert cost - fees - charges == pytest.approx(found.values["value"] - 100.0)
    assert found.flows.present.sum(axis=1) == pytest.approx(
        [found.values[name].sum() for name in FLOWS], rel=1e-4, abs=1e-3
    )


def test_a_policy_is_valued_alike_in_any_company():
    own, other = (
        Member(replace(LAPSING.contract, maturity=6.0 + n), LAPSING.mortality, 1.0, n, 256) for n in (0, 9)
    )
    assert (
        projected(Batch(LAPSING, (own,))).values["value"][0]
        == projected(Batch(LAPSING, (other, own))).values["value"][1]
    )


@pytest.mark.parametrize(
    "riders",
    [
        {"death_benefit": Benefit(110.0, 0.03, ratchet=True), "fee": Fee(0.01, volatility_loading=0.2)},
        {"withdrawal_benefit": WithdrawalBenefit(400.0, ((0.0, 0.07),), ratchet=True)},
        {"income_benefit": IncomeBenefit(100.0, rate=0.1), "fund_charge": 0.01},
    ],
    ids=["death", "withdrawal", "income"],
)
def test_totals_and_yearly_flows_are_the_sums_of_a_full_projection(riders):
    contract, paths, generator = replace(LAPSING.contract, **riders), TILE + 40, np.random.default_rng(0)
    terms, times, shape = period.schedule(contract), contract.times[1:], (contract.periods, paths)
    hazard, discount = (np.exp(rate * times[:, None], dtype=f32) for rate in (0.1, -0.03))
    drawn = generator.normal(0.0, 0.06, shape), np.tile(discount, paths), np.tile(hazard / 100, paths)
    drawn += generator.uniform(0.0, 0.005, shape), generator.uniform(8.0, 16.0, paths)
    economy, reports = Economy(*(each.astype(f32) for each in drawn)), np.empty((10, *shape), f32)
    Projector((*TOTALLED, "in_force"))(terms, period.opening(contract, paths), economy, reports)
    right, by_period = Flows(), reports.sum(axis=2)
    right.add(times, discount[:, 0], by_period[: len(FLOWS)], by_period[-1])

    totals, totaller = np.zeros((2, len(TOTALLED), paths), f32), Totaller()
    yearly = Yearly(years_of(times), 1 / discount[:, 0], np.zeros((5, len(right.table), paths), f32))
    totaller(terms, opening := period.opening(contract, paths), economy, totals[0], yearly=yearly)
    totaller(terms, opening, economy, totals[1])
    np.testing.assert_allclose(totals, [reports[:-1].sum(axis=1)] * 2, rtol=1e-5)
    np.testing.assert_allclose(yearly.flows.sum(axis=2).T, right.table[:, :5], rtol=1e-5)


def test_an_empty_account_has_no_delta_or_gamma():
    income = WithdrawalBenefit(100.0, ((0.0, 0.05),), per_year=12, ratchet=True)
    contract = replace(LAPSING.contract, account_value=0.0, elapsed=0.99, withdrawal_benefit=income)
    found = projected(Batch(LAPSING, (Member(contract, LAPSING.mortality, 1.0, 1, 256),), greeks=True)).values
    assert found["value"] > 20.0 and (found["delta"], found["gamma"]) == pytest.approx((0.0, 0.0), abs=1e-6)


def test_a_policy_that_overflows_takes_no_other_with_it():
    sound = Member(LAPSING.contract, LAPSING.mortality, 1.0, 1, 256)
    broken = replace(sound, contract=replace(sound.contract, fund_charge=math.nan))
    found, alone = (projected(Batch(LAPSING, members)) for members in ((broken, sound), (sound,)))
    assert list(found.failures) == [0] and found.values["value"][1] == alone.values["value"][0]
    assert found.flows.table == pytest.approx(alone.flows.table)


def test_each_path_is_hedged_by_a_regression_on_the_others():
    generator = np.random.default_rng(0)
    controls = generator.normal(size=(3, 12)) * 100.0
    amounts = np.maximum(controls[0], 0.0) + generator.normal(size=12)
    design, plain = np.vstack([np.ones(12), controls]).T, []
    for path in range(12):
        slopes = np.linalg.lstsq(np.delete(design, path, 0), np.delete(amounts, path))[0][1:]
        plain.append(amounts[path] - slopes @ controls[:, path])
    assert Hedged(controls)(amounts[None])[0] == pytest.approx(plain, abs=1e-4)
    assert amounts @ Hedged(controls).weights[:, 0] == pytest.approx(sum(plain), abs=1e-3)


def test_paths_go_where_they_cut_the_error_most_cheaply():
    deviations, costs = np.array([100.0, 400.0, 400.0, 0.0]), np.array([1.0, 1.0, 16.0, 1.0])
    paths = allocate(deviations, costs, 1.0, 2**30)
    assert 0.8 < math.sqrt(np.sum(deviations**2 / paths)) <= 1.0
    assert paths[:3] / paths[0] == pytest.approx([1, 4, 1], rel=0.15) and paths[3] == LEAST_PATHS
    assert allocate(deviations, costs, 1e-3, 1000).max() == 1000
