"""What is known of each row of a book, column by column, which takes a few hundred bytes a row."""

from array import array
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from vapricer.arrays import Array
from vapricer.batch.cases import BAD_INPUT, OK, SKIPPED, Outcome, Record
from vapricer.books.cases import figures_of, flows_of
from vapricer.books.policies import Policy
from vapricer.books.policy_file import Row
from vapricer.valuation.many.batch import Flows

TERMS = ("age", "term", "elapsed", "account_value", "maturity_guarantee", "death_guarantee")
GIVEN = ("count", *TERMS, "fee", "unit")
NO_FIGURE = float("nan")


class Words(NamedTuple):
    """What a row says in words. Many rows say the same."""

    sex: str | None = None
    behaviour: str = ""
    method: str = ""
    has_lapse: bool = False
    has_choice: bool = False
    warnings: tuple[str, ...] = ()


class Interned:
    """A column of few distinct values. `codes` has each row's place among those `known`."""

    def __init__(self) -> None:
        self.known: dict[Any, int] = {}
        self.codes = array("i")

    def append(self, value: Hashable) -> None:
        self.codes.append(self._code(value))

    def extend(self, other: "Interned") -> None:
        own_codes = [self._code(value) for value in other.known]
        self.codes.extend([own_codes[code] for code in other.codes])

    def runs(self, size: int) -> Iterator[list[Any]]:
        """The values, for so many rows at a time."""
        known = list(self.known)
        for start in range(0, len(self.codes), size):
            yield [known[code] for code in self.codes[start : start + size]]

    def _code(self, value: Hashable) -> int:
        return self.known.setdefault(value, len(self.known))


class Entries:
    """What reading tells of a run of rows. `given` has GIVEN for one row after another, and `faults` says
    why a row, by its position, is no policy."""

    def __init__(self) -> None:
        self.ids: list[str] = []
        self.lines, self.given = array("q"), array("d")
        self.words, self.groups = Interned(), Interned()
        self.faults: dict[int, str] = {}

    def add(self, row: Row, policy: Policy, words: Words) -> None:
        contract = policy.contract
        guarantees = [
            each.guarantee if each else NO_FIGURE
            for each in (contract.maturity_benefit, contract.death_benefit)
        ]
        terms = (contract.age, contract.maturity, contract.elapsed, contract.account, *guarantees)
        self._append(row, words, (policy.count, *terms, contract.fee.rate, contract.unit))

    def refuse(self, row: Row, fault: str) -> None:
        self.faults[len(self.ids)] = fault
        self._append(row, Words(), (0.0,) * len(GIVEN))

    def _append(self, row: Row, words: Words, given: tuple[float, ...]) -> None:
        self.ids.append(row.id)
        self.lines.append(row.line)
        self.given.extend(given)
        self.words.append(words)
        self.groups.append(row.group)


class Results:
    """Rows are numbered in the file's order. `records` has all that `price` said of a row that it valued."""

    def __init__(self, most: int) -> None:
        self.ids: list[str] = []
        self.lines, self.paths = np.zeros((2, most), np.int64)
        self.given = np.zeros((most, len(GIVEN)))
        self.values: dict[str, Array] = defaultdict(lambda: np.zeros(most))
        self.errors: dict[str, Array] = defaultdict(lambda: np.zeros(most))
        self.words, self.groups = Interned(), Interned()
        self.built, self.computed = np.zeros((2, most), bool)
        self.failures: dict[int, tuple[str, str]] = {}  # the status, and why
        self.records: dict[int, Record] = {}
        self.flows = Flows()

    def __len__(self) -> int:
        return len(self.ids)

    def column(self, name: str) -> Array:
        return self.given[: len(self), GIVEN.index(name)]

    @property
    def valued(self) -> Array:
        found = np.ones(len(self), bool)
        found[list(self.failures)] = False
        return found

    def enter(self, entries: Entries) -> None:
        """The next rows of the file."""
        rows = slice(len(self), len(self) + len(entries.ids))
        self.ids += entries.ids
        self.lines[rows], self.built[rows] = entries.lines, True
        self.given[rows] = np.reshape(entries.given, (-1, len(GIVEN)))
        self.words.extend(entries.words)
        self.groups.extend(entries.groups)
        for row, fault in entries.faults.items():
            self.failures[rows.start + row], self.built[rows.start + row] = (BAD_INPUT, fault), False

    def take_batch(self, rows: Sequence[int] | Array, outcome: Outcome, flows: Flows) -> None:
        """The batch's yearly flows are added to `flows`."""
        self.computed[rows] = not outcome.reused and outcome.results[0]["status"] != SKIPPED
        if (figures := figures_of(outcome, len(rows))) is None:
            failure = outcome.results[0]["status"], outcome.results[0]["error"]
            self.failures.update(dict.fromkeys(map(int, rows), failure))
            return
        for own, found in ((self.values, figures.values), (self.errors, figures.errors)):
            for name in own.keys() | found.keys():
                own[name][rows] = found.get(name, 0.0)
        self.failures.update({int(rows[n]): ("no-answer", why) for n, why in figures.failures.items()})
        flows.table += figures.flows.table

    def take_price(self, row: int, outcome: Outcome) -> None:
        record = dict(outcome.results[0])
        self.computed[row] = not outcome.reused and record["status"] != SKIPPED
        if record["status"] != OK:
            self.failures[row] = record["status"], record["error"]
            return
        self.flows.table += self.column("count")[row] * flows_of(record.pop("flows")).table
        estimates = record["split"] | record["insurer"] | (record["greeks"] or {})
        estimates["value"] = record
        estimates["value_upper"] = {
            "value": record["value_upper"],
            "standard_error": record["upper_standard_error"],
        }
        for name, estimate in estimates.items():
            self.values[name][row], self.errors[name][row] = estimate["value"], estimate["standard_error"]
        self.values["no_surrender_value"][row], self.records[row] = record["no_surrender_value"], record
