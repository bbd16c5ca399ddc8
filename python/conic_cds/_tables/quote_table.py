"""The quotes of many curves."""

import datetime
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from conic_cds._core import Quotes
from conic_cds._io.keys import Key, KeyIndex, first_names
from conic_cds._model.calendars import standard_calendar
from conic_cds._model.columns import encode
from conic_cds._types import (
    Calendar,
    DateLike,
    Floats,
    Integers,
    Kind,
    QuoteColumns,
    Roll,
    SharedTerms,
)
from conic_cds.errors import InputError


class Curve(NamedTuple):
    key: Key
    kind: Kind
    recovery: float
    start: int
    stop: int
    problem: str
    """Why these rows make no curve; empty if they do."""


class Rows(NamedTuple):
    """An item for each quote. `maturity` and `label` are indices into the table's tenors."""

    maturity: Integers
    bid: Floats
    ask: Floats
    coupon: Floats
    label: Integers


class QuoteTable(Mapping[tuple[str, datetime.date | None], Quotes]):
    """A file's `Quotes`, as fractions, by `(name, date)`, or by a name that has one date.

    A name with several seniorities, currencies or clauses has them added to it, and any name is
    found with them. The date is `None` if the file has none. `notes` says what was assumed or
    skipped. `calibrate_all` and `calibrate_table` take the whole table.
    """

    notes: tuple[str, ...]
    _curves: list[Curve]
    _tenors: list[str]
    _rows: Rows

    def __init__(
        self, curves: list[Curve], tenors: list[str], rows: Rows, notes: tuple[str, ...]
    ) -> None:
        vars(self).update(notes=notes, _curves=curves, _tenors=tenors, _rows=rows)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("QuoteTable is immutable")

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(curve.key for curve in self._curves)

    def _of(self, positions: list[int]) -> "QuoteTable":
        """With these curves alone."""
        chosen, curves, start = [self._curves[it] for it in positions], [], 0
        for curve in chosen:
            curves.append(curve._replace(start=start, stop=start + curve.stop - curve.start))
            start = curves[-1].stop
        rows = [row for curve in chosen for row in range(curve.start, curve.stop)]
        return QuoteTable(
            curves, self._tenors, Rows._make(it[rows] for it in self._rows), self.notes
        )

    def _columns(self, roll: Roll | None, calendars: list[Calendar | None]) -> QuoteColumns:
        """The quote set that the core takes, with a calendar for each curve."""
        # Curves share a few calendars, which may be too long to hash for each.
        by_id = {id(it): it for it in calendars}
        rows, codes = self._rows, tuple(self._rows.maturity.tolist())
        strip, distinct = encode(
            [
                (it.kind, codes[it.start : it.stop], id(calendar))
                for it, calendar in zip(self._curves, calendars, strict=True)
            ]
        )
        # A tenor that could not be read is blank. Its curve has a problem, and is never fitted.
        strips = [
            SharedTerms(
                tenors=[self._tenors[it] or "0M" for it in tenors],
                kind=kind,
                roll=roll,
                calendar=by_id[calendar],
            )
            for kind, tenors, calendar in distinct
        ]
        recovery = np.array([curve.recovery for curve in self._curves])
        return QuoteColumns(
            strips=strips,
            strip=strip,
            recovery=recovery,
            bid=rows.bid,
            ask=rows.ask,
            coupon=rows.coupon,
        )

    def __getitem__(self, key: tuple[str, DateLike | None] | str) -> Quotes:
        curve = self._curves[self._index.position(key)]
        if curve.problem:
            raise InputError(f"{curve.key.name}: {curve.problem}")
        codes, bid, ask, coupon, _ = (column[curve.start : curve.stop] for column in self._rows)
        tenors = [self._tenors[int(code)] for code in codes]
        return Quotes(
            tenors,
            bid,
            ask,
            kind=curve.kind,
            coupon=coupon,
            recovery=curve.recovery,
            calendar=standard_calendar(curve.key.currency, curve.key.date),
        )

    def __contains__(self, key: object) -> bool:
        return key in self._index

    def __iter__(self) -> Iterator[tuple[str, datetime.date | None]]:
        return ((curve.key.name, curve.key.date) for curve in self._curves)

    def __len__(self) -> int:
        return len(self._curves)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, QuoteTable):
            return NotImplemented
        if self._curves != other._curves:
            return False
        same_numbers = np.array_equal(self._rows[1:4], other._rows[1:4], equal_nan=True)
        return same_numbers and np.array_equal(self._tenor_texts(), other._tenor_texts())

    def _tenor_texts(self) -> NDArray[np.str_]:
        return np.array(self._tenors)[np.stack([self._rows.maturity, self._rows.label])]

    def __reduce__(self) -> tuple[Any, ...]:
        curves = [(*curve.key, *curve[1:]) for curve in self._curves]
        return type(self)._restore, (curves, self._tenors, np.column_stack(self._rows), self.notes)

    @classmethod
    def _restore(
        cls, curves: list[tuple[Any, ...]], tenors: list[str], rows: Floats, notes: tuple[str, ...]
    ) -> "QuoteTable":
        """Pickles call this, so it must keep taking what it takes."""
        maturity, bid, ask, coupon, label = rows.T.copy()
        columns = Rows(maturity.astype(np.int64), bid, ask, coupon, label.astype(np.int64))
        return cls([Curve(Key(*it[:5]), *it[5:]) for it in curves], tenors, columns, notes)

    def __repr__(self) -> str:
        listed = first_names(curve.key for curve in self._curves)
        return f"<QuoteTable of {len(self._rows.bid)} quotes in {len(self)} curves: {listed}>"


QuoteTable.__module__ = "conic_cds"
