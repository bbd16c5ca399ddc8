"""A file of trades."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from conic_cds._core import check_coupon
from conic_cds._io.cells.amounts import CURRENCIES, header_currency, read_amounts
from conic_cds._io.cells.dates import read_dates
from conic_cds._io.cells.numbers import decimal_mark
from conic_cds._io.column import Column
from conic_cds._io.grid import Cell, as_code, text_of
from conic_cds._io.kinds.quotes.read import read_qualifiers, read_tenors, read_terms
from conic_cds._io.kinds.trades.layout import SCHEMA
from conic_cds._io.kinds.trades.table import TradeSet, TradeTable
from conic_cds._io.layout.options import ReadOptions
from conic_cds._io.layout.records import Records
from conic_cds._io.layout.roles import letters, words
from conic_cds._io.notes import Notes, counted
from conic_cds._io.table_kind import Likelihood, Preview, TableKind, is_frame
from conic_cds._model.columns import DictionaryColumn
from conic_cds._types import DateOrder, Floats, Mark, Mask, MaturityLike, PathLike, Side
from conic_cds.errors import InputError, ambiguous, column_option, option, row_error

_SIDES: dict[str, Side] = {
    **dict.fromkeys(["buy", "b", "buyer", "bought"], "buy"),
    **dict.fromkeys(["sell", "s", "seller", "sold"], "sell"),
}
_OTHER_CURRENCY = re.compile(r"report|base|home|functional|bond|equity|collateral|fund|p ?n? ?l\b")
_NO_NAMES = re.compile(
    "counterpart|cpty|dealer|broker|trade|book|desk|portfolio|fund|account|user|strategy|comment|note"
    "|remark|status|type|product|source|sector|rating|region|freq|day count|conv|calendar|clear"
    "|ccp|venue"
)


@dataclass(frozen=True, kw_only=True)
class TradeOptions(ReadOptions):
    """What the caller says of some trades. A file's own columns come first."""

    name: str | None = None
    coupon: float | None = None

    SUPPLIES = ("coupon",)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.coupon is not None:
            check_coupon(self.coupon)


def _side_word(cell: Cell) -> str:
    return letters(text_of(cell)).removesuffix("protection")


def _parse_side(cell: Cell) -> Side:
    # Long and short mean opposite things to credit traders and to protection traders.
    if side := _SIDES.get(_side_word(cell)):
        return side
    raise InputError(f"side {cell!r:.40} is unknown; write buy or sell, of protection")


def _holds_sides(column: Column) -> bool:
    """Single letters may be ratings, so all must be sides. One whole word is enough."""
    said = {*map(_side_word, column.cells)}
    return said <= {*_SIDES} or bool(said & {"buy", "sell", "bought", "sold", "long", "short"})


def _are_sold(records: Records, notionals: Floats, notes: Notes) -> Mask:
    """From the side column, else from any column of sides, else from the notional's sign."""
    found = records.pick("side") or [*filter(_holds_sides, records.others)]
    if not found:
        rule = "a positive notional buys protection and a negative one sells"
        notes.info(f"there is no side column, so {rule}")
        return notionals < 0
    if "side" not in records.columns:
        notes.info(f"column {found[0].header!r} was read as the side")
    are_sold = np.array([it == "sell" for it in found[0].parse(_parse_side)])[found[0].codes]
    if (is_wrong := (notionals < 0) & ~are_sold).any():
        message = "a bought notional is negative; drop the sign or the side"
        raise records.columns["notional"].error(int(is_wrong.argmax()), message)
    return are_sold


def _holds_currencies(column: Column) -> bool:
    codes = {*map(as_code, column.cells)} - {""}
    is_other = _OTHER_CURRENCY.search(words(column.header))
    return 2 * len(codes & CURRENCIES) > len(codes) and not is_other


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


def _texts(records: Records, options: TradeOptions, notes: Notes) -> dict[str, DictionaryColumn]:
    header = records.columns["notional"].header
    texts = read_qualifiers(records, code := header_currency(header))
    # Beside trades in euros, `Notional (USD)` is an equivalent, and not what was traded.
    if code and (others := {*texts["currency"].values} - {code}):
        cause = f"column {header!r} is in {code}, but some trades are in {min(others)}"
        cure = "give each notional in its trade's currency, under a plain header"
        raise InputError(f"{cause}; {cure}")
    texts["trade"] = records.texts("trade", text_of)
    texts["name"] = records.texts("name", text_of, str(options.name or ""))
    texts["date"] = DictionaryColumn.constant("", len(records))
    if column := records.columns.get("date"):
        days = read_dates(column, options.date_order, notes)
        texts["date"] = DictionaryColumn.merged(column.codes, days)
    maturities = read_tenors(records, options, notes)[0][:]
    if "" in maturities.values:
        row = records.rows[np.argmax(maturities.codes == maturities.values.index(""))]
        raise row_error(row, "has no maturity; add it, or set " + option("tenor"))
    return texts | {"maturity": maturities}


def _may_be_names(column: Column) -> bool:
    """Not if it holds sides or serial numbers, or its header says that it is something else."""
    is_serial = all(re.fullmatch(r"(\S*\d)?", text_of(it)) for it in column.cells)
    return not (is_serial or _holds_sides(column) or _NO_NAMES.search(words(column.header)))


def _parse(records: Records, options: TradeOptions, notes: Notes) -> TradeSet:
    _find_currency(records, notes)
    records.note_unread(notes, is_warning=False)
    mark = decimal_mark(records.delimiter, records.pick("notional", "coupon"), options.decimal)
    coupons = read_terms(records, "coupon", options.coupon, mark, notes, warns=False)
    if np.isnan(coupons).any():
        row = records.rows[np.isnan(coupons).argmax()]
        raise row_error(row, "has no coupon; add it, or set " + option("coupon"), "missing")
    notionals = read_amounts(records.columns["notional"], mark, notes)
    positions = np.copysign(notionals, np.where(_are_sold(records, notionals, notes), -1.0, 1.0))
    texts = _texts(records, options, notes)
    others = [] if options.name or "name" in records.columns else records.others
    others = [*filter(_may_be_names, others)]
    possible_names = {it.header: [*filter(None, map(text_of, it.cells))] for it in others}
    return TradeSet.of(
        records.rows, coupon=coupons, position=positions, **texts, possible_names=possible_names
    )


def _preview(trades: TradeSet) -> Preview:
    columns = trades.columns()
    columns["notional"] = map("{:,.2f}".format, columns["notional"])
    header = ("trade", "name", "maturity", "coupon", "notional", "side")
    rows = zip(*(columns[it] for it in header), strict=True)
    return Preview(f"{counted(len(trades.row), 'trade')}; the first:", header, rows)


def _likelihood(records: Records) -> Likelihood:
    """Quotes may have a size, and trades the spread that they were done at."""
    return Likelihood.CERTAIN if records.pick("side", "trade") else Likelihood.POSSIBLE


TRADES = TableKind("trades", SCHEMA, TradeOptions, _parse, _preview, _likelihood)


def read_trades(
    path: PathLike | Any,
    *,
    coupon: float | None = None,
    name: str | None = None,
    tenor: MaturityLike | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] | str | None = None,
    cell_range: str | None = None,
    date_order: DateOrder | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> TradeTable:
    """Read a CSV, TSV, Excel or Parquet file of trades, or a pandas, Polars or Arrow table.

    A row has a maturity or a tenor, a coupon, a notional and a side, and may have an id, a name, a
    trade date, a seniority, a currency and a clause. `coupon`, a fraction, `name` and `tenor`
    supply what the file does not say, and the other keywords are those of `read_quotes`. Anything
    ambiguous raises `InputError`, and a guess or a skipped row warns.
    """
    options, notes = TradeOptions.of(locals()), Notes()
    trades = TRADES.read(path, options, notes)
    return TradeTable(notes.emit(), trades, None if is_frame(path) else str(path))
