"""Which columns of a table hold rates, and what a user can say of them."""

from dataclasses import dataclass

from conic_cds._io.cells.numbers import is_number
from conic_cds._io.cells.tenors import parse_maturity
from conic_cds._io.column import Field
from conic_cds._io.kinds.quotes.layout import in_years
from conic_cds._io.layout import roles
from conic_cds._io.layout.headings import parse_heading
from conic_cds._io.layout.model import Header, NoHeaderError, Schema
from conic_cds._io.layout.options import ReadOptions
from conic_cds._model.tenors import TENOR
from conic_cds._types import Calendar, DateLike, RateKind, Unit
from conic_cds.errors import InputError, column_option


@dataclass(frozen=True, kw_only=True)
class RateOptions(ReadOptions):
    date: DateLike | None = None
    currency: str | None = None
    kind: RateKind | None = None
    unit: Unit | None = None
    calendar: Calendar | None = None


VALUES = ("discount_factor", "zero", "ois", "par", "rate")
"""Best first."""
_NODES = {"tenor", "maturity"}


def _is_header(header: list[str]) -> bool:
    known = roles.roles_in(header)
    if known & {*_NODES, "date"} and known & {*VALUES}:
        return True
    return sum(TENOR.fullmatch(it.lower()) is not None for it in header) > 1


def _across(header: Header, tenor: str, rest: str = "") -> Field:
    """`rest` is the header less its tenor, and may say what the rate is and its unit."""
    said = [it for it in roles.words(rest).split() if roles.roles_in([it]) <= {*VALUES}]
    role = min(map(str, roles.roles_in(said)), key=VALUES.index, default="rate")
    unit = roles.field_of(role, header._replace(parts=(*header.parts, rest))).unit
    return Field(role, header.text, header.column, unit, fixed=(("tenor", tenor),))


def _tenors_across(headers: list[Header], options: RateOptions) -> list[Field]:
    """Headers such as `3 Mo` or `SOFR OIS 5Y`, which must be alike but for their tenors."""
    found = []
    for header in (it for it in headers if any(map(is_number, it.sample))):
        text = header.text.lower().replace("o/n", "1d")
        if (match := TENOR.search(text)) and not text[match.end() :][:1].isalpha():
            found.append((header, parse_maturity(match[0]), text.replace(match[0], " ", 1)))
    for header, _, rest in found:
        if roles.letters(rest) != roles.letters(found[0][2]):
            raise InputError(
                f"columns {found[0][0].text!r} and {header.text!r} may be of different curves; "
                "name each to read, as in " + column_option(found[0][1], found[0][0].text)
            )
    fields = [_across(*it) for it in found]
    fields = fields or [_across(it, str(own.tenor)) for it, own in in_years(headers)]
    return fields if len(fields) > 1 else []


def _chosen(headers: list[Header], options: RateOptions) -> list[Field]:
    fields = []
    for role, wanted in options.columns.items():
        header = next((it for it in headers if roles.is_called(it, wanted)), None)
        if header and role in VALUES:
            fields.append(roles.field_of(role, header))
        elif header and (heading := parse_heading(str(role))):
            if not heading.tenor:
                choices = ", ".join(VALUES)
                raise InputError(f"{role!r} is not a role of rates; choose one of {choices}")
            fields.append(_across(header, heading.tenor))
    if len(fields) > 1 and not all(it.fixed for it in fields):
        raise roles.twice(fields[0].header, fields[1].header, "name one")
    return fields


def _find_values(
    headers: list[Header], known: dict[str, Field], options: RateOptions
) -> list[Field]:
    is_long = bool(_NODES & {*known})
    if not (fields := _chosen(headers, options)):
        spelled = roles.by_spelling(headers, VALUES)
        fields = [spelled[it] for it in (options.kind, *VALUES) if it in spelled][:1]
    numeric = [it for it in headers if it.parts and it.holds(is_number)]
    if not fields and is_long and len(numeric) == 1:
        fields = [roles.field_of("rate", numeric[0])]
    fields = fields or ([] if is_long else _tenors_across(headers, options))
    if not fields:
        cure = "name them with " + column_option("zero") + ", or discount_factor=, ois= or par="
        raise NoHeaderError("the rates", cure)
    if not (fields[0].fixed or is_long or ("date" in known and "date" not in options.columns)):
        raise NoHeaderError("the tenor", "name it with " + column_option("tenor"))
    return fields


DETAILS = ("currency", "day_count", "frequency", "compounding")
_ROLES = ("date", "tenor", "maturity", "type", "kind", "spot_date", *DETAILS)
SCHEMA = Schema(_ROLES, VALUES, _is_header, _find_values)
