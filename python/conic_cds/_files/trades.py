"""A file of trades."""

import datetime
import re
from dataclasses import dataclass

import numpy as np

from conic_cds._files import dates, disk, headers, units
from conic_cds._files.columns import Cell, Column, Layout, text_of
from conic_cds._files.keys import QUALIFIERS
from conic_cds._files.notes import Notes, flag
from conic_cds._files.numbers import Mark, decimal_mark, parse_number, squeeze
from conic_cds._files.quotes import without_remarks
from conic_cds._files.sheets import read_sheet
from conic_cds._types import PathLike, Side
from conic_cds.errors import InputError

_SIDES: dict[str, Side] = {
    **dict.fromkeys(["buy", "b", "buyer", "bought"], "buy"),
    **dict.fromkeys(["sell", "s", "seller", "sold"], "sell"),
}
_ROLES = ("trade", "name", "date", "tenor", "maturity", "coupon", "notional", "side", *QUALIFIERS)
_MULTIPLES = {"k": 1e3, "m": 1e6, "mm": 1e6, "mn": 1e6, "bn": 1e9}


def _is_header(header: list[str]) -> bool:
    roles = headers.roles_in(header)
    return "notional" in roles and bool(roles & {"tenor", "maturity"})


LAYOUT = Layout(
    _is_header,
    "tenor or maturity, notional and coupon; and side, unless sold notionals are negative",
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


def parse_notional(cell: Cell, mark: Mark | None = ".") -> float:
    """An amount such as `10,000,000`, `1e7` or `10mm`."""
    match = re.fullmatch(r"(.*\d)(k|mm|mn|m|bn)", squeeze(cell))
    value, divisor = parse_number(match[1] if match else cell, mark)
    if divisor or np.isnan(value):
        raise InputError(f"{cell!r:.40} is not a notional; write one like 10000000 or 10mm")
    return value * _MULTIPLES[match[2]] if match else value


def _side_word(cell: Cell) -> str:
    return headers.letters(text_of(cell)).removesuffix("protection")


def _parse_side(cell: Cell) -> Side:
    # Long and short mean opposite things to credit traders and to protection traders.
    if side := _SIDES.get(_side_word(cell)):
        return side
    raise InputError(f"side {cell!r:.40} is unknown; write buy or sell, of protection")


def read_trades(
    path: PathLike,
    coupon: float | None,
    notes: Notes,
    *,
    date_order: dates.DateOrder | None,
    decimal: Mark | None,
    encoding: str | None,
    sheet: str | None,
) -> list[Trade]:
    with disk.naming(path):
        table = read_sheet(disk.read_bytes(path), LAYOUT, notes, encoding=encoding, sheet=sheet)
        table = without_remarks(table, [headers.fields(table)["notional"].column], notes)
        fields = headers.fields(table)
        columns: dict[str, Column] = {role: field.column for role, field in fields.items()}
        if "maturity" not in columns:
            columns["maturity"] = columns["tenor"]
        mark = decimal_mark(
            table, [columns[it] for it in ("notional", "coupon") if it in columns], decimal
        )

        coupons = np.full(len(table.rows), np.nan)
        if "coupon" in fields:
            distinct = units.by_convention(fields["coupon"], mark, units.coupon_divisors, notes)
            coupons = distinct[columns["coupon"].codes]
        used = headers.columns_of(fields, *_ROLES)
        for column in headers.unread(table, used):
            if "side" not in columns and column.where(lambda it: _side_word(it) in _SIDES).all():
                used.append(columns.setdefault("side", column))
        headers.note_unread(table, used, notes, is_doubtful=False)
        if "side" not in columns:
            notes.say(
                "there is no side column, so a positive notional buys protection and a "
                "negative one sells"
            )
        notionals = columns["notional"].parse(lambda cell: parse_notional(cell, mark))
        maturities = dates.read_maturities(columns["maturity"], date_order, notes)
        sides = columns["side"].parse(_parse_side) if "side" in columns else []
        days = dates.read_dates(columns["date"], date_order, notes) if "date" in columns else []

        def text(role: str, index: int) -> str | None:
            return (
                text_of(columns[role].cells[columns[role].codes[index]])
                if role in columns
                else None
            )

        trades = []
        for index, row in enumerate(table.rows.tolist()):
            notional = notionals[columns["notional"].codes[index]]
            side: Side = (
                sides[columns["side"].codes[index]] if sides else "sell" if notional < 0 else "buy"
            )
            if notional < 0 and side == "buy":
                raise columns["notional"].error(
                    index, "a bought notional is negative; drop the sign or the side"
                )
            if (own := coupon if np.isnan(coupons[index]) else float(coupons[index])) is None:
                raise InputError(f"row {row} has no coupon; add it, or set {flag('coupon')}")
            day = days[columns["date"].codes[index]] if days else None
            maturity = maturities[columns["maturity"].codes[index]]
            qualifiers = tuple((text(role, index) or "").upper() for role in QUALIFIERS)
            label = text("trade", index) or f"row {row}"
            trades.append(
                Trade(
                    row,
                    label,
                    text("name", index),
                    qualifiers,
                    day,
                    maturity,
                    own,
                    abs(notional),
                    side,
                )
            )
        return trades
