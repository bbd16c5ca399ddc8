"""Which columns of a table hold an exposure profile."""

import re

from conic_cds._io.cells.amounts import is_notional
from conic_cds._io.cells.numbers import is_missing
from conic_cds._io.column import Field
from conic_cds._io.grid import Cell, text_of
from conic_cds._io.keys import QUALIFIERS
from conic_cds._io.layout import roles
from conic_cds._io.layout.model import Header, NoHeaderError, Schema, name_it
from conic_cds._io.layout.options import ReadOptions
from conic_cds.errors import InputError, ambiguous, column_option, formatted, option

MEASURE = "the discounted expected positive exposure"
_SPELLINGS = (
    r"\bdisc(ounted)? ?(\w+ )*(epe|ee|exposure)|\bd(epe|ee)\b",
    r"\bepe\b|positive exposure",
    r"\bee\b|expected exposure",
    r"\bexposures?\b",
    r"\b(amounts?|values?)\b",
)
"""For a header's words, best first."""
_OTHER = re.compile(
    r"(un|non|not) ?discounted|basel|allocated|effective|weighted|negative|peak|potential|future"
    r"|max|quantile|percent|\b(pfe|ene|date|time|collateral)\b"
)
"""Measures that are no discounted expected positive exposure, such as ORE's `BaselEE`."""
_ACROSS = option("across", "names")
_GRID = re.compile(
    r"(times?|years?|days?)( .*)?|year ?frac\w*|t|tenor|step|index|df|discount( factors?)?|"
)
"""Columns that describe the dates, and are no netting set."""


def _rank(header: str) -> int | None:
    words = roles.words(header)
    ranks = (at for at, it in enumerate(_SPELLINGS) if re.search(it, words))
    return None if _OTHER.search(words) or "%" in header else next(ranks, None)


def _is_header(header: list[str]) -> bool:
    return "date" in roles.roles_in(header) and any(_rank(it) is not None for it in header)


def _is_meant_as_amount(cell: Cell) -> bool:
    return is_missing(cell) or any(map(str.isdigit, text_of(cell)))


def _netting_sets(headers: list[Header]) -> list[Field]:
    """A column of bad amounts is taken too, so that it is refused and not dropped."""
    named = [it for it in headers if not _GRID.fullmatch(roles.words(it.text))]
    if empty := [it.text for it in named if not it.sample]:
        cure = "fill it in, or use " + option("ignore", "HEADER")
        raise InputError(f"column {empty[0]!r} is empty; " + cure)
    fields = (roles.field_of("exposure", it) for it in named if it.holds(_is_meant_as_amount))
    return [it._replace(fixed=(("netting_set", it.header),), unit=None) for it in fields]


def _find_values(
    headers: list[Header], known: dict[str, Field], options: ReadOptions
) -> list[Field]:
    if "date" not in known:
        if "date" in roles.roles_in(it.text for it in headers if not it.sample):
            raise InputError("it has a header but no rows with a date")
        raise NoHeaderError("the dates", "name them with " + column_option("date"))
    if "exposure" in options.columns:
        found = [it for it in headers if roles.is_called(it, options.columns["exposure"])][:1]
    elif options.across == "names":
        if fields := _netting_sets(headers):
            return fields
        found = []
    else:
        ranked = [(rank, it) for it in headers if (rank := _rank(it.text)) is not None]
        found = [it for rank, it in ranked if rank == min(dict(ranked))]
    if len(found) > 1:
        first, second, *_ = (it.text for it in found)
        cure = formatted("pick one with {}, or see {}", column_option("exposure", first), _ACROSS)
        raise ambiguous(f"{first!r} and {second!r} may be the exposure; " + cure)
    if not found:
        cure = name_it("exposure") + "; if each column is a netting set, set " + _ACROSS
        raise NoHeaderError(MEASURE, cure)
    return [roles.field_of("exposure", found[0])]


SCHEMA = Schema(
    ("netting_set", "trade", "name", "counterparty", "date", "scenario", *QUALIFIERS),
    ("exposure",),
    _is_header,
    _find_values,
    is_notional,
    # Beside them, a plain `date` is that of the report.
    synonyms=dict.fromkeys(["exposuredate", "simulationdate", "horizondate", "griddate"], "date"),
    required_role="date",
)
