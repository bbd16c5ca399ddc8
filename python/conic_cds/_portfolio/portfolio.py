"""Trades matched to their fits, ready to be valued in any market."""

import datetime
import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._index.credit_index import CreditIndex
from conic_cds._io import disk
from conic_cds._io.grid import group
from conic_cds._io.kinds.trades.read import read_trades
from conic_cds._io.kinds.trades.table import TradeSet, TradeTable
from conic_cds._io.table_kind import is_frame
from conic_cds._model.columns import Columns, DictionaryColumn, take_rows
from conic_cds._model.frames import check_backend
from conic_cds._portfolio.indices import Indices
from conic_cds._portfolio.life import Life
from conic_cds._portfolio.matching import books_of, check_unnamed
from conic_cds._portfolio.valuation import Report, Valuation, as_fits
from conic_cds.errors import joined, unusable


def as_trades(trades: Any) -> TradeTable:
    if isinstance(trades, TradeTable):
        return trades
    if not is_frame(trades):
        raise unusable("trades", trades, "the result of read_trades, or a data frame")
    return read_trades(trades)


def backend_for(trades: Any, chosen: t.Backend | None) -> Any:
    """Unless one is chosen, that of the trades if they are a data frame, and else pandas."""
    if not chosen and is_frame(trades):
        from conic_cds._io.sources.frames import backend_of

        return backend_of(trades)
    check_backend(backend := chosen or "pandas")
    return backend


def _remaining(trades: TradeSet) -> TradeSet:
    """With the notionals that are left after defaults."""
    scaled = trades.position * np.nan_to_num(trades.factor, nan=1.0)
    current = np.copysign(trades.current_notional, trades.position)
    return replace(trades, position=np.where(np.isnan(current), scaled, current))


def _with_own(
    of_books: DictionaryColumn, own: DictionaryColumn, is_live: t.Mask
) -> DictionaryColumn:
    """A live trade has its own message after its book's, and any other its own alone."""
    books = np.where(is_live, of_books.codes + 1, 0)
    pairs = group([books, own.codes])
    firsts = np.unique(pairs, return_index=True)[1]
    texts = [joined([of_books[it] if is_live[it] else "", own[it]]) for it in firsts]
    return DictionaryColumn.merged(pairs, texts)


class Portfolio:
    """`books` has the trades of each curve, and `book_of` each trade's place among them.
    `remaining` are the trades with the notionals that are valued."""

    def __init__(
        self,
        table: TradeTable,
        fits: Any,
        date: t.DateLike | None = None,
        indices: Mapping[str, CreditIndex] | None = None,
    ) -> None:
        self.fits, trades = as_fits(fits), table._trades
        with disk.naming(table._file):
            check_unnamed(trades, self.fits._keys)
        day, self.indices = _core.as_date(date), Indices(indices, trades)
        keys = self.indices.keys(self.fits._keys_in_currency, day)
        self.date: datetime.date | None = day or max(
            filter(None, (it.date for it in keys)), default=None
        )
        match = functools.partial(books_of, keys=keys, date=day)
        books = match(trades)
        self.life = Life(trades, books, self.fits, self.date)
        self.books = self.life.live_books(books, match)
        self.trades = replace(trades, factor=self.indices.factors(self.books, len(self.fits._keys)))
        self.remaining = _remaining(self.trades)
        self.book_of = np.zeros(len(trades.row), np.int64)
        for index, book in enumerate(self.books):
            self.book_of[book.rows] = self.book_of[book.left_out] = index

    def currencies(self) -> set[str]:
        """Of the trades that can be valued."""
        return {it.key.currency for it in self.books if len(it.rows) and not it.problem}

    def valuation(self, **options: Any) -> Valuation:
        """With nothing valued yet, and with books of its own to keep its messages."""
        return Valuation([replace(book) for book in self.books], self.fits, **options)

    def value(
        self,
        *,
        is_by_name: bool,
        figure: t.Figure | None = None,
        progress: t.Progress | None = None,
        **options: Any,
    ) -> Valuation:
        """Every figure of a risk table, unless one is asked for."""

        def report(positions: TradeSet) -> Report:
            return lambda books, rows: _core.report_trades(
                books, take_rows(positions, rows), is_by_name, figure
            )

        valued = self.valuation(**options)
        valued.run(report(self.remaining), progress)
        self.indices.value(valued, self.remaining, report, has_risk=figure is None)
        return valued

    def about_names(self, valued: Valuation) -> Columns:
        """Each book's labels, status and message, and any count of trades left out."""
        for book in valued.books:
            self.life.note_by_name(book)
        about, left_out = valued.about_books(), np.array([len(it.left_out) for it in valued.books])
        qualifiers = [role for role in ("seniority", "clause") if any(about[role].values)]
        names = ("name", *qualifiers, "currency", "date", "status", "message")
        return {it: about[it] for it in names} | ({"left_out": left_out} if left_out.any() else {})

    def about_trades(self, valued: Valuation) -> Columns:
        """Each trade's currency, date, status and message."""
        about, life = valued.about_books(), self.life
        own = {it: about[it].take(self.book_of) for it in ("currency", "date", "status", "message")}
        unless_live = DictionaryColumn(life.status.codes, ["", *life.status.values[1:]])
        status = unless_live.filled_from(own["status"])
        message = _with_own(own["message"], life.messages(), life.is_live)
        return own | {"status": status, "message": message}
