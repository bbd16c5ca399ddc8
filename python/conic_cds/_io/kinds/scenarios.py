"""A table of scenarios: a row for each, or for each of the names that it moves."""

import re
from collections import defaultdict
from dataclasses import astuple, fields, replace
from typing import Any

import numpy as np

from conic_cds._io.cells.numbers import as_fractions, decimal_mark, fail_errors, read_distinct
from conic_cds._io.column import Column, Field
from conic_cds._io.grid import normalise_name, text_of
from conic_cds._io.layout import roles
from conic_cds._io.layout.model import Header, NoHeaderError, Schema, name_it
from conic_cds._io.layout.options import ReadOptions, check_keywords
from conic_cds._io.layout.records import Records
from conic_cds._io.notes import Notes, counted
from conic_cds._io.table_kind import Likelihood, Preview, TableKind
from conic_cds._model.scenario import Scenario
from conic_cds._types import Floats, Mark, PathLike
from conic_cds.errors import InputError, ambiguous, at_row, row_error

Scenarios = dict[str, dict[str | None, Scenario]]
"""By label, and then by name. `None` is every other name."""

_MOVES = tuple(it.name for it in fields(Scenario))
_SPELLING = re.compile(
    r"(?:credit|interest)?(spread|width|rate|recovery)s?(?:rate)?"
    r"(?:(scale|factor|multiplier)|shift|shock|bump|move|change)?(?:in)?(?:bps?|%|percent|pct)?"
)
_LABELS = ("scenario", "scenarioname", "scenarioid", "label")
_REMARKS = re.compile("description|comment|note|remark")
_LARGEST_BARE = 0.1
"""Of a shift in spreads or rates. From here on, a bare number is as likely to be in percent."""
_RELATIVE_FROM = 5
"""Percent. Stress tests say that spreads widen by 10%, and do not mean 1,000 bp."""


def _move_of(header: str) -> str | None:
    if not (match := _SPELLING.fullmatch(roles.letters(header))):
        return None
    move = f"{match[1]}_scale" if match[2] else match[1]
    return move if move in _MOVES else None


def _is_header(header: list[str]) -> bool:
    is_labelled = any(roles.letters(it) in (*_LABELS, "name") for it in header)
    return is_labelled and any(map(_move_of, header))


def _find_values(
    headers: list[Header], known: dict[str, Field], options: ReadOptions
) -> list[Field]:
    """A column that is not understood may be a move, and so stops the run."""
    if not {"scenario", "name"} & {*known}:
        raise NoHeaderError("the scenarios' labels", name_it("scenario"))
    found = dict[str, Field]()
    for header in headers:
        chosen = (it for it, wanted in options.columns.items() if roles.is_called(header, wanted))
        if move := next(chosen, _move_of(header.text)):
            if move in found:
                raise roles.twice(found[move].header, header.text)
            found[move] = roles.field_of(move, header)
        elif header.sample and header.text and not _REMARKS.search(header.text.lower()):
            cause = f"column {header.text!r} is none of {', '.join(_MOVES)}"
            raise InputError(f"{cause}; rename it or remove it")
    if not found:
        raise NoHeaderError("a move", f"give it one of the columns {', '.join(_MOVES)}")
    return [*found.values()]


def _numbers(move: str, column: Column, mark: Mark | None) -> Floats:
    fail_errors(column)
    if move.endswith("_scale"):
        for code, cell in enumerate(column.cells):
            if isinstance(cell, str) and cell.startswith("+"):
                column.fail(code, f"{cell!r:.40} is a change; write a factor, as in 1.2 for +20%")
        cells = [it.lower().strip("x× ") if isinstance(it, str) else it for it in column.cells]
        column = replace(column, cells=cells)
    amounts = read_distinct(column, mark).by_row()
    is_open = (amounts.divisors == 0) & (np.abs(amounts.values) > _LARGEST_BARE)
    if move in ("spread", "rate") and is_open.any():
        index = int(is_open.argmax())
        cause = f"{amounts.values[index]:g} may be a fraction, percent or basis points"
        raise ambiguous(f"{cause}; write its unit, as in 50bp")._at(column.place(index))
    is_relative = (amounts.divisors == 100) & (np.abs(amounts.values) >= _RELATIVE_FROM)
    if move == "spread" and is_relative.any():
        index = int(is_relative.argmax())
        shift = amounts.values[index]
        cause = f"{shift:g}% may be added to the spread, or be a part of it"
        cure = f"write {100 * shift:g}bp, or {1 + shift / 100:g} under spread_scale"
        raise ambiguous(f"{cause}; {cure}")._at(column.place(index))
    return as_fractions(amounts.values, amounts.divisors.clip(1))


def _parse(records: Records, options: ReadOptions, _notes: Notes) -> Scenarios:
    """With no other column of labels, the `name` column holds them."""
    mark = decimal_mark(records.delimiter, records.pick(*_MOVES), options.decimal)
    moves = {it: _numbers(it, records.columns[it], mark) for it in _MOVES if it in records.columns}
    has_both = {"scenario", "name"} <= {*records.columns}
    labels = records.pick("scenario", "name")[0].texts(text_of)
    names = records.texts("name" if has_both else "", text_of)
    scenarios: Scenarios = defaultdict(dict)
    seen = set[tuple[str, str]]()
    for at, (row, label, name) in enumerate(zip(records.rows, labels, names, strict=True)):
        if not label:
            raise row_error(row, "has no scenario; give its label in every row")
        if (label, normalise_name(name)) in seen:
            raise row_error(row, f"gives {label!r} again for {name or 'all names'}; keep one")
        seen.add((label, normalise_name(name)))
        given = {move: float(it[at]) for move, it in moves.items() if not np.isnan(it[at])}
        try:
            scenarios[label][name or None] = Scenario(**given)
        except InputError as error:
            raise error._at(at_row(row)) from None
    return dict(scenarios)


def _preview(scenarios: Scenarios) -> Preview:
    moves = ((label, *it) for label, by_name in scenarios.items() for it in by_name.items())
    rows = ((label, name, *map(float, astuple(it))) for label, name, it in moves)
    title = f"{counted(len(scenarios), 'scenario')}; the first rows, as fractions:"
    return Preview(title, ("scenario", "name", *_MOVES), rows)


def _likelihood(records: Records) -> Likelihood:
    return Likelihood.CERTAIN if "scenario" in records.columns else Likelihood.UNLIKELY


def _is_move(cell: object) -> bool:
    return any(map(str.isdigit, str(cell)))


_SYNONYMS = dict.fromkeys(_LABELS, "scenario")
_SCHEMA = Schema(("scenario", "name"), _MOVES, _is_header, _find_values, _is_move, _SYNONYMS)
SCENARIOS = TableKind("scenarios", _SCHEMA, ReadOptions, _parse, _preview, _likelihood)


def read_scenarios(path: PathLike | Any, **layout: Any) -> Scenarios:
    """Read a file or a data frame of scenarios for `stress`, by label and then by name.

    A row has a `scenario` and any of the keywords of `Scenario`. With a `name` it moves that name
    alone, and with none every other name. It takes the layout keywords of `read_quotes`.
    """
    check_keywords("read_scenarios", layout, ReadOptions.keywords())
    scenarios = SCENARIOS.read(path, ReadOptions.of(layout), notes := Notes())
    notes.emit()
    return scenarios
