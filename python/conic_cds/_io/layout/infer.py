"""Proposes a grid's layout."""

from dataclasses import replace

from conic_cds._io.grid import Grid
from conic_cds._io.layout.assign import assign_roles
from conic_cds._io.layout.header_rows import header_candidates
from conic_cds._io.layout.model import Layout, Schema
from conic_cds._io.layout.options import ReadOptions
from conic_cds._io.layout.titles import with_row_above, with_terms_above
from conic_cds.errors import InputError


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
