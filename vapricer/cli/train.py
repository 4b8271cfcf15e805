"""`vapricer train`."""

from vapricer.cli.session import Session, scenario_command


@scenario_command
def train(run: Session) -> None:
    """Learn the surrender rule at the scenario's fee, and store it."""
    from vapricer.reports.summaries import rule_summary
    from vapricer.workflow.stages import Stages

    record = Stages(run.store, run.scenario).train().to_dict()
    run.show(record, lambda: rule_summary(record))
