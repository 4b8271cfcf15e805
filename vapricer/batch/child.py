"""The life of a `--jobs` process. NumPy reads its thread limits on import, so it is not imported here."""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

OBJECTS_BETWEEN_COLLECTIONS = 50_000  # a book makes many, and no cycles; the default costs a tenth more

_BLAS_LIMITS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Chore(NamedTuple):
    """Without `work`, it is that of the chore before, which keeps whatever it has learnt."""

    work: Callable[[Any], Any] | None
    item: Any


def serve(pipe: Connection, threads: int, memory: float) -> None:
    """Answer each case that comes down the pipe with its outcome, and each chore with a list of its
    result, which is empty if it failed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which ends its children
    os.environ.update(dict.fromkeys(_BLAS_LIMITS, "1"))
    os.environ.update(dict.fromkeys(("VAPRICER_THREADS", "OMP_NUM_THREADS"), str(threads)))
    threading.Thread(target=_end_with_parent, daemon=True).start()
    from vapricer.batch.cases import compute

    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    work: Any = None
    with suppress(EOFError, OSError):
        while True:
            task = pipe.recv()
            if isinstance(task, Chore):
                work = task.work or work
                pipe.send(_attempt(work, task.item))
            else:
                pipe.send(compute(task, memory))


def _attempt(work: Callable[[Any], Any], item: Any) -> list[Any]:
    try:
        return [work(item)]
    except Exception:
        return []


def _end_with_parent() -> None:
    """A parent that is killed outright cannot end its children."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
