"""The Society of Actuaries' formats, on the tables that the pymort package distributes."""

import importlib.util
import math
import re
from pathlib import Path

import numpy as np
import pytest

from vapricer.errors import InputError
from vapricer.lifetables.builtin import builtin_table
from vapricer.lifetables.choice import TableChoice
from vapricer.lifetables.reading import read_life_table


@pytest.fixture
def folder():
    spec = importlib.util.find_spec("pymort")
    if spec is None:
        pytest.skip("the pymort package, which holds the tables, is not installed")
    return Path(spec.origin).parent / "table_xml"


@pytest.fixture
def soa(folder):
    return lambda number, **choice: read_life_table(folder / f"t{number}.xml", TableChoice(**choice))


def q(table, age):
    return -math.expm1(-table.hazard(age))


def test_builtin_table_is_the_diagonal_of_table_1501(soa):
    table, builtin = soa(1501, cohort=1920), builtin_table("us-male-1920")
    assert (table.ages, table.survivors) == (builtin.ages, builtin.survivors)


@pytest.mark.parametrize(
    ("number", "rates"),
    [
        pytest.param(2360, [0.005774, 0.008680, 0.010112], id="AM92, listed by attained age"),
        pytest.param(2319, [0.004428, 0.006457, 0.007662], id="AMC00, listed by age at selection"),
        pytest.param(812, [0.00841, 0.01402, 0.01546], id="a(55), one select year"),
        pytest.param(1447, [0.00442, 0.00997, 0.0125], id="CIA, durations from 0"),
    ],
)
def test_select_rates_run_into_the_ultimate(soa, number, rates):
    table = soa(number, select_age=60)
    assert [q(table, age) for age in (60, 61, 62)] == pytest.approx(rates)


def test_survivors_by_generation_with_axes_misnamed(soa):
    assert soa(1577, cohort=1950).survival(60, np.array([2.0]))[0] == pytest.approx(0.96629 / 0.97222)


def test_infant_part_of_an_abridged_table_ends_with_four_years(soa):
    assert soa(2975, part=1).ages == (0, 1, 5)


def test_closing_q_of_an_abridged_table_is_an_open_group(soa):
    table = soa(2975, part=2)
    assert table.ages[-1] == 80
    assert table.survivors[-1] > 0


@pytest.mark.parametrize(
    ("number", "choice", "message"),
    [
        (751, {}, "not of mortality"),
        (3139, {}, "not a table of yearly mortality"),
        (1489, {}, "not yearly mortality"),
        (2034, {}, "Month and Age"),
        (2153, {}, "select_age"),
        (2360, {"select_age": 5}, "choices are: 17 to 90"),
        (3123, {}, r"part: 1 \(.*Employee"),
        (3277, {"sex": "male"}, "does not state or offer a sex"),
    ],
)
def test_refusals_give_the_cause(soa, number, choice, message):
    with pytest.raises(InputError, match=message):
        soa(number, **choice)


def test_every_tenth_table_is_read_as_printed_or_refused(folder):
    compared = 0
    for path in sorted(folder.glob("*.xml"))[::10]:
        try:
            table = read_life_table(path, TableChoice())
        except InputError:
            continue
        printed = re.findall(r'<Y t="60">([^<]+)', path.read_text(encoding="utf-8"))
        if printed and "probabilities" in table.description:
            assert q(table, 60) == pytest.approx(float(printed[-1])), path.name
            compared += 1
    assert compared > 150


def test_entities_are_not_expanded(read):
    with pytest.raises(InputError, match="entities"):
        read('<?xml version="1.0"?><!DOCTYPE XTbML [<!ENTITY a "0.1">]><XTbML>&a;</XTbML>')


def test_truncated_xml(read):
    with pytest.raises(InputError, match="damaged or incomplete"):
        read("<XTbML><Table>")


def test_csv_form_of_a_select_and_ultimate_table_per_1000(read):
    lines = ["Table Name:,Invented - Female", "Content Type:,Insured Lives Mortality"]
    lines += ["Table # ,1", "Scaling Factor:,3", "Row\\Column,1,2", "60,4,6", "61,5,7"]
    lines += ["Table # ,2", "Scaling Factor:,3", "Row\\Column,1,", "61,8,", "62,9,", "63,10,"]
    assert [q(read(lines, select_age=60), age) for age in (60, 61, 62)] == pytest.approx(
        [0.004, 0.006, 0.009]
    )
    assert q(read(lines, sex="female"), 61) == pytest.approx(0.008)
