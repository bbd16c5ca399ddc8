"""`conic-cds risk`."""

import math
import sys
from collections import defaultdict
from typing import Any, NamedTuple

import click
import numpy as np

from conic_cds import _types as t
from conic_cds._cli import options, output
from conic_cds._io import disk
from conic_cds._io.kinds.trades.read import TradeOptions, read_trade_file
from conic_cds._io.notes import Notes
from conic_cds._io.saved.json_fits import SavedFits
from conic_cds._model.columns import Columns, DictionaryColumn, as_arrays
from conic_cds._portfolio.matching import Curves, NameBook, check_unnamed
from conic_cds._portfolio.risk import Portfolio
from conic_cds.errors import InputError

_SUMMED = ("fair", "cs01", "jump_to_default", "standalone_cost", "hedge_cost", "netted_cost")
_MONEY = ("notional", "pv", "widen01", "ir01", "recovery01", "cost_share", "hedge_", *_SUMMED)
_TRADES_PER_CURVE = 20
"""Roughly what loading and linearising one fit costs, in trades."""
_LONG_RUN = 40_000
"""Trades; fewer take about a second."""


def _rows(columns: Columns, rows: t.Integers) -> Columns:
    return {name: it.take(rows) for name, it in columns.items()}


class Total(NamedTuple):
    """Of the names of one currency and valuation date."""

    currency: str
    date: str
    """Empty if every name has the same."""
    figures: dict[str, float]


def _label(book: NameBook) -> str:
    return book.key.name or ("trades with no name" if book.problem else "the book")


def _by_trade(valued: Portfolio, form: str, path: str | None) -> None:
    """Book by book, without those that failed."""
    columns, totals = valued.by_trade(), as_arrays(valued.by_name())
    kept = [*columns][: -2 if form != "table" else [*columns].index("cost_share") + 1]
    if form == "table":
        valid = [book.key for book in valued.books if not book.problem]
        kept += [it for it in ("currency", "date") if len({getattr(key, it) for key in valid}) > 1]
    rows = np.concatenate([book.trades for book in valued.books if not book.problem])
    output.write(_rows({name: columns[name] for name in kept}, rows), form, path, _MONEY)
    figures = (totals[it].tolist() for it in ("fair", "netted_cost", "gamma", "standalone_cost"))
    for book, fair, cost, gamma, standalone in zip(valued.books, *figures, strict=True):
        if not book.problem:
            output.tell(
                "close-out",
                f"{_label(book)}: fair {fair:,.2f}, exit {fair - cost:,.2f}, cost {cost:,.2f} "
                f"at gamma {gamma:.6f}; one by one {standalone:,.2f}",
            )


def _totals(valued: Portfolio, columns: dict[str, Any]) -> list[Total]:
    """Over the names that were valued. A figure that one of them lacks has none."""
    groups = defaultdict[tuple[str, str], list[int]](list)
    for row, book in enumerate(valued.books):
        if not book.problem:
            groups[book.key.currency, str(book.key.date)].append(row)
    is_dated = len({date for _, date in groups}) > 1
    return [
        Total(currency, date * is_dated, {it: math.fsum(columns[it][rows]) for it in _SUMMED})
        for (currency, date), rows in sorted(groups.items())
    ]


def _for_reading(columns: Columns, totals: list[Total]) -> list[Columns]:
    """The figures with their totals, and then the hedges."""
    arrays = as_arrays(columns, dates=())
    labels = [it for it in ("name", "seniority", "clause", "currency") if any(arrays.get(it, ()))]
    labels = [*dict.fromkeys(["name", *labels])] + ["date"] * bool(totals[0].date)
    added = {it: [getattr(own, it) for own in totals] for it in ("currency", "date")}
    added["name"] = ["total"] * len(totals)
    figures: Columns = {
        **{
            it: DictionaryColumn.of([*arrays[it], *added.get(it, [""] * len(totals))])
            for it in labels
        },
        **{it: np.append(arrays[it], [own.figures[it] for own in totals]) for it in _SUMMED},
    }
    hedges = {
        name: it
        for name, it in columns.items()
        if name.startswith("hedge_") and name not in _SUMMED and np.nan_to_num(arrays[name]).any()
    }
    residual = {"residual_cost": columns["residual_cost"]}
    return [figures, {**{it: columns[it] for it in labels}, **hedges, **residual}]


def _by_name(valued: Portfolio, form: str, path: str | None) -> None:
    columns = valued.by_name()
    totals = _totals(valued, as_arrays(columns))
    if form == "table":
        kept = _rows(columns, np.flatnonzero([not book.problem for book in valued.books]))
        output.write_tables(_for_reading(kept, totals), path, (*_MONEY, "residual_cost"))
        return
    # A row of totals would be counted again by whatever reads the file.
    output.write(columns, form, path)
    for currency, date, total in totals:
        figures = (f"{name} {it:,.2f}" for name, it in total.items() if not math.isnan(it))
        output.tell(" ".join(filter(None, ("total", currency, date))), ", ".join(figures))


def _report(valued: Portfolio) -> None:
    notes = zip(valued.books, valued.notes, strict=True)
    output.tell_first("note", [f"{_label(book)}: {note}" for book, note in notes if note])
    # Every failure is told, as a table by trade has no other place for it.
    for book in valued.books:
        if book.problem:
            output.tell("failed", f"{_label(book)}: {book.problem}; that book is left out")


@click.command()
@click.argument("file")
@click.option("--fit", "saved", metavar="FILE", required=True, help="What calibrate --save wrote.")
@options.choice("--by", t.By, "What a row stands for.", has_default=True)
@click.option("--name", help="The fit for trades that have no name.")
@click.option("--date", type=options.DATE, help="Picks among fits of several dates.")
@click.option("--coupon", type=options.COUPON, help="Where the file has none.")
@click.option(
    "--gamma", type=float, help="One gamma for every trade and book.  [default: each one's own]"
)
@options.reading
@options.writing
@options.threads
def risk(file: str, saved: str, by: t.By, form: str | None, **given: Any) -> None:
    """Give the sensitivities and the bid-offer reserves of a portfolio, by trade or by name.

    FILE has a row for each trade: maturity or tenor, coupon, notional and side, and optionally id,
    name, trade_date and currency. Figures are money, signed for the holder. CSV and JSON add theta
    and CS01 by tenor.

    By name there are three reserves: standalone_cost to leave trade by trade, hedge_cost to flatten
    the book at the quotes, and netted_cost to leave it as one package. A positive hedge notional
    buys protection. Each currency has its own total.

    \b
    Examples:
      conic-cds calibrate quotes.csv --rate 3% --save fits.json
      conic-cds risk trades.csv --fit fits.json
      conic-cds risk trades.csv --fit fits.json --by name
    """
    form, notes = output.resolve_form(form, given["output"]), Notes()
    output.check_targets([given["output"]], [file, saved])
    fits = SavedFits(saved)
    trades = read_trade_file(file, TradeOptions.of(given), notes)
    output.tell_notes(notes)
    with disk.naming(file):
        check_unnamed(trades, fits.keys)

    curves = Curves(fits.keys_in_currency, fits.fit)
    run = {name: given[name] for name in ("date", "gamma", "threads")}
    is_long = len(trades) + _TRADES_PER_CURVE * min(len(trades), len(fits.keys)) >= _LONG_RUN
    with output.progress(f"Valuing {len(trades):,} trades", is_long) as progress:
        valued = Portfolio(trades, curves, by=by, progress=progress, **run)
    if all(book.problem for book in valued.books):
        first, *others = valued.books
        output.tell_first("failed", [f"{_label(book)}: {book.problem}" for book in others])
        raise InputError(f"{file}: {first.problem}")
    (_by_name if by == "name" else _by_trade)(valued, form, given["output"])
    _report(valued)
    if any(book.problem for book in valued.books):
        sys.exit(1)
