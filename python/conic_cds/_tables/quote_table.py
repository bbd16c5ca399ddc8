"""The quotes of many curves."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from conic_cds._core import Quotes
from conic_cds._io.keys import Key, KeyIndex, first_names, key_columns
from conic_cds._io.kinds.quotes.options import KINDS
from conic_cds._io.kinds.quotes.quote_set import QuoteSet
from conic_cds._model.calendars import standard_calendar
from conic_cds._model.columns import DictionaryColumn, concatenate
from conic_cds._types import DateLike, Floats
from conic_cds.errors import InputError


@dataclass(frozen=True, eq=False)
class QuoteTable(Mapping[tuple[str, datetime.date | None], Quotes]):
    """A file's `Quotes`, as fractions, by `(name, date)`, or by a name that has one date.

    A name with several seniorities, currencies or clauses has them added to it, and any name is
    found with them. The date is `None` if the file has none. `notes` says what was assumed or
    skipped. `calibrate_all` and `calibrate_table` take the whole table.
    """

    __module__ = "conic_cds"

    _quotes: QuoteSet
    notes: tuple[str, ...] = ()
    _weights: list[float] | None = None
    """Each curve's, where they are the constituents of an index."""

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self._quotes.keys)

    def __getitem__(self, key: tuple[str, DateLike | None] | str) -> Quotes:
        quotes, curve = self._quotes, self._index.position(key)
        own, rows = quotes.keys[curve], slice(quotes.bounds[curve], quotes.bounds[curve + 1])
        if curve in quotes.problems:
            raise InputError(quotes.problems[curve])._at(own.name)
        return Quotes(
            [quotes.maturity.values[it] for it in quotes.maturity.codes[rows].tolist()],
            quotes.bid[rows],
            quotes.ask[rows],
            kind=KINDS[quotes.kind[rows.start]],
            coupon=quotes.coupon[rows],
            recovery=quotes.recovery[rows.start],
            calendar=standard_calendar(own.currency, own.date),
        )

    def __contains__(self, key: object) -> bool:
        return key in self._index

    def __iter__(self) -> Iterator[tuple[str, datetime.date | None]]:
        return (key[:2] for key in self._quotes.keys)

    def __len__(self) -> int:
        return len(self._quotes.starts)

    def _curves(self) -> list[tuple[Any, ...]]:
        """Each one's key, kind, recovery, first row, end and problem."""
        own = self._quotes
        kinds = [KINDS[it] for it in own.kind[own.starts].tolist()]
        problems = [own.problems.get(it, "") for it in range(len(self))]
        columns = kinds, own.recovery[own.starts].tolist(), own.bounds, own.bounds[1:], problems
        return [(*key, *rest) for key, *rest in zip(own.keys, *columns, strict=False)]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, QuoteTable):
            return NotImplemented
        own, others = self._quotes, other._quotes
        if (self._curves(), self._weights) != (other._curves(), other._weights):
            return False
        numbers = [[it.bid, it.ask, it.coupon] for it in (own, others)]
        same_tenors = (own.maturity, own.tenor) == (others.maturity, others.tenor)
        return same_tenors and np.array_equal(numbers[0], numbers[1], equal_nan=True)

    def __reduce__(self) -> tuple[Any, ...]:
        own = self._quotes
        tenors = concatenate([own.maturity, own.tenor])
        maturity, tenor = np.split(tenors.codes, 2)
        rows = np.column_stack([maturity, own.bid, own.ask, own.coupon, tenor])
        return type(self)._restore, (self._curves(), tenors.values, rows, self.notes, self._weights)

    @classmethod
    def _restore(
        cls, curves: list[Any], tenors: list[str], rows: Floats, *rest: Any
    ) -> "QuoteTable":
        """Pickles call this, so it must keep taking what it takes."""
        *_, kinds, recoveries, starts, _ends, problems = zip(*curves, strict=True)
        maturity, bid, ask, coupon, tenor = rows.T.copy()
        bounds = [*starts, len(rows)]
        curve = np.repeat(np.arange(len(curves)), np.diff(bounds))
        labels = key_columns([it[: len(Key._fields)] for it in curves])
        quotes = QuoteSet(
            **{role: it.take(curve) for role, it in labels.items()},
            maturity=DictionaryColumn(maturity.astype(np.int64), tenors),
            tenor=DictionaryColumn(tenor.astype(np.int64), tenors),
            kind=np.array([*map(KINDS.index, kinds)])[curve],
            bid=bid,
            ask=ask,
            coupon=coupon,
            recovery=np.array(recoveries)[curve],
            bounds=bounds,
            problems={curve: it for curve, it in enumerate(problems) if it},
        )
        return cls(quotes, *rest)

    def __repr__(self) -> str:
        names = first_names(name for name, _ in self)
        return f"<QuoteTable of {len(self._quotes.bid)} quotes in {len(self)} curves: {names}>"
