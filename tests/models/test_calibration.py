import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares

from vapricer.errors import InputError
from vapricer.lifetables.builtin import builtin_table
from vapricer.lifetables.table import LifeTable
from vapricer.models.calibration import Calibration, CalibrationRequest, calibrate
from vapricer.models.mortality import Makeham, VolterraMortality

HMD = Path(__file__).parents[3] / "shared" / "lifetables" / "hmd_USA_mltper_1x1.txt"
US_1920 = builtin_table("us-male-1920")


@pytest.fixture(scope="module")
def hmd_1920():
    if not HMD.exists():
        pytest.skip("the Human Mortality Database table may not be redistributed, and is absent")
    rows = (line.split() for line in HMD.read_text().splitlines()[3:])
    dying = {int(r[1]): float(r[3]) for r in rows if r[1].isdigit() and int(r[0]) - int(r[1]) == 1920}
    survivors = np.cumprod([1.0, *(1.0 - dying[age] for age in range(30, 80))])
    return LifeTable(tuple(range(30, 81)), tuple(survivors), "HMD cohort 1920")


def table_of(model, years):
    survivors = model.survival(np.arange(years + 1.0))
    if isinstance(model, VolterraMortality):
        survivors[1] = np.exp(-model.mu0)  # the fit reads mu0 from the first year
    return LifeTable(tuple(range(30, 31 + years)), tuple(survivors), "synthetic")


def test_hmd_1920_gives_the_papers_parameters(hmd_1920):
    fit = calibrate(CalibrationRequest(hmd_1920, (30, 80)))
    assert fit.hurst == pytest.approx(0.703932, abs=1e-3)
    assert fit.growth == pytest.approx(0.047780, abs=1e-4)
    assert fit.sigma == pytest.approx(0.005023, abs=5e-5)
    assert fit.mu0 == pytest.approx(0.002102, abs=5e-7)
    assert fit.mse == pytest.approx(4.852e-6, abs=5e-10)
    assert fit.mse < fit.makeham_mse


def test_hmd_1920_from_sixty_ends_at_zero_sigma_with_a_warning(hmd_1920):
    fit = calibrate(CalibrationRequest(hmd_1920, (60, 80)))
    assert (fit.hurst, fit.growth, fit.sigma) == (
        pytest.approx(0.6042, abs=1e-4),
        pytest.approx(0.0536, abs=5e-6),
        0,
    )
    assert [warning for warning in fit.warnings if warning.startswith("sigma ended on the bound")]


@settings(derandomize=True, max_examples=6, deadline=None)
@given(st.floats(0.2, 0.9), st.floats(0.06, 0.1), st.floats(0.003, 0.015))
def test_parameters_are_recovered_from_synthetic_tables(hurst, ageing, sigma):
    model = VolterraMortality(0.002, ageing ** (hurst + 0.5), sigma, hurst)
    fit = calibrate(CalibrationRequest(table_of(model, 50), (30, 80)))
    assert fit.hurst == pytest.approx(hurst, abs=1e-3)
    assert fit.growth == pytest.approx(model.growth, rel=2e-3)
    assert fit.sigma == pytest.approx(sigma, abs=5e-5)


@pytest.mark.parametrize("fit_ages", [(30, 80), (45, 85), (60, 80)])
def test_scipy_finds_no_lower_error(fit_ages):
    fit = calibrate(CalibrationRequest(US_1920, fit_ages))
    times, observed = np.array(fit.ages[1:]) - fit.ages[0], fit.observed_survival[1:]
    other = least_squares(
        lambda x: VolterraMortality(fit.mu0, *x).survival(times) - observed,
        [0.06, 0.004, 0.6],
        bounds=([0.0, 0.0, 0.01], [0.2, 0.2, 0.99]),
        x_scale=[0.1, 0.01, 1.0],
    )
    assert fit.mse <= np.mean(other.fun**2) * (1 + 1e-6)


def test_makeham_parameters_are_recovered():
    fit = calibrate(
        CalibrationRequest(table_of(Makeham(1e-4, 3.5e-4, 1.075, 30), 50), (30, 80), 0.5, 0.07, 0)
    )
    assert (fit.makeham.a, fit.makeham.b, fit.makeham.c) == pytest.approx((1e-4, 3.5e-4, 1.075), rel=1e-4)


@pytest.mark.parametrize(
    ("field", "name", "value"), [("hurst", "hurst", 0.5), ("growth", "lambda", 0.06), ("sigma", "sigma", 0.0)]
)
def test_a_fixed_parameter_is_kept_and_costs_accuracy(field, name, value):
    fit = calibrate(CalibrationRequest(US_1920, (30, 80), **{field: value}))
    assert (getattr(fit, field), fit.fixed) == (value, (name,))
    assert fit.mse > calibrate(CalibrationRequest(US_1920, (30, 80))).mse
    assert not any(warning.startswith(name) for warning in fit.warnings)


def test_an_abridged_table_is_fitted_at_its_own_ages():
    abridged = LifeTable(US_1920.ages[::5], US_1920.survivors[::5], "")
    fit = calibrate(CalibrationRequest(abridged, (30, 80)))
    assert fit.ages == tuple(range(30, 81, 5))
    assert fit.observed_survival[-1] == pytest.approx(US_1920.survival(30, np.array([50.0]))[0])
    assert fit.mu0 == pytest.approx(-np.log(fit.observed_survival[1]) / 5)


def test_a_poor_fit_and_a_loose_parameter_are_warned_of():
    assert "fits poorly" in calibrate(CalibrationRequest(US_1920, (0, 80))).warnings[0]
    # Over 15 years this sigma moves survival by about 1e-6, less than a table's last digit.
    faint = table_of(VolterraMortality(0.002, 0.05, 0.001, 0.7), 15)
    (warning,) = calibrate(CalibrationRequest(faint, (30, 45), hurst=0.7, growth=0.05)).warnings
    assert "hardly determines sigma" in warning


def test_a_calibration_survives_json():
    fit = calibrate(CalibrationRequest(US_1920, (30, 80), hurst=0.7))
    plain = json.loads(json.dumps(fit.to_dict(), allow_nan=False))
    assert Calibration.from_dict(plain) == fit
    assert plain["lambda"] == fit.growth
    assert len(plain["ages"]) == len(plain["observed_survival"]) == len(plain["fitted_survival"]) == 51


@pytest.mark.parametrize(
    ("table", "fit_ages", "cause"),
    [
        (US_1920, (30, 130), "must lie within the table"),
        (US_1920, (30, 32), "too few"),
        (LifeTable((0, 1, 2, 3, 4), (9.0, 9.0, 8.0, 7.0, 6.0), ""), (0, 4), "Nobody in the table dies"),
    ],
)
def test_what_cannot_be_fitted_is_refused(table, fit_ages, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(CalibrationRequest(table, fit_ages))
