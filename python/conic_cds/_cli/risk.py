"""`conic-cds risk`."""

import math
import sys
from collections import defaultdict
from typing import Any

import click
import numpy as np

import conic_cds as cc
from conic_cds import _types as t
from conic_cds._cli import options, output
from conic_cds._cli.output import Columns, Destination, DictionaryColumn

_SUMMED = ("fair", "cs01", "jump_to_default", "standalone_cost", "hedge_cost", "netted_cost")
_MONEY = ("notional", "pv", "widen01", "ir01", "recovery01", "cost", "hedge", "residual", *_SUMMED)
_TRADES_PER_CURVE = 20
"""Roughly what loading and linearising one fit costs, in trades."""
_LONG_RUN = 40_000
"""Trades; fewer take about a second."""


def _close_outs(trades: Columns) -> Columns:
    """A row for each book, from its first trade's."""
    books = output.rows_of(trades, np.unique(trades["close_out"], return_index=True)[1])
    return books | {name.removeprefix("close_out_"): it for name, it in books.items()}


def _by_trade(trades: Columns, books: Columns, labels: list[str], result: Destination) -> None:
    """Book by book, without those that failed."""
    names, valued = [*trades], output.valued_rows(books)
    kept = names[: names.index("status")]
    if result.form == "table":
        kept = names[: names.index("cost_share") + 1]
        kept += [it for it in ("currency", "date") if len({*books[it].take(valued)}) > 1]
    order = np.argsort(trades["close_out"], kind="stable")
    rows = order[np.isin(trades["close_out"][order], valued)]
    result.write({name: trades[name].take(rows) for name in kept})
    for row in valued:
        fair, cost = books["fair"][row], books["netted_cost"][row]
        output.tell(
            "close-out",
            f"{labels[row]}: fair {fair:,.2f}, exit {fair - cost:,.2f}, cost {cost:,.2f} "
            f"at gamma {books['gamma'][row]:.6f}; one by one {books['standalone_cost'][row]:,.2f}",
        )


def _totals(books: Columns) -> Columns:
    """A row for each currency, and for each date if there are several. A figure that one of the
    names lacks has no total."""
    groups, is_dated = defaultdict[tuple[str, str], list[int]](list), len({*books["date"]}) > 1
    for row, (currency, date) in enumerate(zip(books["currency"], books["date"], strict=True)):
        groups[currency, date if is_dated else ""].append(row)
    keys = sorted(groups)
    sums = {it: [math.fsum(books[it][groups[key]]) for key in keys] for it in _SUMMED}
    currencies, dates = zip(*keys, strict=True)
    return {"name": ["total"] * len(keys), "currency": currencies, "date": dates, **sums}


def _for_reading(books: Columns, totals: Columns) -> list[Columns]:
    """The figures with their totals, and then the hedges."""
    labels = ["name", *(it for it in ("seniority", "clause", "currency") if any(books.get(it, ())))]
    if any(totals["date"]):
        labels.append("date")
    blank = [""] * len(totals["name"])
    texts = {it: DictionaryColumn.of([*books[it], *totals.get(it, blank)]) for it in labels}
    sums = {it: np.append(books[it], totals[it]) for it in _SUMMED}
    hedges = [it for it in books if it.startswith("hedge_") and it not in _SUMMED]
    traded = [it for it in hedges if np.nan_to_num(books[it]).any()]
    return [{**texts, **sums}, {it: books[it] for it in (*labels, *traded, "residual_cost")}]


def _by_name(books: Columns, result: Destination) -> None:
    valued = output.rows_of(books, output.valued_rows(books))
    totals = _totals(valued)
    if result.form == "table":
        result.write(*_for_reading(valued, totals))
        return
    # A row of totals would be counted again by whatever reads the file.
    result.write(books)
    for row, labels in enumerate(zip(totals["currency"], totals["date"], strict=True)):
        known = (it for it in _SUMMED if not math.isnan(totals[it][row]))
        figures = (f"{it} {totals[it][row]:,.2f}" for it in known)
        output.tell(" ".join(filter(None, ("total", *labels))), ", ".join(figures))


@click.command()
@click.argument("file")
@options.saved
@options.choice("--by", t.By, "What a row stands for.", has_default=True)
@click.option("--name", help="The fit for trades that have no name.")
@click.option("--coupon", type=options.COUPON, help="Where the file has none.")
@click.option("--gamma", type=float, help="One for all trades and books.  [default: their own]")
@options.reading
@options.writing
@options.threads
def risk(file: str, by: t.By, **given: Any) -> None:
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
    result = output.destination(given, file, money=_MONEY)
    fits = cc.load_all(given["fit"], lazy=True)
    trades = cc.read_trades(file, **options.for_call(cc.read_trades, given))
    keywords = options.for_call(cc.risk_table, given | {"by": by, "backend": "dict"})
    is_long = len(trades) + _TRADES_PER_CURVE * min(len(trades), len(fits)) >= _LONG_RUN
    with output.progress(f"Valuing {len(trades):,} trades", is_long) as progress:
        table = cc.risk_table(trades, fits, close_outs=True, progress=progress, **keywords)

    books = table if by == "name" else _close_outs(table)
    unnamed = {"ok": "the book", "failed": "trades with no name"}
    labels = [name or unnamed[it] for name, it in zip(books["name"], books["status"], strict=True)]
    failures = output.messages_of(labels, books, "failed")
    if len(failures) == len(labels):
        output.tell_first("failed", failures[1:])
        raise cc.InputError(f"{file}: " + books["message"][0])
    if by == "name":
        _by_name(books, result)
    else:
        _by_trade(table, books, labels, result)
    output.tell_first("note", output.messages_of(labels, books, "ok"))
    # Every failure is told, as a table by trade has no other place for it.
    for failure in failures:
        output.tell("failed", failure + "; that book is left out")
    if failures:
        sys.exit(1)
