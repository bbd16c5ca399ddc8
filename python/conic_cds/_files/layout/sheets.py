"""Which sheets of a file hold the table."""

from collections.abc import Iterable
from dataclasses import replace

from conic_cds._files.cells.tenors import TENOR, parse_tenor
from conic_cds._files.grid import Grid
from conic_cds._files.layout.infer import NoTableError, infer
from conic_cds._files.layout.model import Hints, Layout, Schema
from conic_cds._files.notes import Notes, flag
from conic_cds.errors import InputError


def _sheet_tenor(name: str) -> str | None:
    found = [*TENOR.finditer(name.lower())]
    is_alone = len(found) == 1 and not name[found[0].end() :][:1].isalpha()
    return parse_tenor(found[0][0]) if is_alone else None


def tables(
    grids: Iterable[Grid], schema: Schema, hints: Hints, notes: Notes
) -> list[tuple[Grid, Layout]]:
    """The one sheet that holds a table, or all of them if each is named after its tenor."""
    found, errors, count = [], [], 0
    for count, grid in enumerate(grids, 1):  # noqa: B007 - the count is used below
        tenor = _sheet_tenor(grid.sheet)
        try:
            grid = grid if hints.cell_range is None else _cropped(grid, hints.cell_range)
            layout = infer(grid, schema, replace(hints, tenor=tenor or hints.tenor))
        except NoTableError as error:
            errors.append(
                (
                    tenor,
                    InputError(f"sheet {grid.sheet!r}: {error}")
                    if grid.sheet
                    else InputError(str(error)),
                )
            )
            continue
        has_own = any(
            it.role in ("tenor", "maturity") or "tenor" in dict(it.fixed) for it in layout.fields
        )
        if not has_own and (fixed := tenor or hints.tenor):
            fields = [
                it._replace(fixed=(*it.fixed, ("tenor", fixed))) if it.role in schema.values else it
                for it in layout.fields
            ]
            layout = replace(layout, fields=fields)
        found.append((grid, layout, None if has_own else tenor))
    found = [it for it in found if it[1].is_plain] or found
    is_by_tenor = bool(found) and all(tenor for *_, tenor in found)
    if failed := [error for tenor, error in errors if not found or (tenor and is_by_tenor)]:
        raise max(failed, key=lambda it: len(str(it)))
    names = [grid.sheet for grid, *_ in found]
    if not found:
        raise InputError(
            f"all its sheets are hidden; choose one with {flag(hints.prefix + 'sheet', 'sheet')}"
        )
    if len(found) > 1 and not is_by_tenor:
        raise InputError(
            f"sheets {names} all hold a table; "
            f"choose one with {flag(hints.prefix + 'sheet', 'sheet')}"
        )
    if count > 1:
        notes.say(f"read the sheet{'s' * (len(names) > 1)} {', '.join(map(repr, names))}")
    return [(grid, layout) for grid, layout, _ in found]


def _cropped(grid: Grid, cell_range: str) -> Grid:
    try:
        return grid.crop(cell_range)
    except InputError as error:
        raise NoTableError(str(error)) from None
