"""`conic-cds risk`."""

import math
import sys
from typing import Any

import click
import numpy as np

import conic_cds as cc
from conic_cds import _types as t
from conic_cds._cli import options, output, portfolio
from conic_cds._cli.output import Columns, Destination, counted
from conic_cds._cli.totals import Totals, labels_of, valued, write_with_totals

_SUMMED = ("fair", "cs01", "jump_to_default", "standalone_cost", "hedge_cost", "netted_cost")
_MONEY = ("notional", "pv", "widen01", "ir01", "recovery01", "cost", "hedge", "residual", *_SUMMED)
_FROM_MID = ("reserve", "mid_pv", "exit")
_MORE_MONEY = (
    *_FROM_MID,
    "clean_pv",
    "accrued",
    "theta",
    "index_",
    "current_notional",
    "upfront_paid",
)
_OF_BOOKS = ("pv", "cs01", "ir01", "jump_to_default", "standalone_cost", "cost_share")
_TRADES_PER_CURVE = 20
"""Roughly what loading and linearising one fit costs, in trades."""
_LONG_RUN = 40_000
"""Trades; fewer take about a second."""


def _close_outs(trades: Columns) -> Columns:
    """A row for each book, from its first live trade's if it has one."""
    order = np.argsort(~trades["status"].where(("ok", "failed").__contains__), kind="stable")
    firsts = order[np.unique(trades["close_out"][order], return_index=True)[1]]
    books = output.rows_of(trades, firsts)
    return books | {name.removeprefix("close_out_"): it for name, it in books.items()}


def _by_trade(trades: Columns, books: Columns, labels: list[str], result: Destination) -> None:
    """Book by book, without the trades that failed."""
    names, order = [*trades], np.argsort(trades["close_out"], kind="stable")
    rows = order[trades["status"].where("failed".__ne__)[order]]
    kept, is_idle = (
        [it for it in names if not it.startswith("close_out")],
        trades["status"].where("ok".__ne__),
    )
    if result.form == "table":
        kept = names[: names.index("cost_share") + 1]
        kept.insert(kept.index("pv") + 1, "reserve")
        shown = output.rows_of(books, output.valued_rows(books))
        kept += [it for it in ("currency", "date") if len({*shown[it]}) > 1]
        kept += ["product"] if "product" in trades else []
        kept += ["status"] if is_idle[rows].any() else []
    result.write({name: trades[name].take(rows) for name in kept})
    idle = np.bincount(trades["close_out"], is_idle)
    reserves = np.bincount(trades["close_out"], np.where(is_idle, 0, trades["reserve"]))
    for row in np.flatnonzero(books["status"].where("ok".__eq__)):
        fair, cost, gamma = (books[it][row] for it in ("fair", "netted_cost", "gamma"))
        figures = "no reserve" if math.isnan(reserves[row]) else f"reserve {reserves[row]:z,.2f}"
        figures += f"; fair {fair:,.2f}, exit {fair - cost:,.2f}, cost {cost:,.2f}"
        figures += "" if math.isnan(gamma) else f" at gamma {gamma:.6f}"
        figures += f"; one by one {books['standalone_cost'][row]:,.2f}"
        figures += f"; leaves out {counted(int(idle[row]), 'trade')}" if idle[row] else ""
        output.tell("close-out", f"{labels[row]}: {figures}")


def _notes_by_trade(trades: Columns) -> list[str]:
    """Each message once for a book, with the first trade that has it."""
    rows = np.flatnonzero(trades["message"].where(bool) & trades["status"].where("failed".__ne__))
    pairs = (
        trades["close_out"][rows] * len(trades["message"].values) + trades["message"].codes[rows]
    )
    _, firsts, counts = np.unique(pairs, return_index=True, return_counts=True)
    sizes, notes = np.bincount(trades["close_out"]), []
    for row, count in zip(rows[firsts], counts.tolist(), strict=True):
        label = trades["close_out_name"][row] or "the book"
        if count < sizes[trades["close_out"][row]]:
            label += f", {trades['trade'][row]}" + (f" and {count - 1:,} more" if count > 1 else "")
        notes.append(f"{label}: " + trades["message"][row])
    return notes


def _by_name(books: Columns, other_products: int, result: Destination) -> None:
    """The reserves, then the other figures, then the hedges."""
    reserves = Totals(books, _FROM_MID, "name", other_products)
    totals = Totals(books, _SUMMED, "name", other_products, without="figure")
    if result.form != "table":
        result.write(books)
        reserves.tell("all")
        totals.tell()
        return
    rows, figures = valued(books), totals.under_rows()
    for name in (it for it in books if it.startswith("index_")):
        figures[name] = np.append(rows[name], [np.nan] * len(totals.sums))
    hedges = [it for it in books if it.startswith("hedge_") and it not in _SUMMED]
    traded = [it for it in hedges if np.nan_to_num(rows[it]).any()]
    of_hedges = {it: rows[it] for it in (*labels_of(rows), *traded, "residual_cost")}
    # Scripts find the second table's totals by their label, so the first's have another.
    result.write(reserves.under_rows("all"), figures, of_hedges)


def _write_table(
    table: Columns, by: t.By, trades: cc.TradeTable, file: str, result: Destination
) -> bool:
    """Says whether anything failed."""
    other_products = portfolio.other_products(trades)
    if by == "book":
        portfolio.check_any_valued(table, file)
        reserves = Totals(table, _FROM_MID, by, other_products)
        others = Totals(table, _OF_BOOKS, by, other_products, without="cell")
        return write_with_totals(table, [reserves, others], result)
    books = table if by == "name" else _close_outs(table)
    unnamed = {"failed": "trades with no name"}
    pairs = zip(books["name"], books["status"], strict=True)
    labels = [name or unnamed.get(status, "the book") for name, status in pairs]
    failures = output.messages_of(labels, books, "failed")
    if len(failures) == len(labels):
        output.tell_first("failed", failures[1:])
        portfolio.check_any_valued(books, file)
    if by == "name":
        _by_name(books, other_products, result)
        rows = zip(labels, books["status"], books["message"], strict=True)
        notes = [f"{label}: " + it for label, status, it in rows if it and status != "failed"]
    else:
        _by_trade(table, books, labels, result)
        notes = _notes_by_trade(table)
    output.tell_first("note", notes)
    # Every failure is told, as a table by trade has no other place for it.
    for failure in failures:
        output.tell("failed", failure + "; that book is left out")
    return bool(failures)


@click.command()
@click.argument("file")
@click.option("--fit", metavar="FILE", help="What calibrate --save wrote.")
@click.option("--date", type=options.DATE, help="That of the quotes, or one among the fits'.")
@options.by("trade")
@portfolio.valuing
@options.hedge_tenors
@portfolio.index_files
@portfolio.trade_options
@portfolio.quote_files
@options.writing
@options.threads
def risk(file: str, by: t.By, **given: Any) -> None:
    """Give the sensitivities and the bid-offer reserves of a portfolio, by trade, name or book.

    FILE has a row for each trade: maturity or tenor, coupon, notional and side, and optionally an
    id, a name, a book, dates and other terms. Figures are money, signed for the holder. CSV and
    JSON add theta, the clean value and CS01 by tenor. --output report.xlsx writes the whole report.

    reserve is a name's value at the mids less what leaving its trades as one package would bring; a
    trade has its share. By name, three costs are measured from the fair value: standalone_cost to
    leave trade by trade, hedge_cost to flatten the book at the quotes, and netted_cost to leave it
    as a package. A positive hedge notional buys protection. Each currency has its own total, unless
    there is a base currency.

    \b
    Examples:
      conic-cds risk trades.csv --quotes quotes.csv --rates rates.csv --output report.xlsx
      conic-cds risk trades.csv --fit fits.json --by name
      conic-cds risk trades.csv --fit fits.json --by book --base-currency USD --fx EUR=1.08
      conic-cds risk trades.csv --fit fits.json --index index.json --hedge-tenors 5Y
    """
    sources = file, *portfolio.index_paths(given)
    result = output.destination(given, *sources, money=_MONEY + _MORE_MONEY)
    trades = portfolio.read_trades(file, given)
    result.check_rows(len(trades))
    fits, indices = portfolio.fits_of(given), portfolio.indices_of(given, trades)
    if result.form == "xlsx":
        keywords = options.for_call(cc.write_report, given | {"indices": indices})
        keywords |= {"inputs": result.inputs, "options": options.flags_given()}
        notes = [it.detail for it in output.heard]
        failures = cc.write_report(result.path, trades, fits, notes=notes, **keywords)
        output.tell_first("failed", [f"{name}: " + it for name, it in failures.items()])
        sys.exit(1 if failures else 0)
    keywords = options.for_call(cc.risk_table, given | {"by": by, "backend": "dict"})
    keywords |= {"indices": indices, "close_outs": True}
    is_long = len(trades) + _TRADES_PER_CURVE * min(len(trades), len(fits)) >= _LONG_RUN
    with output.progress(f"Valuing {len(trades):,} trades", is_long) as progress:
        table = cc.risk_table(trades, fits, progress=progress, **keywords)
    if _write_table(table, by, trades, file, result):
        sys.exit(1)
