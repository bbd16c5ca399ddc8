"""From parsed quotes to curves: which belong together, and which repeat or conflict."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np

from conic_cds._io.grid import first_of, group
from conic_cds._io.keys import as_first_spelled, with_coupon
from conic_cds._io.kinds.quotes.layout import SCHEMA
from conic_cds._io.kinds.quotes.options import KINDS, QuoteOptions
from conic_cds._io.kinds.quotes.quote_set import QuoteSet
from conic_cds._io.kinds.quotes.read import parse_quotes
from conic_cds._io.layout.records import Records
from conic_cds._io.notes import Notes, counted, listed
from conic_cds._io.table_kind import Preview, TableKind
from conic_cds._model.columns import DictionaryColumn, take_rows
from conic_cds._types import Integers, Mask
from conic_cds.errors import InputError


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


def _two_sided(quotes: QuoteSet, curves: Integers, notes: Notes) -> Mask:
    """The items to keep. A curve with no two-sided quote keeps its own, and fails."""
    has_bid, has_ask = ~np.isnan(quotes.bid), ~np.isnan(quotes.ask)
    kept = has_bid & has_ask
    is_empty = np.bincount(curves, kept)[curves] == 0
    kept |= is_empty & (~quotes.may_be_blank | has_bid | has_ask)
    kept[[*quotes.faults]] = True
    is_seen = np.bincount(quotes.name.codes[kept], minlength=len(quotes.name.values)) > 0
    if unquoted := [repr(it) for it in itertools.compress(quotes.name.values, ~is_seen)]:
        notes.warn(f"left out names with no quote: {listed(unquoted)}")
    _skip(quotes, ~kept & (has_bid | has_ask), "one-sided quotes", notes)
    _skip(quotes, ~kept & ~(has_bid | has_ask), "tenors with no quote", notes)
    return kept


def _repeats(quotes: QuoteSet, contracts: Integers, kept: Mask) -> tuple[Mask, dict[int, str]]:
    """The items that say an earlier one again, and those that contradict one."""
    is_repeat = np.zeros(len(kept), bool)
    if _are_distinct(contracts):
        return is_repeat, {}
    items = np.flatnonzero(kept)
    first = items[first_of(contracts[items])]
    items, first = items[items != first], first[items != first]
    numbers = (quotes.bid, quotes.ask, quotes.coupon, quotes.recovery, quotes.kind)
    is_same = np.all([it[items] == it[first] for it in numbers], axis=0)
    is_repeat[items[is_same]] = True
    conflicts = {}
    for item, earlier in zip(items[~is_same].tolist(), first[~is_same].tolist(), strict=True):
        rows = f"rows {quotes.place(earlier)} and {quotes.place(item)}"
        conflicts[item] = f"{rows} both quote {quotes.tenor[item]}, but differ; keep one"
    return is_repeat, conflicts


def _mismatches(quotes: QuoteSet, items: Integers, first: Integers) -> dict[int, str]:
    """`first` is the first item of each one's curve."""
    problems = {}
    for role, values in (("kind", quotes.kind), ("recovery", quotes.recovery)):
        for at in np.flatnonzero(values[items] != values[first]).tolist():
            rows = f"rows {quotes.place(first[at])} and {quotes.place(items[at])}"
            problems[int(items[at])] = f"{rows} differ in {role}; one curve takes one {role}"
    is_one_sided = np.isnan(np.maximum(quotes.bid, quotes.ask))
    for item in items[(items == first) & is_one_sided[items]].tolist():
        problems[item] = f"from row {quotes.place(item)} on, no tenor has both a bid and an ask"
    return problems


def _with_qualifiers(
    name: DictionaryColumn, qualifiers: list[DictionaryColumn]
) -> DictionaryColumn:
    """A name has its seniority, currency and clause added if it has several."""
    identity = group([it.codes for it in (name, *qualifiers)])
    examples = np.zeros(int(identity.max()) + 1, np.int64)
    examples[identity] = np.arange(len(identity))
    names, *others = (it.take(examples).tolist() for it in (name, *qualifiers))
    variants = Counter(names)
    rows = zip(names, *others, strict=True)
    names = [it[0] if variants[it[0]] == 1 else " ".join(filter(None, it)) for it in rows]
    return DictionaryColumn(identity, names)


def in_curves(quotes: QuoteSet, notes: Notes) -> QuoteSet:
    """Curves in the order of their names' first rows, and then of time."""
    qualifiers = [quotes.seniority, quotes.currency, quotes.clause]
    in_time = np.argsort(np.argsort(quotes.date.values))[quotes.date.codes]
    name = as_first_spelled(quotes.name, notes)
    curves = group([name.codes, *(it.codes for it in qualifiers), in_time])
    contracts = group([curves, quotes.maturity.codes])
    if (split := _by_coupon(quotes, name, contracts, notes)) is not name:
        name, curves = split, group([split.codes, *(it.codes for it in qualifiers), in_time])
        contracts = group([curves, quotes.maturity.codes])

    kept = _two_sided(quotes, curves, notes)
    is_repeat, conflicts = _repeats(quotes, contracts, kept)
    _skip(quotes, is_repeat, "repeated quotes", notes)
    items = np.flatnonzero(kept & ~is_repeat)
    items = items[np.argsort(curves[items], kind="stable")]
    starts = np.flatnonzero(np.diff(curves[items], prepend=-1))
    first, sizes = items[starts], np.diff(starts, append=len(items))

    if len({curves[it] for it in quotes.faults}) == len(first):
        raise InputError(quotes.faults[min(quotes.faults)])
    mismatches = _mismatches(quotes, items, np.repeat(first, sizes))
    problems = dict[int, str]()
    # A curve names its first problem of the most telling sort.
    for found in (conflicts, mismatches, quotes.outliers, quotes.faults):
        flagged = [it for it in sorted(found, reverse=True) if kept[it]]
        positions = curves[first].searchsorted(curves[flagged]).tolist()
        problems |= zip(positions, map(found.__getitem__, flagged), strict=True)

    names = _with_qualifiers(name.take(first), [it.take(first) for it in qualifiers])
    if not np.array_equal(items, np.arange(len(kept))):
        quotes = take_rows(quotes, items)
    name = DictionaryColumn(np.repeat(names.codes, sizes), names.values)
    bounds = [*starts.tolist(), len(items)]
    return replace(quotes, name=name, faults={}, outliers={}, bounds=bounds, problems=problems)


def _parse(records: Records, options: QuoteOptions, notes: Notes) -> QuoteSet:
    return in_curves(parse_quotes(records, options, notes), notes)


def _preview(quotes: QuoteSet) -> Preview:
    numbers = (quotes.bid, quotes.ask, quotes.coupon, quotes.recovery)
    rows = (
        (key.name, key.date, quotes.tenor[at], KINDS[quotes.kind[at]], *(it[at] for it in numbers))
        for curve, key in enumerate(quotes.keys)
        if curve not in quotes.problems
        for at in range(quotes.bounds[curve], quotes.bounds[curve + 1])
    )
    header = ("name", "date", "tenor", "kind", "bid", "ask", "coupon", "recovery")
    size = f"{counted(len(quotes.bid), 'quote')} in {counted(len(quotes.keys), 'curve')}"
    problems = sorted(quotes.problems.items())
    failures = [f"{quotes.keys[curve].label} would fail: " + text for curve, text in problems]
    return Preview(f"{size}; the first, as fractions:", header, rows, failures)


QUOTES = TableKind("quotes", SCHEMA, QuoteOptions, _parse, _preview)
