import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gammaln

from tests.cases import PAPER_MORTALITY, changed
from vapricer.errors import InputError
from vapricer.models.mortality import Makeham, VolterraMortality
from vapricer.models.riccati import riccati_integrals

TIMES = np.array([0.0, 1 / 12, 1.0, 20.0, 50.0])


def mittag_leffler_hazard(growth, hurst, time):
    """∫μ/μ0 without noise."""
    k, alpha = np.arange(200), hurst + 0.5
    return time * np.exp(k * np.log(growth * time**alpha) - gammaln(alpha * k + 2)).sum()


def test_survival_from_60_to_80_is_the_reference_value():
    assert PAPER_MORTALITY.survival(np.arange(21.0))[-1] == pytest.approx(0.446737, abs=5e-7)


@pytest.mark.parametrize("hurst", [0.05, 0.3, 0.5, 0.7, 0.95])
def test_without_noise_survival_is_the_mittag_leffler_series(hurst):
    exact = [1.0] + [np.exp(-0.005 * mittag_leffler_hazard(0.05, hurst, time)) for time in TIMES[1:]]
    np.testing.assert_allclose(VolterraMortality(0.005, 0.05, 0.0, hurst).survival(TIMES), exact, atol=5e-6)


def test_at_hurst_one_half_survival_is_the_cox_ingersoll_ross_bond():
    growth, sigma = 0.07, 0.03
    root = np.sqrt(growth**2 + 2 * sigma**2)
    loading = 2 * np.expm1(root * TIMES) / ((root - growth) * np.expm1(root * TIMES) + 2 * root)
    survival = VolterraMortality(0.01, growth, sigma, 0.5).survival(TIMES)
    np.testing.assert_allclose(survival, np.exp(-0.01 * loading), atol=5e-7)


def test_the_riccati_solver_converges_faster_than_second_order():
    def error(steps):
        coefficients = (np.array([-1.0]), np.array([0.05]), 0.0)
        integral, _ = riccati_integrals(0.7, *coefficients, np.array([30.0]), steps=steps, grading=2.0)
        return abs(integral[0, 0] + mittag_leffler_hazard(0.05, 0.7, 30.0))

    assert np.log2(error(32) / error(64)) > 2.5


@pytest.mark.parametrize("c", [1.0, 1.075])
def test_makeham_survival_is_the_integrated_force(c):
    exact = [np.exp(-quad(lambda t: 0.0001 + 0.00035 * c ** (60 + t), 0, time)[0]) for time in TIMES]
    np.testing.assert_allclose(Makeham(0.0001, 0.00035, c, 60).survival(TIMES), exact)


def test_scaling_the_force_of_mortality_raises_noiseless_survival_to_that_power():
    model = changed(PAPER_MORTALITY, sigma=0.0)
    np.testing.assert_allclose(model.scaled(1.3).survival(TIMES), model.survival(TIMES) ** 1.3)


def test_explosive_growth_is_refused_by_name():
    with pytest.raises(InputError, match=r"mortality\.lambda"):
        VolterraMortality(0.01, 1.0, 0.0, 0.5).survival(np.array([0.0, 100.0]))
