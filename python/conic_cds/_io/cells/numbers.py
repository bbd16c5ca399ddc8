"""Numbers as people write them, with their units."""

import datetime
import math
import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from conic_cds._io.column import Column
from conic_cds._io.grid import Cell
from conic_cds._types import Floats, Mark, Unit
from conic_cds.errors import InputError, ambiguous, option

DIVISORS: dict[Unit, float] = {"fraction": 1.0, "percent": 100.0, "bp": 10_000.0}
UNIT_WORDS: dict[str, Unit] = {
    **dict.fromkeys(["basispoints", "bps", "bp"], "bp"),
    **dict.fromkeys(["%", "percent", "pct", "points", "pts"], "percent"),
    **dict.fromkeys(["fraction", "decimal"], "fraction"),
}
_MISSING = {"", "-", "--", ".", "..", "na", "n/a", "n.a.", "nan", "nat", "null", "none", "\\n"}
_ERROR = re.compile(r"#(n/?a|div/0|ref|value|name|num|null|error|getting_data|##|\w+!).*|\$\$er:.*")
"""What Excel, Bloomberg and Datastream write in place of a value."""
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?)(?P<digits>[.,]?\d[\d.,]*)(?P<power>e[-+]?\d+)?(?P<after>-?)"
    rf"(?P<unit>{'|'.join(UNIT_WORDS)})?",
    re.ASCII,
)
_MARKED = re.compile(r"[⁰¹²³⁴-⁹]|\d\s+\d\d?(?!\d)")
"""A space groups thousands, but `1.00 2` and `58²` are no 1.002 and 582."""
_NO_NUMBER = (math.nan, 0.0)
_MINUS_SIGNS = str.maketrans("−–—‐‑", "-----", " '’\t\u200b")


def squeeze(cell: Cell) -> str:
    """Lower case, with plain digits and minus signs, and no spaces."""
    return unicodedata.normalize("NFKC", str(cell)).strip().translate(_MINUS_SIGNS).lower()


def is_error(cell: Cell) -> bool:
    return isinstance(cell, str) and _ERROR.fullmatch(squeeze(cell)) is not None


def is_blank(cell: Cell) -> bool:
    """Only here may a default stand in. An error is not blank."""
    return not isinstance(cell, datetime.date) and squeeze(cell) in _MISSING


def is_missing(cell: Cell) -> bool:
    return is_blank(cell) or is_error(cell)


def fail_errors(column: Column) -> None:
    for code, cell in enumerate(column.cells if "#" in column.text or "$" in column.text else ()):
        if is_error(cell):
            cause = f"{cell!r:.40} is an error, and no default stands in for one"
            column.fail(code, f"{cause}; mend it")


def is_number(cell: Cell) -> bool:
    """Whether it is written like a number or a pair of them, whatever its decimal mark."""
    if not isinstance(cell, str):
        return isinstance(cell, float)
    sides = squeeze(cell).replace("(", "").replace(")", "").split("/")
    return len(sides) < 3 and all(map(_NUMBER.fullmatch, sides))


def as_fractions(values: ArrayLike, divisors: ArrayLike) -> Floats:
    """The quotient, without the rounding that would tell `2.21%` from `0.0221`."""
    quotients = np.divide(values, divisors)
    with np.errstate(over="ignore", invalid="ignore"):
        decimals = np.round(quotients, 14)
        is_same = np.not_equal(divisors, 1) & (abs(decimals - quotients) <= 3e-16 * abs(quotients))
    return np.where(is_same, decimals, quotients)


def _could_group_thousands(digits: str, separator: str) -> bool:
    return re.fullmatch(rf"[1-9]\d{{0,2}}(\{separator}\d{{3}})+", digits) is not None


def _with_point(digits: str, mark: Mark | None) -> str:
    """The digits with a decimal point and no grouping. `mark` settles `1,234` and `1.234`."""
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0:
        return digits
    separator, whole = digits[last], digits[:last]
    if _could_group_thousands(digits, separator) and (separator in whole or mark != separator):
        if mark is None and separator not in whole:
            cause = f"in {digits!r} the {separator!r} may mark decimals or thousands"
            raise ambiguous(f"{cause}; set " + option("decimal"))
        return digits.replace(separator, "")
    grouping = "," if separator == "." else "."
    if _could_group_thousands(whole, grouping):
        whole = whole.replace(grouping, "")
    return f"{whole}.{digits[last + 1 :]}"


def parse_number(cell: Cell, mark: Mark | None = ".") -> tuple[float, float]:
    """The number, and what to divide it by: NaN if it is missing, and 0 if it has no unit."""
    if isinstance(cell, float) and math.isfinite(cell):
        return cell, 0.0
    text = squeeze(cell)
    if text in _MISSING or _ERROR.fullmatch(text):
        return _NO_NUMBER
    if brackets := re.fullmatch(r"\(([^-+()]+)\)(\D*)", text):
        text = f"-{brackets[1]}{brackets[2]}"
    value = math.inf
    if (match := _NUMBER.fullmatch(text)) and not (match["sign"] and match["after"]):
        digits = _with_point(match["digits"], mark)
        if digits.count(".") <= 1 and "," not in digits:
            value = float(f"{match['sign']}{match['after']}{digits}{match['power'] or ''}")
    if match and _MARKED.search(str(cell)):
        raise InputError(f"{cell!r:.40} may end in a footnote's number; write the number alone")
    if match is None or math.isinf(value):
        cure = "write one like 0.0058, 0.58% or 58bp, or N/A"
        raise InputError(f"{cell!r:.40} is not a number; {cure}")
    return value, DIVISORS[UNIT_WORDS[match["unit"]]] if match["unit"] else 0.0


def _parse_sides(cell: Cell, mark: Mark | None) -> tuple[float, ...]:
    """A bid, an ask and a mid, each with its divisor. `58/62bp` is the first two, `60` the last."""
    is_text = isinstance(cell, str) and not is_error(cell)
    sides = re.split(r"(?<![nN])/", str(cell)) if is_text else [cell]
    if len(sides) > 2:
        raise InputError(f"{cell!r:.40} is not a quote; write one like 58/62")
    if len(sides) == 1:
        return *_NO_NUMBER, *_NO_NUMBER, *parse_number(cell, mark)
    (bid, bid_unit), (ask, ask_unit) = parse_number(sides[0], mark), parse_number(sides[1], mark)
    return bid, bid_unit or ask_unit, ask, ask_unit or bid_unit, *_NO_NUMBER


def decimal_mark(delimiter: str, columns: list[Column], chosen: Mark | None) -> Mark | None:
    """The mark that the numbers themselves show, or else the one that goes with the delimiter."""
    if chosen:
        return chosen
    text = "\n".join(column.text for column in columns)

    def shows(mark: str) -> bool:
        sure = rf"\{mark}(?:\d{{1,2}}(?![\d.,])|\d{{4}}|(?<=(?<![\d.,])0.)\d|(?<=\d{{4}}.)\d)"
        return mark in text and re.search(sure, text) is not None

    has_point, has_comma = shows("."), shows(",")
    if has_point != has_comma:
        return "." if has_point else ","
    if has_point or ("." in text and delimiter == ";"):
        return None
    if delimiter == ";":
        return ","
    return "." if delimiter == "," or "," not in text else None


@dataclass(frozen=True)
class Amounts:
    """A column's numbers as written. A divisor of 0 is a unit that no cell or header shows."""

    column: Column
    values: Floats
    divisors: Floats

    def by_row(self) -> "Amounts":
        codes = self.column.codes
        return Amounts(self.column, self.values[codes], self.divisors[codes])


def plain_numbers(column: Column, mark: Mark | None) -> Floats | None:
    """The distinct cells, read at once if every one is a bare number or blank."""
    text = column.text
    if mark is None or not re.fullmatch(rf"[-+\deE\n{mark}]*", text, re.ASCII):
        return None
    cells = column.cells
    if mark == "," or "" in cells:
        cells = [it.replace(",", ".") or "nan" if isinstance(it, str) else it for it in cells]
    try:
        values = np.array(cells, dtype=np.float64)
    except (TypeError, ValueError):
        return None
    return None if np.isinf(values).any() else values


def _in_header_unit(column: Column, values: Floats, divisors: ArrayLike) -> Amounts:
    """A cell's own unit comes first."""
    of_headers = np.array([DIVISORS[it.unit] if it.unit else 0.0 for it in column.fields])
    shown = np.where(np.greater(divisors, 0), divisors, of_headers[column.origins])
    return Amounts(column, values, shown)


def read_distinct(column: Column, mark: Mark | None) -> Amounts:
    """One amount for each distinct cell, not for each row."""
    if (values := plain_numbers(column, mark)) is not None:
        return _in_header_unit(column, values, 0)
    # A workbook's percentages, like many files', all end in the sign.
    lines, filled = f"\n{column.text}\n", len(column.cells) - column.cells.count("")
    has_one_line_each = lines.count("\n") == len(column.cells) + 1
    if has_one_line_each and lines.count("%\n") == filled and "\n%" not in lines:
        bare = replace(column, cells=[*lines.replace("%\n", "\n")[1:-1].split("\n")])
        if (values := plain_numbers(bare, mark)) is not None:
            return _in_header_unit(column, values, DIVISORS["percent"])
    parsed = column.parse(lambda it: parse_number(it, mark), _NO_NUMBER)
    return _in_header_unit(column, *np.transpose(parsed))


def read_sides(column: Column, mark: Mark | None) -> dict[str, Amounts]:
    """Each record's `bid` and `ask` if its cell holds a pair, and else its `mid`."""
    if "/" not in column.text:
        return {"mid": read_distinct(column, mark).by_row()}
    blank = _parse_sides("", mark)
    parsed = column.parse(lambda cell: _parse_sides(cell, mark), blank)
    sides = zip(("bid", "ask", "mid"), np.transpose(parsed).reshape(3, 2, -1), strict=True)
    return {side: _in_header_unit(column, *it).by_row() for side, it in sides}
