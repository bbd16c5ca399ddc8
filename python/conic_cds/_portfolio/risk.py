"""The risk and the reserves of trades on many names."""

import datetime
from collections.abc import Callable, Mapping
from typing import Any, get_args

import numpy as np

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._io.keys import Key
from conic_cds._io.kinds.trades.read import read_trades
from conic_cds._io.kinds.trades.table import TradeTable
from conic_cds._model.columns import Columns, DictionaryColumn, with_days
from conic_cds._model.fit import Fit
from conic_cds._portfolio.matching import Curves, books_of, check_unnamed
from conic_cds._tables.fits import Fits
from conic_cds.errors import ConicCdsError, InputError

_SENSITIVITIES = ("ir01", "recovery01", "jump_to_default")
_BY_TRADE = ("pv", "cs01", "widen01", *_SENSITIVITIES, "standalone_cost", "cost_share")
_RESERVES = ("standalone_cost", "hedge_cost", "netted_cost", "residual_cost")
_BY_NAME = ("fair", "pv", "cs01", *_SENSITIVITIES, "theta", *_RESERVES, "gamma")
_BOOKS_AT_A_TIME = 256
"""Enough to keep every core busy, while their fits, at some 30 kB each, take little memory."""


class _Figures(dict[str, t.Floats]):
    """Columns of numbers, which are NaN until they are filled."""

    def __init__(self, length: int) -> None:
        self._length = length

    def __missing__(self, name: str) -> t.Floats:
        return self.setdefault(name, np.full(self._length, np.nan))

    def fill(self, rows: t.Integers, columns: dict[str, t.Floats]) -> None:
        for name, values in columns.items():
            self[name][rows] = values


class Portfolio:
    """Trades in their books, valued. `progress` hears the fraction of them that is done."""

    def __init__(
        self,
        trades: TradeTable,
        curves: Curves,
        *,
        by: t.By,
        date: datetime.date | None,
        gamma: float | None,
        threads: int | None,
        progress: Callable[[float], object] = id,
    ) -> None:
        self._trades, self.books = trades, books_of(trades, curves.keys, date)
        self._of_books, self._of_trades = _Figures(len(self.books)), _Figures(len(trades))
        self._maturities = np.full(len(trades), np.datetime64("NaT", "D")).view(np.int64)
        self._tenors: dict[str, datetime.date] = {}
        self.notes = [book.doubt for book in self.books]
        done = 0
        for start in range(0, len(self.books), _BOOKS_AT_A_TIME):
            part = range(start, min(start + _BOOKS_AT_A_TIME, len(self.books)))
            if fits := self._fits(part, curves):
                columns = trades._of_books([self.books[book].trades for book in fits])
                self._take(
                    [*fits],
                    _core.report_books([*fits.values()], columns, by == "name", gamma, threads),
                )
            done += sum(len(self.books[book].trades) for book in part)
            progress(done / len(trades))

    def _fail(self, book: int, problem: object) -> None:
        self.books[book] = self.books[book]._replace(problem=str(problem))

    def _fits(self, books: range, curves: Curves) -> dict[int, _core.Fit]:
        fits = {}
        for book in (it for it in books if not self.books[it].problem):
            try:
                fits[book] = fit = curves.fit(self.books[book].curve)
            except ConicCdsError as error:
                self._fail(book, f"it has no curve: {error}")
            else:
                if not self._tenors.keys() >= {*fit.tenors}:
                    self._tenors.update(zip(fit.tenors, fit.maturities, strict=True))
        return fits

    def _take(self, books: list[int], reports: t.Reports) -> None:
        rows = np.concatenate([self.books[book].trades for book in books])
        self._of_books.fill(np.array(books), reports["books"])
        self._of_trades.fill(rows, reports["trades"])
        self._maturities[rows] = reports["maturity_day"]
        for book, error, note in zip(books, reports["errors"], reports["notes"], strict=True):
            self.notes[book] = " | ".join(filter(None, (self.notes[book], note)))
            if error:
                self._fail(book, error)

    def _by_tenor(self, figures: _Figures, prefix: str) -> Columns:
        names = (f"{prefix}_{it}" for it in sorted(self._tenors, key=self._tenors.__getitem__))
        return {name: figures[name] for name in names if name in figures}

    def _about_books(self) -> dict[str, DictionaryColumn]:
        keys = zip(*(book.key for book in self.books), strict=True)
        said = [book.problem or note for book, note in zip(self.books, self.notes, strict=True)]
        return {
            **dict(zip(Key._fields, map(DictionaryColumn.of, keys), strict=True)),
            "status": DictionaryColumn.of(
                ["failed" if book.problem else "ok" for book in self.books]
            ),
            "message": DictionaryColumn.of(said),
        }

    def by_name(self) -> Columns:
        """If it was valued by trade, only the figures of `close_out` are there."""
        about, figures = self._about_books(), self._of_books
        return {
            "name": about["name"],
            **{role: about[role] for role in ("seniority", "clause") if any(about[role].values)},
            **{name: about[name] for name in ("currency", "date")},
            **{name: figures[name] for name in _BY_NAME},
            **self._by_tenor(figures, "cs01"),
            **self._by_tenor(figures, "hedge"),
            **{name: about[name] for name in ("status", "message")},
        }

    def by_trade(self) -> Columns:
        given, about, figures = self._trades._columns(), self._about_books(), self._of_trades
        books = np.zeros(len(self._trades), np.int64)
        for index, book in enumerate(self.books):
            books[book.trades] = index
        return {
            **{name: given[name] for name in ("trade", "name")},
            "maturity": DictionaryColumn.of_days(self._maturities),
            **{name: given[name] for name in ("coupon", "notional", "side")},
            **{name: figures[name] for name in _BY_TRADE},
            **self._by_tenor(figures, "cs01"),
            "theta": figures["theta"],
            **{name: about[name].take(books) for name in ("currency", "date", "status", "message")},
        }


def risk_table(
    trades: TradeTable | Any,
    fits: Fits | Mapping[Any, Fit] | Fit,
    *,
    by: t.By = "trade",
    date: t.DateLike | None = None,
    gamma: float | None = None,
    threads: int | None = None,
    backend: t.Backend | None = None,
) -> Any:
    """The figures of `risk`, `close_out` and `hedge` for a portfolio, by `trade` or by `name`.

    `trades` is the result of `read_trades`, or a data frame that it reads. Each finds its curve in
    `fits` by name, and by its seniority, currency and clause if it has them; `date` picks among
    fits of several dates. `gamma` is that of `close_out`. The result is a data frame like the one
    given, or of `backend`, or else of pandas, with its rows in the order of the trades.

    A row's money is in its own `currency`. Where a curve is missing or a trade cannot be valued,
    that name's rows have the `status` `failed`, a `message` and NaN, and no other name is affected.
    """
    from conic_cds._io.sources import frames

    if by not in get_args(t.By):
        raise InputError(f"by is {by!r:.40}; choose one of {', '.join(get_args(t.By))}")
    if not isinstance(trades, TradeTable):
        if not hasattr(type(trades), "columns"):
            raise InputError(
                f"trades is {trades!r:.60}; give the result of read_trades, or a data frame"
            )
        backend, trades = backend or frames.backend_of(trades), read_trades(trades)
    frames.check_backend(backend or "pandas")
    curves = Curves.of(fits)
    check_unnamed(trades, curves.keys)
    options: Any = {"date": _core.as_date(date), "gamma": gamma, "threads": threads}
    valued = Portfolio(trades, curves, by=by, **options)
    columns = valued.by_name() if by == "name" else valued.by_trade()
    return frames.to_frame(with_days(columns), backend or "pandas")
