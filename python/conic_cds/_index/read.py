"""A file of the quotes of an index's constituents, with their weights."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from conic_cds._core import as_date
from conic_cds._io import disk
from conic_cds._io.cells import units
from conic_cds._io.cells.numbers import decimal_mark
from conic_cds._io.column import Column
from conic_cds._io.grid import Mask, normalise_name
from conic_cds._io.keys import check_one_market
from conic_cds._io.kinds.quotes.curves import to_table
from conic_cds._io.kinds.quotes.layout import SCHEMA
from conic_cds._io.kinds.quotes.read import QuoteOptions, QuoteRows, parse_quotes
from conic_cds._io.layout.model import Hints
from conic_cds._io.layout.records import Records, read_records
from conic_cds._io.layout.rows import is_word_for_total
from conic_cds._io.notes import Notes, listed
from conic_cds._model.columns import DictionaryColumn
from conic_cds._tables.quote_table import QuoteTable
from conic_cds._types import Floats, PathLike
from conic_cds.errors import InputError

_SCHEMA = SCHEMA._replace(roles=(*SCHEMA.roles, "weight"), required_role="name")
_PERCENT_TOTALS = (50, 100.5)
"""Bare weights with such a sum are percent: no series has lost half its names, and they round."""


class ConstituentQuotes(NamedTuple):
    table: QuoteTable
    """One curve for each live name."""
    weights: list[float]
    records: Records
    """The whole file, which may hold the index's own quotes too."""


def _names(records: Records, rows: QuoteRows) -> dict[str, str]:
    """As first spelled, by normalised name. A header names one even with nothing under it, and a
    total with no quote is none."""
    fields = (field for _, layout in records.layouts for field in layout.fields)
    in_headers = [name for field in fields for role, name in field.fixed if role == "name"]
    quoted = {*rows.name.take(np.flatnonzero(~np.isnan(rows.bid) | ~np.isnan(rows.ask))).tolist()}
    names = dict[str, str]()
    for name in (*rows.name.values, *in_headers):
        if name and (name in quoted or not is_word_for_total(name)):
            names.setdefault(normalise_name(name), name)
    return names


def _by_name(
    column: Column, values: Floats, names: DictionaryColumn, chosen: Mask
) -> dict[str, float]:
    """A name's weight may stand in any or all of its rows."""
    weights = dict[str, float]()
    for row in np.flatnonzero(chosen & ~np.isnan(values)).tolist():
        name, weight = names[row], float(values[row])
        if weight < 0:
            raise column.error(row, f"the weight is {weight:g}; give one of 0 or more")
        if (first := weights.setdefault(normalise_name(name), weight)) != weight:
            raise column.error(row, f"{name} has the weights {first:g} and {weight:g}; give it one")
    return weights


def _weights(
    records: Records, names: DictionaryColumn, chosen: Mask, given: QuoteOptions, notes: Notes
) -> dict[str, float]:
    """From the `chosen` records, by `normalise_name`."""
    column = records.columns["weight"]
    mark = decimal_mark(records.delimiter, [column], given.decimal)
    weights = _by_name(
        column, units.by_convention(column, mark, np.ones_like, notes), names, chosen
    )
    if _PERCENT_TOTALS[0] < sum(weights.values()) <= _PERCENT_TOTALS[1]:
        values = units.by_convention(column, mark, lambda it: np.full_like(it, 100), notes)
        return _by_name(column, values, names, chosen)
    return weights


def _live(names: dict[str, str], defaulted: Sequence[str]) -> dict[str, str]:
    live = dict(names)
    for name in defaulted:
        if normalise_name(name) not in names:
            raise InputError(
                f"{name} is not among its constituents, {listed([*names.values()], 4)}"
            )
        if not live.pop(normalise_name(name), None):
            raise InputError(f"{name} has defaulted twice; name it once")
    if not live:
        raise InputError("the index is empty; give at least one name that has not defaulted")
    return live


def _one_curve_each(
    table: QuoteTable, day: str, live: dict[str, str], known: set[str]
) -> QuoteTable:
    """A curve is called by its name, with any qualifiers or coupon added after it."""
    curves = {name: list[int]() for name in live}
    for position, curve in enumerate(table._curves):
        name = normalise_name(curve.key.name)
        while name and name not in known:
            name = name.rpartition(" ")[0]
        if name in curves and day in ("", str(curve.key.date or day)):
            curves[name].append(position)
    if unquoted := [live[name] for name, own in curves.items() if not own]:
        raise InputError(
            f"there is no two-sided quote for {listed(unquoted)}{f' on {day}' * bool(day)}; "
            "add one, or set --defaulted"
        )
    chosen = table._of([position for own in curves.values() for position in own])
    check_one_market([curve.key for curve in chosen._curves], "--date")
    for own in (it for it in curves.values() if len(it) > 1):
        first, second = (table._curves[it].key.name for it in own[:2])
        raise InputError(
            f"{first!r} and {second!r} are one name, which an index holds once; keep one"
        )
    return chosen


def for_any_day(given: QuoteOptions, records: Records) -> QuoteOptions:
    """Where a file has its own dates, the one given picks among them, and so need not agree."""
    return replace(given, date=None) if "date" in records.columns else given


def read_constituents(
    path: PathLike,
    given: QuoteOptions,
    notes: Notes,
    index_name: str | None,
    defaulted: Sequence[str],
) -> ConstituentQuotes:
    """Every name of the file is a constituent, unless it is the index or has `defaulted`."""
    with disk.naming(path):
        grids = given.grids(disk.read_bytes(path), notes)
        records = read_records(grids, _SCHEMA, given.quote_hints(), notes)
        rows, day = (
            parse_quotes(records, for_any_day(given, records), notes),
            str(as_date(given.date) or ""),
        )
        if not (names := _names(records, rows)):
            raise InputError(f"it names no constituent; see {Hints().column_option('name')}")
        known = {*names}
        names.pop(normalise_name(index_name or ""), None)
        live = _live(names, defaulted)
        table = _one_curve_each(to_table(rows, notes), day, live, known)
        if "weight" in records.columns:
            is_name = np.array([normalise_name(it) in names for it in rows.name.values])[
                rows.name.codes
            ]
            is_on_day = np.array([day in ("", it or day) for it in rows.date.values])[
                rows.date.codes
            ]
            weights = _weights(records, rows.name, is_name & is_on_day, given, notes)
            if missing := [name for key, name in live.items() if key not in weights]:
                header = records.columns["weight"].header
                raise InputError(f"column {header!r} has no weight for {listed(missing)}; add one")
        else:
            weights = dict.fromkeys(names, 1 / len(names))
            if any(layout.unread for _, layout in records.layouts):
                notes.info(f"the names have equal weights; see {Hints().column_option('weight')}")
    return ConstituentQuotes(table, [weights[name] for name in live], records)
