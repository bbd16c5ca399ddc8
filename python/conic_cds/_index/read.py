"""The quotes of an index's constituents, with their weights, and its own."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from conic_cds._core import as_date
from conic_cds._io import disk
from conic_cds._io.cells import units
from conic_cds._io.cells.numbers import decimal_mark
from conic_cds._io.column import Column
from conic_cds._io.grid import normalise_name
from conic_cds._io.keys import KeyIndex, check_one_market, one_name
from conic_cds._io.kinds.quotes.curves import in_curves
from conic_cds._io.kinds.quotes.layout import SCHEMA
from conic_cds._io.kinds.quotes.options import QuoteOptions
from conic_cds._io.kinds.quotes.quote_set import QuoteSet
from conic_cds._io.kinds.quotes.read import parse_quotes
from conic_cds._io.layout.options import check_keywords
from conic_cds._io.layout.records import Records
from conic_cds._io.layout.rows import is_word_for_total
from conic_cds._io.notes import Notes, listed
from conic_cds._io.table_kind import is_frame, records_of
from conic_cds._model.columns import DictionaryColumn
from conic_cds._tables.quote_table import QuoteTable
from conic_cds._types import Floats, Kind, Mask, PathLike, Unit
from conic_cds.errors import InputError, Message, column_option, missing, option, prefixed

_SCHEMA = SCHEMA._replace(roles=(*SCHEMA.roles, "weight"), required_role="name")
_KEYWORDS = ("kind", "unit", "coupon", "recovery", "columns", "sheet", "cell_range", "ignore")
_OWN = {it: prefixed("index", it, in_python=True) for it in _KEYWORDS}
"""The options that the index has of its own."""
_SHARED = ["tenor", "date_order", "decimal", "encoding", "coupon", "recovery"]
_SHARED += ["one_sided", "combine"]
"""Those of the constituents that serve the index's file too. A width is of one kind alone."""
_LEAST_PERCENT, _MOST_PERCENT = 50, 100.5
"""Bare weights with a sum between are percent: no series has lost half, and they round."""


class IndexQuotes(NamedTuple):
    """`constituents` has a curve for each live name; its fits keep their weights. `quotes` has the
    index's own, for `basis_table` and `CreditIndex.adjusted`."""

    constituents: QuoteTable
    quotes: QuoteTable


IndexQuotes.__module__ = "conic_cds"


def _names(records: Records, rows: QuoteSet) -> dict[str, str]:
    """As first spelled, by normalised name. A header names one even with nothing under it, and a
    total with no quote is none."""
    fields = (field for _, layout in records.layouts for field in layout.fields)
    in_headers = [name for field in fields for role, name in field.fixed if role == "name"]
    quoted = {*rows.name.take(np.flatnonzero(~np.isnan(rows.bid))).tolist()}
    names = dict[str, str]()
    for name in (*rows.name.values, *in_headers):
        if name and (name in quoted or not is_word_for_total(name)):
            names.setdefault(normalise_name(name), name)
    return names


def _by_name(column: Column, values: Floats, names: DictionaryColumn) -> dict[str, float]:
    """A name's weight may stand in any or all of its rows."""
    weights = dict[str, float]()
    for row in np.flatnonzero(~np.isnan(values)).tolist():
        name, weight = names[row], float(values[row])
        if weight < 0:
            raise column.error(row, f"the weight is {weight:g}; give one of 0 or more")
        if (first := weights.setdefault(normalise_name(name), weight)) != weight:
            raise column.error(row, f"{name} has the weights {first:g} and {weight:g}; give it one")
    return weights


def _weights(
    records: Records, names: DictionaryColumn, chosen: Mask, options: QuoteOptions, notes: Notes
) -> dict[str, float]:
    """From the `chosen` records, by `normalise_name`."""
    column = records.columns["weight"]
    mark = decimal_mark(records.delimiter, [column], options.decimal)

    def read(divisor: float) -> dict[str, float]:
        values = units.by_convention(column, mark, lambda *_: divisor, notes)
        return _by_name(column, np.where(chosen, values, np.nan), names)

    weights = read(1)
    return read(100) if _LEAST_PERCENT < sum(weights.values()) <= _MOST_PERCENT else weights


def _live(names: dict[str, str], defaulted: Sequence[str]) -> dict[str, str]:
    live = dict(names)
    for name in defaulted:
        if normalise_name(name) not in names:
            examples = listed([*names.values()], 4)
            raise InputError(f"{name} is not among its constituents, {examples}")
        if not live.pop(normalise_name(name), None):
            raise InputError(f"{name} has defaulted twice; name it once")
    if not live:
        raise InputError("the index is empty; give at least one name that has not defaulted")
    return live


def _one_curve_each(quotes: QuoteSet, day: str, live: dict[str, str], known: set[str]) -> QuoteSet:
    """A curve is called by its name, with any qualifiers or coupon added after it."""
    curves = {name: list[int]() for name in live}
    for position, key in enumerate(quotes.keys):
        name = normalise_name(key.name)
        while name and name not in known:
            name = name.rpartition(" ")[0]
        if name in curves and day in ("", str(key.date or day)):
            curves[name].append(position)
    if unquoted := [live[name] for name, own in curves.items() if not own]:
        wanted = f"{listed(unquoted)} on {day}" if day else listed(unquoted)
        cure = "add one, or set " + option("defaulted")
        raise missing(f"there is no two-sided quote for {wanted}; " + cure)
    chosen = quotes.with_curves([position for own in curves.values() for position in own])
    check_one_market(chosen.keys)
    if twice := [own for own in curves.values() if len(own) > 1]:
        raise one_name(quotes.keys[twice[0][0]], quotes.keys[twice[0][1]])
    return chosen


def _parse(records: Records, options: QuoteOptions, notes: Notes) -> QuoteSet:
    """Where a file has its own dates, the one given picks among them, and so need not agree."""
    own = replace(options, date=None) if "date" in records.columns else options
    return parse_quotes(records, own, notes)


def _curves(records: Records, options: QuoteOptions, notes: Notes) -> QuoteSet:
    return in_curves(_parse(records, options, notes), options, notes)


def _constituents(
    records: Records,
    options: QuoteOptions,
    index_name: str | None,
    defaulted: Sequence[str],
    notes: Notes,
) -> QuoteTable:
    """Every name of the file is a constituent, unless it is the index or has defaulted."""
    rows, day = _parse(records, options, notes), str(as_date(options.date) or "")
    if not (names := _names(records, rows)):
        raise missing("it names no constituent; see " + column_option("name"))
    known = {*names}
    names.pop(normalise_name(index_name or ""), None)
    live = _live(names, defaulted)
    quotes = _one_curve_each(in_curves(rows, options, notes), day, live, known)
    if "weight" in records.columns:
        is_name = np.array([normalise_name(it) in names for it in rows.name.values])
        is_on_day = np.array([day in ("", it or day) for it in rows.date.values])
        chosen = is_name[rows.name.codes] & is_on_day[rows.date.codes]
        weights = _weights(records, rows.name, chosen, options, notes)
        if unweighted := [name for key, name in live.items() if key not in weights]:
            header = records.columns["weight"].header
            raise InputError(f"column {header!r} has no weight for {listed(unweighted)}; add one")
    else:
        weights = dict.fromkeys(names, 1 / len(names))
        if any(layout.unread for _, layout in records.layouts):
            notes.info("the names have equal weights; see " + column_option("weight"))
    return QuoteTable(quotes, notes.emit(), [weights[name] for name in live])


def _with_fallback(
    records: Records, own: QuoteOptions, shared: QuoteOptions, notes: Notes
) -> QuoteSet:
    """The constituents' kind, and then their unit, serve only if the index's own do not do."""
    with_kind = replace(own, kind=own.kind or shared.kind)
    for options in (own, with_kind):
        with contextlib.suppress(InputError):
            quotes = _curves(records, options, said := Notes())
            notes.take(said)
            return quotes
    with_unit = replace(with_kind, unit=own.unit or shared.unit)
    return _curves(records, with_unit, notes)


def _named(quotes: QuoteSet, name: str | None) -> QuoteSet:
    if name is None or not any(key.name for key in quotes.keys):
        return quotes
    if not (found := KeyIndex(quotes.keys).find(name, None)):
        labels = listed([it.label for it in quotes.keys], 4)
        raise missing(f"there is no curve for {name}; it has {labels}. See " + option("index_name"))
    return quotes.with_curves(found)


def read_index(
    path: PathLike | Any,
    index_path: PathLike | Any | None = None,
    *,
    index_name: str | None = None,
    defaulted: Sequence[str] = (),
    index_kind: Kind | None = None,
    index_unit: Unit | None = None,
    index_coupon: float | None = None,
    index_recovery: float | None = None,
    index_columns: Mapping[str, str] | None = None,
    index_sheet: str | None = None,
    index_cell_range: str | None = None,
    index_ignore: Sequence[str] | str | None = None,
    **keywords: Any,
) -> IndexQuotes:
    """Read a file of constituents' quotes, which may have a `weight` column, and the index's own.

    These are in `index_path`; or in `index_sheet` or `index_cell_range` of the same file; or among
    the constituents, under `index_name`. `defaulted` are the names that are gone. The keywords are
    those of `read_quotes`, and with `index_` they are for the index's own quotes. `date` picks a
    day from files of several.
    """
    arguments = locals()
    own = {name: arguments[it.keyword] for name, it in _OWN.items()}
    own = {name: it for name, it in own.items() if it not in (None, ())}
    check_keywords("read_index", keywords, QuoteOptions.keywords())
    if index_path is None and (index_sheet or index_cell_range):
        index_path, own = path, {"sheet": keywords.get("sheet")} | own
    if index_path is None and not index_name:
        cure = "or " + option("index_name") + " if they are among its names'"
        raise InputError("give a file of the index's own quotes, " + cure)
    if index_path is None and (index_columns or index_ignore):
        both = Message(_OWN["columns"], " and ", _OWN["ignore"])
        raise InputError(both + " describe INDEX; give that file too")
    shared, notes = QuoteOptions.of(keywords), Notes()
    with disk.naming(path):
        records = records_of(path, _SCHEMA, shared, notes)
        gone = [defaulted] if isinstance(defaulted, str) else defaulted
        names = _constituents(records, shared, index_name, gone, notes)
        if index_path is None:
            quotes = _curves(records, replace(shared, width=None, **own), Notes())
            return IndexQuotes(names, QuoteTable(_named(quotes, index_name)))
    options = QuoteOptions.of({it: keywords.get(it) for it in _SHARED} | own)
    with disk.naming(index_path), (said := Notes()).respelling(_OWN):
        records = records_of(index_path, SCHEMA, options, said)
        quotes = _named(_with_fallback(records, options, shared, said), index_name)
    (notes := Notes()).take(said, "" if is_frame(index_path) else f"{index_path}: ")
    return IndexQuotes(names, QuoteTable(quotes, notes.emit()))
