import io
from itertools import product

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from vapricer.reports.sweep_figures import charts, draw_chart

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def case(settings, fee=0.01):
    fees = {"fair_fee": fee, "fair_fee_upper": 1.1 * fee, "no_surrender_fee": fee / 2}
    return {"settings": settings, "status": "ok", "behaviour": "optimal", "standard_error": 1e-5} | fees


def failed(settings):
    return {"settings": settings, "status": "no-answer", "error": "No fee is fair"}


def charts_of(cases):
    return charts({"measure": "fair-fee", "cases": cases})


@pytest.fixture
def drawn(monkeypatch):
    """The axes of a chart, after it has been rendered."""
    figures, print_png = [], FigureCanvasAgg.print_png

    def keeping(canvas, target):
        figures.append(canvas.figure)
        print_png(canvas, target)

    def draw(chart):
        draw_chart(chart, io.BytesIO())
        return figures[-1].axes[0]

    monkeypatch.setattr(FigureCanvasAgg, "print_png", keeping)
    return draw


def test_numbers_are_sorted_and_in_the_axes_units_and_a_failure_is_marked(drawn):
    key = "market.rate"
    (chart,) = charts_of([case({key: 0.04}, 0.005), failed({key: 0.05}), case({key: 0.03}, 0.008)])
    axes = drawn(chart)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("market.rate (% a year)", "Fair fee (% a year)")
    assert axes.lines[0].get_xydata()[:2].tolist() == [[3, 0.8], [4, 0.5]]
    assert [line.get_xdata().tolist() for line in axes.lines if line.get_marker() == "X"] == [[5]]
    assert axes.get_xlim()[1] > 5


def test_text_values_are_labelled_rows(drawn):
    values = [r"$\frac{$.csv", "表.csv", None, {"kind": "cubic", "rate": 0.05}]
    (chart,) = charts_of([case({"key": value}) | {"fair_fee_upper": None} for value in values])
    labels = [label.get_text() for label in drawn(chart).get_yticklabels()]
    assert labels == [r"$\frac{$.csv", r"\u8868.csv", "null", "{kind: cubic, rate: 0.05}"]


def test_a_grid_shows_every_case_once_against_its_numbers(drawn):
    keys = ("name", "market.hurst", "flag")
    grid = product("abcd", (0.1, 0.2, 0.3), (True, False))
    cases = [case(dict(zip(keys, values, strict=True))) for values in grid]
    found = charts_of(cases)
    assert [(chart.key, len(chart.series)) for chart in found] == [("market.hurst", 4)] * 2
    shown = [each for chart in found for line in chart.series.values() for each in line]
    assert sorted(map(id, shown)) == sorted(map(id, cases))
    assert drawn(found[0]).figure.legends[-1].texts[1].get_text() == "name = a, flag = false"


def test_a_key_whose_cases_all_failed_has_no_chart_and_a_single_value_has_one(drawn):
    (chart,) = charts_of([failed({"a": 1}), failed({"a": 2}), case({"b": 0})])
    assert drawn(chart).get_title("left") == "Fair fee by b"
