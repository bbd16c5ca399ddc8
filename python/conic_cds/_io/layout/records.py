"""Applies a layout: a record for each row and series of a grid, and a column for each role."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from conic_cds._io.column import Column, Field
from conic_cds._io.grid import Cell, Cells, Grid, group
from conic_cds._io.layout.instruments import key_part
from conic_cds._io.layout.model import Layout, Schema
from conic_cds._io.layout.options import ReadOptions
from conic_cds._io.layout.remarks import Remark, remarks_of
from conic_cds._io.layout.roles import field_of, is_text
from conic_cds._io.layout.rows import data_rows
from conic_cds._io.layout.sheets import tables
from conic_cds._io.notes import Notes, listed
from conic_cds._model.columns import DictionaryColumn
from conic_cds._types import Integers, Mask

_FIRM_ID = re.compile(r"perm[cn]o|gvkey|(firm|entity|issuer|company).?id", re.IGNORECASE)
_MAX_OTHERS = 20
"""Unread columns of text that are kept, to be searched for names."""


@dataclass(frozen=True)
class Records:
    rows: Integers
    columns: dict[str, Column]
    others: list[Column]
    """Columns with no role that hold text, numbers that stand for firms, or a schema's terms."""
    layouts: list[tuple[Grid, Layout]]
    delimiter: str
    remarks: list[Remark]

    def __len__(self) -> int:
        return len(self.rows)

    def pick(self, *roles: str) -> list[Column]:
        return [self.columns[role] for role in roles if role in self.columns]

    def texts(self, role: str, parser: Callable[[Cell], str], blank: str = "") -> DictionaryColumn:
        """`blank` stands for a blank cell, or for every record if no column has the role."""
        if not (column := self.columns.get(role)):
            return DictionaryColumn.constant(blank, len(self))
        return column.texts((lambda cell: parser(cell) or blank) if blank else parser)

    def assign(self, role: str, column: Column) -> None:
        """Give one of `others` the role that its cells show."""
        self.columns[role] = column
        self.others[:] = [it for it in self.others if it is not column]
        for _, layout in self.layouts:
            layout.unread[:] = [it for it in layout.unread if it.column != column.fields[0].column]
            layout.fields.append(column.fields[0]._replace(role=role))

    def keep(self, kept: Mask) -> "Records":
        before, remarks = np.append(0, np.cumsum(kept)).tolist(), []
        for it in self.remarks:
            remarks.append(it._replace(below=slice(before[it.below.start], before[it.below.stop])))
        columns = {role: it.keep(kept) for role, it in self.columns.items()}
        others = [it.keep(kept) for it in self.others]
        return replace(self, rows=self.rows[kept], columns=columns, others=others, remarks=remarks)

    def note_unread(self, notes: Notes, *, is_warning: bool) -> None:
        """A column that was not read warns if it may hold what a default now stands for."""
        unread = dict.fromkeys(repr(it.text) for _, layout in self.layouts for it in layout.unread)
        if names := [*unread]:
            note = notes.warn if is_warning else notes.info
            note(f"did not read the columns {listed(names, 8)}")


class _Series(NamedTuple):
    """The columns of one tenor and name, or of the whole table if it is long."""

    grid: Grid
    rows: Integers
    """Indices among the grid's rows."""
    fields: dict[str, Field]
    fixed: dict[str, str]


def _series(grid: Grid, is_data: Mask, layout: Layout, schema: Schema, sheet: str) -> list[_Series]:
    origin: Any = {"sheet": sheet, "counts_from_1904": grid.counts_from_1904}
    fields = [it._replace(**origin) for it in layout.fields]
    grouped: dict[tuple[tuple[str, str], ...], list[Field]] = defaultdict(list)
    for field in fields:
        if field.role in schema.values:
            grouped[field.fixed].append(field)
    shared = {it.role: it for it in reversed(fields) if it.role not in schema.values}
    others = [it for it in layout.unread if it.holds(is_text) or _FIRM_ID.search(it.text)]
    del others[_MAX_OTHERS:]
    others = [it for it in layout.unread if it in others or schema.is_term(it.text)]
    for header in others:
        key = f"?{header.text}"
        key += f" {header.column}" if key in shared else ""
        shared[key] = field_of("", header)._replace(**origin)
    dates, series = [it for it in fields if it.role == "date"], []
    for fixed, own in grouped.items():
        if len(grouped) > 1:
            filled = [grid.columns[it.column].at for it in own if it.column in grid.columns]
            rows = np.sort(np.concatenate([np.zeros(0, np.int64), *filled]), kind="stable")
            rows = rows[is_data[rows] & (np.diff(rows, prepend=-1) > 0)]
        else:
            rows = np.flatnonzero(is_data)
        nearest = [it for it in dates if it.column < own[0].column][-1:]
        by_role = shared | {it.role: it for it in nearest + own}
        series.append(_Series(grid, rows, by_role, dict(fixed)))
    if len(series) > 1:
        # A row with no number at all is kept once, so that it is not lost in silence.
        is_own = is_data.copy()
        for it in series[1:]:
            is_own[it.rows] = False
        is_own[series[0].rows] = True
        series[0] = series[0]._replace(rows=np.flatnonzero(is_own))
    return series


def varying(columns: list[Column], keys: list[DictionaryColumn]) -> list[Column]:
    """Those that differ between records with the same keys."""
    groups = group([it.codes for it in keys]) if columns else keys[0].codes
    return [it for it in columns if group([groups, it.codes]).max() > groups.max()]


def _column(role: str, series: list[_Series], order: Integers | slice, numbers: Integers) -> Column:
    fields, values, origins, codes = list[Field](), list[Cell](), [], []
    starts: dict[tuple[int, Field, str | None], int] = {}
    for grid, rows, own, fixed in series:
        field = own.get(role) or next(reversed(own.values()))
        cells = grid.columns.get(field.column) if role in own and role not in fixed else None
        if cells is None:
            cells, field = Cells(rows[:0], rows[:0], []), field._replace(role=role, unit=None)
        start = starts.setdefault((id(grid), field, fixed.get(role)), len(values))
        if start == len(values):
            own_values = cells.values
            if field.style == "key":
                own_values = [key_part(it, role) for it in own_values]
            values += [*own_values, fixed.get(role, "")]
            origins.append(np.full(len(own_values) + 1, len(fields)))
            fields.append(field)
        if len(cells.at) == len(grid.rows):
            codes.append(cells.codes[rows])
        else:
            index = cells.at.searchsorted(rows)
            is_filled = index < len(cells.at)
            is_filled[is_filled] = cells.at[index[is_filled]] == rows[is_filled]
            codes.append(np.full(len(rows), len(cells.values)))
            codes[-1][is_filled] = cells.codes[index[is_filled]]
        codes[-1] += start
    joined = np.concatenate(codes)[order] if len(codes) > 1 else codes[0]
    used = np.bincount(joined, minlength=len(values)) > 0
    renumbered = np.cumsum(used) - 1
    distinct = [*itertools.compress(values, used.tolist())]
    renumbered.take(joined, out=joined, mode="clip")
    return Column(numbers, joined, distinct, fields, np.concatenate(origins)[used])


def read_records(
    grids: Iterable[Grid], schema: Schema, options: ReadOptions, notes: Notes
) -> Records:
    """In the order of the sheets, then of the rows, then of the columns."""
    found, layouts, series, ranks = tables(grids, schema, options, notes), [], [], []
    for position, (grid, proposed) in enumerate(found):
        is_data, layout = data_rows(grid, proposed, schema, notes)
        own = _series(grid, is_data, layout, schema, grid.sheet if len(found) > 1 else "")
        if len(own) > 1:
            filled = np.bincount(np.concatenate([it.rows for it in own]), minlength=len(grid.rows))
            notes.skipped(grid.rows[is_data & (filled < len(own))].tolist(), "blank cells")
        layouts.append((grid, layout))
        series += own
        ranks += [it.rows + (position << 40) for it in own]
        for text in layout.notes:
            notes.warn(text)
    order = np.argsort(np.concatenate(ranks), kind="stable") if len(series) > 1 else slice(None)
    numbers = np.concatenate([it.grid.rows[it.rows] for it in series])[order]
    roles = dict.fromkeys(role for it in series for role in (*it.fields, *it.fixed))
    columns = {role: _column(role, series, order, numbers) for role in roles}
    others = [columns.pop(role) for role in roles if role.startswith("?")]
    remarks, first = list[Remark](), 0
    for grid, layout in layouts:
        count = sum(len(it.rows) for it in series if it.grid is grid)
        remarks += remarks_of(grid, layout, numbers[first : first + count], first)
        first += count
    return Records(numbers, columns, others, layouts, found[0][0].delimiter, remarks)
