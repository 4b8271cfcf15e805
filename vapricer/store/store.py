"""An output folder of artefacts, each reused for as long as its inputs and our code are unchanged."""

import filecmp
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Self

from vapricer.progress import SILENT, Progress
from vapricer.store.atomic import explained, replacing
from vapricer.store.drafts import Draft, drafting, recover
from vapricer.store.folder import OutputFolder
from vapricer.store.locking import locked
from vapricer.store.manifest import SUFFIX, Artefact, DamagedError, Source, comparable, new_manifest
from vapricer.store.plain import differences


class Store:
    """An output folder. Entering it takes the folder's lock, which writing needs and reading does not.

    Artefacts that other code made count as absent, unless `reuse` is set. Once one has been accepted,
    whatever is written may rest on it, and so will need `reuse` too.
    """

    def __init__(
        self,
        folder: Path | str,
        progress: Progress = SILENT,
        force: bool = False,
        wait: bool = False,
        reuse: bool = False,
    ) -> None:
        self.folder = Path(folder)
        self.progress, self.force, self.wait, self.reuse = progress, force, wait, reuse
        self._output = OutputFolder(self.folder)
        self._fresh: set[str] = set()
        self._mixed = False
        self._explained: set[str] = set()
        self._held: ExitStack | None = None

    def __enter__(self) -> Self:
        with explained(self.folder), ExitStack() as stack:
            self.folder.mkdir(parents=True, exist_ok=True)
            self._output.drafts.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(self._output.lock, self.folder, self.wait, self.progress))
            recover(self._output, self.progress)
            self._held = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._held is not None:
            self._held.close()
            self._held = None

    def find(self, name: str, inputs: Mapping[str, Any]) -> Artefact | None:
        """The artefact if it is whole and was made from `inputs`. Either way, a note says so.

        With `force`, only artefacts written through this Store are found.
        """
        try:
            artefact = self._output.artefact(name)
            if artefact is None:
                reason = "none is stored yet"
            elif self.force and name not in self._fresh:
                reason = "--force was given"
            elif changes := list(differences(artefact.inputs, comparable(inputs))):
                reason = "; ".join(changes[:3]) + (f"; and {len(changes) - 3} more" if changes[3:] else "")
            elif artefact.other_code and not self.reuse:
                reason = f"{artefact.other_code}; --reuse would accept it"
            else:
                artefact.check_files()
                self._mixed |= bool(artefact.other_code)
                though = f", and --reuse accepts that {artefact.other_code}" if artefact.other_code else ""
                self.progress.note(f"Reusing {name}: its inputs are unchanged{though}")
                return artefact
        except DamagedError as damage:
            reason = str(damage)
        self.progress.note(f"Computing {name}: {reason}")
        return None

    def peek(self, name: str) -> Artefact | None:
        """Whatever whole artefact has this name, whichever inputs it was made from."""
        try:
            artefact = self._output.artefact(name)
            if artefact is None or not self._accepts_maker(artefact):
                return None
            artefact.check_files()
        except DamagedError as damage:
            self.progress.note(f"Ignoring {name}: {damage}")
            return None
        return artefact

    def at_hand(self, name: str, inputs: Mapping[str, Any]) -> Artefact | None:
        """An artefact that would save time, but will not be made if it is absent."""
        found = None if self.force else self.peek(name)
        return found if found and found.inputs == comparable(inputs) else None

    def names(self, sub_folder: str = "") -> list[str]:
        """The artefacts that have a manifest in the folder, or in one of its sub-folders."""
        manifests = (self.folder / sub_folder).glob(f"*{SUFFIX}")
        return sorted(path.relative_to(self.folder).as_posix().removesuffix(SUFFIX) for path in manifests)

    @contextmanager
    def writing(
        self, name: str, inputs: Mapping[str, Any], scenario: Source | None = None
    ) -> Iterator[Draft]:
        """Draft an artefact, which replaces the earlier one as a whole if the block ends well."""

        def describe(draft: Draft) -> dict[str, Any]:
            return new_manifest(name, inputs, scenario, draft.record, list(draft.files.values()), self._mixed)

        self._require_lock()
        with explained(self.folder), drafting(self._output, name, describe) as draft:
            yield draft
        self._fresh.add(name)

    def find_or_make(
        self, name: str, inputs: Mapping[str, Any], scenario: Source | None, make: Callable[[Draft], None]
    ) -> Artefact:
        """The stored artefact if it will do, or else the one that `make` fills in."""
        if found := self.find(name, inputs):
            return found
        with self.writing(name, inputs, scenario) as draft:
            make(draft)
        return draft.artefact

    @contextmanager
    def writing_file(self, name: str) -> Iterator[Path]:
        """Yield a path to write; it becomes the lone file `name`, which has no manifest."""
        self._require_lock()
        target = self._output.path_of(name)
        with explained(self.folder), replacing(target, self._output.drafts) as partial:
            yield partial
            if not (target.is_file() and filecmp.cmp(partial, target, shallow=False)):
                self._output.refuse_foreign(target)
            target.parent.mkdir(exist_ok=True)
            self._output.claim(target)

    def write_text(self, name: str, text: str) -> Path:
        """Replace the lone file `name` with `text`, atomically, and return its path."""
        with self.writing_file(name) as partial:
            partial.write_text(text, encoding="utf-8", errors="backslashreplace")
        return self._output.path_of(name)

    def _accepts_maker(self, artefact: Artefact) -> bool:
        """Whether the code that made it will do. If that is other code, one note covers its sub-folder."""
        if not artefact.other_code:
            return True
        group, within, _ = artefact.name.partition("/")
        if group not in self._explained:
            self._explained.add(group)
            what = f"{artefact.name} and any like it" if within else artefact.name
            self.progress.note(
                f"Accepting {what}, as --reuse asks, though {artefact.other_code}"
                if self.reuse
                else f"Ignoring {what}: {artefact.other_code}; --reuse would accept it"
            )
        self._mixed |= self.reuse
        return self.reuse

    def _require_lock(self) -> None:
        if self._held is None:
            raise RuntimeError("Write to a Store inside its `with` block, which holds the folder's lock")
