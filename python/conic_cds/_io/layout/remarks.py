"""The text around a table's data: its sheet's name, titles, headings, totals and footnotes."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from conic_cds._io.grid import Grid, text_of
from conic_cds._io.layout.model import Layout
from conic_cds._types import Integers
from conic_cds.errors import at_row


class Remark(NamedTuple):
    row: int
    """As a spreadsheet shows it, or 0 for the sheet's name."""
    cells: dict[int, str]
    below: slice
    """The records from it to the end of its sheet; none for a footnote."""
    is_amid_data: bool = False

    @property
    def text(self) -> str:
        """A heading that spans several columns may stand in each."""
        return " ".join(dict.fromkeys(self.cells.values()))

    @property
    def is_footnote(self) -> bool:
        return bool(self.below.start == self.below.stop)

    def __str__(self) -> str:
        return f"{at_row(self.row) if self.row else 'the name of the sheet'} says {self.text!r:.80}"


def remarks_of(grid: Grid, layout: Layout, rows: Integers, first: int) -> list[Remark]:
    """From the top down. `rows` are the numbers of its records, of which `first` is the first."""
    is_remark, cells = np.zeros(len(grid.rows), bool), defaultdict[int, dict[int, str]](dict)
    is_remark[layout.remark_rows] = True
    for column, (at, codes, values) in sorted(grid.columns.items()) if layout.remark_rows else ():
        own = is_remark[at]
        for row, code in zip(at[own].tolist(), codes[own].tolist(), strict=True):
            cells[row][column] = text_of(values[code])
    header = [
        {at: text_of(it) for at, it in grid.top[row].items()}
        for row in layout.header_rows
        if row < len(grid.top)
    ]
    stop = first + len(rows)
    found = [Remark(0, {0: grid.sheet}, slice(first, stop))] if grid.sheet else []
    for row in sorted(it for it in cells if cells[it] not in header):
        above = int(rows.searchsorted(grid.rows[row]))
        below = slice(first + above, stop)
        found.append(Remark(int(grid.rows[row]), cells[row], below, 0 < above < len(rows)))
    return found
