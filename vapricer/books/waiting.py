"""Policies that wait to be simulated until the whole file is read. Their contracts wait on disk."""

import hashlib
from array import array
from collections.abc import Hashable, Iterator
from functools import partial

import numpy as np

from vapricer.arrays import Array
from vapricer.books.arrivals import Arrivals, Parcel, unpacked
from vapricer.books.cases import BatchCase, Method
from vapricer.books.shelf import Shelf
from vapricer.lifetables.table import LifeTable
from vapricer.valuation.many import likeness
from vapricer.valuation.problem import Problem

_BATCH_STEPS = 1e8  # paths times periods in a usual batch, which takes a second or two
_OVERHEAD = 50_000  # of a policy, in the same measure


class Waiting:
    """After `seal`, policies stand in an order that follows from their ids, whatever the file's."""

    def __init__(self, shelf: Shelf) -> None:
        self._shelf, self._shelved = shelf, array("q")
        self._numbers: list[Array] = []
        self._measures, self._places = array("d"), array("d")
        self._tables: dict[LifeTable, int] = {}
        self._kinds: dict[Hashable, tuple[int, Problem]] = {}

    def __len__(self) -> int:
        return len(self._shelved)

    def add(self, arrivals: Arrivals) -> None:
        if not arrivals.packed:
            return
        tables = [self._tables.setdefault(each, len(self._tables)) for _, each in arrivals.tables.values()]
        kinds = [
            self._kinds.setdefault(kind, (len(self._kinds), common))[0]
            for kind, (_, common) in arrivals.kinds.items()
        ]
        row, identity, table, kind, choice = np.reshape(arrivals.numbers, (len(arrivals.packed), -1)).T
        self._numbers.append(
            np.array([row, identity, np.take([*tables, -1], table), np.take(kinds, kind), choice])
        )
        self._measures += arrivals.measures
        self._places += arrivals.places
        self._shelved.extend(map(self._shelf.put, arrivals.packed))

    def seal(self) -> None:
        numbers, self._numbers = np.hstack(self._numbers), []
        order = np.argsort(numbers[1], kind="stable")
        self.rows, self.identities, self._table, self.kinds, choice = numbers[:, order]
        self.has_choice = choice > 0
        measures = np.frombuffer(self._measures).reshape(len(self), -1)[order]
        self.sizes, self.periods, self.years, self._first, self._horizon = measures.T
        self._place, self._on_shelf = (np.cumsum(numbers[-1]) - 1)[order], np.array(self._shelved)[order]
        self._life_tables = list(self._tables)
        self._commons = [each for _, each in self._kinds.values()]

    def runs(self, chosen: Array, paths: Array) -> Iterator[Array]:
        """Those `chosen`, which leave no choice, in batches that share their dates as far as may be.

        Ending on certain ids, not at a fixed size, keeps other batches whole when a row is added."""
        chosen = chosen[np.lexsort((self._horizon[chosen], self._first[chosen]))]
        shares = (paths[chosen] * self.periods[chosen] + _OVERHEAD) / _BATCH_STEPS
        lucks, start, held = self.identities[chosen] % 2**20 / 2**20, 0, 0.0
        for end, (share, luck) in enumerate(zip(shares.tolist(), lucks.tolist(), strict=True), 1):
            held += share
            if luck < share or held > 2.0 or end == len(chosen):
                yield chosen[start:end]
                start, held = end, 0.0

    def groups(self) -> Iterator[Array]:
        """Those that leave a choice, in groups that can share a rule."""
        chosen = np.flatnonzero(self.has_choice)
        if not len(chosen):
            return
        places = np.frombuffer(self._places).reshape(len(chosen), -1)
        kinds, firsts = np.unique(self.kinds[chosen], return_index=True)
        for kind in kinds[np.argsort(firsts)]:
            alike = chosen[self.kinds[chosen] == kind]
            yield from (alike[group] for group in likeness.groups(places[self._place[alike]]))

    def case(self, batch: Array, paths: Array, greeks: bool, attempt: int, bracket: float) -> BatchCase:
        parcels, digest = [], hashlib.sha256()
        columns = [each[batch].tolist() for each in (self._on_shelf, self._table, self.identities, paths)]
        for on_shelf, table, identity, own_paths in zip(*columns, strict=True):
            content, count, pickled = self._shelf.get(on_shelf)
            life_table = self._life_tables[table] if table >= 0 else None
            parcels.append(Parcel(pickled, life_table, count, identity, own_paths))
            digest.update(content + repr((count, identity, own_paths)).encode())
        method: Method = "shared-rule" if self.has_choice[batch[0]] else "projected"
        common = self._commons[self.kinds[batch[0]]]
        return BatchCase(
            "price",
            (common,),
            method=method,
            members=partial(unpacked, parcels),
            content=digest.hexdigest(),
            greeks=greeks,
            attempt=attempt,
            bracket=bracket,
        )
