"""The cells of one role, such as the bids, each with the place that it came from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from conic_cds._io.grid import Cell
from conic_cds._model.columns import DictionaryColumn, without_unused
from conic_cds._types import Integers, Kind, Mask, Unit
from conic_cds.errors import InputError, Message, Place

T = TypeVar("T")


class Field(NamedTuple):
    """What a layout says of one column of a grid."""

    role: str
    header: str
    column: int
    unit: Unit | None = None
    kind: Kind | None = None
    """The kind of quote that the header names. `spread` may be either kind of spread."""
    fixed: tuple[tuple[str, str], ...] = ()
    """The roles whose value stands in the header, such as the tenor of `5Y Bid`."""
    style: str = ""
    """How else it is written: `markit`, `key`, `pairs`, or what a tenor counts, like `months`."""
    sheet: str = ""
    counts_from_1904: bool = False


@dataclass(frozen=True)
class Column:
    rows: Integers
    """The number that a spreadsheet shows beside each record."""
    codes: Integers
    cells: list[Cell]
    """The distinct cells."""
    fields: list[Field]
    origins: Integers
    """For each distinct cell, an index into `fields`."""
    faults: dict[int, str] | None = None
    """If given, a cell that cannot be parsed is noted here by its code, and raises nothing."""

    @property
    def header(self) -> str:
        return self.fields[0].header

    @cached_property
    def text(self) -> str:
        """The distinct cells that are text, a line each, to be searched at once."""
        try:
            return "\n".join(self.cells)  # type: ignore[arg-type]  # in a text file they all are
        except TypeError:
            if {*map(type, self.cells)} == {float}:  # a frame's numbers, seen without a loop
                return ""
            return "\n".join([cell for cell in self.cells if isinstance(cell, str)])

    def field(self, index: int) -> Field:
        return self.fields[int(self.origins[self.codes[index]])]

    def place(self, index: int) -> Message:
        field = self.field(index)
        sheet = f"sheet {field.sheet!r}, " if field.sheet else ""
        place = Place(None, field.sheet or None, int(self.rows[index]), field.header)
        return Message(f"{sheet}row {place.row}, column {field.header!r}", place=place)

    def error(self, index: int, message: str) -> InputError:
        return InputError(message)._at(self.place(index))

    def first(self, code: int) -> int:
        """The index of the first record that holds a distinct cell."""
        return int(np.argmax(self.codes == code))

    def parse(self, parser: Callable[[Cell], T], default: T | None = None) -> list[T]:
        """The value of each distinct cell. `default` stands in for one that is noted as a fault."""
        values: list[T] = []
        cells = iter(self.cells)
        while len(values) < len(self.cells):
            try:
                values.extend(map(parser, cells))
            except InputError as error:
                # A cell with two readings asks for an option, which is about the whole file.
                if self.faults is None or default is None or error.kind == "ambiguous":
                    raise error._at(self.place(self.first(len(values)))) from None
                self.faults[len(values)] = error.message
                values.append(default)
        return values

    def texts(self, parser: Callable[[Cell], str], if_blank: str = "") -> DictionaryColumn:
        """With `if_blank`, that is the error unless all or none are blank."""
        texts = self.parse(parser)
        if if_blank and "" in texts and any(texts):
            raise self.error(self.first(texts.index("")), if_blank)
        return DictionaryColumn.merged(self.codes, texts)

    def fail(self, code: int, message: str) -> None:
        if self.faults is None:
            raise self.error(self.first(code), message)
        self.faults[code] = message

    def faults_by_record(self) -> dict[int, str]:
        faults = self.faults or {}
        found = np.flatnonzero(np.isin(self.codes, [*faults])).tolist() if faults else []
        return {it: self.place(it) + ": " + faults[self.codes[it]] for it in found}

    def keep(self, kept: Mask) -> "Column":
        codes, used = without_unused(self.codes[kept], [*range(len(self.cells))])
        cells = [self.cells[it] for it in used]
        return Column(self.rows[kept], codes, cells, self.fields, self.origins[used])

    def by_row(self, values: list[T]) -> list[T]:
        """From a value for each distinct cell to one for each record."""
        return [values[code] for code in self.codes.tolist()]
