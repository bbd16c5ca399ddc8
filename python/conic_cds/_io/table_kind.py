"""The one path by which a table is read: source, grid, layout, records, and then its own type."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Generic, NamedTuple, TypeVar

from conic_cds._io import disk
from conic_cds._io.layout.header_rows import is_known
from conic_cds._io.layout.model import Schema
from conic_cds._io.layout.options import ReadOptions
from conic_cds._io.layout.records import Records, read_records
from conic_cds._io.notes import Notes
from conic_cds._io.sources.detect import read_grids
from conic_cds.errors import InputError, Option

Options = TypeVar("Options", bound=ReadOptions)
Table = TypeVar("Table")


class Likelihood(IntEnum):
    """That records which fit a kind's schema are of that kind."""

    UNLIKELY = 0
    POSSIBLE = 1
    CERTAIN = 2


class Preview(NamedTuple):
    """What `inspect_file` shows of a table."""

    title: str
    header: Sequence[str]
    rows: Iterable[Sequence[object]]
    failures: Sequence[str] = ()


def is_frame(source: object) -> bool:
    return hasattr(type(source), "columns")


@dataclass(frozen=True)
class TableKind(Generic[Options, Table]):
    name: str
    schema: Schema
    options: type[Options]
    parse: Callable[[Records, Options, Notes], Table]
    preview: Callable[[Table], Preview]
    likelihood: Callable[[Records], Likelihood] = lambda _: Likelihood.POSSIBLE
    parse_other: Callable[[bytes, Options], Table | None] = lambda *_: None
    """Reads a format of its own that is no table, and gives `None` for any other."""
    spellings: Mapping[str, Option] = field(default_factory=dict)
    """Its options that the command, or Python too, calls by other names."""

    def read(self, source: Any, options: Options, notes: Notes) -> Table:
        """From a file's path or a data frame."""
        with disk.naming(source), notes.respelling(self.spellings):
            content = _content(source, notes)
            if isinstance(content, bytes) and (table := self.parse_other(content, options)):
                return table
            # A large file's bytes need not outlive its cells, nor those its records. Popped from a
            # list, the records have no name here to keep them alive.
            grids = read_grids(content, is_known, options, notes)
            del content
            records = [read_records(grids, self.schema, options, notes)]
            del grids
            return self.parse(records.pop(), options, notes)


def _content(source: Any, notes: Notes) -> Any:
    return source if is_frame(source) else notes.read(source)


def records_of(source: Any, schema: Schema, options: ReadOptions, notes: Notes) -> Records:
    """For a caller that parses them more than once."""
    grids = read_grids(_content(source, notes), is_known, options, notes)
    return read_records(grids, schema, options, notes)


def sources_in(path: Any) -> list[Any]:
    """One, or a list of them. A stream and a data frame can be iterated too, but not as paths."""
    is_one = isinstance(path, str | bytes) or hasattr(path, "read") or is_frame(path)
    sources = [*path] if isinstance(path, Iterable) and not is_one else [path]
    if not sources:
        raise InputError("there is no file to read; give a path, or a list of them")
    return sources
