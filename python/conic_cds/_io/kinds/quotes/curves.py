"""From parsed quotes to curves: which belong together, and which repeat or conflict."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from conic_cds._io.cells.units import STANDARD_COUPONS
from conic_cds._io.grid import first_of, group
from conic_cds._io.keys import as_first_spelled, with_coupon, with_qualifiers
from conic_cds._io.kinds.quotes.dealers import with_dealers_combined
from conic_cds._io.kinds.quotes.layout import SCHEMA
from conic_cds._io.kinds.quotes.options import KINDS, QuoteOptions
from conic_cds._io.kinds.quotes.quote_set import QuoteSet
from conic_cds._io.kinds.quotes.read import parse_quotes
from conic_cds._io.kinds.quotes.widths import with_widths
from conic_cds._io.layout.records import Records
from conic_cds._io.notes import Notes, counted, listed
from conic_cds._io.table_kind import Preview, TableKind
from conic_cds._model.columns import DictionaryColumn, take_rows
from conic_cds._types import Integers, Mask
from conic_cds.errors import InputError, column_option, option

UNQUOTED = "; quote it, or give it a proxy"
"""How the error of a curve with no number at all ends."""


def _are_distinct(groups: Integers) -> bool:
    return int(groups.max()) == len(groups) - 1


def _by_coupon(
    quotes: QuoteSet, name: DictionaryColumn, contracts: Integers, notes: Notes
) -> DictionaryColumn:
    """A name that has one contract at two coupons has each coupon added to it, on all its dates."""
    if _are_distinct(contracts):
        return name
    is_read = ~np.isin(np.arange(len(contracts)), [*quotes.faults])
    coupons, contracts = quotes.coupon[is_read], contracts[is_read]
    if not is_read.any() or not (differs := coupons != coupons[first_of(contracts)]).any():
        return name
    is_split = np.isin(name.codes, name.codes[is_read][differs])
    note = "a name that is quoted at several coupons has a curve for each"
    notes.info(f"{note}, with its coupon in bp added")
    split = zip(name.tolist(), quotes.coupon.tolist(), is_split.tolist(), strict=True)
    return DictionaryColumn.of([with_coupon(text, own) if it else text for text, own, it in split])


def _skip(quotes: QuoteSet, items: Mask, why: str, notes: Notes) -> None:
    for code in np.flatnonzero(np.bincount(quotes.file.codes[items])).tolist():
        rows, file = quotes.row[items & (quotes.file.codes == code)], quotes.file.values[code]
        notes.skipped(np.unique(rows).tolist(), f"{why} in {file}" if file else why)


def _are_usable(quotes: QuoteSet, options: QuoteOptions) -> Mask:
    skipped = ("bid", "ask") if options.one_sided == "skip" else ()
    return ~np.isnan(quotes.bid) & ~quotes.source.where(skipped.__contains__)


def _kept(quotes: QuoteSet, curves: Integers, is_usable: Mask, notes: Notes) -> Mask:
    """A curve with no usable quote keeps its own, and fails."""
    has_number = ~np.isnan(quotes.bid)
    is_empty = np.bincount(curves, is_usable)[curves] == 0
    kept: Mask = is_usable | is_empty & (~quotes.may_be_blank | has_number)
    kept[[*quotes.faults, *quotes.outliers]] = True
    is_seen = np.bincount(quotes.name.codes[kept], minlength=len(quotes.name.values)) > 0
    if unquoted := [repr(it) for it in itertools.compress(quotes.name.values, ~is_seen)]:
        notes.warn(f"left out names with no quote: {listed(unquoted)}")
    _skip(quotes, ~kept & has_number, "one-sided quotes", notes)
    if (has_number & ~kept).any():
        notes.info("to use quotes that have one side, set " + option("one_sided", "fill"))
    _skip(quotes, ~kept & ~has_number, "tenors with no quote", notes)
    return kept


def _repeats(quotes: QuoteSet, contracts: Integers, kept: Mask) -> tuple[Mask, dict[int, str]]:
    """The items that say an earlier one again, and those that contradict one."""
    is_repeat = np.zeros(len(kept), bool)
    if _are_distinct(contracts):
        return is_repeat, {}
    items = np.flatnonzero(kept)
    first = items[first_of(contracts[items])]
    items, first = items[items != first], first[items != first]
    numbers = (quotes.bid, quotes.ask, quotes.source.codes, quotes.coupon)
    is_same = np.all([it[items] == it[first] for it in numbers], axis=0)
    is_repeat[items[is_same]] = True
    conflicts = {}
    for item, earlier in zip(items[~is_same].tolist(), first[~is_same].tolist(), strict=True):
        rows = f"rows {quotes.place(earlier)} and {quotes.place(item)}"
        conflicts[item] = f"{rows} both quote {quotes.tenor[item]}, but differ; keep one"
    return is_repeat, conflicts


def _mismatches(
    quotes: QuoteSet, items: Integers, first: Integers, is_usable: Mask
) -> dict[int, str]:
    """`first` is the first item of each one's curve."""
    problems = {}
    for role, values in (("kind", quotes.kind), ("recovery", quotes.recovery)):
        for at in np.flatnonzero(values[items] != values[first]).tolist():
            rows = f"rows {quotes.place(first[at])} and {quotes.place(items[at])}"
            problems[int(items[at])] = f"{rows} differ in {role}; one curve takes one {role}"
    one_sided = {*first[~is_usable[items] & ~np.isnan(quotes.bid[items])].tolist()}
    cure = "; set " + option("one_sided", "fill") + " and " + option("width")
    for item in items[(items == first) & ~is_usable[items]].tolist():
        cause = f"from row {quotes.place(item)} on, no tenor has both a bid and an ask"
        problems[item] = cause + (cure if item in one_sided else UNQUOTED)
    return problems


def in_curves(quotes: QuoteSet, options: QuoteOptions, notes: Notes) -> QuoteSet:
    """Curves in the order of their names' first rows, and then of time."""
    qualifiers = [quotes.seniority, quotes.currency, quotes.clause]
    in_time = np.argsort(np.argsort(quotes.date.values))[quotes.date.codes]
    name = as_first_spelled(quotes.name, notes)
    curves = group([name.codes, *(it.codes for it in qualifiers), in_time])
    contracts = group([curves, quotes.maturity.codes])
    if (split := _by_coupon(quotes, name, contracts, notes)) is not name:
        name, curves = split, group([split.codes, *(it.codes for it in qualifiers), in_time])
        contracts = group([curves, quotes.maturity.codes])

    quotes, is_combined = with_dealers_combined(quotes, contracts, options.combine, notes)
    is_usable = _are_usable(quotes, options)
    kept = _kept(quotes, curves, is_usable, notes)
    is_repeat, conflicts = _repeats(quotes, contracts, kept)
    if conflicts and not is_combined.any():
        cure = column_option("dealer") + " or " + option("combine")
        notes.info("if the quotes that differ are those of several dealers, set " + cure)
    _skip(quotes, is_repeat & ~is_combined, "repeated quotes", notes)
    items = np.flatnonzero(kept & ~is_repeat)
    items = items[np.argsort(curves[items], kind="stable")]
    starts = np.flatnonzero(np.diff(curves[items], prepend=-1))
    first, sizes = items[starts], np.diff(starts, append=len(items))

    if len({curves[it] for it in quotes.faults}) == len(first):
        raise InputError(quotes.faults[min(quotes.faults)])
    checked = np.flatnonzero(kept)
    mismatches = _mismatches(quotes, checked, checked[first_of(curves[checked])], is_usable)
    problems = dict[int, str]()
    # A curve names its first problem of the most telling sort.
    for found in (conflicts, mismatches, quotes.outliers, quotes.faults):
        flagged = [it for it in sorted(found, reverse=True) if kept[it]]
        positions = curves[first].searchsorted(curves[flagged]).tolist()
        problems |= zip(positions, map(found.__getitem__, flagged), strict=True)

    names = with_qualifiers(name.take(first), [it.take(first) for it in qualifiers])
    if not np.array_equal(items, np.arange(len(kept))):
        quotes = take_rows(quotes, items)
    name = DictionaryColumn(np.repeat(names.codes, sizes), names.values)
    bounds = [*starts.tolist(), len(items)]
    quotes = replace(quotes, name=name, faults={}, outliers={}, bounds=bounds, problems=problems)
    return with_widths(quotes, options.width, notes)


def _note_bonds(quotes: QuoteSet, notes: Notes) -> None:
    """CDS share a few standard coupons."""
    coupons = np.unique(quotes.coupon[quotes.kind == KINDS.index("price")])
    is_dated = any("-" in it for it in quotes.maturity.values)
    if is_dated and len(coupons) > 1 and not np.isin(coupons, STANDARD_COUPONS).all():
        cause = "it has maturities, prices and coupons that differ by row, and was read as CDS"
        notes.warn(f"{cause}; if these are bonds, use read_bonds or the command conic-cds bonds")


def _parse(records: Records, options: QuoteOptions, notes: Notes) -> QuoteSet:
    _note_bonds(quotes := parse_quotes(records, options, notes), notes)
    del records  # Putting ten million quotes in order needs their room.
    return in_curves(quotes, options, notes)


def _rows(quotes: QuoteSet, curve: int) -> Iterator[tuple[object, ...]]:
    """With a source and a count of dealers only where they are not the usual ones."""
    key, items = quotes.keys[curve], range(quotes.bounds[curve], quotes.bounds[curve + 1])
    is_one_price = all(quotes.source[at] == "mid" for at in items)
    for at in items:
        source, dealers = quotes.source[at], int(quotes.dealers[at])
        bid = None if source == "ask" else quotes.bid[at]
        ask = None if source == "bid" else quotes.ask[at]
        contract = key.name, key.date, quotes.tenor[at], KINDS[quotes.kind[at]]
        marks = (
            "" if is_one_price or source == "quoted" else "filled",
            dealers if dealers > 1 else "",
        )
        yield *contract, bid, ask, quotes.coupon[at], quotes.recovery[at], *marks


def _preview(quotes: QuoteSet) -> Preview:
    sound = (curve for curve in range(len(quotes.keys)) if curve not in quotes.problems)
    rows = (row for curve in sound for row in _rows(quotes, curve))
    header = ["name", "date", "tenor", "kind", "bid", "ask", "coupon", "recovery"]
    header += ["source", "dealers"]
    size = f"{counted(len(quotes.bid), 'quote')} in {counted(len(quotes.keys), 'curve')}"
    problems = sorted(quotes.problems.items())
    failures = [f"{quotes.keys[curve].label} would fail: " + text for curve, text in problems]
    return Preview(f"{size}; the first, as fractions:", header, rows, failures)


QUOTES = TableKind("quotes", SCHEMA, QuoteOptions, _parse, _preview)
