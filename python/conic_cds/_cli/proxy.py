"""`conic-cds proxy`."""

from typing import Any

import click

import conic_cds as cc
from conic_cds._cli import options, output
from conic_cds._cli.calibrate import write_fits


@click.command()
@click.argument("file")
@options.fit
@options.repeated("--by", "HEADERS", "The categories, if not rating,sector,region.")
@options.layout
@options.writing_fits
@options.threads
def proxy(file: str, by: tuple[str, ...], **given: Any) -> None:
    """Give curves to names with no quotes, from the categories of those with them.

    FILE has a row for each name, quoted or not, with its categories. Spreads and widths are
    regressed on those, tenor by tenor. The output is that of calibrate, with the quoted names and
    the proxies; its source column tells them apart. The leave-one-out error is in logarithms, so
    0.2 is about 20% of the spread.

    \b
    Examples:
      conic-cds calibrate quotes.csv --rate 3% --save fits.json
      conic-cds proxy names.csv --fit fits.json --by rating,sector --save all.json
      conic-cds cva exposures.csv --fit all.json
    """
    result = output.destination(given, file)
    headers = [it.strip() for text in by for it in text.split(",")] or None
    layout = options.for_call(cc.read_exposure, given)
    fits = cc.load_all(given["fit"])
    fits = cc.proxy_fits(fits, file, by=headers, threads=given["threads"], **layout)
    write_fits(fits, result, given, fits.leave_one_out)
