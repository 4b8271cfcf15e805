"""Cases on a Dask cluster. A case carries all it needs and its outcome comes back, so no disk is shared."""

import logging
import os
import pkgutil
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

import vapricer
from vapricer.batch.cases import CRASHED, Case, Outcome, compute, first_refusal
from vapricer.batch.workers import Item, Result
from vapricer.errors import InputError, VapricerError
from vapricer.fingerprint import SOURCE
from vapricer.progress import Progress
from vapricer.valuation.limits import memory_available

_POLL_SECONDS = 1.0
_KEPT = "Finished cases are kept: run the same command to go on."


class Cluster:
    """Gives each worker one case at a time, which it runs on all its threads.

    Dask moves the case of a worker that dies to another. The scheduler and the first worker are
    awaited for Dask's own connection timeout, and so is a new worker once none is left.
    """

    def __init__(self, address: str, progress: Progress) -> None:
        try:
            import dask
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask. Install it: pip install 'vapricer[dask]'") from None
        _silence_logs()
        self._address = address
        self._patience = dask.utils.parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
        self._workers: list[str] = []
        self._running: dict[Any, tuple[Case, str | None]] = {}  # by future, with the worker asked for
        progress.note(f"Connecting to the Dask scheduler at {address}")
        try:
            with warnings.catch_warnings(action="ignore"):
                self._client = distributed.Client(address)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {address} ({error}). Give the address that "
                "`dask scheduler` prints, such as tcp://HOST:8786, and check that it is running."
            ) from None
        try:
            with self._connected():
                self._take_workers(InputError)
        except BaseException:
            self.close()
            raise
        progress.note(f"Dask workers: {self.count}")

    @property
    def count(self) -> int:
        return len(self._workers)

    def first_refusal(self, cases: Sequence[Case]) -> tuple[int, str] | None:
        with self._connected():
            refusals = self._client.run(_refusal_on_worker, list(cases), on_error="ignore")
        found = ((each[0], f"On worker {worker}: {each[1]}") for worker, each in refusals.items() if each)
        return min(found, default=None)

    def submit(self, case: Case) -> None:
        busy = {worker for _, worker in self._running.values()}
        idle = next((worker for worker in self._workers if worker not in busy), None)
        with self._connected():
            future = self._client.submit(
                _compute_on_worker, case, pure=False, workers=idle, allow_other_workers=idle is not None
            )
        self._running[future] = case, idle

    def collect(self) -> tuple[Case, Outcome]:
        from distributed import KilledWorker, wait

        with self._connected():
            while not (done := [future for future in self._running if future.done()]):
                with suppress(TimeoutError):
                    wait(list(self._running), _POLL_SECONDS, return_when="FIRST_COMPLETED")
                self._take_workers(VapricerError)
            case, _ = self._running.pop(done[0])
            error = done[0].exception()
            if error is None:
                return case, done[0].result()
        if isinstance(error, KilledWorker):
            return case, Outcome.failure(case, CRASHED, "Every worker that tried it died. Check their logs.")
        return case, Outcome.failure(case, "error", f"A worker failed with {type(error).__name__}: {error}")

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        return map(work, items)

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()

    def _take_workers(self, failure: type[VapricerError]) -> None:
        known, self._workers = set(self._workers), self._await_workers(failure)
        if not known.issuperset(self._workers):
            self._check_dask()
            self._check_vapricer()

    def _await_workers(self, failure: type[VapricerError]) -> list[str]:
        deadline = time.monotonic() + self._patience
        while not (workers := list(self._client.nthreads())):
            if time.monotonic() > deadline:
                raise failure(
                    f"The Dask scheduler at {self._address} has had no workers for {self._patience:g} s. "
                    f"Start some with `dask worker {self._address}`. If some have died, see their logs, "
                    f"and check that they have the same release of Dask. {_KEPT}"
                )
            time.sleep(_POLL_SECONDS / 5)
        return workers

    def _check_dask(self) -> None:
        """A machine with another release of Dask joins the cluster, and then dies of its first task."""
        found: Any = self._client.get_versions(check=False)
        machines = {f"worker {name}": each for name, each in found["workers"].items()}
        for name, each in ({"scheduler": found["scheduler"]} | machines).items():
            for package in ("distributed", "dask"):
                ours = found["client"]["packages"][package]
                if (theirs := (each or {}).get("packages", {}).get(package, ours)) != ours:
                    raise InputError(
                        f"The Dask {name} has {package} {theirs}, and this machine has {ours}. Install one "
                        f"release on all of them, as with `pip install distributed=={ours}`."
                    )

    def _check_vapricer(self) -> None:
        for name, source in self._ask_all("vapricer.fingerprint:SOURCE").items():
            if source != SOURCE and not isinstance(source, OSError):  # that one has just died
                version = self._ask_all("vapricer:__version__").get(name)
                has = f"vapricer {version}" if isinstance(version, str) else f"no vapricer ({version})"
                raise InputError(
                    f"The Dask {name} has {has}{f' (source {source})' if isinstance(source, str) else ''}, "
                    f"and this is {vapricer.__version__} (source {SOURCE}). Install the same commit on the "
                    "scheduler and every worker, and start them again."
                )

    def _ask_all(self, attribute: str) -> dict[str, Any]:
        """Its value, or the error, on each machine. One without vapricer can answer too."""
        found = self._client.run(pkgutil.resolve_name, attribute, on_error="return")
        answers = {f"worker {name}": answer for name, answer in found.items()}
        try:
            answers["scheduler"] = self._client.run_on_scheduler(pkgutil.resolve_name, attribute)
        except (ImportError, AttributeError) as error:
            answers["scheduler"] = error
        return answers

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise VapricerError(f"Lost the Dask scheduler at {self._address}. {_KEPT}") from None
            raise


def _silence_logs() -> None:
    """Dask logs tracebacks of the failures that are explained here, and cron would mail its warnings."""
    for name, logger in list(logging.root.manager.loggerDict.items()):
        if isinstance(logger, logging.Logger) and name.startswith(("distributed", "tornado", "asyncio")):
            logger.handlers, logger.propagate = [logging.NullHandler()], False


def _compute_on_worker(case: Case) -> Outcome:
    from distributed import get_worker

    return compute(case, _settle_in(get_worker()))


def _refusal_on_worker(cases: list[Case], dask_worker: Any) -> tuple[int, str] | None:
    return first_refusal(cases, _settle_in(dask_worker))


def _settle_in(worker: Any) -> float:
    """Keep to the worker's share of its machine's cores, and return its share of the memory."""
    os.environ.setdefault("VAPRICER_THREADS", str(worker.state.nthreads))
    return min(worker.memory_manager.memory_limit or memory_available(), memory_available())
