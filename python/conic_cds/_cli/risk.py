"""`conic-cds risk`."""

import math
import sys
from collections import defaultdict
from typing import Any, NamedTuple

import click
import numpy as np

import conic_cds as cc
from conic_cds import _types as t
from conic_cds._cli import options, output
from conic_cds._cli.output import Columns, DictionaryColumn

_SUMMED = ("fair", "cs01", "jump_to_default", "standalone_cost", "hedge_cost", "netted_cost")
_MONEY = ("notional", "pv", "widen01", "ir01", "recovery01", "cost_share", "hedge_", *_SUMMED)
_TRADES_PER_CURVE = 20
"""Roughly what loading and linearising one fit costs, in trades."""
_LONG_RUN = 40_000
"""Trades; fewer take about a second."""


class Total(NamedTuple):
    """Of the names of one currency and valuation date."""

    currency: str
    date: str
    """Empty if every name has the same."""
    figures: dict[str, float]


def _close_outs(trades: Columns) -> Columns:
    """A row for each book, from its first trade's."""
    books = output.rows_of(trades, np.unique(trades["close_out"], return_index=True)[1])
    return books | {name.removeprefix("close_out_"): it for name, it in books.items()}


def _by_trade(
    trades: Columns, books: Columns, labels: list[str], form: str, path: str | None
) -> None:
    """Book by book, without those that failed."""
    names, valued = [*trades], output.valued_rows(books)
    kept = names[: names.index("status")]
    if form == "table":
        kept = names[: names.index("cost_share") + 1]
        kept += [it for it in ("currency", "date") if len({*books[it].take(valued)}) > 1]
    order = np.argsort(trades["close_out"], kind="stable")
    rows = order[np.isin(trades["close_out"][order], valued)]
    output.write({name: trades[name].take(rows) for name in kept}, form, path, _MONEY)
    for row in valued:
        fair, cost, gamma, standalone = (
            books[it][row] for it in ("fair", "netted_cost", "gamma", "standalone_cost")
        )
        output.tell(
            "close-out",
            f"{labels[row]}: fair {fair:,.2f}, exit {fair - cost:,.2f}, cost {cost:,.2f} "
            f"at gamma {gamma:.6f}; one by one {standalone:,.2f}",
        )


def _totals(books: Columns) -> list[Total]:
    """A figure that one of the names lacks has none."""
    groups = defaultdict[tuple[str, str], list[int]](list)
    for row, key in enumerate(zip(books["currency"], books["date"], strict=True)):
        groups[key].append(row)
    is_dated = len({date for _, date in groups}) > 1
    totals = []
    for (currency, date), rows in sorted(groups.items()):
        figures = {it: math.fsum(books[it][rows]) for it in _SUMMED}
        totals.append(Total(currency, date if is_dated else "", figures))
    return totals


def _for_reading(books: Columns, totals: list[Total]) -> list[Columns]:
    """The figures with their totals, and then the hedges."""
    labels = ["name", *(it for it in ("seniority", "clause", "currency") if any(books.get(it, ())))]
    if totals[0].date:
        labels.append("date")
    added = {it: [getattr(own, it) for own in totals] for it in ("currency", "date")}
    added["name"] = ["total"] * len(totals)
    blank = [""] * len(totals)
    texts = {it: DictionaryColumn.of([*books[it], *added.get(it, blank)]) for it in labels}
    sums = {it: np.append(books[it], [own.figures[it] for own in totals]) for it in _SUMMED}
    hedges = [it for it in books if it.startswith("hedge_") and it not in _SUMMED]
    traded = [it for it in hedges if np.nan_to_num(books[it]).any()]
    return [{**texts, **sums}, {it: books[it] for it in (*labels, *traded, "residual_cost")}]


def _by_name(books: Columns, form: str, path: str | None) -> None:
    valued = output.rows_of(books, output.valued_rows(books))
    if form == "table":
        output.write_tables(_for_reading(valued, _totals(valued)), path, (*_MONEY, "residual_cost"))
        return
    # A row of totals would be counted again by whatever reads the file.
    output.write(books, form, path)
    for currency, date, total in _totals(valued):
        figures = (f"{name} {it:,.2f}" for name, it in total.items() if not math.isnan(it))
        output.tell(" ".join(filter(None, ("total", currency, date))), ", ".join(figures))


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
    form = output.resolve_form(form, given["output"])
    output.check_targets([given["output"]], [file, saved])
    fits = cc.load_all(saved, lazy=True)
    trades = cc.read_trades(file, **options.for_call(cc.read_trades, given))
    keywords = options.for_call(cc.risk_table, given)
    is_long = len(trades) + _TRADES_PER_CURVE * min(len(trades), len(fits)) >= _LONG_RUN
    with output.progress(f"Valuing {len(trades):,} trades", is_long) as progress:
        table = cc.risk_table(
            trades, fits, by=by, backend="dict", close_outs=True, progress=progress, **keywords
        )

    books = table if by == "name" else _close_outs(table)
    unnamed = {"ok": "the book", "failed": "trades with no name"}
    labels = [name or unnamed[it] for name, it in zip(books["name"], books["status"], strict=True)]
    failures = output.messages_of(labels, books, "failed")
    if len(failures) == len(labels):
        output.tell_first("failed", failures[1:])
        raise cc.InputError(f"{file}: " + books["message"][0])
    if by == "name":
        _by_name(books, form, given["output"])
    else:
        _by_trade(table, books, labels, form, given["output"])
    output.tell_first("note", output.messages_of(labels, books, "ok"))
    # Every failure is told, as a table by trade has no other place for it.
    for failure in failures:
        output.tell("failed", failure + "; that book is left out")
    if failures:
        sys.exit(1)
