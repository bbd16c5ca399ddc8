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

    A mid beside two-sided tenors is marked `filled`, but gets its sides only when it is calibrated,
    as that takes a discount curve. Until then it is both `bid` and `ask`, and so is a lone side.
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
        plain = Quotes(
            [quotes.maturity.values[it] for it in quotes.maturity.codes[rows].tolist()],
            quotes.bid[rows],
            quotes.ask[rows],
            kind=KINDS[quotes.kind[rows.start]],
            coupon=quotes.coupon[rows],
            recovery=quotes.recovery[rows.start],
            calendar=standard_calendar(own.currency, own.date),
        )
        return plain._with_provenance([*quotes.source[rows]], quotes.dealers[rows].tolist())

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
        numbers = [[it.bid, it.ask, it.coupon, it.dealers] for it in (own, others)]
        texts = [(it.maturity, it.tenor, it.source) for it in (own, others)]
        return texts[0] == texts[1] and np.array_equal(numbers[0], numbers[1], equal_nan=True)

    def __reduce__(self) -> tuple[Any, ...]:
        own = self._quotes
        texts = concatenate([own.maturity, own.tenor, own.source])
        maturity, tenor, source = np.split(texts.codes, 3)
        rows = np.column_stack([maturity, own.bid, own.ask, own.coupon, tenor, source, own.dealers])
        return type(self)._restore, (self._curves(), texts.values, rows, self.notes, self._weights)

    @classmethod
    def _restore(
        cls, curves: list[Any], texts: list[str], rows: Floats, *rest: Any
    ) -> "QuoteTable":
        """Pickles call this, so it must keep taking what it takes."""
        *_, kinds, recoveries, starts, _ends, problems = zip(*curves, strict=True)
        maturity, bid, ask, coupon, tenor, *marks = rows.T.copy()
        if marks:
            source = DictionaryColumn(marks[0].astype(np.int64), texts).trimmed()
            dealers = marks[1].astype(np.int64)
        else:
            # Old pickles hold a mid as a bid that equals its ask.
            source = DictionaryColumn((bid == ask).astype(np.int64), ["quoted", "mid"])
            dealers = np.ones(len(rows), np.int64)
        bounds = [*starts, len(rows)]
        curve = np.repeat(np.arange(len(curves)), np.diff(bounds))
        labels = key_columns([it[: len(Key._fields)] for it in curves])
        quotes = QuoteSet(
            **{role: it.take(curve) for role, it in labels.items()},
            maturity=DictionaryColumn(maturity.astype(np.int64), texts).trimmed(),
            tenor=DictionaryColumn(tenor.astype(np.int64), texts).trimmed(),
            kind=np.array([*map(KINDS.index, kinds)])[curve],
            bid=bid,
            ask=ask,
            source=source,
            dealers=dealers,
            coupon=coupon,
            recovery=np.array(recoveries)[curve],
            bounds=bounds,
            problems={curve: it for curve, it in enumerate(problems) if it},
        )
        return cls(quotes, *rest)

    def __repr__(self) -> str:
        names = first_names(name for name, _ in self)
        return f"<QuoteTable of {len(self._quotes.bid)} quotes in {len(self)} curves: {names}>"
