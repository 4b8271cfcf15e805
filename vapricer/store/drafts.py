"""Writing an artefact whole or not at all.

An artefact is drafted under `.vapricer/drafts/`. The manifest enters the draft last, by one rename,
and that rename is the commit: the next run discards a draft without a manifest and finishes moving
one that has it. So a kill at any moment leaves the earlier artefact or the new one, never a mixture.
"""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from vapricer.progress import Progress
from vapricer.store.atomic import replacing, sync_file, sync_folder
from vapricer.store.folder import OutputFolder
from vapricer.store.manifest import (
    PLAIN_NAME,
    SUFFIX,
    Artefact,
    DamagedError,
    check_file,
    read_manifest,
    seal,
)
from vapricer.store.plain import to_json

_COMMIT = ".commit"


class Draft:
    """An artefact being written. Once it is committed, `artefact` is the stored result."""

    artefact: Artefact

    def __init__(self, folder: OutputFolder, scratch: Path, destination: Path, earlier: set[str]) -> None:
        self.record: dict[str, Any] = {}
        self.files: dict[str, Path] = {}
        self._folder, self._scratch, self._destination, self._earlier = folder, scratch, destination, earlier

    def path(self, file: str) -> Path:
        """Where to write `file` for now. It ends up beside the manifest, so no other artefact may use it."""
        if not PLAIN_NAME.fullmatch(file) or file.endswith(SUFFIX):
            raise ValueError(f"{file!r} is not a plain file name")
        self._folder.refuse_foreign(self._destination / file, in_manifest=file in self._earlier)
        return self.files.setdefault(file, self._scratch / file)


@contextmanager
def drafting(folder: OutputFolder, name: str, describe: Callable[[Draft], dict[str, Any]]) -> Iterator[Draft]:
    """Yield a draft. If the block ends well, it is stored with the manifest that `describe` gives it."""
    target, earlier = folder.manifest_of(name), folder.files_of(name)
    scratch = folder.drafts / f"{os.urandom(6).hex()}-{name.replace('/', '@')}"
    folder.refuse_foreign(target, in_manifest=earlier is not None)
    target.parent.mkdir(exist_ok=True)
    try:
        scratch.mkdir()
        draft = Draft(folder, scratch, target.parent, set(earlier or ()))
        yield draft
        for path in draft.files.values():
            sync_file(path)
        manifest = describe(draft)
        for file in (target.name, *draft.files):
            folder.claim(target.parent / file)
        with replacing(scratch / _COMMIT, scratch) as partial:
            partial.write_text(to_json(seal(manifest)), encoding="ascii")
    except BaseException:
        with suppress(OSError):
            (scratch / _COMMIT).unlink(missing_ok=True)
            shutil.rmtree(scratch)
        raise
    _publish(folder, scratch, manifest)
    draft.artefact = Artefact(name, target.parent, manifest)


def recover(folder: OutputFolder, progress: Progress) -> None:
    """Finish or discard what an interrupted run left among the drafts."""
    for leftover in sorted(folder.drafts.iterdir()):
        name = leftover.name.partition("-")[2].replace("@", "/")
        try:
            manifest = read_manifest(leftover / _COMMIT)
        except DamagedError:
            manifest = None
        if manifest is not None:
            _publish(folder, leftover, manifest)
            progress.note(f"Finished storing {name}, which an interrupted run had written in full")
            continue
        if leftover.is_dir():
            shutil.rmtree(leftover)
        else:
            leftover.unlink()
        progress.note(f"Removed an unfinished draft of {name}, left by an interrupted run")


def _publish(folder: OutputFolder, scratch: Path, manifest: dict[str, Any]) -> None:
    """Move a committed draft into place. Safe to repeat after stopping at any point."""
    target = folder.manifest_of(manifest["name"])
    target.parent.mkdir(exist_ok=True)
    for file, entry in (folder.files_of(manifest["name"]) or {}).items():
        if file not in manifest["files"]:
            with suppress(DamagedError):  # a file changed since we wrote it is no longer ours to delete
                check_file(target.parent / file, entry)
                (target.parent / file).unlink()
            folder.disown(target.parent / file)
    for file in manifest["files"]:
        if (scratch / file).exists():
            (scratch / file).replace(target.parent / file)
    (scratch / _COMMIT).replace(target)
    sync_folder(target.parent)
    shutil.rmtree(scratch)
