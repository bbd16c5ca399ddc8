"""Discount curves from ISDA's files, or from tables of rates or discount factors."""

import datetime
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from conic_cds._core import DiscountCurve, as_date
from conic_cds._files import dates, disk, headers, isda_xml, units
from conic_cds._files.columns import Cell, Layout, Sheet, group, text_of
from conic_cds._files.notes import Notes, flag
from conic_cds._files.numbers import (
    DIVISORS,
    Mark,
    as_fractions,
    decimal_mark,
    is_missing,
    read_numbers,
)
from conic_cds._files.quotes import read_days, without_remarks
from conic_cds._files.sheets import read_sheet
from conic_cds._types import Calendar, DateLike, Floats, PathLike, Unit
from conic_cds.errors import InputError

RateKind: TypeAlias = Literal["zero", "discount_factor", "ois", "deposit", "swap"]
Curves: TypeAlias = dict[tuple[datetime.date, str | None], DiscountCurve]

_VALUE_ROLES = ("discount_factor", "zero", "ois", "par", "rate")
_DETAILS = ("currency", "day_count", "frequency", "spot_date", "compounding")
_KIND_WORDS: dict[str, RateKind] = {
    **dict.fromkeys(["zero", "zerorate", "z"], "zero"),
    **dict.fromkeys(["discountfactor", "df"], "discount_factor"),
    **dict.fromkeys(["ois", "o"], "ois"),
    **dict.fromkeys(["deposit", "deposits", "depo", "m", "mm", "cash"], "deposit"),
    **dict.fromkeys(["swap", "swaps", "s", "irs"], "swap"),
}
_KIND_FLAG, _UNIT_FLAG = flag("rates-kind", "kind"), flag("rates-unit", "unit")


def _is_header(header: list[str]) -> bool:
    roles = headers.roles_in(header)
    return bool(roles & {"tenor", "maturity", "date"} and roles & set(_VALUE_ROLES))


LAYOUT = Layout(
    _is_header, "tenor or maturity, with zero_rate, discount_factor, par_rate or ois_rate"
)


@dataclass(frozen=True)
class GivenRates:
    """What the caller says of a table of rates."""

    date: DateLike | None = None
    currency: str | None = None
    kind: RateKind | None = None
    unit: Unit | None = None
    calendar: Calendar | None = None
    date_order: dates.DateOrder | None = None
    decimal: Mark | None = None


def _parse_kind(cell: Cell) -> RateKind:
    if kind := _KIND_WORDS.get(headers.letters(text_of(cell))):
        return kind
    raise InputError(
        f"rate kind {cell!r:.40} is unknown; choose one of {', '.join(get_args(RateKind))}"
    )


def _kinds(
    fields: dict[str, headers.Field], role: str, chosen: RateKind | None, notes: Notes
) -> list[RateKind]:
    column = fields[role].column
    if role not in ("zero", "discount_factor") and (
        field := fields.get("type") or fields.get("kind")
    ):
        return [*map(field.column.parse(_parse_kind).__getitem__, field.column.codes)]
    if chosen is None and role == "rate":
        raise column.error(
            0, f"these may be zero rates or par rates; set {_KIND_FLAG}, or add a type column"
        )
    if chosen is None and role == "par":
        notes.doubt(
            "the par rates have no type column and were read as overnight-index swaps; "
            f"see {_KIND_FLAG}"
        )
        return ["ois"] * len(column.rows)
    return [_parse_kind(chosen if chosen and role in ("par", "rate") else role)] * len(column.rows)


def _values(
    sheet: Sheet, field: headers.Field, kinds: list[RateKind], given: GivenRates, notes: Notes
) -> Floats:
    amounts = read_numbers(field.column, decimal_mark(sheet, [field.column], given.decimal))
    unit = field.unit or given.unit
    is_factor = np.array(kinds) == "discount_factor"
    is_bare = (amounts.divisors == 0) & ~is_factor & ~np.isnan(amounts.values)
    if unit is None and is_bare.any():
        if (unit := units.guess_unit("rate", amounts.values[is_bare])) is None:
            raise units.ambiguous_unit(amounts, int(is_bare.argmax()), _UNIT_FLAG)
        units.note_unit(notes, "the rates", unit, _UNIT_FLAG)
    divisors = np.where(is_bare, DIVISORS[unit or "fraction"], amounts.divisors.clip(1))
    return as_fractions(amounts.values, divisors)


def _curve(
    date: datetime.date, currency: str, rows: list[dict[str, Any]], calendar: Calendar | None
) -> DiscountCurve:
    kinds, nodes = {row["kind"] for row in rows}, [row["node"] for row in rows]
    values = [row["value"] for row in rows]
    if kinds == {"zero"}:
        for row in rows:
            basis = row.get("day_count") or "ACT/365F", row.get("compounding") or "CONTINUOUS"
            if basis[0] not in ("ACT/365F", "ACT/365") or not basis[1].startswith("CONT"):
                raise InputError(
                    f"row {row['number']} is {' '.join(basis)}; "
                    "give continuous ACT/365F zero rates, or discount factors"
                )
        return DiscountCurve.from_zero_rates(date, nodes, values, currency=currency or None)
    if kinds == {"discount_factor"}:
        return DiscountCurve.from_discount_factors(date, nodes, values, currency=currency or None)
    if kinds & {"zero", "discount_factor"}:
        raise InputError(f"it mixes {' and '.join(sorted(kinds))} rows; one curve takes one kind")
    if not currency:
        raise InputError(
            "par rates need a currency for their conventions; add a column, "
            f"or set {flag('currency')}"
        )
    keywords: dict[str, Any] = {}
    for row in rows:
        is_deposit = row["kind"] == "deposit"
        rates = keywords.setdefault(
            {"deposit": "deposits", "swap": "swaps"}.get(row["kind"], "ois"), {}
        )
        if row["node"] in rates:
            raise InputError(f"row {row['number']} has {row['node']} again; keep one")
        rates[row["node"]] = row["value"]
        conventions = {
            "spot_date": row.get("spot_date"),
            "deposit_day_count" if is_deposit else "swap_day_count": row.get("day_count"),
            "swap_frequency": None if is_deposit else row.get("frequency"),
        }
        for name, value in conventions.items():
            if value and keywords.setdefault(name, value) != value:
                raise InputError(
                    f"row {row['number']} changes {name} to {value}; one curve takes one"
                )
    return DiscountCurve.from_isda_rates(date, currency, calendar=calendar, **keywords)


def _read_table(sheet: Sheet, given: GivenRates, notes: Notes) -> list[DiscountCurve]:
    units.check_unit(given.unit)
    fields = headers.fields(sheet)
    role = next(it for it in (given.kind, *_VALUE_ROLES) if it in fields)
    sheet = without_remarks(sheet, [fields[role].column], notes)
    fields, count = headers.fields(sheet), len(sheet.rows)
    kinds = _kinds(fields, role, given.kind, notes)
    used = headers.columns_of(fields, role, "date", "tenor", "maturity", "type", "kind", *_DETAILS)
    headers.note_unread(sheet, used, notes, is_doubtful=not {"date", "currency"} <= set(fields))
    # Zero rates belong to dates, and par rates to tenors. A lone date column holds the nodes.
    choices = (
        ("maturity", "tenor") if kinds[0] in ("zero", "discount_factor") else ("tenor", "maturity")
    )
    nodes = fields.pop(next(it for it in (*choices, "date") if it in fields)).column
    day_codes, days = read_days(fields.get("date"), count, None, given.date_order, notes)

    table: dict[str, list[Any]] = {
        "number": sheet.rows.tolist(),
        "kind": kinds,
        "value": _values(sheet, fields[role], kinds, given, notes).tolist(),
        "node": [
            *map(dates.read_maturities(nodes, given.date_order, notes).__getitem__, nodes.codes)
        ],
        "currency": [""] * count,
    }
    for name in set(_DETAILS) & set(fields):
        column = fields[name].column
        texts: list[Any] = column.parse(
            lambda cell: "" if is_missing(cell) else text_of(cell).upper()
        )
        if name == "spot_date":
            texts = dates.read_dates(column, given.date_order, notes)
        table[name] = [texts[code] for code in column.codes]

    groups: dict[int, list[dict[str, Any]]] = {}
    is_blank = np.isnan(table["value"])
    notes.skipped(sheet.rows[is_blank].tolist(), "blank rates")
    keys = group([day_codes, np.unique(table["currency"], return_inverse=True)[1]])
    for index in np.flatnonzero(~is_blank).tolist():
        row = {name: column[index] for name, column in table.items()}
        groups.setdefault(keys[index], []).append(row | {"date": days[day_codes[index]]})

    curves = []
    for rows in groups.values():
        if (date := rows[0]["date"] or as_date(given.date)) is None:
            raise InputError(
                f"the rates have no valuation date; add a date column, or set {flag('date')}"
            )
        currency = rows[0]["currency"] or given.currency or ""
        with disk.naming(f"{currency} {date} (from row {rows[0]['number']})".strip()):
            curves.append(_curve(date, currency, rows, given.calendar))
    return curves


def by_key(curves: list[DiscountCurve]) -> Curves:
    keyed: Curves = {}
    for curve in curves:
        if keyed.setdefault((curve.date, curve.currency), curve) != curve:
            raise InputError(
                f"there are two {curve.currency or 'discount'} curves for {curve.date}; keep one"
            )
    return keyed


def read_curves(
    path: PathLike,
    given: GivenRates,
    notes: Notes,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Curves:
    """Every curve of the file."""
    with disk.naming(path):
        content = disk.read_bytes(path)
        if isda_xml.is_xml(content):
            return by_key([isda_xml.read_xml(content, given.calendar)])
        curves = (
            isda_xml.read_zipped_xml(content, given.calendar)
            if content.startswith(b"PK\x03\x04")
            else []
        )
        curves = curves or _read_table(
            read_sheet(content, LAYOUT, notes, encoding=encoding, sheet=sheet), given, notes
        )
        if not curves:
            raise InputError("it has no rates: every one is blank")
        return by_key(curves)


def describe(curves: Curves) -> str:
    names = [f"{currency or ''} {date}".strip() for date, currency in curves]
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")


def read_rates(
    path: PathLike,
    *,
    date: DateLike | None = None,
    currency: str | None = None,
    kind: RateKind | None = None,
    unit: Unit | None = None,
    calendar: Calendar | None = None,
    date_order: dates.DateOrder | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> DiscountCurve | Curves:
    """Read ISDA's rate XML, zipped or not, or a table of zero rates, discount factors or par rates.

    Gives the curve if there is one, and else a dictionary by `(date, currency)`; `calibrate_table`
    takes either. `date` and `currency` pick among the curves, and supply what the file does not
    say. `kind` and `unit` are those of a column that does not show them. Zero rates are continuous
    and Act/365F.
    """
    notes = Notes()
    given = GivenRates(date, currency, kind, unit, calendar, date_order, decimal)
    curves, day, code = (
        read_curves(path, given, notes, encoding, sheet),
        as_date(date),
        str(currency).upper(),
    )
    picked = {
        key: curve
        for key, curve in curves.items()
        if day in (None, curve.date) and (currency is None or curve.currency == code)
    }
    if not picked:
        wanted = " ".join(str(it) for it in (currency, day) if it)
        raise InputError(f"{path}: it has no curve for {wanted}, only for {describe(curves)}")
    notes.warn()
    return picked if len(picked) > 1 else picked.popitem()[1]
