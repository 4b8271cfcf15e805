"""The section `simulation`."""

import math
from typing import Any

from vapricer.scenario.grammar import Settings, fields_of, section
from vapricer.scenario.origins import SettingError
from vapricer.scenario.values import Number, accepts, choice, shown, whole
from vapricer.simulation.settings import SimulationSettings
from vapricer.simulation.steps import MAX_STEPS

_TEST_PATHS = whole(64, 2**30)


@accepts(choice("auto"), whole(1, MAX_STEPS))
def _substeps(value: Any) -> int | str:
    if isinstance(value, str) and value.strip().lower() == "auto":
        return "auto"
    try:
        return int(whole(1, MAX_STEPS)(value))
    except ValueError:
        raise ValueError(
            f"is {shown(value)}, but must be auto or a whole number from 1 to {MAX_STEPS:,}."
        ) from None


KEYS = section(
    fields_of(
        SimulationSettings,
        substeps=_substeps,
        train_paths=whole(64, 2**24),
        test_paths=_TEST_PATHS,
        seed=whole(0, 2**64),
        kernel_tolerance=Number(1e-12, 0.1),
        target_error=Number(0.0, 1e15, fraction=True, above_low=True),
        max_test_paths=_TEST_PATHS,
    )
)


def check(simulation: Settings, contract: Settings | None) -> None:
    if simulation["target_error"] and simulation["max_test_paths"] < simulation["test_paths"]:
        raise SettingError(
            "simulation.max_test_paths", f"is below test_paths, {simulation['test_paths']:,}. Raise it."
        )
    if contract:
        years = contract["maturity"] - contract["elapsed"]
        substeps = 1 if simulation["substeps"] == "auto" else simulation["substeps"]
        _check_steps(math.ceil(years * contract["dates_per_year"] - 1e-9), substeps)


def _check_steps(periods: int, substeps: int) -> None:
    if periods * substeps > MAX_STEPS:
        raise SettingError(
            "simulation.substeps" if periods <= MAX_STEPS else "contract.dates_per_year",
            f"gives {periods * substeps:,} steps ({periods:,} periods × {substeps} substeps), and the limit "
            f"is {MAX_STEPS:,}. Lower simulation.substeps or contract.dates_per_year.",
        )
