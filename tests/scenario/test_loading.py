import pytest

from vapricer.contract.charges import CubicCharge
from vapricer.models.mortality import NoMortality
from vapricer.scenario.loading import load_scenario


def test_a_child_merges_mappings_and_keeps_the_rest(base):
    parent, child = (load_scenario(path).settings for path in (base, base.with_name("as-printed.yaml")))
    assert child == parent | {"market": parent["market"] | {"v0": 0.272}}


@pytest.mark.parametrize(
    ("parent", "child", "expected"),
    [
        ("mortality: {model: makeham, a: 0, b: 0, c: 1}", "mortality: {model: none}", None),
        ("market: {rate: {1: 1%, 5: 2%}}", "market: {rate: {10: 3%}}", None),
        (
            "contract: {surrender: {charge: {kind: schedule, rates: [5%]}}}",
            "contract: {surrender: {charge: {kind: cubic, rate: 1%}}}",
            None,
        ),
        (
            "contract: {surrender: {behaviour: none, lapse: {rate: 1%}}}",
            "contract: {surrender: {lapse: {rates: [2%]}}}",
            "contract: {surrender: {behaviour: none, lapse: {rates: [2%]}}}",
        ),
        (
            "mortality: {model: table, table: {path: a.csv, sex: male}}",
            "mortality: {model: table, table: {path: b.csv}}",
            None,
        ),
        (
            "sensitivity: {parameters: {market.rate: [1%]}}",
            "sensitivity: {parameters: {contract.age: [50]}}",
            None,
        ),
    ],
)
def test_what_a_child_replaces_whole(write, small, parent, child, expected):
    write(small, "root.yaml"), write("", "a.csv"), write("", "b.csv")
    write(f"extends: root.yaml\n{parent}", "parent.yaml")
    direct = write(f"extends: root.yaml\n{expected or child}", "direct.yaml")
    assert load_scenario(write(f"extends: parent.yaml\n{child}")).settings == load_scenario(direct).settings


def test_an_error_names_the_file_that_wrote_the_key(write, small, refusal):
    write(small.replace("0.03", "4"), "parent.yaml")
    child = write("extends: parent.yaml\nmarket:\n  volatility: 20\n")
    first, second = refusal(child).splitlines()
    assert "parent.yaml, line 8: market.rate" in first
    assert "case.yaml, line 3: market.volatility" in second
    assert refusal(child, "market.rate=5").startswith("--set market.rate=5: market.rate")


def test_bad_extends_is_refused(write, refusal):
    write("extends: case.yaml", "other.yaml")
    assert "cycle: case.yaml → other.yaml → case.yaml" in refusal(write("extends: other.yaml"))
    assert "Did you mean other.yaml?" in refusal(write("extends: other.yml"))
    assert "line 1: extends is" in refusal(write("extends: [a, b]"))


def test_missing_files_are_refused(tmp_path, base, refusal):
    assert "does not exist" in refusal(tmp_path / "none.yaml")
    assert "is a folder" in refusal(tmp_path)
    assert "mortality.table.path cannot be used" in refusal(base, f"mortality.table.path={tmp_path}/none.csv")


def test_paths_are_relative_to_their_file_or_to_the_working_directory(write, small, tmp_path, monkeypatch):
    write(small.replace("0.03", "{path: curve.csv}"), "parent/parent.yaml")
    beside, here = write("1,1%", "parent/curve.csv"), write("1,2%", "work/curve.csv")
    child = write(r"extends: parent\parent.yaml")
    monkeypatch.chdir(tmp_path / "work")
    assert list(load_scenario(child).input_hashes) == [str(beside)]
    assert list(load_scenario(child, ["market.rate.path=curve.csv"]).input_hashes) == [str(here)]


def test_set_replaces_a_whole_mapping_and_null_unsets(base):
    changes = ["contract.fee={barrier: 150}", "contract.death_benefit=null", "contract.dates_per_year=null"]
    scenario = load_scenario(base, changes)
    contract = scenario.problem().contract
    assert not scenario.has_fee
    assert (contract.fee.barrier, contract.death_benefit, contract.dates_per_year) == (150, None, 12)


def test_setting_a_model_drops_only_the_inherited_keys_it_cannot_take(base, refusal):
    changes = ["market.volatility=20%", "market.model=black-scholes", "mortality.model=none"]
    problem = load_scenario(base, [*changes, "contract.surrender.charge.kind=cubic"]).problem()
    assert (problem.market.volatility, problem.market.curve.rates) == (0.2, (0.04,))
    assert (problem.mortality, problem.contract.surrender.charge) == (NoMortality(), CubicCharge(0.002))
    assert "belongs to model rough-heston" in refusal(base, "market.v0=0.04", *changes)


def test_set_reaches_one_tenor_and_one_sweep(base):
    changes = [
        "market.rate={6M: 1%, 10: 2%}",
        "market.rate.2.5=3%",
        "sensitivity.parameters.market.hurst=null",
    ]
    scenario = load_scenario(base, changes)
    assert scenario.settings["market"]["rate"] == {"0.5": 0.01, "2.5": 0.03, "10": 0.02}
    assert list(scenario.sensitivity.parameters) == ["mortality.hurst"]


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("market.rate", "dotted.key=value"),
        ("market.rate=", "dotted.key=value"),
        ("market.hurts=0.1", "Did you mean market.hurst?"),
        ("market.hurts=null", "Did you mean market.hurst?"),
        ("seed=2", "Did you mean simulation.seed?"),
        ("contract.age.years=2", "has no keys"),
        ("market.rate.10=3%", "not an inline curve"),
        ("market.rate={1: ", "not valid YAML"),
    ],
)
def test_a_bad_override_is_quoted(base, refusal, override, message):
    refused = refusal(base, override)
    assert refused.startswith(f"--set {override}: ")
    assert message in refused
