"""A file of exposure profiles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from conic_cds._io.cells.amounts import read_amounts, with_signs
from conic_cds._io.cells.dates import read_dates
from conic_cds._io.cells.numbers import decimal_mark
from conic_cds._io.grid import normalise_name, text_of
from conic_cds._io.keys import as_first_spelled
from conic_cds._io.kinds.exposures.layout import MEASURE, SCHEMA
from conic_cds._io.kinds.exposures.scenarios import of_scenario
from conic_cds._io.kinds.quotes.read import read_qualifiers
from conic_cds._io.layout.options import AmountOptions, ReadOptions
from conic_cds._io.layout.records import Records, varying
from conic_cds._io.layout.roles import letters, words
from conic_cds._io.layout.scales import header_currency, scale_of
from conic_cds._io.notes import Notes, counted, listed
from conic_cds._io.table_kind import Likelihood, Preview, TableKind
from conic_cds._model.columns import DictionaryColumn
from conic_cds._model.exposure import Exposure
from conic_cds._types import Across, DateOrder, Integers, Mark, Mask, PathLike
from conic_cds.errors import InputError, column_option, row_error

_LABELS = ("netting_set", "trade", "name", "counterparty")
"""What a profile is known by, best first."""


@dataclass(frozen=True, kw_only=True)
class ExposureOptions(AmountOptions):
    scenario: str | None = None


def _texts(records: Records, *roles: str) -> DictionaryColumn:
    """Those of the first of these roles that the file has."""
    if not (columns := records.pick(*roles)):
        return DictionaryColumn.constant("", len(records))
    return columns[0].texts(text_of, "it is blank; give it in every row")


def _days(records: Records, options: ReadOptions, notes: Notes) -> Integers:
    column = records.columns["date"]
    days = read_dates(column, options.date_order, notes)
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
    twice = f"have the same date in column {records.columns['date'].header!r}"
    twice += "; give each date one exposure, or set " + column_option("date")
    checks: dict[str, Mask] = {twice: np.diff(days[order]) == 0}
    for role, texts in others.items():
        checks[f"differ in {role}; a netting set has one"] = np.diff(texts.codes[order]) != 0
    for fault, fails in checks.items():
        if len(found := np.flatnonzero(fails & is_same_set)):
            first, second = order[found[0] : found[0] + 2]
            rows = f"rows {records.rows[first]} and {records.rows[second]} "
            if sets[first]:
                rows += f"of {sets[first]} "
            raise InputError(rows + fault)


def _check_no_gaps(rows: Integers, own: Integers, label: str) -> None:
    """Side by side, a profile may end early. After any other blank, the next amount would stand
    for two periods. `own` has the profile's rows by date."""
    blanks = np.setdiff1d(rows, own)
    is_early = blanks < own.max() if own[0] <= own[-1] else blanks > own.min()
    if is_early.any():
        fault = f"has no exposure for {label}; fill it in, with 0 if it has none"
        raise row_error(blanks[is_early][0], fault)


def _counterparties(records: Records) -> DictionaryColumn:
    """A plain `name` with nothing beside it is the netting set's own."""
    is_entity = any(letters(it.header) != "name" for it in records.pick("name"))
    has_label = bool(records.pick("netting_set", "trade"))
    roles = ["counterparty", "name"] if is_entity or has_label else ["counterparty"]
    return _texts(records, *roles)


def _parse(records: Records, options: ExposureOptions, notes: Notes) -> list[Exposure]:
    """In the order of their first rows."""
    records = of_scenario(records, _texts(records, *_LABELS), options.scenario, notes)
    column, is_across = records.columns["exposure"], options.across == "names"
    if not is_across:
        notes.info(f"column {column.header!r} was read as {MEASURE}")
    mark = decimal_mark(records.delimiter, [column], options.decimal)
    header = "" if is_across else column.header
    scale = scale_of(column, header, records.remarks, options.scale, notes)
    amounts = read_amounts(column, mark, scale)
    days = _days(records, options, notes)
    if (amounts < 0).any():
        index = int(np.argmax(amounts < 0))
        raise column.error(index, f"the exposure is {amounts[index]:g}; give its positive part")
    sets = as_first_spelled(_texts(records, *_LABELS), notes)
    names = _counterparties(records)
    qualifiers = read_qualifiers(records)
    if code := header_currency(header):
        qualifiers["currency"] = DictionaryColumn.constant(code, len(records))
    qualifiers["currency"] = with_signs(qualifiers["currency"], column)
    order = np.lexsort((days, sets.codes))
    firms = DictionaryColumn.merged(names.codes, [*map(normalise_name, names.values)])
    _check_rows(records, order, sets, days, {"counterparty": firms, **qualifiers})
    _note_unread(records, sets, any(names.values), notes)

    starts = np.flatnonzero(np.diff(sets.codes[order], prepend=-1))
    parts, dates, found = np.split(order, starts[1:]), days.view("datetime64[D]"), []
    rows = np.unique(records.rows) if is_across else records.rows
    for part in map(parts.__getitem__, np.minimum.reduceat(order, starts).argsort()):
        label, terms = sets[part[0]], (it[part[0]] for it in qualifiers.values())
        if is_across:
            _check_no_gaps(rows, records.rows[part], label)
        found.append(Exposure(dates[part], amounts[part])._labelled(label, names[part[0]], *terms))
    return found


def _note_unread(records: Records, sets: DictionaryColumn, has_names: bool, notes: Notes) -> None:
    """Text that varies within a profile may tell several apart, whose dates happen to differ."""
    varies = [it.header for it in varying(records.others, [sets])]
    for header in (it.header for it in records.others):
        if header in varies:
            cure = "if it holds netting sets, set " + column_option("netting_set", header)
            notes.warn(f"column {header!r} varies within one profile; " + cure)
        elif not has_names:
            cure = "if it holds counterparties, set " + column_option("counterparty", header)
            notes.info(f"column {header!r} was not read; " + cure)


def _preview(exposures: list[Exposure]) -> Preview:
    points = ((it, *point) for it in exposures for point in zip(it.dates, it.amounts, strict=True))
    rows = ((it.netting_set, it.counterparty, day, str(amount)) for it, day, amount in points)
    header = ("netting_set", "counterparty", "date", "exposure")
    return Preview(f"{counted(len(exposures), 'netting set')}; the first rows:", header, rows)


def _likelihood(records: Records) -> Likelihood:
    """Bare values, or names across, may as well be quotes."""
    field = records.columns["exposure"].fields[0]
    if field.fixed or words(field.header).startswith("value"):
        return Likelihood.UNLIKELY
    return Likelihood.POSSIBLE if "amount" in words(field.header) else Likelihood.CERTAIN


EXPOSURES = TableKind("exposures", SCHEMA, ExposureOptions, _parse, _preview, _likelihood)


def read_exposure(
    path: PathLike | Any,
    *,
    name: str | None = None,
    scenario: str | None = None,
    scale: float | None = None,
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
    sets give a dictionary by name, unless `name` picks one. `scenario` picks one from a stress or
    sensitivity report. `scale` is that of `read_trades`. The other keywords are those of
    `read_quotes`, with the roles `date`, `exposure`, `netting_set` and `scenario`.
    """
    options, notes = ExposureOptions.of(locals()), Notes()
    exposures = {it.netting_set: it for it in EXPOSURES.read(path, options, notes)}
    notes.emit()
    if name in exposures:
        return exposures[name]
    if name is not None:
        examples = listed([*map(repr, exposures)], 5)
        raise InputError(f"there is no netting set {name!r}; give one of {examples}")
    return exposures if len(exposures) > 1 else exposures.popitem()[1]
