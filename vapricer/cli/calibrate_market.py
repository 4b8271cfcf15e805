"""`vapricer calibrate-market`."""

from pathlib import Path
from typing import TYPE_CHECKING

from vapricer.cli.session import Session, scenario_command

if TYPE_CHECKING:
    from vapricer.store.drafts import Draft
    from vapricer.workflow.market_account import MarketAccount


@scenario_command
def calibrate_market(run: Session) -> None:
    """Fit the market model to the scenario's option quotes.

    Whichever parameters the scenario gives are held fixed. If it gives them all, all are fitted, and pricing
    still uses the scenario's values. With a contract, also finds the range of fees that the quotes allow.
    """
    from vapricer.reports.fit_summaries import market_summary
    from vapricer.workflow.market_account import market_account

    account = market_account(run.store, run.scenario)
    record = account.record | {"artefacts": [*account.files, _figure(run, account)]}
    for warning in account.record["warnings"]:
        run.progress.warn(warning)
    run.show(record, lambda: market_summary(record))


def _figure(run: Session, account: "MarketAccount") -> Path:
    """Stored apart from the fit, so that neither pricing nor a repeated run waits for matplotlib."""
    surface, record = account.request.surface, account.record
    inputs = {"quotes": surface.fingerprint, "fit": [account.fit.best.parameters, record["classical"]]}
    inputs |= {name: [record.get(name)] for name in ("view", "term", "near_fits")}

    def draw(draft: "Draft") -> None:
        from vapricer.reports.smiles import draw_smiles

        draw_smiles(surface, account.fit, record, draft.path("smiles.png"))

    return run.store.find_or_make("smiles-figure", inputs, run.scenario, draw).path("smiles.png")
