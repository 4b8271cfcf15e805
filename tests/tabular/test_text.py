import pytest

from vapricer.errors import InputError
from vapricer.tabular.text import decode, read_text


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_with_any_mark_and_line_end(mark, encoding, end):
    assert decode(f"{mark}âge;qx{end}60;0,01{end}".encode(encoding)) == "âge;qx\n60;0,01\n"


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Überlebende, männlich – “Tafel” 5 €", "cp1252"),
        ("Âge; Espérance de vie à l’âge x; Población", "cp1252"),
        ("Płeć; mężczyźni; dożywających", "cp1250"),
        ("Возраст; мужчины", "cp1251"),
        ("männlich; Bevölkerung", "mac_roman"),
        ("männlich; für Bevölkerung", "cp850"),
    ],
)
def test_legacy_code_pages(text, page):
    assert decode(text.encode(page)) == text


def test_files_that_cannot_be_read(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    path = tmp_path / "file"
    path.write_bytes(b"\x89PNG\x00\x01\x02" * 20)
    with pytest.raises(InputError, match="cannot be read"):
        read_text(path / "below")
    with pytest.raises(InputError, match="binary"):
        read_text(path)
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(path, limit=100)


def test_truncated_utf16():
    with pytest.raises(InputError, match="not valid UTF-16"):
        decode("age".encode("utf-16")[:-1])
