"""Files of quotes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from conic_cds import _types as t
from conic_cds._io.kinds.quotes.curves import QUOTES, in_curves
from conic_cds._io.kinds.quotes.options import QuoteOptions
from conic_cds._io.kinds.quotes.quote_set import QuoteSet, stack
from conic_cds._io.kinds.quotes.read import parse_quotes
from conic_cds._io.notes import Notes
from conic_cds._io.table_kind import sources_in
from conic_cds._model.columns import DictionaryColumn
from conic_cds._tables.quote_table import QuoteTable
from conic_cds.errors import option


def _stacked(paths: list[Any], options: QuoteOptions, notes: Notes) -> QuoteSet:
    """Each file has its own layout and units. Their quotes are stacked, and then make curves."""
    parts = []
    for path in paths:
        part = replace(QUOTES, parse=parse_quotes).read(path, options, own := Notes())
        parts.append(replace(part, file=DictionaryColumn.constant(str(path), len(part.row))))
        notes.take(own, f"{path}: ")
    if len(unnamed := [it.file[0] for it in parts if not any(it.name.values)]) > 1:
        notes.warn(
            f"{unnamed[0]} and {unnamed[1]} have no name column, and were read as one name; "
            "if they are not, read each with its own " + option("name")
        )
    return in_curves(stack(parts), options, notes)


def read_quotes(
    path: t.PathLike | Iterable[t.PathLike],
    *,
    date: t.DateLike | None = None,
    kind: t.Kind | None = None,
    unit: t.Unit | None = None,
    coupon: float | None = None,
    recovery: float | None = None,
    currency: str | None = None,
    name: str | None = None,
    tenor: t.MaturityLike | None = None,
    width: t.Width | None = None,
    one_sided: t.OneSided = "skip",
    combine: t.Combine | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] | str | None = None,
    across: t.Across | None = None,
    cell_range: str | None = None,
    date_order: t.DateOrder | None = None,
    decimal: t.Mark | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> QuoteTable:
    """Read a CSV, TSV, Excel, Parquet or ORE file of quotes, or stack a list of them.

    The keywords up to `tenor` supply what the file does not say; `coupon` and `recovery` are
    fractions, and `unit` is that of bare quotes.

    `width` is that of `fill_quotes`, for the quotes that have one number. `one_sided="fill"` keeps
    a lone bid or ask. `combine` takes the `median` or the `best` sides of several dealers. With a
    dealer column it is the first by default, and without one it makes each row a dealer's.

    The next four override the layout that would be inferred: `columns={"mid": "Last"}` gives a role
    its header, `ignore` leaves columns out, `across="names"` makes each column a name, and
    `cell_range="B3:G40"` crops the sheet. Anything ambiguous raises `InputError`, and a guess or a
    skipped row warns.
    """
    options, notes, paths = QuoteOptions.of(locals()), Notes(), sources_in(path)
    if len(paths) == 1:
        return QuoteTable(QUOTES.read(paths[0], options, notes), notes.emit())
    return QuoteTable(_stacked(paths, options, notes), notes.emit())
