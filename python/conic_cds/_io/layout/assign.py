"""Gives each column under a header its role."""

import re
from collections.abc import Iterable
from dataclasses import replace

from conic_cds._io.cells.dates import is_date
from conic_cds._io.cells.tenors import COUNTS, parse_tenor
from conic_cds._io.column import Field
from conic_cds._io.grid import Grid, column_letters, text_of
from conic_cds._io.layout import roles
from conic_cds._io.layout.header_rows import headers_in, is_known
from conic_cds._io.layout.headings import merge, parse_heading, parse_series
from conic_cds._io.layout.instruments import ICE_KEY, ROLES_OF_CODE, parts_of_code
from conic_cds._io.layout.likeness import LOOSE_ROLES, by_likeness
from conic_cds._io.layout.model import Header, Layout, NoHeaderError, Schema
from conic_cds._io.layout.options import ReadOptions
from conic_cds.errors import InputError, option


def _called(headers: list[Header], wanted: str) -> list[Header]:
    """By header, or failing that by the column's letter."""
    found = [it for it in headers if roles.is_called(it, wanted)]
    if not (found := found or [it for it in headers if column_letters(it.column) == wanted]):
        raise NoHeaderError(repr(wanted), "check its spelling").among(headers)
    return found


def _by_content(
    headers: list[Header], known: dict[str, Field], options: ReadOptions
) -> list[Field]:
    """A first column of dates, tenors or names needs no header, and an instrument key is many."""
    for header in headers:
        if header.holds(lambda cell: ICE_KEY.fullmatch(text_of(cell))):
            parts = [it for it in ICE_KEY.groupindex if it not in known]
            field = Field("", header.text, header.column, style="key")
            return [field._replace(role=it, unit="bp" if it == "coupon" else None) for it in parts]
    found: dict[str, Field] = {}
    # A column of one stray label, such as `Total`, has no role.
    is_long = any(len(it.sample) > 2 for it in headers)
    fewest = 2 if is_long else 1
    for position, header in enumerate(it for it in headers if len(it.sample) >= fewest):
        is_first = position == 0 and all(header.column < it.column for it in known.values())
        if is_known(header.text) or (header.parts and not is_first):
            continue
        if header.holds(is_date):
            role = "date"
        elif header.holds(lambda cell: parse_tenor(text_of(cell))):
            role = "" if "maturity" in known else "tenor"
        else:
            role = "name" if header.holds(roles.is_text) and not header.parts and is_first else ""
        if role and role not in known and not (header.parts and role in options.supplied):
            found.setdefault(role, roles.field_of(role, header))
    return [*found.values()]


def _apply_choices(headers: list[Header], schema: Schema, options: ReadOptions) -> dict[str, Field]:
    """The fields of the roles that the user gave a column, except those of the table's numbers."""
    known, taken = {}, dict[int, str]()
    for role, wanted in options.columns.items():
        header = _called(headers, wanted)[0]
        if (other := taken.setdefault(header.column, role)) != role:
            cause = f"column {header.text!r} is given as both {other} and {role}"
            raise InputError(f"{cause}; keep one")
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
    free: list[Header],
    chosen: dict[str, Field],
    schema: Schema,
    options: ReadOptions,
    notes: list[str],
) -> dict[str, Field]:
    """The other roles: by a known spelling, else by a likeness, else by what the cells hold."""
    settled = {*chosen, "tenor", "maturity"} if {"tenor", "maturity"} & {*chosen} else {*chosen}
    wanted = [it for it in schema.roles if it not in settled]
    known = chosen | roles.by_spelling(free, wanted, schema.synonyms)
    by_column = {it.column: it for it in free}
    for role in (it for it in LOOSE_ROLES if it in known and it not in chosen):
        if not by_column[known[role].column].sample:
            del known[role]
    # Datastream writes `Name`, `Code` and `CURRENCY` above its dates.
    for role in (it for it in ("name", "currency") if it in known and it not in chosen):
        if "date" not in known and by_column[known[role].column].holds(is_date):
            known["date"] = known.pop(role)._replace(role="date")
    free = [it for it in free if not schema.is_term(it.text)]
    for role in (it for it in LOOSE_ROLES if it in schema.roles and it not in known):
        is_across = role == "name" and options.across == "names"
        left = [] if is_across else _without(free, known.values())
        if field := by_likeness(left, role, options, notes):
            known[role] = field
    found = _by_content(_without(free, known.values()), known, options)
    return known | {it.role: it for it in found if it.role in schema.roles}


def _by_codes(
    headers: list[Header], known: dict[str, Field], schema: Schema, options: ReadOptions
) -> dict[str, Field]:
    """Where no column or header has the tenors, names like `ACME5YUSAX=R` give them."""
    if "tenor" not in schema.roles or "name" not in known or {"tenor", "maturity"} & {*known}:
        return {}
    header = next(it for it in headers if it.column == known["name"].column)
    if not header.holds(parts_of_code) or any(merge(it.parts).tenor for it in headers):
        return {}
    field = Field("", header.text, header.column, style="key")
    if options.tenor:
        # Each code is then a whole curve, and stays its name.
        return {"tenor": field._replace(role="tenor")}
    wanted = [it for it in ROLES_OF_CODE if it in schema.roles and it not in known]
    return {it: field._replace(role=it) for it in ("name", *wanted)}


def _own_dates(unread: list[Header], date: Field, values: list[Field]) -> list[Field]:
    """Series side by side may each have their own dates to their left."""
    starts, found = {it.column for it in values if it.fixed}, []
    for header in unread:
        is_beside = header.column + 1 in starts and header.column > min(starts)
        # Its own title is blank, the first one's again as in `Date.1`, or a series' code.
        title = re.sub(r"\W*\d+$", "", header.parts[-1]) if header.parts else ""
        is_titled = date.header.rstrip(" .0123456789").endswith(title) or parse_series(header.text)
        if is_beside and is_titled and header.holds(is_date):
            found.append(roles.field_of("date", header))
        elif header.text and roles.letters(header.text) == roles.letters(date.header):
            raise roles.twice(date.header, header.text)
    return found


def _check_shared(known: dict[str, Field], values: list[Field]) -> None:
    """A column of recoveries or coupons holds for every series, so it must not be one name's."""
    names = {roles.words(name) for it in values for role, name in it.fixed if role == "name"}
    for field in (known[it] for it in ("recovery", "coupon") if it in known and len(names) > 1):
        if any(f" {name} " in f" {roles.words(field.header)} " for name in names):
            raise InputError(
                f"column {field.header!r} would set the {field.role} of every name; give each "
                "name its own rows, or read one at a time with " + option("cell_range")
            )


def _for_these(headers: list[Header], options: ReadOptions) -> ReadOptions:
    def is_here(wanted: str) -> bool:
        return any(roles.is_called(it, wanted) for it in headers)

    columns = {role: it for role, it in options.columns.items() if is_here(it)}
    return replace(options, columns=columns, ignore=[*filter(is_here, options.ignore)])


def assign_roles(grid: Grid, rows: range, schema: Schema, options: ReadOptions) -> Layout:
    headers, notes = headers_in(grid, rows), list[str]()
    options = _for_these(headers, options) if options.is_one_of_several else options
    ignored = [it for wanted in options.ignore for it in _called(headers, wanted)]
    chosen = _apply_choices(headers, schema, options)
    shown = [it for it in headers if it not in ignored]
    headers = _without(shown, chosen.values())
    wanted = options.columns.values()
    free = [it for it in headers if not any(roles.is_called(it, name) for name in wanted)]
    known = _find_roles(free, chosen, schema, options, notes)
    known |= _by_codes([*shown, *ignored], known, schema, options)
    try:
        values = schema.find_values(_without(headers, known.values()), known, options)
    except NoHeaderError as error:
        raise error.among(shown) from None
    _check_shared(known, values)
    fields = [*known.values(), *values]
    unread = [it for it in _without(headers, fields) if it.sample]
    fields += _own_dates(unread, known["date"], values) if "date" in known else []
    fields.sort(key=lambda it: it.column)
    return Layout(rows, fields, _without(unread, fields), ignored, notes)
