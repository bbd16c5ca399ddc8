"""`conic-cds risk`."""

import math
import sys
from collections import defaultdict
from collections.abc import Sequence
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
_FROM_MID = ("reserve", "mid_pv", "exit")
_MORE_MONEY = (*_FROM_MID, "index_", "current_notional", "upfront_paid")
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
        kept.insert(kept.index("pv") + 1, "reserve")
        kept += [
            it
            for it in ("currency", "date")
            if len({*books[it].take(output.valued_rows(books))}) > 1
        ]
        kept += [] if is_whole else ["status"]
    result.write({name: trades[name].take(rows) for name in kept})
    is_idle = trades["status"].where("ok".__ne__)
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


def _left_out(books: Columns, trades: cc.TradeTable) -> str:
    """What no total has."""
    counts = {
        "failed name": int(books["status"].where("failed".__eq__).sum()),
        "matured, terminated or later trade": int(np.sum(books.get("left_out", 0))),
        "other product": sum(trades.other_products.values()),
    }
    return "; ".join(counted(count, noun) for noun, count in counts.items() if count)


def _totals(books: Columns, names: Sequence[str]) -> Columns:
    """A row for each currency, and for each date if there are several. A figure that one of the
    names lacks has no total."""
    groups, is_dated = defaultdict[tuple[str, str], list[int]](list), len({*books["date"]}) > 1
    for row, (currency, date) in enumerate(zip(books["currency"], books["date"], strict=True)):
        groups[currency, date if is_dated else ""].append(row)
    keys = sorted(groups)
    sums = {it: [math.fsum(books[it][groups[key]]) for key in keys] for it in names}
    currencies, dates = ([key[it] for key in keys] for it in (0, 1))
    return {"currency": currencies, "date": dates, **sums}


def _with_totals(books: Columns, totals: Columns, label: str, left_out: str) -> Columns:
    """The labels of each row, and then the figures that have totals."""
    blank = [""] * len(totals["date"])
    totals = {"name": [label] * len(blank), **totals}
    texts = {it: DictionaryColumn.of([*books[it], *totals.get(it, blank)]) for it in _labels(books)}
    sums = {it: np.append(books[it], totals[it]) for it in [*totals][3:]}
    if not left_out:
        return texts | sums
    remarks = DictionaryColumn.of([""] * len(books["name"]) + [left_out] * len(blank))
    return texts | sums | {"leaves_out": remarks}


def _labels(books: Columns) -> list[str]:
    labels = ["name", *(it for it in ("seniority", "clause", "currency") if any(books.get(it, ())))]
    return [*labels, "date"] if len({*books["date"]}) > 1 else labels


def _tell_totals(level: str, totals: Columns, left_out: str) -> None:
    for row, labels in enumerate(zip(totals["currency"], totals["date"], strict=True)):
        known = (it for it in [*totals][2:] if not math.isnan(totals[it][row]))
        figures = ", ".join(f"{it} {totals[it][row]:,.2f}" for it in known)
        figures += f"; leaves out {left_out}" if left_out else ""
        output.tell(" ".join(filter(None, (level, *labels))), figures)


def _by_name(books: Columns, left_out: str, result: Destination) -> None:
    """The reserves, then the other figures, then the hedges."""
    valued = output.rows_of(books, np.flatnonzero(books["status"].where("ok".__eq__)))
    has_none = np.isnan(valued["reserve"])
    reserves = _totals(output.rows_of(valued, np.flatnonzero(~has_none)), _FROM_MID)
    lacking = f"{counted(int(has_none.sum()), 'name')} with no reserve" if has_none.any() else ""
    not_reserved, totals = "; ".join(filter(None, [left_out, lacking])), _totals(valued, _SUMMED)
    if result.form != "table":
        # A row of totals would be counted again by whatever reads the file.
        result.write(books)
        _tell_totals("all", reserves, not_reserved)
        _tell_totals("total", totals, left_out)
        return
    figures = _with_totals(valued, totals, "total", left_out)
    for name in (it for it in books if it.startswith("index_")):
        figures[name] = np.append(valued[name], [np.nan] * len(totals["date"]))
    hedges = [it for it in books if it.startswith("hedge_") and it not in _SUMMED]
    traded = [it for it in hedges if np.nan_to_num(valued[it]).any()]
    result.write(
        # Scripts find the second table's totals by their label, so these have another.
        _with_totals(valued, reserves, "all", not_reserved),
        figures,
        {it: valued[it] for it in (*_labels(valued), *traded, "residual_cost")},
    )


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

    reserve is a name's value at the mids less what leaving its trades as one package would bring; a
    trade has its share. By name, three costs are measured from the fair value: standalone_cost to
    leave trade by trade, hedge_cost to flatten the book at the quotes, and netted_cost to leave it
    as a package. A positive hedge notional buys protection. Each currency has its own total.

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
