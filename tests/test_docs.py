"""The manual's examples, run as written."""

import re
from pathlib import Path

import pytest

from tests.cases import SIGMAS

CHECKOUT = Path(__file__).parents[1]
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


def test_the_worked_example_gives_the_figures_printed(run_cli):
    page = (CHECKOUT / "docs/contracts.md").read_text()
    _, command, scenario, flag = re.search(r"```sh\n(.*)\n```", page)[1].split()
    result = run_cli(command, CHECKOUT / scenario, flag, "--json").json
    printed = [float(figure.replace(",", "")) for figure in re.findall(r"\| ([\d,]+) \|\n", page)]
    found = [*result["behaviours"].values(), *list(result["insurer"].values())[:3]]
    for figure, estimate in zip(printed, found, strict=True):
        assert abs(estimate["value"] - figure) <= 5 + SIGMAS * estimate["standard_error"]


def test_the_python_example_prices_its_own_fair_fee_at_the_premium(monkeypatch, capsys):
    monkeypatch.chdir(CHECKOUT)
    exec(re.search(r"```python\n(.*?)```", (CHECKOUT / "docs/python.md").read_text(), re.S)[1], {})
    assert capsys.readouterr().out.splitlines()[1].startswith("100.0 ")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings_that_exist(page):
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists()
        if heading:
            titles = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
