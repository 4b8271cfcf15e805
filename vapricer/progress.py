"""How long computations tell their caller what they are doing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[int], None]


class Progress:
    """Hears of work under way and ignores it; the command line shows it through subclasses."""

    @contextmanager
    def task(self, label: str, total: int) -> Iterator[Advance]:
        """Open a task of `total` steps; call what it yields with each number of steps done."""
        yield lambda steps: None

    def note(self, message: str) -> None:
        """Report a fact worth a log line, such as a reused artefact."""

    def warn(self, message: str) -> None:
        """Report something the user should see even when asking for quiet."""


SILENT = Progress()
