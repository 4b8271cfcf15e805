"""Every scenario key, with its range. Defaults come from the dataclasses that the keys fill."""

from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic_core import SchemaValidator

from vapricer.contract.benefits import Benefit
from vapricer.contract.surrender import Behaviour, LapseMultiplier
from vapricer.contract.terms import Contract
from vapricer.learning.settings import NetworkSettings, PolicySettings, SignatureSettings
from vapricer.lifetables.builtin import BUILTIN_NAMES
from vapricer.lifetables.choice import Basis, Kind, Sex, TableChoice
from vapricer.scenario.curves import read_rate
from vapricer.scenario.grammar import Node, listing, one_of, open_mapping, optional, prepared, section
from vapricer.scenario.values import Number, Reader, choice, flag, interval, shown, text, whole
from vapricer.simulation.settings import SimulationSettings
from vapricer.valuation.problem import SolverSettings

MAX_STEPS = 20_000
DEFAULT_FIT_AGES = (30, 80)

_AMOUNT = Number(0.0, 1e15)
_POSITIVE_AMOUNT = Number(0.0, 1e15, above_low=True)
_AGE = Number(0, 130)
_SHARE = Number(0, 1, fraction=True)
_FEE = Number(0, 0.5, fraction=True)
_VARIANCE = Number(0, 2, fraction=True)
_TEST_PATHS = whole(64, 2**30)


def _fields_of(record: type, **readers: Node | Reader) -> dict[str, Node | Reader]:
    """A key for each field of a dataclass, with its default. A Literal field needs no reader."""
    keys: dict[str, Node | Reader] = {}
    for item in fields(record):
        part = choice(*get_args(item.type)) if get_origin(item.type) is Literal else readers[item.name]
        if isinstance(part, Node):
            keys[item.name] = optional(part, {}) if is_dataclass(item.type) else part
        else:
            keys[item.name] = part if item.default is MISSING else optional(part, item.default)
    return keys


def _switch(value: Any) -> Any:
    """`true` for a mapping of defaults, `false` for none."""
    return value if isinstance(value, dict) else {} if flag(value) else None


def _sex(value: Any) -> str:
    return choice(*get_args(Sex))({"m": "male", "f": "female"}.get(str(value).lower(), value))


def _cell_name(value: Any) -> str | int:
    """A year, sheet, column or part: its name, or a number."""
    return value if type(value) is int else text(value)


def _sweeps(value: Any) -> Any:
    if not isinstance(value, dict) or not value:
        raise ValueError(
            f"is {shown(value)}, but must give keys and values, as in {{market.rate: [3%, 4%]}}."
        )
    return value


_BENEFIT = section(
    _fields_of(Benefit, guarantee=_AMOUNT, roll_up=Number(-0.2, 0.5, fraction=True), ratchet=flag)
)
_CHARGE = one_of(
    "kind",
    {
        "exponential": {"rate": _SHARE},
        "cubic": {"rate": _SHARE},
        "constant": {"rate": _SHARE},
        "schedule": {"rates": listing(_SHARE)},
    },
)
_FACTOR = Number(0, 20, fraction=True)
_MULTIPLIER = section(
    _fields_of(LapseMultiplier, slope=Number(0, 100), threshold=_FACTOR, floor=_FACTOR, cap=_FACTOR)
)
_LAPSE = section(
    {
        "rate": optional(_SHARE),
        "rates": optional(listing(_SHARE)),
        "multiplier": optional(prepared(_MULTIPLIER, _switch)),
    }
)
_SURRENDER = section(
    {
        "behaviour": optional(choice(*get_args(Behaviour)), "optimal"),
        "charge": optional(_CHARGE, {"kind": "constant", "rate": 0.0}),
        "lapse": optional(_LAPSE),
    }
)
_CONTRACT = section(
    _fields_of(
        Contract,
        premium=_POSITIVE_AMOUNT,
        age=optional(_AGE),
        maturity=Number(0, 100, above_low=True),
        dates_per_year=whole(1, 365),
        maturity_benefit=optional(_BENEFIT),
        death_benefit=optional(_BENEFIT),
        fee=section({"rate": optional(_FEE), "barrier": optional(_AMOUNT)}),
        surrender=_SURRENDER,
        elapsed=Number(0, 100),
        account_value=_POSITIVE_AMOUNT,
    )
)

_RATE = open_mapping(read_rate)
_MARKET = one_of(
    "model",
    {
        "rough-heston": {
            "rate": _RATE,
            "v0": _VARIANCE,
            "theta": _VARIANCE,
            "gamma": Number(0, 100),
            "nu": Number(0, 5, fraction=True),
            "rho": Number(-1, 1, fraction=True),
            "hurst": Number(0, 0.5, above_low=True),
        },
        "black-scholes": {"rate": _RATE, "volatility": Number(0, 2, fraction=True)},
    },
)

_TABLE_CHOICE = _fields_of(
    TableChoice,
    sex=_sex,
    year=_cell_name,
    cohort=whole(1, 9999),
    sheet=_cell_name,
    column=_cell_name,
    part=_cell_name,
    select_age=whole(0, 130),
    kind=choice(*get_args(Kind)),
    scale=Number(0.0, 1e9, above_low=True),
    basis=choice(*get_args(Basis)),
)
_TABLE = section({"name": optional(choice(*BUILTIN_NAMES)), "path": optional(text), **_TABLE_CHOICE})
_FIT_AGES = optional(interval(whole(0, 130)), DEFAULT_FIT_AGES)
_MORTALITY = one_of(
    "model",
    {
        "volterra": {
            "mu0": optional(Number(0, 2, fraction=True)),
            "mu0_age": optional(_AGE),
            "lambda": optional(Number(-0.5, 0.5, fraction=True)),
            "sigma": optional(_SHARE),
            "hurst": optional(Number(0, 1, above_low=True, below_high=True)),
            "table": optional(_TABLE),
            "fit_ages": _FIT_AGES,
        },
        "makeham": {"a": _SHARE, "b": _SHARE, "c": Number(0.5, 2)},
        "table": {"table": _TABLE, "fit_ages": _FIT_AGES},
        "none": {},
    },
)

_SIMULATION = _fields_of(
    SimulationSettings,
    substeps=whole(1, MAX_STEPS),
    train_paths=whole(64, 2**24),
    test_paths=_TEST_PATHS,
    seed=whole(0, 2**64),
    kernel_tolerance=Number(1e-12, 0.1),
    target_error=Number(0.0, 1e15, fraction=True, above_low=True),
    max_test_paths=_TEST_PATHS,
)
_NETWORK = _fields_of(
    NetworkSettings,
    hidden_layers=whole(1, 16),
    width=whole(1, 2048),
    negative_slope=Number(0, 1),
    batch_size=optional(whole(1, 2**20)),  # its default depends on the learner
    learning_rate=Number(0, 1, above_low=True),
    steps=whole(1, 10_000),
    max_epochs=whole(1, 10_000),
    patience=whole(1, 10_000),
)
_POLICY = _fields_of(
    PolicySettings,
    signature=section(_fields_of(SignatureSettings, level=whole(2, 5))),
    network=section(_NETWORK),
    bins=whole(1, 256),
    band=Number(0, 1, fraction=True, above_low=True),
)
_SOLVER = _fields_of(SolverSettings, tolerance=Number(1e-12, 0.01, fraction=True), bracket=interval(_FEE))
_SENSITIVITY: Mapping[str, Node | Reader] = {
    "measure": optional(choice("fair-fee", "price"), "fair-fee"),
    "mode": optional(choice("one-at-a-time", "grid"), "one-at-a-time"),
    "parameters": open_mapping(_sweeps),
}

SCHEMA = section(
    {
        "contract": optional(_CONTRACT),
        "market": optional(_MARKET),
        "mortality": optional(_MORTALITY),
        "simulation": optional(section(_SIMULATION), {}),
        "policy": optional(section(_POLICY), {}),
        "solver": optional(section(_SOLVER), {}),
        "sensitivity": optional(section(_SENSITIVITY)),
    }
)
VALIDATOR = SchemaValidator(SCHEMA.schema)
