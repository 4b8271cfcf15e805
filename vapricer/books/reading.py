"""A run of rows as policies, sorted by the method that will value them. Any process can do this."""

import hashlib
import pickle
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from vapricer.books.arrivals import Arrivals
from vapricer.books.cases import BatchCase, Method
from vapricer.books.policies import Policy, PolicyBuilder, identity
from vapricer.books.policy_file import Row
from vapricer.books.results import Entries, Words
from vapricer.models.mortality import NoMortality
from vapricer.simulation.steps import step_warnings
from vapricer.valuation.many.batch import Member

Numbered = tuple[int, Policy]  # with the number of its row in the book


class Run(NamedTuple):
    """The book's rows from number `first` on, as plain tuples, which are much the quicker to send."""

    first: int
    rows: list[tuple[Any, ...]]


@dataclass
class Reading:
    """Those that are `exact` make one case, with its rows. The others are simulated: those in `arrivals` to
    the book's target, and the rest `singly`."""

    entries: Entries
    exact: tuple[list[int], BatchCase] | None = None
    arrivals: Arrivals = field(default_factory=Arrivals)
    singly: list[Numbered] = field(default_factory=list)


@dataclass(frozen=True)
class Reader:
    """`exact_method` is for the closed forms."""

    build: PolicyBuilder
    has_target: bool
    exact_method: Method
    greeks: bool

    def __call__(self, run: Run) -> Reading:
        reading, exact = Reading(Entries()), []
        for number, row in enumerate(map(Row._make, run.rows), run.first):
            policy = self.build(row)
            if isinstance(policy, str):
                reading.entries.refuse(row, policy)
            elif self.is_exact(policy):
                reading.entries.add(row, policy, _words(policy, "closed-form"))
                exact.append((number, policy))
            elif self.has_target:
                words = _words(policy, "simulation")
                policy.contract = policy.contract.simplest_form()
                reading.entries.add(row, policy, words)
                reading.arrivals.add(number, identity(row.id), policy)
            else:
                reading.entries.add(row, policy, Words(policy.sex, warnings=policy.warnings))
                reading.singly.append((number, policy))
        if exact:
            exact.sort(key=lambda each: each[1].contract.maturity - each[1].contract.elapsed)  # less padding
            reading.exact = [number for number, _ in exact], self._case([policy for _, policy in exact])
        return reading

    def is_exact(self, policy: Policy) -> bool:
        """Without a target, lapse that is only shown for comparison is worked out too, as by `price`."""
        lapse = None if self.has_target else policy.contract.surrender.lapse
        return policy.common.is_exact(policy.contract.simplest_form()) and (
            lapse is None or lapse.has_closed_form
        )

    def _case(self, policies: list[Policy]) -> BatchCase:
        content = hashlib.sha256(b"".join(each.content + each.count.hex().encode() for each in policies))
        members = tuple(Member(each.contract, each.mortality, each.count) for each in policies)
        return BatchCase(
            "price",
            (policies[0].common,),
            method=self.exact_method,
            members=partial(pickle.loads, pickle.dumps(members)),
            content=content.hexdigest(),
            greeks=self.greeks,
        )


def _words(policy: Policy, method: str) -> Words:
    contract, common, warnings, choice = policy.contract, policy.common, policy.warnings, False
    if method == "simulation":
        choice = contract.simplest_form().has_choice
        drawn = policy.mortality if choice else NoMortality()  # expected survival has no time step
        warnings += tuple(step_warnings(common.market, drawn, contract.dates, common.simulation))
    lapse = contract.surrender.lapse
    has_lapse = bool(lapse and lapse.has_closed_form)
    return Words(policy.sex, contract.surrender.behaviour, method, has_lapse, choice, warnings)
