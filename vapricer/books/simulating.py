"""Takes the waiting policies to `portfolio.target_error`: a pilot, and then as many paths as each deserves.

The paths that set a policy's count are never among those that value it, so the count brings no bias.
"""

import math
from collections.abc import Iterator

import numpy as np

from vapricer.arrays import Array
from vapricer.batch.cases import Outcome
from vapricer.batch.runner import Runner
from vapricer.books.cases import figures_of
from vapricer.books.clock import timed_task
from vapricer.books.results import Results
from vapricer.books.waiting import Waiting
from vapricer.valuation.many.allocation import LEAST_PATHS, allocate, smoothed
from vapricer.valuation.many.batch import Flows

_PILOTED = 512  # of the largest policies, and as many others
_PILOT_PATHS = 2**17  # at least, in all
_ATTEMPTS = 3
_UNDER_A_RULE = 0.015  # one hedged path's usual deviation, per unit of a policy's size
_COST_UNDER_A_RULE = 6.0
_OVERHEAD = {False: 200, True: 1000}  # of a policy without a choice, or with one, in paths


class Simulation:
    def __init__(
        self, waiting: Waiting, results: Results, runner: Runner, greeks: bool, bracket: float
    ) -> None:
        waiting.seal()
        self._waiting, self._results, self._runner, self._greeks = waiting, results, runner, greeks
        self._groups = list(waiting.groups())
        self._bracket = bracket
        self._costs = waiting.periods * np.where(waiting.has_choice, _COST_UNDER_A_RULE, 1.0)

    def run(self, target: float, most_paths: int) -> None:
        """`target` is the total's standard error, in money."""
        waiting, results = self._waiting, self._results
        deviations, flows = self._pilot(), Flows()
        for attempt in range(1, _ATTEMPTS + 1):
            paths, flows = allocate(waiting.sizes * deviations, self._costs, target, most_paths), Flows()
            batches = [*self._groups, *waiting.runs(np.flatnonzero(~waiting.has_choice), paths)]
            label = f"Simulating {len(waiting):,} policies on {paths.sum():,} paths"
            for batch, outcome in self._outcomes(label, batches, paths, attempt):
                results.take_batch(waiting.rows[batch], outcome, flows)
            results.paths[waiting.rows] = paths
            errors = results.errors["value"][waiting.rows]
            reached = math.sqrt(np.sum(np.square(errors * results.column("count")[waiting.rows])))
            if reached <= target or paths.max() >= most_paths or not results.valued[waiting.rows].all():
                break
            measured = errors * np.sqrt(paths) / results.column("unit")[waiting.rows]
            deviations = np.maximum(measured, smoothed(measured, waiting.years, waiting.kinds))
        says_none = np.array([each.behaviour == "none" for each in results.words.known])
        never = says_none[np.array(results.words.codes)[waiting.rows]]
        results.values["no_surrender_value"][waiting.rows] = np.where(
            never, results.values["value"][waiting.rows], np.nan
        )
        results.flows.table += flows.table

    def _pilot(self) -> Array:
        """One path's deviation for each policy, per unit of its size."""
        waiting = self._waiting
        plain = np.flatnonzero(~waiting.has_choice)
        chosen = np.union1d(
            plain[:_PILOTED], plain[np.argsort(-waiting.sizes[plain], kind="stable")[:_PILOTED]]
        )
        each = LEAST_PATHS * min(max(_PILOT_PATHS // (LEAST_PATHS * max(len(chosen), 1)), 1), 16)
        paths, measured = np.full(len(waiting), each), np.full(len(waiting), np.nan)
        units = self._results.column("unit")[waiting.rows]
        for batch, outcome in self._outcomes("Trying a sample", list(waiting.runs(chosen, paths)), paths, 0):
            if figures := figures_of(outcome, len(batch)):
                measured[batch] = figures.errors.get("value", 0.0) * math.sqrt(each) / units[batch]
        return np.where(waiting.has_choice, _UNDER_A_RULE, smoothed(measured, waiting.years, waiting.kinds))

    def _outcomes(
        self, label: str, batches: list[Array], paths: Array, attempt: int
    ) -> Iterator[tuple[Array, Outcome]]:
        if not batches:
            return
        waiting, greeks = self._waiting, self._greeks and attempt > 0
        work = self._costs * (paths + np.where(waiting.has_choice, _OVERHEAD[True], _OVERHEAD[False]))
        cases = ((batch, waiting.case(batch, paths, greeks, attempt, self._bracket)) for batch in batches)
        with timed_task(
            self._runner.store.progress, label, sum(int(work[batch].sum()) for batch in batches)
        ) as done:
            for batch, outcome in self._runner.run(cases):
                done(int(work[batch].sum()), outcome.reused)
                yield batch, outcome
