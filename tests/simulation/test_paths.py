import numba
import numpy as np
import pytest

from tests.cases import PAPER, SHORT, SIGMAS, changed, priced
from vapricer.simulation.draws import Draws, RememberedDraws
from vapricer.simulation.streams import stream
from vapricer.simulation.words import fill_words, stream_state
from vapricer.valuation.checks import path_summary
from vapricer.valuation.pricer import Pricer


def test_simulated_fund_survival_and_puts_agree_with_the_closed_forms():
    simulator = Pricer(PAPER).engine.simulator
    summary = path_summary(PAPER, simulator, (simulator.chunk("test", index, 4096) for index in range(16)))
    for name in ("discounted_fund", "survival", "put"):
        errors = (summary[name] - summary[f"{name}_exact"]) / summary[f"{name}_standard_error"]
        assert np.abs(errors[[11, 59, 239]]).max() < SIGMAS, name


def test_every_purpose_source_and_chunk_has_its_own_stream():
    keys = [
        (seed, purpose, source, chunk)
        for seed in (1, 2)
        for purpose in ("train", "test", "validation", "network")
        for source in ("market", "mortality")
        for chunk in (0, 1)
    ]
    assert len({stream(*key).random() for key in keys}) == len(keys)


def test_the_compiled_stream_is_numpys():
    state, words = stream_state(stream(7, "test")), np.empty((2, 500), np.uint64)
    for row in words:
        numba.njit(lambda state, row: fill_words(state, row))(state, row)
    np.testing.assert_array_equal(words.ravel(), stream(7, "test").bit_generator.random_raw(1000))


def test_a_result_does_not_depend_on_the_thread_count(monkeypatch):
    problem, results = changed(SHORT, policy__learner="deep-signature", simulation__train_paths=13000), []
    for threads in ("1", "2", "5"):
        monkeypatch.setenv("VAPRICER_THREADS", threads)
        results.append(priced(problem).to_dict())
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("substeps", [1, 3])
def test_a_shorter_contract_sees_the_start_of_a_longer_ones_market(substeps):
    recipe = Pricer(changed(SHORT, simulation__substeps=substeps)).engine.simulator.market
    shared, alone = (draws.chunk(recipe, "test", 3, 100) for draws in (RememberedDraws(horizon=10), Draws()))
    np.testing.assert_allclose(shared.move, alone.move, atol=1e-4)


def test_remembered_chunks_are_drawn_once_and_only_within_the_budget():
    recipe = Pricer(SHORT).engine.simulator.market
    draws = RememberedDraws(budget=4 * 4 * 36 * 100)
    kept, dropped = ([draws.chunk(recipe, "test", index, 100).move for _ in range(2)] for index in (0, 1))
    assert np.shares_memory(*kept)
    assert not np.shares_memory(*dropped)
    np.testing.assert_array_equal(*dropped)
    assert not np.array_equal(draws.chunk(changed(recipe, seed=2), "test", 0, 100).move, kept[0])
