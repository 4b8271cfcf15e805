import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vapricer.errors import InputError
from vapricer.lifetables.builtin import BUILTIN_NAMES, builtin_table
from vapricer.lifetables.table import LifeTable

OPEN = LifeTable((60, 65, 70), (1000.0, 900.0, 600.0), "abridged")
CLOSED = LifeTable((98, 99, 100), (10.0, 4.0, 0.0), "closed")


def test_force_of_mortality_is_constant_between_tabulated_ages():
    survival = OPEN.survival(62.5, np.array([0.0, 2.5, 5.0]))
    assert survival == pytest.approx([1.0, 0.9**0.5, (0.9 * 600 / 900) ** 0.5])
    assert OPEN.hazard(61) == pytest.approx(-math.log(0.9) / 5)


@settings(derandomize=True, deadline=None)
@given(st.floats(60, 63), st.floats(0, 3), st.floats(0, 4))
def test_survival_multiplies_over_consecutive_periods(age, first, second):
    early, whole = OPEN.survival(age, np.array([first, first + second]))
    assert whole == pytest.approx(early * OPEN.survival(age + first, np.array([second]))[0])


def test_rounding_in_monthly_dates_does_not_overrun_the_table():
    assert OPEN.survival(60, np.array([10 + 1e-12]))[0] == pytest.approx(0.6)


@pytest.mark.parametrize(("age", "time"), [(59, 2), (60, 10.1), (71, 0)])
def test_ages_outside_the_table_are_named(age, time):
    with pytest.raises(InputError, match=rf"from age {age} to {age + time:g}.*ages 60 to 70"):
        OPEN.survival(age, np.array([time]))


def test_nobody_outlives_a_closed_table():
    assert CLOSED.survival(98, np.array([1.0, 1.5, 30.0])) == pytest.approx([0.4, 0.0, 0.0])
    with pytest.raises(InputError, match="infinite"):
        CLOSED.hazard(99)
    with pytest.raises(InputError, match="from age 100"):
        CLOSED.survival(100, np.ones(1))


def test_builtin_table_gives_the_social_security_1920_diagonal():
    table = builtin_table("us-male-1920")
    assert table.survival(60, np.array([20.0]))[0] == pytest.approx(0.45474431, abs=1e-8)
    assert table.survival(30, np.array([30.0]))[0] == pytest.approx(0.80330741, abs=1e-8)
    assert table.sex == "male"


def test_unknown_builtin_lists_the_names():
    with pytest.raises(InputError, match=BUILTIN_NAMES[0]):
        builtin_table("../table")


def test_builtin_table_loads_no_file_reader():
    code = (
        "import sys, vapricer.lifetables.builtin as b; b.builtin_table('us-male-1920'); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"vapricer.tabular", "scipy", "pyarrow", "python_calamine"} & set(loaded.split())
