"""The cores and memory that this process may use: the machine's, or less in a container or a batch job."""

import ctypes
import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_ROOT = Path("/")


def cores() -> int:
    """The least of the CPU affinity, any CPU quota rounded up, and Slurm's allocation."""
    own = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(own, cpu_quota(_ROOT), _slurm("CPUS_PER_TASK"), _slurm("CPUS_ON_NODE")))


def memory() -> float:
    """In bytes; infinite where the system does not say."""
    physical = math.inf
    with suppress(AttributeError, ValueError, OSError):
        physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    job = min(_slurm("MEM_PER_NODE"), _slurm("MEM_PER_CPU") * _slurm("CPUS_ON_NODE")) * 2**20
    return min(physical, memory_limit(_ROOT), job)


def keep_freed_memory() -> None:
    """Ask glibc to reuse the arrays of one chunk of paths for the next, which saves a tenth of a run."""
    trim_threshold, mmap_threshold, arena_max = -1, -3, -8  # mallopt's names for its settings
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for setting, value in ((trim_threshold, 2**28), (mmap_threshold, 2**25), (arena_max, 1)):
            mallopt(setting, value)


@cache
def cpu_quota(root: Path) -> float:
    """In cores: the tightest quota of our control group and those above it."""
    quotas = [math.inf]
    for folder in _groups(root, "cpu"):
        words = _words(folder / "cpu.max") or [
            *_words(folder / "cpu.cfs_quota_us"),
            *_words(folder / "cpu.cfs_period_us"),
        ]
        if len(words) == 2 and (period := _limit(words[1])) < math.inf:
            quotas.append(_limit(words[0]) / period)
    return min(quotas)


@cache
def memory_limit(root: Path) -> float:
    """In bytes: the tightest limit of our control group and those above it."""
    names = ("memory.max", "memory.high", "memory.limit_in_bytes")
    words = (word for folder in _groups(root, "memory") for name in names for word in _words(folder / name))
    return min(map(_limit, words), default=math.inf)


def _groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of our control group and its ancestors, under cgroups of version 1 and 2."""
    own = {}
    for line in _text(root / "proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = Path(path)
    for line in _text(root / "proc/self/mountinfo").splitlines():
        place, _, system = (part.split() for part in line.partition(" - "))
        if not system or system[0] not in own:
            continue
        if system[0] == "cgroup" and controller not in system[-1].split(","):
            continue
        # A container is shown only its own part of the tree, which the mount then starts from.
        group, shown, mount = own[system[0]], _unescaped(place[3]), root / _unescaped(place[4]).lstrip("/")
        inside = group.relative_to(shown) if group.is_relative_to(shown) else Path()
        yield from (mount / part for part in (inside, *inside.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""


def _words(path: Path) -> list[str]:
    return _text(path).split()


def _limit(word: str) -> float:
    """`max`, −1 and 0 all stand for no limit."""
    return int(word) if word.isdecimal() and int(word) else math.inf


def _slurm(name: str) -> float:
    return _limit(os.environ.get(f"SLURM_{name}", ""))
