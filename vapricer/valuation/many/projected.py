"""Policies that leave nothing to choose. Each is projected on a few hundred paths of its own, on expected
survival, which is exact because mortality is independent of the market. Nothing is trained.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import f32
from vapricer.errors import VapricerError
from vapricer.valuation.many.batch import FLOWS, SPLIT, Batch, Figures, Flows
from vapricer.valuation.many.bumps import Bumps
from vapricer.valuation.many.controls import HEDGES, Hedged
from vapricer.valuation.many.runs import REDRAWN, RUNS, Markets, Runs
from vapricer.valuation.many.sampling import Sums, chunks, moments_of, on_all_threads
from vapricer.valuation.many.totalling import TOTALLED, Totaller

_AT_ONCE = 128  # policies that are set up together
_CHUNK = 1024  # paths of one stream
_TROOP = 2048  # paths, of any policies, that are hedged together
_NET = np.array([1.0, -1.0, -1.0])  # of INSURER


class _Chunk(NamedTuple):
    """Of the member at `position`."""

    position: int
    runs: Runs
    stream: int
    paths: int


def projected(batch: Batch) -> Figures:
    """Beside the usual figures, `unseen` is what one path of a kind too rare to have been drawn would add."""
    figures, stakes = Figures(len(batch.members)), np.zeros(len(batch.members))
    markets = Markets(batch.common, batch.greeks)
    for start in range(0, figures.size, _AT_ONCE):
        positions, wanted = range(figures.size)[start : start + _AT_ONCE], []
        for position in positions:
            member = batch.members[position]
            try:
                runs = Runs(member, markets)
            except VapricerError as error:
                figures.failures[position] = str(error)
                continue
            stakes[position] = runs.at_stake / member.paths
            wanted += [_Chunk(position, runs, *each) for each in chunks(batch, member, _CHUNK)]
        sums = Sums(batch, positions)
        for troop in on_all_threads(lambda troop: _summed(troop, markets.bumps), _troops(wanted)):
            for each in troop:
                sums.add(*each)
        sums.enter(figures)
    figures.values["unseen"] = stakes * (1.0 - figures.values["surrendered_share"])
    return figures


def _troops(wanted: list[_Chunk]) -> Iterator[list[_Chunk]]:
    """Chunks of one size, whose sums fill one array."""
    for paths, group in groupby(sorted(wanted, key=lambda each: each.paths), key=lambda each: each.paths):
        alike, size = list(group), _TROOP // paths
        yield from (alike[start : start + size] for start in range(0, len(alike), size))


def _summed(troop: list[_Chunk], bumps: Bumps | None) -> list[tuple[int, Array, Array]]:
    """What `Sums.add` takes, for each chunk. Arrays start with the chunk, and end with the path."""
    totals, gains, flows = _projected(troop, RUNS if bumps else 1)
    unit = np.array([[[chunk.runs.unit]] for chunk in troop])
    accounts = np.array([chunk.runs.accounts for chunk in troop])[..., None]
    net = _NET @ totals[:, :, len(SPLIT) : len(FLOWS)]
    values = accounts + unit * net  # which leaves out the noise of the account itself

    def hedge(run: int) -> Hedged:
        account_gain = totals[:, run, : len(SPLIT)].sum(axis=1) - (values / unit)[:, run]
        return Hedged(np.concatenate([account_gain[:, None], gains[:, run]], axis=1))

    hedged, value, own = hedge(0), values[:, :1], totals[:, 0]
    rows = hedged(np.concatenate([value, value, unit * net[:, :1], own[:, -1:], unit * own[:, :-1]], axis=1))
    if bumps:
        bumped = hedged(values)
        for run in REDRAWN:  # under another volatility some paths leave their twins, and need their own hedge
            bumped[:, run] = hedge(run)(values[:, run, None])[:, 0]
        moves = np.array([[chunk.runs.move] for chunk in troop])
        greeks = bumps.greeks(bumped[:, 0], bumped[:, 1:].swapaxes(0, 1), moves)
        rows = np.concatenate([rows, greeks.swapaxes(0, 1)], axis=1)
    weighted = flows.reshape(len(troop), -1, flows.shape[-1]) @ hedged.weights.astype(f32)
    tables = weighted.reshape(flows.shape[:-1]).swapaxes(1, 2).astype(float)
    tables[:, :-1] *= unit
    return list(zip((chunk.position for chunk in troop), moments_of(rows), tables, strict=True))


def _projected(troop: list[_Chunk], runs: int) -> tuple[Array, Array, Array]:
    """The totals and the hedges' gains of each run, and the first run's flows by year."""
    paths, years = troop[0].paths, max(chunk.runs.years for chunk in troop)
    totals, gains = (np.zeros((len(troop), runs, rows, paths), f32) for rows in (len(TOTALLED), HEDGES))
    flows, totaller = np.zeros((len(troop), years, len(Flows().table), paths), f32), Totaller()
    for number, chunk in enumerate(troop):
        chunk.runs.project(totaller, chunk.stream, totals[number], gains[number], flows[number])
    return totals.astype(float), gains, flows
