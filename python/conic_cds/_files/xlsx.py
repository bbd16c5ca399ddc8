"""What the Excel reader does not tell of an .xlsx file: its extent, and its percent cells."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from conic_cds._files import disk
from conic_cds._files.columns import check_cells
from conic_cds.errors import InputError

_BUILT_IN_PERCENTS = ("9", "10")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(letters.upper()[:-9:-1]))


class Package:
    """Opening one refuses a sheet that is too large to lay out in memory."""

    def __init__(self, content: bytes) -> None:
        self._archive = disk.open_archive(content)
        if "xl/workbook.xml" not in self._archive.namelist():
            raise InputError(
                "it is a zip archive but no .xlsx workbook; unzip it, or save it as .xlsx or CSV"
            )
        for name in self._archive.namelist():
            if name.startswith("xl/worksheets/"):
                xml = self._archive.read(name)
                rows = map(int, re.findall(rb"\sr=[\"'][A-Za-z]*(\d{1,18})", xml))
                columns = map(_column_number, set(re.findall(rb"\sr=[\"']([A-Za-z]+)\d", xml)))
                check_cells(max(rows, default=1), max(columns, default=1))

    def _find(self, member: str, path: str) -> list[Element]:
        if member not in self._archive.namelist():
            return []
        root: Element = ElementTree.fromstring(self._archive.read(member), forbid_dtd=True)
        return root.findall(path)

    def _percent_styles(self) -> set[bytes]:
        formats = set(_BUILT_IN_PERCENTS)
        for custom in self._find("xl/styles.xml", "{*}numFmts/{*}numFmt"):
            # A percent sign in quotes or after a backslash is only a label.
            if "%" in re.sub(r'"[^"]*"|\\.', "", custom.get("formatCode", "")):
                formats.add(custom.get("numFmtId", ""))
        styles = enumerate(self._find("xl/styles.xml", "{*}cellXfs/{*}xf"))
        return {b"%d" % index for index, style in styles if style.get("numFmtId") in formats}

    def percent_cells(self, sheet: str) -> Iterator[tuple[int, int]]:
        """The row and column, from 0, of each cell that shows 0.01 as 1%."""
        if not (styles := self._percent_styles()):
            return
        (entry,) = (
            it for it in self._find("xl/workbook.xml", ".//{*}sheet") if it.get("name") == sheet
        )
        (link,) = (value for key, value in entry.items() if key.endswith("}id"))
        (target,) = (
            it.get("Target", "")
            for it in self._find("xl/_rels/workbook.xml.rels", "*")
            if it.get("Id") == link
        )
        xml = self._archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        cell = rb"<(?:\w+:)?c(?=[^<>]*\sr=[\"']([A-Z]+)(\d+))(?=[^<>]*\ss=[\"'](\d+))\s"
        for letters, row, style in re.findall(cell, xml):
            if style in styles:
                yield int(row) - 1, _column_number(letters) - 1
