"""The records of a quote file, parsed: an item for each quote, before they are made into curves."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, SupportsFloat

import numpy as np

from conic_cds._core import as_date, check_coupon
from conic_cds._io.cells import units
from conic_cds._io.cells.dates import read_valuation_dates
from conic_cds._io.cells.numbers import Mark, decimal_mark, fail_errors
from conic_cds._io.cells.tenors import read_maturities
from conic_cds._io.column import Column
from conic_cds._io.grid import Mask, group, normalise_name, text_of
from conic_cds._io.keys import QUALIFIERS
from conic_cds._io.kinds.quotes.layout import SIDES
from conic_cds._io.kinds.quotes.values import KINDS, parse_kind, read_values
from conic_cds._io.layout.likeness import look_alikes
from conic_cds._io.layout.model import Header, Hints
from conic_cds._io.layout.records import Records
from conic_cds._io.notes import Notes, flag
from conic_cds._io.reading import ReadOptions
from conic_cds._model.columns import DictionaryColumn, concatenate
from conic_cds._types import DateLike, Floats, Integers, Kind, Unit
from conic_cds.errors import InputError

_STANDARD = {"coupon": 0.01, "recovery": 0.4}
_SUBORDINATED = re.compile(r"(SENIOR |JR ?)?SUB|JUNIOR|LT2|PREF")
_CONVENTIONS = {"coupon": units.coupon_divisors, "recovery": units.recovery_divisors}


@dataclass(frozen=True, kw_only=True)
class QuoteOptions(ReadOptions):
    """What the caller says of some quotes. A file's own columns come first."""

    name: str | None = None
    date: DateLike | None = None
    kind: Kind | None = None
    unit: Unit | None = None
    coupon: float | None = None
    recovery: float | None = None
    currency: str | None = None
    prefers_fractions: bool = False

    def quote_hints(self) -> Hints:
        units.check_unit(self.unit)
        if not isinstance(self.recovery, SupportsFloat | None):
            raise InputError(f"recovery is {self.recovery!r:.40}; give a fraction, like 0.4")
        if not isinstance(self.currency, str | None):
            raise InputError(f"currency is {self.currency!r:.40}; give a code, like USD")
        if self.coupon is not None:
            check_coupon(self.coupon)
        supplied = (
            it for it in ("name", "date", "coupon", "recovery") if getattr(self, it) is not None
        )
        kind = None if self.kind is None else parse_kind(self.kind)
        return self.hints(kind=kind, supplied=frozenset(supplied))


class QuoteRows(NamedTuple):
    name: DictionaryColumn
    seniority: DictionaryColumn
    currency: DictionaryColumn
    clause: DictionaryColumn
    date: DictionaryColumn
    maturity: DictionaryColumn
    label: DictionaryColumn
    """The tenor, where a file has both it and a maturity date."""
    file: DictionaryColumn
    """Empty unless there are several."""
    row: Integers
    kind: Integers
    bid: Floats
    ask: Floats
    coupon: Floats
    recovery: Floats
    may_be_blank: Mask
    """With no name column, a table has cells for holidays and for names not yet quoted."""
    faults: dict[int, str]
    """The items with a cell that could not be read."""
    outliers: dict[int, str]
    """The items with a number out of its range."""

    def place(self, index: int) -> str:
        """Its row number, and its file if that is needed."""
        return " of ".join(filter(None, (str(self.row[index]), self.file[index])))


def stack(parts: Sequence[QuoteRows]) -> QuoteRows:
    starts, stacked = np.cumsum([0, *(len(it.row) for it in parts)]).tolist(), list[object]()
    for own in zip(*parts, strict=True):
        if isinstance(own[0], dict):
            named = zip(own, parts, starts, strict=False)
            stacked.append(
                {
                    start + at: f"{part.file[at]}: {text}"
                    for it, part, start in named
                    for at, text in it.items()
                }
            )
        else:
            stacked.append(concatenate(own))
    return QuoteRows._make(stacked)


def _names(column: Column, given: str, notes: Notes) -> DictionaryColumn:
    names = column.parse(lambda cell: text_of(cell) or given)
    if "" in names and any(names):
        raise column.error(column.first(names.index("")), "the name is blank; give it in every row")
    if given and {*names} != {given}:
        notes.warn(f"the file's own names override the one given, {given!r}")
    fail_errors(column)
    return DictionaryColumn.merged(column.codes, names)


def _qualifier(records: Records, role: str, blank: str) -> DictionaryColumn:
    for column in records.pick(role):
        fail_errors(column)
        return DictionaryColumn.merged(
            column.codes, column.parse(lambda it: normalise_name(text_of(it)).upper() or blank)
        )
    return DictionaryColumn.constant(blank, len(records))


def _terms(
    records: Records, role: str, given: float | None, mark: Mark | None, notes: Notes
) -> Floats:
    """Each record's coupon or recovery; NaN where neither the file nor the caller gives one."""
    values = np.full(len(records), np.nan)
    for column in records.pick(role):
        values = units.by_convention(column, mark, _CONVENTIONS[role], notes)
        if given is not None and (np.abs(values - given) > 1e-12).any():
            notes.warn(f"column {column.header!r} overrides the {role} given, {given:g}")
    return values if given is None else np.where(np.isnan(values), given, values)


def _or_standard(
    records: Records, role: str, values: Floats, matters: Mask, notes: Notes
) -> Floats:
    if not (is_blank := np.isnan(values)).any():
        return values
    if (is_blank & matters).any():
        note = notes.warn if role in records.columns else notes.info
        note(f"the {role} is {_STANDARD[role]:.0%} where none is given; see {flag(role)}")
    return np.where(is_blank, _STANDARD[role], values)


def read_tenors(
    records: Records, reading: ReadOptions, notes: Notes
) -> tuple[DictionaryColumn, DictionaryColumn]:
    """Each record's maturity and its label. With both a date and a tenor, they are those two."""
    columns, given = records.pick("maturity", "tenor"), reading.hints().tenor or ""
    own = [
        DictionaryColumn.merged(it.codes, read_maturities(it, reading.date_order, notes))
        for it in columns
    ]
    first, last, fallback = own[0], own[-1], DictionaryColumn.constant(given, len(records))
    if given and {*last.values} - {given, ""}:
        notes.warn(f"the file's own tenors override the one given, {given}")
    return first.filled_from(last).filled_from(fallback), last.filled_from(first).filled_from(
        fallback
    )


def _note_merged_names(records: Records, keys: list[DictionaryColumn], notes: Notes) -> None:
    """Text that varies within a curve may be names, unless a likelier column gives them."""
    others, has_names = records.others, "name" in records.columns
    if has_names:
        others = [it for it in others if look_alikes([Header(0, (it.header,), ("text",))], "name")]
    curves = group([it.codes for it in keys]) if others else keys[0].codes
    for column in others:
        if group([curves, column.codes]).max() > curves.max():
            shown = " and ".join(repr(text_of(it)[:30]) for it in column.cells[:2])
            notes.warn(
                f"{'' if has_names else 'there is no name column, but '}column {column.header!r} "
                "varies within one curve "
                f"({shown}); if these are names, set {Hints().column_option('name', column.header)}"
            )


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
    is_junior = np.array([_SUBORDINATED.match(it) is not None for it in seniority.values])
    is_called_so = np.array([" SUB " in f"{it} " for it in name.values])
    if ((is_junior[seniority.codes] | is_called_so[name.codes]) & has_default).any():
        notes.warn(
            "subordinated curves with no recovery got 40%, but the market assumes 20%; "
            f"add a column, or set {flag('recovery')}"
        )


def _faults(records: Records, maturity: DictionaryColumn) -> dict[int, str]:
    tenors = records.pick("maturity", "tenor")[-1]
    is_blank = np.array([not it for it in maturity.values])[maturity.codes]
    faults = {
        it: f"{tenors.place(it)}: the tenor is blank; give one like 5Y"
        for it in np.flatnonzero(is_blank).tolist()
    }
    for column in records.columns.values():
        faults |= column.faults_by_record()
    return faults


def parse_quotes(strict: Records, given: QuoteOptions, notes: Notes, file: str = "") -> QuoteRows:
    """A cell that cannot be read is kept as a fault of its record, and raises nothing."""
    records = replace(
        strict, columns={role: replace(it, faults={}) for role, it in strict.columns.items()}
    )
    hints, count, columns = given.quote_hints(), len(records), records.columns
    records.note_unread(
        notes, is_doubtful=not {"name", "date", "coupon", "recovery"} <= {*columns, *hints.supplied}
    )
    mark = decimal_mark(
        records.delimiter, records.pick(*SIDES, "coupon", "recovery"), given.decimal
    )
    kind = None if given.kind is None else parse_kind(given.kind)
    (bid, ask), kinds, outliers = read_values(
        records, mark, kind, given.unit, given.prefers_fractions, notes
    )
    maturity, label = read_tenors(records, given, notes)

    own_name, day = "" if given.name is None else str(given.name), as_date(given.date)
    name, date = (
        DictionaryColumn.constant(own_name, count),
        DictionaryColumn.constant(str(day or ""), count),
    )
    if "name" in columns:
        name = _names(columns["name"], own_name, notes)
    if "date" in columns:
        date = read_valuation_dates(columns["date"], day, given.date_order, notes)
        # A row whose date is unreadable belongs to the file's only date, if there is just one.
        if len(days := [*filter(None, date.values)]) == 1:
            date = DictionaryColumn.constant(days[0], count)
    blanks = ("", (given.currency or "").upper(), "")
    seniority, currency, clause = (
        _qualifier(records, *it) for it in zip(QUALIFIERS, blanks, strict=True)
    )
    _note_merged_names(records, [name, date, seniority, currency, clause], notes)

    is_quoted = ~np.isnan(bid) & ~np.isnan(ask)
    coupon, recovery = (_terms(records, it, getattr(given, it), mark, notes) for it in _STANDARD)
    if "recovery" in columns:
        recovery = _throughout(recovery, [name, date, seniority, currency, clause])
    _note_subordinated(name, seniority, np.isnan(recovery) & is_quoted, notes)
    for column in records.pick("recovery"):
        for index in np.flatnonzero((recovery < 0) | (recovery >= 1)).tolist():
            outliers[index] = (
                f"{column.place(index)}: the recovery is {recovery[index]:g}; "
                "give one from 0 to below 1"
            )
    coupon = _or_standard(
        records, "coupon", coupon, is_quoted & (kinds != KINDS.index("par_spread")), notes
    )
    recovery = _or_standard(records, "recovery", recovery, is_quoted, notes)

    has_name_column = any(
        it.role == "name" for _, layout in records.layouts for it in layout.fields
    )
    return QuoteRows(
        name=name,
        seniority=seniority,
        currency=currency,
        clause=clause,
        date=date,
        maturity=maturity,
        label=label,
        file=DictionaryColumn.constant(file, count),
        row=records.rows,
        kind=kinds,
        bid=bid,
        ask=ask,
        coupon=coupon,
        recovery=recovery,
        may_be_blank=np.full(count, not has_name_column),
        faults=_faults(records, maturity),
        outliers=outliers,
    )
