"""`conic-cds index`."""

import contextlib
import re
import sys
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import click
import numpy as np

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._cli import options, output
from conic_cds._cli.calibrate import report
from conic_cds._index.basis import Basis
from conic_cds._index.constituents import Name
from conic_cds._index.credit_index import CreditIndex
from conic_cds._index.read import for_any_day, read_constituents
from conic_cds._index.saved import save_index
from conic_cds._io import disk
from conic_cds._io.keys import Key
from conic_cds._io.kinds.quotes.read import QuoteOptions
from conic_cds._io.layout.records import Records
from conic_cds._io.notes import Notes, listed
from conic_cds._model.calendars import standard_calendar
from conic_cds._tables.calibrate import fit_table
from conic_cds._tables.discounts import match_discounts, valuation_dates
from conic_cds._tables.quote_table import QuoteTable
from conic_cds._tables.read import quote_records, table_of
from conic_cds.errors import CalibrationError, InputError


def _index_table(
    records: Records, reading: QuoteOptions, fallback: QuoteOptions, notes: Notes
) -> QuoteTable:
    """The constituents' kind, and then their unit, serve only if the index's own do not do."""
    with_kind = replace(reading, kind=reading.kind or fallback.kind)
    for tried in (reading, with_kind):
        with contextlib.suppress(InputError):
            table = table_of(records, for_any_day(tried, records), own := Notes())
            notes.take(own, "")
            return table
    last = replace(with_kind, unit=reading.unit or fallback.unit)
    return table_of(records, for_any_day(last, records), notes)


def _read_index(path: str | None, names: Records, given: dict[str, Any], market: Key) -> QuoteTable:
    """From its own file, or else from that of the constituents."""
    shared, notes = QuoteOptions.of(given), Notes()
    terms = {it: given[f"index_{it}"] for it in ("kind", "unit", "coupon", "recovery")}
    terms = {name: it for name, it in terms.items() if it is not None}
    if path is None:
        if given["index_columns"] or given["index_sheet"]:
            raise InputError("--index-column and --index-sheet describe INDEX; give that file too")
        return table_of(names, for_any_day(replace(shared, **terms), names), notes)
    kept = {
        it: given[it] for it in ("tenor", "date_order", "decimal", "encoding", "coupon", "recovery")
    }
    own = QuoteOptions(
        date=market.date, columns=given["index_columns"], sheet=given["index_sheet"], **kept | terms
    )
    try:
        with disk.naming(path):
            records = quote_records(own.grids(disk.read_bytes(path), notes), own, notes)
            table = _index_table(records, own, shared, notes)
    except InputError as error:
        raise InputError(_with_own_options(str(error))) from None
    for text in notes.is_doubtful:
        output.tell("note", f"{path}: {_with_own_options(text)}")
    return table


def _with_own_options(text: str) -> str:
    return re.sub(r"--(kind|unit|coupon|recovery|column|sheet)\b", r"--index-\1", text)


def _index_quotes(
    table: QuoteTable,
    name: str | None,
    market: Key,
    calendar: str | None,
    constituents: Iterable[Name],
) -> _core.Quotes:
    keys = [curve.key for curve in table._curves]
    day = market.date if any(key.date for key in keys) else None
    if len(found := table._index.find(name if any(key.name for key in keys) else None, day)) != 1:
        raise InputError(
            f"there are {len(found)} curves for {name or 'the index'} on {market.date}, the day of "
            f"the constituents; it has {listed([key.label for key in keys], 4)}. See --index-name"
        )
    key = keys[found[0]]
    if key.name and key.name in {*constituents}:
        raise InputError(
            f"{key.name} is also among its own constituents; set --index-name {key.name!r}"
        )
    if market.currency and key.currency not in ("", market.currency):
        raise InputError(
            f"the index is in {key.currency} but its names are in {market.currency}; "
            "an index has one currency"
        )
    own = table[key.name, key.date]
    return _core.Quotes(
        own.tenors,
        own.bid,
        own.ask,
        kind=own.kind,
        coupon=own.coupon,
        recovery=own.recovery,
        roll="semiannual",
        calendar=calendar or standard_calendar(market.currency, market.date),
    )


@click.command()
@click.argument("file")
@click.argument("index_file", metavar="[INDEX]", required=False)
@options.quoting
@click.option(
    "--defaulted", metavar="NAME", multiple=True, help="A name that is gone. May be repeated."
)
@click.option("--index-name", help="Picks the index from INDEX, or with no INDEX from FILE.")
@options.choice("--index-kind", t.Kind, "What the index's quotes are, if its file does not say.")
@options.choice("--index-unit", t.Unit, "The unit of its bare quotes.")
@click.option("--index-coupon", type=options.COUPON, help="Where it has none.  [default: --coupon]")
@click.option("--index-recovery", type=options.RECOVERY, help="The same.  [default: --recovery]")
@options.roles("--index-column", "index_columns", "A column of INDEX, like mid=Last.")
@click.option("--index-sheet", help="Its sheet, in a workbook.")
@options.discounting
@options.modelling
@options.conventions
@options.reading
@options.writing
@click.option("--plot", metavar="FILE", help="Draw both markets and the basis.")
@click.option("--save", metavar="FILE", help="Save the adjusted curves as JSON, for price.")
@options.threads
def index(
    file: str, index_file: str | None, plot: str | None, save: str | None, **given: Any
) -> None:
    """Compare a credit index with its constituents, term by term.

    FILE has the constituents' quotes, as for calibrate, and may have a weight column. INDEX has the
    index's own. Numbers are fractions, of the kind of the index's quotes. The basis is the quoted
    mid less the intrinsic value. The index is outside when its bid is above the ask of replicating
    it with single names, or its ask below their bid. Hazard rates times scale match its mids.

    \b
    Examples:
      conic-cds index names.csv index.csv --rate 4% --plot basis.png --save index.json
      conic-cds index all.csv --index-name CDX.NA.IG --rates rates.csv --defaulted ACME
      conic-cds price index.json --maturity 4Y
    """
    form, notes = output.resolve_form(given["form"], given["output"]), Notes()
    output.check_targets(
        [given["output"], plot, save], [file, index_file, given["calendar"], *given["rates"]]
    )
    if not (index_file or given["index_name"]):
        raise InputError(
            "give a file of the index's own quotes, or --index-name if they are in FILE"
        )
    if plot:
        output.check_pictures(plot, 1)
    names = read_constituents(
        file, QuoteOptions.of(given), notes, given["index_name"], given["defaulted"]
    )
    curves = options.discount_curves(given, valuation_dates(names.table), notes)
    model: Any = {name: given[name] for name in t.Options.__annotations__}
    run = {name: given[name] for name in ("roll", "calendar", "threads")}
    fits = fit_table(names.table, match_discounts(names.table, curves, notes), model, notes, **run)
    output.tell_notes(notes)
    with disk.naming(file), warnings.catch_warnings(action="ignore"):
        basket = CreditIndex(fits, weights=names.weights)
    report(fits)

    _, first = next(fits._fitted())
    currency = next(filter(None, (key.currency for key in fits._keys)), first.discount.currency)
    market = Key("", basket.date, currency=currency or "")
    table = _read_index(index_file, names.records, given, market)
    with disk.naming(index_file or file):
        quotes = _index_quotes(
            table, given["index_name"], market, given["calendar"], basket.weights
        )
    if save and given["shape"] == "linear" and len(quotes.tenors) > 1:
        raise InputError(
            "a linear hazard rate that is scaled at several terms has jumps, and cannot be saved; "
            "leave out --save or --shape"
        )
    if mids := [key.name for key, fit in fits._fitted() if not fit.gammas.any()]:
        output.tell(
            "note", f"the quotes of {listed(mids, 3)} have no width, so trading them counts as free"
        )
    basis = Basis.of(basket, quotes)
    try:
        adjusted = basket.adjusted(quotes, first.discount)
    except CalibrationError as error:
        adjusted = None
        output.tell("failed", f"the names were not adjusted{' or saved' * bool(save)}: {error}")

    if adjusted and save:
        save_index(save, adjusted, fits._fitted(), quotes)
    if plot:
        from conic_cds._plot.basis import figure_of_basis

        title = f"{len(fits)} names on {basket.date}, factor {basket.factor:.4g}"
        output.write_pictures([figure_of_basis(basis, title)], plot)
    scales = adjusted.scales if adjusted else np.full(len(basis.tenors), np.nan)
    columns = basis.columns() | {"scale": scales}
    if form == "table":
        output.tell("note", f"{basis.kind} quotes; {len(fits)} names, factor {basket.factor:.6g}")
        columns = {name: it for name, it in columns.items() if name not in ("bid", "ask")}
    output.write(columns, form, given["output"])
    if not adjusted:
        sys.exit(1)
