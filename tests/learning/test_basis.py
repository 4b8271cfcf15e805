"""A hedge increment whose conditional mean is not zero would make both bounds false."""

import numpy as np
import pytest
from scipy import stats

from tests.cases import SHORT, SIGMAS, WILD_MARKET, changed
from vapricer.learning import basis
from vapricer.valuation.pricer import Pricer


def increments(move, shock, variance, hazard_shock, rho):
    """The kernel's increments, shaped (increments, paths)."""
    count, law = len(move), (np.float32(rho), np.float32(basis.tilt_for(0.0)))
    observed = np.zeros((basis.OBSERVED, count), np.float32)
    observed[[basis.MOVE, basis.SHOCK, basis.VARIANCE, basis.HAZARD_SHOCK]] = (
        move,
        shock,
        variance,
        hazard_shock,
    )
    rows, tiles = basis.new_rows(), []
    for start in range(0, count, basis.TILE):
        size = min(basis.TILE, count - start)
        rows[: basis.OBSERVED, :size] = observed[:, start : start + size]
        basis.expand(rows, size, np.zeros((basis.LOCAL, 2), np.float32), law)
        tiles.append(rows[len(basis.FACTORS) :, :size].astype(float))
    return np.hstack(tiles)


@pytest.mark.parametrize("rho", [-1.0, -0.7, 0.0, 0.6, 1.0])
@pytest.mark.parametrize(("mean", "skew"), [(0.003, 0.056), (0.0002, 0.07), (0.04, 0.02)])
def test_each_increment_integrates_to_zero_under_the_inverse_gaussian_law(rho, mean, skew):
    shape, grid = (mean / skew) ** 2, mean * np.exp(np.arange(-14, 9, 0.02))
    normals, masses = np.polynomial.hermite_e.hermegauss(24)
    weights = np.outer(stats.invgauss(mean / shape, scale=shape).pdf(grid) * grid, masses).ravel()
    variance = np.repeat(grid, len(normals))
    shock = (variance - mean) / skew
    move = rho * shock + np.sqrt((1 - rho**2) * variance) * np.tile(normals, len(grid))
    values = increments(move, shock, variance, shock, rho)
    np.testing.assert_array_less(np.abs(values @ weights), 1e-5 * np.abs(values) @ weights)


@pytest.mark.parametrize("scheme", ["ivi", "fast-euler"])
@pytest.mark.parametrize("substeps", [1, 3])
def test_each_increment_has_mean_zero_under_each_scheme_whatever_the_state(scheme, substeps):
    problem = changed(SHORT, market=WILD_MARKET, simulation__scheme=scheme, simulation__substeps=substeps)
    paths = Pricer(problem).engine.simulator.chunk("test", 0, 30_000)
    drawn = (paths.move, paths.shock, paths.variance, paths.hazard_shock)
    values = increments(*(array.ravel() for array in drawn), WILD_MARKET.rho)
    for known in (
        paths.outlook >= 0,
        paths.long_forecast > 0,
        paths.hazard_forecast > 0,
        paths.outlook < 0.001,
    ):
        sample = values[:, known.ravel()]
        np.testing.assert_array_less(
            np.abs(sample.sum(axis=1)), SIGMAS * np.sqrt(np.square(sample).sum(axis=1))
        )


def test_every_hedge_column_is_one_increment_times_a_known_factor():
    chosen = basis.Basis.choose(basis.FULL, variance=True, mortality=True, ratchet=True, barrier=True)
    is_increment = chosen.pairs >= len(basis.FACTORS)
    assert is_increment.sum(axis=1).tolist() == [0] * chosen.values + [1] * (
        len(chosen.columns) - chosen.values
    )
