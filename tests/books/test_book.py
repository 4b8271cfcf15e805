"""A book under `portfolio.target_error`, and what is made of its results."""

import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import vapricer
from tests.books.conftest import column
from tests.cases import SIGMAS
from vapricer.books import book, clock, records
from vapricer.books.policies import PolicyBuilder
from vapricer.books.policy_file import PolicyFile
from vapricer.scenario.fits import IN_MEMORY
from vapricer.store.formats import read_parquet

MIXED = """
contract: {dates_per_year: 2, maturity: 5}
market: {model: rough-heston, rate: 3%, v0: 0.03, theta: 0.06, gamma: 0.2, nu: 0.25, rho: -0.7, hurst: 0.1}
simulation: {substeps: 2}
portfolio:
  target_error: 0.02%
  products:
    plain: {}
    step-up:
      contract:
        death_benefit: {ratchet: true}
        surrender: {behaviour: lapse, lapse: {rate: 8%, multiplier: true}}
    free: {contract: {fee: {rate: 3%}, surrender: {behaviour: optimal}}}
"""
HEADINGS = "id,product,age,elapsed,account value,guarantee,count,region\n"
ROWS = [
    f"P{n},{('plain', 'step-up', 'free')[n % 3]},{55 + n},{0.3 * (n % 2)},"
    f"{85 + 3 * n},100,{1 + n % 4},<b>{n % 2}\n"
    for n in range(12)
]
BOOK = HEADINGS + "".join(ROWS)


def test_over_20_seeds_the_total_spreads_as_its_error_says(value):
    totals = [value(BOOK, MIXED, f"--set=simulation.seed={seed}").json["total"] for seed in range(20)]
    errors = np.array([total["standard_error"] for total in totals])
    spread = np.std([total["value"] for total in totals], ddof=1)
    assert (
        0.51 < spread / math.sqrt(np.mean(errors**2)) < 1.56
    )  # 99.8% of chi-squared with 19 degrees of freedom
    assert (
        np.all(errors <= 2e-4 * totals[0]["account_value"])
        and errors.mean() > 1e-4 * totals[0]["account_value"]
    )


def test_no_result_depends_on_the_order_of_rows_or_on_jobs_and_a_rerun_reuses_all(value):
    first = value(BOOK, MIXED).json
    assert (first["computed"], value(BOOK, MIXED).json["computed"]) == (12, 0)
    turned = value(HEADINGS + "".join(reversed(ROWS)), MIXED, "--force")
    assert turned.json["total"] == first["total"]
    assert column(turned, "value")[::-1] == [each["value"] for each in first["policies"]]
    # A kernel that was just compiled may round otherwise than one from the cache.
    spread_out = value(BOOK, MIXED, "--jobs=2", "--force")
    assert column(spread_out, "value") == pytest.approx(
        [each["value"] for each in first["policies"]], rel=1e-6
    )


def test_rows_read_and_written_by_other_processes_give_the_same_files(value, monkeypatch):
    monkeypatch.setattr(book, "_WORTH_PROCESSES", 1)
    monkeypatch.setattr(book, "_BATCH", 2)
    monkeypatch.setattr(records, "_PAGE", 3)
    rows = "id,sex,age,region\n" + "".join(
        f"P{n % 19},{'MF'[n % 2]},{35 + 5 * n},{n % 3}\n" for n in range(20)
    )
    table, files = "mortality: {model: table, table: {name: us-2012-iam}}", []
    for jobs in (1, 2):
        run = value(rows, table, f"--jobs={jobs}", "--by=region", "--force")
        files.append((run.json, run.stderr.count("is not valued"), Path("out/portfolio.csv").read_bytes()))
    assert files[0] == files[1]
    assert column(run, "line") == list(range(2, 22)) and run.json["total"]["rows_not_valued"] == 2


def test_a_builder_in_another_process_has_the_fits_made_so_far_and_makes_none(configs, tmp_path):
    scenario = vapricer.load_scenario(configs / "quoted.yaml").with_settings({"mortality.sigma": None})
    (path := tmp_path / "p.csv").write_text("id,age,mortality.hurst\nA,60,0.7\nB,61,0.7\nC,60,0.6\n")
    first, alike, other = file = PolicyFile(path)
    build = PolicyBuilder(scenario, file.layout, IN_MEMORY)
    build(first)
    copy = pickle.loads(pickle.dumps(build))
    assert copy(alike) == build(alike) and copy(alike).mortality.sigma > 0.0
    with pytest.raises(KeyError):
        copy(other)


def test_groups_greeks_and_cash_flows_add_up_to_the_total(value):
    run = value(BOOK + "bad,plain,200,,,,,<b>0\n", MIXED, "--greeks", "--by=region", "--report")
    total, groups, flows = (run.json[name] for name in ("total", "groups", "cash_flows"))
    assert [(group["group"], group["complete"]) for group in groups] == [("<b>0", False), ("<b>1", True)]
    assert sum(group["value"] for group in groups) == pytest.approx(total["value"])
    assert math.hypot(*(group["standard_error"] for group in groups)) == pytest.approx(
        total["standard_error"]
    )
    valued = run.json["policies"][:-1]
    for name, greek in total["greeks"].items():
        assert greek["value"] == pytest.approx(
            sum(each["count"] * each["greeks"][name]["value"] for each in valued)
        )
    for name in ("guarantee_cost", "fee_income"):
        assert sum(year[f"{name}_pv"] for year in flows) == pytest.approx(total[name], rel=1e-4)
    assert (len(flows), flows[0]["in_force"]) == (5, pytest.approx(total["count"], rel=1e-5))
    assert total["guarantee_cost_to_fee_income"] == total["guarantee_cost"] / total["fee_income"]
    assert read_parquet(Path("out/portfolio.parquet"))["delta"][:12] == [
        each["greeks"]["delta"]["value"] for each in valued
    ]
    page = Path("out/portfolio.html").read_text()
    assert "&lt;b&gt;1" in page and "<b>1<" not in page and "Incomplete" in page and page.count("<img") == 3


def test_with_and_without_a_target_agree_and_have_the_fields_of_price(value):
    rows, few = (
        HEADINGS + "".join(ROWS[:3]),
        "--set=simulation={train_paths: 4096, test_paths: 4096, substeps: 2}",
    )
    flags = ("--greeks", few, "--set=policy.learner=local-regression")
    targeted, singly = (
        value(rows, MIXED, *flags),
        value(rows, MIXED, *flags, "--set=portfolio.target_error=null"),
    )
    fields = vapricer.price(vapricer.load_scenario("makeham.yaml")).to_dict().keys()
    for one, other in zip(targeted.json["policies"], singly.json["policies"], strict=True):
        assert set(one) == set(other) >= fields
        slack = SIGMAS * math.hypot(one["standard_error"], other["standard_error"]) + 1e-9
        assert one["value"] - slack <= other["value_upper"] and other["value"] - slack <= one["value_upper"]
        for name in ("delta", "vega", "rho"):
            ours, theirs = one["greeks"][name], other["greeks"][name]
            error = math.hypot(ours["standard_error"], theirs["standard_error"])
            assert ours["value"] == pytest.approx(theirs["value"], abs=SIGMAS * error + 1e-9)
    assert column(targeted, "method") == ["closed-form", "simulation", "simulation"]


def test_a_target_out_of_reach_is_warned_of(value):
    limits = "--set=simulation={test_paths: 512, max_test_paths: 512, substeps: 2}"
    assert "above portfolio.target_error" in str(value(HEADINGS + ROWS[1], MIXED, limits).json["warnings"])


def test_a_log_is_told_the_time_left_at_the_pace_of_real_work(monkeypatch, heard):
    monkeypatch.setattr(clock.time, "monotonic", iter([0.0, 0.0, 60.0]).__next__)
    with clock.timed_task(heard, "Valuing", 100) as done:
        done(50, True)
        done(10, False)
    assert heard.notes == ["Valuing: 60% done, about 4 min left"]


def test_a_closed_form_book_imports_nothing_heavy(value):
    value("id\nA\n")
    code = (
        "import sys, atexit; from vapricer.cli.main import main\n"
        "atexit.register(lambda: print({'numba', 'scipy', 'torch', 'pandas'} & sys.modules.keys()))\n"
        "main(['portfolio', 'book.yaml', 'p.csv', '--quiet', '--greeks'])"
    )
    path = {"PYTHONPATH": str(Path(vapricer.__file__).parents[1])}
    assert (
        subprocess.run([sys.executable, "-c", code], env=path, capture_output=True, text=True).stdout
        == "set()\n"
    )
