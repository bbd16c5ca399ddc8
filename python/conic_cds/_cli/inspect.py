"""`conic-cds inspect`."""

from typing import Any

import click

import conic_cds as cc
from conic_cds import _types as t
from conic_cds._cli import options, output


def _show(file: str, holds: t.Holds | None, keywords: dict[str, Any]) -> None:
    found = cc.inspect_file(file, holds=holds, **keywords)
    output.show(found.tables, found.failures)
    for note in found.notes:
        output.tell("note", note)
    if found.error:
        raise found.error


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@options.choice("--holds", t.Holds, "What FILE holds, if its headers leave a doubt.")
@options.quoting
@options.reading
@options.discounting
@options.modelling
@options.conventions
def inspect(files: tuple[str, ...], holds: t.Holds | None, **given: Any) -> None:
    """Show how a file of quotes, trades, bonds, rates or exposures would be read.

    It gives the role and unit of each column, what is left out, and the first rows. The options
    are those of calibrate. With --rates-kind, FILE is read as rates whatever it looks like.

    \b
    Examples:
      conic-cds inspect run.xlsx
      conic-cds inspect closes.csv --tenor 5Y --column mid=Last --unit bp
    """
    keywords = options.for_call(cc.read_quotes, given) | {"calendar": given["calendar"]}
    of_rates = options.of_rates(given) | {"date": given["date"]}
    if not given["rates"] and any(it for name, it in given.items() if name.startswith("rates_")):
        holds = "rates"
    if holds == "rates":
        keywords |= {name: it for name, it in of_rates.items() if it}
    for file in files:
        _show(file, holds, keywords)
    for file in given["rates"]:
        _show(file, "rates", of_rates)
