"""The `vapricer` command. Keep its imports light: every command imports its own work when it runs."""

import atexit
import gc
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from vapricer.cli.calibrate_market import calibrate_market
from vapricer.cli.calibrate_mortality import calibrate_mortality
from vapricer.cli.environment import choose_cache_folders, tolerate_any_encoding
from vapricer.cli.exits import run_to_exit_code
from vapricer.cli.fair_fee import fair_fee
from vapricer.cli.init import init
from vapricer.cli.portfolio import portfolio
from vapricer.cli.price import price
from vapricer.cli.report import report
from vapricer.cli.schema import schema
from vapricer.cli.sensitivity import sensitivity
from vapricer.cli.simulate import simulate
from vapricer.cli.train import train
from vapricer.machine import keep_freed_memory

app = typer.Typer(
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command("init")(init)
app.command("schema")(schema)
app.command("fair-fee")(fair_fee)
app.command("price")(price)
app.command("sensitivity")(sensitivity)
app.command("portfolio")(portfolio)
app.command("simulate")(simulate)
app.command("train")(train)
app.command("calibrate-mortality")(calibrate_mortality)
app.command("calibrate-market")(calibrate_market)
app.command("report")(report)


def _print_version(asked: bool) -> None:
    if asked:
        from vapricer import __version__

        print(f"vapricer {__version__}")
        raise typer.Exit


@app.callback()
def vapricer(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Fair fees and values of variable annuities, with a lower and an upper bound.

    Start with `vapricer init`, which writes example scenarios into configs/.
    """


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command line, by default the process's own, and exit with its code."""
    if arguments is None:
        # Searching freshly imported modules for garbage, then again at exit, takes a sixth of a short run.
        gc.set_threshold(30_000)
        atexit.register(gc.freeze)
        keep_freed_memory()
    tolerate_any_encoding()
    choose_cache_folders()
    raise SystemExit(run_to_exit_code(lambda: app(arguments, prog_name="vapricer")))
