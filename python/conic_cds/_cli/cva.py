"""`conic-cds cva`."""

import sys
from functools import partial
from typing import Any, Literal

import click

import conic_cds as cc
from conic_cds._cli import options, output, pictures

_MONEY = ("cva", "cs01", "standalone_cost", "hedge_", "residual_cost")


def _for_reading(table: output.Columns) -> list[output.Columns]:
    """The totals, then CS01 by tenor, then the hedges; without the sets that failed."""
    table = output.rows_of(table, output.valued_rows(table))
    labels = [it for it in ("netting_set", "name", "currency") if any(table[it])]
    names = [*table]
    totals = names[names.index("cva_bid") : names.index("residual_cost") + 1]
    cs01 = [it for it in names if it.startswith("cs01_")]
    hedges = [it for it in names if it.startswith("hedge_") and it not in totals]
    shown = (labels + totals, labels[:1] + cs01, labels[:1] + hedges)
    return [{name: table[name] for name in names} for names in shown]


@click.command()
@click.argument("file")
@options.saved
@click.option("--name", help="The fit for netting sets that have no counterparty column.")
@click.option("--gamma", type=float, help="[default: each profile's own]")
@options.choice("--across", Literal["names"], "names, if each column holds one netting set.")
@click.option("--scenario", help="Picks one from a stress or sensitivity report, like BASE.")
@options.hedge_tenors
@options.scale
@options.layout
@options.writing
@click.option("--plot", metavar="FILE", help="Draw each profile and its contribution to CVA.")
@options.threads
def cva(file: str, **given: Any) -> None:
    """Give each netting set's CVA with its bid and ask, its CS01, its hedge and its reserves.

    FILE is one of ORE's exposure reports, or a table of dates and discounted expected positive
    exposures, with optional netting_set and counterparty columns. CVA is a positive amount. CS01 is
    that of the position, which is worth minus CVA. A positive hedge notional buys protection.
    standalone_cost is the reserve before the hedge, hedge_cost what the hedge loses at the quotes,
    and residual_cost the reserve after it.

    \b
    Examples:
      conic-cds calibrate quotes.csv --rate 3% --save fits.json
      conic-cds cva exposure_nettingset_A.csv --fit fits.json --name ACME --plot cva.png
    """
    result = output.destination(given, file, money=_MONEY)
    fits = cc.load_all(given["fit"], lazy=True)
    read = cc.read_exposure(file, **options.for_call(cc.read_exposure, given | {"name": None}))
    exposures = [*read.values()] if isinstance(read, dict) else [read]
    result.check_rows(len(exposures))
    pictures.check(result, len(exposures))
    table = cc.cva_table(exposures, fits, backend="dict", **options.for_call(cc.cva_table, given))
    if not len(valued := output.valued_rows(table)):
        place = ": ".join(filter(None, (file, table["netting_set"][0])))
        others = f". All {len(exposures)} netting sets failed" if len(exposures) > 1 else ""
        raise cc.InputError(f"{place}: " + table["message"][0] + others)
    if result.plot:
        used = (fits.find(table["name"][it], table["date"][it]) for it in valued)
        pairs, gamma = zip(valued, used, strict=True), given["gamma"]
        pictures.write(result, [partial(exposures[it].plot, fit, gamma=gamma) for it, fit in pairs])
    if result.form == "table":
        result.write(*_for_reading(table))
    labels = [it or "the exposure" for it in table["netting_set"]]
    output.tell_first("note", output.messages_of(labels, table, "ok"))
    output.tell_first("failed", output.messages_of(labels, table, "failed"))
    if result.form != "table":
        result.write(table)
    if len(valued) < len(exposures):
        sys.exit(1)
