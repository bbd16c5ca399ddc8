"""The workbook of a day's risk and reserves."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from conic_cds import _types as t
from conic_cds._index.credit_index import CreditIndex
from conic_cds._io import disk
from conic_cds._io.kinds.trades.table import TradeTable
from conic_cds._io.notes import counted, inputs_of
from conic_cds._io.table_kind import sources_in
from conic_cds._model.columns import Columns, DictionaryColumn, concatenate, rows_of
from conic_cds._model.fit import Fit
from conic_cds._model.text import distortion_name
from conic_cds._portfolio.exchange import Exchange
from conic_cds._portfolio.portfolio import Portfolio, as_trades
from conic_cds._portfolio.risk import by_name, by_trade
from conic_cds._portfolio.totals import totals
from conic_cds._report.audit import Entry, audit_sheet, digests
from conic_cds._report.workbook import Sheet, check_rows, write_workbook
from conic_cds._tables.fit_sources import ListedFits
from conic_cds._tables.fits import Fits
from conic_cds.errors import InputError, joined

_SUMMARY = ("reserve", "mid_pv", "exit", "cs01")
_LARGEST = 5
"""Names under each book, so that a summary of several books fits a page."""
_FIRST = ("trade", "book", "name", "seniority", "clause", "currency", "date", "status", "maturity")
_FIRST_FIGURES = ("coupon", "notional", "side", *_SUMMARY[:3], "pv", "clean_pv", "accrued")


def _summary(trades: Columns, portfolio: Portfolio, other_products: int) -> Sheet:
    """All books, and then each with the names of its largest reserves, in order of reserve."""
    count = len(trades["status"])
    every_name = {"name": DictionaryColumn.constant("all names", count)}
    every_book = {"book": DictionaryColumn.constant("all books", count)}
    book = portfolio.trades.book.filled_from(DictionaryColumn.constant("no book", count))
    has_books = any(portfolio.trades.book.values)
    own = (
        trades | ({"book": book} if has_books else every_book) | {"name": trades["close_out_name"]}
    )

    def ranked(table: Columns) -> Columns:
        sums = totals(table, ["book", "name"], _SUMMARY)
        return rows_of(sums, np.argsort(-sums["reserve"], kind="stable"))

    books, names = ranked(own | every_name), ranked(own)
    whole = ranked(own | every_name | every_book) if has_books else books
    if other_products:
        remark = f"it leaves out {counted(other_products, 'row')} of other products"
        whole["message"] = DictionaryColumn.of([joined([it, remark]) for it in whole["message"]])
    parts = [whole] if has_books else []
    bold, places = {*range(sum(len(it["book"]) for it in parts))}, dict[Any, list[int]]()
    for row, key in enumerate(zip(names["book"], names["currency"], names["date"], strict=True)):
        places.setdefault(key, []).append(row)
    size = len(bold)
    for row, key in enumerate(zip(books["book"], books["currency"], books["date"], strict=True)):
        largest = np.array(places.get(key, [])[:_LARGEST], np.int64)
        parts += [rows_of(books, np.array([row])), rows_of(names, largest)]
        bold.add(size)
        size += 1 + len(largest)
    shown = ("book", "name", "currency", "date", *_SUMMARY, "status", "message")
    return Sheet(
        "summary", {it: concatenate([part[it] for part in parts]) for it in shown}, bold=bold
    )


def _arranged(table: Columns) -> Columns:
    """The labels and the reserve first, and the message last."""
    names = [it for it in table if not it.startswith("close_out") and it != "message"]
    first = [it for it in (*_FIRST, *_FIRST_FIGURES) if it in table]
    return {it: table[it] for it in (*first, *names, "message")}


def _hedges(names: Columns) -> Columns:
    """A row for each trade to make, in the currency that it is traded in."""
    columns = [it for it in names if it.startswith("hedge_") and it != "hedge_cost"]
    sizes = np.nan_to_num(np.reshape([names[it] for it in columns], (-1, len(names["name"])))).T
    rows, tenors = np.nonzero(sizes)
    labels = [it for it in ("name", "seniority", "clause", "currency") if it in names]
    return {
        **{it: names[it].take(rows) for it in labels},
        "tenor": DictionaryColumn(tenors, [it.removeprefix("hedge_") for it in columns]),
        "side": DictionaryColumn((sizes[rows, tenors] < 0).astype(np.int64), ["buy", "sell"]),
        "notional": np.abs(sizes[rows, tenors]),
    }


def _used(portfolio: Portfolio) -> Fits:
    fits, errors = portfolio.fits, portfolio.fits._source.errors
    curves = [*dict.fromkeys(it.curve for it in portfolio.books if it.curve >= 0)]
    curves = [it for it in curves if it not in errors]
    keys, used = [fits._keys_in_currency[it] for it in curves], [*map(fits._source.fit, curves)]
    for index, members in portfolio.indices.constituents().items():
        for at, key in enumerate(members._keys_in_currency):
            keys.append(key._replace(name=f"{key.name} in {index or 'the index'}"))
            used.append(members._source.fit(at))
    return Fits._of(keys, ListedFits.of(used), None)


def _curves(fits: Fits, threads: int | None) -> Sheet:
    table, quotes = fits.to_frame("dict", threads=threads), [it.quotes for _, it in fits._fitted()]
    table["recovery"] = np.concatenate([[it.recovery] * len(it.tenors) for it in quotes])
    return Sheet("curves", _arranged(table), money=())


def _estimated(fits: Fits) -> Iterator[Entry]:
    for key, fit in fits._fitted():
        for source, section in (
            ("filled", "filled"),
            ("proxy", "proxied"),
            ("bonds", "from bonds"),
        ):
            pairs = zip(fit.tenors, fit.quotes.sources, strict=True)
            if tenors := [tenor for tenor, it in pairs if it == source]:
                yield Entry(section, key.label, ", ".join(tenors))


def _left_out(table: TradeTable, trades: Columns) -> Iterator[Entry]:
    for product, count in table.other_products.items():
        yield Entry("left out", product, f"{counted(count, 'row')} of a product that is no CDS")
    for row in np.flatnonzero(trades["status"].where("ok".__ne__)).tolist():
        item = f"{trades['trade'][row]} on {trades['name'][row]}".removesuffix(" on ")
        yield Entry("left out", item, f"{trades['status'][row]}: {trades['message'][row]}")


def _model_options(fits: Fits) -> dict[str, str]:
    """Each one's values among the fits."""
    values = dict[str, dict[str, None]]()
    for _, fit in fits._fitted():
        for name, value in fit.options.items():
            values.setdefault(name, {})[distortion_name(value)] = None
    return {name: ", ".join(it) for name, it in values.items()}


def write_report(
    path: t.PathLike,
    trades: TradeTable | Any,
    fits: Fits | Mapping[Any, Fit] | Fit,
    *,
    date: t.DateLike | None = None,
    gamma: float | None = None,
    hedge_tenors: t.Times | None = None,
    indices: Mapping[str, CreditIndex] | None = None,
    fx: Mapping[str, float] | None = None,
    base_currency: str | None = None,
    threads: int | None = None,
    inputs: Iterable[t.PathLike] | t.PathLike = (),
    options: Mapping[str, object] | None = None,
    notes: Iterable[str] | str = (),
) -> dict[str, str]:
    """Write a portfolio's risk and reserves as an .xlsx workbook, whole or not at all.

    Its sheets are a `summary` of the reserve by book, `names`, `trades`, `hedges`, `curves` and
    `audit`. The last lists the files that the trades and the fits came from, with their SHA-256;
    the options and notes; and all that was filled, proxied or left out. `inputs`, `options` and
    `notes` add your own to it, such as a file of rates. The other keywords are those of
    `risk_table`. It returns the message of each name that failed.
    """
    table, exchange = as_trades(trades), Exchange(fx, base_currency)
    check_rows(len(table), "the trades")
    portfolio = Portfolio(table, fits, date, indices)
    exchange.check(portfolio.currencies())
    used, said = _used(portfolio), [*table.notes, *portfolio.fits._notes]
    check_rows(sum(len(fit.tenors) for _, fit in used._fitted()), "the curves")
    files = inputs_of(table.notes) | inputs_of(portfolio.fits._notes)
    files |= digests(it for it in (sources_in(inputs) if inputs else ()) if str(it) not in files)
    if disk.as_path(path).is_file() and os.path.realpath(path) in map(os.path.realpath, files):
        raise InputError(f"{path} is an input, and would be overwritten; choose another path")

    settings: Any = {"gamma": gamma, "hedge_tenors": hedge_tenors, "threads": threads}
    names = by_name(portfolio, **settings)
    rows = zip(names["name"], names["status"], names["message"], strict=True)
    messages = [(name, status, it) for name, status, it in rows if it]
    failures = {name: it for name, status, it in messages if status == "failed"}
    if all(it == "failed" for it in names["status"]):
        raise InputError("no trade can be valued: " + next(iter(failures.values())))
    by_trades = exchange.convert(by_trade(portfolio, close_outs=True, **settings))

    given = {"date": date, "gamma": gamma, "hedge_tenors": hedge_tenors, "fx": fx}
    given |= {"base_currency": base_currency, "indices": [*indices] if indices else None}
    chosen = {name: it for name, it in given.items() if it is not None}
    said += [notes] if isinstance(notes, str) else notes
    entries = [Entry("note", name, it) for name, status, it in messages if status == "ok"]
    entries += [*_estimated(used), *_left_out(table, by_trades)]
    sheets = [
        _summary(by_trades, portfolio, sum(table.other_products.values())),
        Sheet("names", _arranged(exchange.convert(names))),
        Sheet("trades", _arranged(by_trades)),
        Sheet("hedges", _hedges(names)),
        *([_curves(used, threads)] if used else []),
        audit_sheet(files, {**(options or {}), **_model_options(used), **chosen}, said, entries),
    ]
    write_workbook(path, sheets)
    return failures
