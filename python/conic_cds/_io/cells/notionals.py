"""Amounts of money as people write them."""

import math
import re

from conic_cds._io.cells.numbers import Mark, is_number, parse_number, squeeze
from conic_cds._io.grid import Cell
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
