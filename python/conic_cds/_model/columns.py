"""Columns of text, as they are read and as they are written out."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np

from conic_cds._types import Integers, Mask

T = TypeVar("T")


def encode(cells: Sequence[T]) -> tuple[Integers, list[T]]:
    """Number distinct cells in the order that they first appear."""
    numbers: dict[T, int] = defaultdict(itertools.count().__next__)
    return np.fromiter(map(numbers.__getitem__, cells), np.int64, len(cells)), list(numbers)


def without_unused(codes: Integers, values: list[T]) -> tuple[Integers, list[T]]:
    used = np.bincount(codes, minlength=len(values)) > 0
    return (np.cumsum(used) - 1)[codes], list(itertools.compress(values, used.tolist()))


@dataclass(frozen=True, eq=False)
class DictionaryColumn(Sequence[str]):
    """A column of text, as an index into its values for each row."""

    codes: Integers
    values: list[str]

    @classmethod
    def of(cls, cells: Sequence[Any]) -> Self:
        codes, values = encode(cells)
        return cls(codes, [it if isinstance(it, str) else str(it or "") for it in values])

    @classmethod
    def merged(cls, codes: Integers, values: Sequence[str]) -> Self:
        """With one code for values that are the same."""
        if len({*values}) == len(values):
            return cls(codes, [*values])
        renumbered, distinct = encode(values)
        return cls(renumbered[codes], distinct)

    @classmethod
    def constant(cls, text: str, count: int) -> Self:
        return cls(np.broadcast_to(np.int64(0), count), [text])

    @classmethod
    def of_days(cls, days: Any) -> Self:
        """ISO dates, from NumPy's days or their numbers. NaT is blank."""
        distinct = np.unique(days := days.view(np.int64))
        dates = distinct.view("datetime64[D]").tolist()
        return cls(np.searchsorted(distinct, days), [str(it or "") for it in dates])

    def filled_from(self, other: Self) -> Self:
        """With the other's text where this has none."""
        if all(self.values):
            return self
        codes = np.where(self.where(bool), self.codes, other.codes + len(self.values))
        return self.merged(codes, self.values + other.values)

    def where(self, test: Callable[[str], object]) -> Mask:
        """Whether each row's text passes."""
        passes: Mask = np.array([bool(test(it)) for it in self.values])[self.codes]
        return passes

    def take(self, rows: Integers) -> "DictionaryColumn":
        if len(self.values) == 1:
            return self.constant(self.values[0], len(rows))
        return DictionaryColumn(self.codes[rows], self.values)

    def trimmed(self) -> "DictionaryColumn":
        """Without the values that no row has."""
        return DictionaryColumn(*without_unused(self.codes, self.values))

    def tolist(self) -> list[str]:
        texts: list[str] = np.array(self.values, object)[self.codes].tolist()
        return texts

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return DictionaryColumn(self.codes[row], self.values).trimmed()
        return self.values[self.codes[row]]

    def __iter__(self) -> Iterator[str]:
        return iter(self.tolist())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self.tolist() == list(other)

    def __repr__(self) -> str:
        return repr(self.tolist())


Columns: TypeAlias = dict[str, Any]
"""Each is an array or a `DictionaryColumn`."""


def concatenate(parts: Sequence[Any]) -> Any:
    """Arrays, or dictionary columns."""
    if not isinstance(parts[0], DictionaryColumn):
        return np.concatenate(parts)
    if len(texts := {text for it in parts for text in it.values}) == 1:
        return DictionaryColumn.constant(texts.pop(), sum(map(len, parts)))
    starts = np.cumsum([0, *(len(it.values) for it in parts)])
    codes = np.concatenate([it.codes + start for it, start in zip(parts, starts, strict=False)])
    return DictionaryColumn.merged(codes, [text for it in parts for text in it.values])


def rows_of(columns: Columns, rows: Integers) -> Columns:
    return {name: it.take(rows) for name, it in columns.items()}


def take_rows(table: Any, rows: Integers) -> Any:
    """A dataclass of columns, with these rows of each."""
    columns = {it.name: getattr(table, it.name) for it in fields(table)}
    names = [name for name, it in columns.items() if isinstance(it, np.ndarray | DictionaryColumn)]
    return replace(table, **{it: columns[it].take(rows) for it in names if len(columns[it])})
