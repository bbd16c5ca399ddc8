"""Calibration of a whole table of quotes."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ParamSpec

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._core import DiscountCurve
from conic_cds._io.cells.dates import DateOrder
from conic_cds._io.keys import Key
from conic_cds._io.kinds.quotes.read import QuoteOptions
from conic_cds._io.notes import Notes, listed
from conic_cds._model.calendars import standard_calendar
from conic_cds._model.columns import DictionaryColumn, as_arrays, with_days
from conic_cds._tables.discounts import as_curves, match_discounts
from conic_cds._tables.fits import Fits
from conic_cds._tables.quote_table import QuoteTable
from conic_cds._tables.read import quote_records, table_of
from conic_cds.errors import InputError

P = ParamSpec("P")


def _calendars(
    keys: list[Key], discounts: list[DiscountCurve | InputError], chosen: t.Calendar | None
) -> list[t.Calendar | None]:
    """Unless one is chosen, that of each curve's currency, or else of its discount curve's."""
    if chosen is not None:
        return [_core.as_holidays(chosen)] * len(keys)
    return [
        standard_calendar(key.currency or it.currency, key.date)
        if isinstance(it, DiscountCurve)
        else None
        for key, it in zip(keys, discounts, strict=True)
    ]


def fit_table(
    table: QuoteTable,
    discounts: list[DiscountCurve | InputError],
    options: t.Options,
    notes: Notes,
    *,
    roll: t.Roll | None,
    calendar: t.Calendar | None,
    threads: int | None,
    progress: Callable[[float], object] = id,
) -> Fits:
    """`progress` hears the fraction of the curves that is done."""
    keys = [
        curve.key
        if curve.key.date or isinstance(it, InputError)
        else curve.key._replace(date=it.date)
        for curve, it in zip(table._curves, discounts, strict=True)
    ]
    quotes = table._columns(roll, _calendars(keys, discounts, calendar))
    fits = _core.calibrate_all(quotes, discounts, options, threads, progress)
    if expired := fits.expired():
        named = [f"{tenor} of {keys[curve].label}" for curve, tenor in expired]
        notes.warn(f"skipped quotes that had matured: {listed(named, 3)}")
    return Fits(keys, DictionaryColumn(table._rows.label, table._tenors), fits, None)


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
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] | str | None = None,
    across: t.Across | None = None,
    cell_range: str | None = None,
    date_order: DateOrder | None = None,
    roll: t.Roll | None = None,
    calendar: t.Calendar | None = None,
    distortion: t.Distortion = "minmaxvar",
    shape: t.Shape = "constant",
    payoff: t.Payoff = "net",
    integration: t.Integration = "quadrature",
    on_failure: t.OnFailure = "raise",
    threads: int | None = None,
) -> Fits:
    """Calibrate every curve of a pandas, Polars or Arrow table, or of the result of `read_quotes`.

    The columns and the keywords up to `date_order` are those of `read_quotes`, and the others those
    of `Calibrator`. Each name is discounted on the curve of its own date and currency, or at a flat
    continuous rate, and has its currency's `calendar` by default. A curve that fails stops no
    other, and a quote that has matured is skipped with a warning.
    """
    given, notes = QuoteOptions.of(locals(), prefers_fractions=True), Notes()
    if not isinstance(table, QuoteTable):
        from conic_cds._io.sources.frames import from_frame

        table = table_of(quote_records([from_frame(table)], given, notes), given, notes)
    elif given != QuoteOptions(prefers_fractions=True):
        raise InputError(
            "the table has been read already; give the keywords that describe it to read_quotes"
        )
    options = t.Options(
        distortion=distortion,
        shape=shape,
        payoff=payoff,
        integration=integration,
        on_failure=on_failure,
    )
    discounts = match_discounts(table, as_curves(discount, table), notes)
    fits = fit_table(
        table, discounts, options, notes, roll=roll, calendar=calendar, threads=threads
    )
    notes.emit()
    return fits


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
    on.
    """
    columns = calibrate_all(table, discount, **keywords)._columns(keywords.get("threads"))
    if isinstance(table, QuoteTable):
        return as_arrays(columns)
    from conic_cds._io.sources import frames

    return frames.to_frame(with_days(columns), frames.backend_of(table))
