"""`conic-cds risk`."""

import math
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import click
import numpy as np

import conic_cds as cc
from conic_cds import _types as t
from conic_cds._cli import options, output
from conic_cds._cli.output import Columns, Destination, DictionaryColumn, counted

_SUMMED = ("fair", "cs01", "jump_to_default", "standalone_cost", "hedge_cost", "netted_cost")
_MONEY = ("notional", "pv", "widen01", "ir01", "recovery01", "cost", "hedge", "residual", *_SUMMED)
_MORE_MONEY = ("index_", "current_notional", "upfront_paid")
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
    kept, is_whole = (
        names[: names.index("close_out")],
        not trades["status"].where("ok".__ne__)[rows].any(),
    )
    if result.form == "table":
        kept = names[: names.index("cost_share") + 1]
        kept += [
            it
            for it in ("currency", "date")
            if len({*books[it].take(output.valued_rows(books))}) > 1
        ]
        kept += [] if is_whole else ["status"]
    result.write({name: trades[name].take(rows) for name in kept})
    idle = np.bincount(trades["close_out"], trades["status"].where("ok".__ne__))
    for row in np.flatnonzero(books["status"].where("ok".__eq__)):
        fair, cost, gamma = (books[it][row] for it in ("fair", "netted_cost", "gamma"))
        figures = f"fair {fair:,.2f}, exit {fair - cost:,.2f}, cost {cost:,.2f}"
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


def _left_out(books: Columns, trades: cc.TradeTable) -> str:
    """What no total has."""
    counts = {
        "failed name": int(books["status"].where("failed".__eq__).sum()),
        "matured, terminated or later trade": int(np.sum(books.get("left_out", 0))),
        "other product": sum(trades.other_products.values()),
    }
    return "; ".join(counted(count, noun) for noun, count in counts.items() if count)


def _totals(books: Columns) -> Columns:
    """A row for each currency, and for each date if there are several. A figure that one of the
    names lacks has no total."""
    groups, is_dated = defaultdict[tuple[str, str], list[int]](list), len({*books["date"]}) > 1
    for row, (currency, date) in enumerate(zip(books["currency"], books["date"], strict=True)):
        groups[currency, date if is_dated else ""].append(row)
    keys = sorted(groups)
    sums = {it: [math.fsum(books[it][groups[key]]) for key in keys] for it in _SUMMED}
    currencies, dates = ([key[it] for key in keys] for it in (0, 1))
    return {"name": ["total"] * len(keys), "currency": currencies, "date": dates, **sums}


def _for_reading(books: Columns, totals: Columns, left_out: str) -> list[Columns]:
    """The figures with their totals, and then the hedges."""
    labels = ["name", *(it for it in ("seniority", "clause", "currency") if any(books.get(it, ())))]
    if any(totals["date"]):
        labels.append("date")
    blank = [""] * len(totals["name"])
    texts = {it: DictionaryColumn.of([*books[it], *totals.get(it, blank)]) for it in labels}
    sums: Columns = {it: np.append(books[it], totals[it]) for it in _SUMMED}
    for name in (it for it in books if it.startswith("index_")):
        sums[name] = np.append(books[name], [np.nan] * len(blank))
    if left_out:
        sums["leaves_out"] = DictionaryColumn.of(
            [""] * len(books["name"]) + [left_out] * len(blank)
        )
    hedges = [it for it in books if it.startswith("hedge_") and it not in _SUMMED]
    traded = [it for it in hedges if np.nan_to_num(books[it]).any()]
    return [{**texts, **sums}, {it: books[it] for it in (*labels, *traded, "residual_cost")}]


def _by_name(books: Columns, left_out: str, result: Destination) -> None:
    valued = output.rows_of(books, np.flatnonzero(books["status"].where("ok".__eq__)))
    totals = _totals(valued)
    if result.form == "table":
        result.write(*_for_reading(valued, totals, left_out))
        return
    # A row of totals would be counted again by whatever reads the file.
    result.write(books)
    for row, labels in enumerate(zip(totals["currency"], totals["date"], strict=True)):
        known = (it for it in _SUMMED if not math.isnan(totals[it][row]))
        figures = ", ".join(f"{it} {totals[it][row]:,.2f}" for it in known)
        figures += f"; leaves out {left_out}" if left_out else ""
        output.tell(" ".join(filter(None, ("total", *labels))), figures)


def _indices(given: list[str], trades: cc.TradeTable, date: Any) -> dict[str, cc.CreditIndex]:
    """By the name given, else by the one saved, else by the file's if any trade has that."""
    indices: dict[str, cc.CreditIndex] = {}
    for text in given:
        name, _, path = ("", "", text) if Path(text).exists() else text.rpartition("=")
        fits, stem = cc.load_all(path, lazy=True), Path(path).stem
        with output.naming(path):
            index = cc.CreditIndex(fits, date=date)
        name = (
            name or index.name or (stem if stem in trades.to_frame("dict")["name"].values else "")
        )
        if indices.setdefault(name, index) is not index:
            raise cc.InputError(f"two indices are called {name!r}; give each as --index NAME=FILE")
    return indices


@click.command()
@click.argument("file")
@options.saved
@options.choice("--by", t.By, "What a row stands for.", has_default=True)
@click.option("--name", help="The fit for trades that have no name.")
@click.option("--coupon", type=options.COUPON, help="Where the file has none.")
@click.option("--gamma", type=float, help="One for all trades and books.  [default: their own]")
@options.hedge_tenors
@options.repeated("--index", "[NAME=]FILE", "An index's constituents, from index --save.")
@options.choice("--side", t.SideRule, "Of protection, where the file leaves it in doubt.")
@options.choice("--side-of", t.SideOf, "What the file's buy, long or positive notional is of.")
@options.choice("--unit", t.Unit, "The unit of bare coupons.")
@options.scale
@options.stub
@options.reading
@options.writing
@options.threads
def risk(file: str, by: t.By, **given: Any) -> None:
    """Give the sensitivities and the bid-offer reserves of a portfolio, by trade or by name.

    FILE has a row for each trade: maturity or tenor, coupon, notional and side, and optionally an
    id, a name, dates and other terms. Figures are money, signed for the holder. CSV and JSON add
    theta and CS01 by tenor.

    By name there are three reserves: standalone_cost to leave trade by trade, hedge_cost to flatten
    the book at the quotes, and netted_cost to leave it as one package. A positive hedge notional
    buys protection. Each currency has its own total.

    \b
    Examples:
      conic-cds calibrate quotes.csv --rate 3% --save fits.json
      conic-cds risk trades.csv --fit fits.json
      conic-cds risk trades.csv --fit fits.json --by name
      conic-cds risk trades.csv --fit fits.json --index index.json --hedge-tenors 5Y
    """
    result = output.destination(given, file, *given["index"], money=_MONEY + _MORE_MONEY)
    fits = cc.load_all(given["fit"], lazy=True)
    trades = cc.read_trades(file, **options.for_call(cc.read_trades, given))
    keywords = options.for_call(cc.risk_table, given | {"by": by, "backend": "dict"})
    keywords["indices"] = _indices(given["index"], trades, given["date"])
    is_long = len(trades) + _TRADES_PER_CURVE * min(len(trades), len(fits)) >= _LONG_RUN
    with output.progress(f"Valuing {len(trades):,} trades", is_long) as progress:
        table = cc.risk_table(trades, fits, close_outs=True, progress=progress, **keywords)

    books = table if by == "name" else _close_outs(table)
    unnamed = {"failed": "trades with no name"}
    labels = [
        name or unnamed.get(it, "the book")
        for name, it in zip(books["name"], books["status"], strict=True)
    ]
    failures = output.messages_of(labels, books, "failed")
    if len(failures) == len(labels):
        output.tell_first("failed", failures[1:])
        raise cc.InputError(f"{file}: " + books["message"][0])
    if by == "name":
        _by_name(books, _left_out(books, trades), result)
        notes = zip(labels, books["status"], books["message"], strict=True)
        output.tell_first(
            "note", [f"{a}: " + it for a, status, it in notes if it and status != "failed"]
        )
    else:
        _by_trade(table, books, labels, result)
        output.tell_first("note", _notes_by_trade(table))
    # Every failure is told, as a table by trade has no other place for it.
    for failure in failures:
        output.tell("failed", failure + "; that book is left out")
    if failures:
        sys.exit(1)
