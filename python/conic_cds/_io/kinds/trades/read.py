"""A file of trades."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from conic_cds import _types as t
from conic_cds._io.cells.amounts import CURRENCIES, SIGNS, read_amounts, with_signs
from conic_cds._io.cells.dates import read_dates, shared_order
from conic_cds._io.cells.numbers import decimal_mark, is_blank
from conic_cds._io.column import Column
from conic_cds._io.grid import as_code, text_of
from conic_cds._io.keys import note_near_names
from conic_cds._io.kinds.quotes.read import read_qualifiers, read_tenors
from conic_cds._io.kinds.trades.bonds import read_bond_values
from conic_cds._io.kinds.trades.conventions import read_conventions
from conic_cds._io.kinds.trades.coupons import find_coupons, read_coupons
from conic_cds._io.kinds.trades.layout import SCHEMA
from conic_cds._io.kinds.trades.options import TradeOptions
from conic_cds._io.kinds.trades.products import products_of, read_indices, read_statuses
from conic_cds._io.kinds.trades.sides import holds_sides, read_sides
from conic_cds._io.kinds.trades.table import DATES, TradeSet, TradeTable
from conic_cds._io.kinds.trades.terms import assign_terms, stop_at_unread_terms
from conic_cds._io.layout.records import Records
from conic_cds._io.layout.roles import words
from conic_cds._io.layout.scales import header_currency, scale_of
from conic_cds._io.notes import Notes, counted, listed
from conic_cds._io.table_kind import Likelihood, Preview, TableKind, is_frame
from conic_cds._model.columns import Columns, DictionaryColumn, take_rows
from conic_cds.errors import InputError, ambiguous, column_option, option, row_error

_OTHER_CURRENCY = re.compile(r"report|base|home|functional|bond|equity|collateral|fund|p ?n? ?l\b")
_NO_NAMES = re.compile(
    "counterpart|cpty|dealer|broker|trade|book|desk|portfolio|fund|account|user|strategy|comment|note"
    "|remark|status|type|product|source|sector|rating|region|freq|day count|conv|calendar|clear"
    "|ccp|venue"
)


def _holds_currencies(column: Column) -> bool:
    codes = {*map(as_code, column.cells)} - {"", "$"}
    is_other = _OTHER_CURRENCY.search(words(column.header))
    return 2 * len(codes & {*CURRENCIES, *SIGNS}) > len(codes) and not is_other


def _find_currency(records: Records, notes: Notes) -> None:
    """A column of currency codes is the trades' currency, whatever it is called."""
    found = [] if "currency" in records.columns else [*filter(_holds_currencies, records.others)]
    if not found:
        return
    first = found[0]
    for other in found[1:]:
        if first.texts(as_code) != other.texts(as_code):
            cure = "pick one with " + column_option("currency", first.header)
            raise ambiguous(f"{first.header!r} and {other.header!r} may set the currency; " + cure)
    notes.info(f"column {first.header!r} was read as the currency")
    records.assign("currency", first)
    records.others[:] = [it for it in records.others if not _holds_currencies(it)]


def _currencies(records: Records) -> Columns:
    """With the other qualifiers."""
    notionals = records.columns["notional"]
    texts = read_qualifiers(records, code := header_currency(header := notionals.header))
    given = texts["currency"]
    given = DictionaryColumn.merged(given.codes, [SIGNS.get(it, it) for it in given.values])
    texts["currency"] = with_signs(given, notionals).trimmed()
    # Beside trades in euros, `Notional (USD)` is an equivalent, and not what was traded.
    if code and (others := {*texts["currency"].values} - {code}):
        cause = f"column {header!r} is in {code}, but some trades are in {min(others)}"
        cure = "give each notional in its trade's currency, under a plain header"
        raise InputError(f"{cause}; {cure}")
    return texts


def _dates(records: Records, options: TradeOptions, notes: Notes) -> Columns:
    """A column that does not show whether the day or the month is first goes by the others."""
    columns = {it: records.columns[it] for it in ("date", *DATES) if it in records.columns}
    if columns and not options.date_order:
        options = replace(
            options, date_order=shared_order([*columns.values(), *records.pick("maturity")])
        )
        if options.date_order:
            notes.info(
                f"its dates have the {'day' if options.date_order == 'dmy' else 'month'} first"
            )
    texts = {
        role: DictionaryColumn.merged(it.codes, read_dates(it, options.date_order, notes))
        for role, it in columns.items()
    }
    maturities = read_tenors(records, options, notes)[0].trimmed()
    if "" in maturities.values:
        row = records.rows[np.argmax(maturities.codes == maturities.values.index(""))]
        raise row_error(row, "has no maturity; add it, or set " + option("tenor"))
    return texts | {"maturity": maturities}


def _labels(records: Records, options: TradeOptions, notes: Notes) -> Columns:
    ids, names = (
        records.texts("trade", text_of),
        records.texts("name", text_of, str(options.name or "")),
    )
    counts = np.bincount(ids.codes, minlength=len(ids.values))
    if repeated := [repr(ids.values[it]) for it in np.flatnonzero(counts > 1) if ids.values[it]]:
        notes.warn(f"some ids come more than once, and each row is valued: {listed(repeated, 5)}")
    note_near_names(names.values, notes)
    return {"trade": ids, "name": names}


def _may_be_names(column: Column) -> bool:
    """Not if it holds sides or serial numbers, or its header says that it is something else."""
    is_serial = all(re.fullmatch(r"(\S*\d)?", text_of(it)) for it in column.cells)
    has_sides = holds_sides(column.header, column.cells)
    return not (is_serial or has_sides or _NO_NAMES.search(words(column.header)))


def _zero_if_over(records: Records, is_over: t.Mask) -> None:
    """Systems clear the figures of a trade that is over, and that must stop no other trade."""
    for role in {"notional", "coupon"} & {*records.columns} if is_over.any() else ():
        column = records.columns[role]
        is_needed = np.bincount(column.codes[~is_over], minlength=len(column.cells)) > 0
        pairs = zip(column.cells, is_needed, strict=True)
        cells = [it if needed or not is_blank(it) else "0" for it, needed in pairs]
        records.columns[role] = replace(column, cells=cells)


def _values(records: Records, is_over: t.Mask, options: TradeOptions, notes: Notes) -> Columns:
    _zero_if_over(records, is_over)
    column, numbers = records.columns["notional"], records.pick("notional", "coupon", "factor")
    mark = decimal_mark(records.delimiter, numbers, options.decimal)
    coupons = read_coupons(records, mark, options, notes)
    scale = scale_of(column, column.header, records.remarks, options.scale, notes)
    notionals = read_amounts(column, mark, scale)
    sides = read_sides(records, coupons, notionals, options, notes)
    found = read_conventions(records, np.abs(notionals), is_over, mark, options, notes)
    return found | {"coupon": np.abs(coupons), "position": np.copysign(notionals, sides)}


def _contract_values(
    records: Records, is_over: t.Mask, options: TradeOptions, notes: Notes
) -> Columns:
    found: Columns = {"product": read_indices(records)}
    assign_terms(records)
    find_coupons(records, options, notes)
    stop_at_unread_terms(records)
    # Which columns are left is known only once the values are read, but is told first.
    later = Notes()
    later.units = notes.units
    try:
        return found | _values(records, is_over, options, later)
    finally:
        records.note_unread(notes, is_warning=False)
        notes.take(later)


def _trades(records: Records, are_bonds: bool, options: TradeOptions, notes: Notes) -> TradeSet:
    _find_currency(records, notes)
    found: Columns = {"status": (statuses := read_statuses(records))}
    if are_bonds:
        found |= read_bond_values(records, options, notes)
    else:
        found |= _contract_values(records, statuses.where(bool), options, notes)
    found |= _currencies(records) | _labels(records, options, notes)
    found |= _dates(records, options, notes)
    others = [] if options.name or "name" in records.columns else records.others
    others = [*filter(_may_be_names, others)]
    found["possible_names"] = {it.header: [*filter(None, map(text_of, it.cells))] for it in others}
    return TradeSet.of(records.rows, **found)


def _parse(records: Records, options: TradeOptions, notes: Notes) -> TradeSet:
    """Bonds have their own units and sides, and so are read apart."""
    is_cds, is_bond, others = products_of(records, notes)
    parts = [
        _trades(records if kept.all() else records.keep(kept), kept is is_bond, options, notes)
        for kept in (is_cds, is_bond)
        if kept.any()
    ]
    if len(parts) > 1:
        order = np.argsort(np.append(np.flatnonzero(is_cds), np.flatnonzero(is_bond)))
        parts = [take_rows(parts[0].followed_by(parts[1]), order)]
    return replace(parts[0], other_products=others)


def _preview(trades: TradeSet) -> Preview:
    columns = trades.columns()
    columns["notional"] = map("{:,.2f}".format, columns["notional"])
    header = ("trade", "name", "maturity", "coupon", "notional", "side", *trades.terms())
    rows = zip(*(columns[it] for it in header), strict=True)
    return Preview(f"{counted(len(trades.row), 'trade')}; the first:", header, rows)


def _likelihood(records: Records) -> Likelihood:
    """Quotes may have a size, and trades the spread that they were done at."""
    return Likelihood.CERTAIN if records.pick("side", "trade") else Likelihood.POSSIBLE


TRADES = TableKind("trades", SCHEMA, TradeOptions, _parse, _preview, _likelihood)


def read_trades(
    path: t.PathLike | Any,
    *,
    coupon: float | None = None,
    name: str | None = None,
    tenor: t.MaturityLike | None = None,
    side: t.SideRule | None = None,
    side_of: t.SideOf | None = None,
    unit: t.Unit | None = None,
    scale: float | None = None,
    stub: t.Stub | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] | str | None = None,
    cell_range: str | None = None,
    date_order: t.DateOrder | None = None,
    decimal: t.Mark | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> TradeTable:
    """Read a CSV, TSV, Excel or Parquet file of trades, or a pandas, Polars or Arrow table.

    A row has a maturity or a tenor, a coupon, a notional and a side, and may have an id, a name,
    dates and other terms. It may be a bond, if a column of products says so. A column, heading or
    title that looks as if it changes a trade's value is used, or raises `InputError`. A guess or a
    skipped row warns.

    The keywords up to `stub` supply what the file does not say. `coupon` is a fraction, and `unit`
    is that of bare coupons. `side` is `buy` or `sell`; or `coupon_sign`, where a negative coupon is
    paid; or `notional_sign`. `side_of` says whether the file's buy, long or positive notional is of
    `protection` or of `risk`. `scale` is what a bare notional counts, whatever the file says. The
    other keywords are those of `read_quotes`.
    """
    options, notes = TradeOptions.of(locals()), Notes()
    trades = TRADES.read(path, options, notes)
    return TradeTable(notes.emit(), trades, None if is_frame(path) else str(path))
