"""How a file is to be read, whatever it holds."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

from conic_cds._io.cells.dates import DateOrder
from conic_cds._io.cells.numbers import Mark
from conic_cds._io.cells.tenors import parse_maturity
from conic_cds._io.grid import Grid, as_cell
from conic_cds._io.layout.header_rows import is_known
from conic_cds._io.layout.model import Hints
from conic_cds._io.notes import Notes
from conic_cds._io.sources.detect import read_grids
from conic_cds._types import Across, MaturityLike


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options that quotes, rates and trades share."""

    columns: Mapping[str, str] | None = None
    ignore: Sequence[str] | str | None = None
    tenor: MaturityLike | None = None
    across: Across | None = None
    cell_range: str | None = None
    date_order: DateOrder | None = None
    decimal: Mark | None = None
    encoding: str | None = None
    sheet: str | None = None

    @classmethod
    def of(cls, arguments: Mapping[str, Any], **others: Any) -> Self:
        """From those of a function's or a command's arguments that are among its fields."""
        own = {it.name: arguments[it.name] for it in fields(cls) if it.name in arguments}
        return cls(**own, **others)

    def grids(self, content: bytes, notes: Notes) -> Iterable[Grid]:
        return read_grids(content, is_known, notes, self.encoding, self.sheet)

    def hints(self, **others: Any) -> Hints:
        is_list = isinstance(self.ignore, Iterable) and not isinstance(self.ignore, str)
        ignore = self.ignore if is_list else [self.ignore] * (self.ignore is not None)
        tenor = None if self.tenor is None else parse_maturity(as_cell(self.tenor), self.date_order)
        columns = {} if self.columns is None else self.columns
        return Hints(
            columns, [*map(str, ignore or ())], tenor, self.across, self.cell_range, **others
        )
