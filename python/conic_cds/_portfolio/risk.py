"""The risk and the reserves of trades on many names."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._io import disk
from conic_cds._io.kinds.trades.read import read_trades
from conic_cds._io.kinds.trades.table import TradeSet, TradeTable
from conic_cds._io.table_kind import is_frame
from conic_cds._model.columns import Columns, DictionaryColumn, take_rows
from conic_cds._model.fit import Fit
from conic_cds._model.frames import check_backend, to_frame
from conic_cds._portfolio.matching import books_of, check_unnamed
from conic_cds._portfolio.valuation import Valuation, as_fits
from conic_cds._tables.fits import Fits
from conic_cds.errors import check_choice, unusable

_SENSITIVITIES = ("ir01", "recovery01", "jump_to_default")
_BY_TRADE = ("pv", "cs01", "widen01", *_SENSITIVITIES, "standalone_cost", "cost_share")
_RESERVES = ("standalone_cost", "hedge_cost", "netted_cost", "residual_cost")
_BY_NAME = ("fair", "pv", "cs01", *_SENSITIVITIES, "theta", *_RESERVES, "gamma")
_CLOSE_OUT = ("fair", "netted_cost", "standalone_cost", "gamma")


def _by_name(valued: Valuation) -> Columns:
    about, figures = valued.about_books(), valued.of_books
    return {
        "name": about["name"],
        **{role: about[role] for role in ("seniority", "clause") if any(about[role].values)},
        **{name: about[name] for name in ("currency", "date")},
        **{name: figures[name] for name in _BY_NAME},
        **valued.by_tenor(figures, "cs01"),
        **valued.by_tenor(figures, "hedge"),
        **{name: about[name] for name in ("status", "message")},
    }


def _by_trade(valued: Valuation, trades: TradeSet, close_outs: bool) -> Columns:
    given, about, figures = trades.columns(), valued.about_books(), valued.of_rows
    books = np.zeros(len(trades.row), np.int64)
    for index, book in enumerate(valued.books):
        books[book.rows] = index
    columns = {
        **{name: given[name] for name in ("trade", "name")},
        "maturity": DictionaryColumn.of_days(figures["maturity"].astype("datetime64[D]")),
        **{name: given[name] for name in ("coupon", "notional", "side")},
        **{name: figures[name] for name in _BY_TRADE},
        **valued.by_tenor(figures, "cs01"),
        "theta": figures["theta"],
        **{name: about[name].take(books) for name in ("currency", "date", "status", "message")},
    }
    if close_outs:
        columns |= {"close_out": books, "close_out_name": about["name"].take(books)}
        columns |= {f"close_out_{name}": valued.of_books[name][books] for name in _CLOSE_OUT}
    return columns


def risk_table(
    trades: TradeTable | Any,
    fits: Fits | Mapping[Any, Fit] | Fit,
    *,
    by: t.By = "trade",
    date: t.DateLike | None = None,
    gamma: float | None = None,
    threads: int | None = None,
    backend: t.Backend | None = None,
    close_outs: bool = False,
    progress: t.Progress | None = None,
) -> Any:
    """The figures of `risk`, `close_out` and `hedge` for a portfolio, by `trade` or by `name`.

    `trades` is the result of `read_trades`, or a data frame that it reads. Each finds its curve in
    `fits` by name, and by its seniority, currency and clause if it has them; `date` picks among
    fits of several dates. `gamma` is that of `close_out`. The result is a data frame like the one
    given, or of `backend`, or else of pandas, with its rows in the order of the trades. By
    trade, `close_outs` adds the number, name and figures of the close-out that each trade shares.
    `progress` hears the fraction of the trades that is done.

    A row's money is in its own `currency`. Where a curve is missing or a trade cannot be valued,
    that name's rows have the `status` `failed`, a `message` and NaN, and no other name is affected.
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

    def report(books: t.Books, rows: t.Integers) -> t.Reports:
        return _core.report_trades(books, take_rows(own, rows), by == "name")

    books = books_of(own, fits._keys_in_currency, _core.as_date(date))
    valued = Valuation(books, fits, gamma=gamma, threads=threads)
    valued.run(report, progress)
    columns = _by_name(valued) if by == "name" else _by_trade(valued, own, close_outs)
    return to_frame(columns, backend)
