"""Working in a bare environment, such as cron's: any encoding, and no home to write in."""

import atexit
import codecs
import ctypes
import io
import os
import shutil
import stat
import sys
import tempfile
import unicodedata
from contextlib import suppress
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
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
    """Give numba and matplotlib somewhere to cache, if their usual places cannot be written."""
    cache, config = _home_folder("XDG_CACHE_HOME", ".cache"), _home_folder("XDG_CONFIG_HOME", ".config")
    has_a_place = {
        "NUMBA_CACHE_DIR": _writable(PACKAGE / "__pycache__") or _writable(cache / "numba"),
        "MPLCONFIGDIR": _writable(cache / "matplotlib") and _writable(config / "matplotlib"),
    }
    for variable, fine in has_a_place.items():
        if not fine and not os.environ.get(variable):
            with suppress(OSError):  # with no temporary folder either, commands that cache nothing still run
                os.environ[variable] = str(_private_folder() / variable.lower())


def keep_freed_memory() -> None:
    """Ask glibc to reuse the arrays of one chunk of paths for the next, which saves a tenth of a run."""
    trim_threshold, mmap_threshold, arena_max = -1, -3, -8  # mallopt's names for its settings
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for setting, value in ((trim_threshold, 2**28), (mmap_threshold, 2**25), (arena_max, 1)):
            mallopt(setting, value)


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    unaccented = unicodedata.normalize("NFD", character).encode("ascii", "ignore").decode()
    return _SPELLINGS.get(character) or unaccented or ascii(character)[1:-1], error.start + 1


def _home_folder(variable: str, default: str) -> Path:
    try:
        return Path(os.environ.get(variable) or Path.home() / default)
    except RuntimeError:  # no HOME, and a user id without an account
        return Path(default)


def _writable(folder: Path) -> bool:
    """Whether the folder can be written in, or made."""
    if not folder.is_absolute():
        return False
    nearest = next(path for path in (folder, *folder.parents) if os.access(path, os.F_OK))
    return nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)


def _private_folder() -> Path:
    """A temporary folder that only this user can write in: numba runs the code it finds in its cache."""
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir()) / f"vapricer-cache-{os.getuid()}"
        with suppress(OSError):
            folder.mkdir(mode=0o700, exist_ok=True)
            status = folder.lstat()
            if stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o077:
                return folder
    for_this_run = tempfile.mkdtemp(prefix="vapricer-cache-")
    atexit.register(shutil.rmtree, for_this_run, ignore_errors=True)
    return Path(for_this_run)
