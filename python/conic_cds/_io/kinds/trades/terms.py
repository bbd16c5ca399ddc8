"""Everything that looks as if it changes a trade's value: it is used, or it stops the run.

A column is judged by `TERMS`, and a title or a heading by `_REMARKS`. Sides, scales and products
can stand in all three, and have their own modules.
"""

import functools
import re
from collections.abc import Iterable
from typing import NamedTuple

from conic_cds._io.cells.amounts import CURRENCIES
from conic_cds._io.cells.dates import is_coupon_date
from conic_cds._io.cells.numbers import is_blank
from conic_cds._io.column import Column
from conic_cds._io.grid import Cell, text_of
from conic_cds._io.layout.records import Records
from conic_cds._io.layout.roles import without_footnotes, words
from conic_cds.errors import InputError, ambiguous, column_option, option


class Term(NamedTuple):
    role: str
    """Or, with a space in it, a feature that no contract here has."""
    header: str
    """For its words."""
    harmless: str = ""
    """For the words of a cell that leaves the value as it is."""
    telling: str = ""
    """For the words of a cell that gives the term away, under any header."""


_DATE = r" ?(date|dt|day|on|from)\b(?! (conv|cal|adj|offset))"
_NO = "0|0 0+|no?|false"
_LEFT = "(current|remaining|outstanding|effective|factored)"
CURRENT = f"{_LEFT} (notional|nominal)|(notional|nominal) {_LEFT}"
TERMS = (
    Term("a tranche", r"(at|de)tach|tranche|\bnth\b", rf"{_NO}|1|100|0 100"),
    Term("a tranche", "subordination", rf"{_NO}|(senior|sub).*"),
    Term(
        "an option", r"option (type|style|expir|strike)|exercise|call ?put|put ?call|callable", _NO
    ),
    Term(
        "a notional that changes",
        r"amorti[sz](ing|ation (type|sched))|sinking|accreting|notional (step|sched)",
        f"{_NO}|bullet",
    ),
    Term(
        "a coupon that changes", r"step (up|down)|coupon (step|sched)|floating (rate|index)$", _NO
    ),
    Term("a payout of its own", r"digital|binary|quanto|payout|participation", _NO),
    Term("a credit event", r"credit event|defaulted|^default date|triggered", _NO),
    Term(
        "a multiple of the notional",
        r"multiplier|leverage$|gearing|^(notional )?(scale|units?)$",
        "1|1 0+|units?",
        telling="(in )?(thousands|millions|000s)",
    ),
    Term(
        "another rule for holidays",
        r"(business|bus|bad) ?day (conv|adj|rule)|^(bdc|date convention)$",
        "f|mf|(mod(ified)? ?)?foll?(ow(ing)?)?",
    ),
    Term(
        "other coupon dates",
        r"^roll (conv\w*|day)$|last regular|^eom$",
        f"{_NO}|(day ?)?20|imm|cds.*",
    ),
    Term("another start of protection", r"^protection start$", "beginning"),
    Term("a later start", r"period to start|^forward (period|tenor)$", f"{_NO}|p?0[dmy]"),
    Term(
        "first_coupon",
        r"(first|1st) ?(coupon|cpn|pay(ment)?|roll)( ?(date|dt))?$"
        "|first (coupon payment|regular start)",
    ),
    Term(
        "effective_date",
        rf"^(effective|start|eff)$|\b(effective|start(ing)?|eff|begin|commencement){_DATE}"
        "|(protection|accr(ual)?|forward) start",
    ),
    Term(
        "termination_date",
        rf"(terminat(ion|ed)|unwind|unwound|close ?out|closed|cancell?(ation|ed)){_DATE}",
    ),
    Term("maturity", r"^expir(y|ation)\b"),
    Term("coupon", r"^strike\b"),
    Term("notional", r"^(quantity|qty|lots|(number of |no of )?contracts)$", "1"),
    Term(
        "frequency",
        r"^(?!.*(float|reset|report|compound)).*\bfreq(uency)?\b"
        "|coupon (period|interval)|pay(ment)?s per year|periodicity",
        telling="monthly|(semi ?)?annual(ly)?",
    ),
    Term(
        "day_count",
        r"^(?!.*float).*day ?(count|cnt)|^(dcc|dcf|(accrual|day|interest|coupon) basis)$",
        telling="30e? 360|act(ual)? ?(365f?|act(ual)?)( fixed| isda)?",
    ),
    Term("stub", r"^stub( (type|method|convention|position))?$"),
    Term(
        "accrual_on_default",
        r"accru\w* (\w+ )?(on|at|upon) default|^(pay|settles?) (accru(ed|al)|ai)$"
        "|^payment on default$",
    ),
    Term("current_notional", rf"^(?!.*(ccy|currency)).*({CURRENT})"),
    Term("factor", r"^((index|current|pool|notional) )*factor$"),
    Term("recovery", r"^((fixed|assumed|contractual) )?recovery( rate| assumption)?( pct)?$"),
    Term(
        "status",
        r"status|^(trade|deal|lifecycle) state$|^(is )?(active|live|terminated|cancell?ed)$",
        telling="((full|early) )?(terminat(e|ed|ion)|unwind|unwound)|cancel(l?ed|lation)?",
    ),
    Term(
        "product",
        r"product|^(type|typology|instrument)$"
        "|(instrument|trade|security|asset|deal|contract|swap|derivative) (type|class|category)",
        telling="irs|fra|trs|(interest rate|total return|currency) swaps?|(cd[sx] )?swaptions?",
    ),
    Term(
        "upfront_paid",
        r"^(?!.*(date|ccy|currency|unamort)).*\bup ?front\b|^premiums? (paid|received)",
    ),
    Term("book", r"^(trading )?(book|portfolio)( name| id| code)?$"),
)
"""The first whose header matches is a column's."""
ROLES = tuple(it.role for it in TERMS if " " not in it.role)
_JUDGED_BY_CELLS = ("status", "product", "upfront_paid", "book")
"""A file may have several of these, and their readers choose."""
_OF_OTHER_THINGS = re.compile(r"float|reset|report|compound|bond|review|margin|valu|collat|hedge")
_MAX_CHOICES = 50
"""Distinct cells of a column that may hold a term. Any more are names or ids."""
CDS = re.compile(
    r"\bcd[sxi]\w*|\w*cds\b|itraxx|credit ?(default|index)( ?(swaps?|index))*|credit swaps?"
    r"|single ?name|\b(snac|stec)\b"
)
NEGATION = re.compile(r"\b(ex|excl\w*|except|without|no|not|non|other than)\b")
_REMARKS = {
    "status": r"\b(terminated|cancell?ed|unwound)\b|^matured$"
    "|(matured|expired|closed) (trades|positions|swaps|contracts)",
    "effective_date": r"forward start|\b(effective|start) date \d",
    "frequency": r"\bsemi ?annual(ly)? (coupon|pay)"
    r"|(coupons?|pa(y|id)\w*|frequency) (are |made )*(semi ?annual|annual|monthly)",
    "day_count": r"\b(30e? 360|act(ual)? (365|act))",
    "factor": r"\bfactor 0 \d",
    "currency": rf"^({'|'.join(sorted(CURRENCIES)).lower()})( trades| positions| swaps)?$",
}
"""What a title or a heading may say of the trades below it, by the column that can say so too."""
_OF_COUPONS = ("frequency", "day_count")


@functools.lru_cache(maxsize=4096)
def term_of(header: str) -> Term | None:
    said = words(without_footnotes(header))
    return next((it for it in TERMS if re.search(it.header, said)), None)


def columns_of(records: Records, role: str) -> list[Column]:
    """The one that has the role, and then any that look like it."""
    alike = (it for it in records.others if (term := term_of(it.header)) and term.role == role)
    return [*records.pick(role), *alike]


def _repeats(column: Column, used: Column) -> bool:
    """Whether it is the same wherever it is filled, but for a sign."""
    pairs = set(zip(column.codes.tolist(), used.codes.tolist(), strict=True))
    cells = ((column.cells[a], used.cells[b]) for a, b in pairs)
    return all(is_blank(a) or words(text_of(a)) == words(text_of(b)) for a, b in cells)


def _take_or_leave(role: str, header: str) -> str:
    take = "take it with " + column_option(role, header)
    return take + ", or leave it out with " + option("ignore", header)


def _rivals(role: str, used: Column, other: Column) -> InputError:
    cause = f"columns {used.header!r} and {other.header!r} differ, and each may be the "
    return ambiguous(f"{cause}{role.replace('_', ' ')}; " + _take_or_leave(role, other.header))


def _check_column(column: Column, term: Term, used: Column | None) -> None:
    texts = (text_of(it) for it in column.cells if not is_blank(it))
    said = [it for it in texts if not re.fullmatch(term.harmless, words(it))]
    if not said or (used and _repeats(column, used)):
        return
    if used:
        raise _rivals(term.role, used, column)
    cure = "leave it out with " + option("ignore", column.header)
    index = column.first([*map(text_of, column.cells)].index(said[0]))
    cause = f"{said[0]!r:.40} looks like {term.role}, which is not valued here"
    raise column.error(index, f"{cause}; take out such rows, or if it changes nothing, " + cure)


def unread_cells(records: Records) -> dict[str, list[Cell]]:
    """The distinct cells under each header with no role: of a column not kept, its first ones."""
    unread = (it for _, layout in records.layouts for it in layout.unread)
    firsts = {it.text: [*dict.fromkeys(it.sample)] for it in unread}
    return firsts | {it.header: it.cells for it in records.others}


def _check_cells(header: str, cells: list[Cell], records: Records) -> None:
    """A column whose header says nothing may still hold `30/360` or `Cancelled`."""
    if term_of(header) or len(cells) > _MAX_CHOICES or _OF_OTHER_THINGS.search(words(header)):
        return
    for term in (it for it in TERMS if it.telling and it.role not in records.columns):
        # Above numbers, a scale is their own.
        for text in map(text_of, cells if term.role in ROLES or len(cells) == 1 else ()):
            if re.fullmatch(term.telling, words(text)):
                cause = f"column {header!r} holds {text!r}, so it may be "
                if term.role not in ROLES:
                    cure = "see " + option("scale") + ", and set " + option("ignore", header)
                    raise ambiguous(f"{cause}{term.role}; " + cure)
                cure = _take_or_leave(term.role, header)
                raise ambiguous(f"{cause}the {term.role.replace('_', ' ')}; " + cure)


def _check_ends(records: Records) -> None:
    """An unwind falls on any day. If all are on coupon dates, the maturity may be a bond's."""
    ends, maturity = records.columns.get("termination_date"), records.columns.get("maturity")
    if not (ends and maturity) or "termination" not in words(ends.header):
        return
    if all(map(is_coupon_date, ends.cells)) and not all(map(is_coupon_date, maturity.cells)):
        raise _rivals("maturity", maturity, ends)


def _unread_term(text: str, roles: Iterable[str], records: Records) -> str | None:
    """The first of these roles that it speaks of, and that no column gives."""
    said = words(text)
    found = (it for it in roles if it not in records.columns and re.search(_REMARKS[it], said))
    return None if NEGATION.search(said) else next(found, None)


def assign_terms(records: Records) -> None:
    """Gives each term's column its role, or stops."""
    for column in [*records.others]:
        if not (term := term_of(column.header)) or term.role in _JUDGED_BY_CELLS:
            continue
        if term.role in ROLES and term.role not in records.columns:
            records.assign(term.role, column)
        else:
            _check_column(column, term, records.columns.get(term.role))


def stop_at_unread_terms(records: Records) -> None:
    """Looks in cells, titles and footnotes, once every column has its role."""
    for header, cells in unread_cells(records).items():
        _check_cells(header, cells, records)
    _check_ends(records)
    for remark in (it for it in records.remarks if it.row):
        # A footnote explains the coupons above it, but heads no trades.
        roles = _OF_COUPONS if remark.is_footnote else _REMARKS
        if role := _unread_term(remark.text, roles, records):
            cure = f"give each trade its {role} in a column, or if it changes nothing, set "
            cure += option("ignore", f"row {remark.row}")
            raise InputError(f"{remark}, which may change the trades' values; " + cure)
    for column in records.pick("coupon"):
        if role := _unread_term(column.header, _OF_COUPONS, records):
            cause = f"the header {column.header!r} may change the trades' values"
            raise InputError(f"{cause}; give each trade its {role} in a column")
