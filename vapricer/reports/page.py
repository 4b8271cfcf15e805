"""The report: figures and tables in `report/`, and one page that holds them all."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from vapricer.errors import InputError, NoAnswerError
from vapricer.models.markets import RoughHeston
from vapricer.reports import market_tables, paper, result_tables, tables
from vapricer.reports.figures import Plate, plates
from vapricer.reports.findings import Findings
from vapricer.reports.templates import embedded, render
from vapricer.reports.wording import fee_text
from vapricer.store.formats import write_csv
from vapricer.store.store import Store
from vapricer.workflow.market_account import MarketAccount, market_account


def write_report(store: Store, findings: Findings) -> dict[str, Any]:
    """Draw everything afresh, and return what `--json` prints.

    The folder's files are one artefact, so a figure that no longer applies goes with the earlier report.
    """
    quoted, unfitted = _market(store, findings)
    figures, undrawn = plates(findings, quoted)
    undrawn += unfitted
    for sentence in undrawn:
        store.progress.note(sentence)
    left_out = [*findings.left_out, *undrawn]
    sheets = {
        "paper-fees": list(map(asdict, paper.fee_rows(findings))),
        "paper-fit": paper.fit_rows(findings),
    }
    with store.writing("report/contents", {}, findings.scenario) as draft:
        images = {}
        with store.progress.task("Drawing figures", len(figures)) as advance:
            for plate in figures:
                plate.draw(file := draft.path(f"{plate.name}.png"))
                images[plate.name] = embedded(file.read_bytes())
                advance(1)
        for name, rows in sheets.items():
            if rows:
                write_csv(draft.path(f"{name}.csv"), {key: [row[key] for row in rows] for key in rows[0]})
        html = _page(findings, quoted, figures, images, left_out)
    page = store.write_text("report.html", html)
    written: list[Path] = draft.artefact.paths
    return {
        "page": page,
        "figures": [path for path in written if path.suffix == ".png"],
        "tables": [path for path in written if path.suffix == ".csv"],
        "left_out": left_out,
        "artefacts": [page, *written],
    }


def _market(store: Store, findings: Findings) -> tuple[MarketAccount | None, list[str]]:
    if not findings.scenario.settings["market"]["quotes"]:
        return None, []
    try:
        return market_account(store, findings.scenario), []
    except (InputError, NoAnswerError) as error:
        # Pricing did without the fit, or it would have stopped by now.
        return None, [f"The fit to the quotes is left out: {error}"]


def _page(
    findings: Findings,
    quoted: MarketAccount | None,
    figures: list[Plate],
    images: dict[str, str],
    left_out: list[str],
) -> str:
    market, records = findings.problem.market, (findings.result.record, findings.price or {})
    return render(
        "page.html",
        found=findings,
        result=findings.result.record,
        manifest=findings.result.manifest,
        warnings=list(dict.fromkeys(warning for record in records for warning in record.get("warnings", ()))),
        left_out=left_out,
        figures=figures,
        images=images,
        fee_text=fee_text,
        results=result_tables,
        tables=tables,
        quoted=quoted and quoted.record,
        market=market_tables,
        paper_fees=paper.fee_rows(findings),
        paper_fit=paper.fit_rows(findings),
        as_printed=isinstance(market, RoughHeston) and market.v0 == paper.PRINTED_V0,
    )
