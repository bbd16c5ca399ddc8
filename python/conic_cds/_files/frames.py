"""Data frames in and out, through narwhals."""

import datetime
from collections.abc import Mapping
from typing import Any, get_args

import narwhals as nw
import numpy as np

from conic_cds._extras import require
from conic_cds._files.columns import Column, Layout, Sheet, as_cell, encode
from conic_cds._files.dates import parse_tenor
from conic_cds._files.headers import roles_in
from conic_cds._types import Backend
from conic_cds.errors import InputError


def _with_index(table: Any) -> Any:
    """A pandas index as columns. One with no name holds dates, tenors or names, or else counts."""
    index = table.index
    if index.names == [None] and len(index) > 0 and index.dtype.kind not in "iuf":
        first = as_cell(index[0])
        role = (
            "date"
            if isinstance(first, datetime.date)
            else "tenor"
            if parse_tenor(str(first))
            else "name"
        )
        table = table if role in roles_in(map(str, table.columns)) else table.rename_axis(role)
    names = [it for it in table.index.names if it and it not in table.columns]
    return table.reset_index(names) if names else table


def _wrap(table: Any) -> nw.DataFrame[Any]:
    if nw.dependencies.is_pandas_dataframe(table):
        table = _with_index(table)
    try:
        frame: nw.DataFrame[Any] = nw.from_native(table, eager_only=True)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"table is a {type(table).__name__} ({error!s:.100}); "
            "give a pandas, Polars or Arrow table, or the result of read_quotes"
        ) from None
    return frame


def backend_of(table: Any) -> Any:
    return _wrap(table).implementation


def from_frame(table: Any, layout: Layout) -> Sheet:
    """Rows count from 1."""
    frame = _wrap(table)
    if not layout.is_header([str(name) for name in frame.columns]):
        raise layout.missing(frame.columns)
    rows, columns = np.arange(1, len(frame) + 1), []
    for series in frame.iter_columns():
        values = zip(series.to_list(), series.is_null().to_list(), strict=True)
        cells = ["" if is_null else as_cell(value) for value, is_null in values]
        columns.append(Column(str(series.name).strip(), rows, *encode(cells)))
    return Sheet(columns)


def to_frame(columns: Mapping[str, Any], backend: Any) -> Any:
    """`columns` are lists of text, and arrays of floats or of days."""
    if isinstance(backend, str):
        if backend not in get_args(Backend):
            raise InputError(
                f"backend {backend!r} is unknown; choose one of {', '.join(get_args(Backend))}"
            )
        require(backend, None)
    return nw.from_dict(dict(columns), backend=backend).to_native()
