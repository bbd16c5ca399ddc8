"""The records of a quote file, parsed: an item for each quote, before they are made into curves."""

import re
from dataclasses import replace

import numpy as np

from conic_cds._core import as_date, complete_quotes
from conic_cds._io.cells import units
from conic_cds._io.cells.dates import read_valuation_dates
from conic_cds._io.cells.numbers import decimal_mark, fail_errors
from conic_cds._io.cells.tenors import BLANK_TENOR, read_maturities
from conic_cds._io.cells.times import read_times
from conic_cds._io.column import Column
from conic_cds._io.grid import as_code, group, text_of
from conic_cds._io.keys import QUALIFIERS
from conic_cds._io.kinds.quotes.layout import SIDES
from conic_cds._io.kinds.quotes.options import KINDS, QuoteOptions
from conic_cds._io.kinds.quotes.quote_set import QuoteSet, columns_of
from conic_cds._io.kinds.quotes.series import (
    currencies_of,
    note_standard_coupons,
    with_series_maturities,
)
from conic_cds._io.kinds.quotes.values import read_values
from conic_cds._io.layout.headings import parse_heading
from conic_cds._io.layout.likeness import look_alikes
from conic_cds._io.layout.model import Header
from conic_cds._io.layout.options import ReadOptions
from conic_cds._io.layout.records import Records, varying
from conic_cds._io.notes import Notes
from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds._types import Floats, Mark, Mask
from conic_cds.errors import InputError, column_option, option

_STANDARD = {"coupon": 0.01, "recovery": 0.4}
_MOST_SIDES = 10
"""Distinct cells to look at, in a column that may name each row's side."""
_SUBORDINATED = re.compile(r"(SENIOR |JR ?)?SUB|JUNIOR|LT2|PREF")
_CONVENTIONS: dict[str, units.Convention] = {
    "coupon": units.coupon_divisor,
    "recovery": units.recovery_divisor,
}


def _names(column: Column, given: str, notes: Notes) -> DictionaryColumn:
    names = column.texts(lambda it: text_of(it) or given, "the name is blank; give it in every row")
    if given and names.values != [given]:
        notes.warn(f"the file's own names override the one given, {given!r}")
    fail_errors(column)
    return names


def read_qualifiers(records: Records, currency: str = "") -> dict[str, DictionaryColumn]:
    """`currency` is that of the records that name none."""
    for column in records.pick(*QUALIFIERS):
        fail_errors(column)
    blanks = {"currency": currency.upper()}
    return {it: records.texts(it, as_code, blanks.get(it, "")) for it in QUALIFIERS}


def read_terms(
    records: Records,
    role: str,
    given: float | None,
    mark: Mark | None,
    notes: Notes,
    warns: bool = True,
) -> Floats:
    """Each record's coupon or recovery; NaN where neither the file nor the caller gives one."""
    values = np.full(len(records), np.nan)
    if column := records.columns.get(role):
        values = units.by_convention(column, mark, _CONVENTIONS[role], notes)
        if warns and given is not None and (np.abs(values - given) > 1e-12).any():
            notes.warn(f"column {column.header!r} overrides the {role} given, {given:g}")
    return values if given is None else np.where(np.isnan(values), given, values)


def _or_standard(
    records: Records, role: str, values: Floats, matters: Mask, notes: Notes
) -> Floats:
    if not (is_blank := np.isnan(values)).any():
        return values
    if (is_blank & matters).any():
        note = notes.warn if role in records.columns else notes.info
        note(f"the {role} is {_STANDARD[role]:.0%} where none is given; see " + option(role))
    return np.where(is_blank, _STANDARD[role], values)


def read_tenors(
    records: Records, options: ReadOptions, notes: Notes
) -> tuple[DictionaryColumn, DictionaryColumn]:
    """Each record's maturity and its label. With both a date and a tenor, they are those two."""
    columns, given = records.pick("maturity", "tenor"), options.tenor or ""
    own = [
        DictionaryColumn.merged(it.codes, read_maturities(it, options.date_order, notes))
        for it in columns
    ]
    first, last, fallback = own[0], own[-1], DictionaryColumn.constant(given, len(records))
    if given and {*last.values} - {given, ""}:
        notes.warn(f"the file's own tenors override the one given, {given}")
    maturity, label = first.filled_from(last), last.filled_from(first)
    return maturity.filled_from(fallback), label.filled_from(fallback)


def _note_merged_names(records: Records, keys: list[DictionaryColumn], notes: Notes) -> None:
    """Text that varies within a curve may be names, unless a likelier column gives them."""
    others, has_names = records.others, "name" in records.columns
    if has_names:
        others = [it for it in others if look_alikes([Header(0, (it.header,), ("text",))], "name")]
    for column in varying(others, keys):
        shown = " and ".join(repr(text_of(it)[:30]) for it in column.cells[:2])
        cause = f"column {column.header!r} varies within one curve ({shown})"
        cure = "if these are names, set " + column_option("name", column.header)
        notes.warn(f"{'' if has_names else 'there is no name column, but '}{cause}; " + cure)


def _refuse_sides_in_rows(records: Records) -> None:
    """They would be read as mids, of which dealers and times would then make one."""
    fields = (it for column in records.columns.values() for it in column.fields)
    if any(it.role in ("bid", "ask") or it.style == "pairs" for it in fields):
        return
    for column in records.others:
        headings = (parse_heading(text_of(it), True) for it in column.cells[:_MOST_SIDES])
        if {"bid", "ask"} <= {it.side for it in headings if it}:
            cause = f"column {column.header!r} tells bids from asks, row by row"
            cure = "give each side a column, or if the quotes are mids, set "
            raise InputError(f"{cause}; {cure}" + option("ignore", column.header))


def _throughout(recovery: Floats, keys: list[DictionaryColumn]) -> Floats:
    """A recovery that a curve gives once holds for its blank rows."""
    if not (is_blank := np.isnan(recovery)).any():
        return recovery
    curves = group([it.codes for it in keys])
    of_curve = np.full(int(curves.max()) + 1, np.nan)
    of_curve[curves[~is_blank]] = recovery[~is_blank]
    return np.where(is_blank, of_curve[curves], recovery)


def _note_subordinated(
    name: DictionaryColumn, seniority: DictionaryColumn, has_default: Mask, notes: Notes
) -> None:
    is_junior = seniority.where(_SUBORDINATED.match) | name.where(lambda it: " SUB " in f"{it} ")
    if (is_junior & has_default).any():
        cause = "subordinated curves with no recovery got 40%, but their standard one is lower"
        regions = "20% in most regions, 15% in Japan, and 25% in Latin America and emerging Europe"
        notes.warn(f"{cause}: {regions}; add a column, or set " + option("recovery"))


def _faults(records: Records, maturity: DictionaryColumn) -> dict[int, str]:
    tenors = records.pick("maturity", "tenor")[-1]
    blanks = np.flatnonzero(~maturity.where(bool)).tolist()
    faults: dict[int, str] = {it: tenors.place(it) + ": " + BLANK_TENOR for it in blanks}
    # A width counts only where it is needed, so its faults are among the outliers.
    for column in records.pick(*(it for it in records.columns if it != "width")):
        faults |= column.faults_by_record()
    return faults


def _times(records: Records, options: QuoteOptions) -> tuple[Floats, DictionaryColumn]:
    """Beside a dealer, the date may have a time of day."""
    if columns := records.pick("time", "date" if "dealer" in records.columns else ""):
        return read_times(columns[0], options.date_order)
    return np.broadcast_to(np.nan, len(records)), DictionaryColumn.constant("", len(records))


def _labels(records: Records, options: QuoteOptions, notes: Notes) -> Columns:
    """What tells curves apart."""
    count, columns = len(records), records.columns
    own_name, day = "" if options.name is None else str(options.name), as_date(options.date)
    name = DictionaryColumn.constant(own_name, count)
    date = DictionaryColumn.constant(str(day or ""), count)
    if "name" in columns:
        name = _names(columns["name"], own_name, notes)
    if "date" in columns:
        date = read_valuation_dates(columns["date"], day, options.date_order, notes)
        # A row whose date is unreadable belongs to the file's only date, if there is just one.
        if len(days := [*filter(None, date.values)]) == 1:
            date = DictionaryColumn.constant(days[0], count)
    qualifiers = read_qualifiers(records)
    given = DictionaryColumn.constant((options.currency or "").upper(), count)
    for fallback in (currencies_of(name), given):
        if any(fallback.values):
            qualifiers["currency"] = qualifiers["currency"].filled_from(fallback).trimmed()
    return {"name": name, "date": date, **qualifiers}


def parse_quotes(strict: Records, options: QuoteOptions, notes: Notes) -> QuoteSet:
    """A cell that cannot be read is kept as a fault of its record, and raises nothing."""
    columns = {role: replace(it, faults={}) for role, it in strict.columns.items()}
    records = replace(strict, columns=columns)
    _refuse_sides_in_rows(records)
    has_defaults = not {*options.SUPPLIES} <= {*columns, *options.supplied}
    records.note_unread(notes, is_warning=has_defaults)
    numbers = records.pick(*SIDES, "coupon", "recovery")
    mark = decimal_mark(records.delimiter, numbers, options.decimal)
    (bid, ask, mid), width, kinds, outliers = read_values(records, mark, options, notes)
    sides = columns_of(complete_quotes(bid, ask, mid, width))
    maturity, tenor = read_tenors(records, options, notes)
    labels = _labels(records, options, notes)
    maturity = with_series_maturities(labels["name"], labels["date"], maturity, notes)
    _note_merged_names(records, [*labels.values()], notes)

    is_quoted = ~np.isnan(sides["bid"])
    coupon = read_terms(records, "coupon", options.coupon, mark, notes)
    recovery = read_terms(records, "recovery", options.recovery, mark, notes)
    if "recovery" in columns:
        recovery = _throughout(recovery, [*labels.values()])
        for index in np.flatnonzero((recovery < 0) | (recovery >= 1)).tolist():
            cause = f": the recovery is {recovery[index]:g}; give one from 0 to below 1"
            outliers[index] = columns["recovery"].place(index) + cause
    _note_subordinated(labels["name"], labels["seniority"], np.isnan(recovery) & is_quoted, notes)
    has_coupon = is_quoted & (kinds != KINDS.index("par_spread"))
    note_standard_coupons(labels["name"], np.isnan(coupon) & has_coupon, notes)
    has_name_column = any(it.role == "name" for _, own in records.layouts for it in own.fields)
    time, clock = _times(records, options)
    return QuoteSet(
        **labels,
        maturity=maturity,
        tenor=tenor,
        kind=kinds,
        **sides,
        coupon=_or_standard(records, "coupon", coupon, has_coupon, notes),
        recovery=_or_standard(records, "recovery", recovery, is_quoted, notes),
        file=DictionaryColumn.constant("", len(records)),
        row=records.rows,
        dealer=records.texts("dealer", as_code),
        time=time,
        clock=clock,
        may_be_blank=np.full(len(records), not has_name_column),
        faults=_faults(records, maturity),
        outliers=outliers,
    )
