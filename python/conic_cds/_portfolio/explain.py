"""Why a portfolio's value or reserve moved between two dates."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._io.grid import normalise_name
from conic_cds._io.kinds.trades.table import TradeTable
from conic_cds._io.notes import Notes
from conic_cds._model.columns import Columns, DictionaryColumn, concatenate, take_rows
from conic_cds._model.fit import Fit
from conic_cds._model.frames import to_frame
from conic_cds._portfolio.exchange import Exchange
from conic_cds._portfolio.matching import books_of
from conic_cds._portfolio.portfolio import Portfolio, as_trades, backend_for
from conic_cds._portfolio.totals import Groups, totals
from conic_cds._portfolio.valuation import Valuation, as_fits
from conic_cds._tables.fits import Fits
from conic_cds._types import PARTS
from conic_cds.errors import InputError, ambiguous, check_choice, joined, option

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = ("before", *PARTS, "total", "coupons", "after")


def _check_one_day(fits: Fits, date: t.DateLike | None, keyword: str) -> None:
    counts = Counter(key._replace(date=None) for key in fits._keys)
    if date is None and (repeated := [key.name for key, it in counts.items() if it > 1]):
        cause = f"{keyword} has {repeated[0] or 'a curve'} on several dates"
        raise ambiguous(f"{cause}; pick one with " + option(f"{keyword}_date"))


def _with_dates(table: TradeTable, old: Portfolio) -> TradeTable:
    """A tenor with no trade date counts from the earlier day, so that it does not roll."""
    days = DictionaryColumn.of([book.key.date for book in old.books]).take(old.book_of)
    return replace(table, _trades=replace(table._trades, date=table._trades.date.filled_from(days)))


def _later_curves(old: Portfolio, valued: Valuation, new: Portfolio, date: Any) -> t.Integers:
    """Each earlier trade's curve on the later day. Its book is called as that curve's is, and
    fails if there is none, unless all its trades have matured by then. A name that is no longer
    traded needs none either, and has -1."""
    keys, curves = new.fits._keys_in_currency, np.full(len(old.book_of), -1)
    if not len(live := np.flatnonzero(old.life.is_live)):
        return curves
    matches = books_of(take_rows(old.trades, live), keys, _core.as_date(date))
    owner = np.zeros(len(curves), np.int64)
    for index, match in enumerate(matches):
        owner[live[match.rows]] = index
    fitted = (at for at in range(len(keys)) if at not in new.fits._source.errors)
    of_that_day = next((at for at in fitted if keys[at].date == new.date), -1)
    held = {*map(normalise_name, new.trades.name.take(np.flatnonzero(new.life.is_live)))}
    for book in (it for it in valued.books if len(it.rows) and not it.problem):
        match, *others = (matches[it] for it in np.unique(owner[book.rows]))
        error = new.fits._source.errors.get(match.curve)
        problem = match.problem or (error.message if error else "")
        if others:
            problem = "its trades find several curves; give both days the same curves"
        if not problem:
            curves[book.rows] = match.curve
            book.key = match.key._replace(date=book.key.date)
        elif (old.life.maturity[book.rows] <= np.datetime64(new.date)).all() and of_that_day >= 0:
            curves[book.rows] = of_that_day
        elif not held & {"", *map(normalise_name, old.trades.name.take(book.rows))}:
            book.add_note("it has no later curve, so its trades end at their earlier value")
        else:
            book.problem = "on the later date, " + problem
    return curves


def _labels(portfolio: Portfolio, valued: Valuation) -> Columns:
    """Of the live trades."""
    about = portfolio.about_trades(valued)
    labels = {
        "trade": portfolio.trades.columns()["trade"],
        "name": valued.about_books()["name"].take(portfolio.book_of),
        "book": portfolio.trades.book,
        **{it: about[it] for it in ("currency", "status", "message")},
    }
    return {name: it.take(np.flatnonzero(portfolio.life.is_live)) for name, it in labels.items()}


def _earlier(
    old: Portfolio, new: Portfolio, date: Any, figure: t.Figure, **options: Any
) -> Columns:
    """The earlier trades, held to the later day and then taken out of the portfolio."""
    valued = old.valuation(**options)
    for book in (it for it in valued.books if it.problem):
        book.problem = "on the earlier date, " + book.problem
    curves = _later_curves(old, valued, new, date)

    def report(books: t.Books, rows: t.Integers) -> t.Reports:
        pairs = zip(curves[rows[np.subtract(books["ends"], 1)]], books["curves"], strict=True)
        earlier: Any = books["fits"]
        later = [new.fits._source.fit(it) if it >= 0 else earlier[own] for it, own in pairs]
        return _core.report_steps(books, take_rows(old.remaining, rows), later, figure)

    valued.run(report)
    at = {it: valued.of_rows[it][old.life.is_live] for it in ("before", "coupons", *PARTS[:-1])}
    return _labels(old, valued) | {
        "before": at["before"],
        "time": at["time"] - at["before"] + at["coupons"],
        "rates": at["rates"] - at["time"],
        "spreads": at["spreads"] - at["rates"],
        "widths": at["widths"] - at["spreads"],
        "trades": -at["widths"],
        "coupons": at["coupons"],
    }


def _later(new: Portfolio, figure: t.Figure, **options: Any) -> Columns:
    """The later trades, put into the portfolio."""
    valued = new.value(is_by_name=False, figure=figure, **options)
    for book in (it for it in valued.books if it.problem):
        book.problem = "on the later date, " + book.problem
    after = valued.of_rows[figure][new.life.is_live]
    return _labels(new, valued) | {"trades": after, "after": after}


def _currencies(table: Columns) -> DictionaryColumn:
    """A trade that found no curve may have none, and then goes by its name's on the other day."""
    own, names = table["currency"], Groups.of([table["name"]])
    known = np.flatnonzero(own.where(bool))
    hosts = names.firsts.copy()
    hosts[names.of_rows[known]] = known
    is_lost = table["status"].where("failed".__eq__) & ~own.where(bool)
    currencies: DictionaryColumn = own.take(
        np.where(is_lost, hosts[names.of_rows], np.arange(len(own)))
    )
    return currencies


def _summed(earlier: Columns, later: Columns, labels: Sequence[str]) -> Columns:
    """A name that fails on either day has no figures. Each day is added up on its own, so that
    trades that have not changed cancel exactly."""
    texts = ("trade", "name", "book", "currency", "status", "message")
    both = {it: concatenate([earlier[it], later[it]]) for it in texts}
    both["currency"] = _currencies(both)
    groups, count = Groups.of([both[it] for it in (*labels, "currency")]), len(earlier["name"])
    days = [groups._replace(of_rows=it) for it in np.split(groups.of_rows, [count])]
    table = {it: both[it].take(groups.firsts) for it in (*labels, "currency")}
    is_failed = both["status"].where("failed".__eq__)
    problems = dict(
        zip(*(both[it].take(np.flatnonzero(is_failed)) for it in ("name", "message")), strict=True)
    )
    has_failed = table["name"].where(problems.__contains__)
    for name in _FIGURES:
        sums = [
            day.sum(own[name])
            for day, own in zip(days, (earlier, later), strict=True)
            if name in own
        ]
        table[name] = np.where(has_failed, np.nan, sum(sums))

    said = defaultdict[int, list[str]](list)
    noted = Groups.of(
        [DictionaryColumn(groups.of_rows, [*map(str, groups.firsts)]), both["message"]]
    )
    for row in noted.firsts.tolist():
        said[groups.of_rows[row]] += both["message"][row].split(" | ")
    messages = [
        problems.get(name) or joined(dict.fromkeys(said[at]))
        for at, name in enumerate(table["name"])
    ]
    status = DictionaryColumn(has_failed.astype(np.int64), ["ok", "failed"])
    return table | {"status": status, "message": DictionaryColumn.of(messages)}


def _with_total(table: Columns) -> Columns:
    """The sum of the parts, to the last bit. Where one is unknown, it comes from the two ends."""
    total = sum(table[it] for it in PARTS)
    change = table["after"] - table["before"] + table["coupons"]
    return table | {"total": np.where(np.isnan(total), change, total)}


def _marked(table: Columns) -> Columns:
    """A row is `partial` if it lacks a figure, and did not fail."""
    lacks = np.isnan(sum(table[it] for it in PARTS)).astype(np.int64)
    codes = np.where(table["status"].where("failed".__eq__), 2, lacks)
    return table | {"status": DictionaryColumn(codes, ["ok", "partial", "failed"])}


def _by_book(trades: Columns) -> Columns:
    """A trade that lacks a part is left out of them all, so that they add up."""
    lacks = np.isnan(sum(trades[it] for it in PARTS))
    whole = {it: np.where(lacks, np.nan, trades[it]) for it in _FIGURES}
    undated = {"date": DictionaryColumn.constant("", len(lacks))}
    table = totals(trades | whole | undated, ["book"], _FIGURES)
    return _with_total({name: it for name, it in table.items() if name not in ("date", "left_out")})


def explain(
    trades: TradeTable | Any,
    before: Fits | Mapping[Any, Fit] | Fit,
    after: Fits | Mapping[Any, Fit] | Fit,
    *,
    trades_after: TradeTable | Any | None = None,
    by: t.By = "name",
    figure: t.Figure = "pv",
    before_date: t.DateLike | None = None,
    after_date: t.DateLike | None = None,
    gamma: float | None = None,
    fx: Mapping[str, float] | None = None,
    base_currency: str | None = None,
    threads: int | None = None,
    backend: t.Backend | None = None,
) -> Any:
    """The change in `pv` or in the `reserve` between two days' fits, by `name`, `book` or `trade`.

    One thing moves at a time, by full revaluation: `time`, as in theta; `rates`; `spreads`, with
    the recovery; `widths`; and `trades` that are new, changed or ended. These add up to `total`,
    which is `after` less `before`, plus the `coupons` that dropped out of the value in between.

    `trades_after` are the later day's, if they differ. `before_date` and `after_date` pick among
    fits of several dates. A name that fails on either day has no figures. The other keywords are
    those of `risk_table`, and one set of exchange rates serves both days. See also `plot_explain`.
    """
    check_choice("by", str(by), t.By)
    check_choice("figure", str(figure), t.Figure)
    backend, exchange = backend_for(trades, backend), Exchange(fx, base_currency)
    table, before, after = as_trades(trades), as_fits(before), as_fits(after)
    _check_one_day(before, before_date, "before")
    _check_one_day(after, after_date, "after")
    old = Portfolio(table, before, before_date)
    later = _with_dates(table, old) if trades_after is None else as_trades(trades_after)
    new = Portfolio(later, after, after_date)
    if old.date and new.date and old.date > new.date:
        raise InputError(f"before is of {old.date}, which is later than {new.date}; swap the fits")
    if not (old.life.is_live.any() or new.life.is_live.any()):
        raise InputError(f"no trade is alive on {old.date} or on {new.date}; check their dates")
    if by == "trade" and trades_after is not None and not all(later._trades.trade.values):
        (notes := Notes()).warn("trades with no id are matched by their row; add an id column")
        notes.emit()
    exchange.check(old.currencies() | new.currencies())

    options: Any = {"gamma": gamma, "threads": threads}
    days = _earlier(old, new, after_date, figure, **options), _later(new, figure, **options)
    labels = ["name"] if by == "name" else ["trade", "name", "book"]
    if by == "trade" and not any(old.trades.book.values + new.trades.book.values):
        labels.remove("book")
    result = _with_total(exchange.convert(_summed(*days, labels)))
    return to_frame(_by_book(result) if by == "book" else _marked(result), backend)


def plot_explain(table: Any, *, title: str = "") -> "Figure":
    """Draw the total of a result of `explain` as a waterfall, with one for each currency.

    Needs the `plot` extra.
    """
    from conic_cds._plot.waterfall import figure_of_change

    return figure_of_change(table, title)
