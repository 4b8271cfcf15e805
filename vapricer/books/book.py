"""A portfolio: a file of policies valued under one scenario, each by the cheapest method that serves."""

import math
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import islice

from vapricer.batch.cases import SKIPPED, Record
from vapricer.batch.runner import CasesFailedError, Runner
from vapricer.batch.workers import ThisProcess, Workers
from vapricer.books.cases import Method, PolicyCase
from vapricer.books.clock import timed_task
from vapricer.books.listing import SHOWN, store_results
from vapricer.books.policies import Policy, PolicyBuilder
from vapricer.books.policy_columns import FEE
from vapricer.books.policy_file import PolicyFile
from vapricer.books.reading import Numbered, Reader, Run
from vapricer.books.results import Results
from vapricer.books.shelf import Shelf
from vapricer.books.simulating import Simulation
from vapricer.books.waiting import Waiting
from vapricer.errors import InputError
from vapricer.progress import Progress
from vapricer.scenario.fits import Fits
from vapricer.scenario.scenario import Scenario
from vapricer.scenario.sections.portfolio import complete
from vapricer.simulation.steps import substeps_for
from vapricer.threads import thread_count
from vapricer.workflow.table_notice import notice_for_many

_BATCH = 1024  # the usual number of rows that are read together, whose closed forms make a case
_SAMPLED = 256  # first rows, which show whether the scenario is sound and what the work will be
_WORTH_A_TABLE = 256  # rows
_WORTH_PROCESSES = 4000  # rows to read and write, and to value in closed form
_MOST_JOBS = 6  # for closed forms; more would only wait for the file to be split into rows
_SIMULATED_WORTH_PROCESSES = 500


class Book:
    """Raises InputError if the scenario is at fault. A row that is at fault fails alone."""

    def __init__(self, scenario: Scenario, file: PolicyFile, fits: Fits, greeks: bool = False) -> None:
        self._scenario, self._file, self._greeks = scenario, file, greeks
        self._settings = complete(scenario.settings["portfolio"])
        if not all(scenario.settings[name] for name in ("contract", "market", "mortality")):
            scenario.problem(fits)
        self._build = PolicyBuilder(scenario, file.layout, fits)
        method: Method = "table" if len(file) > _WORTH_A_TABLE else "formula"
        self._reader = Reader(self._build, bool(self._settings["target_error"]), method, greeks)
        first = [self._build(row) for row in islice(file, _SAMPLED)]
        self._first = [each for each in first if not isinstance(each, str)]
        if self._first:  # so the rows supply whatever the scenario leaves open, such as the life table's sex
            return
        try:
            scenario.problem(fits)
        except InputError as error:
            if all(str(error) in str(each) for each in first):
                raise
        if not (file.layout.columns.keys() & {FEE, "contract.fee"} or self._settings["products"]):
            scenario.require_fee()

    def best_jobs(self) -> int:
        """One policy's simulation spreads over the cores by itself. Many small ones need processes."""
        if all(self._reader.is_exact(policy) for policy in self._first):
            return 1 if len(self._file) < _WORTH_PROCESSES else min(thread_count(), _MOST_JOBS)
        many = self._settings["target_error"] and len(self._file) >= _SIMULATED_WORTH_PROCESSES
        return thread_count() if many else 1

    def run(self, runner: Runner, page: Callable[[Record], str] | None = None) -> Record:
        """Store the artefact `portfolio`. Returns its record and files, with the first rows as `shown`."""
        progress, results = runner.store.progress, Results(len(self._file))
        notice_for_many(self._scenario, progress)
        if runner.fail_fast and (
            bad := next((each for each in map(self._build, self._file) if isinstance(each, str)), None)
        ):
            raise CasesFailedError(f"{bad}\nNothing was valued, because of --fail-fast.")
        workers = runner.workers if len(self._file) >= _WORTH_PROCESSES else ThisProcess()
        with closing(Shelf()) as shelf:
            waiting = Waiting(shelf)
            exact, singly = self._read(workers, progress, results, shelf, waiting)
            for warning in self._file.warnings:
                progress.warn(warning)
            if exact:
                _value_exactly(exact, shelf, results, runner)
            named = self._name_failures(results, runner, set())
            if singly:
                self._price_singly(singly, results, runner)
            if len(waiting):
                simulation = Simulation(
                    waiting, results, runner, self._greeks, self._settings["target_bracket"]
                )
                simulation.run(self._target(results), self._scenario.settings["simulation"]["max_test_paths"])
        self._name_failures(results, runner, named)
        return store_results(results, runner.store, self._scenario, self._file, self._greeks, page, workers)

    def _read(
        self, workers: Workers, progress: Progress, results: Results, shelf: Shelf, waiting: Waiting
    ) -> tuple[list[int], list[Numbered]]:
        """Returns where on the shelf the batches of closed forms are, and the policies to price singly."""
        exact, singly = [], []
        with timed_task(progress, "Reading policies", len(self._file)) as done:
            for reading in workers.map(self._reader, self._runs()):
                results.enter(reading.entries)
                waiting.add(reading.arrivals)
                singly += reading.singly
                if reading.exact:
                    exact.append(shelf.put(reading.exact))
                done(len(reading.entries.ids), False)
        return exact, singly

    def _runs(self) -> Iterator[Run]:
        """Ending on certain ids, not at a fixed size, keeps other batches whole when a row is added."""
        first, rows = 0, []
        for row in self._file:
            rows.append(tuple(row))
            if len(rows) >= 2 * _BATCH or zlib.crc32(row.id.encode(errors="replace")) % _BATCH == 0:
                yield Run(first, rows)
                first, rows = first + len(rows), []
        if rows:
            yield Run(first, rows)

    def _price_singly(self, policies: list[Numbered], results: Results, runner: Runner) -> None:
        """All on the same paths, which are drawn once, out to the longest term, for each grid of steps."""
        horizon = max(float(policy.contract.times[-1]) for _, policy in policies)
        policies.sort(key=lambda each: _grid(each[1]))
        cases = (
            (row, PolicyCase("price", (each.problem,), horizon, greeks=self._greeks))
            for row, each in policies
        )
        with timed_task(runner.store.progress, "Simulating policies one by one", len(policies)) as done:
            for row, outcome in runner.run(cases):
                results.take_price(row, outcome)
                done(1, outcome.reused)

    def _target(self, results: Results) -> float:
        """In money. If every account is empty, the guarantees stand in for them."""
        counts = results.column("count")
        sizes = (math.fsum((counts * results.column(name)).tolist()) for name in ("account_value", "unit"))
        return float(self._settings["target_error"] * next(filter(None, sizes), 1.0))

    @staticmethod
    def _name_failures(results: Results, runner: Runner, named: set[int]) -> set[int]:
        """The first few, beyond those `named` already."""
        failed = [
            row
            for row in sorted(results.failures)
            if row not in named and results.failures[row][0] != SKIPPED
        ]
        for row in failed[: max(SHOWN - len(named), 0)]:
            line = f" (line {results.lines[row]})" if results.built[row] else ""
            runner.store.progress.warn(
                f"Policy {results.ids[row]!r}{line} is not valued: {results.failures[row][1]}"
            )
        return named | set(failed)


def _value_exactly(batches: list[int], shelf: Shelf, results: Results, runner: Runner) -> None:
    with timed_task(runner.store.progress, "Valuing closed forms", len(batches)) as done:
        for rows, outcome in runner.run(map(shelf.get, batches)):
            results.take_batch(rows, outcome, results.flows)
            done(1, outcome.reused)


def _grid(policy: Policy) -> tuple[float, int]:
    common, dates = policy.common, policy.contract.dates
    return dates.first, substeps_for(common.market, policy.mortality, dates, common.simulation)
