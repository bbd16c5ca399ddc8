"""Results as data frames, through narwhals."""

from collections.abc import Sequence
from types import ModuleType
from typing import Any, get_args

import numpy as np

from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds._model.extras import require
from conic_cds._types import Backend
from conic_cds.errors import InputError


def check_backend(backend: Any) -> None:
    if backend == "dict":
        return
    import narwhals as nw

    if not isinstance(backend, nw.Implementation | ModuleType):
        if backend not in get_args(Backend):
            choices = ", ".join(get_args(Backend))
            raise InputError(f"backend {backend!r} is unknown; choose one of {choices}")
        require(backend, None)


def with_days(columns: Columns, dates: Sequence[str] = ("date", "maturity")) -> Columns:
    """With arrays of days in place of the text of these columns."""
    columns = dict(columns)
    for name in dates:
        if isinstance(text := columns.get(name), DictionaryColumn):
            columns[name] = np.array(text.values, "datetime64[D]")[text.codes]
    return columns


def to_frame(columns: Columns, backend: Any, dates: Sequence[str] = ("date", "maturity")) -> Any:
    check_backend(backend)
    if backend == "dict":
        return columns
    import narwhals as nw

    def decoded(column: Any) -> Any:
        """pandas converts text slowly, so it gets each distinct value once."""
        if not isinstance(column, DictionaryColumn):
            return column
        plain = DictionaryColumn(column.codes, [*map(str, column.values)])
        if not nw.Implementation.from_backend(backend).is_pandas():
            return plain.tolist()
        return nw.new_series("", plain.values, backend=backend).to_native().array.take(plain.codes)

    own = {name: decoded(it) for name, it in with_days(columns, dates).items()}
    return nw.from_dict(own, backend=backend).to_native()
