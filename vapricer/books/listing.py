"""A valued book as the artefact `portfolio`: its rows, its totals and its yearly cash flows."""

import json
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import BinaryIO

import numpy as np
from pydantic_core import PydanticSerializationError, to_json

from vapricer.batch.cases import Record
from vapricer.batch.result_rows import GREEK_TYPES, greek_cells, result_row, result_types
from vapricer.batch.table_files import Block, Types, block_of, table_writer, write_table
from vapricer.batch.workers import Workers
from vapricer.books.policy_file import PolicyFile
from vapricer.books.records import Page, pages, records
from vapricer.books.results import TERMS, Results
from vapricer.books.totals import TOTAL_TYPES, group_totals, total, yearly
from vapricer.scenario.grammar import Settings
from vapricer.scenario.scenario import Scenario
from vapricer.scenario.sections.portfolio import complete
from vapricer.store.plain import plain
from vapricer.store.store import Draft, Store

SHOWN = 20  # rows, and failures, that a terminal shows; the files have them all

_MOST_WARNINGS = 50  # different ones in the summary; each row keeps its own


def store_results(
    results: Results,
    store: Store,
    scenario: Scenario,
    file: PolicyFile,
    greeks: bool,
    page: Callable[[Record], str] | None,
    workers: Workers,
) -> Record:
    """Returns the artefact's record and files, with the first rows as `shown`. `page` makes HTML of it."""
    valued, portfolio = results.valued, complete(scenario.settings["portfolio"])
    whole = total(results, np.arange(len(results)), valued, greeks)
    groups = group_totals(results, valued, greeks) if file.grouped_by else None
    flows, extra = yearly(results.flows), GREEK_TYPES if greeks else {}
    types = {"id": str, "line": int} | ({"group": str} if groups else {}) | {"count": float, "sex": str}
    types |= dict.fromkeys(TERMS, float) | result_types("price") | {"surrender_value": float} | extra
    inputs = {"policies": file.path.absolute(), "rows": len(results)}
    with (
        store.writing("portfolio", inputs, scenario) as draft,
        draft.path("portfolio.json").open("wb") as listing,
    ):
        of_rows = _write_rows(results, draft, listing, types, store, workers)
        _write_table(draft, "portfolio-total", TOTAL_TYPES | extra, [whole])
        if groups:
            _write_table(draft, "portfolio-groups", {"group": str} | TOTAL_TYPES | extra, groups)
        if flows:
            _write_table(draft, "portfolio-cash-flows", dict.fromkeys(flows[0], float) | {"year": int}, flows)
        of_book = dict.fromkeys((*file.warnings, *_doubts(whole, portfolio)), len(results))
        warnings = of_book | _commonest(of_rows)
        draft.record = {"total": whole, "warnings": warnings, "rows_not_selected": file.not_selected}
        html = draft.path("portfolio.html") if page else None
        computed = int(results.computed.sum())
        summary = draft.record | {
            "valuation_date": file.layout.today and file.layout.today.isoformat(),
            "by": file.grouped_by,
            "groups": groups,
            "cash_flows": flows,
            "artefacts": [store.folder / name for name in draft.files],
            "computed": computed,
            "reused": not computed,
        }
        if page and html:
            html.write_text(page(summary), encoding="utf-8", errors="backslashreplace")
        listing.write(f"\n], {json.dumps(plain(summary)).removeprefix('{')}\n".encode())
    return summary | {"shown": list(islice(records(next(pages(results)), greeks), SHOWN))}


def _write_rows(
    results: Results, draft: Draft, listing: BinaryIO, types: Types, store: Store, workers: Workers
) -> Counter[str]:
    """Returns how many rows have each warning."""
    warnings: Counter[str] = Counter()
    with (
        table_writer(draft, "portfolio", types) as add,
        store.progress.task("Writing results", len(results)) as advance,
    ):
        for number, (text, block, warned) in enumerate(workers.map(partial(_encoded, types), pages(results))):
            listing.write(b",\n" if number else b'{"policies": [\n')
            listing.write(text)
            add(block)
            warnings.update(warned)
            advance(block.rows)
    return warnings


def _encoded(types: Types, page: Page) -> tuple[bytes, Block, Counter[str]]:
    """The page as JSON and as rows of the table, and how many of its rows have each warning."""
    found = list(records(page, "delta" in types))
    warnings = Counter(warning for record in found for warning in record.get("warnings", ()))
    return b",\n".join(map(_ascii_json, found)), block_of(list(map(result_row, found)), types), warnings


def _commonest(warnings: Counter[str]) -> dict[str, int]:
    """Warnings that differ only in their figures count as one, and one of them stands for all."""
    alike: dict[str, list[str]] = {}
    for warning in warnings:
        alike.setdefault(re.sub(r"\d[\d.e-]*", "", warning), []).append(warning)
    counts = {
        min(each) + " (The figures are one row's.)" * (len(each) > 1): sum(warnings[one] for one in each)
        for each in alike.values()
    }
    return dict(sorted(counts.items(), key=lambda each: (-each[1], each[0]))[:_MOST_WARNINGS])


def _ascii_json(record: Record) -> bytes:
    with suppress(PydanticSerializationError):
        if (text := to_json(record)).isascii():  # several times quicker than the standard library
            return text
    return json.dumps(record, allow_nan=False).encode()


def _write_table(draft: Draft, stem: str, types: Types, rows: list[Record]) -> None:
    write_table(draft, stem, types, [row | greek_cells(row) for row in rows])


def _doubts(whole: Record, portfolio: Settings) -> list[str]:
    target, account, found = portfolio["target_error"], whole["account_value"], []
    if target and account and whole["standard_error"] > target * account:
        found.append(
            f"The total's standard error is {whole['standard_error'] / account:.3%} of the account, above "
            "portfolio.target_error. Raise simulation.max_test_paths."
        )
    gap = whole["value_upper"] - whole["value"]
    if target and account and gap > portfolio["target_bracket"] * account:
        found.append(
            f"The total's bounds are {gap / account:.2%} of the account apart, above "
            "portfolio.target_bracket. Lower that, and raise simulation.train_paths, for closer rules."
        )
    return found
