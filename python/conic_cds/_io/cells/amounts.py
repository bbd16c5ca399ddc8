"""A column of money, whose header may give its currency and its multiple."""

import re

import numpy as np

from conic_cds._io.cells.notionals import CURRENCIES, MULTIPLES, parse_notional
from conic_cds._io.cells.numbers import Mark, plain_numbers
from conic_cds._io.column import Column
from conic_cds._io.layout.roles import words
from conic_cds._io.notes import Notes
from conic_cds._types import Floats

_HEADER_MULTIPLES = {
    **MULTIPLES,
    **dict.fromkeys(["000", "000s", "thousands"], 1e3),
    **dict.fromkeys(["mio", "mln", "mil", "million", "millions"], 1e6),
}
_HEADER_CURRENCY = re.compile(
    rf"\b({'|'.join(sorted(CURRENCIES))})(?=({'|'.join(_HEADER_MULTIPLES)})?\b)", re.IGNORECASE
)


def header_currency(header: str) -> str:
    """The code in `Notional (EUR)`; empty if there is none."""
    match = _HEADER_CURRENCY.search(words(header))
    return match[1].upper() if match else ""


def read_amounts(
    column: Column, mark: Mark | None, notes: Notes, *, is_name: bool = False
) -> Floats:
    """A header such as `Notional (mm)` scales the bare numbers under it, unless it is a name."""
    tokens = [] if is_name else _HEADER_CURRENCY.sub("", words(column.header)).split()
    said = [_HEADER_MULTIPLES[it] for it in tokens if it in _HEADER_MULTIPLES]
    if said:
        notes.info(f"numbers in column {column.header!r} were multiplied by {said[0]:,.0f}")
    multiple, values = said[0] if said else 1.0, plain_numbers(column, mark)
    if values is None or np.isnan(values).any():
        parsed = column.parse(lambda cell: parse_notional(cell, mark, multiple))
        return np.array(parsed)[column.codes]
    with np.errstate(over="ignore"):
        return (multiple * values)[column.codes]
