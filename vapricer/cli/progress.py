"""Progress on standard error: bars in a terminal, log lines elsewhere."""

import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TextIO

from vapricer.progress import Advance, Progress

if TYPE_CHECKING:
    import rich.progress
    from rich.console import Console

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a file's contents cannot drive the terminal."""
    return _CONTROL_CHARACTERS.sub(lambda match: ascii(match[0])[1:-1], text)


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def plain_console(stream: TextIO) -> "Console":
    """A rich console on which strings are text, never markup. Off a terminal, tables are not squeezed."""
    from rich.console import Console

    width = None if is_terminal(stream) else 200
    return Console(file=stream, markup=False, emoji=False, highlight=False, width=width)


def log(message: str) -> None:
    """One line on standard error, with the time unless someone is watching."""
    if sys.stderr is None:
        return
    stamp = "" if is_terminal(sys.stderr) else time.strftime("%Y-%m-%dT%H:%M:%S%z ")
    with suppress(OSError):  # a log that nobody reads any more is no reason to lose the run
        print(stamp + printable(message), file=sys.stderr, flush=True)


def choose_progress(quiet: bool) -> Progress:
    if quiet:
        return QuietProgress()
    return BarProgress() if is_terminal(sys.stderr) and os.environ.get("TERM") != "dumb" else LogProgress()


class QuietProgress(Progress):
    """Warnings only."""

    def warn(self, message: str) -> None:
        log(f"Warning: {message}")


class LogProgress(QuietProgress):
    """A line for each note, and for each task when it ends."""

    @contextmanager
    def task(self, label: str, total: int) -> Iterator[Advance]:
        start = time.perf_counter()
        yield lambda steps: None
        log(f"{label}: done in {time.perf_counter() - start:.1f} s")

    def note(self, message: str) -> None:
        log(message)


class BarProgress(Progress):
    """A bar with the time remaining for each open task. Bars vanish as their tasks end."""

    def __init__(self) -> None:
        self._console = plain_console(sys.stderr)
        self._bars: rich.progress.Progress | None = None

    @contextmanager
    def task(self, label: str, total: int) -> Iterator[Advance]:
        with self._showing() as bars:
            task = bars.add_task(printable(label), total=total)
            try:
                yield lambda steps: bars.advance(task, steps)
            finally:
                bars.remove_task(task)

    def note(self, message: str) -> None:
        self._console.print(printable(message), style="dim", soft_wrap=True)

    def warn(self, message: str) -> None:
        self._console.print(f"Warning: {printable(message)}", style="yellow", soft_wrap=True)

    @contextmanager
    def _showing(self) -> Iterator["rich.progress.Progress"]:
        """The live display, which the outermost task starts and stops."""
        from rich import progress

        if self._bars is not None:
            yield self._bars
            return
        self._bars = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(compact=True),
            progress.TextColumn("left"),
            console=self._console,
            transient=True,
            redirect_stdout=False,
            refresh_per_second=5,
            speed_estimate_period=600,  # one step of a sweep can outlast rich's default window
        )
        try:
            with self._bars:
                yield self._bars
        finally:
            self._bars = None
