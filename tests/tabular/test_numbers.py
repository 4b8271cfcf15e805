import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vapricer.tabular.numbers import AmbiguousNumberError, NumberError, decimal_mark, parse_number


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("0,123", 0.123),
        ("1.234,5", 1234.5),
        ("1,234,567", 1234567),
        ("1,00,000", 100000),
        ("1\u202f234,567", 1234.567),
        ("1'234.5", 1234.5),
        ("−0.5", -0.5),
        ("3,125 %", 0.03125),
        ("5‰", 0.005),
        ("1.000E+05", 1e5),
        (".5", 0.5),
        (2.5, 2.5),
    ],
)
def test_cells_with_one_reading(cell, value):
    assert parse_number(cell) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    "cell", ["", "nan", "inf", "1e999", "1_000", "1,2,3", "1 2", "=1+1", "12.34.56", "%"]
)
def test_cells_that_are_no_number(cell):
    with pytest.raises(NumberError):
        parse_number(cell)


@pytest.mark.parametrize("cell", ["1.234", "1,234"])
def test_ambiguous_cell_is_never_guessed(cell):
    assert decimal_mark([cell, "17", "text"]) is None
    with pytest.raises(AmbiguousNumberError, match=r"1\.234 or 1234"):
        parse_number(cell)


def test_column_outranks_file_and_contradiction_settles_nothing():
    assert decimal_mark(["1.234", "0,5"], ["0.5"]) == ","
    assert decimal_mark(["1.234"], ["0.5"]) == "."
    assert decimal_mark(["0,5", "0.5"], ["0.5"]) is None


@settings(derandomize=True, deadline=None)
@given(st.integers(-(10**12), 10**12), st.sampled_from([".,", ",.", ", ", ".'"]))
def test_formatted_numbers_come_back(thousandths, marks):
    text = f"{thousandths / 1000:,.3f}".translate(str.maketrans(".,", marks))
    assert parse_number(text, marks[0]) == thousandths / 1000
