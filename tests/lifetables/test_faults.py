"""Bad input, and the ways in which life tables are commonly misread."""

import math

import numpy as np
import pytest

from vapricer.errors import InputError


def table_of(heading, value, ages=range(101), **changes):
    cells = {x: changes.get(f"at{x}", value(x)) for x in ages}
    return [f"age,{heading}", *(f"{x},{cell}" for x, cell in cells.items() if cell is not None)]


def test_table_that_starts_above_age_zero(people, read):
    table = read(table_of("qx", people.q, range(50, 101)))
    people.check(table)
    with pytest.raises(InputError, match=r"from age 40 to 50.*ages 50 to 101"):
        table.survival(40, np.array([10.0]))


def test_last_q_below_one_does_not_close_the_table(people, read):
    table = read(table_of("qx", people.q))
    assert table.survival(100, np.ones(1))[0] == pytest.approx(1 - people.q(100))
    with pytest.raises(InputError, match="to 102"):
        table.survival(100, np.array([2.0]))


def test_last_q_of_one_closes_it(people, read):
    assert read(table_of("qx", people.q, at100=1)).survival(90, np.array([30.0]))[0] == 0.0


@pytest.mark.parametrize("label", ["100+", "100 and over", "100 Jahre und mehr", "100 ans ou plus", "≥100"])
def test_open_group_is_not_a_single_year(people, read, label):
    table = read([*table_of("qx", people.q, range(100)), f"{label},1"])
    assert table.ages[-1] == 100
    assert "open group 100+" in table.description
    with pytest.raises(InputError, match="to 101"):
        table.survival(100, np.ones(1))


def test_five_year_probabilities_are_not_taken_for_one_year(people, read):
    people.check(read(table_of("qx", lambda x: people.q(x, width=5), range(0, 100, 5))))


def test_one_year_probabilities_at_five_year_steps_need_the_kind(people, read):
    lines = table_of("qx", lambda x: 1 - (1 - people.q(x, width=5)) ** 0.2, range(0, 100, 5))
    with pytest.raises(InputError, match="annual-q"):
        read(lines)
    people.check(read(lines, kind="annual-q"))


def test_five_year_central_rates_never_give_q_above_one(people, read):
    lines = [f"{x}-{x + 4},{sum(people.m(x + t) for t in range(5)) / 5}" for x in range(0, 110, 5)]
    table = read(["age,nMx", *lines])
    people.check(table)
    assert table.ages[-1] == 110
    assert min(table.survivors) > 0


def test_trailing_blank_cells_do_not_shift_the_last_age(people, read):
    table = read(table_of("lx", lambda x: people.survivors(x) if x <= 90 else ""))
    assert (table.ages[-1], table.survivors[-1]) == (90, people.survivors(90))


def test_gap_among_the_oldest_ages_ends_the_table_and_says_so(people, read):
    table = read(table_of("mx", people.m, range(110), at105="."))
    assert table.ages[-1] == 105
    assert "cut at" in table.description


def test_central_rate_is_the_hazard(people, read):
    assert read(table_of("mx", people.m)).hazard(60) == pytest.approx(people.m(60))


@pytest.mark.parametrize(
    ("heading", "changes", "message"),
    [
        ("lx", {"at61": 99999}, "rise at age 61"),
        ("lx", {"at100": -1}, "negative survivors at age 100"),
        ("lx", {"at61": None, "at62": None}, "no value for ages 61 to 62"),
        ("qx", {"at70": 1.2, "at75": -0.1}, r"outside \[0, 1\] at ages 70, 75"),
        ("qx", {"at61": ""}, "no value for age 61"),
        ("qx", {"at61": "O.01"}, "line 63, column 'qx', age 61: 'O.01' is not a number"),
        ("qx", {"at61": "0,01"}, "line 63 has more numbers than there are headings"),
        ("qx", {"at61": "0.01\n61,0.02"}, "overlap at age 61"),
        ("qx", {"at61": 1}, "everyone dies at age 61"),
        ("mx", {"at61": 12}, "above 1 at age 61"),
    ],
)
def test_bad_values_are_refused_by_age(people, read, heading, changes, message):
    value = {"lx": people.survivors, "qx": people.q, "mx": people.m}[heading]
    with pytest.raises(InputError, match=message):
        read(table_of(heading, value, **changes))


def test_missing_row_of_an_abridged_table(people, read):
    with pytest.raises(InputError, match="no value for age 65"):
        read(table_of("nqx", lambda x: people.q(x, width=5), range(0, 100, 5), at65=None))


def test_person_years_alone_are_refused(people, read):
    with pytest.raises(InputError, match="Lx is person-years"):
        read(table_of("Lx", people.person_years))


def test_person_years_headed_lx_are_caught_by_the_q_column(people, read):
    lines = table_of("lx,qx", lambda x: f"{people.person_years(x):.0f},{people.q(x):.5f}")
    with pytest.raises(InputError, match="do not follow from the probabilities"):
        read(lines)
    people.check(read(lines, column="qx"))


@pytest.mark.parametrize("scale", [1000, 100_000])
def test_unstated_scale_is_found_from_old_ages(people, read, scale):
    table = read(table_of("qx", lambda x: scale * people.q(x)))
    people.check(table)
    assert f"per {scale:,}" in table.description


def test_unstated_scale_without_old_ages_is_asked_for(people, read):
    lines = table_of("qx", lambda x: 100 * people.q(x), range(35, 61))
    with pytest.raises(InputError, match=r"table\.scale"):
        read(lines)
    assert read(lines, scale=100).hazard(50) == pytest.approx(people.m(50))


def test_percent_signs_are_not_scaled_twice(people, read):
    people.check(read(table_of("qx (%)", lambda x: f"{100 * people.q(x):.6f}%")))


def test_rates_of_unstated_kind_are_asked_about(people, read):
    lines = table_of("mortality rate", people.m)
    with pytest.raises(InputError, match=r"table\.kind"):
        read(lines)
    people.check(read(lines, kind="m"))


def test_dots_between_thousands_are_settled_by_survivors_falling(people, read):
    people.check(read(table_of("lx", lambda x: f"{people.survivors(x):,.0f}".replace(",", "."), range(106))))


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"sex": "female"}, "does not state or offer a sex"),
        ({"year": 2020}, "does not state or offer a year"),
        ({"cohort": 1950}, "one for each calendar year"),
        ({"year": 2020, "cohort": 1950}, "both set"),
        ({"sheet": "Data"}, "does not state or offer a sheet"),
        ({"column": "lx"}, "choices are: 'qx'"),
        ({"part": 2}, "choices are: 1"),
        ({"select_age": 30}, "no select rates"),
        ({"kind": "m"}, "choices are: q"),
        ({"scale": math.nan}, "must be positive"),
    ],
)
def test_choice_the_file_cannot_honour_is_never_ignored(people, read, choice, message):
    with pytest.raises(InputError, match=message):
        read(table_of("qx", people.q), **choice)


def test_scale_that_contradicts_the_heading_is_refused(people, read):
    with pytest.raises(InputError, match="says per 1,000"):
        read(table_of("qx per 1000", lambda x: 1000 * people.q(x)), scale=100_000)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<!DOCTYPE html>\n<html><form>Log in</form></html>", "login page"),
        ("", "empty"),
        ("age,qx\n", "no life table was found"),
        ("name,town\nAnn,Bath\n", "no life table was found"),
        ("age,qx\n0.5,0.1\n1.5,0.1\n2.5,0.1\n", "whole ages"),
    ],
)
def test_files_that_hold_no_table(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_first_row_without_an_age_is_not_taken_for_the_header(people, read):
    header, *rows = table_of("qx", people.q, range(1, 101))
    with pytest.raises(InputError, match="'#REF!' for its age"):
        read([header, "#REF!,0.004", *rows])
    people.check(read([header, "Total,0.004", *rows]))
