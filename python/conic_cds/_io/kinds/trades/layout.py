"""Which columns of a table describe trades."""

import re

from conic_cds._io.cells.amounts import is_notional
from conic_cds._io.column import Field
from conic_cds._io.keys import QUALIFIERS
from conic_cds._io.kinds.trades.bonds import is_bond_term
from conic_cds._io.kinds.trades.coupons import is_payment
from conic_cds._io.kinds.trades.terms import ROLES, term_of
from conic_cds._io.layout import roles
from conic_cds._io.layout.model import Header, NoHeaderError, Schema, name_it
from conic_cds._io.layout.options import ReadOptions

_NOTIONAL = re.compile(r"\b(notional|nominal)(s|amounts?|value)?\d?\b")
_PRINCIPAL = re.compile(r"(principal|calculation) amount")
"""Where no header says notional. Beside one, the principal is the upfront."""


def _is_header(header: list[str]) -> bool:
    known = roles.roles_in(header)
    said = map(roles.words, header)
    has_notional = "notional" in known or any(
        _NOTIONAL.search(it) or _PRINCIPAL.match(it) for it in said
    )
    return has_notional and bool(known & {"tenor", "maturity", "side", "coupon"})


def _notionals(headers: list[Header]) -> list[Field]:
    """A header with the word in it beats a plain `Amount` or `Size`, which may be of anything."""
    named = [it for it in headers if _NOTIONAL.search(roles.words(it.text))]
    original = [it for it in named if not term_of(it.text) and any(map(is_notional, it.sample))]
    spelled = roles.by_spelling(original or headers, ["notional"]).values()
    others = [it for it in headers if _PRINCIPAL.match(roles.words(it.text))]
    return [*spelled] or [roles.field_of("notional", it) for it in original or named or others]


def _find_values(
    headers: list[Header], known: dict[str, Field], options: ReadOptions
) -> list[Field]:
    if "notional" in options.columns:
        found = [it for it in headers if roles.is_called(it, options.columns["notional"])][:1]
        fields = [roles.field_of("notional", it) for it in found]
    else:
        fields = _notionals(headers)
    if len(fields) != 1:
        raise NoHeaderError("the notional", name_it("notional"))
    if not (options.tenor or {"tenor", "maturity"} & {*known}):
        raise NoHeaderError("the maturity or tenor", name_it("maturity"))
    return fields


def _is_term(header: str) -> bool:
    """An `Instrument` may also be a key, which gives the name, the coupon and the maturity."""
    is_known = term_of(header) or is_payment(header) or is_bond_term(header)
    return roles.letters(header) != "instrument" and bool(is_known)


_TERMS = [it for it in ROLES if it not in ("maturity", "coupon", "notional")]
SCHEMA = Schema(
    ("trade", "name", "date", "tenor", "maturity", "coupon", "side", *QUALIFIERS, *_TERMS),
    ("notional",),
    _is_header,
    _find_values,
    is_notional,
    # Beside it, a plain `date` is that of the report.
    synonyms={"tradedate": "date", "indextranches": "name"},
    is_term=_is_term,
)
