"""Policies to be simulated, packed by the process that reads them for the one that values them."""

import pickle
from array import array
from collections.abc import Hashable
from typing import NamedTuple

from vapricer.books.policies import Policy
from vapricer.lifetables.table import LifeTable
from vapricer.models.mortality import Mortality, TableMortality
from vapricer.valuation.many import likeness
from vapricer.valuation.many.batch import Member, horizon
from vapricer.valuation.problem import Problem


class Arrivals:
    """Each of these runs over the policies:

    - `numbers`: the row, the identity, the number among `tables` (or −1) and `kinds`, and if it has a choice;
    - `measures`: the size, the periods, the years, the first period's share, and the periods drawn;
    - `places`: its place among its like, if it has a choice;
    - `packed`: the content, the count, and a pickle of the contract and of the life without its table.
    """

    def __init__(self) -> None:
        self.numbers, self.measures, self.places = array("q"), array("d"), array("d")
        self.packed: list[tuple[bytes, float, bytes]] = []
        self.tables: dict[int, tuple[int, LifeTable]] = {}
        self.kinds: dict[Hashable, tuple[int, Problem]] = {}

    def add(self, row: int, identity: int, policy: Policy) -> None:
        contract, choice, dates = policy.contract, policy.contract.has_choice, policy.contract.dates
        kind = (
            (policy.common.policy, likeness.kind(contract))
            if choice
            else (contract.lead, contract.bases_follow_market)
        )
        kind_number, _ = self.kinds.setdefault(kind, (len(self.kinds), policy.common))
        life: Mortality | tuple[float, float] = policy.mortality
        table = -1
        if isinstance(life, TableMortality):
            table, _ = self.tables.setdefault(id(life.table), (len(self.tables), life.table))
            life = life.age, life.factor
        self.numbers.extend((row, identity, table, kind_number, choice))
        size = policy.count * contract.unit
        self.measures.extend((size, dates.periods, contract.times[-1], dates.first, horizon(dates).periods))
        if choice:
            self.places.extend(likeness.place(contract, policy.mortality))
        self.packed.append((policy.content, policy.count, pickle.dumps((contract, life))))


class Parcel(NamedTuple):
    """A member of a batch, still packed."""

    pickled: bytes
    table: LifeTable | None
    policies: float
    identity: int
    paths: int


def unpacked(parcels: list[Parcel]) -> tuple[Member, ...]:
    members = []
    for pickled, table, count, identity, paths in parcels:
        contract, life = pickle.loads(pickled)
        mortality = TableMortality(table, *life) if table else life
        members.append(Member(contract, mortality, count, identity, paths))
    return tuple(members)
