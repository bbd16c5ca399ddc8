"""`conic-cds calibrate`."""

import sys
import warnings
from functools import partial
from typing import Any

import click

import conic_cds as cc
from conic_cds._cli import options, output, pictures

_LONG_RUN = 10_000
"""Curves; fewer are done before a progress bar could be read."""


def report(fits: cc.Fits) -> None:
    """Print what went wrong with the first curves that anything did."""
    messages, failures = [*fits.messages.items()], fits.failures
    for at, ((name, date), message) in enumerate(messages):
        level = "failed" if (name, date) in failures else "note"
        say = output.tell if at < output.MAX_MESSAGES else output.hear
        say(level, f"{name} {date or ''}".strip() + " " + message)
    if (more := len(messages) - output.MAX_MESSAGES) > 0:
        output.tell("note", f"{more} more curves have a message; CSV and JSON hold them all")
    if failures:
        output.tell("failed", f"{len(failures)} of {len(fits) + len(failures)} curves")


def _for_reading(columns: output.Columns) -> output.Columns:
    """A table leaves out the messages, which are on standard error, and an empty name or date."""
    hidden = ["message", *(it for it in ("name", "date", "maturity") if not any(columns[it]))]
    return output.without_defaults({name: it for name, it in columns.items() if name not in hidden})


def write_fits(
    fits: cc.Fits, result: output.Destination, given: dict[str, Any], *more: output.Columns
) -> None:
    """As the options of `writing_fits` say, and exit. `more` are for a reader, under the table."""
    plot, save, count = result.plot, given["save"], len(fits) + len(fits.failures)
    names = dict.fromkeys(name for name, _ in fits) if plot else {}
    pictures.check(result, len(names))
    # First, as it may be too large.
    if fits and save:
        fits.save(save)
    with output.progress(f"Tabulating {count:,} curves", count >= _LONG_RUN) as progress:
        columns = fits.to_frame("dict", threads=given["threads"], progress=progress)
    report(fits)

    if not fits and result.form == "ore":
        raise cc.InputError("no curve was fitted, so nothing was written; mend the quotes above")
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        pictures.write(result, [partial(fits.plot, it) for it in names])
    if fits and save and output.descriptor_of(save) == output.descriptor_of(result.path) == 1:
        output.tell("note", "standard output holds the saved fits; set --output for the table too")
    elif result.form != "ore":
        result.write(_for_reading(columns) if result.form == "table" else columns, *more)
    else:
        fits.to_ore(result.path, **options.of_ore(given))
    if not fits and (unwritten := save or plot):
        raise cc.InputError(f"no curve was fitted, so {unwritten} was not written; mend the quotes")
    if fits.failures:
        sys.exit(1)


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@options.quoting
@options.discounting
@options.modelling
@options.conventions
@options.reading
@options.writing_fits
@options.threads
def calibrate(files: tuple[str, ...], **given: Any) -> None:
    """Turn a file of quotes into hazard rates, default probabilities and gammas.

    FILE is CSV, TSV, Excel, Parquet or ORE's market data; - is standard input, and several files
    are stacked. `conic-cds inspect` shows how one is read. There is one output row for each name,
    date and tenor. Its numbers are fractions, and fair is a quote like bid and ask. --format ore
    writes ORE's market data instead.

    A mid takes the width of the two-sided tenors beside it, unless a width column or --width gives
    one. The source column marks it as filled.

    \b
    Examples:
      conic-cds calibrate run.xlsx --date 2020-02-13 --rate -0.45% --kind spread --unit bp
      conic-cds calibrate mids.csv --rate 3% --width 1Y=12bp,5Y=5bp,10Y=9bp
      conic-cds calibrate history.csv --rates rates.csv --output curves.csv
      conic-cds calibrate closes.csv --tenor 5Y --column mid=Last --rate 3% --plot history.png
      conic-cds calibrate one_name.csv --rate 3% --plot fit.png --save fit.json
    """
    result = output.destination(given, *files)
    quotes = cc.read_quotes(files, **options.for_call(cc.read_quotes, given))
    result.check_rows(quotes)
    discount = options.discount_for(quotes, given)
    if result.plot:
        pictures.check(result, len({name for name, _ in quotes}))

    with output.progress(f"Calibrating {len(quotes):,} curves", len(quotes) >= _LONG_RUN) as bar:
        fits = cc.calibrate_all(quotes, discount, progress=bar, **options.of_model(given))
    del quotes  # A long table of results needs their room.
    write_fits(fits, result, given)
