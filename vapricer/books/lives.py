"""Each policy's mortality. The scenario's own checks are made once for many policies where they can be."""

import math
from contextlib import suppress

from vapricer.books.shapes import Shape
from vapricer.contract.terms import Contract
from vapricer.lifetables.table import LifeTable
from vapricer.models.mortality import Mortality, TableMortality
from vapricer.scenario.fits import Fits
from vapricer.scenario.origins import SettingError
from vapricer.scenario.sections import mortality

_MOST_KEPT = 2**16
_DECADE = 10  # a check up to a round age serves more policies


class Lives:
    def __init__(self, fits: Fits) -> None:
        self._fits = fits
        self._tables: dict[tuple[bytes, float, int], LifeTable | None] = {}
        self._built: dict[tuple[bytes, float, float], tuple[Mortality, list[str]]] = {}

    def __call__(self, shape: Shape, contract: Contract, warnings: list[str]) -> Mortality:
        """Raises SettingError."""
        age, years = contract.age, contract.maturity - contract.elapsed
        if shape.lives["model"] == "table":
            first, last = math.floor(2.0 * age) / 2.0, math.ceil(age + years)
            table = self._table(shape, first, _DECADE * math.ceil(last / _DECADE))
            if table := table or self._table(shape, first, last):
                warnings += table.warnings
                return TableMortality(table, age)
        if (life := (shape.lives_digest, age, years)) not in self._built:
            if len(self._built) >= _MOST_KEPT:
                self._built.clear()
            doubts: list[str] = []
            self._built[life] = mortality.build(shape.lives, contract, self._fits, doubts), doubts
        model, doubts = self._built[life]
        warnings += doubts
        return model

    def _table(self, shape: Shape, first: float, last: int) -> LifeTable | None:
        if (span := (shape.lives_digest, first, last)) not in self._tables:
            self._tables[span] = self._table_without_doubts(shape, first, last)
        return self._tables[span]

    def _table_without_doubts(self, shape: Shape, first: float, last: int) -> LifeTable | None:
        """The table of the half year of ages from `first`, who share a year of birth, if it serves all the
        way to age `last`."""
        doubts: list[str] = []
        with suppress(SettingError):
            model = mortality.build(shape.lives, Contract(1.0, first, last - first), self._fits, doubts)
            if (
                isinstance(model, TableMortality)
                and last <= model.table.oldest
                and tuple(doubts) == model.table.warnings
            ):
                return model.table
        return None
