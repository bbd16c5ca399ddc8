"""Tables as the sheets of an .xlsx file, through XlsxWriter."""

import datetime
import io
import math
import re
import tempfile
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from conic_cds._io import disk
from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds._model.text import printable
from conic_cds._tables.quote_table import QuoteTable
from conic_cds._types import PathLike
from conic_cds.errors import InputError

MAX_ROWS, _MAX_COLUMNS, _MAX_CHARACTERS = 1_048_575, 16_384, 32_767
"""Excel's limits: for the rows under a header, the columns, and the text of a cell."""
_WIDEST = 110
"""Characters, about a screen. Longer text wraps."""
_PAGE = 280
"""Characters across a printed page. With more, they would be too small to read."""
_DATES = ("date", "maturity", "effective_date")
_PLAIN = ("gamma", "factor", "fx_rate", "scale", "risky_annuity", "spread_error", "width_error")
_PERCENT = ("coupon", "recovery")
_UNFIT = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")
"""Control characters, and what XML cannot hold. All else stays, so that a look-up finds it."""


class Sheet(NamedTuple):
    name: str
    columns: Columns
    money: Sequence[str] = ("",)
    """How the names of its columns of money start. Other fractions show as percentages."""
    bold: Collection[int] = ()
    """Rows."""


class _Style(NamedTuple):
    number_format: str
    width: int
    is_text: bool = False


def check_rows(count: int | QuoteTable, what: str) -> None:
    rows = count if isinstance(count, int) else len(count._quotes.bid)
    if rows > MAX_ROWS:
        cause = f"{what} would take {rows:,} rows, and a sheet holds {MAX_ROWS:,}"
        raise InputError(f"{cause}; write CSV instead, or split the input")


def _text(text: str) -> str:
    shown = _UNFIT.sub(lambda it: printable(it[0]), text)
    return shown if len(shown) <= _MAX_CHARACTERS else shown[: _MAX_CHARACTERS - 1] + "…"


def _cells(name: str, column: Any) -> list[Any]:
    if not isinstance(column, DictionaryColumn):
        return [None if math.isnan(it) else it for it in column.tolist()]
    values: list[Any] = [_text(it) or None for it in column.values]
    if name in _DATES:
        values = [it and datetime.date.fromisoformat(it) for it in values]
    return [values[code] for code in column.codes.tolist()]


def _style(name: str, column: Any, money: Sequence[str]) -> _Style:
    if name in _DATES:
        return _Style("yyyy-mm-dd", 10)
    if isinstance(column, DictionaryColumn):
        return _Style("@", max((len(_text(it)) for it in column.trimmed().values), default=0), True)
    largest = -float(np.abs(np.nan_to_num(column, posinf=0, neginf=0)).max(initial=0))
    if column.dtype.kind == "i":
        return _Style("#,##0", len(f"{largest:,.0f}"))
    if name in _PLAIN:
        return _Style("0.000000", len(f"{largest:.6f}"))
    if name in _PERCENT or not name.startswith(tuple(money)):
        return _Style("0.0000%", len(f"{largest:.4%}"))
    return _Style("#,##0.00", len(f"{largest:,.2f}"))


def _write_sheet(book: Any, sheet: Sheet) -> None:
    own, writers, formats = book.add_worksheet(sheet.name), list[Callable[..., int]](), []
    widths = []
    for at, (name, column) in enumerate(sheet.columns.items()):
        style = _style(name, column, sheet.money)
        side = {"align": "left", "indent": 1} if style.is_text else {"align": "right"}
        look = {"num_format": style.number_format, "text_wrap": style.width > _WIDEST, **side}
        formats.append([book.add_format({**look, "valign": "top", "bold": it}) for it in (0, 1)])
        # Bold digits and capitals are wider than the average character.
        widths.append(1.15 * min(max(style.width, len(name)), _WIDEST) + 3)
        own.set_column(at, at, widths[at])
        header = {"bold": True, "font_color": "white", "bg_color": "#1F3864", **side}
        own.write_string(0, at, printable(name), book.add_format(header))
        # `write` would take text for a formula or a link.
        write = own.write_string if style.is_text else own.write_number
        writers.append(own.write_datetime if name in _DATES else write)
    rows = zip(*map(_cells, sheet.columns, sheet.columns.values()), strict=True)
    for row, cells in enumerate(rows):
        is_bold = row in sheet.bold
        for at, cell in enumerate(cells):
            if cell is not None:
                writers[at](row + 1, at, cell, formats[at][is_bold])
    own.freeze_panes(1, 1)
    own.set_landscape()
    own.fit_to_pages(math.ceil(sum(widths) / _PAGE), 0)
    own.repeat_rows(0)
    own.repeat_columns(0)


def write_workbook(path: PathLike, sheets: Sequence[Sheet]) -> None:
    """Whole or not at all."""
    import xlsxwriter

    for sheet in sheets:
        check_rows(len(next(iter(sheet.columns.values()))), f"the sheet {sheet.name!r}")
        if len(sheet.columns) > _MAX_COLUMNS:
            cause = f"the sheet {sheet.name!r} would have {len(sheet.columns):,} columns"
            raise InputError(f"{cause}, and the limit is {_MAX_COLUMNS:,}; write CSV instead")
    with disk.replacing(path) as stream, tempfile.TemporaryDirectory() as folder:
        # Each row goes to a temporary file as the next starts.
        options = {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        book = xlsxwriter.Workbook(content := io.BytesIO(), options | {"nan_inf_to_errors": True})
        try:
            for sheet in sheets:
                _write_sheet(book, sheet)
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
        finally:
            # Windows removes no file that is open.
            for own in book.worksheets():
                own.row_data_fh.close()
        stream.write(content.getbuffer())
