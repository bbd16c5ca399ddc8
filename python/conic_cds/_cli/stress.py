"""`conic-cds stress`."""

import sys
from typing import Any

import click

import conic_cds as cc
from conic_cds import _types as t
from conic_cds._cli import options, output, portfolio
from conic_cds._cli.totals import Totals, write_with_totals

_LONG_RUN = 100_000
"""Trades; fewer take about a second a scenario."""


def _scenarios(given: dict[str, Any]) -> Any:
    """The file, or the one scenario of the flags, which is labelled by them."""
    moves = options.for_call(cc.Scenario, given)
    moves = {name: it for name, it in moves.items() if it is not None}
    if bool(moves) == bool(given["scenarios"]) or (given["only"] and not moves):
        raise cc.InputError("give either --scenarios FILE, or moves such as --width-scale 3")
    if not moves:
        return cc.read_scenarios(given["scenarios"])
    label = ", ".join(f"{name} {it:g}" for name, it in moves.items())
    return {label: dict.fromkeys(given["only"] or [None], cc.Scenario(**moves))}


@click.command()
@click.argument("file")
@options.saved
@click.option("--scenarios", metavar="FILE", help="A table of them, in place of the next six.")
@click.option("--spread", type=options.NUMBER, help="Added to every mid spread, like 50bp.")
@click.option("--spread-scale", type=options.NUMBER, help="Multiplies every mid spread.")
@click.option("--width-scale", type=options.NUMBER, help="Multiplies every width.")
@click.option("--rate", type=options.NUMBER, help="Added to every zero rate, like 1%.")
@click.option("--recovery", type=options.NUMBER, help="Added to the recovery, like -10%.")
@options.repeated("--only", "NAME", "Move this name alone.")
@options.by("name")
@portfolio.valuing
@portfolio.index_files
@portfolio.trade_options
@options.writing
@options.threads
def stress(file: str, by: t.By, **given: Any) -> None:
    """Give a portfolio's value and reserve under scenarios, by full revaluation.

    FILE has the trades, as for risk. Several moves together make one scenario. A table of
    scenarios has a scenario column, a column for each move, and optionally a name column. A name
    whose moved quotes fit no curve fails in that scenario alone, and its total says so.

    \b
    Examples:
      conic-cds stress trades.csv --fit fits.json --width-scale 3
      conic-cds stress trades.csv --fit fits.json --spread 200bp --recovery -15% --only ACME
      conic-cds stress trades.csv --fit fits.json --scenarios scenarios.csv --by book
    """
    sources = file, given["scenarios"], *portfolio.index_paths(given)
    result = output.destination(given, *sources, money=("pv", "reserve", "mid_pv"))
    scenarios, fits = _scenarios(given), cc.load_all(given["fit"], lazy=True)
    trades = portfolio.read_trades(file, given)
    if by == "trade":
        result.check_rows(len(trades) * len(scenarios))
    keywords = options.for_call(cc.stress, given | {"by": by, "backend": "dict"})
    keywords["indices"] = portfolio.indices_of(given, trades)
    with output.progress(f"Stressing {len(trades):,} trades", len(trades) >= _LONG_RUN) as bar:
        table = cc.stress(trades, fits, scenarios, progress=bar, **keywords)
    portfolio.check_any_valued(table, file)
    figures = ("pv", "pv_change", "reserve", "reserve_change")
    totals = Totals(table, figures, by, portfolio.other_products(trades), without="cell")
    if write_with_totals(table, [totals], result):
        sys.exit(1)
