"""What `--json` prints for each policy: the terms that were used, and the value of one such policy."""

import math
from collections.abc import Iterator
from dataclasses import fields
from typing import Any, NamedTuple

from vapricer.arrays import Array
from vapricer.batch.cases import OK, Record
from vapricer.batch.result_rows import INSURER
from vapricer.books.results import GIVEN, TERMS, Results, Words
from vapricer.valuation.many.batch import GREEKS, SPLIT
from vapricer.valuation.price import SURRENDER_TODAY
from vapricer.valuation.results import PriceResult

WIDE_BRACKET = "The bounds are far apart. Lower portfolio.target_bracket, or value the policy with price."

_PAGE = 2048  # rows
_WIDE = 0.005  # of the account
_ESTIMATES = ("value", "value_upper", *SPLIT, *INSURER)
_WITH_RARE_PAYMENTS = ("value", "value_upper", "guarantee_cost", "net_liability")
_FIGURES = ("no_surrender_value", "lapse_value", "surrendered_share", "surrender_value", "unseen")
_OF_PRICE = tuple(each.name for each in fields(PriceResult) if each.name not in ("cash_flows", "block_means"))


class Page(NamedTuple):
    """Some rows of the results, which any process can make records of. Rows count from the page's first.
    A column of `values` or `errors` that is absent is zero."""

    ids: list[str]
    groups: list[str | None]
    words: list[Words]
    lines: Array
    paths: Array
    built: Array
    given: Array
    values: dict[str, Array]
    errors: dict[str, Array]
    failures: dict[int, tuple[str, str]]
    priced: dict[int, Record]


def pages(results: Results) -> Iterator[Page]:
    """In the file's order."""
    texts = zip(results.groups.runs(_PAGE), results.words.runs(_PAGE), strict=True)
    for start, (groups, words) in zip(range(0, len(results), _PAGE), texts, strict=True):
        rows = slice(start, start + len(words))
        yield Page(
            results.ids[rows],
            groups,
            words,
            results.lines[rows],
            results.paths[rows],
            results.built[rows],
            results.given[rows],
            {name: column[rows] for name, column in results.values.items()},
            {name: column[rows] for name, column in results.errors.items()},
            _among(results.failures, rows),
            _among(results.records, rows),
        )


def _among(by_row: dict[int, Any], rows: slice) -> dict[int, Any]:
    return {row - rows.start: by_row[row] for row in range(rows.start, rows.stop) if row in by_row}


def records(page: Page, greeks: bool) -> Iterator[Record]:
    def column(table: dict[str, Array], name: str) -> list[float]:
        return table[name].tolist() if name in table else [0.0] * len(page.ids)

    def estimates(name: str) -> list[Record]:
        pairs = zip(column(page.values, name), column(page.errors, name), strict=True)
        return [{"value": value, "standard_error": error} for value, error in pairs]

    estimated = (*_ESTIMATES, *GREEKS * greeks)
    found = zip(*map(estimates, estimated), strict=True)
    figures = zip(*(column(page.values, name) for name in _FIGURES), strict=True)
    numbers = (each.tolist() for each in (page.lines, page.paths, page.built, page.given))
    for row, (words, line, paths, built, terms, own, others) in enumerate(
        zip(page.words, *numbers, found, figures, strict=True)
    ):
        record: Record = {"id": page.ids[row], "status": OK, "line": line}
        if page.groups[row] is not None:
            record["group"] = page.groups[row]
        given = dict(zip(GIVEN, terms, strict=True))
        if built:
            record |= {"count": given["count"], "sex": words.sex}
            record |= {name: None if math.isnan(given[name]) else given[name] for name in TERMS}
        if row in page.failures:
            record["status"], record["error"] = page.failures[row]
            record |= {"warnings": list(words.warnings)} if built else {}
        elif priced := page.priced.get(row):
            record |= priced | {"warnings": [*words.warnings, *priced["warnings"]]}
            del record["block_means"]
        else:
            _add_figures(record, given, words, dict(zip(estimated, own, strict=True)), others, paths)
        yield record


def _add_figures(
    record: Record, given: Record, words: Words, found: Record, others: tuple[float, ...], paths: int
) -> None:
    """The fields of `price`. What a batch does not work out is None."""
    value, upper = found["value"], found["value_upper"]
    staying, lapsing, surrendered, surrender_value, unseen = others
    # One policy's paths may miss a rare payment. A total needs no such allowance: others' paths meet it.
    for name in _WITH_RARE_PAYMENTS if unseen else ():
        found[name]["standard_error"] = math.hypot(found[name]["standard_error"], unseen)
    own = value | {"upper": upper["value"]}
    behaviours = {words.behaviour: own}
    if words.method == "closed-form":
        exact = {"none": staying} | ({"lapse": lapsing} if words.has_lapse else {})
        behaviours = {
            name: {"value": each, "standard_error": 0.0, "upper": each} for name, each in exact.items()
        } | behaviours
    warnings, unit = list(words.warnings), given["unit"]
    matters = given["elapsed"] or words.behaviour == "optimal"
    if matters and surrender_value > upper["value"] + 2.0 * upper["standard_error"] + 1e-6 * unit:
        warnings.append(SURRENDER_TODAY)
    if upper["value"] - value["value"] > _WIDE * unit:
        warnings.append(WIDE_BRACKET)
    record |= {
        "value": value["value"],
        "standard_error": value["standard_error"],
        "value_upper": upper["value"],
        "upper_standard_error": upper["standard_error"],
        "no_surrender_value": staying if staying == staying else None,
        "fee": given["fee"],
        "behaviours": behaviours,
        "greeks": {name: found[name] for name in GREEKS} if GREEKS[0] in found else None,
        "behaviour": words.behaviour,
        "method": words.method,
        "learner": "local-regression" if words.has_choice else None,
        "split": {name: found[name] for name in SPLIT},
        "insurer": {name: found[name] for name in INSURER},
        "surrendered_share": surrendered,
        "test_paths": paths,
        "rule_value": value if words.has_choice else None,
        "floored_share": None if paths else 0.0,
        "warnings": warnings,
        "surrender_value": surrender_value,
    }
    for name in _OF_PRICE:
        record.setdefault(name, None)
