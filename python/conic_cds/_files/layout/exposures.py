"""Which columns of a table hold an exposure profile."""

import re

from conic_cds._files.cells.notionals import is_notional
from conic_cds._files.column import Field
from conic_cds._files.layout import roles
from conic_cds._files.layout.model import Header, Hints, Schema, all_headers
from conic_cds._files.notes import flag
from conic_cds.errors import InputError

_SPELLINGS = (
    r"\bdisc(ounted)? ?(epe|ee|(expected )?(positive )?exposure)|\bd(epe|ee)\b",
    r"\bepe\b|positive exposure",
    r"\bee\b|expected exposure",
    r"\bexposures?\b",
    r"\b(amounts?|values?)\b",
)
"""For a header's words, best first."""
_OTHER = re.compile(
    r"undiscounted|basel|allocated|effective|weighted|negative|peak|potential|future|max|collateral"
    r"|\b(pfe|ene|date|time)\b"
)
"""Measures that are no discounted expected positive exposure, such as ORE's `BaselEE`."""
_ACROSS = flag("across names", "across")
_TIME = re.compile(r"times?|years?|days?|tenor|step|index|")


def _rank(header: str) -> int | None:
    words = roles.words(header)
    ranks = (at for at, it in enumerate(_SPELLINGS) if re.search(it, words))
    return None if _OTHER.search(words) else next(ranks, None)


def _is_header(header: list[str]) -> bool:
    return "date" in roles.roles_in(header) and any(_rank(it) is not None for it in header)


def _find_values(headers: list[Header], known: dict[str, Field], hints: Hints) -> list[Field]:
    shown = all_headers(headers, known)
    if "date" not in known:
        raise hints.missing("the dates", shown, f"name them with {hints.column_option('date')}")
    if "exposure" in hints.columns:
        found = [it for it in headers if roles.is_called(it, hints.columns["exposure"])][:1]
    elif hints.across == "names":
        named = [it for it in headers if not _TIME.fullmatch(roles.words(it.text))]
        if fields := [roles.field_of("exposure", it) for it in named if it.holds(is_notional)]:
            return [it._replace(fixed=(("netting_set", it.header),), unit=None) for it in fields]
        found = []
    else:
        ranked = [(rank, it) for it in headers if (rank := _rank(it.text)) is not None]
        found = [it for rank, it in ranked if rank == min(dict(ranked))]
    if len(found) > 1:
        raise InputError(
            f"{found[0].text!r} and {found[1].text!r} may be the exposure; pick one with "
            f"{hints.column_option('exposure', found[0].text)}, or see {_ACROSS}"
        )
    if not found:
        cure = (
            f"name it with {hints.column_option('exposure')}; "
            f"if each column is a netting set, set {_ACROSS}"
        )
        raise hints.missing("the discounted expected positive exposure", shown, cure)
    return [roles.field_of("exposure", found[0])]


SCHEMA = Schema(
    ("netting_set", "trade", "name", "counterparty", "date", "currency"),
    ("exposure",),
    _is_header,
    _find_values,
    is_notional,
    never_alone="date",
)
