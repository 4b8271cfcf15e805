"""Scenario settings as a reader sees them."""

from collections.abc import Iterator, Mapping
from typing import Any

# By the last one or two parts of a key: its unit on an axis, and the multiple that puts it in that unit.
_UNITS = {
    name: unit
    for unit, names in {
        ("%", 100.0): "rate band",
        ("% a year", 100.0): "market.rate fee.rate lapse.rate roll_up volatility mu0",
        ("years", 1.0): "age maturity elapsed mu0_age select_age",
        ("currency units", 1.0): "premium account_value guarantee barrier",
        ("variance a year", 1.0): "v0 theta",
        ("no unit", 1.0): "hurst rho",
        ("count", 1.0): "train_paths test_paths substeps dates_per_year bins width hidden_layers steps",
    }.items()
    for name in names.split()
}


def axis_unit(key: str) -> tuple[str, float]:
    """The label of an axis along which a dotted key varies, and the multiple for its values."""
    parts = key.split(".")
    unit, multiple = _UNITS.get(".".join(parts[-2:])) or _UNITS.get(parts[-1], ("as in the scenario", 1.0))
    return f"{key} ({unit})", multiple


def written(value: Any) -> str:
    """Much as in a scenario file."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(written, value))}]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def flattened(section: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each dotted key that is set, and its value. A zero curve, whose keys are numbers, stays whole."""
    for name, value in section.items():
        if isinstance(value, Mapping) and all(str(key)[:1].isalpha() for key in value):
            yield from flattened(value, f"{prefix}{name}.")
        elif value is not None:
            yield f"{prefix}{name}", written(value)
