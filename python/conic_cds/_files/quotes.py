"""From a sheet of quotes to curves."""

import datetime
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from conic_cds._core import as_date, check_coupon
from conic_cds._files import dates, disk, headers, units
from conic_cds._files.columns import Column, Mask, Sheet, group, same_name, text_of
from conic_cds._files.keys import QUALIFIERS, Key
from conic_cds._files.notes import Notes, flag
from conic_cds._files.numbers import Mark, decimal_mark
from conic_cds._files.quote_columns import (
    LAYOUT,
    check_unread,
    columns_in,
    quote_columns,
    with_subheader,
)
from conic_cds._files.quote_table import Curve, QuoteTable, Rows
from conic_cds._files.quote_values import KINDS, parse_kind, read_values
from conic_cds._files.sheets import read_sheet
from conic_cds._types import DateLike, Floats, Integers, Kind, PathLike, Unit
from conic_cds.errors import InputError

T = TypeVar("T", bound=Hashable)
_ROLES = ("name", "date", "tenor", "maturity", "kind", "type", "coupon", "recovery", *QUALIFIERS)


@dataclass(frozen=True)
class Given:
    """What the caller says of a sheet. Its own columns come first."""

    date: DateLike | None = None
    kind: Kind | None = None
    unit: Unit | None = None
    coupon: float | None = None
    recovery: float | None = None
    currency: str | None = None
    date_order: dates.DateOrder | None = None
    decimal: Mark | None = None
    prefers_fractions: bool = False


def _distinct(
    values: Sequence[T], codes: Integers, key: Callable[[T], Any] | None = None
) -> tuple[Integers, list[T]]:
    """Merge the codes of cells that were spelled apart but mean the same."""
    kept = list(dict.fromkeys(values))
    if key:
        kept.sort(key=key)
    position = {value: index for index, value in enumerate(kept)}
    return np.array([position[value] for value in values])[codes], kept


def without_remarks(sheet: Sheet, numeric: list[Column], notes: Notes) -> Sheet:
    """Drop rows of a single cell of text, such as a footer or a section's title."""
    filled = np.zeros(len(sheet.rows), dtype=int)
    for column in sorted(sheet.columns, key=lambda it: len(it.cells)):
        filled += column.where(lambda cell: cell != "")
        if filled.min() > 1:
            return sheet
    is_remark = filled <= 1
    for column in numeric:
        is_remark &= column.where(
            lambda cell: not text_of(cell)[:1].isdigit() or len(text_of(cell)) > 30
        )
    notes.skipped(sheet.rows[is_remark].tolist(), "lone text with no number")
    return sheet if is_remark.all() else sheet.without(is_remark)


def read_days(
    field: headers.Field | None,
    rows: int,
    given: DateLike | None,
    order: dates.DateOrder | None,
    notes: Notes,
) -> tuple[Integers, list[datetime.date | None]]:
    """Each row's date, coded in time order. A date given fills blanks, and must agree."""
    day = as_date(given)
    if field is None:
        return np.zeros(rows, np.int64), [day]
    column, days = field.column, dates.read_dates(field.column, order, notes)
    for code, it in enumerate(days):
        if it is None and day is None and any(days):
            raise column.error(
                column.first(code), f"the date is blank; fill it in, or set {flag('date')}"
            )
        if it and day and it != day:
            raise column.error(
                column.first(code), f"{it} is not the date given, {day}; leave out {flag('date')}"
            )
    return _distinct([it or day for it in days], column.codes, key=str)


def _labels(field: headers.Field | None, rows: int, blank: str) -> tuple[Integers, list[str]]:
    if field is None:
        return np.zeros(rows, np.int64), [blank]
    texts = field.column.parse(lambda cell: same_name(text_of(cell)).upper() or blank)
    return _distinct(texts, field.column.codes)


def _names(field: headers.Field | None, rows: int, notes: Notes) -> tuple[Integers, list[str]]:
    """Each name as it is first spelled."""
    if field is None:
        return _labels(None, rows, "")
    column, texts, first = field.column, field.column.parse(text_of), dict[str, str]()
    if "" in texts and any(texts):
        raise column.error(column.first(texts.index("")), "the name is blank; give it in every row")
    names = [first.setdefault(same_name(text), text) for text in texts]
    for text, name in zip(texts, names, strict=True):
        if text != name:
            notes.doubt(f"{text!r} was read as the name {name!r}")
    return _distinct(names, column.codes)


def _terms(
    sheet: Sheet, role: str, given: float | None, mark: Mark | None, matters: bool, notes: Notes
) -> Floats:
    """Each row's coupon or recovery."""
    standard, convention = (
        (0.01, units.coupon_divisors) if role == "coupon" else (0.4, units.recovery_divisors)
    )
    values, codes = np.full(1, np.nan), np.zeros(len(sheet.rows), np.int64)
    if field := headers.fields(sheet).get(role):
        values, codes = units.by_convention(field, mark, convention, notes), field.column.codes
        if given is not None and (np.abs(values - given) > 1e-12).any():
            notes.doubt(f"column {field.column.header!r} overrides the {role} given, {given:g}")
    if given is None and matters and np.isnan(values).any():
        say = notes.doubt if field else notes.say
        say(f"the {role} is {standard:.0%} where none is given; see {flag(role)}")
    return np.where(np.isnan(values), standard if given is None else given, values)[codes]


def _maturities(
    sheet: Sheet, across: list[str | None], given: Given, notes: Notes
) -> tuple[Integers, list[str]]:
    """By row and tenor, the codes of the maturity and its label. A date beats a tenor."""
    tenors = [it for it in across if it]
    if tenors:
        codes = np.broadcast_to(np.arange(len(tenors)), (len(sheet.rows), len(tenors)))
        return np.stack([codes, codes], axis=-1), tenors
    fields, found, texts = headers.fields(sheet), [], [""]
    for column in (fields[role].column for role in ("maturity", "tenor") if role in fields):
        parsed = dates.read_maturities(column, given.date_order, notes)
        found.append(
            np.array([len(texts) + at if it else 0 for at, it in enumerate(parsed)])[column.codes]
        )
        texts += parsed
    first, last = found[0], found[-1]
    both = np.stack([np.where(first > 0, first, last), np.where(last > 0, last, first)], axis=-1)
    if not both.all():
        raise column.error(int(both[:, 0].argmin()), "the tenor is blank; give one like 5Y")
    codes, texts = _distinct(texts[1:], both - 1)
    return codes[:, None, :], texts


def _usable(values: Floats, curve_of_row: Integers, sheet: Sheet, notes: Notes) -> Mask:
    """By row and tenor, the two-sided quotes. A curve with none keeps its rows, and fails."""
    has_side = ~np.isnan(values)
    usable: Mask = has_side[..., 0] & has_side[..., 1]
    has_quotes = np.bincount(curve_of_row, usable.any(axis=1))[curve_of_row] > 0
    usable[~has_quotes] = True
    has_any = has_side[..., 0] | has_side[..., 1]
    for skipped, why in (
        (has_any, "one-sided quotes"),
        (~has_any, "tenors with no quote"),
    ):
        notes.skipped(sheet.rows[(skipped & ~usable).any(axis=1)].tolist(), why)
    return usable


def _qualified(names: list[str], qualifiers: list[list[str]]) -> list[str]:
    """Each name, with its seniority, currency and clause if it has several."""
    variants, rows = Counter(names), zip(names, *qualifiers, strict=True)
    return [it[0] if variants[it[0]] == 1 else " ".join(filter(None, it)) for it in rows]


def _account_for_columns(
    sheet: Sheet, quoted: list[Column], is_wide: bool, given: Given, notes: Notes
) -> None:
    fields = headers.fields(sheet)
    used = quoted + headers.columns_of(fields, *_ROLES)
    if is_wide:
        # A first column with no header is a saved data frame's index.
        index = [] if sheet.columns[0].header else sheet.columns[:1]
        check_unread(headers.unread(sheet, used + index))
    supplied = {
        *fields,
        *(role for role in ("coupon", "recovery") if getattr(given, role) is not None),
    }
    headers.note_unread(
        sheet, used, notes, is_doubtful=not {"name", "date", "coupon", "recovery"} <= supplied
    )


def _refuse_sections(whole: Sheet, kept: Sheet) -> None:
    """With no name column, a heading between quotes may be a name, and two names would merge."""
    headings = np.setdiff1d(whole.rows, kept.rows, assume_unique=True)
    for row in headings[(headings > kept.rows[0]) & (headings < kept.rows[-1])]:
        cells = [text_of(it.cells[it.codes[whole.rows == row][0]]) for it in whole.columns]
        if not dates.parse_tenor(text := "".join(cells)):
            raise InputError(
                f"row {row} has the heading {text!r:.40} between quotes; put names in a name column"
            )


def to_table(sheet: Sheet, given: Given, notes: Notes) -> QuoteTable:
    units.check_unit(given.unit)
    kind = None if given.kind is None else parse_kind(given.kind)
    if given.coupon is not None:
        check_coupon(given.coupon)

    whole = with_subheader(sheet)
    sheet = without_remarks(whole, columns_in(quote_columns(whole, kind)), notes)
    tenors, fields, count = quote_columns(sheet, kind), headers.fields(sheet), len(sheet.rows)
    quoted = columns_in(tenors)
    _account_for_columns(sheet, quoted, None not in tenors, given, notes)
    if "name" not in fields:
        _refuse_sections(whole, sheet)
    terms = headers.columns_of(fields, "coupon", "recovery")
    mark = decimal_mark(sheet, quoted + terms, given.decimal)
    values, kinds = read_values(
        sheet, [*tenors.values()], mark, (kind, given.unit), given.prefers_fractions, notes
    )
    needs_coupon = bool((kinds != KINDS.index("par_spread")).any())
    coupons = _terms(sheet, "coupon", given.coupon, mark, needs_coupon, notes)
    recoveries = _terms(sheet, "recovery", given.recovery, mark, True, notes)
    maturities, texts = _maturities(sheet, list(tenors), given, notes)
    day_codes, days = read_days(fields.get("date"), count, given.date, given.date_order, notes)
    blanks = {"seniority": "", "currency": (given.currency or "").upper(), "clause": ""}
    labels = [_names(fields.get("name"), count, notes)]
    labels += [_labels(fields.get(role), count, blank) for role, blank in blanks.items()]
    curve_of_row = group([*(codes for codes, _ in labels), day_codes])

    order = np.argsort(curve_of_row, kind="stable")
    position, tenor = np.nonzero(_usable(values, curve_of_row, sheet, notes)[order])
    row = order[position]
    flat = row * len(tenors) + tenor
    maturity, label = maturities.reshape(-1, 2).T.take(flat, axis=1)
    bid, ask = values.reshape(-1, 2).T.take(flat, axis=1)
    starts = np.flatnonzero(np.diff(curve_of_row[row], prepend=-1))
    first = row[starts]

    problems = [""] * len(starts)
    for at in np.flatnonzero(np.isnan(bid[starts] + ask[starts])):
        problems[at] = f"from row {sheet.rows[first[at]]} on, no tenor has both a bid and an ask"
    for role, column in (("kind", kinds), ("recovery", recoveries)):
        for at in row[column[row] != column[first][curve_of_row[row]]]:
            rows_text = f"rows {sheet.rows[first[curve_of_row[at]]]} and {sheet.rows[at]}"
            problems[curve_of_row[at]] = f"{rows_text} differ in {role}; one curve takes one {role}"
    identity = group([codes[first] for codes, _ in labels])
    example = first[np.unique(identity, return_index=True)[1]]
    names, *qualifiers = ([texts[it] for it in codes[example].tolist()] for codes, texts in labels)
    per_curve = np.array([_qualified(names, qualifiers), *qualifiers], dtype=object)[
        :, identity
    ].tolist()
    curves = map(
        Curve,
        map(Key, per_curve[0], [days[it] for it in day_codes[first].tolist()], *per_curve[1:]),
        [KINDS[it] for it in kinds[first].tolist()],
        recoveries[first].tolist(),
        starts.tolist(),
        [*starts[1:].tolist(), len(bid)],
        problems,
    )
    rows = Rows(maturity, bid, ask, coupons[row], label)
    return QuoteTable(list(curves), texts, rows, tuple(notes.is_doubtful))


def read_table(
    path: PathLike, given: Given, notes: Notes, encoding: str | None, sheet: str | None
) -> QuoteTable:
    with disk.naming(path):
        return to_table(
            read_sheet(disk.read_bytes(path), LAYOUT, notes, encoding=encoding, sheet=sheet),
            given,
            notes,
        )


def read_quotes(
    path: PathLike,
    *,
    date: DateLike | None = None,
    kind: Kind | None = None,
    unit: Unit | None = None,
    coupon: float | None = None,
    recovery: float | None = None,
    currency: str | None = None,
    date_order: dates.DateOrder | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> QuoteTable:
    """Read a CSV, TSV, Excel or Parquet file of quotes, long or with tenors across.

    The keywords supply what the file does not say; `coupon` and `recovery` are fractions, and
    `unit` is that of bare quotes. Anything ambiguous raises `InputError`, and a guess or a skipped
    row warns.
    """
    notes = Notes()
    given = Given(date, kind, unit, coupon, recovery, currency, date_order, decimal)
    table = read_table(path, given, notes, encoding, sheet)
    notes.warn()
    return table
