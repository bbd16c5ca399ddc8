"""Amounts of money, which may show their currency and their multiple."""

import math
import re

import numpy as np

from conic_cds._io.cells.numbers import is_number, parse_number, plain_numbers, squeeze
from conic_cds._io.column import Column
from conic_cds._io.grid import Cell
from conic_cds._model.columns import DictionaryColumn
from conic_cds._types import Floats, Mark
from conic_cds.errors import InputError

MULTIPLES = {"k": 1e3, "m": 1e6, "mm": 1e6, "mn": 1e6, "bn": 1e9}
_CODES = (
    "AUD BRL CAD CHF CNH CNY CZK DKK EUR GBP HKD HUF IDR INR JPY KRW MXN MYR NOK NZD PLN RUB SEK "
    "SGD THB TRY TWD USD ZAR"
)
CURRENCIES = frozenset(_CODES.split())
"""Those that are known by their code alone, with no header to say that it is one."""
SIGNS = {"US$": "USD", "$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY"}
SHOWN_IN = ("shown in thousands", "shown in millions", "shown in billions")
"""What follows a workbook's number, in brackets, if its format divides it."""
SIGN = re.compile("|".join(map(re.escape, SIGNS)))
_SHOWN_IN = {f"({squeeze(it)})": 1e3 ** (at + 1) for at, it in enumerate(SHOWN_IN)}
_WITH_MULTIPLE = re.compile(rf"(.*\d)({'|'.join(map(re.escape, MULTIPLES | _SHOWN_IN))})(\)?)")
_DOLLARS = ("USD", "AUD", "CAD", "HKD", "NZD", "SGD", "TWD")


def _has_currency(cell: Cell) -> bool:
    match = isinstance(cell, str) and re.fullmatch(r"([A-Z]{3}) ?-?\d.*|-?\d.*?([A-Z]{3})", cell)
    return bool(match and (match[1] or match[2]) in CURRENCIES)


def _parts(cell: Cell) -> tuple[Cell, str]:
    """The number without any currency sign, and its multiple."""
    if not isinstance(cell, str):
        return cell, ""
    match = _WITH_MULTIPLE.fullmatch(text := squeeze(SIGN.sub("", cell, count=1)))
    return (match[1] + match[3], match[2]) if match else (text, "")


def is_notional(cell: Cell) -> bool:
    return is_number(_parts(cell)[0]) or _has_currency(cell)


def parse_notional(cell: Cell, mark: Mark | None = ".", multiple: float = 1.0) -> float:
    """An amount such as `$10,000,000`, `1e7` or `10mm`. `multiple` is that of a bare number."""
    if _has_currency(cell):
        raise InputError(f"{cell!r:.40} holds a currency; give that a column of its own")
    number, own = _parts(cell)
    value, divisor = parse_number(number, mark) if is_number(number) else (math.nan, 0.0)
    if divisor or math.isnan(value):
        raise InputError(f"{cell!r:.40} is not an amount; write one like 10000000 or 10mm")
    # A header's multiple is that of the number as it is shown.
    if own in _SHOWN_IN:
        return value if multiple == 1 else value * (multiple / _SHOWN_IN[own])
    return value * MULTIPLES.get(own, multiple)


def read_amounts(column: Column, mark: Mark | None, multiple: float) -> Floats:
    values = plain_numbers(column, mark)
    if values is None or np.isnan(values).any():
        parsed = column.parse(lambda cell: parse_notional(cell, mark, multiple))
        return np.array(parsed)[column.codes]
    with np.errstate(over="ignore"):
        return (multiple * values)[column.codes]


def with_signs(currency: DictionaryColumn, amounts: Column) -> DictionaryColumn:
    """Each record's currency, or else that of its amount's sign. `$` alone tells nothing."""
    if not (signs := {*SIGN.findall(amounts.text)}):
        return currency
    own = amounts.texts(lambda cell: SIGNS[it[0]] if (it := SIGN.search(str(cell))) else "")
    for code in filter(None, own.values):
        allowed = ("", *{"USD": _DOLLARS, "JPY": ("JPY", "CNY", "CNH")}.get(code, (code,)))
        if (is_other := own.where(code.__eq__) & ~currency.where(allowed.__contains__)).any():
            index = int(is_other.argmax())
            cause = f"its sign is not that of its currency, {currency[index]}"
            raise amounts.error(index, f"{cause}; give each amount in its own currency")
    return currency if signs == {"$"} else currency.filled_from(own)
