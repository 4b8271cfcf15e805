"""A checked scenario, and what can be asked of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from vapricer.errors import InputError
from vapricer.models.calibration import CalibrationRequest
from vapricer.models.market_misfit import MarketRequest
from vapricer.scenario import building
from vapricer.scenario.document import FILE_PATHS, Change, Document
from vapricer.scenario.fits import IN_MEMORY, Fits
from vapricer.scenario.grammar import Settings, lookup
from vapricer.scenario.inputs import file_hash
from vapricer.scenario.resolving import resolve
from vapricer.scenario.sections.contract import LIFETIME, is_lifetime
from vapricer.scenario.sections.market import market_request
from vapricer.scenario.sections.mortality import calibration_request
from vapricer.valuation.problem import Problem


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
    def standalone(self) -> Settings:
        """The settings as a scenario of their own. A lifetime stays one, so that it follows a changed age."""
        if not is_lifetime(lookup(self.document.data, ("contract", "maturity"))):
            return self.settings
        return self.settings | {"contract": self.settings["contract"] | {"maturity": LIFETIME}}

    @property
    def sensitivity(self) -> Sensitivity | None:
        if (sweep := self.settings["sensitivity"]) is None:
            return None
        parameters = {key: tuple(values) for key, values in sweep["parameters"].items()}
        return Sensitivity(sweep["measure"], sweep["mode"], parameters)

    @property
    def input_files(self) -> dict[tuple[str, ...], Path]:
        """The files of mortality and market data, by the key that names each."""
        return {key: Path(path) for key in FILE_PATHS if (path := lookup(self.settings, key))}

    @property
    def input_hashes(self) -> dict[str, str]:
        """The SHA-256 of each of those files as it is now, by path."""
        with self.document.origins.placing_faults():
            return {str(path): file_hash(path, key) for key, path in self.input_files.items()}

    def require_fee(self) -> None:
        if not self.has_fee:
            raise InputError(
                f"{self.path}: contract.fee.rate is not given, and a price needs a fee. "
                "Add it, as in --set contract.fee.rate=0.55%, or solve for it with fair-fee."
            )

    def with_settings(self, changes: Mapping[str, Any]) -> "Scenario":
        """This scenario with what is at each dotted key replaced, as by `--set`."""
        document = self.document.changed([Change(key, value) for key, value in changes.items()])
        return Scenario(self.name, self.path, document)

    def problem(self, fits: Fits = IN_MEMORY) -> Problem:
        """The objects to value. `fits` is used only if a parameter is left out."""
        with self.document.origins.placing_faults():
            return building.problem(self.settings, fits)

    def calibration_request(self, refit: bool = False) -> CalibrationRequest:
        """The fit to the scenario's table. Parameters it gives are held fixed, unless `refit`."""
        with self.document.origins.placing_faults():
            return calibration_request(self.settings["mortality"] or {}, refit, self.settings["contract"])

    def market_request(self, refit: bool = False) -> MarketRequest:
        """The fit to the scenario's quotes. Parameters it gives are held fixed, unless `refit`."""
        with self.document.origins.placing_faults():
            return market_request(self.settings["market"] or {}, refit)
