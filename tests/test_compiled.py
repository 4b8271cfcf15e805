import numba
import numpy as np

from vapricer.compiled import cos_sin32, exp32, log32

EPSILON = np.finfo(np.float32).eps


def mapped(function, values):
    return np.array(numba.njit(lambda xs: [function(x) for x in xs])(values.astype(np.float32)))


def test_exp_matches_numpy_to_the_rounding_of_its_argument():
    x = np.linspace(-40, 40, 20001).astype(np.float32)
    error = mapped(exp32, x) / np.exp(x.astype(float)) - 1
    assert np.all(np.abs(error) <= EPSILON * (2 + np.abs(x)))


def test_log_matches_numpy_near_one_and_far_from_it():
    x = np.concatenate([np.geomspace(1e-30, 1e30, 9001), np.linspace(0.99, 1.01, 999)]).astype(np.float32)
    np.testing.assert_allclose(mapped(log32, x), np.log(x.astype(float)), rtol=4 * EPSILON)


def test_cosine_and_sine_match_numpy():
    turns = np.linspace(0, 1, 10001).astype(np.float32)
    angle = 2 * np.pi * turns.astype(float)
    np.testing.assert_allclose(mapped(cos_sin32, turns).T, [np.cos(angle), np.sin(angle)], atol=8 * EPSILON)
