"""A projection that keeps only sums, since reporting every period costs as much as working it out."""

from typing import NamedTuple

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import ONE, ZERO, f32, inlined, kernel
from vapricer.contract.period import NOW, advance, bases
from vapricer.contract.projection import Economy
from vapricer.contract.records import TILE
from vapricer.valuation.many.batch import FLOWS
from vapricer.valuation.many.controls import Hedges, add_gains

TOTALLED = (*FLOWS, "surrendered")

_FLOWS = len(FLOWS)
_TOTALLED = np.array([(NOW.names or ()).index(name) for name in TOTALLED])


class Yearly(NamedTuple):
    """By period: its `year` from today, and the `growth` that undoes its discounting. `flows` is added to,
    and is shaped (years, rows of `Flows.table`, paths)."""

    year: Array
    growth: Array
    flows: Array


_NO_HEDGES = Hedges(*np.zeros((4, 0, 0), f32))
_NO_YEARS = Yearly(np.zeros(0, np.intp), np.zeros(0, f32), np.zeros((0, 0, 0), f32))


class Totaller:
    """One thread at a time may use it."""

    def __init__(self) -> None:
        self._now = np.zeros(1, NOW)
        self._rows = self._now.view(f32).reshape(-1, TILE)

    def __call__(
        self,
        terms: Array,
        opening: Array,
        economy: Economy,
        totals: Array,
        hedges: Hedges = _NO_HEDGES,
        yearly: Yearly = _NO_YEARS,
    ) -> None:
        """Add to `totals`, shaped (TOTALLED, paths). The economy's hazard is one column, for all paths."""
        policies = opening.view(np.uint8).copy().view(opening.dtype)  # as bytes, which is quicker
        _total(terms, policies, economy, self._now, self._rows, totals, hedges, yearly)


@kernel
def _total(
    terms: Array,
    policies: Array,
    economy: Economy,
    now: Array,
    rows: Array,
    totals: Array,
    hedges: Hedges,
    yearly: Yearly,
) -> None:
    """`rows` is `now` seen as a plain array. The totals are added up in one way, with yearly flows or
    without: gamma would magnify any difference in rounding."""
    year, growth, flows = yearly
    for tile in range(len(policies)):
        policy, first = policies[tile], tile * TILE
        count = min(TILE, len(economy.annuity) - first)
        _copy(economy.annuity[first:], now[0].annuity, count)
        for n in range(len(terms)):
            _copy(economy.log_return[n, first:], now[0].log_return, count)
            _copy(economy.discount[n, first:], now[0].discount, count)
            _copy(economy.expected_variance[n, first:], now[0].expected_variance, count)
            _fill(now[0].hazard, economy.hazard[n, 0], count)
            if len(hedges.gains):
                add_gains(policy, now[0], bases(policy)[int(terms[n].lead)], hedges, n, first, count)
            if len(flows) and (n == 0 or year[n] > year[n - 1]):
                _copy(policy.alive, flows[year[n], 2 * _FLOWS, first:], count)
            advance(terms[n], policy, now[0], count)
            for k in range(_FLOWS if len(flows) else 0):
                present, paid = flows[year[n], k, first:], flows[year[n], _FLOWS + k, first:]
                _add(rows[_TOTALLED[k]], ONE, present, count)
                _add(rows[_TOTALLED[k]], growth[n], paid, count)
            for k in range(len(_TOTALLED)):
                account, total = rows[_TOTALLED[k]], totals[k, first:]
                for p in range(count):
                    total[p] += account[p]
                    account[p] = ZERO


@inlined
def _add(source: Array, factor: float, target: Array, count: int) -> None:
    for p in range(count):
        target[p] += factor * source[p]


@inlined
def _copy(source: Array, target: Array, count: int) -> None:
    for p in range(count):
        target[p] = source[p]


@inlined
def _fill(target: Array, value: float, count: int) -> None:
    for p in range(count):
        target[p] = value
