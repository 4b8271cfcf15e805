"""What an artefact is on disk: its files, and a manifest that says what made them."""

import json
import platform
import re
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any, Protocol

import vapricer
from vapricer.errors import InputError
from vapricer.fingerprint import SOURCE
from vapricer.store.plain import plain

FORMAT_VERSION = 2
SUFFIX = ".manifest.json"
PLAIN_NAME = re.compile(r"\w[\w.=+-]*")
# Up to this size a checksum costs milliseconds, so the time stamp is not taken on trust.
ALWAYS_CHECKED_BYTES = 16 * 2**20


class Source(Protocol):
    """The part of a scenario that a manifest records."""

    @property
    def settings(self) -> Mapping[str, Any]: ...

    @property
    def input_hashes(self) -> Mapping[str, Any]: ...


class DamagedError(Exception):
    """An artefact is not as it was written; the message says how."""


@dataclass(frozen=True)
class Artefact:
    """A stored result, whose files lie in `folder` beside its manifest."""

    name: str
    folder: Path
    manifest: dict[str, Any]

    @property
    def inputs(self) -> dict[str, Any]:
        return self.manifest["inputs"]

    @property
    def record(self) -> dict[str, Any]:
        return self.manifest["record"]

    @property
    def other_code(self) -> str | None:
        """If this code did not make all of it, a clause that says what did."""
        source = self.manifest.get("source")
        if source == SOURCE:
            return "it was built with --reuse on other code's work" if self.manifest["mixed"] else None
        version = self.manifest.get("versions", {}).get("vapricer", "of unknown version")
        return f"other code made it (vapricer {version}{f', source {source}' if source else ''})"

    @property
    def paths(self) -> list[Path]:
        return [self.folder / file for file in self.manifest["files"]]

    def path(self, file: str) -> Path:
        if file not in self.manifest["files"]:
            raise KeyError(f"Artefact {self.name} has no file {file}")
        return self.folder / file

    def check_files(self) -> None:
        """Raise DamagedError unless each is as it was written."""
        for file, entry in self.manifest["files"].items():
            check_file(self.folder / file, entry)


def new_manifest(
    name: str, inputs: Mapping[str, Any], scenario: Source | None, record: Any, files: list[Path], mixed: bool
) -> dict[str, Any]:
    """`mixed` says that the artefact may rest on one that other code made."""
    settings = plain(scenario.settings) if scenario else {}
    return {
        "format_version": FORMAT_VERSION,
        "name": name,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "inputs": comparable(inputs),
        "settings": settings,
        "input_hashes": plain(scenario.input_hashes) if scenario else {},
        "seed": (settings.get("simulation") or {}).get("seed"),
        "source": SOURCE,
        "mixed": mixed,
        "versions": package_versions(),
        "files": {path.name: _file_entry(path) for path in files},
        "record": plain(record),
    }


def comparable(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Inputs as a manifest holds them. Infinities are spelt out, to keep them apart from null."""
    return plain(inputs, non_finite=repr)


def read_manifest(path: Path) -> dict[str, Any] | None:
    """The manifest at `path`, or None if there is none."""
    try:
        manifest = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, RecursionError) as error:
        raise DamagedError(f"{path.name} cannot be read") from error
    version = manifest.get("format_version") if isinstance(manifest, dict) else None
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} is in format version {version}, and vapricer {vapricer.__version__} reads up to "
            f"version {FORMAT_VERSION}. Upgrade vapricer, or choose another folder with --output."
        )
    if version not in range(1, FORMAT_VERSION + 1) or not _well_formed(manifest):
        raise DamagedError(f"{path.name} is not a whole manifest")
    if manifest.pop("crc32", None) != seal(manifest)["crc32"]:
        raise DamagedError(f"{path.name} was altered after it was written")
    if version == 1:
        manifest["inputs"].pop("vapricer", None)  # its version, where later formats have `source`
    return manifest


def seal(manifest: dict[str, Any]) -> dict[str, Any]:
    """The manifest with a checksum of its own content, since its record holds results."""
    return {**manifest, "crc32": f"{zlib.crc32(json.dumps(manifest, sort_keys=True).encode()):08x}"}


def check_file(path: Path, entry: Mapping[str, Any]) -> None:
    """Raise DamagedError unless the file is the one that the manifest's `entry` describes."""
    try:
        status = path.stat()
        if status.st_size != entry["size"]:
            fault = "is truncated" if status.st_size < entry["size"] else "has grown"
            raise DamagedError(f"{path.name} {fault} ({status.st_size:,} bytes, was {entry['size']:,})")
        trusted = status.st_size > ALWAYS_CHECKED_BYTES and status.st_mtime_ns == entry["mtime_ns"]
        if not trusted and _checksum(path) != entry["crc32"]:
            raise DamagedError(f"{path.name} was altered after it was written")
    except FileNotFoundError as error:
        raise DamagedError(f"{path.name} is missing") from error
    except OSError as error:
        raise DamagedError(f"{path.name} cannot be read ({error.strerror})") from error


@cache
def package_versions() -> dict[str, str]:
    """Versions of the installed packages that results can depend on, found without importing them."""
    from importlib.metadata import PackageNotFoundError, version

    versions = {"vapricer": vapricer.__version__, "python": platform.python_version()}
    for package in ("numpy", "scipy", "numba", "torch", "pyarrow", "iisignature"):
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return versions


def _well_formed(manifest: dict[str, Any]) -> bool:
    if not all(isinstance(manifest.get(key), dict) for key in ("inputs", "record", "files")):
        return False
    return all(
        PLAIN_NAME.fullmatch(file)
        and isinstance(entry, dict)
        and entry.keys() >= {"size", "mtime_ns", "crc32"}
        for file, entry in manifest["files"].items()
    )


def _file_entry(path: Path) -> dict[str, Any]:
    status = path.stat()
    return {"size": status.st_size, "mtime_ns": status.st_mtime_ns, "crc32": _checksum(path)}


def _checksum(path: Path) -> str:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(2**20):
            checksum = zlib.crc32(block, checksum)
    return f"{checksum:08x}"
