import gzip

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vapricer.books import source
from vapricer.books.policy_columns import ACCOUNT, AGE, ELAPSED, FEE, SEX, TERM
from vapricer.books.policy_file import PolicyFile
from vapricer.errors import InputError
from vapricer.store.formats import write_parquet

EXPECTED = [("007", {AGE: 60.5, ACCOUNT: 1234.5, FEE: 0.015}), ("=1+1", {AGE: 70.0, ACCOUNT: 100000.0})]


@pytest.fixture
def read(tmp_path, heard):
    def rows(text, encoding="utf-8"):
        (tmp_path / "p.csv").write_text(text, encoding=encoding)
        found = list(file := PolicyFile(tmp_path / "p.csv"))
        heard.warnings += file.warnings
        return found

    return rows


def contents(rows):
    return [(row.id, row.fault or row.values) for row in rows]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("id,age,account value,fee\n007,60.5,1234.5,1.5%\n=1+1,70,100000,\n", "utf-8-sig"),
        (
            "Bestand März\n\nPolicy No.;Age;AV (€);Fee (%)\n007;60,5;1.234,50;1,5\n=1+1;70;100.000;\n",
            "cp1252",
        ),
        ('policyId\tAGE\taccount_value\tfee\n007\t60.5\t"$1,234.50"\t1.5 %\n=1+1\t70\t100,000\t\n', "utf-16"),
        ("id,contract.age,contract.account_value,fee\n007,60.5,1234.5,1.5%\n=1+1,70,1e5\n", "utf-8"),
    ],
)
def test_one_book_however_it_is_saved(read, text, encoding):
    assert contents(read(text, encoding)) == EXPECTED


def test_workbook_and_parquet(tmp_path):
    columns = {
        "id": ["007", "=1+1"],
        "age": [60.5, 70],
        "account value": [1234.5, 1e5],
        "fee": ["1.5%", None],
    }
    write_parquet(tmp_path / "p.parquet", columns)
    assert contents(PolicyFile(tmp_path / "p.parquet")) == EXPECTED
    workbook = openpyxl.Workbook()
    workbook.active.append(["Notes"])
    for name in ("Now", "Before"):
        sheet = workbook.create_sheet(name)
        for row in (["In force"], list(columns), *zip(*columns.values(), strict=True)):
            sheet.append(row)
        sheet["A4"].data_type = "s"
    workbook.save(tmp_path / "p.xlsx")
    assert contents(PolicyFile(tmp_path / "p.xlsx", sheet="now ")) == EXPECTED
    with pytest.raises(InputError, match=r"'Now', 'Before'.*--sheet"):
        PolicyFile(tmp_path / "p.xlsx")


@pytest.mark.parametrize(
    ("heading", "cell", "key", "value"),
    [
        ("fee", "0.015", FEE, 0.015),
        ("Fee rate", "150bp", FEE, 0.015),
        ("fee_bps", "150", FEE, 0.015),
        ("Fee (% p.a.)", "1.250", FEE, 0.0125),
        ("Term (months)", "126", TERM, 10.5),
        ("Years elapsed", "2.125", ELAPSED, 2.125),
        ("months in force", "18", ELAPSED, 1.5),
        ("Gender", "f", SEX, "female"),
        ("contract.surrender.charge.rates", '"[7%, 6%]"', "contract.surrender.charge.rates", ["7%", "6%"]),
        ("contract.death_benefit", "null", "contract.death_benefit", None),
    ],
)
def test_units_and_spellings(read, heading, cell, key, value):
    assert read(f"id,{heading}\nA,{cell}\n")[0].values == {key: value}


@pytest.mark.parametrize(
    ("heading", "cell", "words"),
    [
        ("age", "sixty", "is not a number"),
        ("age", "NA", "is not a number"),
        ("premium", "100.000", "could be 100 or 100000"),
        ("guarantee", "110%", "is a rate"),
        ("fee", "0.45", "would be 45% a year"),
        ("sex", "1", "is not a sex"),
    ],
)
def test_bad_cell_is_given_with_its_line_and_column(read, heading, cell, words):
    good, bad = read(f"Title\nid,{heading}\nA,\n\nB,{cell}\n")
    assert good.fault is None
    assert f"line 5, column '{heading}'" in bad.fault and words in bad.fault


def test_missing_and_repeated_ids_and_slipped_cells(read):
    faults = [row.fault for row in read("id,age\nA,60\n,61\nA,62\nB,62,5\n")]
    assert faults[0] is None
    assert (
        "id is missing" in faults[1] and "on line 2 too" in faults[2] and "beyond column 'age'" in faults[3]
    )


def test_totals_notes_and_repeated_headings_are_not_policies(read, heard):
    rows = read("id,premium,Agent,#x\nA,1,Z,\nid,premium,Agent,#x\nB,,,\nTotal,1,,\nSource: our system,,,\n")
    assert [row.id for row in rows] == ["A", "B"]
    assert [warning.rpartition(": ")[2] for warning in heard.warnings] == ["Agent.", "5, 6."]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("age,term\n60,10\n", "headed 'id'"),
        ("id,age\n", "no policies"),
        ("id,fee %\nA,0.015\n", "says percent"),
    ],
)
def test_unusable_file(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.integers(1, 10**10), min_size=1, max_size=4), st.sampled_from([",.", ".,", " ,", "'."]))
def test_amounts_are_read_back_in_any_locale(tmp_path_factory, cents, marks):
    cells = [f"{amount / 100:,.2f}".translate(str.maketrans(",.", marks)) for amount in cents]
    file = tmp_path_factory.getbasetemp() / "amounts.csv"
    file.write_text("id;account\n" + "".join(f"P{n};{cell}\n" for n, cell in enumerate(cells)))
    assert [row.values[ACCOUNT] for row in PolicyFile(file)] == [amount / 100 for amount in cents]


@pytest.mark.parametrize(("cell", "words"), [("#N/A", "'#N/A'"), ("=50+10", "#UNCALCULATED")])
def test_workbook_cell_without_a_value_is_not_taken_for_a_blank(tmp_path, cell, words):
    workbook = openpyxl.Workbook()
    for row in (["id", "age", "term"], ["A", cell, 10], ["B", 60, None]):
        workbook.active.append(row)
    workbook.save(tmp_path / "p.xlsx")
    bad, good = PolicyFile(tmp_path / "p.xlsx")
    assert "line 2, column 'age'" in bad.fault and words in bad.fault
    assert good.values == {AGE: 60}


def test_row_of_units_finishes_the_headings(read):
    assert contents(read("id,term,fee\n,(months),%\nA,18,1.5\n```\n")) == [("A", {TERM: 1.5, FEE: 0.015})]


def test_guessed_code_page_is_named_if_ids_depend_on_it(read, heard):
    assert read("id,age\nMüller,60\n", "cp1252")[0].id == "Müller"
    assert "read as cp1252" in heard.warnings[0]


def test_an_id_that_is_a_spreadsheets_error_is_a_bad_row(read):
    assert "a spreadsheet's error" in read("id,age\n#N/A,60\n")[0].fault


def test_hidden_sheet_is_read_only_by_name(tmp_path):
    workbook = openpyxl.Workbook()
    for sheet, age in ((workbook.active, 50), (workbook.create_sheet("Now"), 60)):
        sheet.append(["id", "age"])
        sheet.append(["A", age])
    workbook.active.sheet_state = "hidden"
    workbook.active = 1
    workbook.save(tmp_path / "p.xlsx")
    assert contents(PolicyFile(tmp_path / "p.xlsx")) == [("A", {AGE: 60})]
    assert contents(PolicyFile(tmp_path / "p.xlsx", sheet="Sheet")) == [("A", {AGE: 50})]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16", "gzip", "parquet"])
def test_file_read_in_batches_gives_what_it_gives_whole(tmp_path, monkeypatch, encoding):
    ids = [f"P{number}" for number in range(899)] + ["Müller"]
    amounts = ["100.000"] * 899 + ["1.234,5"]  # only the last shows the decimal mark
    text = "sep=;\r\nIn force\r\n\r\nid;av\r\n" + "".join(
        f'"{a}";{b}\r\n' for a, b in zip(ids, amounts, strict=True)
    )
    path = tmp_path / "p.dat"
    if encoding == "parquet":
        write_parquet(path, {"id": ids, "av": amounts})
    else:
        path.write_bytes(gzip.compress(text.encode()) if encoding == "gzip" else text.encode(encoding))
    whole = list(PolicyFile(path))
    monkeypatch.setattr(source, "LARGE", 4096)
    monkeypatch.setattr(source, "_BATCH_CELLS", 500)
    monkeypatch.setattr(source, "read_sheets", None)
    assert list(PolicyFile(path)) == whole
    assert contents(whole[-2:]) == [("P898", {ACCOUNT: 100000.0}), ("Müller", {ACCOUNT: 1234.5})]


def test_unclosed_quote_deep_in_a_large_file_loses_no_rows_silently(read, monkeypatch):
    monkeypatch.setattr(source, "LARGE", 4096)
    with pytest.raises(InputError, match="line 902"):
        read("id,age\n" + "".join(f"P{number},60\n" for number in range(900)) + 'Q,"61\nR,62\nS,63\n')
