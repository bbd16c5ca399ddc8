"""`conic-cds cva`."""

import sys
from typing import Any, Literal

import click
import numpy as np

from conic_cds._cli import options, output
from conic_cds._io.kinds.exposures.read import read_exposure_file
from conic_cds._io.notes import Notes
from conic_cds._io.reading import ReadOptions
from conic_cds._io.saved.json_fits import SavedFits
from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds._model.text import printable
from conic_cds._portfolio.cva import FIGURES, NettingSets
from conic_cds._portfolio.matching import Curves
from conic_cds.errors import InputError

_MONEY = ("cva", "cs01", "standalone_cost", "hedge_", "residual_cost")


def _for_reading(valued: NettingSets) -> list[Columns]:
    """The totals, then CS01 by tenor, then the hedges; without the sets that failed."""
    rows = np.flatnonzero([not it for it in valued.problems])
    kept = {name: it.take(rows) for name, it in valued.columns().items()}
    texts = {name: it for name, it in kept.items() if isinstance(it, DictionaryColumn)}
    labels: Columns = {
        it: texts[it] for it in ("netting_set", "name", "currency") if any(texts[it].tolist())
    }
    first = dict([*labels.items()][:1])
    by_tenor = [
        {name: it for name, it in kept.items() if name.startswith(prefix) and name not in FIGURES}
        for prefix in ("cs01_", "hedge_")
    ]
    return [labels | {it: kept[it] for it in FIGURES}, *(first | it for it in by_tenor)]


def _report(valued: NettingSets) -> None:
    labels = [it.label or "the exposure" for it in valued.sets]
    for level, texts in (("note", valued.notes), ("failed", valued.problems)):
        output.tell_first(
            level, [f"{label}: {it}" for label, it in zip(labels, texts, strict=True) if it]
        )


def _plot(path: str, valued: NettingSets, gamma: float | None) -> None:
    from conic_cds._plot.exposure import figure_of_exposure

    drawn = [(own, fit) for own, fit in zip(valued.sets, valued.fits, strict=True) if fit]
    figures = (
        figure_of_exposure(own.exposure, fit, gamma, printable(own.label or "Exposure"))
        for own, fit in drawn
    )
    output.write_pictures(figures, path)


@click.command()
@click.argument("file")
@click.option("--fit", "saved", metavar="FILE", required=True, help="What calibrate --save wrote.")
@click.option("--name", help="The fit for netting sets that have no counterparty column.")
@click.option("--date", type=options.DATE, help="Picks among fits of several dates.")
@click.option("--gamma", type=float, help="[default: that of each profile's last exposure]")
@options.choice("--across", Literal["names"], "names, if each column holds one netting set.")
@options.layout
@options.writing
@click.option("--plot", metavar="FILE", help="Draw each profile and its contribution to CVA.")
@options.threads
def cva(file: str, saved: str, form: str | None, plot: str | None, **given: Any) -> None:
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
    form, notes = output.resolve_form(form, given["output"]), Notes()
    output.check_targets([given["output"], plot], [file, saved])
    fits, sets = SavedFits(saved), read_exposure_file(file, ReadOptions.of(given), notes)
    output.tell_notes(notes)
    if plot:
        output.check_pictures(plot, len(sets))
    run = {name: given[name] for name in ("name", "date", "gamma", "threads")}
    valued = NettingSets(sets, Curves(fits.keys_in_currency, fits.fit), **run)
    if all(valued.problems):
        first = ": ".join(filter(None, (file, sets[0].label, valued.problems[0])))
        raise InputError(first + f". All {len(sets)} netting sets failed" * (len(sets) > 1))
    if plot:
        _plot(plot, valued, given["gamma"])
    if form == "table":
        output.write_tables(_for_reading(valued), given["output"], _MONEY)
    else:
        output.write(valued.columns(), form, given["output"])
    _report(valued)
    if any(valued.problems):
        sys.exit(1)
