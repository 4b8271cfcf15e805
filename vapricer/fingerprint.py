"""Digests of the package's own files, which tell this code from any other, whatever its version says.

They are taken as the package is imported: a later upgrade changes the files, but not the running code.
"""

import hashlib
import os
from collections.abc import Iterable, Iterator

_PACKAGE = os.path.dirname(__file__)  # noqa: PTH120 (pathlib would double the time that this module takes)
_IGNORED_FOLDERS = ("__pycache__", "examples")
_IGNORED_ENDINGS = ("~", ".pyc", ".orig", ".rej", ".bak")
# Imports point down only, so no kernel can draw on these.
_ABOVE_KERNELS = ("cli/", "reports/", "books/", "workflow/", "batch/", "store/", "scenario/")


def _files(folder: str = _PACKAGE, prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each file's name within the package, and its path."""
    with os.scandir(folder) as entries:
        listed = sorted(entries, key=lambda entry: entry.name)
    for entry in listed:
        if entry.name.startswith((".", "#")) or entry.name in _IGNORED_FOLDERS:
            continue
        if entry.is_dir():
            yield from _files(entry.path, f"{prefix}{entry.name}/")
        elif not entry.name.endswith(_IGNORED_ENDINGS):
            yield prefix + entry.name, entry.path


def _kernel_stamps() -> list[tuple[str, int, int]]:
    found = ((name, os.stat(path)) for name, path in _files() if _reaches_kernels(name))  # noqa: PTH116
    return [(name, status.st_size, status.st_mtime_ns) for name, status in found]


def _reaches_kernels(name: str) -> bool:
    return name.endswith(".py") and not name.startswith(_ABOVE_KERNELS)


def _content(path: str) -> bytes:
    with open(path, "rb", buffering=0) as file:  # noqa: PTH123
        return hashlib.sha256(file.read().replace(b"\r\n", b"\n")).digest()  # as git on Windows may write it


def _digest(contents: Iterable[tuple[str, bytes]]) -> str:
    joined = b"".join(os.fsencode(name) + content for name, content in contents)
    return hashlib.sha256(joined).hexdigest()[:16]


def kernel_source_changed() -> bool:
    """Whether modules imported from now on may differ from those that `KERNEL_SOURCE` describes."""
    try:
        return _kernel_stamps() != _STAMPS
    except OSError:
        return True


_STAMPS = _kernel_stamps()
_CONTENTS = [(name, _content(path)) for name, path in _files()]

SOURCE = _digest(_CONTENTS)
KERNEL_SOURCE = _digest(each for each in _CONTENTS if _reaches_kernels(each[0]))
