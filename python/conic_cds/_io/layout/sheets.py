"""Which sheets of a file hold the table, and with which layout."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from conic_cds._io.cells.tenors import parse_tenor
from conic_cds._io.grid import Grid
from conic_cds._io.layout.assign import assign_roles
from conic_cds._io.layout.header_rows import header_candidates
from conic_cds._io.layout.headings import COMPANY
from conic_cds._io.layout.model import Layout, Schema
from conic_cds._io.layout.options import ReadOptions
from conic_cds._io.layout.pieces import with_whole_numbers
from conic_cds._io.layout.roles import letters
from conic_cds._io.layout.titles import with_row_above, with_terms_above
from conic_cds._io.notes import Notes, plural
from conic_cds._model.tenors import TENOR
from conic_cds.errors import InputError, Message, Place, ambiguous, option

_ROW = re.compile(r"row (\d{1,9})", re.IGNORECASE)
"""How `ignore` names a title or a heading."""


class NoTableError(InputError):
    """Nothing marks the sheet as a table, so it may be a cover page."""


def infer(grid: Grid, schema: Schema, options: ReadOptions) -> Layout:
    """With the fewest header rows that give a whole layout, or the refusal of the first try."""
    errors = []
    for rows, is_plain in header_candidates(grid, schema, options):
        try:
            layout = assign_roles(grid, rows, schema, options)
        except InputError as error:
            errors.append(error if is_plain else NoTableError(error.message, kind=error.kind))
        else:
            layout = with_row_above(grid, layout, schema, options)
            return replace(with_terms_above(grid, layout, schema, options), is_plain=is_plain)
    raise errors[0]


class _Table(NamedTuple):
    grid: Grid
    layout: Layout
    family: str | None
    """If the sheet's name gave the tenor: the rest of that name, which its fellows must share."""


def _sheet_tenor(name: str) -> str | None:
    found = [*TENOR.finditer(name.lower())]
    is_alone = len(found) == 1 and not re.match(rf"[a-z]|{COMPANY}", name[found[0].end() :], re.I)
    return parse_tenor(found[0][0]) if is_alone else None


def _at_sheet(name: str) -> Message:
    return Message(f"sheet {name!r}", place=Place(sheet=name))


def _table(grid: Grid, schema: Schema, options: ReadOptions) -> _Table:
    if options.cell_range is not None:
        try:
            grid = grid.crop(options.cell_range)
        except InputError as error:
            raise NoTableError(error.message) from None
    rows = [int(it[1]) for text in options.ignore if (it := _ROW.fullmatch(text))]
    if rows and (is_kept := ~np.isin(grid.rows, rows)).any():
        grid = grid.keep(is_kept)
        options = replace(options, ignore=[it for it in options.ignore if not _ROW.fullmatch(it)])
    grid = with_whole_numbers(grid)
    tenor = options.tenor or _sheet_tenor(grid.sheet)
    layout = infer(grid, schema, replace(options, tenor=tenor))
    if not tenor or layout.has("tenor", "maturity"):
        return _Table(grid, layout, None)
    family = None if options.tenor else letters(TENOR.sub("", grid.sheet.lower()))
    return _Table(grid, layout.fixing("tenor", tenor, schema), family)


def tables(
    grids: Iterable[Grid], schema: Schema, options: ReadOptions, notes: Notes
) -> list[tuple[Grid, Layout]]:
    """The one sheet that holds a table, or all that do if they are parts of one, as by tenor."""
    found, refusals = [], dict[str, InputError]()
    for grid in grids:
        try:
            found.append(_table(grid, schema, options))
        except NoTableError as error:
            refusals[grid.sheet] = error._at(_at_sheet(grid.sheet)) if grid.sheet else error
    has_others = len(found) + len(refusals) > 1
    found = [it for it in found if it.layout.is_plain] or found
    families, names = {it.family for it in found}, [it.grid.sheet for it in found]
    is_by_tenor = len(families) == 1 and None not in families
    # The longest refusal lists the most headers, and so is likeliest to be about the table.
    wanted = (it for it in refusals if not found or (is_by_tenor and _sheet_tenor(it)))
    if failed := [refusals[it] for it in wanted]:
        likeliest = max(failed, key=lambda it: len(str(it)))
        raise InputError(likeliest.message, kind=likeliest.kind)
    if not found:
        raise InputError("all its sheets are hidden; choose one with " + option("sheet"))
    if len(found) > 1 and not (is_by_tenor or schema.are_one_table([it.layout for it in found])):
        raise ambiguous(f"sheets {names} all hold a table; choose one with " + option("sheet"))
    if has_others:
        notes.info(f"read the {plural('sheet', len(names))} {', '.join(map(repr, names))}")
    return [(it.grid, it.layout) for it in found]
