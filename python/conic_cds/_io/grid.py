"""A sheet's cells before anything is known of them. An empty cell costs nothing."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from conic_cds._model.columns import encode, without_unused
from conic_cds._types import Integers, Mask
from conic_cds.errors import InputError, unusable

Cell: TypeAlias = str | float | datetime.date

MAX_COLUMNS = 2000
MAX_CELLS = 100_000_000
MAX_TITLE_ROWS = 100


def as_cell(value: Any) -> Cell:
    """A typed cell of a workbook or a data frame."""
    if isinstance(value, str | float):
        return value if value == value else ""
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if not isinstance(value, datetime.date):
        return "" if value is None else str(value)
    # pandas' NaT is a date that differs from itself.
    if value != value:
        return ""
    # The time of day tells a dealer's latest quote.
    if isinstance(value, datetime.datetime) and value.time() != datetime.time():
        return str(value)
    return datetime.date(value.year, value.month, value.day)


def text_of(cell: Cell) -> str:
    """A whole number from a spreadsheet reads as it is shown, without a decimal point."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()


def normalise_name(text: str) -> str:
    """What all spellings of a name share, whatever their case, spacing and hidden characters."""
    if text.isascii() and text.isprintable():
        return " ".join(text.lower().split())
    words = unicodedata.normalize("NFKC", text).casefold().split()
    return "".join(filter(str.isprintable, " ".join(words))).strip()


def as_code(cell: Cell) -> str:
    """A seniority, a currency or a clause."""
    return normalise_name(text_of(cell)).upper()


def column_number(letters: str) -> int:
    """From 0, for `A`."""
    return sum((ord(it) - 64) * 26**at for at, it in enumerate(letters.upper()[::-1])) - 1


def column_letters(number: int) -> str:
    return (column_letters(number // 26 - 1) if number >= 26 else "") + chr(65 + number % 26)


def check_size(cells: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"it has {columns} columns; the limit is {MAX_COLUMNS}")
    if cells > MAX_CELLS:
        raise InputError(f"it has {cells} cells; the limit is {MAX_CELLS}, so split it")


class Cells(NamedTuple):
    """One column's filled cells. One that repeats is mostly held once, and so parsed once."""

    at: Integers
    """Their rising indices among the grid's rows."""
    codes: Integers
    values: list[Cell]

    @classmethod
    def of(cls, cells: list[Any]) -> "Cells":
        """From a value of any type for each row."""
        try:
            return cls.of_codes(*encode(cells))
        except TypeError:
            return cls.of_codes(*encode([*map(as_cell, cells)]))

    @classmethod
    def of_codes(cls, codes: Integers, distinct: list[Any]) -> "Cells":
        cells = (it.strip() if isinstance(it, str) else it for it in map(as_cell, distinct))
        merged, values = encode(["", *cells])
        codes = merged[1:][codes]
        return cls(np.flatnonzero(codes), codes[codes > 0] - 1, values[1:])

    def where(self, test: Callable[[Cell], object], among: Mask | None = None) -> Integers:
        """The rows, of those in `among`, whose cell passes."""
        at, codes, values = self
        if among is not None:
            inside = among if len(at) == len(among) else among[at]
            if not inside.any():
                return at[:0]
            at, (codes, values) = at[inside], without_unused(codes[inside], values)
        passes: Mask = np.fromiter(map(bool, map(test, values)), bool, len(values))
        return at[passes[codes]] if passes.any() else at[:0]

    def cell(self, row: int) -> Cell:
        index = int(np.searchsorted(self.at, row))
        return self.values[int(self.codes[index])] if row in self.at[index : index + 1] else ""


@dataclass(frozen=True)
class Grid:
    rows: Integers
    """The number that a spreadsheet shows beside each row that holds something."""
    columns: dict[int, Cells]
    sheet: str = ""
    delimiter: str = ""
    """Empty unless the source is text."""
    widths: Integers | None = None
    """For text: how many cells each row was written with, blank or not."""
    header_rows: int = 0
    """Where the source itself tells its header from its data, as a data frame does."""
    counts_from_1904: bool = False
    """Of its serial dates, as in workbooks from old Macs."""

    @cached_property
    def top(self) -> list[dict[int, Cell]]:
        """The rows that a header is looked for in, and a few below them."""
        rows: list[dict[int, Cell]] = [{} for _ in self.rows[: MAX_TITLE_ROWS + 20]]
        for index, (at, codes, values) in self.columns.items():
            for row, code in zip(at[: at.searchsorted(len(rows))].tolist(), codes, strict=False):
                rows[row][index] = values[code]
        return rows

    def filled(self) -> Integers:
        """How many cells each row has."""
        counts = np.zeros(len(self.rows), np.int64)
        for cells in self.columns.values():
            counts[slice(None) if len(cells.at) == len(counts) else cells.at] += 1
        return counts

    def keep(self, kept: Mask) -> Self:
        index, columns = np.cumsum(kept) - 1, {}
        for column, (at, codes, values) in self.columns.items():
            if (inside := kept[at]).any():
                columns[column] = Cells(index[at[inside]], *without_unused(codes[inside], values))
        widths = None if self.widths is None else self.widths[kept]
        return replace(self, rows=self.rows[kept], columns=columns, widths=widths)

    def crop(self, cell_range: str) -> Self:
        """To a range such as `B3:G40`. Either corner may leave out its row or its column."""
        corner = r"\$?([A-Z]{0,3})\$?(\d{0,9})"
        match = re.fullmatch(f"{corner}:{corner}", str(cell_range).strip().upper(), re.ASCII)
        if not match:
            raise unusable("the range", cell_range, "one like B3:G40")
        left, right = column_number(match[1]), column_number(match[3] or "ZZZ")
        first, last = int(match[2] or 0), int(match[4] or 10**9)
        columns = {index: it for index, it in self.columns.items() if left <= index <= right}
        inside = replace(self, columns=columns, widths=None)
        is_header = np.arange(len(self.rows)) < self.header_rows
        kept = (inside.filled() > 0) & ((first <= self.rows) & (self.rows <= last) | is_header)
        if not kept.any():
            raise InputError(f"the range {cell_range} holds nothing; check its corners")
        return inside.keep(kept)


def group(keys: Sequence[Integers]) -> Integers:
    """A number for each distinct combination of codes, in their sorted order."""
    combined = np.zeros(len(keys[0]), np.int64)
    for codes in keys:
        if (count := int(codes.max()) + 1) > 1:
            combined *= count
            combined += codes
            combined = _ranks(combined)
    return combined


def first_of(groups: Integers) -> Integers:
    """For each item, the first in its group."""
    first = np.zeros(int(groups.max(initial=0)) + 1, np.int64)
    first[groups[::-1]] = np.arange(len(groups))[::-1]
    return first[groups]


def _ranks(numbers: Integers) -> Integers:
    """Each number's place among the distinct ones. Counting beats sorting while they are dense."""
    if numbers.max() > 4 * len(numbers):
        return np.unique(numbers, return_inverse=True)[1]
    return (np.cumsum(np.bincount(numbers) > 0) - 1)[numbers]
