"""Discount curves from a table of rates or discount factors."""

import datetime
from dataclasses import replace
from typing import Any, NamedTuple, get_args

import numpy as np

from conic_cds._core import DiscountCurve, as_date
from conic_cds._io.cells import numbers, units
from conic_cds._io.cells.dates import read_dates, read_valuation_dates
from conic_cds._io.cells.numbers import DIVISORS, as_fractions, is_blank, read_distinct
from conic_cds._io.cells.tenors import BLANK_TENOR, read_maturities
from conic_cds._io.column import Column
from conic_cds._io.grid import Cell, text_of
from conic_cds._io.kinds.rates.layout import DETAILS, VALUES, RateOptions
from conic_cds._io.layout.records import Records
from conic_cds._io.layout.roles import letters
from conic_cds._io.notes import Notes
from conic_cds._model.calendars import standard_calendar
from conic_cds._types import Calendar, Floats, RateKind
from conic_cds.errors import InputError, ambiguous, column_option, missing, option, row_error

_KIND_WORDS: dict[str, RateKind] = {
    **dict.fromkeys(["zero", "zerorate", "z"], "zero"),
    **dict.fromkeys(["discountfactor", "df"], "discount_factor"),
    **dict.fromkeys(["ois", "o"], "ois"),
    **dict.fromkeys(["deposit", "deposits", "depo", "m", "mm", "cash"], "deposit"),
    **dict.fromkeys(["swap", "swaps", "s", "irs"], "swap"),
}
_HIGH_RATE, _HIGH_RATE_IN_JPY_OR_CHF, _LOW_RATE = 0.07, 0.035, -0.012
"""Beyond what the main currencies have seen since 2009, so that percent is as likely."""


class _Rate(NamedTuple):
    row: int
    kind: RateKind
    node: str
    value: float
    date: str
    spot_date: str
    currency: str
    day_count: str
    frequency: str
    compounding: str


def _parse_kind(cell: Cell) -> RateKind:
    if kind := _KIND_WORDS.get(letters(text_of(cell))):
        return kind
    choices = ", ".join(get_args(RateKind))
    raise InputError(f"rate kind {cell!r:.40} is unknown; choose one of {choices}")


def _kinds(records: Records, role: str, chosen: RateKind | None, notes: Notes) -> list[RateKind]:
    if role not in ("zero", "discount_factor") and (types := records.pick("type", "kind")):
        return types[0].by_row(types[0].parse(_parse_kind))
    if chosen is None and role == "rate":
        cure = "set " + option("kind") + ", or add a type column"
        error = ambiguous("these may be zero rates or par rates; " + cure)
        raise error._at(records.columns[role].place(0))
    if chosen is None and role == "par":
        note = "the par rates have no type column and were read as overnight-index swaps"
        notes.warn(f"{note}; see " + option("kind"))
        return ["ois"] * len(records)
    return [_parse_kind(chosen if chosen and role in ("par", "rate") else role)] * len(records)


def _values(
    records: Records,
    column: Column,
    kinds: list[RateKind],
    options: RateOptions,
    currencies: list[str],
    notes: Notes,
) -> Floats:
    mark = numbers.decimal_mark(records.delimiter, [column], options.decimal)
    amounts, unit = read_distinct(column, mark).by_row(), options.unit
    is_rate, shown = np.array(kinds) != "discount_factor", amounts.divisors
    if not is_rate.all():
        # The unit in a header is that of its rates.
        plain = replace(column, fields=[it._replace(unit=None) for it in column.fields])
        shown = np.where(is_rate, shown, read_distinct(plain, mark).by_row().divisors)
    is_bare = (shown == 0) & is_rate & ~np.isnan(amounts.values)
    if unit is None and is_bare.any():
        bare = amounts.values[is_bare]
        if (unit := units.guess_unit("rate", bare)) is None:
            raise units.ambiguous_unit(amounts, int(is_bare.argmax()))
        units.note_unit(notes, "the rates", unit)
        is_low = np.isin(np.array(currencies)[is_bare], ["JPY", "CHF"])
        highest = np.where(is_low, _HIGH_RATE_IN_JPY_OR_CHF, _HIGH_RATE)
        is_odd = (bare > highest) | (bare < _LOW_RATE)
        if unit == "fraction" and is_odd.any():
            rate = bare[is_odd.argmax()]
            note = f"the rate {rate:g} was read as {rate:.2%}, but may mean {rate:g}%"
            notes.warn(f"{note}; set " + option("unit"))
    divisors = np.where(is_bare, DIVISORS[unit or "fraction"], shown.clip(1))
    is_given = ~np.isnan(amounts.values)
    units.record_units(notes, column, column.codes[is_given], divisors[is_given])
    return as_fractions(amounts.values, divisors)


def _par_curve(
    date: datetime.date, currency: str, rates: list[_Rate], calendar: Calendar | None
) -> DiscountCurve:
    if not currency:
        cure = "add a column, or set " + option("currency")
        raise missing("par rates need a currency for their conventions; " + cure)
    keywords: dict[str, Any] = {}
    for rate in rates:
        is_deposit = rate.kind == "deposit"
        section = {"deposit": "deposits", "swap": "swaps"}.get(rate.kind, "ois")
        keywords.setdefault(section, {})[rate.node] = rate.value
        conventions = {
            "spot_date": rate.spot_date,
            "deposit_day_count" if is_deposit else "swap_day_count": rate.day_count,
            "swap_frequency": None if is_deposit else rate.frequency,
        }
        for name, value in conventions.items():
            if value and keywords.setdefault(name, value) != value:
                raise row_error(rate.row, f"changes {name} to {value}; one curve takes one")
    if calendar is None:
        calendar = standard_calendar(currency.upper(), date)
    return DiscountCurve.from_isda_rates(date, currency, calendar=calendar, **keywords)


def _without_repeats(rates: list[_Rate]) -> list[_Rate]:
    first: dict[tuple[RateKind, str], _Rate] = {}
    for rate in rates:
        if (earlier := first.setdefault((rate.kind, rate.node), rate))[1:] != rate[1:]:
            cause = f"has {rate.node} again, and differs from row {earlier.row}"
            raise row_error(rate.row, f"{cause}; keep one")
    return [*first.values()]


def _curve(
    date: datetime.date, currency: str, rates: list[_Rate], calendar: Calendar | None
) -> DiscountCurve:
    kinds = {it.kind for it in rates}
    nodes, values = [it.node for it in rates], [it.value for it in rates]
    if kinds == {"zero"}:
        for rate in rates:
            basis = rate.day_count or "ACT/365F", rate.compounding or "CONTINUOUS"
            if basis[0] not in ("ACT/365F", "ACT/365") or not basis[1].startswith("CONT"):
                cure = "give continuous ACT/365F zero rates, or discount factors"
                raise row_error(rate.row, f"is {' '.join(basis)}; {cure}")
        return DiscountCurve.from_zero_rates(date, nodes, values, currency=currency or None)
    if kinds == {"discount_factor"}:
        return DiscountCurve.from_discount_factors(date, nodes, values, currency=currency or None)
    if kinds & {"zero", "discount_factor"}:
        raise InputError(f"it mixes {' and '.join(sorted(kinds))} rows; one curve takes one kind")
    return _par_curve(date, currency, rates, calendar)


def _details(column: Column) -> list[str]:
    numbers.fail_errors(column)
    return column.by_row(column.parse(lambda it: "" if is_blank(it) else text_of(it).upper()))


def _rates(records: Records, options: RateOptions, notes: Notes) -> list[_Rate]:
    columns, blank = dict(records.columns), [""] * len(records)
    role = next(it for it in VALUES if it in columns)
    kinds = _kinds(records, role, options.kind, notes)
    records.note_unread(notes, is_warning=not {"date", "currency"} <= {*columns})
    # Zero rates belong to dates, and par rates to tenors. A lone date column holds the nodes.
    is_par = kinds[0] not in ("zero", "discount_factor")
    choices = ("tenor", "maturity", "date") if is_par else ("maturity", "tenor", "date")
    nodes = columns.pop(node_role := next(it for it in choices if it in columns))
    if node_role == "date":
        # A bare rate beside dates is more often a history than a curve.
        (notes.warn if role == "rate" else notes.info)(
            f"the dates in column {nodes.header!r} were read as the maturities of one curve; if "
            "they are a history, give its tenor with " + column_option("5Y")
        )
    texts = {name: _details(it) for name, it in columns.items() if name in DETAILS}
    if "date" in columns:
        texts["date"] = [*read_valuation_dates(columns["date"], None, options.date_order, notes)]
    if column := columns.get("spot_date"):
        texts["spot_date"] = column.by_row(read_dates(column, options.date_order, notes))
    currencies = [it or str(options.currency).upper() for it in texts.get("currency", blank)]
    values = _values(records, columns[role], kinds, options, currencies, notes)
    notes.skipped(np.unique(records.rows[np.isnan(values)]).tolist(), "blank rates")
    maturities = nodes.by_row(read_maturities(nodes, options.date_order, notes))
    if (is_lost := ~np.isnan(values) & (np.array(maturities) == "")).any():
        raise nodes.error(int(is_lost.argmax()), BLANK_TENOR)
    details = (texts.get(name, blank) for name in _Rate._fields[4:])
    rates = map(_Rate, records.rows.tolist(), kinds, maturities, values.tolist(), *details)
    return [it for it in rates if not np.isnan(it.value)]


def curves_of(records: Records, options: RateOptions, notes: Notes) -> list[DiscountCurve]:
    """One for each date and currency."""
    groups: dict[tuple[str, str], list[_Rate]] = {}
    for rate in _rates(records, options, notes):
        groups.setdefault((rate.date, rate.currency), []).append(rate)
    if not groups:
        raise InputError("it has no rates: every one is blank")
    curves = []
    for (day, own_currency), rates in groups.items():
        if (date := as_date(day or options.date)) is None:
            cure = "add a date column, or set " + option("date")
            raise InputError("the rates have no valuation date; " + cure)
        currency = own_currency or options.currency or ""
        try:
            curves.append(_curve(date, currency, _without_repeats(rates), options.calendar))
        except InputError as error:
            raise error._at(f"{currency} {date} (from row {rates[0].row})".strip()) from None
    return curves
