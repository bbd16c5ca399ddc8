"""One file of bonds: what each row says, which may be terms, prices or both."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from conic_cds import _types as t
from conic_cds._io.cells import units
from conic_cds._io.cells.dates import is_date, parse_date, read_dates, shared_order
from conic_cds._io.cells.numbers import (
    as_fractions,
    decimal_mark,
    is_blank,
    is_error,
    is_missing,
    read_distinct,
)
from conic_cds._io.column import Column
from conic_cds._io.grid import Cell, as_code, text_of
from conic_cds._io.kinds.bonds import terms
from conic_cds._io.kinds.bonds.layout import IDS, PRICES
from conic_cds._io.kinds.bonds.table import DATES
from conic_cds._io.layout.conventions import parse_flag
from conic_cds._io.layout.options import ReadOptions
from conic_cds._io.layout.records import Records
from conic_cds._io.notes import Notes
from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds.errors import InputError

Facts = dict[str, Any]
"""By role, without what is blank. `kind` is there if the row is no bond that can be valued."""

_AFTER_ISSUER = re.compile(
    r"(,?\s+(MTN|144A|Reg ?S|SR|UNSECURED|NOTES?|CALL MAKE WHOLE))*"
    r"(,?\s+\d[\d.,]*( ?\d/\d| ?[¼½¾⅛⅜⅝⅞])?( ?%.*| +(due )?(\d\d?[-/ ]\w+[-/ ]\d+|20\d\d).*)"
    r"|\s+\d[\d.]* \d\d/\d\d|\s+\d+\.\d+ \d\d"
    r"|\s+\d\d/\d\d \d[\d.]*|\s+(MTN|144A|Reg ?S))$",
    re.IGNORECASE,
)
"""As in `ACME 4.25 03/15/27` and `ACME INC MTN`."""
_AROUND_ISSUER = re.compile(r"^\d[\d.,/ ¼-¾⅛-⅞]*% +(.+?) +(?:20\d\d|\d\d/\d\d)$")
"""As in `4.25% ACME 2027`."""
_NOT_EOM = re.compile(r"\s*NON.?EOM$", re.IGNORECASE)
_CURRENCIES = {"US DOLLAR": "USD", "EURO": "EUR", "BRITISH POUND": "GBP", "SWISS FRANC": "CHF"}
_MAX_FRACTION = 3.0
"""Of face. A file with a higher price has them per 100."""


@dataclass(frozen=True, kw_only=True)
class BondOptions(ReadOptions):
    name: str | None = None
    date: t.DateLike | None = None
    currency: str | None = None
    unit: t.Unit | None = None

    SUPPLIES = ("name", "date", "currency")


def _text(cell: Cell) -> str:
    return "" if is_missing(cell) else text_of(cell)


def _plain(cell: Cell) -> Cell:
    """A vendor's error is a term that the bond lacks, and `="0012"` keeps an id's zeros."""
    if isinstance(cell, str) and cell.startswith('="'):
        return cell[1:].strip('"')
    return "" if is_error(cell) else cell


def _with_plain_cells(records: Records) -> Records:
    own = {role: it for role, it in records.columns.items() if role not in ("date", *PRICES)}
    own = {role: replace(it, cells=[*map(_plain, it.cells)]) for role, it in own.items()}
    return replace(records, columns=records.columns | own)


def _currency(cell: Cell) -> str:
    code = as_code(_text(cell))
    return _CURRENCIES.get(code, code)


def _issuer_in(description: str) -> str:
    return _AFTER_ISSUER.sub("", _AROUND_ISSUER.sub(r"\1", description))


def _labels(records: Records) -> Columns:
    found = {it: records.texts(it, _text) for it in IDS}
    names = records.texts("name", lambda it: _issuer_in(text_of(it)))
    found["name"] = records.texts("issuer", text_of).filled_from(names)
    if not records.pick("name", "issuer") and "bond" in records.columns:
        issuers = ["" if (own := _issuer_in(it)) == it else own for it in found["bond"].values]
        found["name"] = DictionaryColumn.merged(found["bond"].codes, issuers)
    found["seniority"] = records.texts("seniority", lambda it: terms.tier_of(as_code(_text(it))))
    return found | {"currency": records.texts("currency", _currency)}


def _date_in_title(records: Records, order: t.DateOrder | None, notes: Notes) -> str:
    """A fund's holdings say `as of` above their table."""
    for remark in records.remarks:
        said = re.search(r"\bas (?:of|at):? +(.+)", remark.text, re.IGNORECASE)
        if said and is_date(said[1]) and not remark.is_footnote:
            notes.info(f"{remark}, which was read as the date")
            return str(parse_date(said[1], order))
    return ""


def _dates(records: Records, options: BondOptions, notes: Notes) -> Columns:
    order = options.date_order
    columns = {
        it: records.columns[it] for it in (*DATES, "settlement_date") if it in records.columns
    }
    found = {
        role: DictionaryColumn.merged(it.codes, read_dates(it, order, notes))
        for role, it in columns.items()
    }
    if "date" not in found:
        found["date"] = DictionaryColumn.constant(
            _date_in_title(records, order, notes), len(records)
        )
    return found


def _prices(records: Records, mark: t.Mark | None, notes: Notes) -> Columns:
    """All are in one unit. A price of zero is none."""
    amounts = {
        it: read_distinct(records.columns[it], mark) for it in PRICES if it in records.columns
    }
    is_per_100 = any((it.values[it.divisors == 0] > _MAX_FRACTION).any() for it in amounts.values())
    if is_per_100:
        notes.info("its prices were read as per 100 of face")
    found = {}
    for role, own in amounts.items():
        divisors = np.where(own.divisors > 0, own.divisors, 100.0 if is_per_100 else 1.0)
        units.record_units(notes, own.column, np.arange(len(divisors)), divisors)
        prices = np.where(own.values == 0, np.nan, as_fractions(own.values, divisors))
        found[role] = prices[own.column.codes]
    return found


def _days(cell: Cell) -> str:
    match = re.fullmatch(r"(?:T ?\+ ?)?(\d\d?)", terms.whole_text(cell))
    if not match and not is_blank(cell):
        raise InputError(f"{cell!r:.40} is no count of days to settlement; write one like 2")
    return match[1] if match else ""


def _day_counts(records: Records) -> Columns:
    """Bloomberg's also say that coupons do not move to month ends, as in `ACT/ACT NON-EOM`."""
    said = records.texts("day_count", lambda it: "yes" * bool(_NOT_EOM.search(text_of(it))))
    flags = records.texts(
        "end_of_month", lambda it: "" if is_blank(it) or parse_flag(it) else "yes"
    )
    counts = records.texts(
        "day_count", lambda it: terms.parse_day_count(_NOT_EOM.sub("", text_of(it)))
    )
    return {"day_count": counts, "not_month_ends": said.filled_from(flags)}


def _values(records: Records, kinds: list[Column], options: BondOptions, notes: Notes) -> Columns:
    mark = decimal_mark(records.delimiter, records.pick("coupon", *PRICES), options.decimal)
    found = _labels(records) | _dates(records, options, notes) | _prices(records, mark, notes)
    if "coupon" in records.columns:
        found["coupon"] = terms.read_coupons(records, mark, options.unit, notes)
    if column := records.columns.get("frequency"):
        found["frequency"] = terms.read_frequencies(column)
    found |= _day_counts(records)
    found["settlement"] = records.texts("settlement", _days)
    is_callable = terms.are_callable(records, kinds).astype(np.int64)
    return found | {"callable": DictionaryColumn(is_callable, ["", "yes"])}


def _kind_columns(records: Records) -> list[Column]:
    return [it for role, it in records.columns.items() if role.startswith("kind ")]


def _facts(columns: Columns, rows: t.Integers) -> list[Facts]:
    lists = {role: it.tolist() for role, it in columns.items()} | {"row": rows.tolist()}
    cells = (zip(lists, row, strict=True) for row in zip(*lists.values(), strict=True))
    # NaN alone differs from itself.
    return [{role: it for role, it in row if it != "" and it == it} for row in cells]


def parse(records: Records, options: BondOptions, notes: Notes) -> list[Facts]:
    """The other cells of a row that is left out may hold anything, and are not read."""
    records = _with_plain_cells(records)
    options = replace(options, date_order=options.date_order or shared_order(records.pick(*DATES)))
    kinds = terms.kinds_not_valued(records, _kind_columns(records))
    is_other, found = kinds.where(bool), list[Facts]()
    if not is_other.all():
        kept = records.keep(~is_other)
        found += _facts(_values(kept, _kind_columns(kept), options, notes), kept.rows)
    if is_other.any():
        others = records.keep(is_other)
        labels = _labels(others) | {"kind": kinds.take(np.flatnonzero(is_other))}
        found += _facts(labels, others.rows)
    records.note_unread(notes, is_warning=False)
    return found
