"""Which columns of a table describe bonds."""

import re

from conic_cds._io.column import Field
from conic_cds._io.layout import roles
from conic_cds._io.layout.model import Header, NoHeaderError, Schema, name_it
from conic_cds._io.layout.options import ReadOptions
from conic_cds.errors import column_option

IDS = ("isin", "cusip", "figi", "bond")
PRICES = ("bid", "ask", "mid")
_PRICE = "(clean ?)?(price|px|prc)( clean)?"
_COUPON = "(coupon|cpn|interest)"
_SPELLINGS = {
    "isin": [r"((id|bond|security) )?isin( code| number)?"],
    "cusip": [r"((id|complete) )?cusip( id)?"],
    "figi": ["figi|id bb global"],
    "bond": ["(bond|security|instrument|issue) ?id|id|identifier", "bond|security|description"],
    "issuer": ["issuer( name)?|obligor", "(issuer |company )?ticker|company symbol"],
    "maturity": [
        "(final )?maturity( ?(date|dt))?|mat(ur)? ?(date|dt)|redemption date|mty|due date"
    ],
    "coupon": ["(annual |fixed )?(coupon|cpn)( ?rate)?", "interest rate|rate"],
    "bid": [f"({_PRICE} ?)?bid|(clean )?bid ?{_PRICE}|clean bid|bid clean"],
    "ask": [
        f"({_PRICE} ?)?(ask|offer)(ed)?|(clean )?(ask|offer)(ed)? ?{_PRICE}|clean ask|ask clean"
    ],
    "mid": [
        f"({_PRICE} ?)?mid|mid ?{_PRICE}",
        _PRICE,
        f"(last( sale| traded?)?|close|closing|market|local|evaluated) {_PRICE}|px last"
        "|last|close|closing|market|end of day|price (eom|local)",
    ],
    "frequency": [
        f"({_COUPON} ?|pay(ment)? )?freq(uency)?( .*)?|(coupons|payments) per year|ncoups"
    ],
    "day_count": [r"day ?(count|cnt)( .*)?|dcc|(accrual |day |interest )?basis"],
    "issue_date": [
        "(first )?accrual( start)? date|dated date|acc first|int acc dt",
        "issued?( ?(date|dt))?|(start|effective|offering) date",
    ],
    "first_coupon": [f"first {_COUPON}( date| dt)?|cpn first"],
    "settlement": ["days (to )?settle|settle(ment)? (days|lag)"],
    "settlement_date": ["settle(ment)? ?(date|dt)"],
    "end_of_month": ["end of month|eom"],
    "factor": ["((current|pool|principal|sink(ing)?) )?factor"],
    "seniority": ["(payment )?rank(ing)?"],
    "currency": ["(market|bond|issue) currency"],
}
"""For the words of a header, best first."""
_UNIT = re.compile(r" (in )?(pct|percent|bps?|per 100|of par|usd|eur|gbp)$")
KIND = re.compile(
    rf"({_COUPON}|mty|maturity|bond|security|instrument|asset|(sub )?product|redemption|rate)"
    r" ?(type?|class)"
    r"|type|class|product|(is )?(callable|conv(ertible)?|perpetual|float(er|ing)|sink(able|er))"
    r"|(price|quote) (type|basis)|(is )?inflation linked|((next|nxt|first) )?call (date|dt|type)"
)
"""The header of a column that may say what kind of bond a row is."""
_OTHER_DATES = re.compile(r"(call|put|coupon|cpn|settle\w*|announce\w*|rating|workout) d(ate|t)")


def _said(header: str) -> str:
    return _UNIT.sub("", roles.words(roles.without_footnotes(header)))


def rank_as(role: str, header: str) -> int | None:
    said = _said(header)
    return next((at for at, it in enumerate(_SPELLINGS[role]) if re.fullmatch(it, said)), None)


def _roles_in(header: list[str]) -> set[str]:
    return {role for role in _SPELLINGS for it in header if rank_as(role, it) is not None}


def _is_header(header: list[str]) -> bool:
    found = _roles_in([it for it in header if roles.is_text(it)])
    return {"coupon", "maturity"} <= found or bool(found & {*IDS} and found & {*PRICES})


def _is_term(header: str) -> bool:
    """Such a column is never taken for the name or the date by its likeness."""
    said = _said(header)
    return bool(_roles_in([header]) or KIND.fullmatch(said) or _OTHER_DATES.search(said))


def _best(role: str, headers: list[Header], options: ReadOptions) -> Header | None:
    if role in options.columns:
        return next((it for it in headers if roles.is_called(it, options.columns[role])), None)
    free = (
        it for it in headers if not any(roles.is_called(it, t) for t in options.columns.values())
    )
    ranks = {it: rank for it in free if it.sample and (rank := rank_as(role, it.text)) is not None}
    best = [it for it, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) > 1 and role != "bond":
        raise roles.twice(best[0].text, best[1].text, name_it(role))
    return best[0] if best else None


def _find_values(
    headers: list[Header], known: dict[str, Field], options: ReadOptions
) -> list[Field]:
    """With every other role that is a bond's own. A file may have terms alone, or prices alone."""
    settled = {*known, "issuer"} if "name" in options.columns else {*known}
    found = {role: _best(role, headers, options) for role in _SPELLINGS if role not in settled}
    fields = [roles.field_of(role, it) for role, it in found.items() if it]
    present = {*known, *(it.role for it in fields)}
    if "maturity" in present and "coupon" not in present:
        raise NoHeaderError("the coupon", name_it("coupon"))
    if "maturity" not in present and not (present & {*IDS} and present & {*PRICES}):
        raise NoHeaderError("the maturity", "name it with " + column_option("maturity"))
    kinds = (it for it in headers if KIND.fullmatch(_said(it.text)))
    return [*fields, *(roles.field_of(f"kind {it.text}", it) for it in kinds)]


_VALUES = ("coupon", *PRICES)
SCHEMA = Schema(
    ("name", "date", *(it for it in _SPELLINGS if it not in _VALUES)),
    _VALUES,
    _is_header,
    _find_values,
    required_role="maturity",
    are_one_table=lambda sheets: sum(it.has(*PRICES) for it in sheets) == 1,
    is_term=_is_term,
)
