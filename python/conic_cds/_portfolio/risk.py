"""The risk and the reserves of trades on many names."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from conic_cds import _types as t
from conic_cds._index.credit_index import CreditIndex
from conic_cds._io.kinds.trades.table import TradeTable
from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds._model.fit import Fit
from conic_cds._model.frames import to_frame
from conic_cds._portfolio.exchange import Exchange
from conic_cds._portfolio.portfolio import Portfolio, as_trades, backend_for
from conic_cds._portfolio.totals import totals
from conic_cds._tables.fits import Fits
from conic_cds.errors import check_choice

_SENSITIVITIES = ("ir01", "recovery01", "jump_to_default")
_BY_TRADE = ("pv", "cs01", "widen01", *_SENSITIVITIES, "standalone_cost", "cost_share")
_RESERVES = ("standalone_cost", "hedge_cost", "netted_cost", "residual_cost")
_BY_NAME = ("fair", "pv", "cs01", *_SENSITIVITIES, "theta", *_RESERVES, "gamma")
_VALUES = ("mid_pv", "exit", "reserve", "clean_pv", "accrued")
_BY_BOOK = (*_VALUES, "pv", "cs01", *_SENSITIVITIES, "theta", "standalone_cost", "cost_share")
_CLOSE_OUT = ("fair", "netted_cost", "standalone_cost", "gamma")
_CARRIED = ("book", "effective_date", "factor", "current_notional", "upfront_paid")
_ABOUT = ("status", "message", "left_out")


def by_name(portfolio: Portfolio, **options: Any) -> Columns:
    valued = portfolio.value(is_by_name=True, **options)
    shares = portfolio.indices.by_name(valued)
    about, figures = portfolio.about_names(valued), valued.of_books
    return {
        **{name: it for name, it in about.items() if name not in _ABOUT},
        **{name: figures[name] for name in _BY_NAME},
        **valued.by_tenor(figures, "cs01"),
        **valued.by_tenor(figures, "hedge"),
        **shares,
        **{name: about[name] for name in _ABOUT if name in about},
        **{name: figures[name] for name in _VALUES},
    }


def by_trade(portfolio: Portfolio, close_outs: bool = False, **options: Any) -> Columns:
    valued, life = portfolio.value(is_by_name=False, **options), portfolio.life
    given, figures = portfolio.trades.columns(), valued.of_rows
    maturities = np.where(life.is_live, figures["maturity"].astype("datetime64[D]"), life.maturity)
    columns = {
        **{name: given[name] for name in ("trade", "name")},
        "maturity": DictionaryColumn.of_days(maturities),
        **{name: given[name] for name in ("coupon", "notional", "side")},
        **{name: figures[name] for name in _BY_TRADE},
        **valued.by_tenor(figures, "cs01"),
        "theta": figures["theta"],
        **portfolio.about_trades(valued),
        **{name: figures[name] for name in _VALUES},
        **{name: given[name] for name in _CARRIED if name in given},
    }
    if portfolio.trades.is_bond.any():
        columns["product"] = given["product"].filled_from(
            DictionaryColumn.constant("CDS", len(given["side"]))
        )
    if close_outs:
        books = portfolio.book_of
        columns |= {"close_out": books, "close_out_name": valued.about_books()["name"].take(books)}
        for name in _CLOSE_OUT:
            of_trades = valued.of_books[name][books]
            columns[f"close_out_{name}"] = np.where(life.is_live, of_trades, np.nan)
    return columns


def by_book(trades: Columns, portfolio: Portfolio) -> Columns:
    """From the table by trade."""
    by_tenor = [name for name in trades if name.startswith("cs01_")]
    return totals(trades | {"book": portfolio.trades.book}, ["book"], [*_BY_BOOK, *by_tenor])


def risk_table(
    trades: TradeTable | Any,
    fits: Fits | Mapping[Any, Fit] | Fit,
    *,
    by: t.By = "trade",
    date: t.DateLike | None = None,
    gamma: float | None = None,
    hedge_tenors: t.Times | None = None,
    indices: Mapping[str, CreditIndex] | None = None,
    fx: Mapping[str, float] | None = None,
    base_currency: str | None = None,
    threads: int | None = None,
    backend: t.Backend | None = None,
    close_outs: bool = False,
    progress: t.Progress | None = None,
) -> Any:
    """The figures of `risk`, `close_out` and `hedge` for a portfolio, by `trade`, `name` or `book`.

    `trades` is the result of `read_trades`, or a data frame that it reads. Each finds its curve in
    `fits` by name, and by its seniority, currency and clause if it has them; `date` picks among
    fits of several dates. `gamma` is that of `close_out`, and `hedge_tenors` are the `tenors` of
    `hedge`. `indices` gives the names that are indices their constituents.

    The result is a data frame like the one given, or of `backend`, or else of pandas, with its rows
    in the order of the trades. By trade, `close_outs` adds the number, name and figures of the
    close-out that each trade shares. `progress` hears the fraction of the trades that is done.

    `reserve` is `mid_pv`, the value on the bootstrap of the mids, less `exit`, the value of leaving
    the name's trades as one package. A trade has its share of that, and a book the sum of its
    trades' shares. These three, `pv` and `clean_pv` are money of the valuation date; `fair` and the
    costs are money of the cash settlement date.

    A row's money is in its `currency`. With `base_currency` that is the same for all rows, and `fx`
    has the value in it of one unit of each other currency.

    Where a curve is missing or a trade cannot be valued, that name's rows have the `status`
    `failed`, a `message` and NaN, and no other name is affected. A trade that is `matured`,
    `terminated` or `not_yet_traded` has that status and NaN. A book that lacks a live trade is
    `partial`.
    """
    check_choice("by", str(by), t.By)
    backend, exchange = backend_for(trades, backend), Exchange(fx, base_currency)
    portfolio = Portfolio(as_trades(trades), fits, date, indices)
    exchange.check(portfolio.currencies())
    options: Any = {"gamma": gamma, "hedge_tenors": hedge_tenors, "threads": threads}
    if by == "name":
        return to_frame(exchange.convert(by_name(portfolio, progress=progress, **options)), backend)
    table = exchange.convert(by_trade(portfolio, close_outs, progress=progress, **options))
    if by == "book":
        table = by_book(table, portfolio)
    return to_frame(table, backend, dates=["date", "maturity", "effective_date"])
