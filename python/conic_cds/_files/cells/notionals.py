"""Amounts of money as people write them."""

import math
import re

from conic_cds._files.cells.numbers import Mark, is_number, parse_number, squeeze
from conic_cds._files.grid import Cell
from conic_cds.errors import InputError

MULTIPLES = {"k": 1e3, "m": 1e6, "mm": 1e6, "mn": 1e6, "bn": 1e9}
_WITH_MULTIPLE = re.compile(rf"(.*\d)({'|'.join(MULTIPLES)})")


def is_notional(cell: Cell) -> bool:
    match = _WITH_MULTIPLE.fullmatch(squeeze(cell))
    return is_number(match[1] if match else cell)


def parse_notional(cell: Cell, mark: Mark | None = ".", multiple: float = 1.0) -> float:
    """An amount such as `10,000,000`, `1e7` or `10mm`. `multiple` is that of a bare number."""
    match = _WITH_MULTIPLE.fullmatch(squeeze(cell))
    value, divisor = parse_number(match[1] if match else cell, mark)
    if divisor or math.isnan(value):
        raise InputError(f"{cell!r:.40} is not a notional; write one like 10000000 or 10mm")
    return value * (MULTIPLES[match[2]] if match else multiple)
