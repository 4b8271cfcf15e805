"""What each path is paid in one regime, given its choices and the hedge's gains.

The same pass finds Rogers' dual bound: the best hedged payoff over all exit dates, in hindsight.
"""

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import ONE, ZERO, f32, kernel
from vapricer.engine.problem import Block, Stopping
from vapricer.engine.rule import SWITCH

NEVER = 2**24  # a date that is never reached, and exact as a float32
_PRESENT, _JOINS, _SWITCHED, _PAID, _HEDGE, _HELD, _BEST = range(7)


class Ledger:
    """By path: what was `paid`, the `hedge`'s gains while present, and the date on which it `switched`.

    For the dual bound, which needs all paths to join on one date: `held`, the hedged payments so far had
    nobody left, and `best`, the most that an exit so far would have brought.

    A detailed ledger has `totals` by account and path, and `flows` by account and period; an exit belongs to
    the period that it ends.
    """

    def __init__(self, problem: Stopping, joins: Array, detailed: bool = False) -> None:
        self._may_exit, self._while_present = problem.may_exit, len(problem.accounts)
        self._state = np.zeros((_BEST + 1, len(joins)), f32)
        self._state[_JOINS], self._state[_SWITCHED], self._state[_BEST] = joins, NEVER, -np.inf
        self.switched, self.paid, self.hedge, self.held, self.best = self._state[_SWITCHED:]
        accounts = (len(problem.accounts) + len(problem.exit_accounts)) * detailed
        self.totals, self.flows = np.zeros((accounts, len(joins)), f32), np.zeros((accounts, problem.periods))
        self._leaving = np.zeros(len(joins), f32)

    def book(self, block: Block, dates: range, choices: Array, gains: Array) -> None:
        """`choices` and `gains` have rows as the block's arrays do."""
        _book(
            dates.start,
            dates.stop,
            block.first,
            (block.payment, block.exit, choices, gains),
            self._may_exit,
            self._state,
            self._leaving,
            block.accounts,
            self._while_present,
            self.totals,
            self.flows,
        )


@kernel
def _book(
    start: int,
    stop: int,
    first: int,
    by_date: tuple[Array, ...],
    may_exit: bool,
    state: Array,
    leaving: Array,
    accounts: Array,
    while_present: int,
    totals: Array,
    flows: Array,
) -> None:
    count, present, joins, switched = len(leaving), state[_PRESENT], state[_JOINS], state[_SWITCHED]
    paid, hedge, held, best = state[_PAID], state[_HEDGE], state[_HELD], state[_BEST]
    for date in range(start, stop):
        n, today = date - first, f32(date)
        payment, exit, choice, gain = by_date[0][n], by_date[1][n], by_date[2][n], by_date[3][n]
        for p in range(count):  # a path may switch, but not exit, on the date on which it joins
            joining = ONE if joins[p] == today else ZERO
            leaving[p] = present[p] if choice[p] < ZERO and choice[p] != SWITCH else ZERO
            present[p] += joining - leaving[p]
        for p in range(count):
            switched[p] = today if choice[p] == SWITCH and present[p] > ZERO else switched[p]
            present[p] = ZERO if choice[p] == SWITCH else present[p]
        for p in range(count):
            paid[p] += leaving[p] * exit[p] + present[p] * payment[p]
        for p in range(count):
            hedge[p] += present[p] * gain[p]
        if may_exit:
            for p in range(count):
                best[p] = max(best[p], held[p] + exit[p]) if joins[p] < today and exit[p] > ZERO else best[p]
        for p in range(count):
            held[p] += payment[p] - gain[p]
        for k in range(len(totals)):
            weights = present if k < while_present else leaving
            amounts, total, flow = accounts[k, n], totals[k], ZERO
            for p in range(count):
                total[p] += weights[p] * amounts[p]
                flow += weights[p] * amounts[p]
            flows[k, date if k < while_present else max(date - 1, 0)] += flow
