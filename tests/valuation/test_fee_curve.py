from types import SimpleNamespace

import numpy as np
import pytest

from tests.cases import MAKEHAM, assert_brackets
from vapricer.valuation.fee_curve import fee_curve, fees_around
from vapricer.valuation.pricer import Pricer


def test_curve_brackets_the_makeham_contracts_value_by_backward_induction_on_a_grid():
    curve = fee_curve(Pricer(MAKEHAM), np.array([0.005, 0.015]))
    cheap, dear = (SimpleNamespace(**{name: curve[name][row] for name in curve}) for row in range(2))
    assert_brackets(dear, 99.5938, printed=5e-5)
    assert dear.no_surrender_value == pytest.approx(98.7071, abs=5e-5)
    # A fee below the charge's rate is never worth escaping.
    assert (cheap.value, cheap.value_upper, cheap.standard_error) == (cheap.no_surrender_value,) * 2 + (0.0,)


@pytest.mark.parametrize("fee", [0.0, 1e-5, 0.015, 0.9])
def test_fees_include_the_contracts_own_and_stay_in_range(fee):
    fees = fees_around(MAKEHAM.contract.with_fee(fee))
    assert fee in fees and len(fees) >= 3
    assert fees[0] >= 0.0 and fees[-1] <= 1.0 and (np.diff(fees) > 0).all()
