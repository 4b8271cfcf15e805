"""`vapricer fair-fee`."""

from vapricer.cli.options import CheckSteps, Compare
from vapricer.cli.session import Session, scenario_command


@scenario_command
def fair_fee(run: Session, compare: Compare = False, check_steps: CheckSteps = False) -> None:
    """Find the fee at which the contract is worth its account: at issue, the premium.

    With optimal surrender, the true fee lies between the fee shown and its upper bound.
    """
    from vapricer.reports.summaries import fair_fee_summary
    from vapricer.workflow.stages import Stages

    record = Stages(run.store, run.scenario).fair_fee(compare=compare, check_steps=check_steps).to_dict()
    run.show(record, lambda: fair_fee_summary(record))
