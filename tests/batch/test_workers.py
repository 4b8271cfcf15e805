import multiprocessing
import os
from contextlib import closing

import pytest

from tests.cases import MAKEHAM
from vapricer.batch.cases import Case
from vapricer.batch.workers import LocalProcesses


def inverse_and_where(number):
    """A worker dies of 4."""
    in_worker = multiprocessing.parent_process() is not None
    if number == 4 and in_worker:
        os._exit(1)
    return 1 / number, in_worker


def test_chores_keep_their_order_and_one_that_fails_is_done_again_here():
    with closing(LocalProcesses(2)) as workers:
        workers.submit(Case("price", (MAKEHAM,)))  # never collected, as after --fail-fast
        found = list(workers.map(inverse_and_where, range(1, 30)))
        assert found == [(1 / number, number != 4) for number in range(1, 30)]
        with pytest.raises(ZeroDivisionError):
            list(workers.map(inverse_and_where, [1, 0]))
