import csv
import gzip
import io
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vapricer.errors import InputError
from vapricer.tabular import archives
from vapricer.tabular.sheets import read_sheets, text_sheets

ROWS = [["id", "value"], ["007", "0,5"], ["=1+1", "1,25"]]
TEXT = b"id;value\n007;0,5\n=1+1;1,25\n"


@pytest.fixture
def read(tmp_path):
    def write_and_read(data):
        path = tmp_path / "misnamed.txt"
        path.write_bytes(data)
        return read_sheets(path)

    return write_and_read


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def xlsx(**cells):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for place, value in cells.items():
        book.active[place] = value
    book.save(buffer)
    return buffer.getvalue()


def ods(repeat):
    cell = '<table:table-cell office:value-type="float" office:value="7"/>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": '<office:document-content><table:table table:name="Data">'
            f'<table:table-row table:number-rows-repeated="{repeat}">{cell}</table:table-row>'
            '<table:table-row table:number-rows-repeated="1000000">'
            '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
            "</table:table></office:document-content>",
        }
    )


@pytest.mark.parametrize("delimiter", [";", "\t", "|", "   ", " "])
def test_decimal_commas_are_not_taken_for_the_delimiter(read, delimiter):
    assert read(TEXT.replace(b";", delimiter.encode()))[0].rows == ROWS


def test_rows_keep_their_line_numbers(read):
    (sheet,) = read(b'sep=;\nPolicies, by id\n\nid;note\n1;"two\nlines"\n;\n2;x\n')
    assert sheet.rows == [["Policies, by id"], ["id", "note"], ["1", "two\nlines"], ["2", "x"]]
    assert sheet.lines == [2, 4, 5, 8]


def test_aligned_row_with_a_gap_keeps_its_columns(read):
    (sheet,) = read(
        b"A short title\nage    men   women\n 60    900     950\n 61            940\n 62    880     930\n"
    )
    assert sheet.rows[0] == ["A short title"]
    assert sheet.rows[3] == ["61", "", "940"]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.text('ab ,;|"\n', max_size=6), min_size=1, max_size=5), st.sampled_from(",;\t|"))
def test_written_csv_comes_back(notes, delimiter):
    rows = [["note", "age", "fee"], *([note.strip(), "60", "0.01"] for note in notes)]
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator="\n").writerows(rows)
    assert text_sheets(buffer.getvalue(), "file")[0].rows == rows


def test_workbook_keeps_text_and_row_numbers(read):
    (sheet,) = read(xlsx(B3="007", C3=7, B5=True))
    assert (sheet.rows, sheet.lines) == ([["", "007", 7.0], ["", "TRUE", ""]], [3, 5])


def test_strict_ooxml(read):
    with zipfile.ZipFile(io.BytesIO(xlsx(A1="age", A2=60))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for old, new in (
        (b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"),
        (b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"),
    ):
        members = {name: content.replace(old, new) for name, content in members.items()}
    assert read(zipped(members))[0].rows == [["age"], [60.0]]


def test_ods_with_its_padding_of_empty_rows(read):
    assert read(ods(2))[0].rows == [[7.0], [7.0]]


def test_parquet_keeps_text_and_long_ids(read):
    buffer = io.BytesIO()
    pq.write_table(pa.table({"id": ["007", None], "n": [2**60 + 1, 3]}), buffer)
    assert read(buffer.getvalue())[0].rows == [["id", "n"], ["007", str(2**60 + 1)], ["", 3.0]]


def test_file_packed_alone(read):
    assert read(gzip.compress(TEXT))[0].rows == read(zipped({"a.csv": TEXT}))[0].rows == ROWS


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"[Content_Types].xml": data})])
def test_content_that_unpacks_past_the_limit(read, monkeypatch, pack):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="more than the limit of 1 MB"):
        read(pack(b" " * 2**21))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        pytest.param(xlsx(A1=1, XFD1048576=1), "spans 17,179,869,184 cells", id="sparse xlsx"),
        pytest.param(ods(10**9), "spans", id="repeated ods rows"),
        pytest.param(xlsx(A1=1)[:-200], "damaged", id="truncated xlsx"),
        pytest.param(xlsx(), "empty", id="empty xlsx"),
        pytest.param(b"\xd0\xcf\x11\xe0" + bytes(600), "damaged", id="broken xls"),
        pytest.param(b"PAR1" + bytes(20), "damaged", id="broken parquet"),
        pytest.param(zipped({"a": "1", "b": "2"}), "archive of 2 files", id="several files"),
        pytest.param(b"%PDF-1.7", "PDF", id="pdf"),
        pytest.param(b'id,x\n1,"open\n2,3\n', "line 2: a quote is opened", id="open quote"),
    ],
)
def test_refusals(read, data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_space_after_each_comma(read):
    (sheet,) = read(b"Table of 1980 to 1990\nage, qx\n0, 0.01\n1, 0.02\n2, 0.03\n")
    assert sheet.rows[1:3] == [["age", "qx"], ["0", "0.01"]]
