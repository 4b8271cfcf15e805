"""Bytes to text, whatever encoding and line ends the file was saved with."""

import codecs
import re
import stat
import unicodedata
from itertools import pairwise
from pathlib import Path

from vapricer.errors import InputError

MAX_BYTES = 64 * 2**20

# The UTF-32 little-endian mark begins with the UTF-16 one, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "mac_roman", "cp850")
_PUNCTUATION = "\xa0–—‘’“”„«»…°‰€£©®§µ·×"


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path} is a folder. Give the path of a file.")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read ({cause}). Check the path and its permissions.") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit / 2**20:g} MB. Save the part you need.")
    return data


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """The text of a file, with `\\n` line ends and no byte-order mark."""
    return decode(read_bytes(path, limit), str(path))


def decode(data: bytes, source: str = "The file") -> str:
    """Text with `\\n` line ends and no byte-order mark; `source` names the bytes in errors."""
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{source} is not valid {encoding.upper()} text at byte {error.start}. Save it again as UTF-8."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if re.search("[\x00-\x08]", text):
        raise InputError(f"{source} holds binary data, not text. Save it as UTF-8 text.")
    return re.sub("\r*\n|\r", "\n", text) if "\r" in text else text


def encoding_of(data: bytes) -> str:
    """The marked encoding; else UTF-16 or 32 by their zero bytes, UTF-8, or the likeliest code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    zeros = tuple(head[i::4].count(0) > len(head) / 8 for i in range(4))
    wide: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    if zeros in wide:
        return wide[zeros]
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        sample = b" ".join([line for line in data.splitlines() if not line.isascii()][:200])[:20000]
        return min(_CODE_PAGES, key=lambda page: _oddness(data, sample, page))
    return "utf-8"


def _oddness(data: bytes, sample: bytes, page: str) -> float:
    """How unlike words the sample looks in a code page: symbols, capitals and scripts mixed into them."""
    try:
        data.decode(page)
    except UnicodeDecodeError:
        return float("inf")
    text = sample.decode(page)
    odd = len(re.findall("[À-ɏ]{4}|[a-zA-Z][Ѐ-ӿ]|[Ѐ-ӿ][a-zA-Z]|[a-z][„“”…‰][a-z]", text))
    for before, char in pairwise(" " + text):
        if not char.isascii() and char not in _PUNCTUATION:
            category = unicodedata.category(char)
            odd += category not in ("Ll", "Lu") or (category == "Lu" and before.islower())
    return odd
