import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

from tests.cases import MAKEHAM, SHORT, SIGMAS, changed
from vapricer.valuation.boundary import LEAST_MAJORITY, boundary, region
from vapricer.valuation.decisions import sample_decisions
from vapricer.valuation.pricer import Pricer

ACCOUNTS = np.random.default_rng(1).permutation(np.arange(100.0, 300.0))


@settings(derandomize=True, deadline=None)
@given(st.integers(90, 310), st.integers(0, 220))
def test_an_edge_is_found_exactly_when_enough_paths_lie_on_both_sides(low, width):
    high = low + width
    inside = (low <= ACCOUNTS) & (high > ACCOUNTS)
    expected = [
        edge - 0.5 if min(inside.sum(), outside.sum()) >= LEAST_MAJORITY else np.nan
        for edge, outside in ((low, low > ACCOUNTS), (high, high <= ACCOUNTS))
    ]
    np.testing.assert_equal(region(ACCOUNTS, inside), expected)


def test_stray_decisions_neither_move_an_edge_nor_make_a_band():
    surrenders = (ACCOUNTS >= 200) ^ np.isin(ACCOUNTS, (120, 121, 250, 298, 299))
    np.testing.assert_equal(region(ACCOUNTS, surrenders), (199.5, np.nan))


def test_no_edge_is_put_in_a_gap_between_accounts():
    accounts = np.where(ACCOUNTS >= 200, 2 * ACCOUNTS, ACCOUNTS)
    assert np.isnan(region(accounts, accounts >= 200)).all()


def test_decisions_that_ignore_the_account_have_no_boundary():
    generator = np.random.default_rng(1)
    assert np.isnan(region(generator.uniform(100, 200, 5000), generator.random(5000) < 0.55)).all()


def test_each_level_of_variance_gets_its_own_edge():
    variance, accounts = (
        np.random.default_rng(1).uniform((0, 100), (1, 300), (1, 40_000, 2)).transpose(2, 0, 1)
    )
    found = boundary(np.array([1.0]), accounts, accounts > 150 + 100 * variance, variance)
    assert list(found["level"]) == ["low", "median", "high"]
    assert found["lower_edge"] == pytest.approx([170, 200, 230], abs=5)  # half a level's own spread
    assert found["volatility"] ** 2 == pytest.approx([0.2, 0.5, 0.8], abs=SIGMAS * 0.5 / 200)


def sampled(problem):
    engine = Pricer(problem).engine
    return sample_decisions(engine, engine.train(problem.contract))


def test_last_decision_under_black_scholes_matches_the_put_formula():
    """With a year to go and no further choice, holding is worth the account after fees plus a put."""
    problem = changed(MAKEHAM, contract__maturity=3.0, contract__dates_per_year=1, contract__fee__rate=0.04)
    sample = sampled(problem)
    found = boundary(sample.times, sample.account, sample.surrenders, None)

    account, volatility, strike = np.linspace(100, 200, 10_001), 0.165, 100 * np.exp(-0.03)
    forward = account * np.exp(-0.04)
    d1 = np.log(forward / strike) / volatility + volatility / 2
    holding = forward * ndtr(d1) + strike * ndtr(volatility - d1)
    exact = account[np.argmax(account * np.exp(-0.008) > holding)]
    assert found["time"].tolist() == [1.0, 2.0]
    assert found["lower_edge"][-1] == pytest.approx(exact, rel=0.01)  # what the figure resolves
    assert np.isnan(found["upper_edge"]).all()


def test_expected_variance_is_what_follows_on_average_and_raises_the_boundary():
    sample = sampled(SHORT)
    date = len(sample.times) - 6
    paths = [Pricer(SHORT).engine.simulator.chunk("test", index, 4096) for index in range(2)]
    realised = 2 * np.hstack([chunk.variance[-6:].sum(axis=0) for chunk in paths])
    expected = sample.expected_variance[date]
    for group in (expected < np.median(expected), expected > np.median(expected)):
        surprise = (realised - expected)[group]
        assert abs(surprise.mean()) < SIGMAS * surprise.std() / np.sqrt(len(surprise))

    found = boundary(sample.times, sample.account, sample.surrenders, sample.expected_variance)
    low, median, high = found["lower_edge"][found["time"] == sample.times[-3]]
    assert 100 < low < median < high
