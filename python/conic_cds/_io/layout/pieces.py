"""A number that is spread over several cells, as in a table that was copied from a page."""

import re
from dataclasses import replace

from conic_cds._io.cells.amounts import CURRENCY, is_notional
from conic_cds._io.grid import Cell, Cells, Grid, text_of

_BEFORE = re.compile(rf"(?:{CURRENCY.pattern}) ?\(?")
_AFTER = re.compile(r"\)|\)? ?(%|bps?|BPS|k|mm|MM|mn|bn)\)?")
"""`BP` and `K` are tickers."""


def _numbers_column(grid: Grid, left: int) -> int | None:
    """`left` or the next, if the other holds pieces of its numbers and they share one header."""
    has_header = False
    for row in grid.top:
        first, second = text_of(row.get(left, "")), text_of(row.get(left + 1, ""))
        if _AFTER.fullmatch(second) and is_notional(first):
            return left
        # Currencies with no header over them may as well belong to the column on their left.
        if _BEFORE.fullmatch(first) and is_notional(second):
            return left + 1 if has_header else None
        if first and second and first != second:
            return None
        has_header |= bool(first)
    return None


def _joined(left: Cells, right: Cells, size: int) -> Cells | None:
    """`None` if a row has a number in each, as the two would run together."""
    cells: list[Cell] = [""] * size
    for at, codes, values in (left, right):
        for row, code in zip(at.tolist(), codes.tolist(), strict=True):
            pair = text_of(cells[row]), text_of(values[code])
            if pair[0] in ("", pair[1]):
                cells[row] = values[code]
            elif all(re.search(r"\d", it) for it in pair):
                return None
            else:
                cells[row] = " ".join(pair)
    return Cells.of(cells)


def with_whole_numbers(grid: Grid) -> Grid:
    """`$` and `1,200` become one cell, and so do `(1.00` and `)%`."""
    for left in sorted(grid.columns):
        if (kept := _numbers_column(grid, left)) is None:
            continue
        if cells := _joined(grid.columns[left], grid.columns[left + 1], len(grid.rows)):
            others = {at: it for at, it in grid.columns.items() if at not in (left, left + 1)}
            grid = replace(grid, columns=dict(sorted({**others, kept: cells}.items())))
    return grid
