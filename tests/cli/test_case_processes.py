"""Sweeps and portfolios as real processes: signals, cron, `--jobs` and a Dask cluster on loopback."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest

from vapricer.folders import PACKAGE
from vapricer.store.formats import read_parquet

distributed = pytest.importorskip("distributed", reason="needs the dask extra")
dask = pytest.importorskip("dask")
psutil = pytest.importorskip("psutil")

CASES = 8
VAPRICER = [sys.executable, "-m", "vapricer"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def scenario(tmp_path_factory, configs):
    file = tmp_path_factory.mktemp("scenario") / "small.yaml"
    sweep = {"market.hurst": [0.1, 0.2, 0.3, 0.4], "contract.maturity": [1, 2]}
    settings = {
        "extends": str(configs / "quick.yaml"),
        "contract": {"maturity": 3, "fee": {"rate": 0.03}},
        "simulation": {"train_paths": 2048, "test_paths": 2048},
        "sensitivity": {"mode": "grid", "parameters": sweep},
    }
    file.write_text(json.dumps(settings))
    return file


@pytest.fixture(scope="module")
def plain(scenario, tmp_path_factory):
    """A plain sweep's table, run as by cron: no terminal or variables, and a home it cannot write in."""
    folder = tmp_path_factory.mktemp("cron")
    (folder / "file").touch()
    run = subprocess.run(
        [*VAPRICER, "sensitivity", scenario, "--quiet"],
        env={"HOME": str(folder / "file" / "home"), "TMPDIR": str(folder), "PYTHONPATH": str(PACKAGE.parent)},
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
    )
    assert (run.returncode, run.stdout, run.stderr) == (0, b"", b"")
    return read_parquet(folder / "outputs/small/sensitivity.parquet")


def assert_same(folder, plain):
    table = read_parquet(folder / "sensitivity.parquet")
    assert table["status"] == ["ok"] * CASES
    assert table["market.hurst"] == plain["market.hurst"]
    for figure in ("fair_fee", "fair_fee_upper", "no_surrender_fee"):
        assert table[figure] == pytest.approx(plain[figure], abs=0.01 * min(plain["standard_error"]))


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)
    return found


def stored(folder):
    return len(list(folder.glob("cases/*.manifest.json")))


@contextmanager
def started(*command, **options):
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
    with subprocess.Popen(list(map(str, command)), text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def sweep_under_way(scenario, folder, *flags):
    with started(
        *VAPRICER, "sensitivity", scenario, "--output", folder, *flags, stderr=subprocess.PIPE
    ) as run:
        until(lambda: stored(folder) or run.poll() is not None)
        yield run


def job_processes(run):
    return [
        child for child in psutil.Process(run.pid).children() if "spawn_main" in " ".join(child.cmdline())
    ]


def is_over(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_sigterm_keeps_finished_cases_and_a_rerun_does_the_rest(scenario, plain, tmp_path, run_cli):
    with sweep_under_way(scenario, tmp_path) as run:
        run.terminate()
        log = run.communicate()[1]
    assert run.returncode == 143
    assert all(re.match(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d", line) for line in log.splitlines())
    kept = stored(tmp_path)
    assert 0 < kept < CASES
    computed = run_cli("sensitivity", scenario, "--output", tmp_path, "--json").json["computed"]
    assert CASES - kept - 1 <= computed <= CASES - kept  # one may have been committed but not yet moved
    assert_same(tmp_path, plain)


def test_jobs_die_with_a_killed_parent_and_a_rerun_gives_the_plain_table(scenario, plain, tmp_path, run_cli):
    with sweep_under_way(scenario, tmp_path, "--jobs", 2) as run:
        children = job_processes(run)
        run.kill()
    assert len(children) == 2
    until(lambda: all(map(is_over, children)))
    rerun = run_cli("sensitivity", scenario, "--output", tmp_path, "--json")
    assert 0 < rerun.json["computed"] < CASES
    assert_same(tmp_path, plain)


def test_crashed_job_fails_its_own_case_only(scenario, plain, tmp_path, run_cli):
    with sweep_under_way(scenario, tmp_path, "--jobs", 2) as run:
        children = job_processes(run)
        for child in children:
            child.send_signal(signal.SIGSTOP)
        until(lambda: psutil.Process(run.pid).cpu_percent(0.2) == 0.0)  # each now holds a case
        children[0].kill()
        children[1].resume()
        log = run.communicate()[1]
    assert run.returncode == 4 and "was ended by signal 9" in log
    assert sorted(read_parquet(tmp_path / "sensitivity.parquet")["status"]) == ["crashed"] + ["ok"] * (
        CASES - 1
    )
    assert run_cli("sensitivity", scenario, "--output", tmp_path, "--json").json["computed"] == 1
    assert_same(tmp_path, plain)


@contextmanager
def cluster_of(count, folder):
    """A client of a new scheduler, the scheduler's process, and its workers' processes by name."""
    command, file = [sys.executable, "-m", "dask"], folder / "scheduler.json"
    with ExitStack() as stack:
        where = ["--scheduler-file", file, *LOOPBACK]
        scheduler = stack.enter_context(started(*command, "scheduler", "--port", 0, *where, cwd=folder))
        alone = ["--no-nanny", "--nthreads", 1, "--local-directory", folder]
        workers = {
            name: stack.enter_context(started(*command, "worker", "--name", name, *where, *alone, cwd=folder))
            for name in "ab"[:count]
        }
        until(file.exists)
        client = stack.enter_context(distributed.Client(scheduler_file=str(file), set_as_default=False))
        client.wait_for_workers(count, timeout=120) if count else None
        yield client, scheduler, workers


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with cluster_of(2, tmp_path_factory.mktemp("cluster")) as parts:
        yield parts


def test_worker_with_other_source_is_refused_though_its_version_is_the_same(scenario, cluster, run_cli):
    from vapricer.fingerprint import SOURCE

    client = cluster[0]
    client.run(exec, "import vapricer; vapricer.fingerprint.SOURCE = 'edited'", {})
    run = run_cli("sensitivity", scenario, "--scheduler", client.scheduler.address)
    client.run(exec, f"import vapricer; vapricer.fingerprint.SOURCE = {SOURCE!r}", {})
    assert run.exit_code == 2 and "(source edited)" in run.stderr and SOURCE in run.stderr


def test_worker_with_another_dask_is_named(scenario, cluster, run_cli):
    client = cluster[0]
    older = "v.get_package_info = lambda p: v.real(p) | {'distributed': '2024.8.0'}"
    client.run(exec, f"import distributed.versions as v; v.real = v.get_package_info; {older}", {})
    run = run_cli("sensitivity", scenario, "--scheduler", client.scheduler.address)
    client.run(exec, "import distributed.versions as v; v.get_package_info = v.real", {})
    assert run.exit_code == 2
    assert f"has distributed 2024.8.0, and this machine has {distributed.__version__}" in run.stderr


def test_portfolio_on_dask_is_the_plain_one(scenario, cluster, run_cli, tmp_path):
    (tmp_path / "p.csv").write_text("id,term,fee,count\nA,1,,2\nB,2,0,3\nC,2,,4\n")
    plain, shared = (
        run_cli("portfolio", scenario, "p.csv", "--json", "--force", *flags).json
        for flags in ([], ["--scheduler", cluster[0].scheduler.address])
    )
    assert shared["computed"] == 3
    assert shared["total"] == pytest.approx(plain["total"], abs=0.01 * plain["total"]["standard_error"])


def test_dask_gives_the_plain_table_though_a_worker_is_killed(scenario, plain, cluster, tmp_path):
    client, _, workers = cluster
    address = next(key for key, each in client.scheduler_info()["workers"].items() if each["name"] == "a")
    with sweep_under_way(scenario, tmp_path, "--scheduler", client.scheduler.address, "--quiet") as run:
        workers["a"].send_signal(signal.SIGSTOP)
        # It dies with a case, or with an outcome that has not been fetched.
        until(lambda: client.processing()[address] or client.has_what()[address] or run.poll() is not None)
        workers["a"].kill()
        log = run.communicate()[1]
    assert (run.returncode, log) == (0, "")
    assert_same(tmp_path, plain)


def test_lost_scheduler_ends_the_sweep_and_keeps_finished_cases(scenario, tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "2s")
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "10s"}),
        cluster_of(1, tmp_path) as (client, scheduler, _),
        sweep_under_way(scenario, tmp_path / "out", "--scheduler", client.scheduler.address) as run,
    ):
        client.close()
        scheduler.kill()
        log = run.communicate(timeout=120)[1]
    assert run.returncode == 1 and "Lost the Dask scheduler" in log and "Traceback" not in log
    assert 0 < stored(tmp_path / "out") < CASES


def test_scheduler_without_workers(scenario, run_cli, tmp_path):
    with (
        cluster_of(0, tmp_path) as (client, _, _),
        dask.config.set({"distributed.comm.timeouts.connect": "1s"}),
    ):
        run = run_cli("sensitivity", scenario, "--scheduler", client.scheduler.address)
    assert run.exit_code == 2 and "dask worker tcp://127.0.0.1" in run.stderr


def test_unreachable_scheduler(scenario, run_cli):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        run = run_cli("sensitivity", scenario, "--scheduler", f"127.0.0.1:{deaf.getsockname()[1]}")
    assert run.exit_code == 2 and "Cannot reach a Dask scheduler at 127.0.0.1" in run.stderr


@pytest.mark.parametrize(("flags", "words"), [([], "vapricer[dask]"), (["--jobs=2"], "Give one of them")])
def test_scheduler_needs_the_extra_and_excludes_jobs(scenario, run_cli, monkeypatch, flags, words):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = run_cli("sensitivity", scenario, "--scheduler", "unused", *flags)
    assert run.exit_code == 2 and words in run.stderr


def test_jobs_divide_the_cores(monkeypatch):
    from vapricer.batch import child, workers

    class Closed:
        send = None

        def recv(self):
            raise EOFError

    monkeypatch.setattr(os, "environ", {"VAPRICER_THREADS": "7", "OPENBLAS_NUM_THREADS": "7"})
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(child, "_end_with_parent", lambda: None)
    child.serve(Closed(), workers.LocalProcesses(2)._threads, 1e9)
    limits = [os.environ[name] for name in ("VAPRICER_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")]
    assert limits == ["3", "3", "1"]
