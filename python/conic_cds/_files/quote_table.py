"""The quotes of many curves."""

import datetime
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, NoReturn, TypeAlias

import numpy as np

from conic_cds._core import Quotes
from conic_cds._types import Calendar, Floats, Kind, Roll
from conic_cds.errors import InputError

Key: TypeAlias = tuple[str, datetime.date | None]
QUALIFIERS = ("seniority", "currency", "clause")
"""What keeps one name's curves apart."""


class Curve(NamedTuple):
    name: str
    date: datetime.date | None
    seniority: str
    currency: str
    clause: str
    kind: Kind
    recovery: float
    start: int
    stop: int
    problem: str
    """Why these rows make no curve; empty if they do."""


class QuoteTable(Mapping[Key, Quotes]):
    """A file's `Quotes`, as fractions, by `(name, date)`, or by a name that has one date.

    A name with several seniorities, currencies or clauses has them added to it. The date is `None`
    if the file has none. `notes` says what was assumed or skipped. `calibrate_table` takes the
    whole table.
    """

    notes: tuple[str, ...]
    _curves: list[Curve]
    _tenors: list[str]
    _rows: Floats
    """Each row's maturity (an index into `_tenors`), bid, ask, coupon and label (an index too)."""

    def __init__(
        self, curves: list[Curve], tenors: list[str], rows: Floats, notes: tuple[str, ...]
    ) -> None:
        vars(self).update(notes=notes, _curves=curves, _tenors=tenors, _rows=rows)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("QuoteTable is immutable")

    @cached_property
    def _index(self) -> dict[Key | str, Curve | None]:
        index: dict[Key | str, Curve | None] = {}
        for curve in self._curves:
            index[curve.name] = None if curve.name in index else curve
            index[curve.name, curve.date] = curve
        return index

    def _quotes(
        self, curve: Curve, roll: Roll | None = None, calendar: Calendar | None = None
    ) -> Quotes:
        if curve.problem:
            raise InputError(f"{curve.name}: {curve.problem}")
        codes, bid, ask, coupon, _ = self._rows[curve.start : curve.stop].T
        tenors = [self._tenors[int(code)] for code in codes]
        return Quotes(
            tenors,
            bid,
            ask,
            kind=curve.kind,
            coupon=coupon,
            recovery=curve.recovery,
            roll=roll,
            calendar=calendar,
        )

    def __getitem__(self, key: Key | str) -> Quotes:
        if (curve := self._index[key]) is None:
            raise KeyError(f"{key} has several dates; ask for (name, date)")
        return self._quotes(curve)

    def __contains__(self, key: object) -> bool:
        return isinstance(key, str | tuple) and self._index.get(key) is not None

    def __iter__(self) -> Iterator[Key]:
        return ((curve.name, curve.date) for curve in self._curves)

    def __len__(self) -> int:
        return len(self._curves)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, QuoteTable):
            return NotImplemented
        same_rows = np.array_equal(self._rows, other._rows, equal_nan=True)
        return same_rows and (self._curves, self._tenors) == (other._curves, other._tenors)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._restore, (
            [*map(tuple, self._curves)],
            self._tenors,
            self._rows,
            self.notes,
        )

    @classmethod
    def _restore(cls, curves: list[tuple[Any, ...]], *rest: Any) -> "QuoteTable":
        """Pickles call this, so it must keep taking what it takes."""
        return cls([Curve(*curve) for curve in curves], *rest)

    def __repr__(self) -> str:
        names = list(dict.fromkeys(curve.name for curve in self._curves))
        listed = ", ".join(map(repr, names[:5])) + ", ..." * (len(names) > 5)
        return f"<QuoteTable of {len(self._rows)} quotes in {len(self)} curves: {listed}>"


QuoteTable.__module__ = "conic_cds"
