import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.cases import SHORT, SIGMAS, changed, priced, solved
from vapricer.valuation.roots import MAX_FEE, Excess, bisect, cells, exact_root, newton_on_grid


def falling(root, speed=10.0):
    def excess(fee):
        decay = math.exp(-speed * (fee - root))
        return Excess(fee, decay - 1.0, 0.0, -speed * decay)

    return excess


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.floats(1e-4, 0.9), st.floats(0, 1), st.floats(1, 40))
def test_each_solver_finds_the_root_from_anywhere(root, start, speed):
    excess = falling(root, speed)
    assert abs(cells(newton_on_grid(excess, start, 0.0, 0.4).fee) - cells(root)) < 0.6
    assert bisect(excess, start / 2, start / 2 + 1e-3, 0.0, 1e-6).fee == pytest.approx(root, abs=1e-6)
    assert exact_root(lambda fee: excess(fee).amount) == pytest.approx(root, abs=1e-10)


@pytest.mark.parametrize("wrong_slope", [-1e6, -1e-6, 0.0, 5.0])
def test_newton_is_safe_against_a_slope_that_is_far_too_flat_or_steep(wrong_slope):
    found = newton_on_grid(lambda fee: falling(0.03)(fee)._replace(slope=wrong_slope), 0.001, 0.0, 0.0)
    assert abs(cells(found.fee) - cells(0.03)) < 1


@pytest.mark.parametrize(("root", "end"), [(-0.1, 0.0), (2.0, MAX_FEE)])
def test_a_root_out_of_range_gives_the_reading_at_that_end(root, end):
    assert newton_on_grid(falling(root), 0.01, 0.0, 0.4).fee == end


def test_the_fee_does_not_depend_on_the_start():
    assert solved(SHORT).fair_fee == solved(SHORT, start=0.2).fair_fee == solved(SHORT, start=0.05).fair_fee


@pytest.mark.parametrize("bracket", [(0.0, 0.001), (0.3, 0.4)])
def test_bisection_widens_its_bracket_and_agrees_with_newton(bracket):
    newton, halved = (
        solved(SHORT),
        solved(changed(SHORT, solver__method="bisection", solver__bracket=bracket)),
    )
    assert abs(halved.fair_fee - newton.fair_fee) < SIGMAS * newton.standard_error


def test_test_paths_are_drawn_until_the_target_error_is_met():
    for valued in (priced, solved):
        target = valued(SHORT).standard_error / 2
        result = valued(changed(SHORT, simulation__target_error=target))
        assert 0.8 * target < result.standard_error <= target
        assert result.test_paths > 2 * SHORT.simulation.test_paths


def test_a_target_error_out_of_reach_is_reported():
    result = priced(changed(SHORT, simulation__target_error=1e-9, simulation__max_test_paths=10_000))
    assert result.test_paths == 10_000
    assert any("max_test_paths" in warning for warning in result.warnings)
