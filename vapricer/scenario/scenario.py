"""A checked scenario, and what can be asked of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from vapricer.models import calibration
from vapricer.models.calibration import CalibrationRequest
from vapricer.scenario import building
from vapricer.scenario.document import Change, Document, lookup
from vapricer.scenario.inputs import CURVE_PATH, TABLE_PATH, file_hash
from vapricer.scenario.origins import SettingError
from vapricer.scenario.resolving import Settings, resolve
from vapricer.valuation.problem import Problem

_calibrate_once: building.Calibrate = lru_cache(maxsize=128)(calibration.calibrate)


@dataclass(frozen=True)
class Sensitivity:
    """`parameters` gives the values of each dotted key, ready for `Scenario.with_settings`."""

    measure: Literal["fair-fee", "price"]
    mode: Literal["one-at-a-time", "grid"]
    parameters: Mapping[str, tuple[Any, ...]]


@dataclass(frozen=True)
class Scenario:
    """`settings` holds every key as plain data: defaults filled in, fractions as floats, paths absolute.

    A section that was left out and has no default is None.
    """

    name: str
    path: Path
    document: Document = field(repr=False, compare=False)
    settings: Settings = field(init=False, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "settings", resolve(self.document))

    @property
    def has_fee(self) -> bool:
        """Whether `contract.fee.rate` is given. Without it the problem's fee is zero."""
        return lookup(self.settings, ("contract", "fee", "rate")) is not None

    @property
    def sensitivity(self) -> Sensitivity | None:
        if (sweep := self.settings["sensitivity"]) is None:
            return None
        parameters = {key: tuple(values) for key, values in sweep["parameters"].items()}
        return Sensitivity(sweep["measure"], sweep["mode"], parameters)

    @property
    def input_files(self) -> dict[tuple[str, ...], Path]:
        """The life table and curve files, by the key that names each."""
        return {key: Path(path) for key in (TABLE_PATH, CURVE_PATH) if (path := lookup(self.settings, key))}

    @property
    def input_hashes(self) -> dict[str, str]:
        """The SHA-256 of each of those files as it is now, by path."""
        try:
            return {str(path): file_hash(path, key) for key, path in self.input_files.items()}
        except SettingError as fault:
            raise self.document.origins.error(fault) from None

    def with_settings(self, changes: Mapping[str, Any]) -> "Scenario":
        """This scenario with what is at each dotted key replaced, as by `--set`."""
        document = self.document.changed([Change(key, value) for key, value in changes.items()])
        return Scenario(self.name, self.path, document)

    def problem(self, calibrate: building.Calibrate = _calibrate_once) -> Problem:
        """The objects to value. `calibrate` is called only if a Volterra parameter is left out."""
        try:
            return building.problem(self.settings, calibrate)
        except SettingError as fault:
            raise self.document.origins.error(fault) from None

    def calibration_request(self, refit: bool = False) -> CalibrationRequest:
        """The fit to the scenario's table. Parameters it gives are held fixed, unless `refit`."""
        try:
            return building.calibration_request(self.settings["mortality"] or {}, refit)
        except SettingError as fault:
            raise self.document.origins.error(fault) from None
