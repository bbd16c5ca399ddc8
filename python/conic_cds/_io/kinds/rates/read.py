"""Discount curves from ISDA's files, or from tables of rates or discount factors."""

import datetime
import itertools
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from conic_cds._core import DiscountCurve, as_date
from conic_cds._io import disk
from conic_cds._io.cells.dates import DateOrder
from conic_cds._io.cells.numbers import Mark
from conic_cds._io.kinds.rates.curves import RateKind, RateOptions, curves_of, rate_records
from conic_cds._io.notes import Notes
from conic_cds._io.sources import isda_xml
from conic_cds._types import Calendar, DateLike, PathLike, Unit
from conic_cds.errors import InputError

Curves: TypeAlias = dict[tuple[datetime.date, str | None], DiscountCurve]


def by_key(curves: list[DiscountCurve]) -> Curves:
    keyed: Curves = {}
    for curve in curves:
        kept = keyed.setdefault((curve.date, curve.currency), curve)
        if kept is not curve and kept != curve:
            raise InputError(
                f"there are two {curve.currency or 'discount'} curves for {curve.date}; keep one"
            )
    return keyed


def read_curves(path: PathLike, given: RateOptions, notes: Notes) -> Curves:
    """Every curve of the file."""
    with disk.naming(path):
        content = disk.read_bytes(path)
        curves = isda_xml.read_curves(content, given.calendar)
        return by_key(curves or curves_of(rate_records(content, given, notes), given, notes))


def describe(curves: Curves) -> str:
    names = [f"{currency or ''} {date}".strip() for date, currency in itertools.islice(curves, 4)]
    return ", ".join(names) + (f" and {len(curves) - 4} more" if len(curves) > 4 else "")


def read_rates(
    path: PathLike,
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
) -> DiscountCurve | Curves:
    """Read ISDA's rate XML, zipped or not, or a table of zero rates, discount factors or par rates.

    Gives the curve if there is one, and else a dictionary by `(date, currency)`; `calibrate_table`
    takes either. `date` and `currency` pick among the curves, and supply what the file does not
    say. `kind` and `unit` are those of a column that does not show them. Zero rates are continuous
    and Act/365F. `columns`, `ignore` and `cell_range` are those of `read_quotes`.
    """
    given, notes = RateOptions.of(locals()), Notes()
    curves, day, code = read_curves(path, given, notes), as_date(date), str(currency).upper()
    picked = {
        key: curve
        for key, curve in curves.items()
        if day in (None, curve.date) and (currency is None or curve.currency == code)
    }
    if not picked:
        wanted = " ".join(str(it) for it in (currency, day) if it)
        raise InputError(f"{path}: it has no curve for {wanted}, only for {describe(curves)}")
    notes.emit()
    return picked if len(picked) > 1 else picked.popitem()[1]
