"""The life of a `--jobs` process. NumPy reads its thread limits on import, so it is not imported here."""

import gc
import multiprocessing
import os
import pickle
import signal
import threading
from contextlib import suppress
from functools import lru_cache
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from vapricer.machine import keep_freed_memory

OBJECTS_BETWEEN_COLLECTIONS = 50_000  # a book makes many, and no cycles; the default costs a tenth more

_BLAS_LIMITS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_unpickled = lru_cache(maxsize=1)(pickle.loads)


class Chore(NamedTuple):
    """`work` is a pickled function. A process keeps the latest, with whatever it has learnt."""

    work: bytes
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
    keep_freed_memory()
    with suppress(EOFError, OSError):
        while True:
            task = pipe.recv()
            pipe.send(_attempt(task) if isinstance(task, Chore) else compute(task, memory))


def _attempt(chore: Chore) -> list[Any]:
    try:
        return [_unpickled(chore.work)(chore.item)]
    except Exception:
        return []


def _end_with_parent() -> None:
    """A parent that is killed outright cannot end its children."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
