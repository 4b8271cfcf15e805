import numpy as np
import pytest
from scipy.stats import norm

from tests.cases import MAKEHAM, agree, changed, priced
from tests.fund_cases import HELD, by_simulation, holding
from vapricer.contract.income import IncomeBenefit
from vapricer.marketdata.curve import ZeroCurve
from vapricer.models.hull_white import HullWhite
from vapricer.models.mortality import NoMortality
from vapricer.reports.wording import greek_label
from vapricer.valuation.results import Estimate

CURVED = changed(MAKEHAM.with_behaviour("none"), market__curve=ZeroCurve((0.5, 7.0), (0.01, 0.03)))


def by_tenor(problem):
    greeks = priced(problem, greeks=True).greeks
    return greeks["rho"].value, {name: each.value for name, each in greeks.items() if name[:4] == "rho_"}


def test_rho_by_tenor_adds_up_to_rho_and_reaches_the_last_payment():
    rho, parts = by_tenor(changed(CURVED, contract__income_benefit=IncomeBenefit(100.0, rate=0.1)))
    assert list(parts) == [f"rho_{years}y" for years in (1, 2, 5, 10, 20, 30, 50)]
    assert sum(parts.values()) == pytest.approx(rho, rel=1e-5)


def test_one_payment_has_its_rho_at_the_tenors_on_either_side():
    rho, parts = by_tenor(changed(CURVED, mortality=NoMortality(), contract__maturity=7.0))
    assert list(parts.values()) == pytest.approx([0.0, 0.0, 0.6 * rho, 0.4 * rho], rel=1e-5, abs=1e-8)


def test_a_flat_curve_with_fixed_rates_has_no_rho_by_tenor():
    assert by_tenor(MAKEHAM.with_behaviour("none"))[1] == {}


def test_the_greek_of_the_rates_volatility_is_blacks_vega_through_ho_and_lees_variance():
    problem = changed(HELD, market__interest=HullWhite(0.0, 0.01), mortality=NoMortality())
    deviation = np.sqrt(0.165**2 * 10 + 0.01**2 * 1000 / 3)
    vega = 100 * np.exp(-0.15) * norm.pdf(0.15 / deviation + deviation / 2)
    found = priced(problem, greeks=True).greeks["rate_volatility"].value
    assert found == pytest.approx(vega * 0.01 * 1000 / 3 / deviation, rel=1e-5)


@pytest.mark.parametrize(("fund", "own"), [("bonds", "vega_bonds"), ("gilts", "duration_gilts")])
def test_simulated_greeks_of_rates_and_funds_agree_with_the_closed_form(fund, own):
    problem = holding(HELD, **{fund: 1})
    exact, simulated = (priced(each, greeks=True).greeks for each in (problem, by_simulation(problem)))
    for name in (own, "rate_volatility", "rho_5y", "rho_10y", "delta"):
        assert agree(simulated[name], exact[name]), name
        assert simulated[name].standard_error < 0.05 * abs(exact[name].value), name
    assert exact["vega"].value == 0.0


def test_a_funds_delta_is_that_of_money_added_to_it():
    """With one period left, the allocation is never restored, so a richer contract gives it directly."""
    problem = changed(HELD, contract__maturity=1.0, contract__dates_per_year=1, simulation__test_paths=65536)

    def holding_money(index):
        return changed(holding(problem, index=index, cash=50), contract__account_value=index + 50)

    greeks = priced(holding_money(50), greeks=True).greeks
    down, up = (np.array(priced(holding_money(index)).block_means) for index in (49, 51))
    slopes = (up - down) / 2
    assert agree(greeks["delta_index"], Estimate(slopes.mean(), slopes.std(ddof=1) / np.sqrt(len(slopes))))
    assert not agree(greeks["delta_index"], greeks["delta_cash"])
    assert agree(greeks["delta"], Estimate((greeks["delta_index"].value + greeks["delta_cash"].value) / 2))
    assert len({greek_label(name)[0] for name in greeks}) == len(greeks)
