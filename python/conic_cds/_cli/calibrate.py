"""`conic-cds calibrate`."""

import sys
from typing import Any

import click

from conic_cds import _types as t
from conic_cds._cli import options, output
from conic_cds._io import disk
from conic_cds._io.kinds.quotes.read import QuoteOptions
from conic_cds._io.notes import Notes
from conic_cds._io.saved.ore import market_data
from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds._tables.calibrate import fit_table
from conic_cds._tables.discounts import match_discounts, valuation_dates
from conic_cds._tables.fits import Fits
from conic_cds._tables.read import read_table

_LONG_RUN = 10_000
"""Curves; fewer are done before a progress bar could be read."""


def report(fits: Fits) -> None:
    """Print what went wrong with the first curves that anything did."""
    troubled = [curve for curve, status in enumerate(fits._set.statuses()) if status != "ok"]
    for curve in troubled[: output.MAX_MESSAGES]:
        level = "failed" if curve in fits._errors else "note"
        output.tell(level, f"{fits._keys[curve].label} {fits._set.message(curve)}")
    if (more := len(troubled) - output.MAX_MESSAGES) > 0:
        output.tell("note", f"{more} more curves have a message; CSV and JSON hold them all")
    if fits._errors:
        output.tell("failed", f"{len(fits._errors)} of {len(fits._keys)} curves")


def _for_reading(columns: Columns) -> Columns:
    """A table leaves out the messages, which are on standard error, and empty columns."""
    kept = {name: it for name, it in columns.items() if name != "message"}
    return {
        name: it
        for name, it in kept.items()
        if not isinstance(it, DictionaryColumn) or any(it.values)
    }


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@options.quoting
@options.discounting
@options.modelling
@options.conventions
@options.reading
@options.writing_as("ore")
@click.option("--plot", metavar="FILE", help="Draw each curve, or each name through time.")
@click.option("--save", metavar="FILE", help="Save the fits as JSON, for price and risk.")
@options.threads
def calibrate(
    files: tuple[str, ...], form: str | None, plot: str | None, save: str | None, **given: Any
) -> None:
    """Turn a file of quotes into hazard rates, default probabilities and gammas.

    FILE is CSV, TSV, Excel, Parquet or ORE's market data; - is standard input, and several files
    are stacked. `conic-cds inspect` shows how one is read. There is one output row for each name,
    date and tenor. Its numbers are fractions. --format ore writes ORE's market data instead.

    \b
    Examples:
      conic-cds calibrate run.xlsx --date 2020-02-13 --rate -0.45% --kind spread --unit bp
      conic-cds calibrate history.csv --rates rates.csv --output curves.csv
      conic-cds calibrate closes.csv --tenor 5Y --column mid=Last --rate 3% --plot history.png
      conic-cds calibrate one_name.csv --rate 3% --plot fit.png --save fit.json
    """
    form, notes = output.resolve_form(form, given["output"]), Notes()
    output.check_targets(
        [given["output"], plot, save], [*files, given["calendar"], *given["rates"]]
    )
    table = read_table(files, QuoteOptions.of(given), notes)
    curves = options.discount_curves(given, valuation_dates(table), notes)
    discounts = match_discounts(table, curves, notes)
    output.tell_notes(notes)
    if plot:
        output.check_pictures(plot, len({it.key.name for it in table._curves}))

    model: Any = {name: given[name] for name in t.Options.__annotations__}
    run, notes = {name: given[name] for name in ("roll", "calendar", "threads")}, Notes()
    is_long = len(table) >= _LONG_RUN
    with output.progress(f"Calibrating {len(table):,} curves", is_long) as progress:
        fits = fit_table(table, discounts, model, notes, progress=progress, **run)
    with output.progress(f"Tabulating {len(table):,} curves", is_long) as progress:
        columns = fits._columns(given["threads"], progress)
    output.tell_notes(notes)
    report(fits)

    if not fits and (plot or save):
        output.tell("note", "no curve was fitted, so none was saved or drawn")
    if fits and save:
        fits.save(save)
    if fits and plot:
        names = fits._by_name().values()
        output.write_pictures((fits._figure([it], warns=False) for it in names), plot)
    if fits and save and {disk.descriptor_of(it or "-") for it in (save, given["output"])} == {1}:
        output.tell("note", "standard output holds the saved fits; set --output for the table too")
    elif form == "ore":
        lines = market_data(fits._fitted(), notes := Notes())
        output.tell_notes(notes)
        output.write_lines(lines, given["output"])
    else:
        output.write(_for_reading(columns) if form == "table" else columns, form, given["output"])
    if fits._errors:
        sys.exit(1)
