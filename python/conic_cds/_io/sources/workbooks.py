"""The sheets of an Excel workbook."""

import io
from collections import defaultdict
from collections.abc import Iterator

from conic_cds._io import disk
from conic_cds._io.grid import Cell, Grid, as_cell
from conic_cds._io.notes import Notes
from conic_cds._io.sources import xlsx
from conic_cds._model.extras import require
from conic_cds.errors import InputError


class _OldWorkbook:
    """An .xls file. Its sheets are small enough to lay out whole."""

    def __init__(self, content: bytes) -> None:
        calamine = require("python_calamine", "excel")
        self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        visible = calamine.SheetVisibleEnum.Visible
        self.is_visible = {it.name: it.visible == visible for it in self._book.sheets_metadata}

    def cells(self, name: str) -> dict[int, dict[int, Cell]]:
        sheet = self._book.get_sheet_by_name(name)
        columns: dict[int, dict[int, Cell]] = defaultdict(dict)
        for number, row in enumerate(sheet.to_python(skip_empty_area=False), 1):
            for column, value in enumerate(row):
                if value != "":
                    columns[column][number] = as_cell(value)
        ranges = getattr(sheet, "merged_cell_ranges", None) or []
        xlsx.fill_merged(columns, [(start[1], start[0] + 1, end[0] + 1) for start, end in ranges])
        return columns


def read_sheets(content: bytes, chosen: str | None, notes: Notes) -> Iterator[Grid]:
    """The sheet chosen, or else each one that is not hidden. No other is opened."""
    with disk.damaged("an Excel workbook"):
        book = xlsx.Workbook(content) if content.startswith(b"PK") else _OldWorkbook(content)
    if isinstance(book, _OldWorkbook):
        notes.warn(
            "an .xls file hides its formats and errors, so a cell shown as 1% was read as 0.01, "
            "and an error as a blank; save it as .xlsx"
        )
    if chosen is not None and chosen not in book.is_visible:
        raise InputError(f"it has no sheet {chosen!r}; choose one of {[*book.is_visible]}")
    for name, is_visible in book.is_visible.items():
        if name == chosen or (chosen is None and is_visible):
            with disk.damaged("an Excel workbook"):
                grid = Grid.of(book.cells(name), sheet=name)
            yield grid
        elif chosen is None:
            notes.info(f"left out the hidden sheet {name!r}")
