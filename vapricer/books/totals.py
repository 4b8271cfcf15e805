"""Count-weighted totals of a book, or of a group of its rows. They do not depend on the rows' order."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from vapricer.arrays import Array
from vapricer.batch.cases import Record
from vapricer.batch.result_rows import INSURER
from vapricer.books.results import Results
from vapricer.valuation.many.batch import FLOWS, GREEKS, Flows

TOTAL_TYPES: dict[str, type] = {"complete": bool, "rows_valued": int, "rows_not_valued": int} | dict.fromkeys(
    (
        *("count", "value", "standard_error", "value_upper", "upper_standard_error", "no_surrender_value"),
        *("account_value", *INSURER, "guarantee_cost_to_fee_income"),
    ),
    float,
)
_FLOW_NAMES = {"maturity": "maturity_benefit", "death": "death_benefit", "surrender": "surrender_benefit"}


def total(results: Results, rows: Array, valued: Array, greeks: bool) -> Record:
    """Of those of `rows` that are `valued`.

    Policies on paths of their own have independent errors. Those that `price` valued share their paths: see
    `shared_error`. For their other figures, errors are taken to add in full, which can only overstate them.
    """
    own = rows[valued[rows]]
    counts = results.column("count")[own]
    shared = np.array(
        [row in results.records for row in own.tolist()] if results.records else np.zeros(len(own)), bool
    )

    def summed(column: Array | None) -> float:
        return 0.0 if column is None else math.fsum((counts * column[own]).tolist())

    def error(name: str) -> float:
        errors = counts * results.errors[name][own] if name in results.errors else np.zeros(len(own))
        together = math.fsum(errors[shared].tolist())
        if name == "value":
            blocks = (results.records[row]["block_means"] for row in own[shared].tolist())
            together = shared_error(zip(errors[shared].tolist(), blocks, strict=True))
        return math.sqrt(math.fsum(np.square(errors[~shared]).tolist()) + together**2)

    sums = {
        name: summed(results.values.get(name))
        for name in ("value", "value_upper", "no_surrender_value", *INSURER)
    }
    fees = sums["fee_income"]
    found: Record = sums | {
        "complete": len(own) == len(rows),
        "rows_valued": len(own),
        "rows_not_valued": len(rows) - len(own),
        "count": math.fsum(counts.tolist()),
        "account_value": summed(results.column("account_value")),
        "standard_error": error("value"),
        "upper_standard_error": error("value_upper"),
        "guarantee_cost_to_fee_income": sums["guarantee_cost"] / fees if fees > 0 else None,
    }
    if math.isnan(found["no_surrender_value"]):
        found["no_surrender_value"] = None
    found = {name: found[name] for name in TOTAL_TYPES}
    if greeks:
        found["greeks"] = {
            name: {"value": summed(results.values.get(name)), "standard_error": error(name)}
            for name in GREEKS
        }
    return found


def shared_error(policies: Iterable[tuple[float, Sequence[float]]]) -> float:
    """Of a sum of estimates from the same paths, given each one's error and the means of its blocks of paths.

    The blocks give the correlation, and the errors the size. What has no blocks to compare adds in full.
    """
    directions: dict[int, list[Array]] = {}  # by number of blocks; a vector's length is a standard error
    unplaced = []
    for error, means in policies:
        if len(means) and (spread := np.linalg.norm(off := np.subtract(means, np.mean(means)))):
            directions.setdefault(len(off), []).append(off * (error / spread))
        else:
            unplaced.append(error)
    lengths = (math.hypot(*map(math.fsum, np.transpose(each))) for each in directions.values())
    return math.fsum((*unplaced, *lengths))


def group_totals(results: Results, valued: Array, greeks: bool) -> list[Record]:
    """In the order of the groups' names, and of their numbers where they are numbers."""
    codes = np.array(results.groups.codes)
    order = np.argsort(codes, kind="stable")
    members = np.split(order, np.searchsorted(codes[order], np.arange(1, len(results.groups.known))))
    named = sorted(zip(results.groups.known, members, strict=True), key=lambda each: _natural(each[0]))
    return [{"group": name} | total(results, rows, valued, greeks) for name, rows in named]


def _natural(name: str) -> tuple[float, str]:
    return (float(name) if name.isascii() and name.replace(".", "", 1).isdigit() else math.inf), name


def yearly(flows: Flows) -> list[Record]:
    """Year k ends k years after the valuation date. `in_force` counts the policies that enter it."""
    years = int(max(np.flatnonzero(flows.in_force), default=-1)) + 1
    columns = {"year": np.arange(1, years + 1), "in_force": flows.in_force}
    for name, paid, present in zip(FLOWS, flows.paid, flows.present, strict=True):
        columns |= {_FLOW_NAMES.get(name, name): paid, f"{_FLOW_NAMES.get(name, name)}_pv": present}
    return [{name: column[year].item() for name, column in columns.items()} for year in range(years)]
