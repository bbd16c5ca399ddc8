"""A table as columns that hold each distinct cell once, so that each is parsed once."""

import datetime
import itertools
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from conic_cds._files.notes import Notes
from conic_cds._types import Integers
from conic_cds.errors import InputError

Cell: TypeAlias = str | float | datetime.date
Mask: TypeAlias = NDArray[np.bool_]
T = TypeVar("T")

MAX_COLUMNS = 2000
MAX_CELLS = 100_000_000
MAX_TITLE_ROWS = 100


def encode(cells: Sequence[T]) -> tuple[Integers, list[T]]:
    """Number distinct cells in the order that they first appear."""
    numbers: dict[T, int] = defaultdict(itertools.count().__next__)
    return np.fromiter(map(numbers.__getitem__, cells), np.int64, len(cells)), list(numbers)


def as_cell(value: Any) -> Cell:
    """A typed cell of a workbook or a data frame."""
    if isinstance(value, str | float):
        return value if value == value else ""
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)
    return "" if value is None else str(value)


def text_of(cell: Cell) -> str:
    """A whole number from a spreadsheet reads as it is shown, without a decimal point."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()


def same_name(text: str) -> str:
    """What all spellings of a name share, whatever their case, spacing and hidden characters."""
    words = unicodedata.normalize("NFKC", text).casefold().split()
    return "".join(filter(str.isprintable, " ".join(words))).strip()


@dataclass(frozen=True)
class Column:
    header: str
    rows: Integers
    """The number that a spreadsheet shows beside each row."""
    codes: Integers
    cells: list[Cell]

    @cached_property
    def text(self) -> str:
        """The distinct cells that are text, a line each, to be searched at once."""
        return "\n".join([cell for cell in self.cells if isinstance(cell, str)])

    def error(self, index: int, message: object) -> InputError:
        return InputError(f"row {self.rows[index]}, column {self.header!r}: {message}")

    def first(self, code: int) -> int:
        """The index of the first row that holds a distinct cell."""
        return int(np.argmax(self.codes == code))

    def parse(self, parser: Callable[[Cell], T]) -> list[T]:
        """The value of each distinct cell."""
        values: list[T] = []
        try:
            values.extend(map(parser, self.cells))
        except InputError as error:
            raise self.error(self.first(len(values)), error) from None
        return values

    def where(self, test: Callable[[Cell], bool]) -> Mask:
        return np.array(self.parse(test), dtype=bool)[self.codes]

    def take(self, keep: Mask) -> Self:
        codes = self.codes[keep]
        used = np.bincount(codes, minlength=len(self.cells)) > 0
        cells = list(itertools.compress(self.cells, used.tolist()))
        return replace(self, rows=self.rows[keep], codes=(np.cumsum(used) - 1)[codes], cells=cells)


@dataclass(frozen=True)
class Sheet:
    columns: list[Column]
    delimiter: str = ""
    """Empty unless the source is text."""

    @property
    def rows(self) -> Integers:
        return self.columns[0].rows

    def without(self, skip: Mask) -> Self:
        return (
            replace(self, columns=[it.take(~skip) for it in self.columns]) if skip.any() else self
        )


@dataclass(frozen=True)
class Layout:
    """How to tell the header of one kind of file."""

    is_header: Callable[[list[str]], bool]
    wanted: str

    def missing(self, first_row: object) -> InputError:
        return InputError(f"no header found (it starts {first_row!r:.100}); it needs {self.wanted}")


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"it has {columns} columns; the limit is {MAX_COLUMNS}")


def check_cells(rows: int, columns: int) -> None:
    check_width(columns)
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"it spans {rows} rows by {columns} columns; the limit is {MAX_CELLS} cells"
        )


def find_header(
    rows: Iterable[Sequence[Cell]], is_header: Callable[[list[str]], bool]
) -> tuple[int, list[str]] | None:
    """The header's row number and cells. An iterator is left just after it."""
    for number, row in enumerate(itertools.islice(rows, MAX_TITLE_ROWS), 1):
        check_width(len(row))
        if is_header(header := [text_of(cell) for cell in row]):
            return number, header
    return None


def collect(number: int, header: list[str], rows: Iterable[Sequence[Cell]]) -> list[Column]:
    """The columns of a workbook's rows, which follow the header in row `number`."""
    columns = list(zip(*rows, strict=True)) or [()] * len(header)
    numbers = np.arange(len(columns[0])) + number + 1
    return [Column(name, numbers, *encode(it)) for name, it in zip(header, columns, strict=True)]


def tidy(sheet: Sheet, notes: Notes) -> Sheet:
    """Drop blank rows, and the header where it comes again."""
    is_blank, is_header = np.ones((2, len(sheet.rows)), dtype=bool)
    # The columns with few distinct cells are the quickest to rule both out.
    for column in sorted(sheet.columns, key=lambda it: len(it.cells)):
        if not (is_blank | is_header).any():
            break
        texts = column.parse(text_of)
        is_blank &= np.array([not text for text in texts], dtype=bool)[column.codes]
        is_header &= np.array([text == column.header for text in texts], dtype=bool)[column.codes]
    notes.skipped(sheet.rows[is_header].tolist(), "the header where it repeats")
    sheet = sheet.without(is_blank | is_header)
    if len(sheet.rows) == 0:
        raise InputError("it has a header but no rows")
    return sheet


def group(keys: Sequence[Integers]) -> Integers:
    """A number for each distinct combination of codes, in their sorted order."""
    combined = np.zeros(len(keys[0]), np.int64)
    for codes in keys:
        if (count := int(codes.max()) + 1) > 1:
            combined = _ranks(combined * count + codes)
    return combined


def _ranks(numbers: Integers) -> Integers:
    """Each number's place among the distinct ones. Counting beats sorting while they are dense."""
    if numbers.max() > 4 * len(numbers):
        return np.unique(numbers, return_inverse=True)[1]
    return (np.cumsum(np.bincount(numbers) > 0) - 1)[numbers]
