"""Flat rows as a parquet file with a CSV beside it. Missing entries are null."""

import codecs
import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from vapricer.batch.cases import Record
from vapricer.store.formats import spreadsheet_cell
from vapricer.store.store import Draft

Types = Mapping[str, type]  # each column's name, and str, float, int or bool


class Block(NamedTuple):
    """So many `rows`, as lines of CSV and as each column's buffers in Arrow's layout."""

    rows: int
    lines: bytes
    buffers: list[list[Any]]


def block_of(rows: Sequence[Record], types: Types) -> Block:
    columns = [([row.get(name) for row in rows], kind) for name, kind in types.items()]
    safe = (map(spreadsheet_cell, cells) if kind is str else cells for cells, kind in columns)
    return Block(len(rows), _lines(zip(*safe, strict=True)), [_buffers(*each) for each in columns])


def write_table(draft: Draft, stem: str, types: Types, rows: Sequence[Record]) -> None:
    with table_writer(draft, stem, types) as add:
        add(block_of(rows, types))


@contextmanager
def table_writer(draft: Draft, stem: str, types: Types) -> Iterator[Callable[[Block], None]]:
    """Yield `add(block)`, which appends to `stem`.parquet and `stem`.csv."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    kinds = {str: pa.string(), float: pa.float64(), int: pa.int64(), bool: pa.bool_()}
    schema = pa.schema({name: kinds[kind] for name, kind in types.items()})
    with (
        draft.path(f"{stem}.parquet").open("wb") as binary,
        pq.ParquetWriter(binary, schema) as parquet,
        draft.path(f"{stem}.csv").open("wb") as text,
    ):
        text.write(codecs.BOM_UTF8 + _lines([map(spreadsheet_cell, types)]))

        def add(block: Block) -> None:
            arrays = [
                pa.Array.from_buffers(kind, block.rows, list(map(pa.py_buffer, buffers)))
                for kind, buffers in zip(schema.types, block.buffers, strict=True)
            ]
            parquet.write_table(pa.Table.from_arrays(arrays, schema=schema))
            text.write(block.lines)

        yield add


def _lines(rows: Iterable[Iterable[Any]]) -> bytes:
    csv.writer(text := io.StringIO(), quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return _encoded(text.getvalue())


def _buffers(cells: list[Any], kind: type) -> list[Any]:
    """Made by hand, because `pyarrow.array` would import pandas wherever that is installed."""
    present = np.packbits([cell is not None for cell in cells], bitorder="little")
    if kind is bool:
        return [present, np.packbits(list(map(bool, cells)), bitorder="little")]
    if kind is str:
        texts = [_encoded(cell) if cell else b"" for cell in cells]
        return [present, np.cumsum([0, *map(len, texts)], dtype=np.int32), b"".join(texts)]
    numbers = [0 if cell is None else cell for cell in cells]
    return [present, np.array(numbers, np.float64 if kind is float else np.int64)]


def _encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")  # file names need not be Unicode
