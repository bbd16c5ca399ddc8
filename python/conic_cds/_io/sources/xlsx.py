"""The filled cells of an .xlsx workbook (ECMA-376), as the user sees them.

The Excel libraries lay a sheet out whole, so one stray cell can cost gigabytes, and they read an
error as a blank and a percentage as a bare number. So the XML is streamed here instead.
"""

import bisect
import datetime
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from xml.etree.ElementTree import Element, iterparse

from defusedxml import ElementTree

from conic_cds._io import disk
from conic_cds._io.grid import Cell, check_size, column_number
from conic_cds.errors import InputError

_BUILT_IN_FORMATS = {"9": "%", "10": "%"} | {
    str(it): "d" for it in (*range(14, 18), 22, *range(27, 37), *range(50, 59))
}
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d{1,9})", re.ASCII)
_LAST_SERIAL = 2_900_000
"""Near the year 9999, where Python's dates end."""


def _meaning(code: str) -> str:
    """`%` if a number format shows 0.01 as 1%, `d` if a date, and else any unit that it adds."""
    # Quotes and a backslash make a label, `_` pads and `*` fills, and brackets hold a colour.
    shown = re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", code).partition(";")[0].lower()
    if "%" in shown or re.search("[dy]", shown):
        return "%" if "%" in shown else "d"
    label = re.search(r'["\\] ?(%|bp)', code.partition(";")[0].lower())
    return f" {label[1]}" if label else ""


def _text(element: Element) -> str:
    """A string's own text and its runs', but not its phonetic guide."""
    parts = [*element, *(it for run in element if run.tag.rpartition("}")[2] == "r" for it in run)]
    text = "".join([it.text or "" for it in parts if it.tag.rpartition("}")[2] == "t"])
    return re.sub(r"_x00([0-7][0-9A-F])_", lambda it: chr(int(it[1], 16)), text)


def fill_merged(columns: dict[int, dict[int, Cell]], merged: list[tuple[int, int, int]]) -> None:
    """Give a merged cell, by column and first and last row, to each of its rows that has any."""
    rows, count = sorted({row for cells in columns.values() for row in cells}), 0
    for column, first, last in merged:
        if first in columns.get(column, ()):
            inside = rows[bisect.bisect(rows, first) : bisect.bisect(rows, last)]
            check_size(count := count + len(inside), 0)
            columns[column].update(dict.fromkeys(inside, columns[column][first]))


class Workbook:
    def __init__(self, content: bytes) -> None:
        self._archive = disk.open_archive(content)
        if "xl/workbook.xml" not in self._archive.namelist():
            raise InputError(
                "it is a zip archive but no .xlsx workbook; unzip it, or save it as .xlsx or CSV"
            )
        parts = [*self._stream("xl/workbook.xml", "sheet", "workbookPr")]
        self._sheets = {it.get("name", ""): it for it in parts if it.tag.endswith("sheet")}
        is_1904 = any(it.get("date1904") in ("1", "true") for it in parts)
        self._epoch = datetime.date(1904, 1, 1) if is_1904 else datetime.date(1899, 12, 30)

    @property
    def is_visible(self) -> dict[str, bool]:
        return {name: it.get("state", "visible") == "visible" for name, it in self._sheets.items()}

    def _stream(self, member: str, *tags: str) -> Iterator[Element]:
        if member in self._archive.namelist():
            disk.check_size(self._archive.getinfo(member).file_size, "its unzipped size")
            with self._archive.open(member) as stream:
                # defusedxml parses in Python, so it only checks the start, where a DTD must stand.
                next(ElementTree.iterparse(stream, events=("start",), forbid_dtd=True))
                stream.seek(0)
                for _, element in iterparse(stream):
                    if element.tag.rpartition("}")[2] in tags:
                        yield element

    def _targets(self) -> Iterator[tuple[Element, str]]:
        for link in self._stream("xl/_rels/workbook.xml.rels", "Relationship"):
            target = link.get("Target", "")
            yield link, target[1:] if target.startswith("/") else f"xl/{target}"

    def _part(self, name: str) -> str:
        found = (path for link, path in self._targets() if link.get("Type", "").endswith(name))
        return next(found, f"xl/{name}.xml")

    @cached_property
    def _strings(self) -> list[str]:
        return [*map(_text, self._stream(self._part("sharedStrings"), "si"))]

    @cached_property
    def _styles(self) -> dict[str, str]:
        formats, styles = dict(_BUILT_IN_FORMATS), []
        for group in self._stream(self._part("styles"), "numFmts", "cellXfs"):
            if group.tag.endswith("numFmts"):
                formats |= {
                    it.get("numFmtId", ""): _meaning(it.get("formatCode", "")) for it in group
                }
            else:
                styles = [it.get("numFmtId", "") for it in group]
        return {str(index): formats.get(it, "") for index, it in enumerate(styles)}

    def _value(self, cell: Element) -> Cell:
        kind, parts = cell.get("t", "n"), {it.tag.rpartition("}")[2]: it for it in cell}
        if "is" in parts:
            return _text(parts["is"])
        text = (parts["v"].text if "v" in parts else None) or ""
        if not text:
            # A formula that no program has worked out yet.
            return "#VALUE! (not calculated)" if "f" in parts and kind != "str" else ""
        if kind != "n":
            return (
                self._strings[int(text)]
                if kind == "s"
                else str(text == "1")
                if kind == "b"
                else text
            )
        number, style = float(text), self._styles.get(cell.get("s", "0"))
        if style == "d" and 1 <= number < _LAST_SERIAL:
            return self._epoch + datetime.timedelta(int(number))
        # The exponent rules out grouped digits.
        if style == "%":
            return f"{100 * number:.15e}%"
        return f"{number:.16e}{style}" if style and style != "d" else number

    def cells(self, sheet: str) -> dict[int, dict[int, Cell]]:
        """By column, from 0, and by row number."""
        (link,) = (value for key, value in self._sheets[sheet].items() if key.endswith("}id"))
        (member,) = (path for it, path in self._targets() if it.get("Id") == link)
        columns: dict[int, dict[int, Cell]] = defaultdict(dict)
        merged, row, numbers = [], 0, dict[str, int]()
        for element in self._stream(member, "row", "mergeCell"):
            if corners := _REFERENCE.findall(element.get("ref", "")):
                merged.append(
                    (column_number(corners[0][0]), int(corners[0][1]), int(corners[-1][1]))
                )
                continue
            # A row or a cell with no reference follows the one before.
            row, column = int(element.get("r", row + 1)), -1
            for cell in element:
                if match := _REFERENCE.fullmatch(cell.get("r", "")):
                    if match[1] not in numbers:
                        numbers[match[1]] = column_number(match[1])
                    column, row = numbers[match[1]], int(match[2])
                else:
                    column += 1
                if len(cell) and (value := self._value(cell)) != "":
                    columns[column][row] = value
            element.clear()
        fill_merged(columns, merged)
        return columns
