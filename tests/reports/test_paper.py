from types import SimpleNamespace

import pytest

from vapricer.reports.paper import fee_rows, is_papers
from vapricer.scenario.loading import load_scenario


@pytest.mark.parametrize("name", ["base", "quick", "as-printed"])
def test_the_shipped_scenarios_are_the_papers_whatever_the_fee_and_the_numerics(configs, name):
    assert is_papers(load_scenario(configs / f"{name}.yaml", ["contract.fee.rate=1%"]).problem())


def test_the_papers_own_life_table_leaves_it_the_papers(configs, shared):
    table = f"mortality.table={{path: {shared / 'lifetables/hmd_USA_mltper_1x1.txt'}, cohort: 1920}}"
    assert is_papers(load_scenario(configs / "base.yaml", [table]).problem())


@pytest.mark.parametrize(
    "change",
    [
        "contract.maturity=10",
        "contract.dates_per_year=4",
        "contract.account_value=90",
        "contract.death_benefit=null",
        "contract.fee.barrier=150",
        "contract.surrender.behaviour=none",
        "contract.surrender.charge.rate=0.003",
        "market.rate=3%",
        "market.hurst=0.1",
        "mortality.sigma=0.004",
        "mortality.mu0=0.019",
        "mortality.model=table",
    ],
)
def test_any_other_contract_or_model_is_not(configs, change):
    assert not is_papers(load_scenario(configs / "base.yaml", [change]).problem())


def test_only_finished_cases_that_the_paper_has_are_compared(configs):
    ours = {"no_surrender_fee": 1, "fair_fee": 2, "fair_fee_upper": 3, "standard_error": 4, "status": "ok"}
    cases = [
        {"settings": {"mortality.hurst": 0.95}} | ours,
        {"settings": {"market.hurst": 0.1}} | ours,
        {"settings": {"market.hurst": 0.05, "market.rate": 0.03}} | ours,
        {"settings": {"market.hurst": 0.15}, "status": "crashed"},
    ]
    problem = load_scenario(configs / "base.yaml").problem()

    def rows(problem, measure):
        return fee_rows(SimpleNamespace(problem=problem, sweep={"measure": measure, "cases": cases}))

    assert [tuple(vars(row).values()) for row in rows(problem, "fair-fee")] == [
        ("mortality.hurst", 0.95, 1, 2, 3, 4, 0.00777, 0.01021)
    ]
    assert rows(problem, "price") == rows(problem.with_behaviour("none"), "fair-fee") == []
