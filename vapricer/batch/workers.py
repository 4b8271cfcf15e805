"""Where cases run: in this process, or in several on this machine."""

import multiprocessing
import pickle
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any, Protocol, TypeVar

from vapricer.batch.cases import CRASHED, Case, Outcome, compute, first_refusal
from vapricer.batch.child import Chore, serve
from vapricer.threads import thread_count
from vapricer.valuation.limits import memory_available

Item = TypeVar("Item")
Result = TypeVar("Result")

_AHEAD = 4  # results for each process that may wait behind a slower one


class Workers(Protocol):
    """Runs up to `count` cases at once."""

    @property
    def count(self) -> int: ...

    def first_refusal(self, cases: Sequence[Case]) -> tuple[int, str] | None:
        """The first case that a worker would refuse to start, and why."""

    def submit(self, case: Case) -> None: ...

    def collect(self) -> tuple[Case, Outcome]:
        """Wait for any submitted case to end."""

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """`work(item)` for each, in order. It abandons any running case, stays on this machine, whose files
        it may need, and is not stored."""

    def close(self) -> None:
        """Abandon whatever is running."""


class ThisProcess:
    """One case at a time, on all the cores."""

    count = 1

    def __init__(self) -> None:
        self._memory = memory_available()
        self._submitted: list[Case] = []

    def first_refusal(self, cases: Sequence[Case]) -> tuple[int, str] | None:
        return first_refusal(cases, self._memory)

    def submit(self, case: Case) -> None:
        self._submitted.append(case)

    def collect(self) -> tuple[Case, Outcome]:
        case = self._submitted.pop()
        return case, compute(case, self._memory)

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        return map(work, items)

    def close(self) -> None:
        self._submitted.clear()


class LocalProcesses:
    """Processes that divide the cores and the memory, each started when first needed.

    The standard pools fail every case, or hang, when one process dies. Here it takes only its own.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self._threads, self._memory = max(thread_count() // count, 1), memory_available() / count
        self._processes: dict[Any, BaseProcess] = {}  # by the pipe to each
        self._running: dict[Any, Case] = {}

    def first_refusal(self, cases: Sequence[Case]) -> tuple[int, str] | None:
        return first_refusal(cases, self._memory)

    def submit(self, case: Case) -> None:
        pipe = self._idle(self._running)
        self._running[pipe] = case
        with suppress(OSError):  # `collect` finds that the process has died
            pipe.send(case)

    def collect(self) -> tuple[Case, Outcome]:
        pipe: Any = wait(list(self._running))[0]
        case = self._running.pop(pipe)
        try:
            return case, pipe.recv()
        except (EOFError, OSError):
            code = self._end(pipe)
        how = f"was ended by signal {-code}" if code < 0 else f"stopped with exit code {code}"
        return case, Outcome.failure(
            case, CRASHED, f"Its process {how}. If memory ran out, use fewer --jobs. Run again to retry."
        )

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """What fails in a process is done again here, where an error can be raised."""
        while self._running:  # abandoned cases, whose outcomes must not pass for answers
            self._end(self._running.popitem()[0])
        busy: dict[Any, tuple[int, Item]] = {}
        done: dict[int, Result] = {}
        pickled, yielded = pickle.dumps(work), 0

        def collect() -> None:
            pipe: Any = wait(list(busy))[0]
            number, item = busy.pop(pipe)
            try:
                answer = pipe.recv()
            except (EOFError, OSError):
                answer = None
                self._end(pipe)
            done[number] = answer[0] if answer else work(item)

        items = iter(items)
        first = list(islice(items, self.count))
        while len(self._processes) < len(first):  # together, since sending to one waits until it is up
            self._start()
        for number, item in enumerate(chain(first, items)):
            while len(busy) >= self.count or (yielded not in done and len(done) > _AHEAD * self.count):
                collect()
            busy[pipe := self._idle(busy)] = number, item
            with suppress(OSError):
                pipe.send(Chore(pickled, item))
            while yielded in done:
                yield done.pop(yielded)
                yielded += 1
        while busy:
            collect()
        yield from (done[number] for number in sorted(done))

    def close(self) -> None:
        for pipe in list(self._processes):
            self._end(pipe)

    def _idle(self, busy: Container[Any]) -> Any:
        idle = (pipe for pipe, process in self._processes.items() if pipe not in busy and process.is_alive())
        return next(idle, None) or self._start()

    def _start(self) -> Any:
        context = multiprocessing.get_context("spawn")  # a fork would inherit the folder's lock
        ours, theirs = context.Pipe()
        process = context.Process(target=serve, args=(theirs, self._threads, self._memory), daemon=True)
        process.start()
        theirs.close()
        self._processes[ours] = process
        return ours

    def _end(self, pipe: Any) -> int:
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()
        return process.exitcode or 0
