"""Rows as contracts. The quick route to a policy must give what the whole scenario gives."""

import json
from pathlib import Path

import pytest

import vapricer
from tests.books.conftest import MAKEHAM, column
from vapricer.books.policies import PolicyBuilder
from vapricer.books.policy_file import PolicyFile
from vapricer.scenario.fits import IN_MEMORY

PRODUCTS = """
portfolio:
  products:
    DB: {contract: {maturity_benefit: null, death_benefit: {ratchet: true, roll_up: 3%}}}
    WB:
      contract:
        {maturity_benefit: null, death_benefit: null, withdrawal_benefit: {rate: {55: 4%, 65: 5%}, start: 8}}
    IB: {contract: {maturity_benefit: null, income_benefit: {rate: 6%}}}
"""


@pytest.fixture
def built(tmp_path):
    def build(rows, more=""):
        (tmp_path / "base.yaml").write_text(MAKEHAM)
        (tmp_path / "s.yaml").write_text(f"extends: base.yaml\n{more}")
        (tmp_path / "p.csv").write_text(rows)
        scenario = vapricer.load_scenario(tmp_path / "s.yaml")
        file = PolicyFile(tmp_path / "p.csv", scenario.settings["portfolio"])
        return scenario, list(map(PolicyBuilder(scenario, file.layout, IN_MEMORY), file))

    return build


@pytest.mark.parametrize(
    "mortality",
    [
        "{model: table, table: {name: us-2012-iam, sex: male}, "
        "improvement: {name: g2, valuation_year: 2026}}",
        "{model: volterra, lambda: 0.05, sigma: 0.005, hurst: 0.7, table: {name: us-2012-iam, sex: male}}",
    ],
)
def test_later_rows_of_a_shape_are_what_the_whole_scenario_makes_of_them(built, mortality):
    keys = ("age", "elapsed", "maturity", "account_value", "fee.rate", "fee.barrier", "death_benefit.roll_up")
    rows = [
        (60, 0, 10, 100, 0.01, 150, 0),
        (71.49, 2.37, 30, 1, 0.02, 120, 0.03),
        (71.51, 5.0833, 8, 90, 0, 9, 0.01),
    ]
    text = "".join(f"P{number},100,{','.join(map(str, row))}\n" for number, row in enumerate(rows))
    market = "market: {rate: {1: 2%, 10: 3%}}"
    scenario, policies = built(
        f"id,guarantee,contract.{',contract.'.join(keys)}\n{text}", f"mortality: {mortality}\n{market}"
    )
    for row, policy in zip(rows, policies, strict=True):
        whole = scenario.with_settings(
            {f"contract.{key}": each for key, each in zip(keys, row, strict=True)}
        ).problem()
        assert (policy.contract, policy.mortality) == (whole.contract, whole.mortality)
        assert sorted(policy.warnings) == sorted(whole.warnings)
    assert len(policies[1].warnings) >= 2


def test_products_and_the_columns_of_living_benefits(built):
    rows = (
        "id,product,age,elapsed,account value,guarantee,ratchet base,"
        "income started,withdrawal rate,remaining limit\n"
        "A,DB,60,3,90,110,120,,,\nB,WB,60,3.5,0,80,,yes,4.5%,50\nC,WB,60,3,90,80,,no,,\nD,ib,60,3,90,95,,,,\n"
    )
    death, paying, waiting, income = (policy.contract for policy in built(rows, PRODUCTS)[1])
    assert (death.death_benefit.guarantee, death.death_benefit.ratchet_base, death.maturity_benefit) == (
        110,
        120,
        None,
    )
    assert (paying.withdrawal_benefit.starts(paying.timeline), paying.withdrawal_benefit.limit) == (
        {0: 0.045},
        50,
    )
    assert waiting.withdrawal_benefit.starts(waiting.timeline) == {60: 0.05}
    assert (income.income_benefit.guarantee, income.death_benefit.guarantee) == (95, 95)


@pytest.mark.parametrize(
    ("headings", "cells", "words"),
    [
        ("product", "XX", "not in portfolio.products"),
        ("product", "", "the product is missing"),
        ("product", "WB", "guarantee is missing"),
        ("product,guarantee,elapsed,income started", "WB,80,3,yes", "depends on the age at the start"),
        ("product,guarantee,elapsed,income started", "WB,80,9,no", "was due to in year 8"),
        ("product,guarantee,withdrawal rate", "DB,80,5%", "no withdrawal benefit"),
        ("product,fee,contract.fee", "DB,0.02,0.005", "both give contract.fee.rate"),
        ("product,death guarantee,contract.death_benefit", "DB,90,null", "both give"),
    ],
)
def test_rows_that_leave_a_benefit_in_doubt(built, headings, cells, words):
    assert words in built(f"id,{headings}\nA,{cells}\n", PRODUCTS)[1][0]


def test_fault_in_a_product_is_the_scenarios_and_names_its_line(value):
    run = value("id,product\nA,X\n", "portfolio:\n  products:\n    X: {contract: {fee: {rat: 1%}}}")
    assert run.exit_code == 2 and "book.yaml, line 4, product X" in run.stderr


def test_fund_values_give_the_account_and_the_allocation(built):
    more = "market: {funds: {bonds: {volatility: 5%}}}\nportfolio: {funds: {index: EQ, bonds: [B1, B2]}}"
    _, (mixed, bonds, short) = built("id,EQ,B1,B2,av\nA,60,30,10,\nB,0,50,,\nC,60,30,10,120\n", more)
    assert (mixed.contract.account, dict(mixed.contract.allocation.weights)) == (
        100,
        {"index": 0.6, "bonds": 0.4},
    )
    assert (bonds.contract.account, bonds.contract.allocation.weights) == (50, (("bonds", 1.0),))
    assert "the funds add up to 100.00" in short


def test_every_warning_is_in_the_stored_result(value):
    run = value("id,status,account value,GMDB,GMAB\nA,x,100000,1,1\n")
    stored = json.loads(Path("out/portfolio.manifest.json").read_text())["record"]["warnings"]
    assert (
        stored == run.json["warnings"]
        and "status" in str(stored)
        and "not percentages or flags" in str(stored)
    )
    assert "flags" in column(run, "warnings")[0][0]


def test_a_blank_account_is_pointed_out(built):
    given, blank = built("id,account value\nA,90\nB,\n")[1]
    assert not given.warnings and "account value is blank" in blank.warnings[0]


def test_bad_rows_are_not_blamed_on_a_scenario_that_leaves_their_sex_open(value):
    run = value("id,sex,age\nA,F,60 years\n", "mortality: {model: table, table: {name: us-2012-iam}}")
    assert run.exit_code == 4 and "is not a number" in column(run, "error")[0]
