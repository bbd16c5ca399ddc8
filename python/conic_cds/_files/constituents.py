"""A file of the quotes of an index's constituents, with their weights."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from conic_cds._files import disk
from conic_cds._files.cells import units
from conic_cds._files.cells.numbers import Mark, decimal_mark
from conic_cds._files.column import Column
from conic_cds._files.grid import same_name
from conic_cds._files.keys import check_one_market
from conic_cds._files.layout.model import Hints
from conic_cds._files.layout.quotes import SCHEMA
from conic_cds._files.layout.records import Records, read_records
from conic_cds._files.notes import Notes, listed
from conic_cds._files.quote_curves import to_table
from conic_cds._files.quote_rows import Given, parse_quotes
from conic_cds._files.quote_table import QuoteTable
from conic_cds._files.texts import Texts
from conic_cds._types import Floats, PathLike
from conic_cds.errors import InputError

_SCHEMA = SCHEMA._replace(roles=(*SCHEMA.roles, "weight"))
_PERCENT_TOTALS = (50, 100.5)
"""Bare weights with such a sum are percent: no series has lost half its names, and they round."""


class ConstituentQuotes(NamedTuple):
    table: QuoteTable
    """One curve for each live name."""
    weights: list[float]
    of_index: QuoteTable
    """The index's own quotes, if they are in the same file, and else empty."""


def _column_weights(
    column: Column, mark: Mark | None, names: Texts, own: str, notes: Notes
) -> dict[str, float]:
    """A name's weight may stand in any or all of its rows."""

    def by_name(values: Floats) -> dict[str, float]:
        weights, spelled = dict[str, float](), [*map(same_name, names.values)]
        for row, (code, weight) in enumerate(
            zip(names.codes.tolist(), values.tolist(), strict=True)
        ):
            if spelled[code] != own and weight == weight:
                if weight < 0:
                    raise column.error(row, f"the weight is {weight:g}; give one of 0 or more")
                if (first := weights.setdefault(spelled[code], weight)) != weight:
                    fault = f"{names.at(row)} has the weights {first:g} and {weight:g}"
                    raise column.error(row, f"{fault}; give it one")
        return weights

    weights = by_name(units.by_convention(column, mark, np.ones_like, notes))
    if _PERCENT_TOTALS[0] < sum(weights.values()) <= _PERCENT_TOTALS[1]:
        return by_name(units.by_convention(column, mark, lambda it: np.full_like(it, 100), notes))
    return weights


def _weights(
    records: Records, names: Texts, own: str, given: Given, notes: Notes
) -> dict[str, float]:
    """Of every name but the index's `own`, by `same_name`."""
    others = {same_name(it): it for it in names.values if same_name(it) != own}
    for column in records.pick("weight"):
        mark = decimal_mark(records.delimiter, [column], given.decimal)
        weights = _column_weights(column, mark, names, own, notes)
        if missing := [name for key, name in others.items() if key not in weights]:
            raise InputError(
                f"column {column.header!r} has no weight for {listed(missing)}; add one"
            )
        return weights
    if any(layout.unread for _, layout in records.layouts):
        notes.say(f"the names have equal weights; see {Hints().column_option('weight')}")
    return {key: 1 / len(others) for key in others}


def read_constituents(
    path: PathLike, given: Given, notes: Notes, index_name: str | None, defaulted: Sequence[str]
) -> ConstituentQuotes:
    """Every name of the file is a constituent, unless it is the index or has `defaulted`."""
    with disk.naming(path):
        grids = given.grids(disk.read_bytes(path), notes)
        records = read_records(grids, _SCHEMA, given.quote_hints(), notes)
        rows = parse_quotes(records, given, notes)
        table, known = to_table(rows, notes), {*map(same_name, rows.name.values)}
        if not any(known):
            raise InputError(f"it names no constituent; see {Hints().column_option('name')}")
        own, gone = same_name(index_name or ""), [*map(same_name, defaulted)]
        for name in (*filter(None, [index_name]), *defaulted):
            if same_name(name) not in known:
                raise InputError(f"{name} is not among its names, {listed(rows.name.values, 4)}")
            if gone.count(same_name(name)) > 1:
                raise InputError(f"{name} has defaulted twice; name it once")
        weights = _weights(records, rows.name, own, given, notes)
        live = {name: weight for name, weight in weights.items() if name not in gone}
        if not live:
            raise InputError("the index is empty; give at least one name that has not defaulted")
        curves = _curves_by_name(table, known)
        if unquoted := [
            it for it in rows.name.values if same_name(it) in live.keys() - curves.keys()
        ]:
            raise InputError(
                f"there is no two-sided quote for {listed(unquoted)}; add one, or set --defaulted"
            )
        chosen = table._of([it for name in live for it in curves[name]])
        check_one_market([it.key for it in chosen._curves])
        if several := [name for name in live if len(curves[name]) > 1]:
            first, second = (table._curves[it].key.name for it in curves[several[0]][:2])
            raise InputError(
                f"{first!r} and {second!r} are one name, which an index holds once; keep one"
            )
    return ConstituentQuotes(chosen, [*live.values()], table._of(curves.get(own, [])))


def _curves_by_name(table: QuoteTable, names: set[str]) -> dict[str, list[int]]:
    """A curve is called by its name, with any qualifiers or coupon added after it."""
    found = dict[str, list[int]]()
    for position, curve in enumerate(table._curves):
        name = same_name(curve.key.name)
        while name and name not in names:
            name = name.rpartition(" ")[0]
        found.setdefault(name, []).append(position)
    return found
