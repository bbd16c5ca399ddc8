"""Parquet files and Arrow tables, a column at a time and with no Python object for each row.

pandas keeps its index and the levels of its header in the schema's metadata, as its developer guide
describes under "Storing pandas DataFrame objects in Apache Parquet format".
"""

import ast
import contextlib
import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import narwhals as nw

from conic_cds._io import disk
from conic_cds._io.grid import Cell, Cells, Grid, as_cell, check_size
from conic_cds._io.sources.frames import FrameColumn, cells_of, grid_of
from conic_cds._model.extras import require


def _cells(column: Any) -> Cells:
    import pyarrow as pa

    kind = column.type
    is_coded = pa.types.is_dictionary(kind)
    if pa.types.is_floating(kind) or pa.types.is_temporal(kind) or pa.types.is_nested(kind):
        return cells_of(nw.from_native(column, series_only=True))
    if not len(column) or column.null_count == len(column):
        return Cells.of([])
    try:
        coded = (column if is_coded else column.dictionary_encode()).unify_dictionaries()
        # Coded again, as a stored dictionary may have any order, and values that no row has.
        used = coded.combine_chunks().indices.dictionary_encode()
        distinct = coded.chunk(0).dictionary.take(used.dictionary).to_pylist()
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        # Arrow has no kernel for views of text, nor for dictionaries that hold a null.
        return Cells.of(column.to_pylist())
    codes = used.indices.fill_null(len(distinct)).to_numpy()
    return Cells.of_codes(codes, [*distinct, ""])


def _levels(name: str, depth: int) -> list[Cell]:
    """A header of several levels is stored as the text of a tuple."""
    with contextlib.suppress(ValueError, SyntaxError, MemoryError, RecursionError):
        if depth > 1 and isinstance(parts := ast.literal_eval(name), tuple):
            return [*map(as_cell, parts)]
    return [name]


class _Metadata(NamedTuple):
    levels: list[Any]
    """Of the index: the name of a field, or a dictionary that describes a range."""
    names: dict[str, Any]
    """What pandas calls each field."""
    depth: int
    """The levels of the header."""


def _metadata(schema: Any) -> _Metadata:
    """Where it is missing or incomplete, the fields are plain columns."""
    try:
        own = schema.pandas_metadata
        names = {it.get("field_name"): it["name"] for it in own["columns"]}
        return _Metadata([*own["index_columns"]], names, len(own.get("column_indexes") or [None]))
    except (AttributeError, KeyError, TypeError, ValueError):
        return _Metadata([], {}, 1)


def _index(
    schema: Any, meta: _Metadata, rows: int, read: Callable[[int], Any]
) -> Iterator[FrameColumn]:
    """Unless it only counts, or repeats a column. A level with no name has a blank header."""
    levels, names = meta.levels, meta.names
    others = [it for it in schema.names if it not in levels]
    for depth, level in enumerate(levels, 1):
        if isinstance(level, dict):
            counted = range(level["start"], level["stop"], level["step"])
            if level["name"] and level["name"] not in others and len(counted) == rows:
                yield FrameColumn([str(level["name"])], Cells.of([*counted]))
        elif level in schema.names and (name := names.get(level)) not in others:
            at = schema.names.index(level)
            if name or len(levels) > 1 or not str(schema.types[at]).startswith(("int", "uint")):
                yield FrameColumn([str(name or " " * depth)], _cells(read(at)))


def _grid(schema: Any, rows: int, read: Callable[[int], Any]) -> Grid:
    """`read` gives the column at a position."""
    meta = _metadata(schema)
    others = (at for at, name in enumerate(schema.names) if name not in meta.levels)
    columns = (
        FrameColumn(_levels(schema.names[at], meta.depth), _cells(read(at))) for at in others
    )
    return grid_of(itertools.chain(_index(schema, meta, rows, read), columns), rows, meta.depth)


def from_arrow(table: Any) -> Grid:
    check_size(table.num_rows * table.num_columns, table.num_columns)
    with disk.damaged("an Arrow table"):
        return _grid(table.schema, table.num_rows, table.column)


def from_parquet(content: bytes) -> Grid:
    parquet = require("pyarrow.parquet", "parquet")
    import pyarrow as pa

    with disk.damaged("Parquet"):
        meta = parquet.read_metadata(pa.BufferReader(content))
        check_size(meta.num_rows * meta.num_columns, meta.num_columns)
        size = sum(meta.row_group(it).total_byte_size for it in range(meta.num_row_groups))
        disk.check_size(size, "its uncompressed size")
        # Text stays in its dictionary, as one long value may stand for millions of rows.
        stored = map(meta.schema.column, range(meta.num_columns))
        texts = [it.path for it in stored if it.physical_type == "BYTE_ARRAY"]
        file = parquet.ParquetFile(pa.BufferReader(content), metadata=meta, read_dictionary=texts)
        return _grid(file.schema_arrow, meta.num_rows, file.reader.read_column)
