"""Headers that only look like a role, such as `cds_recovery`."""

import re
from collections.abc import Callable
from typing import NamedTuple

from conic_cds._io.cells.dates import is_date, is_serial
from conic_cds._io.column import Field
from conic_cds._io.grid import Cell
from conic_cds._io.layout.model import Header
from conic_cds._io.layout.options import ReadOptions
from conic_cds._io.layout.roles import field_of, is_text, words
from conic_cds.errors import ambiguous, column_option, option


class _Likeness(NamedTuple):
    patterns: tuple[str, ...]
    """For a header's words, best first."""
    unless: str
    content: Callable[[Cell], bool]


def _is_no_text(cell: Cell) -> bool:
    """Words and flags, such as Markit's `PrimaryCoupon` of Y or N, are no number."""
    return not is_text(cell)


def _is_rate(cell: Cell) -> bool:
    """Words may follow it, as in `1.00% quarterly`."""
    return _is_no_text(cell) or re.match(r"[-(]?[\d.,]+\)? ?(%|bp)", str(cell)) is not None


_LOSS = r"\blgd\b|loss given"
_LIKENESS = {
    "recovery": _Likeness(
        (r"recov|\brr\b|\brec( rate| assum|$)", _LOSS),
        r"01|risk|date|type|source|flag|value|amount|\b(id|pv)\b",
        _is_no_text,
    ),
    "coupon": _Likeness(
        (
            r"coupon|\bcpn\b|running( spread| bps?|$)|fixed rate",
            r"(fixed|financing)( deal| pay| receive)* rate|^(pay|receive)( pay| receive)? rate"
            r"|^rates? (paid|received)",
        ),
        r"01|freq|date|type|accr|count|bond|zero|next|prev|amount$|match|flag|value|\b(leg|n?pv)\b"
        r"|payment|payable|pay (day|lag)|market|implied",
        _is_rate,
    ),
    "currency": _Likeness((r"currency|\bccy\b",), r"settle|report|base|bond|equity", is_text),
    "seniority": _Likeness((r"seniority|\btier\b",), r"capital|ratio|liquid|rating|bond", is_text),
    "clause": _Likeness((r"clause|restructuring",), r"date", is_text),
    "date": _Likeness(
        (r"date\b|\bas of\b|\bdt\b",),
        r"matur|end|expir|effective|settle|start|accr|updat|pay|spot|\bimm\b|next|prev|issue"
        r"|termin|rating|creat|load|bond",
        lambda cell: is_date(cell) or is_serial(cell),
    ),
    "name": _Likeness(
        (
            r"ticker",
            r"entity|issuer|obligor|institution|underlying|company",
            r"name|referenced? (obligation|index|credit)",
            r"country|sovereign",
            r"\bred\b|symbol|\bric\b",
        ),
        r"counterpart|cpty|dealer|broker|contribut|analyst|\btrader?\b|book|desk|portfolio|fund|user"
        r"|file|source|sector|curve|type|rating|region|instrument|scheme",
        is_text,
    ),
}
LOOSE_ROLES = tuple(_LIKENESS)


def look_alikes(headers: list[Header], role: str) -> list[Header]:
    """Those that are most like the role."""
    likeness = _LIKENESS[role]
    usable = [it for it in headers if it.sample and not re.search(likeness.unless, words(it.text))]
    ranked = (
        [it for it in usable if re.search(pattern, words(it.text)) and it.holds(likeness.content)]
        for pattern in likeness.patterns
    )
    return next(filter(None, ranked), [])


def by_likeness(
    headers: list[Header], role: str, options: ReadOptions, notes: list[str]
) -> Field | None:
    """An option beats a column that only looks like its role. Several stop the run."""
    if not (alike := look_alikes(headers, role)):
        return None
    first, chosen = alike[0].text, column_option(role, alike[0].text)
    if role in options.supplied:
        note = f"the {role} given was used, and not column {first!r}"
        notes.append(f"{note}; for that, set " + chosen)
        return None
    if len(alike) > 1 or re.search(_LOSS, words(first)):
        names = " and ".join(repr(it.text) for it in alike[:4])
        cure = ("pick one with " + chosen) if len(alike) > 1 else "give the recovery instead"
        cure += ", or use " + option("ignore", "HEADER")
        raise ambiguous(f"{names} may set the {role}; " + cure)
    notes.append(f"column {first!r} was read as the {role}")
    return field_of(role, alike[0])
