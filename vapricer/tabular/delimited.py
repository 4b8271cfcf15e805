"""Delimited and space-aligned text to a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from vapricer.errors import InputError
from vapricer.tabular.grid import Cell, Sheet, check_size, make_sheet
from vapricer.tabular.numbers import looks_numeric

_DELIMITERS = "\t;|,"
_SAMPLE_ROWS = 300
_WORD = re.compile(r"[^ \t]+")
_PHRASE = re.compile(r"[^ \t]+(?: [^ \t]+)*")
_PADDING = " \t\n\xa0\u202f\u3000\u200b\ufeff"


def parse_delimited(text: str, source: str) -> Sheet:
    """Split text at the delimiter that its `sep=` line names, or else that its rows show."""
    declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared else _find_delimiter(text[:500_000])
    check_size(text.count("\n") + (0 if delimiter == " " else text.count(delimiter)), source)
    try:
        rows = _aligned_rows(text) if delimiter == " " else _rows(text, delimiter, source)
        sheet = make_sheet("", rows, delimiter)
    except (csv.Error, ValueError) as error:
        raise InputError(f"{source} cannot be split into cells ({error}). Check its quotes.") from None
    check_size(sheet.width * len(sheet.rows), source)
    return sheet


def _rows(text: str, delimiter: str, source: str | None = None) -> Iterator[tuple[int, list[Cell]]]:
    """Numbered rows. With `source`, a quote that swallows the rest of the file is an error."""
    # A blank line is appended: only an unclosed quote makes it part of a cell.
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=delimiter, skipinitialspace=True)
    line = start = 1
    row: list[str] = []
    for row in reader:
        yield line, [cell.strip(_PADDING) for cell in row]
        start, line = line, reader.line_num + 1
    if row and source:
        raise InputError(f"{source}, line {start}: a quote is opened and never closed. Close or remove it.")


def _find_delimiter(text: str) -> str:
    """The delimiter that leaves most digits in whole numbers, and then most rows of one length.

    Counting delimiters is not enough: `60;0,01` splits as evenly at the comma as at the semicolon.
    """
    samples: dict[str, list[list[Cell]]] = {}
    for delimiter in _DELIMITERS:
        try:
            rows = [row for _, row in islice(_rows(text, delimiter), _SAMPLE_ROWS) if any(row)]
        except csv.Error:
            continue
        samples[delimiter] = [row for row in rows if len(row) > 1]
    lines = [line for line in text.split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS] if line.strip()]
    split = [len(samples.get(delimiter, [])) for delimiter in "\t;|"] + [sum(", " in line for line in lines)]
    if 2 * max(split) <= len(lines):
        spaced: list[list[Cell]] = [[*words] for line in lines if len(words := line.split()) > 1]
        if 2 * sum(any(map(looks_numeric, row)) for row in spaced) >= len(lines):
            samples[" "] = spaced

    def score(delimiter: str) -> tuple[int, int]:
        rows = samples[delimiter]
        numbers = "".join(str(cell) for row in rows for cell in row if looks_numeric(cell))
        return sum(map(str.isdigit, numbers)), max(Counter(map(len, rows)).values())

    return max((delimiter for delimiter in samples if samples[delimiter]), key=score, default=",")


def _aligned_rows(text: str) -> Iterator[tuple[int, list[Cell]]]:
    """Rows of columns set apart by spaces. Titles stay whole, and a short row keeps its gaps."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(" \t-=_")]
    data = [line for _, line in lines[:_SAMPLE_ROWS] if _is_data(line)]
    if not data:
        data = [line for _, line in lines[:_SAMPLE_ROWS]] or [""]
    words, phrases = (Counter(len(form.findall(line)) for line in data) for form in (_WORD, _PHRASE))
    # Where wide gaps part the columns, single spaces belong to the cells: `100 000`, `5 years`.
    wide = all(
        looks_numeric(phrase) or not all(map(looks_numeric, phrase.split()))
        for line in data
        for phrase in _PHRASE.findall(line)
    ) and (1 not in phrases)
    form = _PHRASE if wide else _WORD
    width = (phrases if wide else words).most_common(1)[0][0]
    model = next(line for line in data if len(form.findall(line)) == width)
    for index, (number, line) in enumerate(lines):
        cells = line.split()
        if len(cells) == width == len(model.split()) and cells[0].isdigit() and '"' not in line:
            model = line  # the usual row of numbers, taken without the cost of a pattern
            yield number, [*cells]
            continue
        cells = form.findall(line)
        if len(cells) == width and (wide or _is_data(line)):
            model = line if cells[-1][-1].isdigit() else model
        elif _is_data(line):
            split = _WORD.findall(line)
            cells = split if len(split) == width else _place(line, form, model, form)
        elif len(_WORD.findall(line)) == width and any(_is_data(t) for _, t in lines[index + 1 : index + 2]):
            cells = _WORD.findall(line)
        else:
            cells = _place(line, _PHRASE, model, form)
        yield number, [cell.strip('"') for cell in cells]


def _is_data(line: str) -> bool:
    words = line.split()
    return len(words) > 1 and 2 * sum(word[-1].isdigit() or word == "." for word in words) >= len(words)


def _place(line: str, form: re.Pattern[str], model: str, model_form: re.Pattern[str]) -> list[str]:
    """The pieces of a line, each in the column of the model line that it stands over."""
    pieces = list(form.finditer(line))
    centres = [(piece.start() + piece.end()) / 2 for piece in model_form.finditer(model)]
    if len(pieces) >= len(centres) or (len(pieces) > 1 and "  " not in model):
        return [piece[0] for piece in pieces]
    if len(pieces) == 1 or (pieces[0].start() == 0 and pieces[0].end() > centres[1] and not _is_data(line)):
        return [" ".join(line.split())]
    cells: list[str] = []
    for piece in pieces:
        centre = (piece.start() + piece.end()) / 2
        nearest = min(range(len(centres)), key=lambda column: abs(centres[column] - centre))
        cells += [""] * (nearest - len(cells)) + [piece[0]]
    return cells + [""] * (len(centres) - len(cells))
