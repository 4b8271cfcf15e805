"""A book's units of work: batches of policies, and policies that are simulated one at a time."""

import base64
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from threadpoolctl import threadpool_limits

from vapricer.arrays import Array
from vapricer.batch.cases import OK, Case, Outcome, Record, checked_pricer, record_of
from vapricer.valuation.dependencies import described
from vapricer.valuation.many.batch import FLOWS, GREEKS, Batch, Figures, Flows, Member
from vapricer.valuation.many.exact import exact
from vapricer.valuation.price import price
from vapricer.valuation.problem import Problem

Method = Literal["formula", "table", "projected", "shared-rule"]

_NOT_FINITE = "The value is not a finite number. Check the market and mortality."


@dataclass(frozen=True)
class BatchCase(Case):
    """Its one problem has the members' market and settings. `content` is a digest of the members.

    `members` unpacks them, which is left to the process that values them.
    """

    method: Method = "formula"
    members: Callable[[], tuple[Member, ...]] = tuple
    content: str = ""
    greeks: bool = False
    attempt: int = 0
    bracket: float = 0.0

    @cached_property
    def inputs(self) -> dict[str, Any]:
        common = self.problems[0]
        own = {
            "method": self.method,
            "policies": self.content,
            "greeks": self.greeks,
            "market": described(common.market),
        }
        if self.method in ("formula", "table"):
            return own
        own |= {"bracket": self.bracket} if self.method == "shared-rule" else {}
        return own | {"attempt": self.attempt, "simulation": described(common.simulation)}

    def solve(self, problem: Problem, memory: float) -> Record:
        with threadpool_limits(1, "blas"):  # as in a worker, or sums would round differently with --jobs
            figures = self._figures(Batch(problem, self.members(), self.greeks, self.attempt))
        for column in figures.values.values():
            for position in np.flatnonzero(~np.isfinite(column)).tolist():
                figures.failures.setdefault(position, _NOT_FINITE)
        return {
            "status": "no-answer" if figures.failures else OK,
            "values": {name: _packed(each) for name, each in figures.values.items() if each.any()},
            "errors": {name: _packed(each) for name, each in figures.errors.items() if each.any()},
            "flows": _packed(figures.flows.table),
            "failures": list(figures.failures.items()),
        }

    def _figures(self, batch: Batch) -> Figures:
        if self.method == "projected":
            from vapricer.valuation.many.projected import projected  # these bring in numba

            return projected(batch)
        if self.method == "shared-rule":
            from vapricer.valuation.many.shared_rule import shared_rule

            return shared_rule(batch, self.bracket)
        return exact(batch, tabulated=self.method == "table")


def figures_of(outcome: Outcome, size: int) -> Figures | None:
    """None if the batch failed as a whole."""
    record = outcome.results[0]
    if "values" not in record:
        return None
    values, errors = (
        {name: _unpacked(text) for name, text in record[part].items()} for part in ("values", "errors")
    )
    return Figures(size, values, errors, flows_of(record["flows"]), dict(record["failures"]))


def flows_of(text: str) -> Flows:
    return Flows(_unpacked(text).reshape(Flows().table.shape))


@dataclass(frozen=True)
class PolicyCase(Case):
    """What `price` does for one policy. The record also has its yearly flows, and its Greeks are in money."""

    greeks: bool = False

    @cached_property
    def inputs(self) -> dict[str, Any]:
        return Case(self.measure, self.problems).inputs | {"greeks": self.greeks}

    def solve(self, problem: Problem, memory: float) -> Record:
        result = price(checked_pricer(self, problem, memory), greeks=self.greeks)
        if result.greeks:
            account = problem.contract.account
            scales = dict(zip(GREEKS, (account, account**2, 1.0, 1.0), strict=True))
            in_money = {
                name: replace(each, value=scale * each.value, standard_error=scale * each.standard_error)
                for name, each in result.greeks.items()
                if (scale := scales.get(name)) is not None
            }
            result = replace(result, greeks=in_money)
        found, flows = result.cash_flows, Flows()
        flows.add(
            found.times, found.discount, np.array([getattr(found, name) for name in FLOWS]), found.in_force
        )
        return record_of(result) | {"flows": _packed(flows.table)}


def _packed(numbers: Array) -> str:
    """Little-endian doubles, which are many times quicker to store than their decimal digits."""
    return base64.b64encode(numbers.astype("<f8").tobytes()).decode()


def _unpacked(text: str) -> Array:
    return np.frombuffer(base64.b64decode(text), "<f8")
