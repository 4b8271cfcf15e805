import shutil

import pytest

import vapricer
from vapricer.scenario.fits import Fits
from vapricer.store.formats import read_parquet
from vapricer.store.store import Store
from vapricer.workflow.fits import fitting_for_cases

SCENARIO = """
contract: {premium: 100, maturity: 10, maturity_benefit: {guarantee: 100}, surrender: {behaviour: none}}
market: {model: rough-heston, rate: 4%, v0: 0.03, nu: 0.3, rho: -0.72, gamma: 0.6, quotes: {path: quotes.csv}}
mortality: {model: none}
"""
PARAMETERS = ("v0", "theta", "gamma", "nu", "rho", "hurst")


@pytest.fixture
def scenario(tmp_path, configs):
    shutil.copy(configs / "invented-quotes.csv", tmp_path / "quotes.csv")
    (path := tmp_path / "small.yaml").write_text(SCENARIO)
    return path


def test_the_example_is_fitted_printed_and_stored(run_cli, configs, tmp_path):
    found = run_cli("calibrate-market", configs / "quoted.yaml", "--json").json
    assert found["fee_range"][0] < found["no_surrender_fee"] < found["fee_range"][1]
    assert found["quotes_used"] + sum(found["dropped"].values()) == 120
    assert found["expiries"][0]["forward"] == pytest.approx(1010.74, abs=0.02)  # 1,000 grown at 2.5%
    quotes = read_parquet(tmp_path / "outputs/quoted/market-quotes.parquet")
    squares = zip(quotes["weight"], quotes["fitted_volatility"], quotes["volatility"], strict=True)
    assert sum(w * (a - b) ** 2 for w, a, b in squares) ** 0.5 == pytest.approx(found["rmse"], abs=1e-8)
    assert (tmp_path / "outputs/quoted/smiles.png").read_bytes().startswith(b"\x89PNG")
    again = run_cli("calibrate-market", configs / "quoted.yaml")
    assert "Computing" not in again.stderr
    assert all(f"{found[name]:g}" in again.stdout for name in PARAMETERS)
    assert "Classical Heston" in again.stdout and "Volatility at 20 years" in again.stdout


def test_every_route_prices_with_the_one_fit_and_repeats_its_warnings(run_cli, scenario, tmp_path):
    first = run_cli("fair-fee", scenario, "--json")
    assert any("market.hurst is on its lower bound" in each for each in first.json["warnings"])
    report = run_cli("report", scenario)
    assert "Computing market-fit" in first.stderr and "Computing market-fit" not in report.stderr
    page = (tmp_path / "outputs/small/report.html").read_text()
    assert 'id="smiles"' in page and "Fits within 0.03 points of the best" in page
    in_python = vapricer.fair_fee(vapricer.load_scenario(scenario))
    assert (in_python.fair_fee, list(in_python.warnings)) == (first.json["fair_fee"], first.json["warnings"])


def test_edited_quotes_are_fitted_again_and_another_rate_is_not(run_cli, scenario, tmp_path):
    run_cli("fair-fee", scenario)
    assert "Reusing market-fit" in run_cli("fair-fee", scenario, "--set", "market.rate=3%").stderr
    quotes = tmp_path / "quotes.csv"
    quotes.write_text("".join(quotes.read_text().splitlines(keepends=True)[:-12]))
    assert "Computing market-fit: quotes changed" in run_cli("fair-fee", scenario).stderr


def test_the_cases_of_a_sweep_store_their_fits_beside_the_scenarios_own(scenario, tmp_path, heard):
    own = vapricer.load_scenario(scenario)
    for _ in range(2):
        heard.notes.clear()
        with Store(tmp_path / "out", heard) as store:
            fits = fitting_for_cases(store, own)
            markets = [each.problem(fits).market for each in (own, own.with_settings({"market.gamma": 2}))]
    assert (store.names(), len(store.names("market-fits"))) == (["market-fit"], 1)
    assert not any("Computing" in note for note in heard.notes)
    assert [market.gamma for market in markets] == [0.6, 2.0] and markets[0].theta > markets[1].theta


def test_a_scenario_that_gives_everything_is_refitted_but_priced_as_given(run_cli, scenario):
    changes = ["market.model=black-scholes", "market.volatility=30%"]
    found = run_cli("calibrate-market", scenario, "--json", *(f"--set={each}" for each in changes)).json
    assert found["refit"] and found["volatility"] < 0.2
    assert found["scenario"]["rmse"] ** 2 == pytest.approx(
        found["rmse"] ** 2 + (0.3 - found["volatility"]) ** 2, abs=1e-6
    )
    problem = vapricer.load_scenario(scenario, changes).problem(Fits(market=lambda _: pytest.fail("fitted")))
    assert problem.market.volatility == 0.3 and "plays no part" in problem.warnings[0]


def test_random_rates_are_said_to_add_to_the_fitted_volatility(scenario):
    interest = "market.interest={model: hull-white, mean_reversion: 0, volatility: 1%}"
    problem = vapricer.load_scenario(
        scenario, [interest, "market.view={term: 30, volatility: 20%}"]
    ).problem()
    # Without mean reversion the rate adds σ²T²/3 a year: √(0.04 + 0.03) is 26.46%.
    assert any("at market.view is about 26.46%, not 20.00%" in each for each in problem.warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("market={model: rough-heston, rate: 3%}", "market.v0 is missing. Give it, or market.quotes"),
        ("market={model: black-scholes, rate: 3%, volatility: 20%}", "there is nothing to fit to"),
        ("market.quotes.path=quote.csv", "Did you mean quotes.csv?"),
        ("market.quotes.date=15/01/2025", "written as in 2024-06-21"),
        ("market.quotes.columns={strik: K}", "Did you mean strike?"),
        ("market.quotes.min_expiry=2.5", "one expiry"),
        ("market.quotes.deltas=[10, 90]", "write 10% or 0.1"),
        ("market.view={term: 20, volatility: 22}", "write 22% or 0.22"),
    ],
)
def test_refusals_name_the_cause(run_cli, scenario, change, message):
    run = run_cli("calibrate-market", scenario, "--set", change)
    assert run.exit_code == 2 and message in run.stderr
