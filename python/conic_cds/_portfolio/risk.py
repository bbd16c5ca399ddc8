"""The risk and the reserves of trades on many names."""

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
from conic_cds._model.fit import Fit
from conic_cds._model.frames import check_backend, to_frame
from conic_cds._portfolio.indices import Indices
from conic_cds._portfolio.life import Life
from conic_cds._portfolio.matching import books_of, check_unnamed
from conic_cds._portfolio.valuation import Report, Valuation, as_fits
from conic_cds._tables.fits import Fits
from conic_cds.errors import check_choice, joined, unusable

_SENSITIVITIES = ("ir01", "recovery01", "jump_to_default")
_BY_TRADE = ("pv", "cs01", "widen01", *_SENSITIVITIES, "standalone_cost", "cost_share")
_RESERVES = ("standalone_cost", "hedge_cost", "netted_cost", "residual_cost")
_BY_NAME = ("fair", "pv", "cs01", *_SENSITIVITIES, "theta", *_RESERVES, "gamma")
_FROM_MID = ("mid_pv", "exit", "reserve")
_CLOSE_OUT = ("fair", "netted_cost", "standalone_cost", "gamma")
_CARRIED = ("book", "effective_date", "factor", "current_notional", "upfront_paid")


def _by_name(valued: Valuation, life: Life, indices: Indices) -> Columns:
    for book in valued.books:
        life.note_by_name(book)
    shares = indices.by_name(valued)
    about, figures = valued.about_books(), valued.of_books
    left_out = np.array([len(it.left_out) for it in valued.books])
    return {
        "name": about["name"],
        **{role: about[role] for role in ("seniority", "clause") if any(about[role].values)},
        **{name: about[name] for name in ("currency", "date")},
        **{name: figures[name] for name in _BY_NAME},
        **valued.by_tenor(figures, "cs01"),
        **valued.by_tenor(figures, "hedge"),
        **shares,
        **{name: about[name] for name in ("status", "message")},
        **{name: figures[name] for name in _FROM_MID},
        **({"left_out": left_out} if left_out.any() else {}),
    }


def _with_own(
    of_books: DictionaryColumn, own: DictionaryColumn, is_live: t.Mask
) -> DictionaryColumn:
    """A live trade has its own message after its book's, and any other its own alone."""
    books = np.where(is_live, of_books.codes + 1, 0)
    pairs = group([books, own.codes])
    firsts = np.unique(pairs, return_index=True)[1]
    texts = [joined([of_books[it] if is_live[it] else "", own[it]]) for it in firsts]
    return DictionaryColumn.merged(pairs, texts)


def _by_trade(valued: Valuation, life: Life, trades: TradeSet, close_outs: bool) -> Columns:
    given, about, figures = trades.columns(), valued.about_books(), valued.of_rows
    books = np.zeros(len(trades.row), np.int64)
    for index, book in enumerate(valued.books):
        books[book.rows] = books[book.left_out] = index
    of_books = {it: about[it].take(books) for it in ("currency", "date", "status", "message")}
    unless_live = DictionaryColumn(life.status.codes, ["", *life.status.values[1:]])
    maturities = np.where(life.is_live, figures["maturity"].astype("datetime64[D]"), life.maturity)
    columns = {
        **{name: given[name] for name in ("trade", "name")},
        "maturity": DictionaryColumn.of_days(maturities),
        **{name: given[name] for name in ("coupon", "notional", "side")},
        **{name: figures[name] for name in _BY_TRADE},
        **valued.by_tenor(figures, "cs01"),
        "theta": figures["theta"],
        **of_books,
        "status": unless_live.filled_from(of_books["status"]),
        "message": _with_own(of_books["message"], life.messages(), life.is_live),
        **{name: figures[name] for name in _FROM_MID},
        **{name: given[name] for name in _CARRIED if name in given},
    }
    if close_outs:
        columns |= {"close_out": books, "close_out_name": about["name"].take(books)}
        for name in _CLOSE_OUT:
            of_trades = valued.of_books[name][books]
            columns[f"close_out_{name}"] = np.where(life.is_live, of_trades, np.nan)
    return columns


def _remaining(trades: TradeSet) -> TradeSet:
    """With the notionals that are left after defaults."""
    scaled = trades.position * np.nan_to_num(trades.factor, nan=1.0)
    current = np.copysign(trades.current_notional, trades.position)
    return replace(trades, position=np.where(np.isnan(current), scaled, current))


def risk_table(
    trades: TradeTable | Any,
    fits: Fits | Mapping[Any, Fit] | Fit,
    *,
    by: t.By = "trade",
    date: t.DateLike | None = None,
    gamma: float | None = None,
    hedge_tenors: t.Times | None = None,
    indices: Mapping[str, CreditIndex] | None = None,
    threads: int | None = None,
    backend: t.Backend | None = None,
    close_outs: bool = False,
    progress: t.Progress | None = None,
) -> Any:
    """The figures of `risk`, `close_out` and `hedge` for a portfolio, by `trade` or by `name`.

    `trades` is the result of `read_trades`, or a data frame that it reads. Each finds its curve in
    `fits` by name, and by its seniority, currency and clause if it has them; `date` picks among
    fits of several dates. `gamma` is that of `close_out`, and `hedge_tenors` are the `tenors` of
    `hedge`. `indices` gives the names that are indices their constituents.

    The result is a data frame like the one given, or of `backend`, or else of pandas, with its rows
    in the order of the trades. By trade, `close_outs` adds the number, name and figures of the
    close-out that each trade shares. `progress` hears the fraction of the trades that is done.

    `reserve` is `mid_pv`, the value on the bootstrap of the mids, less `exit`, the value of leaving
    the name's trades as one package. A trade has its share of that. These three and `pv` are money
    of the valuation date; `fair` and the costs are money of the cash settlement date.

    A row's money is in its own `currency`. Where a curve is missing or a trade cannot be valued,
    that name's rows have the `status` `failed`, a `message` and NaN, and no other name is affected.
    A trade that is `matured`, `terminated` or `not_yet_traded` has that status and NaN.
    """
    check_choice("by", str(by), t.By)
    if not isinstance(trades, TradeTable):
        if not is_frame(trades):
            raise unusable("trades", trades, "the result of read_trades, or a data frame")
        from conic_cds._io.sources.frames import backend_of

        backend, trades = backend or backend_of(trades), read_trades(trades)
    check_backend(backend := backend or "pandas")
    fits, own = as_fits(fits), trades._trades
    with disk.naming(trades._file):
        check_unnamed(own, fits._keys)

    def report(positions: TradeSet) -> Report:
        return lambda books, rows: _core.report_trades(
            books, take_rows(positions, rows), by == "name"
        )

    day, on_indices = _core.as_date(date), Indices(indices, own)
    keys = on_indices.keys(fits._keys_in_currency, day)
    match = functools.partial(books_of, keys=keys, date=day)
    books = match(own)
    life = Life(own, books, fits, day or max((it.date for it in keys if it.date), default=None))
    books = life.live_books(books, match)
    own = replace(own, factor=on_indices.factors(books, len(fits._keys)))
    valued = Valuation(books, fits, gamma=gamma, threads=threads, hedge_tenors=hedge_tenors)
    valued.run(report(remaining := _remaining(own)), progress)
    on_indices.value(valued, remaining, report)
    if by == "name":
        return to_frame(_by_name(valued, life, on_indices), backend)
    columns = _by_trade(valued, life, own, close_outs)
    return to_frame(columns, backend, dates=["date", "maturity", "effective_date"])
