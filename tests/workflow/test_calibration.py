import pytest

from vapricer.scenario.loading import load_scenario
from vapricer.store.store import Store
from vapricer.workflow import calibration
from vapricer.workflow.fits import fitting_for_cases, fitting_for_scenario


def problem(scenario, folder, progress):
    with Store(folder, progress) as store:
        return scenario.problem(fitting_for_scenario(store, scenario))


def test_stored_fit_is_the_direct_fit_and_is_not_made_twice(tmp_path, configs, heard, monkeypatch):
    scenario = load_scenario(configs / "calibrated.yaml", ["mortality.fit_ages=[60, 80]"])
    direct = scenario.problem()
    assert problem(scenario, tmp_path, heard) == direct
    assert any("sigma" in warning for warning in direct.warnings)
    monkeypatch.delattr(calibration, "calibrate")
    assert problem(scenario, tmp_path, heard) == direct
    assert sum(note.startswith("Life table:") for note in heard.notes) == 2


def test_edited_life_table_is_noticed(tmp_path, configs, heard):
    table, fits = tmp_path / "table.csv", []
    for ageing in (1.08, 1.09):
        table.write_text(
            "age,qx\n" + "".join(f"{x},{1e-3 * ageing ** (x - 30):.6f}\n" for x in range(30, 91))
        )
        scenario = load_scenario(configs / "calibrated.yaml", [f"mortality.table={{path: '{table}'}}"])
        fits.append(problem(scenario, tmp_path / "out", heard).mortality)
    assert fits[1].growth > fits[0].growth
    assert "Computing calibration: life_table changed" in heard.notes


def test_cases_take_the_stored_fit_where_it_is_theirs(tmp_path, configs, monkeypatch):
    scenario = load_scenario(configs / "calibrated.yaml")
    with Store(tmp_path) as store:
        stored = scenario.problem(fitting_for_scenario(store, scenario)).mortality
        fits = fitting_for_cases(store, scenario)
        assert scenario.with_settings({"mortality.hurst": 0.5}).problem(fits).mortality.hurst == 0.5
        monkeypatch.setattr("vapricer.models.calibration._best_fit", lambda _: pytest.fail("fitted again"))
        assert scenario.problem(fits).mortality == stored
