"""Data frames in and out, through narwhals."""

import datetime
from collections.abc import Iterable
from typing import Any, NamedTuple

import narwhals as nw
import numpy as np
from numpy.typing import NDArray

from conic_cds._io.grid import Cell, Cells, Grid, as_cell, check_size, first_of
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
    at, codes = np.append(above.at, cells.at), np.append(above.codes, cells.codes)
    at[len(above.at) :] += len(header)
    codes[len(above.at) :] += len(above.values)
    return Cells(at, codes, above.values + cells.values)


def _array_cells(values: NDArray[Any]) -> Cells:
    """Floats or times, with no Python object for each row. NaN and NaT are blank."""
    rows = np.flatnonzero(~np.isnan(values))
    distinct, codes = np.unique(values[rows], return_inverse=True)
    # In the order that they first appear. NumPy's own `return_index` needs a far slower sort.
    order = codes[first_of(codes) == np.arange(len(codes))]
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    return Cells(rows, ranks[codes], distinct[order].tolist())


def cells_of(series: nw.Series[Any]) -> Cells:
    kind = series.dtype
    if kind.is_float():
        return _array_cells(series.to_numpy().astype(np.float64, copy=False))
    if kind == nw.Date or (isinstance(kind, nw.Datetime) and kind.time_zone is None):
        days = (times := series.to_numpy()).astype("datetime64[D]")
        if not ((days < _FIRST_DAY) | (days > _LAST_DAY)).any():
            if kind == nw.Date or np.array_equal(days, times, equal_nan=True):
                return _array_cells(days)
            cells = _array_cells(times.astype("datetime64[us]"))
            return cells._replace(values=[*map(as_cell, cells.values)])
    native = series.to_native()
    if kind == nw.String and getattr(getattr(native, "dtype", None), "storage", "") == "pyarrow":
        # With no Python object for each row. A blank is code −1.
        codes, distinct = native.factorize()
        return Cells.of_codes(codes, [*distinct.tolist(), ""])
    # pandas lists text several times as fast by way of NumPy.
    values = series.to_numpy().tolist() if kind == nw.String else series.to_list()
    for row in np.flatnonzero(series.is_null().to_numpy()).tolist():
        values[row] = ""
    return Cells.of(values)


class FrameColumn(NamedTuple):
    header: list[Cell]
    """A cell for each level."""
    cells: Cells


def grid_of(columns: Iterable[FrameColumn], rows: int, depth: int) -> Grid:
    """Rows count from 1. Each of the header's `depth` levels is a row above them."""
    every_row, filled = np.arange(depth + rows), {}
    for index, (header, cells) in enumerate(columns):
        cells = _under((header + [""] * depth)[:depth], cells)
        if cells.values:
            filled[index] = (
                cells._replace(at=every_row) if len(cells.at) == len(every_row) else cells
            )
    return Grid(every_row + (1 - depth), filled, header_rows=depth)


def from_frame(table: Any) -> Grid:
    frame = _wrap(table)
    check_size(len(frame) * len(frame.columns), len(frame.columns))
    names: list[Any] = frame.columns
    headers = [[*map(as_cell, it if isinstance(it, tuple) else [it])] for it in names]
    columns = map(FrameColumn, headers, map(cells_of, frame.iter_columns()))
    return grid_of(columns, len(frame), max(map(len, headers), default=1))
