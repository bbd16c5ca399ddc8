"""Tenors and maturities as people write them."""

import re
import unicodedata

from conic_cds._core import as_tenor
from conic_cds._io.cells.dates import column_order, from_1904, parse_date
from conic_cds._io.cells.numbers import is_blank, squeeze
from conic_cds._io.column import Column
from conic_cds._io.grid import Cell, text_of
from conic_cds._io.notes import Notes
from conic_cds._types import DateOrder
from conic_cds.errors import InputError, ambiguous, column_option

BLANK_TENOR = "the tenor is blank; give one like 5Y"
COUNTS = ("years", "months", "days")
"""What a bare number can count."""
_BARE = re.compile(r"\d{1,4}([.,]\d*)?|[.,]\d+|\d([.,]\d*)?e[-+]0?[0-3]", re.ASCII)


def parse_tenor(text: str) -> str | None:
    """The usual spelling, such as `5Y` for `60 months` or `P5Y`; `None` if this is no tenor."""
    text = squeeze(text)
    return as_tenor(text, False) if text[-1:].isalpha() else None


def bare_number(cell: Cell) -> float | None:
    text = unicodedata.normalize("NFKC", text_of(cell)).lower()
    return float(text.replace(",", ".")) if _BARE.fullmatch(text) else None


def parse_maturity(cell: Cell, order: DateOrder | None = None, unit: str = "years") -> str:
    """A tenor, to the nearest day, or an ISO date. `unit` is that of a bare number."""
    text = text_of(cell)
    written = squeeze("o/n" if text.upper() == "ON" else text)
    if (count := bare_number(cell)) is not None:
        written = f"{count:f} {unit}"
    if written[-1:].isalpha() and (tenor := as_tenor(written, True)):
        return tenor
    if not re.search(r"\d.*\d.*\d", text):
        raise InputError(f"{text!r:.40} is not a tenor or a date; write it like 5Y or 2024-12-20")
    return parse_date(cell, order).isoformat()


def may_be_years(counts: list[float]) -> bool:
    """Not if they pass 60, or run like 6, 12, 24 and 36, which months do."""
    runs_like_months = max(counts) >= 12 and all(count % 6 == 0 or count == 3 for count in counts)
    return max(counts) <= 60 and not (runs_like_months and counts != [30])


def read_maturities(column: Column, chosen: DateOrder | None, notes: Notes) -> list[str]:
    """A blank cell gives empty text. Bare numbers are years, unless the header says otherwise."""
    order, unit = column_order(column, chosen, notes), column.fields[0].style
    counts = [it for it in map(bare_number, column.cells) if it is not None]
    if counts and unit not in COUNTS:
        if not may_be_years(counts):
            index = column.first([*map(bare_number, column.cells)].index(max(counts)))
            cure = "say which, as in " + column_option("years", column.header)
            error = ambiguous(f"{max(counts):g} may count years, months or days; " + cure)
            raise error._at(column.place(index))
        notes.info(f"the numbers in column {column.header!r} were read as years")
    unit = unit if unit in COUNTS else "years"
    # The ECB writes SR_5Y. A code that all the tenors share says nothing of any one.
    codes = {text_of(it).rpartition("_")[0] for it in column.cells if it != ""}
    code = f"{codes.pop()}_" if len(codes) == 1 and min(codes).isalpha() else ""

    def parse(cell: Cell) -> str:
        if is_blank(cell):
            return ""
        return parse_maturity(text_of(cell).removeprefix(code) if code else cell, order, unit)

    return from_1904(column).parse(parse, "")
