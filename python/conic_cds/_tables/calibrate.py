"""Calibration of a whole table of quotes."""

import inspect
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ParamSpec

import numpy as np

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._core import DiscountCurve
from conic_cds._io.keys import Key
from conic_cds._io.kinds.quotes.curves import QUOTES
from conic_cds._io.kinds.quotes.options import KINDS, QuoteOptions
from conic_cds._io.kinds.quotes.quote_set import LONE, QuoteSet
from conic_cds._io.kinds.quotes.widths import with_widths
from conic_cds._io.notes import Notes, counted, joined_logs, listed
from conic_cds._io.table_kind import is_frame
from conic_cds._model.calendars import standard_calendar
from conic_cds._model.columns import DictionaryColumn, encode
from conic_cds._model.fit import options_in
from conic_cds._model.frames import to_frame, with_days
from conic_cds._tables.discounts import match_discounts
from conic_cds._tables.fit_sources import PackedFits
from conic_cds._tables.fits import Fits
from conic_cds._tables.quote_table import QuoteTable
from conic_cds.errors import InputError, option, unusable

P = ParamSpec("P")


def _calendars(
    keys: list[Key], discounts: list[DiscountCurve | InputError], chosen: t.Calendar | None
) -> list[t.Calendar | None]:
    """Unless one is chosen, that of each curve's currency, or else of its discount curve's."""
    if chosen is not None:
        return [_core.as_holidays(chosen)] * len(keys)
    currencies = [getattr(it, "currency", None) for it in discounts]
    pairs = zip(keys, currencies, strict=True)
    return [standard_calendar(key.currency or it, key.date) for key, it in pairs]


def _for_core(
    quotes: QuoteSet, roll: t.Roll | None, calendars: list[t.Calendar | None]
) -> t.QuoteColumns:
    # Curves share a few calendars, which may be too long to hash for each.
    by_id, codes = {id(it): it for it in calendars}, tuple(quotes.maturity.codes.tolist())
    tenors = [codes[start:stop] for start, stop in itertools.pairwise(quotes.bounds)]
    terms = zip(tenors, quotes.kind[quotes.starts].tolist(), map(id, calendars), strict=True)
    strip, distinct = encode([*terms])
    # A tenor that could not be read is blank. Its curve has a problem, and is never fitted.
    labels = [it or "0M" for it in quotes.maturity.values]
    strips = list[t.SharedTerms]()
    for own, kind, calendar in distinct:
        names, days = [labels[it] for it in own], by_id[calendar]
        strips.append({"tenors": names, "kind": KINDS[kind], "roll": roll, "calendar": days})
    recovery = quotes.recovery[quotes.starts]
    return t.QuoteColumns(
        **quotes.sides(), strips=strips, strip=strip, recovery=recovery, coupon=quotes.coupon
    )


def _note_lone_quotes(quotes: QuoteSet, notes: Notes) -> None:
    lone = np.add.reduceat(quotes.source.where(LONE.__contains__), quotes.starts, dtype=np.int64)
    lone[[*quotes.problems]] = 0
    has_no_width = lone == np.diff(quotes.bounds)
    cure = "give widths in a column, or with " + option("width")
    if filled := int(lone[~has_no_width].sum()):
        cause = f"filled {counted(filled, 'quote')} with the width of the two-sided tenors"
        notes.info(f"{cause}, which tends to be too narrow; " + cure)
    if count := int(has_no_width.sum()):
        notes.info(f"mids alone give {counted(count, 'curve')} no gamma and no reserve; " + cure)


def calibrate_all(
    table: Any,
    discount: DiscountCurve | Iterable[DiscountCurve] | Mapping[Any, DiscountCurve] | float,
    *,
    date: t.DateLike | None = None,
    kind: t.Kind | None = None,
    unit: t.Unit | None = None,
    coupon: float | None = None,
    recovery: float | None = None,
    currency: str | None = None,
    name: str | None = None,
    tenor: t.MaturityLike | None = None,
    width: t.Width | None = None,
    one_sided: t.OneSided = "skip",
    combine: t.Combine | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] | str | None = None,
    across: t.Across | None = None,
    cell_range: str | None = None,
    date_order: t.DateOrder | None = None,
    roll: t.Roll | None = None,
    calendar: t.Calendar | None = None,
    distortion: t.Distortion = "minmaxvar",
    shape: t.Shape = "constant",
    payoff: t.Payoff = "net",
    integration: t.Integration = "quadrature",
    on_failure: t.OnFailure = "raise",
    threads: int | None = None,
    progress: t.Progress | None = None,
) -> Fits:
    """Calibrate every curve of a pandas, Polars or Arrow table, or of the result of `read_quotes`.

    The columns and the keywords up to `date_order` are those of `read_quotes`, and the others those
    of `Calibrator`. Each name is discounted on the curve of its own date and currency, or at a flat
    continuous rate, and has its currency's `calendar` by default. A curve that fails stops no
    other, and a quote that has matured is skipped with a warning. A quote with one number is
    filled, as by `fill_quotes`. `progress` hears the fraction of the curves that is done.
    """
    arguments, notes = locals(), Notes()
    options = QuoteOptions.of(arguments)
    if not isinstance(table, QuoteTable):
        if not is_frame(table):
            raise unusable("table", table, "a pandas, Polars or Arrow table, or a QuoteTable")
        quotes, weights = QUOTES.read(table, replace(options, prefers_fractions=True), notes), None
    elif options == QuoteOptions(width=options.width):
        quotes, weights = with_widths(table._quotes, options.width, notes), table._weights
    else:
        cure = "give the keywords that describe it to read_quotes"
        raise InputError(f"the table has been read already; {cure}")
    _note_lone_quotes(quotes, notes)
    discounts = match_discounts(quotes.keys, quotes.problems, discount, notes)
    keys = [
        key if key.date or isinstance(it, InputError) else key._replace(date=it.date)
        for key, it in zip(quotes.keys, discounts, strict=True)
    ]
    quote_set = _for_core(quotes, roll, _calendars(keys, discounts, calendar))
    fits = _core.calibrate_all(quote_set, discounts, options_in(arguments), threads, progress)
    if expired := [f"{tenor} of {keys[curve].label}" for curve, tenor in fits.expired()]:
        notes.warn(f"skipped quotes that had matured: {listed(expired, 3)}")
    log = joined_logs(table.notes if isinstance(table, QuoteTable) else (), notes.emit())
    refusals = {curve: it for curve, it in enumerate(discounts) if isinstance(it, InputError)}
    return Fits._of(keys, PackedFits(fits, quotes.tenor, refusals), weights, notes=log)


def _with_arguments_of(source: Callable[P, object]) -> Callable[[Any], Callable[P, Any]]:
    """Give a function the signature of the one that it passes its arguments on to."""

    def decorate(function: Any) -> Any:
        function.__signature__ = inspect.signature(source).replace(return_annotation=Any)
        return function

    return decorate


@_with_arguments_of(calibrate_all)
def calibrate_table(table: Any, discount: Any, **keywords: Any) -> Any:
    """`calibrate_all` as a table of the kind given; a `QuoteTable` gives a dictionary of columns.

    There is one row for each name, date and tenor, in time order. Numbers are fractions, and `fair`
    is of the quotes' kind. A name that fails has a `status`, a `message` and NaN from that tenor
    on. `source` says which quotes were filled, and `dealers` how many went into each.
    """
    fits = calibrate_all(table, discount, **keywords)
    columns = fits.to_frame("dict", threads=keywords.get("threads"))
    if isinstance(table, QuoteTable):
        arrays = with_days(columns).items()
        return {name: [*it] if isinstance(it, DictionaryColumn) else it for name, it in arrays}
    from conic_cds._io.sources.frames import backend_of

    return to_frame(columns, backend_of(table))
