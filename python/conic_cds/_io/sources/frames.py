"""Data frames in and out, through narwhals."""

import datetime
import io
from typing import Any

import narwhals as nw
import numpy as np
from numpy.typing import NDArray

from conic_cds._io import disk
from conic_cds._io.grid import Cell, Cells, Grid, as_cell, check_size, first_of
from conic_cds._model.extras import require
from conic_cds.errors import InputError

_FIRST_DAY, _LAST_DAY = np.datetime64(datetime.date.min), np.datetime64(datetime.date.max)


def _with_index(table: Any) -> Any:
    """A pandas index as columns, unless it only counts. One with no name gets a blank header."""
    index = table.index
    if index.names == [None] and index.dtype.kind in "iu":
        return table
    levels = [at for at, it in enumerate(index.names) if it is None or it not in table.columns]
    named = table.rename_axis([it or " " * (at + 1) for at, it in enumerate(index.names)])
    return named.reset_index(levels) if levels else table


def _wrap(table: Any) -> nw.DataFrame[Any]:
    try:
        if nw.dependencies.is_pandas_dataframe(table):
            table = _with_index(table)
        frame: nw.DataFrame[Any] = nw.from_native(table, eager_only=True)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"table is a {type(table).__name__} ({error!s:.100}); "
            "give a pandas, Polars or Arrow table, and collect a lazy one first"
        ) from None
    return frame


def backend_of(table: Any) -> Any:
    return _wrap(table).implementation


def _under(header: list[Cell], cells: Cells) -> Cells:
    above = Cells.of(header)
    return Cells(
        np.concatenate([above.at, cells.at + len(header)]),
        np.concatenate([above.codes, cells.codes + len(above.values)]),
        above.values + cells.values,
    )


def _array_cells(values: NDArray[Any]) -> Cells:
    """Floats or times, with no Python object for each row. NaN and NaT are blank."""
    rows = np.flatnonzero(~np.isnan(values))
    distinct, codes = np.unique(values[rows], return_inverse=True)
    # In the order that they first appear. NumPy's own `return_index` needs a far slower sort.
    order = codes[first_of(codes) == np.arange(len(codes))]
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    return Cells(rows, ranks[codes], distinct[order].tolist())


def _pandas_text_cells(header: list[Cell], native: Any) -> Cells:
    """Text that pandas holds in Arrow, with no Python object for each row. A blank is code −1."""
    codes, distinct = native.factorize()
    own = np.concatenate([np.arange(len(header)), np.where(codes < 0, -1, codes + len(header))])
    return Cells.of_codes(own, [*header, *distinct.tolist(), ""])


def _cells(header: list[Cell], series: nw.Series[Any]) -> Cells:
    kind = series.dtype
    if kind.is_float():
        return _under(header, _array_cells(series.to_numpy().astype(np.float64)))
    if kind == nw.Date or (isinstance(kind, nw.Datetime) and kind.time_zone is None):
        days = (times := series.to_numpy()).astype("datetime64[D]")
        if not ((days < _FIRST_DAY) | (days > _LAST_DAY)).any():
            if kind == nw.Date or np.array_equal(days, times, equal_nan=True):
                return _under(header, _array_cells(days))
            cells = _array_cells(times.astype("datetime64[us]"))
            return _under(header, cells._replace(values=[*map(as_cell, cells.values)]))
    native = series.to_native()
    if kind == nw.String and getattr(getattr(native, "dtype", None), "storage", "") == "pyarrow":
        return _pandas_text_cells(header, native)
    # pandas lists text several times as fast by way of NumPy.
    values = series.to_numpy().tolist() if kind == nw.String else series.to_list()
    for row in np.flatnonzero(series.is_null().to_numpy()).tolist():
        values[row] = ""
    return Cells.of(header + values)


def from_frame(table: Any) -> Grid:
    """Rows count from 1. Each level of pandas' columns is a row of the header."""
    frame = _wrap(table)
    check_size(len(frame) * len(frame.columns), len(frame.columns))
    names: list[Any] = frame.columns
    headers = [[*map(as_cell, it if isinstance(it, tuple) else [it])] for it in names]
    depth, columns = max(map(len, headers), default=1), {}
    for index, series in enumerate(frame.iter_columns()):
        if (cells := _cells((headers[index] + [""] * depth)[:depth], series)).values:
            columns[index] = cells
    return Grid(np.arange(1 - depth, len(frame) + 1), columns, header_rows=depth)


def from_parquet(content: bytes) -> Grid:
    parquet = require("pyarrow.parquet", "parquet")
    with disk.damaged("Parquet"):
        file = parquet.ParquetFile(io.BytesIO(content))
        meta = file.metadata
        check_size(meta.num_rows * meta.num_columns, meta.num_columns)
        size = sum(meta.row_group(it).total_byte_size for it in range(meta.num_row_groups))
        disk.check_size(size, "its uncompressed size")
        return from_frame(file.read(use_threads=False))
