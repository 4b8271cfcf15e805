"""Training paths as an npz file. Arrays are (paths, dates), stored column by column."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from vapricer.arrays import Array
from vapricer.simulation.draws import Draws, Recipe
from vapricer.simulation.noise import Increments
from vapricer.simulation.streams import CHUNK, Purpose, Source
from vapricer.store.formats import npz_writer, read_npz

if TYPE_CHECKING:
    from vapricer.simulation.paths import Paths
    from vapricer.valuation.monte_carlo import MonteCarlo

# For each source: the stored name of each field of Increments, which is also its name in Paths.
_STORED: dict[Source, dict[str, str]] = {
    "market": {"integral": "variance", "shock": "shock", "move": "move", "outlook": "outlook"},
    "mortality": {"integral": "hazard", "shock": "hazard_shock"},
}


def write_paths(path: Path, engine: "MonteCarlo") -> None:
    from vapricer.valuation import scenarios

    chunks, simulator, times = engine.training, engine.simulator, engine.problem.contract.times
    market = engine.problem.market

    def joined(level: Callable[..., Array], *arguments: Any) -> Array:
        shaped = (np.broadcast_to(level(paths, *arguments), (len(times), paths.count)) for paths in chunks)
        return np.hstack(list(shaped)).T

    def fund(paths: "Paths", *which: Any) -> Array:
        return scenarios.discounted_fund(paths, *which) / scenarios.discount(paths, market, times)

    def levels(paths: "Paths", row: int) -> Array:
        return np.array([simulator.levels(paths, date)[row] for date in range(len(times))])

    with npz_writer(path) as add:
        add("t", times)
        add("S", joined(fund))
        for name in scenarios.other_funds(market):
            add(f"S_{name}", joined(fund, market, name))
        if market.interest or market.funds:
            add("r", joined(scenarios.short_rate, market, times))
            add("discount", joined(scenarios.discount, market, times))
        if market.random_rates:
            add("x", joined(lambda paths: paths.rates.factor))
        for row, name in enumerate(("V", "mu")):
            add(name, joined(levels, row))
        for names in _STORED.values():
            for name in names.values():
                add(name, np.hstack([getattr(paths, name) for paths in chunks]).T)


class StoredDraws(Draws):
    """Takes training paths from `file` once that is set, reading it when first needed.

    Rates and other funds are not read: they follow exactly from the index's paths and the seed.
    """

    def __init__(self) -> None:
        self.file: Path | None = None
        self._chunks: dict[str, list[Array]] = {}
        self._lock = threading.Lock()

    def chunk(self, recipe: Recipe, purpose: Purpose, index: int, paths: int) -> Increments:
        if purpose != "train" or self.file is None:
            return super().chunk(recipe, purpose, index, paths)
        names = _STORED[recipe.source]
        with self._lock:
            for name in set(names.values()) - set(self._chunks):
                whole = read_npz(self.file, [name])[name].T
                self._chunks[name] = [
                    whole[:, start : start + CHUNK].copy() for start in range(0, whole.shape[1], CHUNK)
                ]
        return Increments(**{field: self._chunks[name][index] for field, name in names.items()}, floored=0)
