import numpy as np
import pytest

from vapricer.reports.surrender import running_mean

TIMES = np.arange(1, 120) / 12


def test_smoothing_leaves_a_straight_edge_as_it_is_to_both_ends():
    assert running_mean(TIMES, 300 - 10 * TIMES, 10.0) == pytest.approx(300 - 10 * TIMES)


def test_smoothing_bridges_a_missing_date_but_does_not_extend_the_edge():
    edge = np.where(TIMES >= 4, 200.0, np.nan)
    ragged = edge.copy()
    ragged[[10, 70]] = 500.0, np.nan
    np.testing.assert_equal(running_mean(TIMES, ragged, 10.0), edge)
