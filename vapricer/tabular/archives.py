"""Zip and gzip content, unpacked within a limit."""

import gzip
import io
import zipfile
import zlib

from vapricer.errors import InputError

MAX_UNPACKED_BYTES = 128 * 2**20

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def unzip(data: bytes, source: str) -> dict[str, bytes]:
    """Every file of the archive. One that is longer than it declares fails its checksum."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            _check_unpacked(sum(entry.file_size for entry in entries), source)
            members = {}
            for entry in entries:
                with archive.open(entry) as member:
                    members[entry.filename] = member.read(entry.file_size + 1)
            return members
    except _DAMAGE as error:
        raise damaged(source, error) from None


def gunzip(data: bytes, source: str) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            content = file.read(MAX_UNPACKED_BYTES + 1)
    except _DAMAGE as error:
        raise damaged(source, error) from None
    _check_unpacked(len(content), source)
    return content


def damaged(source: str, cause: BaseException) -> InputError:
    return InputError(
        f"{source} is damaged, incomplete or protected by a password ({cause}). Download or save it again."
    )


def _check_unpacked(size: int, source: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB. "
            "Save the part you need."
        )
