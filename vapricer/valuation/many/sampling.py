"""What both simulating methods share: chunks of each policy's own paths, and the figures they add up to."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from vapricer.arrays import Array
from vapricer.errors import VapricerError
from vapricer.threads import in_threads, thread_count
from vapricer.valuation.many.batch import FLOWS, GREEKS, Batch, Figures, Flows, Member, surrender_values

NAMES = ("value", "value_upper", "net_liability", "surrendered_share", *FLOWS)
OVERFLOW = "The simulation overflowed. Check the market and mortality, or raise simulation.substeps."


class Sample(NamedTuple):
    """In money. `by_path` has a row for each of NAMES, and then of GREEKS if they are wanted. `flows` has a
    row for each of FLOWS and then one for the policies in force: by period, summed over the paths."""

    by_path: Array
    flows: Array


Sampler = Callable[[int, int], Sample]  # from the number of a stream, and how many paths to draw from it


Job = TypeVar("Job")
Done = TypeVar("Done")


def chunks(batch: Batch, member: Member, most: int) -> Iterator[tuple[int, int]]:
    """The number of each of the member's streams, and how many paths to draw from it."""
    for number, start in enumerate(range(0, member.paths, most)):
        yield batch.stream(member, number), min(most, member.paths - start)


def on_all_threads(work: Callable[[Job], Done], jobs: Iterable[Job]) -> Iterator[Done]:
    return in_threads(work, jobs) if thread_count() > 1 else map(work, jobs)


class Sums:
    """Over the paths of the batch's members at `positions`."""

    def __init__(self, batch: Batch, positions: range) -> None:
        self._members, self._positions = batch.members, positions
        self._names = (*NAMES, *GREEKS * batch.greeks)
        self._moments = np.zeros((len(positions), 2, len(self._names)))
        self._flows = np.zeros((len(positions), *Flows().table.shape))

    def add(self, position: int, moments: Array, flows: Array) -> None:
        """`flows` has the first years of a `Flows.table`."""
        row = position - self._positions.start
        self._moments[row] += moments
        self._flows[row, :, : flows.shape[1]] += flows

    def enter(self, figures: Figures) -> None:
        """For the members that have not failed. One that overflowed takes no other with it."""
        overflowed = np.array(self._positions)[~np.isfinite(self._moments).all(axis=(1, 2))]
        figures.failures.update(dict.fromkeys(overflowed.tolist(), OVERFLOW))
        valued = np.array([each for each in self._positions if each not in figures.failures], np.intp)
        members, rows = [self._members[each] for each in valued], valued - self._positions.start
        paths, counts = np.reshape([(each.paths, each.count) for each in members], (-1, 2)).T
        means, squares = self._moments[rows].swapaxes(0, 1) / paths[:, None]
        errors = np.sqrt(np.maximum(squares - means**2, 0.0) / (paths[:, None] - 1))
        figures.put(valued, self._names, means, errors)
        figures.put(valued, ("surrender_value",), surrender_values(members)[:, None], np.zeros((1, 1)))
        figures.flows.table += np.tensordot(counts / paths, self._flows[rows], 1)


def moments_of(by_path: Array) -> Array:
    """From (..., names, paths) to (..., 2, names): the sums, and the sums of squares."""
    return np.stack([by_path.sum(axis=-1), np.einsum("...p,...p->...", by_path, by_path)], axis=-2)


def sampled(batch: Batch, sampler_for: Callable[[Member], Sampler], chunk: int) -> Figures:
    """Each member's figures, from chunks of at most `chunk` paths. One that fails takes no other with it."""
    figures, sums = Figures(len(batch.members)), Sums(batch, range(len(batch.members)))

    def jobs() -> Iterator[tuple[int, Sampler, tuple[int, int]]]:
        for position, member in enumerate(batch.members):
            try:
                sampler = sampler_for(member)
            except VapricerError as error:
                figures.failures[position] = str(error)
                continue
            yield from ((position, sampler, each) for each in chunks(batch, member, chunk))

    def summed(job: tuple[int, Sampler, tuple[int, int]]) -> tuple[int, Array, Array]:
        position, sampler, drawn = job
        sample, flows, times = sampler(*drawn), Flows(), batch.members[position].contract.times[1:]
        flows.add(times, batch.common.market.curve.discount(times), sample.flows[:-1], sample.flows[-1])
        return position, moments_of(sample.by_path), flows.table

    for done in on_all_threads(summed, jobs()):
        sums.add(*done)
    sums.enter(figures)
    return figures
