"""The columns of a sheet that hold bids and asks, long or wide, and what their headers say."""

import re
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from conic_cds._files import headers
from conic_cds._files.columns import Cell, Column, Layout, Sheet, text_of
from conic_cds._files.dates import TENOR, parse_date, parse_tenor
from conic_cds._files.notes import flag
from conic_cds._files.numbers import UNIT_WORDS
from conic_cds._types import Kind, Unit
from conic_cds.errors import InputError

KIND_WORDS: dict[str, Kind] = {
    **dict.fromkeys(["parspread", "par"], "par_spread"),
    **dict.fromkeys(
        ["quotedspread", "conventionalspread", "convspread", "spread", "sprd"], "spread"
    ),
    **dict.fromkeys(["pointsupfront", "upfront", "puf", "uf"], "upfront"),
    **dict.fromkeys(["cleanprice", "price"], "price"),
}
_SIDES = {"bid": "bid", "ask": "ask", "offer": "ask", "mid": "mid", "quote": None}
_WORDS = re.compile("|".join([*KIND_WORDS, *_SIDES, *UNIT_WORDS, "cds", "px", "in", "s"]))


@dataclass(frozen=True)
class Heading:
    side: str
    """`bid`, `ask`, `mid`, or `both` where the header does not say."""
    tenor: str | None
    kind: Kind | None
    unit: Unit | None


Tenors: TypeAlias = dict[str | None, dict[str, tuple[Column, Heading]]]


def _date_heading(header: str) -> Heading | None:
    try:
        return (
            Heading("both", parse_date(header).isoformat(), None, None) if len(header) > 5 else None
        )
    except InputError:
        return None


def parse_heading(header: str) -> Heading | None:
    """`None` unless every word is about a quote, as in `Bid (bp)`, `5 Yr Offer` or `Spread6m`."""
    match = TENOR.search(text := header.lower())
    tenor = parse_tenor(match[0]) if match else None
    text = headers.letters(text.replace(match[0], "", 1) if match and tenor else text)
    words = _WORDS.findall(text)
    sides = {_SIDES[word] for word in words if word in _SIDES}
    kinds = [KIND_WORDS[word] for word in words if word in KIND_WORDS]
    units = [UNIT_WORDS[word] for word in words if word in UNIT_WORDS]
    is_width = {"bid", "ask"} <= sides and kinds == ["spread"]
    if "".join(words) != text or is_width or not (tenor or sides or kinds):
        return _date_heading(header)
    named = [side for side in sides if side]
    unit = units[0] if units else "percent" if "pointsupfront" in words else None
    return Heading(
        named[0] if len(named) == 1 else "both", tenor, kinds[0] if kinds else None, unit
    )


def _is_long(header: list[str]) -> bool:
    return bool(headers.roles_in(header) & {"tenor", "maturity"})


def _is_header(header: list[str]) -> bool:
    found = [it for it in map(parse_heading, header) if it]
    if _is_long(header):
        return any(it.tenor is None for it in found)
    # A title can hold a date or a tenor too, so one alone needs a named column beside it.
    tenors = [it.tenor for it in found if it.tenor]
    if headers.roles_in(header) & {"name", "date"}:
        return len(tenors) > 1 or any("-" not in tenor for tenor in tenors)
    return len(tenors) > 1 and not any("-" in tenor for tenor in tenors)


LAYOUT = Layout(_is_header, "tenor or maturity with bid and ask (or mid), or else tenors across")


def quote_columns(sheet: Sheet, kind: Kind | None) -> Tenors:
    """By tenor (`None` in the long layout) and side. Of columns of several kinds, `kind` picks."""
    is_long = _is_long([column.header for column in sheet.columns])
    parsed = ((column, parse_heading(column.header)) for column in sheet.columns)
    found = [(column, it) for column, it in parsed if it and is_long == (it.tenor is None)]
    # Beside a bid and an ask, a column called `Spread` is their width, or a mid of another kind.
    with_sides = {it.tenor for _, it in found if it.side != "both"}
    found = [
        (column, it) for column, it in found if it.side != "both" or it.tenor not in with_sides
    ]
    if len({it.kind for _, it in found} - {None}) > 1 and any(it.kind == kind for _, it in found):
        found = [(column, it) for column, it in found if it.kind in (kind, None)]

    tenors: Tenors = {}
    for column, heading in found:
        sides = tenors.setdefault(heading.tenor, {})
        if heading.side in sides:
            raise headers.twice(
                sides[heading.side][0], column, f"remove one, or pick with {flag('kind')}"
            )
        sides[heading.side] = (column, heading)
    for sides in tenors.values():
        if ("bid" in sides) != ("ask" in sides):
            column, heading = sides.get("bid") or sides["ask"]
            raise InputError(
                f"column {column.header!r} has no other side; add it, or call the column mid"
            )
        if len({heading.kind for _, heading in sides.values()} - {None}) > 1:
            names = " and ".join(repr(column.header) for column, _ in sides.values())
            raise InputError(
                f"columns {names} are of different kinds; pick one with {flag('kind')}"
            )
    return tenors


def columns_in(tenors: Tenors) -> list[Column]:
    return [column for sides in tenors.values() for column, _ in sides.values()]


def with_subheader(sheet: Sheet) -> Sheet:
    """Join a second header row of `Bid` and `Ask` to the tenors that span them."""
    below = [text_of(column.cells[column.codes[0]]) for column in sheet.columns]
    if len(sheet.rows) < 2 or not {"bid"} < {headers.letters(it) for it in below} <= {"", *_SIDES}:
        return sheet
    columns, above = [], ""
    for column, side in zip(sheet.columns, below, strict=True):
        above = column.header or above
        columns.append(replace(column, header=f"{above} {side}") if side else column)
    return replace(sheet, columns=columns).without(np.arange(len(sheet.rows)) == 0)


def check_unread(columns: list[Column]) -> None:
    """In the wide layout, numbers under a header that could mean a tenor must not go unread."""
    for column in columns:
        starts_like_tenor = re.match(r"$|\d|[a-z]{3}\W?\d\d", column.header.lower())
        is_other_kind = parse_heading(column.header) is not None
        if starts_like_tenor and not is_other_kind and column.where(_is_quote).any():
            raise InputError(
                f"column {column.header!r} looks like quotes, but its header is not understood; "
                "call it like 5Y, 5Y Bid or 2029-06-20, or remove it"
            )


def _is_quote(cell: Cell) -> bool:
    return re.fullmatch(r"\W{0,2}\d[-\d.,/ e+]*(%|bps?)?\)?", text_of(cell)) is not None
