"""Kernels of a small copy of the package, each run in a new process."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest

from vapricer import compiled, kernel_cache
from vapricer.fingerprint import KERNEL_SOURCE
from vapricer.folders import PACKAGE

PROBE = """
from vapricer.compiled import exp32, f32, kernel

@kernel
def probe(x):
    return exp32(f32(x))
"""
RUN = "from vapricer.probe import probe; print(probe(1.0), len(probe.stats.cache_hits))"
PROJECT = """
import sys
import zlib
import numpy as np
from vapricer import load_scenario
from vapricer.contract.period import ACCOUNTS, opening, schedule
from vapricer.contract.projection import Economy, Projector, _project

contract = load_scenario(sys.argv[1]).problem().contract
returns = np.random.default_rng(0).normal(0, 0.05, (contract.periods, 256)).astype("f")
economy = Economy(returns, *(np.full_like(returns, each) for each in (0.9, 1e-3, 3e-3)), returns[0])
reports = np.empty((len(ACCOUNTS), *returns.shape), "f")
Projector(ACCOUNTS, observing=False)(schedule(contract), opening(contract, 256), economy, reports)
print(len(_project.stats.cache_hits), zlib.crc32(reports))
"""


@pytest.fixture
def copy(tmp_path):
    (tmp_path / "vapricer/cli").mkdir(parents=True)
    for file in PACKAGE.glob("*.py"):
        shutil.copy(file, tmp_path / "vapricer")
    (tmp_path / "vapricer/probe.py").write_text(PROBE)
    return tmp_path / "vapricer"


def run(package, before="", **variables):
    """The kernel's result, and whether it came from the cache."""
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment = inherited | {"XDG_CACHE_HOME": str(package.parent / "cache")} | variables
    command = [sys.executable, "-B", "-c", before + RUN]
    done = subprocess.run(command, cwd=package.parent, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return float(done.stdout.split()[0]), done.stdout.split()[1] == "1"


def test_editing_an_inlined_function_changes_the_result_despite_a_warm_cache(copy):
    assert run(copy) == (pytest.approx(np.e), False)
    (copy / "cli/above.py").write_text("# no kernel can draw on this")
    assert run(copy) == (pytest.approx(np.e), True)
    source = (copy / "compiled.py").read_text()
    (copy / "compiled.py").write_text(source.replace("return series * ", "return TWO * series * "))
    assert run(copy) == (pytest.approx(2 * np.e), False)


def test_the_contracts_kernel_gives_the_same_bits_when_compiled_and_when_loaded(tmp_path, configs):
    command = [sys.executable, "-c", PROJECT, configs / "realistic.yaml"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (subprocess.check_output(command, env=environment, text=True).split() for _ in range(2))
    assert (first[0], second[0]) == ("0", "1")
    assert first[1] == second[1]


def test_an_upgrade_under_a_running_program_is_not_stored_as_the_old_code(copy):
    upgrade = "import vapricer; open('vapricer/compiled.py', 'a').write('ONE = TWO'); "
    assert run(copy, upgrade)[0] != pytest.approx(np.e)
    assert not list(copy.parent.rglob("probe-*"))


def test_with_no_home_and_a_read_only_package_the_cache_is_private(copy, tmp_path):
    (copy / "__pycache__").touch()  # not even root can make a folder where a file is
    nowhere = str(copy / "__pycache__/home")
    assert run(copy, HOME=nowhere, XDG_CACHE_HOME="", TMPDIR=str(tmp_path))[0] == pytest.approx(np.e)
    (entry,) = tmp_path.rglob("probe-*")
    assert entry.parents[1].stat().st_mode & 0o777 == 0o700


@pytest.fixture
def folder(tmp_path, monkeypatch):
    folder = tmp_path / f"vapricer-kernels-{KERNEL_SOURCE}"
    monkeypatch.setattr(kernel_cache, "_folders", lambda: [folder])
    monkeypatch.setattr(kernel_cache, "kernel_source_changed", lambda: False)
    return folder


def came_from_cache(factor=2.0):
    def scaled(x):
        return factor * x

    scaled.__module__ = compiled.__name__  # only the package's own kernels are kept
    kernel = compiled.kernel(scaled)
    assert kernel(21.0) == 21.0 * factor
    return bool(kernel.stats.cache_hits)


def one_bit_flipped(content):
    at = content.index(b"scaled", len(content) // 4)
    return content[:at] + b"S" + content[at + 1 :]


@pytest.mark.parametrize("damage", [lambda content: content[:900], lambda content: b"", one_bit_flipped])
def test_a_damaged_entry_is_compiled_and_stored_again(folder, damage):
    assert not came_from_cache()
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [came_from_cache(), came_from_cache()] == [False, True]


def test_closures_over_other_values_do_not_share_an_entry(folder):
    assert [came_from_cache(factor) for factor in (2.0, 3.0, 2.0)] == [False, False, True]


def test_a_full_disk_leaves_nothing_behind(copy):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "
    assert run(copy, full) == (pytest.approx(np.e), False)
    assert not list(copy.parent.rglob("vapricer-kernels-*/*"))


def test_only_the_latest_folders_of_our_own_are_kept(folder):
    others = [folder.with_name(f"vapricer-kernels-{age:016x}") for age in range(1, 7)]
    theirs = folder.with_name("vapricer-kernels-notes")
    for age, each in enumerate([*others, theirs], 1):
        each.mkdir()
        os.utime(each, (time.time() - 60 * age,) * 2)
    came_from_cache()
    assert set(folder.parent.iterdir()) == {folder, *others[:3], theirs}
