"""Amounts of money, whose header may give their currency and their multiple."""

import math
import re

import numpy as np

from conic_cds._io.cells.numbers import is_number, parse_number, plain_numbers, squeeze
from conic_cds._io.column import Column
from conic_cds._io.grid import Cell
from conic_cds._io.layout.roles import words
from conic_cds._io.notes import Notes
from conic_cds._types import Floats, Mark
from conic_cds.errors import InputError

MULTIPLES = {"k": 1e3, "m": 1e6, "mm": 1e6, "mn": 1e6, "bn": 1e9}
_CODES = (
    "AUD BRL CAD CHF CNH CNY CZK DKK EUR GBP HKD HUF IDR INR JPY KRW MXN MYR NOK NZD PLN RUB SEK "
    "SGD THB TRY TWD USD ZAR"
)
CURRENCIES = frozenset(_CODES.split())
"""Those that are known by their code alone, with no header to say that it is one."""
_WITH_MULTIPLE = re.compile(rf"(.*\d)({'|'.join(MULTIPLES)})")


def _has_currency(cell: Cell) -> bool:
    match = isinstance(cell, str) and re.fullmatch(r"([A-Z]{3}) ?-?\d.*|-?\d.*?([A-Z]{3})", cell)
    return bool(match and (match[1] or match[2]) in CURRENCIES)


def is_notional(cell: Cell) -> bool:
    match = _WITH_MULTIPLE.fullmatch(squeeze(cell))
    return is_number(match[1] if match else cell) or _has_currency(cell)


def parse_notional(cell: Cell, mark: Mark | None = ".", multiple: float = 1.0) -> float:
    """An amount such as `10,000,000`, `1e7` or `10mm`. `multiple` is that of a bare number."""
    if _has_currency(cell):
        raise InputError(f"{cell!r:.40} holds a currency; give that a column of its own")
    match = _WITH_MULTIPLE.fullmatch(squeeze(cell))
    number = match[1] if match else cell
    value, divisor = parse_number(number, mark) if is_number(number) else (math.nan, 0.0)
    if divisor or math.isnan(value):
        raise InputError(f"{cell!r:.40} is not an amount; write one like 10000000 or 10mm")
    return value * (MULTIPLES[match[2]] if match else multiple)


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
