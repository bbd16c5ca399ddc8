"""A layout, and what one kind of table tells of its own."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, NamedTuple

from conic_cds._io.cells.numbers import is_number
from conic_cds._io.column import Field
from conic_cds._io.grid import Cell
from conic_cds._io.notes import listed
from conic_cds.errors import InputError, column_option, missing, option


class Header(NamedTuple):
    """What stands above one column, and its first cells."""

    column: int
    parts: tuple[str, ...]
    """From the top row of the header down."""
    sample: tuple[Cell, ...]
    letter: str = ""
    """Its column's, if the user chose it by that."""

    @property
    def text(self) -> str:
        return " ".join(self.parts)

    def holds(self, test: Callable[[Cell], object]) -> bool:
        """Whether most of its first cells pass."""
        return 2 * sum(bool(test(cell)) for cell in self.sample) > len(self.sample)


@dataclass(frozen=True)
class Layout:
    header_rows: range
    """Indices among the grid's rows. The data follow them."""
    fields: list[Field]
    unread: list[Header]
    """The other columns that hold anything."""
    ignored: list[Header]
    notes: list[str]
    """What was inferred that a user might not expect."""
    is_plain: bool = False
    """Whether one row of the usual headers marked it, so that it is surely a table."""
    remark_rows: Sequence[int] = ()
    """Indices of the rows that are neither header nor data: titles, headings, totals and notes."""

    def has(self, *roles: str) -> bool:
        """Whether a column, or a header, gives any of them."""
        return any({it.role, *dict(it.fixed)} & {*roles} for it in self.fields)

    def fixing(self, role: str, value: str, schema: "Schema") -> "Layout":
        """With one value of a role for all the numbers."""
        fields = [
            it._replace(fixed=(*it.fixed, (role, value))) if it.role in schema.values else it
            for it in self.fields
        ]
        return replace(self, fields=fields)


@dataclass
class NoHeaderError(Exception):
    what: str
    cure: str

    def among(self, headers: Iterable[Header]) -> InputError:
        texts = [repr(it.text[:40]) for it in headers if it.text]
        found = f"the headers are {listed(texts, 12)}" if texts else "there is none"
        return missing(f"no header found for {self.what} ({found}); " + self.cure)


def name_it(role: str) -> str:
    cure = "name it with " + column_option(role)
    if role in ("tenor", "maturity"):
        return cure + ", or give the only one with " + option("tenor", "5Y")
    return cure


class Schema(NamedTuple):
    """What one kind of table holds."""

    roles: tuple[str, ...]
    """Those that one column has for all of a row."""
    values: tuple[str, ...]
    """Those of its numbers, which many columns may have."""
    is_header: Callable[[list[str]], bool]
    """Whether a row plainly is its header."""
    find_values: Callable[[list[Header], dict[str, Field], Any], list[Field]]
    """The fields of its numbers among the columns left, from the roles found and the options."""
    is_value: Callable[[Cell], bool] = is_number
    """Whether a cell is written like one of its numbers."""
    synonyms: Mapping[str, str] = MappingProxyType({})
    """The role of a header, in `roles.letters`. These beat the spellings that all kinds share."""
    required_role: str = ""
    """A role whose cell makes its row data even with no number, so that the row is not skipped."""
    most_header_rows: int = 6
    """In a table of text alone, nothing tells more of the header from its first row."""
    are_one_table: Callable[[list[Layout]], bool] = lambda _: False
    """Whether these sheets of a workbook are to be read together."""
    is_term: Callable[[str], object] = lambda _: False
    """Whether a header is of a further column that the parser must see, whatever it holds."""
