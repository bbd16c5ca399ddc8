"""Files of quotes."""

from collections.abc import Iterable, Mapping, Sequence

from conic_cds._io import disk
from conic_cds._io.cells.dates import DateOrder
from conic_cds._io.cells.numbers import Mark
from conic_cds._io.grid import Grid
from conic_cds._io.kinds.quotes.curves import to_table
from conic_cds._io.kinds.quotes.layout import SCHEMA
from conic_cds._io.kinds.quotes.read import QuoteOptions, parse_quotes, stack
from conic_cds._io.layout.records import Records, read_records
from conic_cds._io.notes import Notes, flag
from conic_cds._tables.quote_table import QuoteTable
from conic_cds._types import Across, DateLike, Kind, MaturityLike, PathLike, Unit
from conic_cds.errors import InputError


def quote_records(grids: Iterable[Grid], given: QuoteOptions, notes: Notes) -> Records:
    return read_records(grids, SCHEMA, given.quote_hints(), notes)


def table_of(records: Records, given: QuoteOptions, notes: Notes) -> QuoteTable:
    return to_table(parse_quotes(records, given, notes), notes)


def _file_records(path: PathLike, given: QuoteOptions, notes: Notes) -> Records:
    return quote_records(given.grids(disk.read_bytes(path), notes), given, notes)


def read_table(paths: Sequence[PathLike], given: QuoteOptions, notes: Notes) -> QuoteTable:
    """Each file has its own layout and units. Their quotes are stacked, and then make curves."""
    if len(paths) == 1:
        with disk.naming(paths[0]):
            return table_of(_file_records(paths[0], given, notes), given, notes)
    if not paths:
        raise InputError("there is no file to read; give a path, or a list of them")
    parts = []
    for path in paths:
        own = Notes()
        with disk.naming(path):
            parts.append(parse_quotes(_file_records(path, given, own), given, own, str(path)))
        notes.take(own, f"{path}: ")
    if len(unnamed := [it.file[0] for it in parts if not any(it.name.values)]) > 1:
        notes.warn(
            f"{unnamed[0]} and {unnamed[1]} have no name column, and were read as one name; "
            f"if they are not, read each with its own {flag('name')}"
        )
    return to_table(stack(parts), notes)


def read_quotes(
    path: PathLike | Iterable[PathLike],
    *,
    date: DateLike | None = None,
    kind: Kind | None = None,
    unit: Unit | None = None,
    coupon: float | None = None,
    recovery: float | None = None,
    currency: str | None = None,
    name: str | None = None,
    tenor: MaturityLike | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] | str | None = None,
    across: Across | None = None,
    cell_range: str | None = None,
    date_order: DateOrder | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> QuoteTable:
    """Read a CSV, TSV, Excel, Parquet or ORE file of quotes, or stack a list of them.

    The keywords up to `tenor` supply what the file does not say; `coupon` and `recovery` are
    fractions, and `unit` is that of bare quotes. The next four override the layout that would be
    inferred: `columns={"mid": "Last"}` gives a role its header, `ignore` leaves columns out,
    `across="names"` makes each column a name, and `cell_range="B3:G40"` crops the sheet. Anything
    ambiguous raises `InputError`, and a guess or a skipped row warns.
    """
    given, notes = QuoteOptions.of(locals()), Notes()
    # A stream and a data frame can be iterated too, but not as paths.
    is_one = isinstance(path, str | bytes) or hasattr(path, "read") or hasattr(path, "columns")
    paths = [*path] if isinstance(path, Iterable) and not is_one else [path]
    table = read_table(paths, given, notes)  # type: ignore[arg-type]  # anything else is refused
    notes.emit()
    return table
