"""Fixtures that tests of every layer share."""

import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from vapricer.progress import Progress

CHECKOUT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def shared():
    """The reference material beside the checkout, which is not ours to distribute."""
    folder = CHECKOUT.parent / "shared"
    if not (folder / "lifetables").is_dir():
        pytest.skip("needs the published life tables in ../shared/lifetables, which are not distributed")
    return folder


@pytest.fixture(scope="session")
def configs():
    return CHECKOUT / "configs"


class Heard(Progress):
    """Keeps what it is told."""

    def __init__(self):
        self.notes, self.warnings = [], []

    def note(self, message):
        self.notes.append(message)

    def warn(self, message):
        self.warnings.append(message)


@pytest.fixture
def heard():
    return Heard()


@dataclass(frozen=True)
class Outcome:
    exit_code: int
    stdout: str
    stderr: str

    @property
    def json(self):
        """Standard output as strict JSON."""
        assert self.stdout, f"exit code {self.exit_code} and no output: {self.stderr}"
        return json.loads(self.stdout, parse_constant=lambda word: pytest.fail(f"{word} in JSON output"))


@pytest.fixture
def run_cli(tmp_path, monkeypatch, capsys):
    """`run_cli("price", path, "--json")` runs the command in this process, working in `tmp_path`."""
    from vapricer.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Outcome(ended.value.code, *capsys.readouterr())

    return run
