"""What every scenario command starts from: the scenario, its output folder and a way to report."""

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vapricer import address_space
from vapricer.cli.exits import write_output
from vapricer.cli.options import AsJson, Force, Output, Overrides, Quiet, Reuse, ScenarioFile, Wait
from vapricer.cli.progress import choose_progress, plain_console, printable
from vapricer.progress import Progress
from vapricer.store.plain import to_json

if TYPE_CHECKING:
    from rich.console import RenderableType

    from vapricer.scenario.scenario import Scenario
    from vapricer.store.store import Store


@dataclass(frozen=True)
class Session:
    scenario: "Scenario"
    store: "Store"
    progress: Progress
    as_json: bool
    quiet: bool

    def show(self, result: Mapping[str, Any], render: Callable[[], "RenderableType"]) -> None:
        """Print `result` as JSON, or what `render` builds for a reader, or nothing."""
        if self.as_json:
            write_output(to_json(result))
        elif not self.quiet:
            from rich.segment import Segment, Segments

            console = plain_console(sys.stdout)
            segments = [Segment(printable(part.text), part.style) for part in console.render(render())]
            with console.capture() as captured:
                console.print(Segments(segments), end="")
            write_output("".join(f"{line.rstrip()}\n" for line in captured.get().splitlines()))


@contextmanager
def session(
    scenario: ScenarioFile,
    *,
    overrides: Overrides = None,
    output: Output = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
    force: Force = False,
    reuse: Reuse = False,
    wait: Wait = False,
) -> Iterator[Session]:
    """Load the scenario, then hold its output folder for the length of the block."""
    address_space.require(address_space.TO_START)
    address_space.economise()
    from vapricer.scenario.loading import load_scenario
    from vapricer.store.store import Store
    from vapricer.workflow.curve_notice import note_curve

    progress = choose_progress(quiet)
    loaded = load_scenario(scenario, overrides or [])
    with Store(output or Path("outputs", loaded.name), progress, force, wait, reuse) as store:
        note_curve(loaded, progress)
        yield Session(loaded, store, progress, as_json, quiet)


def scenario_command(body: Callable[..., None]) -> Callable[..., None]:
    """Make `body(run: Session, ...)` a command with SCENARIO, its own parameters and the shared options."""
    scenario, *options = shared = list(inspect.signature(session).parameters.values())
    _, *own = inspect.signature(body).parameters.values()

    def command(**given: Any) -> None:
        with session(**{parameter.name: given.pop(parameter.name) for parameter in shared}) as run:
            body(run, **given)

    # typer reads a command's arguments and options from its signature.
    command.__signature__ = inspect.Signature([scenario, *own, *options])  # type: ignore[attr-defined]
    command.__name__, command.__doc__ = body.__name__, body.__doc__
    return command
