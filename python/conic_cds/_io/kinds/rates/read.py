"""Discount curves from ISDA's files, or from tables of rates or discount factors."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from conic_cds._core import DiscountCurve, as_date
from conic_cds._io import disk
from conic_cds._io.kinds.rates.curves import curves_of
from conic_cds._io.kinds.rates.layout import SCHEMA, RateOptions
from conic_cds._io.layout.records import Records
from conic_cds._io.layout.roles import is_role
from conic_cds._io.notes import Notes, counted, listed
from conic_cds._io.sources import isda_xml
from conic_cds._io.table_kind import Likelihood, Preview, TableKind, sources_in
from conic_cds._types import Calendar, DateLike, DateOrder, Mark, PathLike, RateKind, Unit
from conic_cds.errors import InputError, missing, prefixed

Curves: TypeAlias = dict[tuple[datetime.date, str | None], DiscountCurve]


def by_key(curves: list[DiscountCurve]) -> Curves:
    keyed: Curves = {}
    for curve in curves:
        kept = keyed.setdefault((curve.date, curve.currency), curve)
        if kept is not curve and kept != curve:
            kind = curve.currency or "discount"
            raise InputError(f"there are two {kind} curves for {curve.date}; keep one")
    return keyed


def describe(curves: Curves) -> str:
    return listed([f"{currency or ''} {date}".strip() for date, currency in curves], 4)


def _preview(curves: list[DiscountCurve]) -> Preview:
    nodes = ((it, *node) for it in curves for node in zip(it.dates, it.zero_rates, strict=True))
    rows = ((it.currency, it.date, maturity, rate) for it, maturity, rate in nodes)
    header = ("currency", "date", "maturity", "zero_rate")
    return Preview(f"{counted(len(curves), 'discount curve')}; the first nodes:", header, rows)


def _likelihood(records: Records) -> Likelihood:
    """Any column of numbers, or any row of tenors, would pass for a bare rate."""
    headers = [it.header for column in records.pick("rate") for it in column.fields]
    return Likelihood.POSSIBLE if all(map(is_role, headers)) else Likelihood.UNLIKELY


RATES = TableKind(
    "rates",
    SCHEMA,
    RateOptions,
    curves_of,
    _preview,
    _likelihood,
    parse_other=lambda content, options: isda_xml.read_curves(content, options.calendar),
    spellings={
        it: prefixed("rates", it)
        for it in ("kind", "unit", "sheet", "columns", "cell_range", "ignore")
    },
)


def _picked(curves: Curves, date: datetime.date | None, currency: str | None) -> Curves:
    picked = {key: it for key, it in curves.items() if date in (None, it.date)}
    if currency is not None:
        picked = {key: it for key, it in picked.items() if it.currency == str(currency).upper()}
    if not picked:
        wanted = " ".join(str(it) for it in (currency, date) if it)
        raise missing(f"it has no curve for {wanted}, only for {describe(curves)}")
    return picked


def read_rates(
    path: PathLike | Iterable[PathLike],
    *,
    date: DateLike | None = None,
    currency: str | None = None,
    kind: RateKind | None = None,
    unit: Unit | None = None,
    calendar: Calendar | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] | str | None = None,
    cell_range: str | None = None,
    date_order: DateOrder | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    pick: bool = True,
) -> DiscountCurve | Curves:
    """Read ISDA's rate XML, zipped or not, or a table of zero rates, discount factors or par rates.

    Gives the curve if there is one, and else a dictionary by `(date, currency)`; `calibrate_table`
    takes either. A list of files gives all their curves. `date` and `currency` supply what a file
    does not say, and unless `pick` is false they pick among its curves. `kind` and `unit` are those
    of a column that does not show them. Zero rates are continuous and Act/365F. `columns`, `ignore`
    and `cell_range` are those of `read_quotes`.
    """
    options, notes, sources = RateOptions.of(locals()), Notes(), sources_in(path)
    with disk.naming(sources[0] if len(sources) == 1 else None):
        curves = by_key([it for source in sources for it in RATES.read(source, options, notes)])
        if pick:
            curves = _picked(curves, as_date(date), currency)
    notes.emit()
    return curves if len(curves) > 1 else curves.popitem()[1]
