"""Any tabular file to grids of cells. The format is told by content, never by the file's name."""

import re
from pathlib import Path

from vapricer.errors import InputError
from vapricer.tabular.archives import gunzip, unzip
from vapricer.tabular.delimited import parse_delimited
from vapricer.tabular.grid import Cell, Sheet, cell_text, is_error
from vapricer.tabular.legacy import parse_xls
from vapricer.tabular.text import decode, read_bytes
from vapricer.tabular.workbooks import parse_parquet, parse_workbook

__all__ = ["Cell", "Sheet", "cell_text", "is_error", "read_content", "read_sheets", "text_sheets"]

_REMEDY = "Save the table as CSV or xlsx."


def read_sheets(path: Path, named: str | int | None = None) -> list[Sheet]:
    """The sheets that hold something: at least one, and exactly one for text and parquet.

    A hidden sheet is among them only if it is the one `named`. The visible ones always are.
    """
    content = read_content(path, named)
    return text_sheets(content, str(path)) if isinstance(content, str) else content


def read_content(path: Path, named: str | int | None = None) -> str | list[Sheet]:
    """The text of a text file, or the sheets of a binary one; either may be gzipped or zipped alone."""
    content = _content(read_bytes(path), str(path), packed=False)
    if isinstance(content, str):
        return content
    shown = [sheet for sheet in content if not sheet.hidden or (named is not None and sheet.is_named(named))]
    if not shown:
        names = ", ".join(repr(sheet.name) for sheet in content)
        raise InputError(f"{path} holds something only on hidden sheets: {names}. Name one, or unhide it.")
    return shown


def text_sheets(text: str, source: str) -> list[Sheet]:
    head = text[:4096].lstrip().lower()
    if head.startswith("<") and re.search(
        r"<(!doctype html|html|head|body|script|form|table|div)[\s>]", head
    ):
        if "urn:schemas-microsoft-com:office" in head:
            raise InputError(f"{source} is a spreadsheet saved as a web page or as XML. {_REMEDY}")
        raise InputError(
            f"{source} is a web page (HTML), not data: often a login page saved in place of the download. "
            "Sign in with a browser and download the file again."
        )
    if head.startswith("<?xml"):
        raise InputError(f"{source} is XML of a kind that is not read. {_REMEDY}")
    if head.startswith("version https://git-lfs"):
        raise InputError(f"{source} is a Git LFS pointer, not the data. Fetch the file with `git lfs pull`.")
    return _filled([parse_delimited(text, source)], source)


def _content(data: bytes, source: str, packed: bool) -> str | list[Sheet]:
    if data.startswith(b"\x1f\x8b") and not packed:
        return _content(gunzip(data, source), source, packed=True)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        members = unzip(data, source)
        if "[Content_Types].xml" in members or "content.xml" in members:
            return _filled(parse_workbook(data, members, source), source)
        names = [name for name in members if not name.startswith("__MACOSX/")]
        if len(names) != 1 or packed:
            raise InputError(f"{source} is a zip archive of {len(names)} files. Unpack it and name one.")
        return _content(members[names[0]], source, packed=True)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return _filled(parse_xls(data, source), source)
    if data.startswith(b"PAR1") and b"\x00" in data:
        return _filled([parse_parquet(data, source)], source)
    if data.startswith(b"%PDF"):
        raise InputError(f"{source} is a PDF document, which is not read. {_REMEDY}")
    return decode(data, source)


def _filled(sheets: list[Sheet], source: str) -> list[Sheet]:
    filled = [sheet for sheet in sheets if sheet.rows]
    if not filled:
        raise InputError(f"{source} is empty. Download or save it again.")
    return filled
