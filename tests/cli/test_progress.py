import io
import re
import sys

from vapricer.cli.progress import choose_progress


def exercise(progress):
    with progress.task("Outer [/bold]", 2) as advance:
        with progress.task("Inner", 3) as advance_inner:
            advance_inner(3)
        advance(1)
        progress.note("a [red]note :smile:")
        progress.warn("a [/warning]")


def test_off_a_terminal_each_task_is_one_timestamped_line(capsys):
    exercise(choose_progress(quiet=False))
    out, err = capsys.readouterr()
    lines = [
        re.fullmatch(r"\d{4}-\d\d-\d\dT[\d:+-]+ (.*?)(: done in .*)?", line) for line in err.splitlines()
    ]
    assert [line[1] for line in lines] == [
        "Inner",
        "a [red]note :smile:",
        "Warning: a [/warning]",
        "Outer [/bold]",
    ]
    assert out == ""


def test_quiet_lets_only_warnings_through(capsys):
    exercise(choose_progress(quiet=True))
    [line] = capsys.readouterr().err.splitlines()
    assert line.endswith("Warning: a [/warning]")


def test_terminal_shows_bars_and_takes_no_text_for_markup(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", Terminal())
    exercise(choose_progress(quiet=False))
    for text in ("Outer [/bold]", "%", "left", "a [red]note :smile:", "Warning: a [/warning]"):
        assert text in sys.stderr.getvalue()
