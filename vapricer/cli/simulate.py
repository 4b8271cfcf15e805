"""`vapricer simulate`."""

from vapricer.cli.session import Session, scenario_command


@scenario_command
def simulate(run: Session) -> None:
    """Store training paths, and check them against closed forms."""
    from vapricer.reports.summaries import paths_summary
    from vapricer.workflow.stages import Stages

    record = Stages(run.store, run.scenario).simulate().to_dict()
    run.show(record, lambda: paths_summary(record))
