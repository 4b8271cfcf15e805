"""Late dates with little at stake are fitted on fewer paths."""

import numpy as np

from tests.cases import MAKEHAM, agree, changed
from vapricer.engine import induction
from vapricer.models.mortality import Makeham
from vapricer.valuation.pricer import Pricer

OLD = changed(
    MAKEHAM,
    contract__maturity=25.0,
    contract__dates_per_year=2,
    contract__fee__rate=0.03,
    mortality=Makeham(0.0001, 0.00035, 1.075, 75.0),
    policy__bins=64,
    simulation__train_paths=32768,
)


def test_chunks_are_halved_as_the_stake_falls_for_good():
    stakes = np.array([0.0, 0.5, 0.1, 1.0, 0.3, 0.1, 0.15, 0.01])
    assert induction._chunks_for(stakes, 32).tolist() == [32, 32, 32, 32, 16, 8, 8, 4]
    assert induction._chunks_for(stakes, 3).tolist() == [3, 3, 3, 3, 2, 2, 2, 2]
    assert induction._chunks_for(stakes, 1).tolist() == [1] * 8


def test_the_bounds_are_those_of_a_fit_on_all_paths(monkeypatch):
    few, rule = Pricer(OLD).value(OLD.contract)
    monkeypatch.setattr(induction, "_chunks_for", lambda stakes, chunks: np.full(len(stakes), chunks))
    whole, full_rule = Pricer(OLD).value(OLD.contract)
    assert rule.diagnostics["bins"][-1] < full_rule.diagnostics["bins"][-1]
    assert agree(few.value, whole.value)
    assert agree(few.upper, whole.upper)
