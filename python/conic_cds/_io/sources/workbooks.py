"""The sheets of a workbook: .xlsx, .xls, .xlsb or .ods."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from conic_cds import _core
from conic_cds._io import disk
from conic_cds._io.cells.amounts import SHOWN_IN
from conic_cds._io.grid import Cells, Grid, check_size
from conic_cds._io.notes import Notes
from conic_cds._types import Integers
from conic_cds.errors import InputError

FORMATS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
"""By a member of their archives."""
_MAX_LAID_OUT = 20_000_000
"""Cells of an .xls or .ods file, where a blank between two others takes 32 bytes too."""
_TALL_MERGE = re.compile(rb"mergeCell ref=.\D+(\d+):\D+(?!\1\D)\d")
_BARE_FORMULA = re.compile(rb"</(\w+:)?f>\s*<(/|(\w+:)?v\s*(/>|></))|<(\w+:)?f [^>]*/>\s*</")


class _Survey(NamedTuple):
    """Merged cells and formulas with no value each take one more pass, so they are sought first."""

    format: str
    has_merged: bool = True
    has_bare_formulas: bool = False


def _check_extent(content: bytes) -> None:
    """Of an .ods file's sheets, roughly. A run of blanks is one element with a count."""
    size = 0
    for sheet in content.split(b"<table:table "):
        used = sheet[: max(sheet.rfind(b"value-type="), 0)]
        repeats = re.findall(rb'rows-repeated="(\d+)', used)
        rows = used.count(b"<table:table-row") + sum(map(int, repeats))
        gaps = re.findall(rb'columns-repeated="(\d+)"[^>]*/>\s*<table:table-cell', used)
        size += rows * max([1, *map(int, gaps)])
    if size > _MAX_LAID_OUT:
        raise InputError("it has a cell far from the others; delete that, or save it as .xlsx")


def _with_plain_targets(content: bytes) -> bytes:
    """Calamine does not follow `.` or `..` in the path of a sheet."""
    archive, links = disk.open_archive(content), "xl/_rels/workbook.xml.rels"
    text = archive.read(links).decode(errors="replace")
    plain = re.sub(r'(?<=Target=")(\./|\.\./xl/)+', "", text)
    if plain == text:
        return content
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, plain if name == links else archive.read(name))
    return stream.getvalue()


def _survey(content: bytes) -> _Survey:
    """Reading every member also proves that none is larger than it declares."""
    if not content.startswith(b"PK"):
        return _Survey("xls")
    archive, has_merged, has_bare_formulas = disk.open_archive(content), False, False
    if not (formats := [it for member, it in FORMATS.items() if member in archive.namelist()]):
        cure = "unzip it, or save it as .xlsx or CSV"
        raise InputError(f"it is a zip archive but no workbook; {cure}")
    disk.check_size(sum(it.file_size for it in archive.infolist()), "its unzipped size")
    for member in archive.infolist():
        part = archive.read(member)
        if member.filename.endswith(".xml") and b"<!DOCTYPE" in part and formats != ["ods"]:
            raise InputError("it declares a DTD, as no workbook does (DTDForbidden); save it again")
        if member.filename == "content.xml":
            _check_extent(part)
        has_merged |= bool(_TALL_MERGE.search(part, max(part.rfind(b"sheetData>"), 0)))
        has_bare_formulas |= b"f>" in part and bool(_BARE_FORMULA.search(part))
    return _Survey(formats[0], has_merged, has_bare_formulas)


def _unit_of(number_format: str | None) -> str:
    """`%` if it shows 0.01 as 1%, and else any unit or scale that it shows, after a space."""
    code = (number_format or "").partition(";")[0].lower()
    # Quotes and a backslash make a label, `_` pads and `*` fills, and brackets hold a colour.
    bare = re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", code)
    if "%" in bare:
        return "%"
    # Each comma after the last digit divides by a thousand.
    if commas := re.search(r"[0#](,{1,3})(?![,0#?])", bare):
        return f" ({SHOWN_IN[len(commas[1]) - 1]})"
    label = re.search(r'["\\] ?(%|bp|(k|mm?|mn|bn)\b)', code)
    return f" {label[1]}" if label else ""


def _filled(cells: Cells, rows: Integers, merged: Integers) -> Cells:
    """From row numbers to indices among `rows`. A merged cell holds for each of its rows."""
    at = rows.searchsorted(cells.at)
    if not len(merged) and (np.diff(at) > 0).all():
        return cells._replace(at=at)
    codes = np.full(len(rows), -1)
    codes[at] = cells.codes
    merged = merged[np.isin(merged[:, 0], cells.at)]
    for start, stop in rows.searchsorted(merged + np.array([0, 1])).tolist():
        codes[start:stop] = codes[start]
    return Cells(np.flatnonzero(codes >= 0), codes[codes >= 0], cells.values)


def _grid(book: _core.Workbook, name: str, survey: _Survey) -> Grid:
    found = book.cells(name, _unit_of, survey.has_bare_formulas)
    rows = np.concatenate([np.zeros(0, np.int64), *(at for at, _, _ in found.values())])
    merged = np.array(book.merged(name) if survey.has_merged else [], np.int64).reshape(-1, 3)
    heights = (merged[:, 2] - merged[:, 1]).clip(0, len(rows))
    check_size(len(rows) + int(heights.sum()), len(found))
    rows.sort(kind="stable")
    rows = rows[np.diff(rows, prepend=0) > 0]
    columns = {}
    for index, cells in found.items():
        columns[index] = _filled(Cells(*cells), rows, merged[merged[:, 0] == index, 1:])
    return Grid(rows, columns, sheet=name, counts_from_1904=book.counts_from_1904())


def read_sheets(content: bytes, chosen: str | None, notes: Notes) -> Iterator[Grid]:
    """The sheet chosen, or else each one that is not hidden."""
    with disk.damaged("an Excel workbook"):
        survey = _survey(content)
        if survey.format == "xlsx":
            content = _with_plain_targets(content)
        book = _core.Workbook(content, survey.format, _MAX_LAID_OUT)
    if survey.format != "xlsx":
        notes.warn(
            f"the number formats of an .{survey.format} file are not read, so a cell shown as 1% "
            "was read as 0.01; save it as .xlsx"
        )
    is_visible = dict(book.sheets())
    if chosen is not None and chosen not in is_visible:
        raise InputError(f"it has no sheet {chosen!r}; choose one of {[*is_visible]}")
    for name in is_visible:
        if name == chosen or (chosen is None and is_visible[name]):
            with disk.damaged("an Excel workbook"):
                grid = _grid(book, name, survey)
            yield grid
        elif chosen is None:
            notes.info(f"left out the hidden sheet {name!r}")
