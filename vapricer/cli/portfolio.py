"""`vapricer portfolio`."""

import gc
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from vapricer.cli.exits import write_output
from vapricer.cli.sensitivity import FailFast, Jobs, Scheduler
from vapricer.cli.session import Session, scenario_command


@scenario_command
def portfolio(
    run: Session,
    policies: Annotated[
        Path, Argument(metavar="POLICIES", readable=False, help="A CSV, xlsx or parquet file of policies.")
    ],
    sheet: Annotated[
        str | None, Option("--sheet", metavar="NAME", help="The worksheet, if several hold policies.")
    ] = None,
    greeks: Annotated[
        bool,
        Option("--greeks", help="Add delta, gamma, vega and rho, in money, for each policy and the total."),
    ] = False,
    by: Annotated[
        str | None, Option("--by", metavar="COLUMN", help="Add a total for each value of this column.")
    ] = None,
    report: Annotated[bool, Option("--report", help="Also write the page portfolio.html.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    fail_fast: FailFast = False,
) -> None:
    """Value a file of policies in force, one by one and in total.

    A row gives an id and whatever differs from the scenario. Exit code 4 means that some rows failed.
    """
    from vapricer.batch.child import OBJECTS_BETWEEN_COLLECTIONS
    from vapricer.batch.runner import CasesFailedError, case_runner
    from vapricer.books.book import Book
    from vapricer.books.policy_file import PolicyFile
    from vapricer.reports.case_tables import book_summary
    from vapricer.workflow.fits import fitting_for_cases

    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    file = PolicyFile(policies, run.scenario.settings["portfolio"], sheet, by)
    book = Book(run.scenario, file, fitting_for_cases(run.store, run.scenario), greeks)
    page = None
    if report:
        from vapricer.reports.book_page import book_page

        page = partial(book_page, run.scenario, policies)
    jobs = jobs or (1 if scheduler else book.best_jobs())
    with case_runner(run.store, jobs, scheduler, fail_fast) as runner:
        record = book.run(runner, page)
    if run.as_json:
        with (run.store.folder / "portfolio.json").open(encoding="ascii") as listing:
            while part := listing.read(2**20):
                write_output(part)
    else:
        run.show(record, lambda: book_summary(record))
    if failed := record["total"]["rows_not_valued"]:
        rows = failed + record["total"]["rows_valued"]
        raise CasesFailedError(
            f"{failed:,} of {rows:,} rows are not valued, and the total leaves them out. "
            f"{run.store.folder / 'portfolio.csv'} says why for each."
        )
