"""`numpy.asarray` for the core, without what it loses in silence: masks and time zones."""

import datetime
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray


def _local_dates(values: Any) -> Any:
    """Polars and Arrow hand NumPy their times in UTC, but their own items keep the zone."""
    types = " ".join(str(getattr(values, it, "")) for it in ("dtype", "type", "schema"))
    if not re.search(r"time_zone='|tz=", types):
        return values
    if hasattr(values, "column_names"):
        return np.transpose([column.to_pylist() for column in values.columns])
    method = next(it for it in ("to_pylist", "to_list", "rows") if hasattr(values, it))
    return getattr(values, method)()


def _is_row(item: object) -> bool:
    return hasattr(item, "__len__") and not isinstance(item, str)


def as_array(values: Any) -> NDArray[Any]:
    if isinstance(values, list | tuple):
        if not set(map(type, values)) <= {float, int, str, datetime.date}:
            values = [as_array(it) if _is_row(it) else it for it in values]
        array = np.asarray(values)
        # NumPy would turn the numbers of a mixed list into text.
        return np.array(values, object) if array.dtype.kind == "U" else array
    array = np.asarray(values)
    if hasattr(values, "filled") and np.any(values.mask):
        kind = array.dtype.kind
        gap = np.array("NaT", array.dtype) if kind == "M" else np.nan
        return np.where(values.mask, gap, array if kind in "Mfiu" else array.astype(object))
    return np.asarray(_local_dates(values)) if array.dtype.kind == "M" else array
