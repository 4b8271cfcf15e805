from pathlib import Path

import pytest

from vapricer.errors import InputError
from vapricer.scenario.loading import load_scenario

SMALL = """\
contract:
  premium: 100
  age: 60
  maturity: 10
  maturity_benefit: {guarantee: 100}
market:
  model: black-scholes
  rate: 0.03
  volatility: 0.2
mortality: {model: none}
"""


@pytest.fixture
def base():
    return Path(__file__).parents[2] / "configs" / "base.yaml"


@pytest.fixture
def small():
    return SMALL


@pytest.fixture
def write(tmp_path):
    def write(content, name="case.yaml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def refusal():
    """The message with which a scenario is refused."""

    def refusal(path, *overrides):
        with pytest.raises(InputError) as caught:
            load_scenario(path, overrides).problem()
        return str(caught.value)

    return refusal
