"""`vapricer calibrate-mortality`."""

from pathlib import Path
from typing import TYPE_CHECKING

from vapricer.cli.session import Session, scenario_command

if TYPE_CHECKING:
    from vapricer.models.calibration import Calibration
    from vapricer.store.drafts import Draft


@scenario_command
def calibrate_mortality(run: Session) -> None:
    """Fit Volterra mortality to the scenario's life table.

    Whichever of hurst, lambda and sigma the scenario gives is held fixed.
    If it gives all three, all three are fitted, and pricing still uses the scenario's values.
    """
    from vapricer.models.calibration import Calibration
    from vapricer.reports.fit_summaries import mortality_summary
    from vapricer.workflow.calibration import calibration_stage

    request = run.scenario.calibration_request()
    given = {"hurst": request.hurst, "lambda": request.growth, "sigma": request.sigma}
    refit = None not in given.values()
    remarks = []
    if refit:
        request = run.scenario.calibration_request(refit=True)
        remarks.append(
            "The scenario gives hurst, lambda and sigma, so all three were fitted afresh.\n"
            "Pricing still uses the scenario's values; leave them out to price with the fit."
        )
    artefact = calibration_stage(run.store, run.scenario, request)
    fit = Calibration.from_dict(artefact.record)
    warnings = [*request.table.warnings, *fit.warnings]
    for warning in warnings:
        run.progress.warn(warning)
    files = [*artefact.paths, _figure(run, fit)]
    result = artefact.record | {"warnings": warnings, "table": request.table.description, "refit": refit}
    result |= {"notes": remarks, "artefacts": files}
    run.show(result, lambda: mortality_summary(result, given, request.fit_mu0))


def _figure(run: Session, fit: "Calibration") -> Path:
    """Stored apart from the fit, so that neither pricing nor a repeated run waits for matplotlib."""

    def draw(draft: "Draft") -> None:
        from vapricer.reports.survival import draw_survival

        draw_survival(fit, draft.path("survival.png"))

    inputs = {"calibration": list(fit.to_dict().values())}
    return run.store.find_or_make("survival-figure", inputs, run.scenario, draw).path("survival.png")
