"""What stands above a header: one more row of it, or a title that gives a recovery or a coupon."""

import contextlib
import re
from dataclasses import replace

from conic_cds._io.cells.numbers import is_number
from conic_cds._io.grid import Grid, text_of
from conic_cds._io.layout import roles
from conic_cds._io.layout.assign import assign_roles
from conic_cds._io.layout.header_rows import is_known
from conic_cds._io.layout.model import Layout, Schema
from conic_cds._io.layout.options import ReadOptions
from conic_cds.errors import InputError, ambiguous, at_row, option

_TERM = re.compile(
    r"\b(recovery|coupon)(?: rate| assumption)?[\s:=]+(\d\S*(?: ?(?:%|bps?))?)", re.IGNORECASE
)


def _value_columns(layout: Layout, schema: Schema) -> set[int]:
    return {it.column for it in layout.fields if it.role in schema.values}


def with_row_above(grid: Grid, layout: Layout, schema: Schema, options: ReadOptions) -> Layout:
    """A row of words over the numbers, with none over the first column, is part of the header."""
    start, values = layout.header_rows.start, _value_columns(layout, schema)
    if start == 0 or grid.rows[start] - grid.rows[start - 1] > 1:
        return layout
    above = grid.top[start - 1]
    texts = [text_of(cell) for column, cell in above.items() if column in values]
    is_title = min(above) <= layout.fields[0].column or not all(map(roles.is_text, above.values()))
    if is_title or not (len(texts) > 1 or any(map(is_known, texts))):
        return layout
    with contextlib.suppress(InputError):
        taller = assign_roles(grid, range(start - 1, layout.header_rows.stop), schema, options)
        if _value_columns(taller, schema) >= values:
            return with_row_above(grid, taller, schema, options)
    note = at_row(grid.rows[start - 1])
    note += f" has {texts[0]!r:.40} above the header, which was not read"
    return replace(layout, notes=[*layout.notes, note])


def with_terms_above(grid: Grid, layout: Layout, schema: Schema, options: ReadOptions) -> Layout:
    """A title such as `Recovery: 25%` beats the default."""
    titles = [" ".join(map(text_of, row.values())) for row in grid.top[: layout.header_rows.start]]
    settled, found = {it.role for it in layout.fields} | options.supplied, dict[str, str]()
    for word, written in _TERM.findall("\n".join(titles)):
        role, value = word.lower(), written.rstrip(",;.)")
        is_open = role in schema.roles and role not in settled and is_number(value)
        if is_open and found.setdefault(role, value) != value:
            cause = f"its titles give the {role} as {found[role]} and {value}"
            raise ambiguous(f"{cause}; set " + option(role))
    for role, value in found.items():
        layout = layout.fixing(role, value, schema)
        layout.notes.append(f"the {role} is {value}, as a title says")
    return layout
