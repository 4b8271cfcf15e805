import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vapricer.declarations import ONE, Increment
from vapricer.learning.basis import Basis
from vapricer.learning.bins import bin_edges
from vapricer.learning.fitting import Fitter
from vapricer.learning.least_squares import add_products, keep_prior, solve_normal
from vapricer.learning.regression import LocalRegression, SortedChunks

NOTHING = np.zeros((1, 0, 0))


def test_products_are_the_plain_matrix_product():
    columns, gram = np.random.default_rng(1).normal(size=(12, 256)).astype("f"), np.ones((12, 12))
    add_products(columns, 256, gram)
    np.testing.assert_allclose(np.tril(gram), np.tril(1 + columns.astype(float) @ columns.T), atol=1e-4)


@pytest.mark.parametrize("paths", [0, 3, 500])
def test_empty_constant_and_collinear_columns_still_give_the_ridge_fit(paths):
    x, y, noise = np.random.default_rng(2).normal(size=(3, paths))
    design, target = np.array([x * 0 + 1, x, x * 0, 2 * x, x * 0 + 5, 1e-8 * y]), 1 + x - y + noise
    solution, both = np.empty(6, "f"), np.vstack([design, target])
    solve_normal((both @ both.T)[None], np.array([0]), np.zeros(6), np.empty((8, 7)), solution[None], NOTHING)
    unit = design.T / np.maximum(np.linalg.norm(design, axis=1), 1e-300)
    ridge = np.linalg.lstsq(np.vstack([unit, 1e-3 * np.eye(6)]), np.append(target, np.zeros(6)))[0]
    np.testing.assert_allclose(solution @ design, unit @ ridge, atol=1e-4)


def test_penalties_add_to_the_diagonal():
    both, penalties = np.random.default_rng(5).normal(size=(4, 50)), np.array([0.0, 30.0, 500.0])
    gram, solution = both @ both.T, np.empty(3, "f")
    solve_normal(gram[None], np.array([0]), penalties, np.empty((5, 4)), solution[None], NOTHING)
    expected = np.linalg.solve(gram[:3, :3] + np.diag(penalties), gram[3, :3])
    np.testing.assert_allclose(solution, expected, atol=1e-5)


def test_the_lasting_equations_are_the_inverse_of_those_unknowns_covariance():
    both, lasting = np.random.default_rng(6).normal(size=(6, 50)), np.zeros((1, 2, 2))
    gram = both @ both.T
    solve_normal(gram[None], np.array([0]), np.zeros(5), np.empty((7, 6)), np.empty((1, 5), "f"), lasting)
    np.testing.assert_allclose(
        lasting[0], np.tril(np.linalg.inv(np.linalg.inv(gram[:5, :5])[3:, 3:])), rtol=1e-5
    )


def test_the_prior_is_a_share_of_the_hedges_equations_centred_on_its_last_solution():
    columns = np.random.default_rng(4).normal(size=(6, 50))
    gram, solution = columns @ columns.T, np.arange(5, dtype="f")
    expected = np.zeros((6, 6))
    expected[2:5, 2:5] = 0.3 * gram[2:5, 2:5]
    expected[3:5, 3:5] += 0.4
    expected[5, :5] = expected[:5, :5] @ solution
    keep_prior(gram[None], np.array([0]), 2, 0.3, np.ones((1, 2, 2)), 0.4, solution[None])
    np.testing.assert_allclose(np.tril(gram), np.tril(expected))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 99), st.integers(1, 24), st.floats(0, 1))
def test_no_bin_is_nearly_empty_however_many_paths_tie(seed, bins, tied):
    sample = np.random.default_rng(seed).normal(size=2000).astype("f")
    sample[: int(2000 * tied)] = 0.3
    edges = bin_edges(sample, bins, 0.02, 0.05)
    assert np.bincount(np.searchsorted(edges, sample), minlength=1 + np.isfinite(edges).sum()).min() >= 20


def test_a_value_and_a_hedge_that_differ_by_bin_are_recovered_across_chunks():
    generator, edges = np.random.default_rng(3), np.array([[-0.5, 0.7]], "f")
    basis = Basis(("x",), ((ONE, ONE), ("x", ONE), ("m", ONE)), ((ONE, "shock"), ("m", "shock")))
    model = LocalRegression.unfitted(basis, edges)
    chunks, expected = SortedChunks(2, 700, model.bins, basis, ("m", "unused", "x", "shock"), target=True), []
    for chunk, count in enumerate((700, 333)):
        observed = generator.uniform(-1, 1, (5, count)).astype("f")
        m, _, x, shock, target = observed
        expected.append((np.abs(x + 0.5) + m * (x > 0.7), np.where(x > 0.7, 2, m) * shock))
        target[:] = np.sum(expected[-1], axis=0)
        chunks.put(chunk, observed, count, edges[0])
    Fitter(model, [Increment("shock")], chunks).fit(0, memory=0.0)
    for chunk, parts in enumerate(expected):
        predicted = np.empty(np.shape(parts), "f")
        model.predict(0, chunks, chunk, *predicted)
        np.testing.assert_allclose(predicted, parts, atol=1e-4)


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(("untied", "used"), [(5, False), (100, True)])
def test_a_variable_that_ties_on_nearly_all_paths_is_ignored(side, untied, used):
    observed = np.random.default_rng(4).uniform(0, 1, (3, 500)).astype("f")
    observed[1, :untied] *= side
    observed[1, untied:] = 0.0
    basis = Basis(("x", "base"), ((ONE, ONE), ("base", ONE)), ())
    model = LocalRegression.unfitted(basis, np.zeros((1, 0), "f"))
    chunks = SortedChunks(1, 500, 1, basis, ("x", "base"), target=True)
    chunks.put(0, observed, 500, model.edges[0])
    Fitter(model, [], chunks).fit(0, memory=0.0)
    assert (model.coefficients[0, 0, 1] != 0.0) == used
