"""A file of trades."""

import datetime
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from conic_cds._files import disk
from conic_cds._files.cells import units
from conic_cds._files.cells.dates import read_dates
from conic_cds._files.cells.numbers import Mark, decimal_mark, parse_number, squeeze
from conic_cds._files.column import Column
from conic_cds._files.grid import Cell, text_of
from conic_cds._files.keys import QUALIFIERS
from conic_cds._files.layout.records import Records, read_records
from conic_cds._files.layout.roles import letters, words
from conic_cds._files.layout.trades import SCHEMA
from conic_cds._files.notes import Notes, flag
from conic_cds._files.quote_rows import read_tenors
from conic_cds._files.reading import Reading
from conic_cds._types import PathLike, Side
from conic_cds.errors import InputError

_SIDES: dict[str, Side] = {
    **dict.fromkeys(["buy", "b", "buyer", "bought"], "buy"),
    **dict.fromkeys(["sell", "s", "seller", "sold"], "sell"),
}
_MULTIPLES = {"k": 1e3, "m": 1e6, "mm": 1e6, "mn": 1e6, "bn": 1e9}
_HEADER_MULTIPLES = {
    **_MULTIPLES,
    **dict.fromkeys(["000", "000s", "thousands"], 1e3),
    **dict.fromkeys(["mio", "mln", "mil", "million", "millions"], 1e6),
}

_NO_NAMES = re.compile(
    "counterpart|cpty|dealer|broker|trade|book|desk|portfolio|fund|account|user|strategy|comment|note"
    "|remark|status|type|product|source|sector|rating|region|freq|day count|conv|calendar|clear"
    "|ccp|venue"
)


@dataclass(frozen=True)
class Trade:
    row: int
    label: str
    name: str | None
    qualifiers: tuple[str, ...]
    """Empty text for each that the file does not give."""
    date: datetime.date | None
    maturity: str
    coupon: float
    notional: float
    side: Side


def parse_notional(cell: Cell, mark: Mark | None = ".", multiple: float = 1.0) -> float:
    """An amount such as `10,000,000`, `1e7` or `10mm`. `multiple` is that of a bare number."""
    match = re.fullmatch(r"(.*\d)(k|mm|mn|m|bn)", squeeze(cell))
    value, divisor = parse_number(match[1] if match else cell, mark)
    if divisor or np.isnan(value):
        raise InputError(f"{cell!r:.40} is not a notional; write one like 10000000 or 10mm")
    return value * (_MULTIPLES[match[2]] if match else multiple)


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


def _notionals(column: Column, mark: Mark | None, notes: Notes) -> list[float]:
    """A header such as `Notional (mm)` scales the bare numbers under it."""
    tokens = [re.sub("^(usd|eur|gbp|jpy|chf)", "", it) for it in words(column.header).split()]
    said = [_HEADER_MULTIPLES[it] for it in tokens if it in _HEADER_MULTIPLES]
    if said:
        notes.say(f"numbers in column {column.header!r} were multiplied by {said[0]:,.0f}")
    return column.by_row(column.parse(lambda cell: parse_notional(cell, mark, *said[:1])))


def _sides(records: Records, notionals: list[float], notes: Notes) -> list[Side]:
    """From the side column, else from any column of sides, else from the notional's sign."""
    alike = [it for it in records.others if _holds_sides(it)]
    if not (found := records.pick("side") + alike):
        notes.say(
            "there is no side column, "
            "so a positive notional buys protection and a negative one sells"
        )
        return ["sell" if it < 0 else "buy" for it in notionals]
    if "side" not in records.columns:
        notes.say(f"column {found[0].header!r} was read as the side")
    sides = found[0].by_row(found[0].parse(_parse_side))
    for index, (notional, side) in enumerate(zip(notionals, sides, strict=True)):
        if notional < 0 and side == "buy":
            raise records.columns["notional"].error(
                index, "a bought notional is negative; drop the sign or the side"
            )
    return sides


def _texts(records: Records, role: str) -> list[str]:
    column = records.columns.get(role)
    return column.by_row(column.parse(text_of)) if column else [""] * len(records)


def trade_records(content: bytes, reading: Reading, coupon: float | None, notes: Notes) -> Records:
    hints = reading.hints(supplied=frozenset(["coupon"] * (coupon is not None)))
    return read_records(reading.grids(content, notes), SCHEMA, hints, notes)


def trades_of(
    records: Records, reading: Reading, coupon: float | None, notes: Notes
) -> list[Trade]:
    records.note_unread(notes, is_doubtful=False)
    mark = decimal_mark(records.delimiter, records.pick("notional", "coupon"), reading.decimal)
    coupons, days = np.full(len(records), np.nan), [""] * len(records)
    for column in records.pick("coupon"):
        coupons = units.by_convention(column, mark, units.coupon_divisors, notes)
    for column in records.pick("date"):
        days = column.by_row(read_dates(column, reading.date_order, notes))
    notionals = _notionals(records.columns["notional"], mark, notes)
    sides = _sides(records, notionals, notes)
    maturities = read_tenors(records, reading, notes)[0].tolist()
    labels, names, *qualifiers = (_texts(records, it) for it in ("trade", "name", *QUALIFIERS))

    trades = []
    for index, row in enumerate(records.rows.tolist()):
        if (own_coupon := coupon if np.isnan(coupons[index]) else float(coupons[index])) is None:
            raise InputError(f"row {row} has no coupon; add it, or set {flag('coupon')}")
        if not maturities[index]:
            raise InputError(f"row {row} has no maturity; add it, or set {flag('tenor')}")
        trade = Trade(
            row=row,
            label=labels[index] or f"row {row}",
            name=names[index] or None,
            qualifiers=tuple(it[index].upper() for it in qualifiers),
            date=datetime.date.fromisoformat(days[index]) if days[index] else None,
            maturity=maturities[index],
            coupon=own_coupon,
            notional=abs(notionals[index]),
            side=sides[index],
        )
        trades.append(trade)
    return trades


class TradeFile(NamedTuple):
    trades: list[Trade]
    possible_names: dict[str, list[str]]
    """With no name column: the text under each header that may be one."""


def _may_be_names(column: Column) -> bool:
    """Not if it holds sides or serial numbers, or its header says that it is something else."""
    is_serial = all(re.fullmatch(r"(\S*\d)?", text_of(it)) for it in column.cells)
    return not (is_serial or _holds_sides(column) or _NO_NAMES.search(words(column.header)))


def read_trades(path: PathLike, reading: Reading, coupon: float | None, notes: Notes) -> TradeFile:
    with disk.naming(path):
        records = trade_records(disk.read_bytes(path), reading, coupon, notes)
        others = [] if "name" in records.columns else filter(_may_be_names, records.others)
        texts = {it.header: [*filter(None, map(text_of, it.cells))] for it in others}
        return TradeFile(trades_of(records, reading, coupon, notes), texts)
