"""Working in a bare environment, such as cron's: any encoding, and no home to write in."""

import codecs
import io
import os
import sys
import unicodedata
from contextlib import suppress

from vapricer.folders import home_folder, private_folder, writable

_SPELLINGS = {
    **dict.fromkeys("–—−", "-"),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("·×", "*"),
    **{"±": "+/-", "…": "...", "≤": "<=", "≥": ">=", "→": "->", "λ": "lambda", "σ": "sigma", "μ": "mu"},
}


def tolerate_any_encoding() -> None:
    """Spell out the characters that standard output and error cannot encode."""
    codecs.register_error("vapricer-spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="vapricer-spell")


def choose_cache_folders() -> None:
    """Give matplotlib somewhere to cache, if its usual places cannot be written."""
    usual = (home_folder("XDG_CACHE_HOME", ".cache"), home_folder("XDG_CONFIG_HOME", ".config"))
    if not os.environ.get("MPLCONFIGDIR") and not all(writable(folder / "matplotlib") for folder in usual):
        with suppress(OSError):  # with no temporary folder either, commands that draw nothing still run
            os.environ["MPLCONFIGDIR"] = str(private_folder() / "mplconfigdir")


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    unaccented = unicodedata.normalize("NFD", character).encode("ascii", "ignore").decode()
    return _SPELLINGS.get(character) or unaccented or ascii(character)[1:-1], error.start + 1
