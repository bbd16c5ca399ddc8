"""Headers that only look like a role, such as `cds_recovery`."""

import re
from collections.abc import Callable
from typing import NamedTuple

from conic_cds._files.cells.dates import is_date, is_serial
from conic_cds._files.column import Field
from conic_cds._files.grid import Cell
from conic_cds._files.layout.model import Header, Hints
from conic_cds._files.layout.roles import field_of, is_text, words
from conic_cds._files.notes import flag
from conic_cds.errors import InputError


class _Likeness(NamedTuple):
    patterns: tuple[str, ...]
    """For a header's words, best first."""
    unless: str
    content: Callable[[Cell], bool] | None = None


_LOSS = r"\blgd\b|loss given"
_LIKENESS = {
    "recovery": _Likeness(
        (r"recov|\brr\b|\brec( rate|$)", _LOSS), r"01|risk|date|type|source|flag|\bid\b"
    ),
    "coupon": _Likeness(
        (r"coupon|\bcpn\b|running|fixed rate",),
        r"01|freq|date|type|accr|count|conv|bond|zero|next|prev|amount|match|flag|primary",
    ),
    "currency": _Likeness((r"currency|\bccy\b",), r"settle|report|base", is_text),
    "seniority": _Likeness((r"seniority|\btier\b",), r"capital|ratio", is_text),
    "clause": _Likeness((r"clause|restructuring",), r"date", is_text),
    "date": _Likeness(
        (r"date\b|\bas of\b|\bdt\b",),
        r"matur|end|expir|effective|settle|start|accr|updat|pay|spot|\bimm\b|next|prev|issue|termin",
        lambda cell: is_date(cell) or is_serial(cell),
    ),
    "name": _Likeness(
        (
            r"ticker",
            r"entity|issuer|obligor|institution|underlying|company",
            r"name",
            r"country|sovereign",
            r"\bred\b|symbol|\bric\b",
        ),
        r"counterpart|cpty|dealer|trade|book|desk|portfolio|fund|user|file|source|sector|curve|type|rating|region|instrument",
        is_text,
    ),
}
LOOSE_ROLES = tuple(_LIKENESS)


def by_likeness(headers: list[Header], role: str, hints: Hints) -> Field | None:
    """The one column that looks like a role. Several stop the run, so that no default wins."""
    likeness = _LIKENESS[role]
    usable = [it for it in headers if it.sample and not re.search(likeness.unless, words(it.text))]
    usable = [it for it in usable if likeness.content is None or it.holds(likeness.content)]
    for pattern in likeness.patterns:
        if not (alike := [it for it in usable if re.search(pattern, words(it.text))]):
            continue
        if len(alike) > 1 or pattern == _LOSS:
            names = " and ".join(repr(it.text) for it in alike[:4])
            cure = f"pick one with {hints.column_option(role, alike[0].text)}"
            cure = "give the recovery instead" if pattern == _LOSS else cure
            raise InputError(
                f"{names} may set the {role}; {cure}, or use {flag('ignore HEADER', 'ignore')}"
            )
        return field_of(role, alike[0])
    return None
