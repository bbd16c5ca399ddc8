"""The bids, asks, mids and widths of a file's records as fractions, with their kind."""

from typing import NamedTuple

import numpy as np

from conic_cds._io.cells import numbers, units
from conic_cds._io.cells.numbers import DIVISORS, Amounts, as_fractions, is_blank
from conic_cds._io.column import Column, Field
from conic_cds._io.grid import Cell, text_of
from conic_cds._io.kinds.quotes.options import KINDS, QuoteOptions, parse_kind
from conic_cds._io.layout.headings import KIND_WORDS
from conic_cds._io.layout.records import Records
from conic_cds._io.layout.roles import letters
from conic_cds._io.notes import Notes
from conic_cds._types import Floats, Integers, Kind, Mark, Mask, Unit
from conic_cds.errors import InputError, ambiguous, option

_UNKNOWN = -1
_SIDES = ("bid", "ask", "mid")
_LEAST_WIDTH = 1e-6
"""A hundredth of a basis point. Bare widths that are all below it are in another unit."""


class Values(NamedTuple):
    fractions: Floats
    """The bid, the ask and the mid of each record; NaN where there is none."""
    widths: Floats
    kinds: Integers
    """For each record, an index into `KINDS`."""
    outliers: dict[int, str]
    """The records with a number that no quote could be, and where it stands."""


class _Source(NamedTuple):
    """What one role gives for one side."""

    side: int
    amounts: Amounts
    is_given: Mask

    @property
    def column(self) -> Column:
        return self.amounts.column

    def fields(self) -> list[Field]:
        """Those that hold a quote."""
        if len(self.column.fields) == 1:
            return self.column.fields
        used = np.bincount(self.column.origins[self.column.codes[self.is_given]])
        return [self.column.fields[it] for it in np.flatnonzero(used)]


def _sources(records: Records, mark: Mark | None) -> list[_Source]:
    """A record that has a bid and an ask takes nothing more."""
    found = list[tuple[str, Amounts]]()
    for role in (it for it in ("bid", "ask") if it in records.columns):
        found.append((role, numbers.read_distinct(records.columns[role], mark).by_row()))
    for column in records.pick("mid", "both"):
        found += numbers.read_sides(column, mark).items()
    sources, has = [], {side: np.zeros(len(records), bool) for side in _SIDES}
    for side, amounts in found:
        is_given = ~(np.isnan(amounts.values) | has[side] | has["bid"] & has["ask"])
        has[side] |= is_given
        sources.append(_Source(_SIDES.index(side), amounts, is_given))
    return [it for it in sources if it.is_given.any()]


def _kind_of_file(sources: list[_Source], notes: Notes) -> Kind | None:
    """The kind that the headers name, or the only one that can be negative."""
    fields = [field for source in sources for field in source.fields()]
    named = {field.kind for field in fields} - {None}
    if len(named) > 1:
        raise InputError("the columns are of several kinds; pick one with " + option("kind"))
    if named == {"spread"} and any(field.style == "markit" for field in fields):
        notes.info("Markit's composite spreads were read as par spreads; see " + option("kind"))
        return "par_spread"
    if named == {"spread"}:
        notes.info("spreads were read as quoted spreads, not par spreads; see " + option("kind"))
    if not named and any((it.amounts.values[it.is_given] < 0).any() for it in sources):
        notes.info("some quotes are negative, so all were read as upfronts")
        return "upfront"
    return named.pop() if named else None


def _is_kind(cell: Cell) -> bool:
    return letters(text_of(cell)) in KIND_WORDS


def _kinds(records: Records, sources: list[_Source], chosen: Kind | None, notes: Notes) -> Integers:
    kinds = np.full(len(records), _UNKNOWN)
    types = [it for it in records.pick("type") if any(map(_is_kind, it.cells))]
    if column := next(iter(records.pick("kind") + types), None):
        words = column.parse(lambda it: "" if is_blank(it) else parse_kind(it), "")
        codes = [KINDS.index(it) if it else _UNKNOWN for it in words]
        kinds = np.array(codes)[column.codes]
        if chosen and set(codes) - {_UNKNOWN, KINDS.index(chosen)}:
            notes.warn(f"column {column.header!r} overrides the kind given, " + chosen)
        # A record with an unreadable kind fails anyway, so it must not ask for one.
        kinds[np.isin(column.codes, [*(column.faults or ())])] = max(*codes, 0)
    for source in sources:
        if (is_open := (kinds == _UNKNOWN) & source.is_given).any():
            if (kind := chosen or _kind_of_file(sources, notes)) is None:
                message = "the quote may be an upfront, a price or a spread; set " + option("kind")
                raise ambiguous(message)._at(source.column.place(int(is_open.argmax())))
            kinds[kinds == _UNKNOWN] = KINDS.index(kind)
        _check_headers(source, kinds)
    return kinds.clip(0)


def _check_headers(source: _Source, kinds: Integers) -> None:
    """A header that names a kind must agree. `Spread` alone is either kind of spread."""
    column = source.column
    agrees = np.array([[kind.endswith(it.kind or "") for kind in KINDS] for it in column.fields])
    if agrees.all():
        return
    if (differs := ~agrees[column.origins[column.codes], kinds] & source.is_given).any():
        index = int(differs.argmax())
        cause = f"the header says {column.field(index).kind}, but the kind is {KINDS[kinds[index]]}"
        raise column.error(index, f"{cause}; one curve takes one kind, so change either")


def _divisors(source: _Source, unit: Unit | None, notes: Notes) -> Floats:
    """From the cell, else the header, else the caller; 0 where none says."""
    for field in source.fields():
        if unit and field.unit not in (None, unit):
            notes.warn(f"the unit in header {field.header!r} overrides the one given, {unit}")
    shown = source.amounts.divisors
    return np.where(shown > 0, shown, DIVISORS[unit] if unit else 0)


def _check_width_units(column: Column, own: Floats, of_quotes: Floats, kinds: Integers) -> None:
    """By the divisors of the widths and of their quotes. Another unit hints at another measure."""
    bp, percent = DIVISORS["bp"], DIVISORS["percent"]
    is_spread = np.isin(kinds, [KINDS.index("spread"), KINDS.index("par_spread")])
    ignore = option("ignore", column.header)
    if (is_spread & (own == percent) & (of_quotes == bp)).all():
        cause = f"column {column.header!r} is in percent beside spreads in bp"
        cure = "give the ask less the bid in bp, or set " + ignore
        raise ambiguous(f"{cause}, so it may be a share of the mid; " + cure)
    has_kind = all(it.kind for it in column.fields)
    if (~is_spread & (own == bp) & (of_quotes != bp)).any() and not has_kind:
        cause = f"column {column.header!r} is in bp beside upfronts or prices that are not"
        cure = "if it is not, call it 'Upfront Width (bp)' or 'Price Width (bp)', and else set "
        raise ambiguous(f"{cause}, so it may be a width in spread; {cure}" + ignore)


def _widths(
    column: Column,
    mark: Mark | None,
    unit: Unit | None,
    of_quotes: Floats,
    kinds: Integers,
    outliers: dict[int, str],
    notes: Notes,
) -> Floats:
    """Of the records with one number, whose divisor is in `of_quotes`; it is 0 for the others. A
    bare width is in the `unit` given, or else in that of its quote."""
    amounts, is_needed = numbers.read_distinct(column, mark).by_row(), of_quotes > 0
    is_used = is_needed & ~np.isnan(amounts.values)
    if_bare = DIVISORS[unit] if unit else of_quotes.clip(1)
    divisors = np.where(amounts.divisors > 0, amounts.divisors, if_bare)
    widths = np.where(is_used, as_fractions(amounts.values, divisors), np.nan)
    bare = widths[is_used & (amounts.divisors == 0)]
    if len(bare) and 0 < bare.max() < _LEAST_WIDTH:
        cause = f"in the unit of the quotes, column {column.header!r} is all below 0.01 bp"
        raise ambiguous(f"{cause}; write its own unit in its header, as in 'Width (bp)'")
    if is_used.any():
        _check_width_units(column, divisors[is_used], of_quotes[is_used], kinds[is_used])
    units.record_units(notes, column, column.codes[is_used], divisors[is_used])
    outliers |= {index: it for index, it in column.faults_by_record().items() if is_needed[index]}
    for index in np.flatnonzero((widths < 0) | (widths >= 1)).tolist():
        cause = f": the width is {100 * widths[index]:g}%; give the ask less the bid"
        outliers[index] = column.place(index) + cause + ", with its unit"
    return widths


def read_values(records: Records, mark: Mark | None, options: QuoteOptions, notes: Notes) -> Values:
    if not (sources := _sources(records, mark)):
        faults = (it for own in records.columns.values() for it in own.faults_by_record().values())
        raise InputError(next(faults, "it has no quotes: every bid, ask and mid is blank"))
    kinds = _kinds(records, sources, options.kind, notes)
    values = np.full((len(_SIDES), len(records)), np.nan)
    divisors = np.ones_like(values)
    for source in sources:
        side, is_given = source.side, source.is_given
        np.copyto(values[side], source.amounts.values, where=is_given)
        np.copyto(divisors[side], _divisors(source, options.unit, notes), where=is_given)

    for code in np.flatnonzero(np.bincount(kinds)).tolist():
        if not (is_bare := (divisors == 0) & (kinds == code)).any():
            continue
        guess = units.guess_unit(KINDS[code], values[is_bare])
        if guess is None and options.prefers_fractions and np.abs(values[is_bare]).max() < 2:
            guess = "fraction"
        if guess is None:
            index, side = np.argwhere(is_bare.T)[0]
            source = next(it for it in sources if it.side == side and it.is_given[index])
            raise units.ambiguous_unit(source.amounts, index)
        units.note_unit(notes, f"the {KINDS[code]} quotes", guess)
        divisors[is_bare] = DIVISORS[guess]

    fractions, outliers = values, dict[int, str]()
    for side in {it.side for it in sources}:
        fractions[side] = as_fractions(values[side], divisors[side])
    for side, amounts, is_given in sources:
        column = amounts.column
        units.record_units(notes, column, column.codes[is_given], divisors[side][is_given])
        for index in np.flatnonzero(is_given & (abs(fractions[side]) > units.MAX_QUOTE)).tolist():
            cause = f": {amounts.values[index]:g} is {fractions[side, index]:.0%}"
            cure = ", which no quote can be; mend it, or see " + option("unit")
            outliers[index] = column.place(index) + cause + cure
    widths = np.full(len(records), np.nan)
    if "width" in records.columns:
        is_given = ~np.isnan(fractions)
        of_quotes = np.where(is_given & (is_given.sum(axis=0) == 1), divisors, 0).sum(axis=0)
        column = records.columns["width"]
        widths = _widths(column, mark, options.unit, of_quotes, kinds, outliers, notes)
    return Values(fractions, widths, kinds, outliers)
