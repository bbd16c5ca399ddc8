"""A layout, and what a user can say about one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from conic_cds._io.cells.numbers import is_number
from conic_cds._io.column import Field
from conic_cds._io.grid import Cell
from conic_cds._io.notes import flag, listed
from conic_cds.errors import InputError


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


def all_headers(left: list[Header], known: dict[str, Field]) -> list[Header]:
    """Those that have a role as well as those that are left, in the order of their columns."""
    taken = {it.column: Header(it.column, (it.header,), ()) for it in known.values()}
    return sorted([*left, *taken.values()], key=lambda it: it.column)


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

    def has(self, *roles: str) -> bool:
        """Whether a column, or a header, gives any of them."""
        return any(
            it.role in roles or any(role in roles for role, _ in it.fixed) for it in self.fields
        )

    def fixing(self, role: str, value: str, schema: "Schema") -> "Layout":
        """With one value of a role for all the numbers."""
        fields = [
            it._replace(fixed=(*it.fixed, (role, value))) if it.role in schema.values else it
            for it in self.fields
        ]
        return replace(self, fields=fields)


@dataclass(frozen=True)
class Hints:
    """The options that override a part of the layout that would be inferred."""

    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    tenor: str | None = None
    across: str | None = None
    cell_range: str | None = None
    kind: str | None = None
    supplied: frozenset[str] = frozenset()
    """The roles that an option gives a value for, so that they have no default to fall back on."""
    prefix: str = ""
    """Of the command's options, such as `rates-`."""

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise InputError(f"columns is {self.columns!r:.60}; give one like {{'mid': 'Last'}}")
        if self.across not in (None, "names", "tenors"):
            raise InputError(f"across is {self.across!r:.40}; give names or tenors")

    def column_option(self, role: str, header: str = "HEADER") -> str:
        shown = header if header.isalnum() else repr(header)
        return flag(f"{self.prefix}column {role}={shown}", "columns")

    def missing(self, what: str, headers: Iterable[Header], cure: str) -> InputError:
        texts = [repr(it.text[:40]) for it in headers if it.text]
        found = f"the headers are {listed(texts, 12)}" if texts else "there is none"
        return InputError(f"no header found for {what} ({found}); {cure}")


class Schema(NamedTuple):
    """What one kind of table holds."""

    roles: tuple[str, ...]
    """Those that one column has for all of a row."""
    values: tuple[str, ...]
    """Those of its numbers, which many columns may have."""
    is_header: Callable[[list[str]], bool]
    """Whether a row plainly is its header."""
    find_values: Callable[[list[Header], dict[str, Field], Hints], list[Field]]
    """The fields of its numbers among the columns left, given the roles found; or the refusal."""
    is_value: Callable[[Cell], bool] = is_number
    """Whether a cell is written like one of its numbers."""
    preferred: tuple[str, ...] = ()
    """Spellings that beat all others of their role in this kind of table."""
    required_role: str = ""
    """A role whose cell makes its row data even with no number, so that the row is not skipped."""
