"""Coded columns of text, as they are read and as they are written out."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from conic_cds._io.grid import encode
from conic_cds._types import Floats, Integers


class Texts(NamedTuple):
    """A column of text, as an index into its values for each row."""

    codes: Integers
    values: list[str]

    @classmethod
    def of(cls, cells: Sequence[object]) -> "Texts":
        codes, values = encode(cells)
        return cls(codes, ["" if it is None else str(it) for it in values])

    @classmethod
    def merged(cls, codes: Integers, values: Sequence[str]) -> "Texts":
        """With one code for values that are the same."""
        renumbered, distinct = encode(values)
        return cls(codes if len(distinct) == len(values) else renumbered[codes], distinct)

    @classmethod
    def constant(cls, text: str, count: int) -> "Texts":
        return cls(np.broadcast_to(np.int64(0), count), [text])

    @classmethod
    def of_days(cls, days: Integers) -> "Texts":
        """ISO dates, from days since 1970. NaT's number is blank."""
        distinct = np.unique(days)
        dates = distinct.view("datetime64[D]").tolist()
        return cls(np.searchsorted(distinct, days), [str(it or "") for it in dates])

    @classmethod
    def stacked(cls, parts: Sequence["Texts"]) -> "Texts":
        starts = np.cumsum([0, *(len(it.values) for it in parts)])
        codes = np.concatenate([it.codes + start for it, start in zip(parts, starts, strict=False)])
        return cls.merged(codes, [text for it in parts for text in it.values])

    def filled_from(self, other: "Texts") -> "Texts":
        """With the other's text where this has none."""
        if all(self.values):
            return self
        is_blank = np.array([not it for it in self.values])[self.codes]
        codes = np.where(is_blank, other.codes + len(self.values), self.codes)
        return self.merged(codes, self.values + other.values)

    def at(self, row: int) -> str:
        return self.values[int(self.codes[row])]

    def tolist(self) -> list[str]:
        texts: list[str] = np.array(self.values, object)[self.codes].tolist()
        return texts

    def take(self, rows: Integers) -> "Texts":
        return Texts(self.codes[rows], self.values)


Columns: TypeAlias = dict[str, Floats | Texts]


def with_days(columns: Columns, dates: Sequence[str] = ("date", "maturity")) -> dict[str, Any]:
    """With arrays of days in place of the text of these columns."""
    return {
        name: np.array(column.values, dtype="datetime64[D]")[column.codes]
        if isinstance(column, Texts) and name in dates
        else column
        for name, column in columns.items()
    }


def as_arrays(columns: Columns, dates: Sequence[str] = ("date", "maturity")) -> dict[str, Any]:
    """Lists of text, and arrays of floats or of days."""
    arrays = with_days(columns, dates)
    return {name: it.tolist() if isinstance(it, Texts) else it for name, it in arrays.items()}
