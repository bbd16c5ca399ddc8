"""Proposes a grid's layout: finds its header, and gives each column a role."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from conic_cds._files.cells.dates import is_date
from conic_cds._files.cells.numbers import is_number
from conic_cds._files.cells.tenors import COUNTS, parse_tenor
from conic_cds._files.column import Field
from conic_cds._files.grid import MAX_TITLE_ROWS, Cell, Grid, column_letters, text_of
from conic_cds._files.layout import roles
from conic_cds._files.layout.headings import parse_heading, parse_series
from conic_cds._files.layout.model import Header, Hints, Layout, Schema
from conic_cds._files.notes import flag
from conic_cds.errors import InputError

INSTRUMENT_KEY = re.compile(
    r"(?P<name>.+)\.(?P<seniority>\w+)\.(?P<currency>[A-Z]{3})\.(?P<clause>\w+)"
    r"\.(?P<coupon>\d+)\.(?P<maturity>\d{4}-\d\d-\d\d)"
)
"""ICE's, such as `ACME.SNRFOR.USD.XR14.100.2030-06-20`."""
_MAX_HEADER_ROWS = 6
_SAMPLE = 20
"""Cells; enough to tell what a column holds."""


def is_known(text: str) -> bool:
    """Whether it could be a header of any kind of table."""
    heading = parse_heading(text, True) or parse_series(text)
    return roles.is_role(text) or bool(heading and "-" not in (heading.tenor or ""))


def _is_data(row: dict[int, Cell]) -> bool:
    return not all(map(roles.is_text, row.values()))


def _goes_on(row: dict[int, Cell]) -> bool:
    """Whether a row is more of the header above it, such as sides, units or codes."""
    texts = [*map(text_of, row.values())]
    return not _is_data(row) and any(map(is_known, texts)) and not any(map(parse_tenor, texts))


def _has_no_header(grid: Grid, schema: Schema, hints: Hints) -> bool:
    """The user gave the numbers by their columns' letters, and the first row has some there."""
    first = grid.top[0] if grid.top else {}
    cells = {column_letters(column): cell for column, cell in first.items()}
    chosen = [
        cells.get(it, "")
        for role, it in hints.columns.items()
        if role not in (*schema.roles, *COUNTS)
    ]
    return (
        bool(chosen)
        and all(map(is_number, chosen))
        and not any(is_known(text_of(it)) and not parse_tenor(text_of(it)) for it in first.values())
    )


def _blocks(grid: Grid, schema: Schema, hints: Hints) -> Iterator[tuple[range, bool]]:
    """The rows that may be the header, likeliest first, each with whether it plainly is one."""
    if grid.header_rows:
        yield range(grid.header_rows), True
        return
    if _has_no_header(grid, schema, hints):
        yield range(0), True
        return
    top, wanted = grid.top, {roles.letters(str(it)) for it in hints.columns.values()}
    texts = [[*map(text_of, row.values())] for row in top[:MAX_TITLE_ROWS]]
    plain = (at for at, row in enumerate(texts) if schema.is_header(row))
    named = (at for at, row in enumerate(texts) if wanted and wanted <= {*map(roles.letters, row)})
    is_plain = (anchor := next(named, next(plain, None))) is not None
    if anchor is not None:
        stop = anchor + 1
        while stop < min(len(top) - 1, anchor + _MAX_HEADER_ROWS) and _goes_on(top[stop]):
            stop += 1
        ends = [(anchor, stop)]
    else:
        # Where text gives way to data. A header of bare years has a known word beside them.
        is_text = [
            not _is_data(top[at]) or any(map(roles.is_role, row)) for at, row in enumerate(texts)
        ]
        ends = [(at, at + 1) for at, it in enumerate(is_text[:-1]) if it and not is_text[at + 1]]
        ends = sorted(ends, key=lambda it: -len(top[it[0]]))[:3] or [(0, 1)]
    for start, stop in ends:
        for first in range(start, max(stop - _MAX_HEADER_ROWS, 0) - 1, -1):
            yield range(first, stop), is_plain


def _headers(grid: Grid, rows: range) -> list[Header]:
    """A cell of an upper row spans the blanks to its right, as far as the last row has headers."""
    headers, spanning = [], dict.fromkeys(rows, "")
    remarks = {at for at, row in enumerate(grid.top) if len(row) == 1 and not _is_data(row)}
    for column, (at, codes, values) in grid.columns.items():
        own = {row: text_of(grid.top[row].get(column, "")) for row in rows if row < len(grid.top)}
        for row, text in own.items():
            is_spanned = not text and any(own[it] for it in own if it > row)
            own[row] = spanning[row] if is_spanned else text
            spanning[row] = "" if roles.is_role(own[row]) else own[row]
        part = slice(first := int(at.searchsorted(rows.stop)), first + _SAMPLE)
        cells = zip(at[part].tolist(), codes[part].tolist(), strict=True)
        sample = tuple(values[code] for row, code in cells if row not in remarks)
        if (parts := tuple(dict.fromkeys(filter(None, own.values())))) or sample:
            headers.append(Header(column, parts, sample))
    return headers


def _called(headers: list[Header], wanted: str, hints: Hints) -> list[Header]:
    """By header, or failing that by the column's letter."""
    found = [it for it in headers if roles.is_called(it, wanted)]
    if not (found := found or [it for it in headers if column_letters(it.column) == wanted]):
        raise hints.missing(repr(wanted), headers, "check its spelling")
    return found


def _by_content(headers: list[Header], known: dict[str, Field], hints: Hints) -> list[Field]:
    """A first column of dates, tenors or names needs no header, and an instrument key is many."""
    for header in headers:
        if header.holds(lambda cell: INSTRUMENT_KEY.fullmatch(text_of(cell))):
            parts = [it for it in INSTRUMENT_KEY.groupindex if it not in known]
            return [
                Field(it, header.text, header.column, "bp" if it == "coupon" else None, style="key")
                for it in parts
            ]
    found: dict[str, Field] = {}
    # A column of one stray label, such as `Total`, has no role.
    is_long = any(len(it.sample) > 2 for it in headers)
    for position, header in enumerate(it for it in headers if len(it.sample) > is_long):
        is_first = position == 0 and all(header.column < it.column for it in known.values())
        if is_known(header.text) or (header.parts and not is_first):
            continue
        if header.holds(is_date):
            role = "date"
        elif header.holds(lambda cell: parse_tenor(text_of(cell))):
            role = "" if "maturity" in known else "tenor"
        else:
            role = "name" if header.holds(roles.is_text) and not header.parts and is_first else ""
        if role and role not in known and not (header.parts and role in hints.supplied):
            found.setdefault(role, roles.field_of(role, header))
    return [*found.values()]


def _apply_choices(headers: list[Header], schema: Schema, hints: Hints) -> dict[str, Field]:
    """The fields of the roles that the user gave a column, except those of the table's numbers."""
    known, taken = {}, dict[int, str]()
    for role, wanted in hints.columns.items():
        header = _called(headers, wanted, hints)[0]
        if (other := taken.setdefault(header.column, role)) != role:
            raise InputError(
                f"column {header.text!r} is given as both {other} and {role}; keep one"
            )
        if role in (*schema.roles, *COUNTS):
            field = roles.field_of(role, header)
            known[field.role] = field
        elif role not in schema.values and not parse_heading(str(role)):
            listed = ", ".join(it for it in (*schema.values, *schema.roles) if it != "both")
            raise InputError(f"{role!r} is not a role; choose one of {listed}")
        elif not roles.is_called(header, wanted):
            headers[headers.index(header)] = header._replace(letter=wanted)
    return known


def _without(headers: list[Header], fields: Iterable[Field]) -> list[Header]:
    taken = {it.column for it in fields}
    return [it for it in headers if it.column not in taken]


def _find_roles(
    free: list[Header], chosen: dict[str, Field], schema: Schema, hints: Hints, notes: list[str]
) -> dict[str, Field]:
    """The other roles: by a known spelling, else by a likeness, else by what the cells hold."""
    settled = {*chosen, "tenor", "maturity"} if {"tenor", "maturity"} & {*chosen} else {*chosen}
    known = chosen | roles.by_spelling(free, [it for it in schema.roles if it not in settled])
    named = next((it for it in free if "name" in known and it.column == known["name"].column), None)
    if named and not named.sample:
        del known["name"]
    # Datastream writes `Name` above its dates.
    elif named and "date" not in known and named.holds(is_date):
        known["date"] = known.pop("name")._replace(role="date")
    for role in ("date",) if hints.across == "names" else roles.LOOSE_ROLES:
        is_open = role in schema.roles and role not in known and role not in hints.supplied
        if is_open and (field := roles.by_likeness(_without(free, known.values()), role, hints)):
            known[role] = field
            notes.append(f"column {field.header!r} was read as the {role}")
    found = _by_content(_without(free, known.values()), known, hints)
    return known | {it.role: it for it in found if it.role in schema.roles}


def _own_dates(unread: list[Header], date: Field, values: list[Field]) -> list[Field]:
    """Series side by side may each have their own dates to their left."""
    starts, found = {it.column for it in values if it.fixed}, []
    for header in unread:
        is_beside = header.column + 1 in starts and header.column > min(starts)
        # Its own title is blank, the first one's again, or a series' code.
        is_titled = (
            not header.parts or date.header.endswith(header.parts[-1]) or parse_series(header.text)
        )
        if is_beside and is_titled and header.holds(is_date):
            found.append(roles.field_of("date", header))
        elif header.text and roles.letters(header.text) == roles.letters(date.header):
            raise roles.twice(
                date.header, header.text, f"remove one, or see {flag('range', 'cell_range')}"
            )
    return found


def _with_header(grid: Grid, rows: range, schema: Schema, hints: Hints) -> Layout:
    headers, notes = _headers(grid, rows), list[str]()
    ignored = [it for wanted in hints.ignore for it in _called(headers, wanted, hints)]
    chosen = _apply_choices(headers, schema, hints)
    headers = _without([it for it in headers if it not in ignored], chosen.values())
    wanted = hints.columns.values()
    free = [it for it in headers if not any(roles.is_called(it, name) for name in wanted)]
    known = _find_roles(free, chosen, schema, hints, notes)
    values = schema.find_values(_without(headers, known.values()), known, hints)
    fields = [*known.values(), *values]
    unread = [it for it in _without(headers, fields) if it.sample]
    fields += _own_dates(unread, known["date"], values) if "date" in known else []
    fields.sort(key=lambda it: it.column)
    return Layout(rows, fields, _without(unread, fields), ignored, notes)


def infer(grid: Grid, schema: Schema, hints: Hints) -> Layout:
    """With the fewest header rows that give a whole layout, or the refusal of the first try."""
    errors = []
    for rows, is_plain in _blocks(grid, schema, hints):
        try:
            return replace(_with_header(grid, rows, schema, hints), is_plain=is_plain)
        except InputError as error:
            errors.append(NoTableError(str(error)) if not is_plain else error)
    raise errors[0]


class NoTableError(InputError):
    """Nothing marks the sheet as a table, so it may be a cover page."""
