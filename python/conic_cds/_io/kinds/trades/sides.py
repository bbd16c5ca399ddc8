"""Each trade's side, from everything in the file that speaks of one."""

import re
from typing import NamedTuple

import numpy as np

from conic_cds._io.cells.numbers import is_blank
from conic_cds._io.column import Column
from conic_cds._io.grid import Cell, text_of
from conic_cds._io.kinds.trades.options import TradeOptions
from conic_cds._io.kinds.trades.side_words import (
    BUY,
    SELL,
    UNKNOWN,
    objects_in,
    side_in,
    side_of_heading,
    verbs_in,
)
from conic_cds._io.kinds.trades.terms import term_of, unread_cells
from conic_cds._io.layout.conventions import parse_flag
from conic_cds._io.layout.records import Records
from conic_cds._io.layout.roles import letters, words
from conic_cds._io.notes import Notes
from conic_cds._types import Floats, Integers, Mask, SideOf, SideRule
from conic_cds.errors import InputError, ambiguous, column_option, formatted, option, row_error

_LETTERS = {"b": "buy", "s": "sell", "l": "long", "p": "pay", "r": "receive"}
_CODES = ({"b", "s"}, {"l", "s"}, {"p", "r"}, {"bp", "sp"})
_SIDE_HEADER = re.compile(
    r"\b(side|direction)\b|^(sign|b s|l s|p r|protection|(is )?(payer|receiver|long|short))$"
    r"|^((fund|portfolio|we) )?(pays?|receives?)$|(paid|received) by"
)
_OF_GRADES = re.compile(r"rating|moody|fitch|^s p$|grade|class|tier|senior|debt|book|desk|series")
"""A `B` or an `S` under one of these is no side."""
_IN_PROSE = re.compile(r"\b(pay|receive)s?\b.*(\d|fixed|quarterly|default)|protection")
_OF_PROTECTION = re.compile(r"(?:\b\w+ (?:of )?)?protection(?: \w+)?", re.IGNORECASE)
_OF_OTHER_THINGS = re.compile(
    r"up ?front|\b(fees?|cash|settle\w*|collateral|margin|accrued)\b|premium direction"
    r"|recommend|analyst"
)
"""Another payment has its own direction, and advice is no trade."""
_OF_HEDGES = re.compile(r"\b(bond|equity|hedge)")
_MAX_SIDES = 12
"""Distinct cells of a column whose header does not speak of sides. Any more are prose or names."""
_SETTLE = formatted(
    "set {} to buy, sell, coupon_sign or notional_sign, or give each trade its side in a column",
    option("side"),
)
_SAY_OF = formatted("set {} to protection or risk", option("side_of"))


class _Reading(NamedTuple):
    source: str
    signs: Integers


def _parse_cell(cell: Cell, header: str, side_of: SideOf | None) -> int:
    text = text_of(cell)
    if side_of and text in ("1", "+1", "-1"):
        text = "short" if text == "-1" else "long"
    if letters(text) == "s" and ("short" in verbs_in(header) or words(header) == "l s"):
        text = "short"
    if len(verbs_in(header)) == 1 and not verbs_in(text := _LETTERS.get(letters(text), text)):
        try:
            return side_in(header, side_of=side_of) * (1 if parse_flag(cell) else -1)
        except InputError:
            return UNKNOWN
    text = _LETTERS.get(letters(text), text)
    # `Buy back` and `Partial sale` are events.
    is_plain = side_of_heading(text, side_of or "protection") not in (None, UNKNOWN)
    return side_in(text, header, side_of) if is_plain else UNKNOWN


def speaks_of_sides(header: str) -> bool:
    verbs = verbs_in(header)
    is_said = len(verbs) > 1 or objects_in(header) or verbs & {"buy", "sell"}
    return bool(is_said or _SIDE_HEADER.search(words(header))) and not term_of(header)


def _codes_in(cells: list[Cell]) -> set[str]:
    return {letters(text_of(it)) for it in cells[:200] if not is_blank(it)}


def holds_sides(header: str, cells: list[Cell]) -> bool:
    """Single letters may be ratings, so all must be sides. One whole word is enough."""
    codes = _codes_in(cells)
    if codes in _CODES or codes in ({"b"}, {"s"}):
        return not _OF_GRADES.search(words(header))
    is_short = len(cells) <= _MAX_SIDES
    for text in map(text_of, cells[:200]):
        side = side_of_heading(text, "protection")
        if _IN_PROSE.search(text.lower()) and (side is not None or verbs_in(text)):
            return True
        if is_short and (side or (side is not None and len(text.split()) == 1)):
            return True
    return False


def _may_give_sides(header: str, cells: list[Cell]) -> bool:
    is_signs = len(cells) <= 2 and {*map(text_of, cells)} - {"1", "+1"} == {"-1"}
    is_alike = is_signs or speaks_of_sides(header) or holds_sides(header, cells)
    return is_alike and not _OF_OTHER_THINGS.search(words(header))


def _is_doubtful(column: Column) -> bool:
    """It is one letter throughout, or may be the side of another position."""
    is_letter = _codes_in(column.cells) in ({"b"}, {"s"}) and not speaks_of_sides(column.header)
    return is_letter or bool(_OF_HEDGES.search(words(column.header)))


def _alike(records: Records) -> list[Column]:
    """The columns that may give sides. One of products or of names may do so too."""
    products = [it for role, it in records.columns.items() if role.startswith("product")]
    found = [it for it in (*records.others, *products) if _may_give_sides(it.header, it.cells)]
    for names in records.pick("name"):
        phrases = _OF_PROTECTION.findall(names.text) if "protection" in names.text.lower() else ()
        if any("protection" in objects_in(it) for it in phrases):
            found.append(names)
    return found


def _unknown(column: Column, code: int, side_of: SideOf | None) -> InputError:
    cell, cure = column.cells[code], "write buy or sell, of protection"
    if not side_of and _parse_cell(cell, column.header, "protection"):
        cure += ", or " + _SAY_OF
    cure += ", or leave the column out with " + option("ignore", column.header)
    return column.error(column.first(code), f"side {cell!r:.40} is unknown; " + cure)


def _is_section(heading: str) -> bool:
    said = words(heading)
    return "default swap" in said and not re.search("total|continued", said)


class _Sides:
    """The readings that are certain, and the errors to raise if they leave a trade with no side."""

    def __init__(self, records: Records, options: TradeOptions, notes: Notes) -> None:
        self.records, self.side_of, self.notes = records, options.side_of, notes
        self.readings: list[_Reading] = []
        self.of_columns: list[InputError] = []
        """No option settles these, as their rows may differ."""
        self.of_text: list[InputError] = []
        self.is_of_protection = False

    def read_columns(self) -> None:
        records, chosen = self.records, self.records.columns.get("side")
        for column in [*records.pick("side"), *_alike(records)]:
            if column is not chosen and _is_doubtful(column):
                continue
            signs = np.array([_parse_cell(it, column.header, self.side_of) for it in column.cells])
            is_filled = np.array([not is_blank(it) for it in column.cells])
            if len(unknown := np.flatnonzero(is_filled & (signs == UNKNOWN))):
                self.of_columns.append(_unknown(column, int(unknown[0]), self.side_of))
                if column is chosen and signs.any():
                    raise self.of_columns[-1]
                continue
            self.of_text += [
                _unknown(column, int(it), self.side_of) for it in np.flatnonzero(~is_filled)[:1]
            ]
            self.readings.append(_Reading(f"column {column.header!r}", signs[column.codes]))
            said = " ".join([column.header, *map(text_of, column.cells[:_MAX_SIDES])])
            self.is_of_protection |= "protection" in said.lower()
            if column is not chosen:
                self.notes.info(f"column {column.header!r} was read as the side")
            if any(it is column for it in records.others):
                records.assign("side", column)

    def doubt_unread(self) -> None:
        """Numbers and doubtful columns give a side only if the caller says so."""
        for header, cells in unread_cells(self.records).items():
            if _may_give_sides(header, cells):
                cure = formatted(
                    "name it with {}, or leave it out with {}",
                    column_option("side", header),
                    option("ignore", header),
                )
                self.of_columns.append(ambiguous(f"column {header!r} may give the side; " + cure))

    def read_remarks(self) -> None:
        """A heading holds until the next that speaks of a side, or that is of its own rank."""
        signs, sources, last = np.zeros(len(self.records), np.int64), [], ""
        for remark in self.records.remarks:
            if (sign := side_of_heading(remark.text, self.side_of)) is None:
                if not (remark.is_amid_data and _is_section(last) and _is_section(remark.text)):
                    continue
                sign = UNKNOWN
            last = remark.text
            signs[remark.below] = sign
            if sign and not remark.is_footnote:
                sources.append(str(remark))
                continue
            is_of_risk = objects_in(remark.text) & {"risk", "credit"} and not (
                self.side_of or self.is_of_protection
            )
            if is_of_risk and self.readings:
                raise ambiguous(f"{remark}, so the sides may be of risk; " + _SAY_OF)
            self.of_text.append(ambiguous(f"{remark}, which leaves the side in doubt; " + _SETTLE))
        if sources:
            source = f"a heading ({sources[0]})"
            self.notes.info(f"sides were read from titles and headings: {'; '.join(sources[:3])}")
            self.readings.append(_Reading(source, signs))

    def read_signs(self, role: str, is_negative: Mask) -> None:
        """In `(Pay)/Receive Rate`, a negative number has the side that is in brackets."""
        if not (column := self.records.columns.get(role)):
            return
        header, source = column.header, f"column {column.header!r}"
        inside, outside = (
            " ".join(re.findall(r"\((.*?)\)", header)),
            re.sub(r"\(.*?\)", " ", header),
        )
        negative, positive = (side_in(it, header, self.side_of) for it in (inside, outside))
        only = side_in(header, side_of=self.side_of)
        # Either leg of a swap has a notional.
        if role == "notional" and verbs_in(header) & {"pay", "receive"}:
            negative = only = UNKNOWN
        if negative * positive < 0:
            # With no negative number, a side from elsewhere shows that the column is not signed.
            if is_negative.any() or not self.readings:
                self._add(source, np.where(is_negative, negative, positive))
        elif only and (is_negative.all() or not is_negative.any()):
            self._add(source, np.full(len(is_negative), only))
        elif verbs_in(header) or (role == "coupon" and is_negative.any()):
            cause = f"the header or the signs of {source} leave the side in doubt; "
            self.of_text.append(ambiguous(cause + _SETTLE))

    def _add(self, source: str, signs: Integers) -> None:
        self.notes.info(f"the side was read from the header and the signs of {source}")
        self.readings.append(_Reading(source, signs))

    def agreed(self) -> Integers:
        signs = np.zeros(len(self.records), np.int64)
        for at, (source, own) in enumerate(self.readings):
            if (differs := signs * own < 0).any():
                index = int(differs.argmax())
                other = next(it.source for it in self.readings[:at] if it.signs[index])
                bought, sold = (source, other) if own[index] == BUY else (other, source)
                fault = f"buys protection by {bought}, and sells it by {sold}; correct one, or see "
                raise row_error(self.records.rows[index], fault + option("ignore"), "ambiguous")
            signs = np.where(own == UNKNOWN, signs, own)
        return signs


def _check_signs(
    records: Records, signs: Integers, coupons: Floats, notionals: Floats, rule: SideRule | None
) -> None:
    """A sign that is not the side's own may be a second side, such as that of an unwind."""
    is_negative, is_bought = notionals < 0, signs == BUY
    # Some funds put every notional that was bought in brackets.
    is_convention = (is_negative == is_bought).all() and (rule == "buy" or not is_bought.all())
    is_convention |= bool(
        verbs_in(re.sub(r"^[^(]*|[^)]*$", "", records.columns["notional"].header))
    )
    if (is_wrong := is_negative & is_bought).any() and not is_convention:
        message = "a bought notional is negative; drop the sign or the side"
        if is_wrong.all():
            message += ", or set " + option("side", "buy")
        raise records.columns["notional"].error(int(is_wrong.argmax()), message)
    is_sold_negative = is_negative[~is_bought]
    if "side" not in records.columns and is_sold_negative.any() and not is_sold_negative.all():
        message = "this sold notional is negative and others are not; give all one sign"
        raise records.columns["notional"].error(int((is_negative & ~is_bought).argmax()), message)
    if (is_wrong := (coupons < 0) & ~is_bought).any() and not re.search(
        r"\(rec", records.columns["coupon"].header, re.I
    ):
        message = "a coupon that is received is negative; drop the sign or the side"
        raise records.columns["coupon"].error(int(is_wrong.argmax()), message)


def read_sides(
    records: Records, coupons: Floats, notionals: Floats, options: TradeOptions, notes: Notes
) -> Integers:
    """1 for a buyer of protection and −1 for a seller. The notional's sign is the last resort."""
    sides = _Sides(records, options, notes)
    sides.read_columns()
    sides.read_remarks()
    sides.read_signs("coupon", coupons < 0)
    sides.read_signs("notional", notionals < 0)
    signs, rule = sides.agreed(), options.side
    by_notional = np.where(notionals < 0, SELL, BUY) * (-1 if options.side_of == "risk" else 1)
    if not signs.all():
        sides.doubt_unread()
        if sides.of_columns or (sides.of_text and not rule):
            raise (sides.of_columns + sides.of_text)[0]
        if signs.any() and not rule:
            fault = "has no side, though other rows have; "
            raise row_error(records.rows[np.argmin(np.abs(signs))], fault + _SETTLE, "ambiguous")
        if rule in (None, "notional_sign"):
            said = (
                "sells protection and a negative one buys"
                if options.side_of == "risk"
                else "buys protection and a negative one sells"
            )
            notes.info(f"there is no side column, so a positive notional {said}")
            signs, notionals = np.where(signs, signs, by_notional), np.where(signs, notionals, 0)
        else:
            is_bought = coupons < 0 if rule == "coupon_sign" else rule == "buy"
            signs = np.where(signs, signs, np.where(is_bought, BUY, SELL))
    elif rule in ("buy", "sell") and (signs != (BUY if rule == "buy" else SELL)).any():
        notes.warn(f"the file's own sides override the one given, {rule}")
    _check_signs(records, signs, coupons, notionals, rule)
    return signs
