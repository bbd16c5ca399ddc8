"""A file of exposure profiles."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from conic_cds._core import Exposure
from conic_cds._io import disk
from conic_cds._io.cells.amounts import header_currency, read_amounts
from conic_cds._io.cells.dates import DateOrder, read_dates
from conic_cds._io.cells.numbers import Mark, decimal_mark
from conic_cds._io.grid import Grid, group, text_of
from conic_cds._io.keys import QUALIFIERS, Key, as_first_spelled
from conic_cds._io.kinds.exposures.layout import SCHEMA
from conic_cds._io.layout.model import Hints
from conic_cds._io.layout.records import Records, read_records
from conic_cds._io.layout.roles import letters
from conic_cds._io.notes import Notes, listed
from conic_cds._io.reading import ReadOptions
from conic_cds._model.columns import DictionaryColumn
from conic_cds._types import Across, Integers, PathLike
from conic_cds.errors import InputError

_LABELS = ("netting_set", "trade", "name", "counterparty")
"""What a profile is known by, best first."""


class NettingSet(NamedTuple):
    """Text is empty where the file gives none."""

    label: str
    counterparty: Key
    exposure: Exposure


def _texts(records: Records, *roles: str) -> DictionaryColumn:
    """Those of the first of these roles that the file has."""
    for column in records.pick(*roles):
        texts = column.parse(text_of)
        if "" in texts and any(texts):
            raise column.error(column.first(texts.index("")), "it is blank; give it in every row")
        return DictionaryColumn.merged(column.codes, texts)
    return DictionaryColumn.constant("", len(records))


def _days(records: Records, reading: ReadOptions, notes: Notes) -> Integers:
    column = records.columns["date"]
    days = read_dates(column, reading.date_order, notes)
    if "" in days:
        raise column.error(column.first(days.index("")), "the date is blank; fill it in")
    return np.array(days, "datetime64[D]").view(np.int64)[column.codes]


def _check_rows(
    records: Records,
    order: Integers,
    sets: DictionaryColumn,
    days: Integers,
    others: dict[str, DictionaryColumn],
) -> None:
    """`order` puts the records by netting set, and then by date."""
    is_same_set = np.diff(sets.codes[order]) == 0
    twice = (
        f"have the same date in column {records.columns['date'].header!r}; give each date one "
        f"exposure, or set {Hints().column_option('date')}"
    )
    checks = {twice: np.diff(days[order]) == 0}
    for role, texts in others.items():
        checks[f"differ in {role}; a netting set has one"] = np.diff(texts.codes[order]) != 0
    for fault, fails in checks.items():
        for at in np.flatnonzero(fails & is_same_set)[:1].tolist():
            first, second = records.rows[order[at : at + 2]]
            label = sets[order[at]]
            raise InputError(f"rows {first} and {second}{f' of {label}' * bool(label)} {fault}")


def _check_no_gaps(rows: Integers, own: Integers, label: str) -> None:
    """Side by side, a profile may end early. After any other blank, the next amount would stand
    for two periods. `own` has the profile's rows by date."""
    blanks = np.setdiff1d(rows, own)
    is_early = blanks < own.max() if own[0] <= own[-1] else blanks > own.min()
    for row in blanks[is_early][:1].tolist():
        raise InputError(
            f"row {row} has no exposure for {label}; fill it in, with 0 if it has none"
        )


def _counterparties(records: Records) -> DictionaryColumn:
    """A plain `name` with nothing beside it is the netting set's own."""
    is_entity = any(letters(it.header) != "name" for it in records.pick("name"))
    has_label = bool(records.pick("netting_set", "trade"))
    return _texts(records, "counterparty", *["name"] * (is_entity or has_label))


def _qualifiers(records: Records, currency: str) -> dict[str, DictionaryColumn]:
    found = {role: _texts(records, role) for role in QUALIFIERS}
    return found | (
        {"currency": DictionaryColumn.constant(currency, len(records))} if currency else {}
    )


def exposure_records(grids: Iterable[Grid], reading: ReadOptions, notes: Notes) -> Records:
    return read_records(grids, SCHEMA, reading.hints(), notes)


def netting_sets_of(records: Records, reading: ReadOptions, notes: Notes) -> list[NettingSet]:
    """In the order of their first rows."""
    column, is_across = records.columns["exposure"], reading.across == "names"
    if not is_across:
        notes.info(
            f"column {column.header!r} was read as the discounted expected positive exposure"
        )
    mark = decimal_mark(records.delimiter, [column], reading.decimal)
    amounts, days = (
        read_amounts(column, mark, notes, is_name=is_across),
        _days(records, reading, notes),
    )
    for index in np.flatnonzero(amounts < 0)[:1].tolist():
        raise column.error(index, f"the exposure is {amounts[index]:g}; give its positive part")
    sets = as_first_spelled(_texts(records, *_LABELS), notes)
    names = _counterparties(records)
    qualifiers = _qualifiers(records, "" if is_across else header_currency(column.header))
    order = np.lexsort((days, sets.codes))
    _check_rows(records, order, sets, days, {"counterparty": names, **qualifiers})
    _note_unread(records, sets, any(names.values), notes)

    starts = np.flatnonzero(np.diff(sets.codes[order], prepend=-1))
    parts, dates, found = np.split(order, starts[1:]), days.view("datetime64[D]"), []
    rows = np.unique(records.rows) if is_across else records.rows
    for part in map(parts.__getitem__, np.minimum.reduceat(order, starts).argsort()):
        label, terms = sets[part[0]], (it[part[0]].upper() for it in qualifiers.values())
        if is_across:
            _check_no_gaps(rows, records.rows[part], label)
        counterparty = Key(names[part[0]], None, *terms)
        found.append(NettingSet(label, counterparty, Exposure(dates[part], amounts[part])))
    return found


def _note_unread(records: Records, sets: DictionaryColumn, has_names: bool, notes: Notes) -> None:
    """Text that varies within a profile may tell several apart, whose dates happen to differ."""
    for column in records.others:
        if group([sets.codes, column.codes]).max() > group([sets.codes]).max():
            notes.warn(
                f"column {column.header!r} varies within one profile; if it holds netting sets, "
                f"set {Hints().column_option('netting_set', column.header)}"
            )
        elif not has_names:
            notes.info(
                f"column {column.header!r} was not read; if it holds counterparties, "
                f"set {Hints().column_option('counterparty', column.header)}"
            )


def read_exposure_file(path: PathLike, reading: ReadOptions, notes: Notes) -> list[NettingSet]:
    with disk.naming(path):
        grids = reading.grids(disk.read_bytes(path), notes)
        return netting_sets_of(exposure_records(grids, reading, notes), reading, notes)


def read_exposure(
    path: PathLike | Any,
    *,
    name: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] | str | None = None,
    across: Across | None = None,
    cell_range: str | None = None,
    date_order: DateOrder | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Exposure | dict[str, Exposure]:
    """Read one of ORE's exposure reports, or any file or data frame of dates and amounts.

    The amounts are discounted expected positive exposures, such as ORE's `EPE`. Several netting
    sets give a dictionary by name, unless `name` picks one. The other keywords are those of
    `read_quotes`, with the roles `date`, `exposure` and `netting_set`.
    """
    reading, notes = ReadOptions.of(locals()), Notes()
    if hasattr(type(path), "columns"):
        from conic_cds._io.sources.frames import from_frame

        sets = netting_sets_of(exposure_records([from_frame(path)], reading, notes), reading, notes)
    else:
        sets = read_exposure_file(path, reading, notes)
    notes.emit()
    exposures = {it.label: it.exposure for it in sets}
    if name is not None and name not in exposures:
        raise InputError(
            f"there is no netting set {name!r}; give one of {listed([*map(repr, exposures)], 5)}"
        )
    if name is None and len(sets) > 1:
        return exposures
    return exposures[sets[0].label if name is None else name]
