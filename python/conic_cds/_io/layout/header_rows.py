"""Where a grid's header may be, and what it says above each column."""

import functools
from collections.abc import Iterator

from conic_cds._io.cells.amounts import is_scale
from conic_cds._io.cells.numbers import is_number
from conic_cds._io.cells.tenors import COUNTS, parse_tenor
from conic_cds._io.grid import MAX_TITLE_ROWS, Cell, Grid, column_letters, text_of
from conic_cds._io.layout import roles
from conic_cds._io.layout.headings import parse_heading, parse_series
from conic_cds._io.layout.model import Header, Schema
from conic_cds._io.layout.options import ReadOptions

_SAMPLE = 20
"""Cells; enough to tell what a column holds."""


@functools.lru_cache(maxsize=4096)
def is_known(text: str) -> bool:
    """Whether it could be a header of any kind of table."""
    # Most cells that are asked about are numbers.
    if not text.strip("0123456789.,-"):
        return False
    heading = parse_heading(text, True) or parse_series(text)
    return roles.is_role(text) or bool(heading and "-" not in (heading.tenor or ""))


def _is_data(row: dict[int, Cell]) -> bool:
    return not all(roles.is_text(it) or is_scale(it) for it in row.values())


def _goes_on(row: dict[int, Cell]) -> bool:
    """Whether a row is more of the header above it, such as sides, units or codes."""
    texts = [*map(text_of, row.values())]
    return not _is_data(row) and any(map(is_known, texts)) and not any(map(parse_tenor, texts))


def _has_no_header(grid: Grid, schema: Schema, options: ReadOptions) -> bool:
    """The user gave the numbers by their columns' letters, and the first row has some there."""
    first = grid.top[0] if grid.top else {}
    cells = {column_letters(column): cell for column, cell in first.items()}
    others = (*schema.roles, *COUNTS)
    chosen = [cells.get(it, "") for role, it in options.columns.items() if role not in others]
    # In capitals, BP is a company and no unit.
    texts = (it for it in map(text_of, first.values()) if it != "BP")
    has_header = any(is_known(it) and not parse_tenor(it) for it in texts)
    return bool(chosen) and all(map(is_number, chosen)) and not has_header


def header_candidates(
    grid: Grid, schema: Schema, options: ReadOptions
) -> Iterator[tuple[range, bool]]:
    """The rows that may be the header, likeliest first, each with whether it plainly is one."""
    if grid.header_rows:
        yield range(grid.header_rows), True
        return
    if _has_no_header(grid, schema, options):
        yield range(0), True
        return
    top, wanted = grid.top, {roles.letters(str(it)) for it in options.columns.values()}
    texts = [[*map(text_of, row.values())] for row in top[:MAX_TITLE_ROWS]]
    plain = (at for at, row in enumerate(texts) if schema.is_header(row))
    named = (at for at, row in enumerate(texts) if wanted and wanted <= {*map(roles.letters, row)})
    is_plain = (anchor := next(named, next(plain, None))) is not None
    if anchor is not None:
        stop = anchor + 1
        while stop < min(len(top) - 1, anchor + schema.most_header_rows) and _goes_on(top[stop]):
            stop += 1
        ends = [(anchor, stop)]
    else:
        # Where text gives way to data. A header of bare years has a known word beside them.
        has_role = [any(map(roles.is_role, row)) for row in texts]
        is_text = [it or not _is_data(top[at]) for at, it in enumerate(has_role)]
        ends = [(at, at + 1) for at, it in enumerate(is_text[:-1]) if it and not is_text[at + 1]]
        ends = sorted(ends, key=lambda it: -len(top[it[0]]))[:3] or [(0, 1)]
    for start, stop in ends:
        for first in range(start, max(stop - schema.most_header_rows, 0) - 1, -1):
            yield range(first, stop), is_plain


def headers_in(grid: Grid, rows: range) -> list[Header]:
    """A cell of an upper row spans the blanks to its right, as far as the last row has headers."""
    headers, spanning = [], dict.fromkeys(rows, "")
    remarks = {at for at, row in enumerate(grid.top) if len(row) == 1 and not _is_data(row)}
    for column, (at, codes, values) in grid.columns.items():
        own = {row: text_of(grid.top[row].get(column, "")) for row in rows if row < len(grid.top)}
        for row, text in own.items():
            is_spanned = not text and any(own[it] for it in own if it > row)
            own[row] = spanning[row] if is_spanned else text
            spanning[row] = "" if roles.is_role(own[row]) else own[row]
        part = slice(first := int(at.searchsorted(rows.stop)), first + _SAMPLE)
        cells = zip(at[part].tolist(), codes[part].tolist(), strict=True)
        sample = tuple(values[code] for row, code in cells if row not in remarks)
        if (parts := tuple(dict.fromkeys(filter(None, own.values())))) or sample:
            headers.append(Header(column, parts, sample))
    return headers
