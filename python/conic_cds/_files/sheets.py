"""From the bytes of a CSV, Excel or Parquet file to its columns."""

import codecs
import csv
import io
import re
from collections.abc import Iterable
from typing import Any

from conic_cds import _core
from conic_cds._extras import require
from conic_cds._files import disk, xlsx
from conic_cds._files.columns import (
    MAX_CELLS,
    Column,
    Layout,
    Sheet,
    as_cell,
    check_cells,
    collect,
    find_header,
    tidy,
)
from conic_cds._files.notes import Notes, flag
from conic_cds.errors import InputError

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def decode(content: bytes, notes: Notes, encoding: str | None = None) -> str:
    marked = (name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark))
    encoding = next(marked, encoding)
    # Text in Latin letters has a zero in every second byte of UTF-16.
    for name, half in (("utf-16-le", content[1:64:2]), ("utf-16-be", content[:64:2])):
        if encoding is None and 2 * half.count(0) > len(half):
            encoding = name
    try:
        try:
            text = content.decode(encoding or "utf-8")
            # Some codecs let through half of a surrogate pair, which no output could hold.
            return text.encode().decode() if encoding else text
        except UnicodeDecodeError:
            if encoding:
                raise
            notes.doubt(
                f"the file is not UTF-8, so it was read as Windows-1252; see {flag('encoding')}"
            )
            return content.decode("cp1252")
    except (UnicodeError, LookupError) as error:
        raise InputError(f"it is not readable as text ({error}); set {flag('encoding')}") from None


def _find_text_header(top: str, delimiter: str, layout: Layout) -> tuple[list[str], int] | None:
    """The header's cells, and the number of its last line."""
    reader = csv.reader(io.StringIO(top, newline="\n"), delimiter=delimiter, skipinitialspace=True)
    try:
        found = find_header(reader, layout.is_header)
    except csv.Error as error:
        raise InputError(f"it is not readable as CSV ({error}); look for a stray quote") from None
    return (found[1], reader.line_num) if found else None


def _read_text(text: str, layout: Layout) -> Sheet:
    # Old Windows programs end a file with a mark, and files that were joined keep their first.
    text = text.rstrip("\x1a").replace("\ufeff", "") + "\n"
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    top = text[: disk.MEBIBYTE]
    found = {it: hit for it in ",;\t|" if (hit := _find_text_header(top, it, layout))}
    if not found:
        raise layout.missing(top.strip().partition("\n")[0].strip())
    delimiter = max(found, key=lambda it: len(found[it][0]))
    header, line = found[delimiter]
    body = text.split("\n", line)[-1]
    has_quotes = '"' in body
    if has_quotes:
        body = re.sub(rf'\{delimiter} +"(?!")', f'{delimiter}"', body)
    rows, cells = _core.split_columns(body, delimiter, line, len(header), MAX_CELLS // len(header))
    columns = [
        Column(name, rows, codes, [*texts])
        for name, (codes, texts) in zip(header, cells, strict=True)
    ]
    if has_quotes and body.count('"') % 2:
        for column in columns:
            if (runs_on := column.where(lambda cell: "\n" in str(cell))).any():
                raise column.error(int(runs_on.argmax()), "a quote is never closed; close it")
    return Sheet(columns, delimiter)


def _as_shown(rows: list[list[Any]], percent_cells: Iterable[tuple[int, int]]) -> None:
    """Give each percent cell the unit that the user sees. The exponent rules out grouped digits."""
    for row, column in percent_cells:
        if row < len(rows) and column < len(rows[row]) and isinstance(rows[row][column], float):
            rows[row][column] = f"{100 * rows[row][column]:.15e}%"


def _read_workbook(content: bytes, layout: Layout, notes: Notes, chosen: str | None) -> Sheet:
    calamine = require("python_calamine", "excel")
    with disk.damaged("an Excel workbook"):
        package = xlsx.Package(content) if content.startswith(b"PK") else None
        if package is None:
            notes.doubt("an .xls file hides its formats, so a cell shown as 1% was read as 0.01")
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        if chosen is not None and chosen not in workbook.sheet_names:
            raise InputError(f"it has no sheet {chosen!r}; choose one of {workbook.sheet_names}")
        sheets = {}
        for name in workbook.sheet_names if chosen is None else [chosen]:
            values = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            _as_shown(values, package.percent_cells(name) if package else ())
            rows = ([*map(as_cell, row)] for row in values)
            if header := find_header(rows, layout.is_header):
                sheets[name] = (header, rows)
        if not sheets:
            raise layout.missing(workbook.sheet_names)
        if len(sheets) > 1:
            raise InputError(
                f"sheets {list(sheets)} all hold a table; choose one with {flag('sheet')}"
            )
        ((name, (header, rows)),) = sheets.items()
        if len(workbook.sheet_names) > 1:
            notes.say(f"read the sheet {name!r}")
        return Sheet(collect(*header, rows))


def _read_parquet(content: bytes, layout: Layout) -> Sheet:
    from conic_cds._files.frames import from_frame

    parquet = require("pyarrow.parquet", "parquet")
    with disk.damaged("Parquet"):
        file = parquet.ParquetFile(io.BytesIO(content))
        meta = file.metadata
        check_cells(meta.num_rows, meta.num_columns)
        size = sum(meta.row_group(it).total_byte_size for it in range(meta.num_row_groups))
        disk.check_size(size, "its uncompressed size")
        return from_frame(file.read(use_threads=False), layout)


def read_sheet(
    content: bytes,
    layout: Layout,
    notes: Notes,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Sheet:
    """The format is told from the content, whatever the file is called."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return tidy(_read_workbook(content, layout, notes, sheet), notes)
    if content.startswith(b"PAR1"):
        return tidy(_read_parquet(content, layout), notes)
    return tidy(_read_text(decode(content, notes, encoding), layout), notes)
