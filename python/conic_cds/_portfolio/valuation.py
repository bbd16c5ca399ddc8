"""Books valued on their fits, as columns: what `risk_table` and `cva_table` share."""

import datetime
import functools
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._io.keys import Key, key_columns
from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds._model.tenors import usual_spelling
from conic_cds._portfolio.matching import Book
from conic_cds._tables.fits import Fits
from conic_cds._tables.moves import Moves
from conic_cds.errors import ConicCdsError, with_option

Report = Callable[[t.Books, t.Integers], t.Reports]
"""The core's, for some books and the rows of their positions."""
_FITS_AT_A_TIME = 256
"""Enough to keep every core busy, while at some 30 kB each they take little memory."""


def as_fits(fits: Any) -> Fits:
    return Fits(fits if isinstance(fits, Mapping) else {"": fits})


def _blank_columns(length: int) -> Columns:
    return defaultdict(lambda: np.full(length, np.nan))


class Valuation:
    """`of_books` and `of_rows` are the figures, which are NaN where there is none. `options` are
    any of the `gamma`, `threads` and `hedge_tenors` of `Books`. With `moves`, the market moves
    first."""

    def __init__(
        self, books: list[Book], fits: Fits, moves: Moves | None = None, **options: Any
    ) -> None:
        self.books, self._fits, self.moves = books, fits, moves
        self.options = dict.fromkeys(("gamma", "threads", "hedge_tenors")) | options
        self._size = sum(len(book.rows) + len(book.left_out) for book in books)
        self.of_books, self.of_rows = _blank_columns(len(books)), _blank_columns(self._size)
        self.tenors: dict[str, datetime.date] = {}

    def run(self, report: Report, progress: t.Progress | None = None) -> None:
        by_curve, done = defaultdict[int, list[int]](list), 0
        for index, book in enumerate(self.books):
            if book.curve >= 0 and not book.problem:
                by_curve[book.curve].append(index)
        curves = [*by_curve]
        keys = [self._fits._keys_in_currency[it] for it in curves]
        of_curve = dict(zip(curves, self.moves.for_curves(keys), strict=True)) if self.moves else {}
        for start in range(0, len(curves), _FITS_AT_A_TIME):
            fits, places, chosen = dict[int, _core.Fit](), list[int](), list[int]()
            for curve in curves[start : start + _FITS_AT_A_TIME]:
                if fit := self._fit(curve, by_curve[curve]):
                    places += [len(fits)] * len(by_curve[curve])
                    chosen += by_curve[curve]
                    fits[curve] = fit
            if chosen:
                parts = [self.books[it].rows for it in chosen]
                ends, rows = np.cumsum([*map(len, parts)]).tolist(), np.concatenate(parts)
                books: Any = {"fits": [*fits.values()], "curves": places, "ends": ends}
                books |= self.options | {"scenarios": [of_curve[it] for it in fits if of_curve]}
                self._take(report(books, rows), chosen, rows)
                done += len(rows)
            if progress:
                progress(done / self._size)

    def _fit(self, curve: int, books: list[int]) -> _core.Fit | None:
        try:
            fit = self._fits._source.fit(curve)
        except ConicCdsError as error:
            for index in books:
                self.books[index].problem = "it has no curve: " + error.message
            return None
        if not self.tenors.keys() >= {*fit.tenors}:
            self.tenors.update(zip(fit.tenors, fit.maturities, strict=True))
        return fit

    def _take(self, reports: t.Reports, books: list[int], rows: t.Integers) -> None:
        for name, values in reports["books"].items():
            self.of_books[name][books] = values
        for name, values in reports["trades"].items():
            self.of_rows[name][rows] = values
        for index, error, note in zip(books, reports["errors"], reports["notes"], strict=True):
            self.books[index].problem = error
            self.books[index].add_note(with_option(note, "width", "width="))

    def clear(self, book: int) -> None:
        for column in self.of_books.values():
            column[book] = np.nan
        for column in self.of_rows.values():
            column[self.books[book].rows] = np.nan

    def add_empty_book(self, key: Key) -> int:
        """It has no positions, and so no risk and no gamma."""
        self.books.append(Book(key, np.zeros(0, np.int64), note="it is held only through an index"))
        longer = _blank_columns(len(self.books))
        for name, column in self.of_books.items():
            longer[name] = np.append(column, np.nan if name == "gamma" else 0.0)
        self.of_books = longer
        return len(self.books) - 1

    def by_tenor(self, figures: Columns, prefix: str) -> Columns:
        """In time order. Where one fit says `12M` and another `1Y`, they share the column `1Y`."""
        spellings = defaultdict(list)
        for tenor in sorted(self.tenors, key=self.tenors.__getitem__):
            if f"{prefix}_{tenor}" in figures:
                spellings[usual_spelling(tenor)].append(f"{prefix}_{tenor}")
        columns = {}
        for tenor, names in spellings.items():
            name = names[0] if len(names) == 1 else f"{prefix}_{tenor}"
            # A book has a number in one of them, and NaN in the others.
            columns[name] = functools.reduce(np.fmax, [figures[it] for it in names])
        return columns

    def about_books(self) -> Columns:
        """The fields of each one's key, its status and its message."""
        status = DictionaryColumn.of([it.status for it in self.books])
        message = DictionaryColumn.of([it.problem or it.note for it in self.books])
        return key_columns([it.key for it in self.books]) | {"status": status, "message": message}
