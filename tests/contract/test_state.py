import pytest

from tests.cases import MAKEHAM, with_benefits
from vapricer.contract.state import variables
from vapricer.declarations import Role


@pytest.mark.parametrize(
    ("terms", "role"), [({}, Role.NAMED), ({"roll_up": 0.02}, Role.SECONDARY), ({"cap": 150}, Role.SECONDARY)]
)
def test_a_rule_sees_how_far_a_ratchet_has_come_only_if_it_has_something_to_meet(terms, role):
    contract = with_benefits(MAKEHAM, ratchet=True, **terms).contract
    assert {each.name: each.role for each in variables(contract)}["locked_in"] == role
