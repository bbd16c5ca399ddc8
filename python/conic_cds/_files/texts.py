"""Columns of results, as they are written out."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from conic_cds._files.columns import encode
from conic_cds._types import Floats, Integers


class Texts(NamedTuple):
    """A column of text, as an index into its values for each row."""

    codes: Integers
    values: list[str]

    @classmethod
    def of(cls, cells: Sequence[object]) -> "Texts":
        codes, values = encode(cells)
        return cls(codes, ["" if it is None else str(it) for it in values])

    def take(self, rows: Integers) -> "Texts":
        return Texts(self.codes[rows], self.values)


Columns: TypeAlias = dict[str, Floats | Texts]


def as_arrays(columns: Columns) -> dict[str, Any]:
    """Lists of text, and arrays of floats or of days."""
    arrays: dict[str, Any] = dict(columns)
    for name, column in columns.items():
        if isinstance(column, Texts) and name in ("date", "maturity"):
            arrays[name] = np.array(column.values, dtype="datetime64[D]")[column.codes]
        elif isinstance(column, Texts):
            arrays[name] = np.array(column.values, dtype=object)[column.codes].tolist()
    return arrays
