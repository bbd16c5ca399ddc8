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
SIGNS |= {"A$": "AUD", "C$": "CAD", "HK$": "HKD", "NZ$": "NZD", "R$": "BRL", "S$": "SGD"}
SHOWN_IN = ("shown in thousands", "shown in millions", "shown in billions")
"""What follows a workbook's number, in brackets, if its format divides it."""
SIGN = re.compile(rf"(?<![A-Z])(?:{'|'.join(map(re.escape, SIGNS))})|[$€£¥]")
CURRENCY = re.compile(rf"(?<![A-Z])(?:{'|'.join(_CODES.split())})(?![A-Za-z])|{SIGN.pattern}")
_FOOTNOTES = re.compile(r"(?<=[\d%)a-z])(\s*(\((\d\d?|[a-j])\)|[*†‡§⁰¹²³⁴-⁹⁽⁾]))+$")
_TWO_NUMBERS = re.compile(r"\d\s+\d\d?(?!\d)")
"""A space groups thousands, but in `1200 3` it parts an amount from a footnote's number."""
_SHOWN_IN = {f"({squeeze(it)})": 1e3 ** (at + 1) for at, it in enumerate(SHOWN_IN)}
_WITH_MULTIPLE = re.compile(rf"(.*\d)({'|'.join(map(re.escape, MULTIPLES | _SHOWN_IN))})(\)?)")
_SHARED_SIGNS = {"$": ("USD", "AUD", "CAD", "HKD", "NZD", "SGD", "TWD"), "¥": ("JPY", "CNY", "CNH")}


def unmarked(cell: Cell) -> Cell:
    """Without footnote marks, of which the one in `1200²` would pass for a digit."""
    return _FOOTNOTES.sub("", cell) if isinstance(cell, str) and len(cell) < 100 else cell


def _without_currency(cell: Cell) -> Cell:
    return CURRENCY.sub("", cell, count=1) if isinstance(cell, str) else cell


def _parts(cell: Cell) -> tuple[Cell, str]:
    """The number without any currency sign, and its multiple."""
    if not isinstance(cell, str):
        return cell, ""
    text = squeeze(unmarked(SIGN.sub("", cell, count=1)))
    match = _WITH_MULTIPLE.fullmatch(text)
    return (match[1] + match[3], match[2]) if match else (text, "")


def is_scale(cell: Cell) -> bool:
    """`(000)` and `$000` are written like numbers."""
    return isinstance(cell, str) and re.fullmatch(r"\(?\W?000(,000)*\)?", cell) is not None


def is_notional(cell: Cell) -> bool:
    return is_number(_parts(_without_currency(cell))[0]) and not is_scale(cell)


def parse_notional(cell: Cell, mark: Mark | None = ".", multiple: float = 1.0) -> float:
    """An amount such as `$10,000,000`, `1e7` or `10mm`. `multiple` is that of a bare number."""
    number, own = _parts(cell)
    value, divisor = parse_number(number, mark) if is_number(number) else (math.nan, 0.0)
    if divisor or math.isnan(value) or _TWO_NUMBERS.search(str(cell)):
        raise InputError(f"{cell!r:.40} is not an amount; write one like 10000000 or 10mm")
    # A header's multiple is that of the number as it is shown.
    if own in _SHOWN_IN:
        return value if multiple == 1 else value * (multiple / _SHOWN_IN[own])
    return value * MULTIPLES.get(own, multiple)


def parse_amount(cell: Cell, mark: Mark | None = ".", multiple: float = 1.0) -> float:
    """A cell may also hold a currency's code, which `with_signs` reads."""
    return parse_notional(_without_currency(cell) if is_notional(cell) else cell, mark, multiple)


def read_amounts(column: Column, mark: Mark | None, multiple: float) -> Floats:
    values = plain_numbers(column, mark)
    if values is None or np.isnan(values).any():
        parsed = column.parse(lambda cell: parse_amount(cell, mark, multiple))
        return np.array(parsed)[column.codes]
    with np.errstate(over="ignore"):
        return (multiple * values)[column.codes]


def _currency_in(cell: Cell) -> str:
    """The sign or the code as it is written."""
    return found[0] if (found := CURRENCY.search(str(cell))) else ""


def with_signs(currency: DictionaryColumn, amounts: Column) -> DictionaryColumn:
    """Each record's currency, or else its amount's sign or code. `$` alone tells nothing."""
    if re.fullmatch(r"[-\d.,\n]*", amounts.text) or not CURRENCY.search(amounts.text):
        return currency
    own = amounts.texts(_currency_in)
    signs = {*own.values} - {""}
    for sign in sorted(signs):
        allowed = ("", *_SHARED_SIGNS.get(sign, [SIGNS.get(sign, sign)]))
        if (is_other := own.where(sign.__eq__) & ~currency.where(allowed.__contains__)).any():
            index = int(is_other.argmax())
            cause = f"its sign is not that of its currency, {currency[index]}"
            raise amounts.error(index, f"{cause}; give each amount in its own currency")
    codes = DictionaryColumn.merged(own.codes, [SIGNS.get(it, it) for it in own.values])
    return currency if signs == {"$"} else currency.filled_from(codes)
