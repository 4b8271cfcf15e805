"""`vapricer report`."""

from vapricer.cli.session import Session, scenario_command


@scenario_command
def report(run: Session) -> None:
    """Draw the figures, and one self-contained HTML page.

    Runs fair-fee first, unless its result is stored. A stored price and a stored sweep
    are shown if they were made from this scenario.
    """
    from vapricer.reports.findings import gather
    from vapricer.reports.page import write_report
    from vapricer.reports.wording import files_text

    record = write_report(run.store, gather(run.store, run.scenario))
    page, *files = record["artefacts"]
    run.show(record, lambda: f"Report: {page}\n{files_text(files)}")
