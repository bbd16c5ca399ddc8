"""A table of names with their categories, such as a rating, a sector and a region."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from conic_cds._io.cells.numbers import fail_errors, is_missing
from conic_cds._io.column import Field
from conic_cds._io.grid import Cell, first_of, group, normalise_name, text_of
from conic_cds._io.keys import QUALIFIERS, Key, as_first_spelled
from conic_cds._io.kinds.quotes.read import read_qualifiers
from conic_cds._io.layout import roles
from conic_cds._io.layout.model import Header, NoHeaderError, Schema, name_it
from conic_cds._io.layout.options import ReadOptions
from conic_cds._io.layout.records import Records
from conic_cds._io.notes import Notes, counted, listed
from conic_cds._io.table_kind import Likelihood, Preview, TableKind
from conic_cds._model.columns import DictionaryColumn
from conic_cds.errors import InputError, option, unusable

_USUAL = ("rating", "sector", "region")
_CATEGORY = "category "


@dataclass(frozen=True, kw_only=True)
class AttributeOptions(ReadOptions):
    by: Sequence[str] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.by is None:
            return
        by = [self.by] if isinstance(self.by, str) else self.by
        if not (isinstance(by, Sequence) and by and all(isinstance(it, str) for it in by)):
            raise unusable(
                "by", self.by, "the headers of the categories, like ['rating', 'sector']"
            )
        object.__setattr__(self, "by", by)


class Attributes(NamedTuple):
    """One row for each name, seniority, currency and clause."""

    keys: list[Key]
    categories: dict[str, DictionaryColumn]
    """By header. A category is spelled one way, and is empty where a name has none."""


def _find_values(
    headers: list[Header], known: dict[str, Field], options: AttributeOptions
) -> list[Field]:
    if "name" not in known:
        raise NoHeaderError("the names", name_it("name"))
    # A seniority or a currency may be a category too.
    qualifiers = {role: it for role, it in known.items() if role != "name"}
    fields = {roles.letters(it.header): it for it in qualifiers.values()} | qualifiers
    fields |= {roles.letters(it.text): roles.field_of("", it) for it in reversed(headers)}
    cure = "give the headers of the categories with " + option("by")
    if not (wanted := options.by or [it for it in _USUAL if it in fields]):
        raise NoHeaderError("a rating, a sector or a region", cure)
    found = {}
    for text in wanted:
        if not (field := fields.get(roles.letters(text))):
            raise NoHeaderError(repr(text), cure)
        found[field.column] = field._replace(role=_CATEGORY + field.header)
    return [*found.values()]


def _is_name(cell: Cell) -> bool:
    """Not a line such as `Source: Markit`."""
    return ": " not in text_of(cell)


def _is_header(header: list[str]) -> bool:
    return len(header) > 1 and bool({"name", "counterparty"} & roles.roles_in(header))


def _categories(records: Records, role: str) -> DictionaryColumn:
    first, is_region = dict[str, str](), "region" in role.lower()

    def spelling(cell: Cell) -> str:
        is_north_america = is_region and text_of(cell) == "NA"
        text = "" if is_missing(cell) and not is_north_america else text_of(cell)
        return first.setdefault(normalise_name(text), text)

    return records.texts(role, spelling)


def _note_unused(records: Records, headers: list[str], notes: Notes) -> None:
    """A proxy that leaves out `S&P Rating` for its header is far off, and looks no different."""
    lacking = [it for it in _USUAL if it not in map(roles.letters, headers)]
    unread = (it.text for _, layout in records.layouts for it in layout.unread)
    if alike := [repr(text) for text in unread if any(it in text.lower() for it in lacking)]:
        cause = f"the categories are {listed(headers)}, and not {listed(alike, 4)}"
        notes.warn(f"{cause}; give all that count with " + option("by"))


def _parse(records: Records, options: AttributeOptions, notes: Notes) -> Attributes:
    """A name may come in many rows, as in a file of quotes, if they agree."""
    names = records.columns["name"].texts(text_of, "the name is blank; give it in every row")
    fail_errors(records.columns["name"])
    labels = [as_first_spelled(names, notes)]
    labels += read_qualifiers(records).values()
    first = first_of(group([it.codes for it in labels]))
    kept, categories = np.unique(first), {}
    # Sorted, so that the order of the columns changes no bit of a regression.
    for role in sorted(it for it in records.columns if it.startswith(_CATEGORY)):
        column, header = _categories(records, role), role.removeprefix(_CATEGORY)
        if len(differing := np.flatnonzero(column.codes != column.codes[first])):
            later, earlier = differing[0], first[differing[0]]
            rows = f"rows {records.rows[earlier]} and {records.rows[later]}"
            cause = f"{rows} give {labels[0][later]} the {header} {column[earlier]!r:.40}"
            raise InputError(f"{cause} and {column[later]!r:.40}; keep one")
        categories[header] = column.take(kept)
    if not options.by:
        _note_unused(records, [*categories], notes)
    rows_kept = zip(*(it.take(kept) for it in labels), strict=True)
    return Attributes([Key(name, None, *rest) for name, *rest in rows_kept], categories)


def _preview(table: Attributes) -> Preview:
    rows = zip(table.keys, *table.categories.values(), strict=True)
    shown = ((key.name, *key.qualifiers, *own) for key, *own in rows)
    header = ("name", *QUALIFIERS, *table.categories)
    return Preview(f"{counted(len(table.keys), 'name')}; the first:", header, shown)


_SCHEMA = Schema(
    ("name", *QUALIFIERS),
    ("name",),
    _is_header,
    _find_values,
    _is_name,
    synonyms={"counterparty": "name"},
    most_header_rows=1,
)
ATTRIBUTES = TableKind(
    "attributes", _SCHEMA, AttributeOptions, _parse, _preview, lambda _: Likelihood.UNLIKELY
)
