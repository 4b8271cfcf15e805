"""Where things lie in an output folder, and which of its files are ours.

`.vapricer/written/` has an empty marker for each file put in the folder. It tells our files from
the user's even when a manifest is damaged.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from vapricer.errors import InputError
from vapricer.store.manifest import PLAIN_NAME, SUFFIX, Artefact, DamagedError, read_manifest


class OutputFolder:
    def __init__(self, root: Path) -> None:
        self.root = root
        private = root / ".vapricer"
        self.lock, self.drafts, self._markers = private / "lock", private / "drafts", private / "written"

    def path_of(self, name: str) -> Path:
        parts = name.split("/")
        if len(parts) > 2 or not all(PLAIN_NAME.fullmatch(part) for part in parts):
            raise ValueError(f"{name!r} is not a plain name with at most one sub-folder")
        return self.root.joinpath(*parts)

    def manifest_of(self, name: str) -> Path:
        return self.path_of(name + SUFFIX)

    def artefact(self, name: str) -> Artefact | None:
        """As its manifest describes it; its files are not checked."""
        path = self.manifest_of(name)
        manifest = read_manifest(path)
        return None if manifest is None else Artefact(name, path.parent, manifest)

    def files_of(self, name: str) -> dict[str, Any] | None:
        """The files in the artefact's manifest, if it has a readable one."""
        with suppress(DamagedError):
            if artefact := self.artefact(name):
                return artefact.manifest["files"]
        return None

    def claim(self, path: Path) -> None:
        marker = self._marker(path)
        marker.parent.mkdir(parents=True, exist_ok=True)
        marker.touch()

    def disown(self, path: Path) -> None:
        self._marker(path).unlink(missing_ok=True)

    def refuse_foreign(self, path: Path, in_manifest: bool = False) -> None:
        """Raise InputError if something that we did not write is at `path`."""
        ours = (in_manifest or self._marker(path).exists()) and not path.is_dir()
        if os.path.lexists(path) and not ours:
            raise InputError(
                f"{path} is in the way: vapricer has no record of writing it, so will not replace it. "
                "Move it, or choose another folder with --output."
            )

    def _marker(self, path: Path) -> Path:
        return self._markers / path.relative_to(self.root)
