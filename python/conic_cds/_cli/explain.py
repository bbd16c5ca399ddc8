"""`conic-cds explain`."""

import sys
from typing import Any

import click

import conic_cds as cc
from conic_cds import _types as t
from conic_cds._cli import options, output, pictures, portfolio
from conic_cds._cli.totals import Totals, write_with_totals

_PARTS = ("time", "rates", "spreads", "widths", "trades", "total")


@click.command()
@click.argument("file")
@click.option("--before", metavar="FILE", required=True, help="The earlier day's saved fits.")
@click.option("--after", metavar="FILE", required=True, help="The later day's.")
@click.option("--trades-after", metavar="FILE", help="The later day's trades.  [default: FILE]")
@click.option("--before-date", type=options.DATE, help="Picks among fits of several dates.")
@click.option("--after-date", type=options.DATE, help="The same for the later day.")
@options.choice("--figure", t.Figure, "Whose change is explained.", has_default=True)
@options.by("name")
@portfolio.valuing
@portfolio.trade_options
@options.writing
@click.option("--plot", metavar="FILE", help="Draw the total as a waterfall.")
@options.threads
def explain(file: str, by: t.By, **given: Any) -> None:
    """Split the change in a portfolio's value or reserve between two days into its causes.

    FILE has the earlier day's trades, as for risk. One thing moves at a time, so time, rates,
    spreads, widths and trades add up to the total. That holds the coupons paid in between. CSV and
    JSON add them, and the figure before and after.

    \b
    Examples:
      conic-cds explain trades.csv --before monday.json --after tuesday.json --plot why.png
      conic-cds explain a.csv --trades-after b.csv --before a.json --after b.json --figure reserve
    """
    before, after, later = (given.pop(it) for it in ("before", "after", "trades_after"))
    money = (*_PARTS, "before", "after", "coupons")
    result = output.destination(given, file, before, after, later, money=money)
    pictures.check(result, 1)
    fits = [cc.load_all(it, lazy=True) for it in (before, after)]
    trades = portfolio.read_trades(file, given)
    trades_after = portfolio.read_trades(later, given) if later else None
    if by == "trade":
        result.check_rows(max(len(trades), len(trades_after or ())))
    keywords = options.for_call(cc.explain, given | {"by": by, "backend": "dict"})
    table = cc.explain(trades, fits[0], fits[1], trades_after=trades_after, **keywords)
    portfolio.check_any_valued(table, file)
    title = f"The change in {'the reserve' if given['figure'] == 'reserve' else 'value'}"
    pictures.write(result, [lambda: cc.plot_explain(table, title=title)])
    totals = Totals(table, _PARTS, by, portfolio.other_products(trades_after or trades))
    if write_with_totals(table, [totals], result):
        sys.exit(1)
