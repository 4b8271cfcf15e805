"""Hedged backward induction: fits the local regression of one regime on the training paths.

Each path carries its value back with the hedge's gains taken out, so little noise builds up.
That value is blended with the fitted one, which cuts the noise further. The blend adds some bias
to the fit and none to the bounds, which come from other paths.

Late dates on which little is left at stake are fitted on fewer chunks. The others join on the way back,
starting from the fitted value.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import ZERO, f32, kernel
from vapricer.engine.problem import FIRST, Course, Stopping
from vapricer.engine.rule import STAY, SWITCH, Predictor, best_way_out, hide_before_joining
from vapricer.learning.basis import Basis
from vapricer.learning.bins import bin_edges
from vapricer.learning.fitting import Fitter
from vapricer.learning.regression import LocalRegression, SortedChunks
from vapricer.progress import Advance
from vapricer.threads import across_threads

_PATH_WEIGHT, _FINE_PATH_WEIGHT = 0.7, 0.85  # of a path's own value in the blend; a finer hedge allows more
_MEMORY = 0.8  # of the later dates' evidence on the hedge, at most
_PATHS_PER_COLUMN = 8  # in the smallest bin
_FEWEST = 2  # chunks that a date is fitted on
_SURVEYED, _SURVEYED_PER_BIN = 2, 128  # the most chunks that set the bins; paths of the smallest bin
_HALVED_BELOW = (0.4, 0.2, 0.05)  # shares of the most that is ever at stake


class DateFit(NamedTuple):
    """The fit on one date, for the training paths used, relative to their size.

    `margin` is the fitted worth of staying beyond the best way out, or STAY where there is none;
    `residual` is what the fit left of the target.
    """

    date: int
    margin: Array
    residual: Array


def training_course(problem: Stopping, regime: str, paths: Any) -> tuple[Course, Array | None]:
    """With the dates on which paths join the regime, which are dealt out in turn so as to cover its
    states."""
    joins = None if regime == FIRST else np.resize(problem.switch_dates(regime), paths.count)
    return problem.course(paths, joins, False), joins


def fit_regime(
    problem: Stopping,
    regime: str,
    later: Mapping[str, LocalRegression],
    training: Sequence[Any],
    basis: Basis,
    most_bins: int,
    advance: Advance,
    listener: Callable[[DateFit], None] | None = None,
    fine: bool = False,
) -> LocalRegression:
    """Fit each date from the last to the first, telling `listener`. `later` has the regimes to switch to.

    A `fine` fit uses nearly every path.
    """
    dates = problem.dates(regime)
    weight = f32(_FINE_PATH_WEIGHT if fine else _PATH_WEIGHT)
    walkers = [_Walker(problem, regime, later, basis, paths) for paths in training]
    used, edges = _survey(problem, dates, walkers, basis, most_bins)
    regression = LocalRegression.unfitted(basis, edges)
    chunks = SortedChunks(len(walkers), walkers[0].count, regression.bins, basis, problem.names, target=True)
    fitter, memories = Fitter(regression, problem.declared.increments, chunks, fine), _memories(problem)

    for date in range(dates.stop, dates.start - 1, -1):

        def step(index: int, date: int = date) -> None:
            """Take one chunk through `date`, which is fitted, and lay it out for the date before."""
            walker = walkers[index]
            if date in dates:
                if joining := index >= used[date]:
                    chunks.put(index, walker.aim(date), walker.count, edges[date])
                regression.predict(date, chunks, index, walker.margin, walker.hedge)
                walker.settle(date, ZERO if joining else weight)
            if date > dates.start:
                chunks.put(index, walker.aim(date - 1), walker.count, edges[date - 1])

        across_threads(step, list(range(used[max(date - 1, dates.start)])))
        if listener and date in dates and date > 0:
            margins = np.concatenate([walker.choice for walker in walkers[: used[date]]])
            residuals = np.concatenate([walker.residual for walker in walkers[: used[date]]])
            listener(DateFit(date, margins, residuals))
        if date > dates.start:
            fitter.fit(date - 1, memories[date - 1])
            advance(1)
    return regression


def _survey(
    problem: Stopping, dates: range, walkers: list["_Walker"], basis: Basis, most_bins: int
) -> tuple[Array, Array]:
    """By date: how many chunks to fit on, and the edges of the bins."""
    row = problem.names.index(basis.local[0])

    def look_ahead(walker: _Walker) -> tuple[Array, Array]:
        coordinates, stakes = np.empty((len(dates), walker.count), f32), np.zeros(problem.periods)
        for n, date in enumerate(dates):
            coordinates[n], stakes[date] = walker.look(date)[row, : walker.count], walker.stake(date)
        return coordinates, stakes

    coordinates, stakes = zip(*across_threads(look_ahead, walkers[:_SURVEYED]), strict=True)
    used = _chunks_for(np.sum(stakes, axis=0), len(walkers))
    paths = np.cumsum([walker.count for walker in walkers])[used - 1]
    least_shares = _PATHS_PER_COLUMN * len(basis.columns) / paths
    bins = np.clip((0.5 / least_shares).astype(int), 1, most_bins)
    edges = np.full((problem.periods, bins.max() - 1), np.inf, f32)
    for date, sample in zip(dates, np.hstack(coordinates), strict=True):
        least, most = least_shares[date], bins[date]
        enough = sample[: math.ceil(_SURVEYED_PER_BIN / least)]
        edges[date, : most - 1] = bin_edges(enough, most, least, problem.deviations[date])
    return used, edges


def _chunks_for(stakes: Array, chunks: int) -> Array:
    """Never more than for an earlier date."""
    ahead = np.maximum.accumulate(stakes[::-1])[::-1]
    halvings = np.sum([ahead < share * ahead[0] for share in _HALVED_BELOW], axis=0)
    return np.maximum(chunks >> halvings, min(chunks, _FEWEST))


def _memories(problem: Stopping) -> Array:
    """Hedges change quickly just before a kink, and bins just after the start."""
    dates = np.arange(problem.periods)
    to_kink = problem.periods_to_kink(dates)
    return np.clip(np.minimum(1.0 - 8.0 / to_kink, 1.0 - 4.0 / (dates + 1)), 0.0, _MEMORY)


class _Walker:
    """One chunk on its way back. `_value` is each path's from the last date settled on."""

    def __init__(
        self,
        problem: Stopping,
        regime: str,
        later: Mapping[str, LocalRegression],
        basis: Basis,
        paths: Any,
    ) -> None:
        self._problem, self._coordinate = problem, basis.local[0]
        self._course, self._joins = training_course(problem, regime, paths)
        self._all_joined = 0 if self._joins is None else int(self._joins.max())
        self._switches = problem.switches if regime == FIRST else {}
        self.count = count = self._course.count
        self._later = {name: Predictor(problem, later[name], count) for name in set(self._switches.values())}
        self._value, self.margin, self.hedge, self.residual, self.choice = np.zeros((5, count), f32)

    def look(self, date: int) -> Array:
        self._seen = self._course.observe(date)
        if self._joins is not None and date < self._all_joined:
            hide_before_joining(self._problem, self._coordinate, self._seen, self._joins, date)
        return self._seen.rows

    def stake(self, date: int) -> float:
        block = self._course.block(date)
        return float(block.size[date - block.first].sum())

    def aim(self, date: int) -> Array:
        """The date's observations, with the target in the spare row."""
        rows, block = self.look(date), self._course.block(date)
        n = date - block.first
        self._exit, self._size, self._target = block.exit[n], block.size[n], rows[-1]
        _aim(self._value, block.payment[n], self._exit, self._size, self._seen.gain, self._target)
        return rows

    def settle(self, date: int, weight: np.float32) -> None:
        """`weight` is that of each path's own value in the blend."""
        problem, exit, size = self._problem, self._exit, self._size
        fit = (self._target, self.margin, self.hedge, weight)
        _settle(*fit, exit, size, problem.may_exit and date > 0, self.residual, self.choice, self._value)
        if date in self._switches:
            way_out, _ = best_way_out(
                problem, date, self._later[self._switches[date]](date, self._seen), exit
            )
            forced = problem.must_switch and date == max(self._switches)
            self.choice[:] = SWITCH if forced else self.margin - way_out
            staying = self.margin + weight * self.residual
            self._value[:] = exit + size * np.where(self.choice < 0, way_out, staying)
        if self._joins is not None and date <= self._all_joined:
            absent = self._joins >= date
            self.choice[absent], self.residual[absent] = STAY, ZERO


@kernel
def _aim(value: Array, payment: Array, exit: Array, size: Array, gain: Array, target: Array) -> None:
    for p in range(len(value)):
        target[p] = (payment[p] + (value[p] - exit[p]) - gain[p]) / size[p]


@kernel
def _settle(
    target: Array,
    margin: Array,
    hedge: Array,
    weight: float,
    exit: Array,
    size: Array,
    may_exit: bool,
    residual: Array,
    choice: Array,
    value: Array,
) -> None:
    for p in range(len(value)):
        residual[p] = target[p] - hedge[p] - margin[p]
    for p in range(len(value)):
        choice[p] = margin[p] if may_exit and exit[p] > ZERO else STAY
    for p in range(len(value)):
        value[p] = exit[p] + (ZERO if choice[p] < ZERO else size[p] * (margin[p] + weight * residual[p]))
