"""The bids and asks of a sheet as fractions, with their kind."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from conic_cds._files import headers, units
from conic_cds._files.columns import Cell, Column, Sheet, text_of
from conic_cds._files.notes import Notes, flag
from conic_cds._files.numbers import (
    DIVISORS,
    Amounts,
    Mark,
    as_fractions,
    is_missing,
    read_numbers,
    read_pairs,
)
from conic_cds._files.quote_columns import KIND_WORDS, Heading
from conic_cds._types import Floats, Integers, Kind, Unit
from conic_cds.errors import InputError

KINDS: tuple[Kind, ...] = get_args(Kind)
_UNKNOWN = -1


def parse_kind(cell: Cell) -> Kind:
    if kind := KIND_WORDS.get(headers.letters(text_of(cell)).removesuffix("s")):
        return kind
    raise InputError(f"kind {cell!r:.40} is unknown; choose one of {', '.join(KINDS)}")


@dataclass(frozen=True)
class _Source:
    """One side of one tenor, from one column."""

    tenor: int
    side: int
    amounts: Amounts
    heading: Heading


def _sources(tenors: list[dict[str, tuple[Column, Heading]]], mark: Mark | None) -> list[_Source]:
    """A mid comes last, and serves only rows that have neither a bid nor an ask."""
    sources = []
    for tenor, sides in enumerate(tenors):
        is_free = np.ones(1, dtype=bool)
        for side, name in enumerate(("bid", "ask")):
            if name in sides:
                amounts = read_numbers(sides[name][0], mark)
                is_free = is_free & np.isnan(amounts.values)
                sources.append(_Source(tenor, side, amounts, sides[name][1]))
        if single := sides.get("mid") or sides.get("both"):
            for side, it in enumerate(read_pairs(single[0], mark)):
                amounts = Amounts(it.column, np.where(is_free, it.values, np.nan), it.divisors)
                sources.append(_Source(tenor, side, amounts, single[1]))
    return [it for it in sources if not np.isnan(it.amounts.values).all()]


def _kind_of_file(sheet: Sheet, sources: list[_Source], notes: Notes) -> Kind | None:
    """The kind that the headers name, or the only one that can be negative."""
    named = {source.heading.kind for source in sources} - {None}
    if len(named) > 1:
        raise InputError(f"the columns are of several kinds; pick one with {flag('kind')}")
    names = {headers.letters(column.header) for column in sheet.columns}
    if named == {"spread"} and {"redcode", "docclause"} <= names:
        notes.say("Markit's composite spreads were read as par spreads")
        return "par_spread"
    if named == {"spread"}:
        notes.say(f"spreads were read as quoted spreads, not par spreads; see {flag('kind')}")
    if not named and any((source.amounts.values < 0).any() for source in sources):
        notes.say("some quotes are negative, so all were read as upfronts")
        return "upfront"
    return named.pop() if named else None


def _kinds(sheet: Sheet, sources: list[_Source], chosen: Kind | None, notes: Notes) -> Integers:
    """An index into `KINDS` for each row."""
    kinds, fields = np.full(len(sheet.rows), _UNKNOWN), headers.fields(sheet)
    field = fields.get("kind")
    if field is None and "type" in fields:
        is_kind = fields["type"].column.where(lambda it: headers.letters(text_of(it)) in KIND_WORDS)
        field = fields["type"] if is_kind.any() else None
    if field:
        codes = field.column.parse(
            lambda it: _UNKNOWN if is_missing(it) else KINDS.index(parse_kind(it))
        )
        kinds = np.array(codes)[field.column.codes]
        if chosen and set(codes) - {_UNKNOWN, KINDS.index(chosen)}:
            notes.doubt(f"column {field.column.header!r} overrides the kind given, {chosen}")
    for source in sources:
        if (is_open := (kinds == _UNKNOWN) & ~np.isnan(source.amounts.values)).any():
            if (kind := chosen or _kind_of_file(sheet, sources, notes)) is None:
                message = f"the quote may be an upfront, a price or a spread; set {flag('kind')}"
                raise source.amounts.column.error(int(is_open.argmax()), message)
            kinds[kinds == _UNKNOWN] = KINDS.index(kind)
        _check_header(source, kinds)
    return kinds.clip(0)


def _check_header(source: _Source, kinds: Integers) -> None:
    """A header that names a kind must agree. `Spread` alone is either kind of spread."""
    if named := source.heading.kind:
        allowed = [code for code, kind in enumerate(KINDS) if kind.endswith(named)]
        if (differs := ~np.isin(kinds, allowed) & ~np.isnan(source.amounts.values)).any():
            index = int(differs.argmax())
            raise source.amounts.column.error(
                index,
                f"the header says {named}, but the kind is {KINDS[kinds[index]]}; "
                "one curve takes one kind, so change either",
            )


def _divisors(source: _Source, unit: Unit | None, notes: Notes) -> Floats:
    """From the cell, else the header, else the caller; 0 where none says."""
    column, shown = source.amounts.column, source.heading.unit
    if shown and unit and shown != unit:
        notes.doubt(f"the unit in header {column.header!r} overrides the one given, {unit}")
    fallback = shown or unit
    return np.where(
        source.amounts.divisors > 0, source.amounts.divisors, DIVISORS[fallback] if fallback else 0
    )


def read_values(
    sheet: Sheet,
    tenors: list[dict[str, tuple[Column, Heading]]],
    mark: Mark | None,
    chosen: tuple[Kind | None, Unit | None],
    prefers_fractions: bool,
    notes: Notes,
) -> tuple[Floats, Integers]:
    """Fractions by row, tenor and side (NaN where there is none), and each row's kind."""
    sources = _sources(tenors, mark)
    if not sources:
        raise InputError("it has no quotes: every bid, ask and mid is blank")
    kinds = _kinds(sheet, sources, chosen[0], notes)
    values = np.full((len(sheet.rows), len(tenors), 2), np.nan)
    divisors = np.ones_like(values)
    for source in sources:
        is_given = ~np.isnan(source.amounts.values)
        place = (slice(None), source.tenor, source.side)
        np.copyto(values[place], source.amounts.values, where=is_given)
        np.copyto(divisors[place], _divisors(source, chosen[1], notes), where=is_given)

    for code in np.flatnonzero(np.bincount(kinds)).tolist():
        kind = KINDS[code]
        is_bare = (divisors == 0) & (kinds == code)[:, None, None]
        if not is_bare.any():
            continue
        unit = units.guess_unit(kind, values[is_bare])
        if unit is None and prefers_fractions and np.abs(values[is_bare]).max() < 2:
            unit = "fraction"
        if unit is None:
            row, tenor, side = np.argwhere(is_bare)[0]
            at = (it.amounts for it in sources if (it.tenor, it.side) == (tenor, side))
            amounts = next(it for it in at if not np.isnan(it.values[row]))
            raise units.ambiguous_unit(amounts, row, flag("unit"))
        units.note_unit(notes, f"the {kind} quotes", unit, flag("unit"))
        divisors[is_bare] = DIVISORS[unit]
    return as_fractions(values, divisors), kinds
