"""Text in any usual encoding, and delimited text as a grid."""

import codecs
import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from conic_cds import _core
from conic_cds._io import disk
from conic_cds._io.grid import MAX_CELLS, MAX_COLUMNS, MAX_TITLE_ROWS, Cells, Grid
from conic_cds._io.notes import Notes
from conic_cds.errors import InputError, at_row, option, unreadable

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def _decode_mixed(content: bytes, notes: Notes) -> str:
    """Bytes that are not all UTF-8. If most of those beyond ASCII are, the rest are strays."""
    text = content.decode("utf-8", "surrogateescape")
    strays = [it.start() for it in re.finditer("[\udc80-\udcff]", text)]
    if 2 * len(strays) > len(text) - len(text.encode("ascii", "ignore")):
        note = "the file is not UTF-8, so it was read as Windows-1252"
        notes.warn(f"{note}; see " + option("encoding"))
        return content.decode("cp1252")
    line = text.count("\n", 0, strays[0]) + 1
    notes.warn(f"bytes that are not UTF-8, first in line {line}, were read as Windows-1252")
    letters = bytes(range(128, 256)).decode("cp1252", "replace")
    return text.translate(dict(enumerate(letters, 0xDC80)))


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
            if encoding not in (None, "utf-8-sig"):
                raise
            return _decode_mixed(content.removeprefix(codecs.BOM_UTF8), notes)
    except (UnicodeError, LookupError) as error:
        cause = f"it is not readable as text ({error})"
        raise unreadable(f"{cause}; set " + option("encoding")) from None


def as_lines(text: str) -> str:
    """Every line ends in a line feed."""
    # Old Windows programs end a file with a mark, and files that were joined keep their first.
    text = text.rstrip("\x1a").replace("\ufeff", "")
    text = io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
    return text if text.endswith("\n") else text + "\n"


def _delimiter(top: str, is_known: Callable[[str], bool]) -> str:
    """The one that gives a row with the most known headers, and then the most rows of one width."""

    def score(delimiter: str) -> tuple[int, int]:
        lines = io.StringIO(top, newline="\n")
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        rows: list[list[str]] = []
        with contextlib.suppress(csv.Error):
            rows.extend(it[:50] for it in itertools.islice(reader, MAX_TITLE_ROWS) if len(it) > 1)
        known = max((sum(map(is_known, row)) for row in rows), default=0)
        return known, max(Counter(map(len, rows)).values(), default=0)

    return max(";\t|,", key=score)


def _check_quotes(grid: Grid, is_unclosed: bool) -> None:
    """A stray quote mark, or a pair of ditto marks, makes one cell of the rows between."""
    between = re.escape(grid.delimiter)
    swallowed = re.compile(rf"(^|{between})\s*-?[\d.,]+\s*(%|bp)?\s*({between}|$)", re.MULTILINE)
    for cells in grid.columns.values():
        for row in cells.where(lambda cell: "\n" in str(cell)):
            text, place = str(cells.cell(row)), at_row(grid.rows[row])
            if is_unclosed:
                raise InputError(place + ": a quote is never closed; close it")
            width = 0 if grid.widths is None else grid.widths[row]
            if text.count(grid.delimiter) >= width - 1 and swallowed.search(text):
                raise InputError(place + ": a quote mark makes one cell of the next row; remove it")


def read_delimited(text: str, is_known: Callable[[str], bool]) -> Grid:
    """`text` is from `as_lines`, and `is_known` tells a header from any other cell."""
    delimiter, has_quotes = _delimiter(text[: disk.MEBIBYTE], is_known), '"' in text
    if has_quotes:
        text = re.sub(rf'\{delimiter} +"(?!")', f'{delimiter}"', text)
    split = _core.split_columns(text, delimiter, MAX_COLUMNS, MAX_CELLS)
    every_row = np.arange(len(split["rows"]))
    columns = {
        index: Cells(at if len(at) else every_row[: len(codes)], codes, [*values])
        for index, (at, (codes, values)) in enumerate(split["columns"])
        if values
    }
    grid = Grid(split["rows"], columns, delimiter=delimiter, widths=split["widths"])
    if has_quotes and split["has_breaks"]:
        _check_quotes(grid, text.count('"') % 2 == 1)
    return grid
