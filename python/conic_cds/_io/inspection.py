"""How a file would be read, whatever it holds."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from conic_cds._io import disk
from conic_cds._io.grid import Grid, column_letters
from conic_cds._io.kinds.attributes import ATTRIBUTES
from conic_cds._io.kinds.bonds.read import BONDS
from conic_cds._io.kinds.exposures.read import EXPOSURES
from conic_cds._io.kinds.quotes.curves import QUOTES
from conic_cds._io.kinds.quotes.options import KINDS as QUOTE_KINDS
from conic_cds._io.kinds.rates.read import RATES
from conic_cds._io.kinds.scenarios import SCENARIOS
from conic_cds._io.kinds.trades.read import TRADES
from conic_cds._io.layout.header_rows import is_known
from conic_cds._io.layout.model import Layout
from conic_cds._io.layout.options import ReadOptions, check_keywords
from conic_cds._io.layout.records import Records, read_records
from conic_cds._io.notes import Notes, listed, plural
from conic_cds._io.sources.detect import read_grids
from conic_cds._io.table_kind import Likelihood, Preview, TableKind
from conic_cds._model.text import TextTable, printable
from conic_cds._types import Holds, PathLike
from conic_cds.errors import InputError, check_choice

AnyKind = TableKind[Any, Any]
KINDS: list[AnyKind] = [QUOTES, TRADES, RATES, EXPOSURES, ATTRIBUTES, SCENARIOS, BONDS]
"""Of two that are as likely, and whose headers are as plain, a file is taken for the first."""
_FIRST_ROWS = 10
_MAX_COLUMNS = 60


@dataclass(frozen=True)
class Inspection:
    """How a file would be read. Print it.

    `holds` is its kind of table. `tables` have the role and unit of each column, and then the first
    rows. `failures` are the curves that would fail, and `notes` what would be assumed or skipped.
    `error` says why its cells are refused, if they are; the layout may be the cause.
    """

    __module__ = "conic_cds"

    holds: str
    tables: tuple[TextTable, ...]
    failures: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    error: InputError | None = None

    def __repr__(self) -> str:
        lines = [*self.failures, *(f"note: {it}" for it in self.notes)]
        if self.error:
            lines.append(f"error: {self.error}")
        return "\n\n".join([*map(str, self.tables), "\n".join(map(printable, lines))]).rstrip()


def _table(preview: Preview, most_rows: int | None = _FIRST_ROWS) -> TextTable:
    """Without its empty columns."""
    rows, columns = [*itertools.islice(preview.rows, most_rows)], {}
    for name, *cells in zip(preview.header, *rows, strict=True):
        texts = [f"{it:.8g}" if isinstance(it, float) else str(it or "") for it in cells]
        if any(texts):
            columns[name] = [*map(printable, texts)]
    return TextTable(columns, printable(preview.title))


def _layout(path: PathLike, grid: Grid, layout: Layout, notes: Notes) -> TextTable:
    rows = defaultdict(list)
    for field in layout.fields:
        words = [*dict(field.fixed).values(), "quote" if field.role == "both" else field.role]
        unit = ", ".join(sorted(notes.units[field.header])) or field.unit
        rows[field.column].append((field.header, " ".join(words), unit))
    for why, headers in (("no role", layout.unread), ("ignored", layout.ignored)):
        for header in headers:
            rows[header.column].append((header.text, f"left out: {why}", None))
    title = f"{path}, sheet {grid.sheet!r}" if grid.sheet else str(path)
    if not grid.header_rows and (numbers := grid.rows[layout.header_rows].tolist()):
        title += f": header in {plural('row', len(numbers))} {listed(numbers)}"
    if len(rows) > _MAX_COLUMNS:
        title += f"; the first {_MAX_COLUMNS} of {len(rows)} columns"
    shown = ((column_letters(it), *row) for it in sorted(rows)[:_MAX_COLUMNS] for row in rows[it])
    preview = Preview(title, ("column", "header", "role", "unit"), shown)
    return _table(preview, None)._replace(is_text=True)


class _Reading(NamedTuple):
    kind: AnyKind
    options: ReadOptions
    records: Records
    notes: Notes


def _meant(kind: AnyKind, keywords: dict[str, Any]) -> dict[str, Any]:
    """An option that a kind calls by another name is meant for the other kinds."""
    return {name: it for name, it in keywords.items() if name not in kind.spellings}


def _likeliest(content: bytes, kinds: list[AnyKind], keywords: dict[str, Any]) -> _Reading:
    """Or the refusal of the first kind."""
    found, errors, shared = [], [], Notes()
    # The kind of quote picks among the lines of ORE's market data.
    of_source = QUOTES.options if keywords.get("kind") in QUOTE_KINDS else ReadOptions
    grids = [*read_grids(content, is_known, of_source.of(keywords), shared)]
    for kind in kinds:
        notes = Notes()
        notes.take(shared)
        try:
            with notes.respelling(kind.spellings):
                options = kind.options.of(_meant(kind, keywords) if len(kinds) > 1 else keywords)
                records = read_records(grids, kind.schema, options, notes)
        except InputError as error:
            errors.append(error)
            continue
        if len(kinds) == 1 or kind.likelihood(records) > Likelihood.UNLIKELY:
            found.append(_Reading(kind, options, records, notes))
    if not found:
        raise errors[0]
    return max(
        found, key=lambda it: (it.kind.likelihood(it.records), it.records.layouts[0][1].is_plain)
    )


def inspect_file(path: PathLike, *, holds: Holds | None = None, **keywords: Any) -> Inspection:
    """Show how a file of quotes, trades, bonds, rates or exposures would be read.

    `holds` says which it is, where the headers leave a doubt. The keywords are those of its reader.
    """
    check_choice("holds", holds, Holds)
    kinds = [it for it in KINDS if holds in (None, it.name)]
    known = {name for it in KINDS for name in it.options.keywords()}
    check_keywords("inspect_file", keywords, known)
    with disk.naming(path):
        content = disk.read_bytes(path)
        for kind in kinds:
            if table := kind.parse_other(content, kind.options.of(_meant(kind, keywords))):
                preview = kind.preview(table)
                titled = preview._replace(title=f"{path}: {preview.title}")
                return Inspection(kind.name, (_table(titled),))
        kind, options, records, notes = _likeliest(content, kinds, keywords)
    tables, refusal = [], None
    failures: Sequence[str] = ()
    try:
        with disk.naming(path), notes.respelling(kind.spellings):
            preview = kind.preview(kind.parse(records, options, notes))
        tables.append(_table(preview))
        failures = preview.failures[:_FIRST_ROWS]
    except InputError as error:
        refusal = error
    layouts = [_layout(path, grid, layout, notes) for grid, layout in records.layouts]
    return Inspection(kind.name, (*layouts, *tables), (*failures,), (*notes.is_warning,), refusal)
