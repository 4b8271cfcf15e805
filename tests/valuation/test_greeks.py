import numpy as np
import pytest
from scipy.stats import norm

from tests.cases import MAKEHAM, SHORT, SIGMAS, agree, changed, priced
from vapricer.models.mortality import NoMortality
from vapricer.valuation.results import Estimate


@pytest.mark.parametrize(("behaviour", "vega", "rho"), [("none", 86.65, -313.8), ("optimal", 83.93, -290.3)])
def test_reference_vega_and_rho_within_two_percent(behaviour, vega, rho):
    greeks = priced(MAKEHAM.with_behaviour(behaviour), greeks=True).greeks
    assert (greeks["vega"].value, greeks["rho"].value) == pytest.approx((vega, rho), rel=0.02)


def test_closed_form_delta_and_gamma_are_black_and_scholes():
    greeks = priced(changed(MAKEHAM.with_behaviour("none"), mortality=NoMortality()), greeks=True).greeks
    deviation = 0.165 * np.sqrt(10)
    d1 = 0.15 / deviation + deviation / 2
    assert greeks["delta"].value == pytest.approx(np.exp(-0.15) * norm.cdf(d1), rel=1e-5)
    assert greeks["gamma"].value == pytest.approx(np.exp(-0.15) * norm.pdf(d1) / (100 * deviation), rel=1e-4)
    assert list(greeks) == ["delta", "gamma", "vega", "rho"]


def test_simulated_greeks_agree_with_the_closed_form_under_rough_volatility():
    held = changed(SHORT.with_behaviour("none"), simulation__substeps=4)
    exact, simulated = (
        priced(each, greeks=True).greeks for each in (held, changed(held, contract__fee__barrier=1e9))
    )
    assert list(simulated) == [
        "delta",
        "gamma",
        "vega",
        "rho",
        "mortality",
        "market_hurst",
        "mortality_hurst",
    ]
    for name, greek in simulated.items():
        assert agree(greek, exact[name]), name


def test_keeping_the_rule_gives_the_same_greeks_as_learning_it_again():
    problem = changed(SHORT, contract__maturity=6.0, contract__fee__rate=0.02)
    greeks = priced(problem, greeks=True).greeks
    for name, size, bumped in (
        ("delta", 2.5, lambda shift: changed(problem, contract__account_value=100 + shift)),
        ("rho", 0.002, lambda shift: changed(problem, market__curve=problem.market.curve.shifted(shift))),
        ("vega", 0.005, lambda shift: changed(problem, market=problem.market.with_volatility_shift(shift))),
    ):
        down, up = (np.array(priced(bumped(shift)).block_means) for shift in (-size, size))
        slopes = (up - down) / (2 * size)
        assert agree(greeks[name], Estimate(slopes.mean(), slopes.std(ddof=1) / np.sqrt(len(slopes)))), name
        assert SIGMAS * greeks[name].standard_error < 0.1 * abs(greeks[name].value)


def test_bumps_stay_inside_the_models_ranges():
    edge = changed(SHORT.with_behaviour("none"), market__hurst=0.5, market__v0=0.0, mortality__hurst=0.9999)
    inside = changed(edge, market__hurst=0.498)
    at_edge, nearby = (priced(each, greeks=True).greeks for each in (edge, inside))
    assert at_edge["market_hurst"].value == pytest.approx(nearby["market_hurst"].value, rel=0.01)
    assert at_edge["vega"].value > 0
