"""A bond's terms as people write them, in a file of bonds or of trades."""

import functools
import re
from collections.abc import Sequence

import numpy as np

from conic_cds._io.cells import units
from conic_cds._io.cells.dates import is_date
from conic_cds._io.cells.numbers import DIVISORS, is_blank, is_missing
from conic_cds._io.column import Column
from conic_cds._io.grid import Cell, text_of
from conic_cds._io.layout.conventions import NO, YES, choice, parse_frequency
from conic_cds._io.layout.records import Records
from conic_cds._io.layout.roles import letters, words
from conic_cds._io.notes import Notes
from conic_cds._model.columns import DictionaryColumn
from conic_cds._types import Floats, Mark, Mask, Unit

TO_MATURITY = "it is callable, and is valued to maturity"
_NOT_VALUED = {
    "floating": r"\b(float\w*|flt|frns?|var(iable)?|fix(ed)? to|reset\w*|margin over|hybrid)\b"
    r"|\b(sofr|libor|euribor|sonia)\b|^v$",
    "convertible": r"\b(convertibles?|conv|cv|exchangeable|coco)\b",
    "perpetual": r"\b(perp(etuals?)?|at1|undated)\b",
    "stepped or paid in kind": r"\b(step\w*|pik|pay in kind|toggle)\b",
    "amortising": r"\b(sink\w*|amorti\w+|abs|[cr]?mbs|cmo|clo|pass thr\w+)\b",
    "inflation-linked": r"\b(inflation|tips|linkers?|index linked)\b",
    "no clean price": r"^(dirty|full|gross|yield)( price)?$",
    "defaulted": r"\bdefaulted\b",
    "cash": r"\b(cash|money market)\b(?! (pay|bond))",
    "another product": r"\b(futures?|forwards?|swaps?|cds|equity|funds?|etf|options?|fx|repo|pfd)\b"
    r"|\bloans?\b(?! (stock|note|participation))|\b(common|preferred) (stock|shares?)\b",
}
"""For the words of a cell that gives a kind."""
_IN_NAMES = {
    "floating": r" (frn|flt|float \d+|v\d+( \d+){3,})\b|^frn |\bfloat(er|ing rate)\b| var( \d|$)",
    "convertible": r"\bconvertible\b| conv \d",
    "perpetual": r"\bperp\b|\d perpetual\b",
    "stepped or paid in kind": r" (pik|step (up|down|cpn|coupon))\b",
    "inflation-linked": r"\b(index|inflation) (linked|indexed)\b|^(tii|ukti) \d|^treasury cpi\b",
    "cash": r"^(\w{3} )?cash( collateral.*)?$",
}
"""A name may hold any word, so fewer count there."""
_DESCRIPTION = re.compile(r"((security|bond|instrument|issue) )?(name|des(c(ription)?)?)|security")
_WHOLE = re.compile(r"(1|100)([.,]0+)? ?%?")
_NO_COUPONS = re.compile("0|z|zero(coupon)?|(at)?maturity|once")
_ACT = "a(ct(ual)?)?"
_DAY_COUNTS = {
    "30/360 US": "(isda|us)?30u?360(us|nasd|sia|bondbasis|isda)?|bondbasis",
    "30E/360": "30e360(eurobondbasis|icma|isma)?|(isma|icma)30360|30360(icma|isma)|eurobondbasis",
    "ACT/ACT ICMA": f"(isma|icma)?{_ACT}{_ACT}(icma|isma|bond)?",
    "ACT/ACT ISDA": f"{_ACT}{_ACT}isda|isda{_ACT}{_ACT}",
    "ACT/360": f"{_ACT}360",
    "ACT/365F": f"{_ACT}365(f|fixed)?",
}
parse_day_count = choice("day count", _DAY_COUNTS)


def whole_text(cell: Cell) -> str:
    """A column with a gap is written as 2.0 by pandas."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text_of(cell))


def _said(cell: Cell, header: str) -> str:
    """A flag or a date stands for its header, as under `Callable` or `Call date`."""
    text = "" if is_blank(cell) else words(whole_text(cell))
    if text in NO:
        return ""
    return words(header) if text in (*YES, "x") or (text and is_date(cell)) else text


def kind_in(text: str, patterns: dict[str, str] = _NOT_VALUED) -> str:
    said = re.sub(r"\b(non ?|not? |no(?=call))\w+", "non", words(text))
    return next((name for name, it in patterns.items() if re.search(it, said)), "")


def _first_kind(
    column: Column, patterns: dict[str, str], is_flag: bool = False
) -> DictionaryColumn:
    return column.texts(
        lambda it: kind_in(_said(it, column.header) if is_flag else text_of(it), patterns)
    )


def _pays_once(records: Records) -> DictionaryColumn:
    """A coupon, with a frequency that says that there is none before the maturity."""
    once = records.texts("frequency", lambda it: "yes" * _has_no_coupons(it)).where(bool)
    pays = records.texts("coupon", lambda it: re.sub("[^1-9]", "", text_of(it))).where(bool)
    return DictionaryColumn((once & pays).astype(np.int64), ["", "interest at maturity"])


def _has_no_coupons(frequency: Cell) -> bool:
    return bool(_NO_COUPONS.fullmatch(letters(whole_text(frequency))))


def _kind_of_factor(cell: Cell) -> str:
    return "" if is_missing(cell) or _WHOLE.fullmatch(text_of(cell)) else "amortising"


def kinds_not_valued(records: Records, kinds: Sequence[Column]) -> DictionaryColumn:
    """What each row is, if that is no bond with a fixed coupon and a maturity."""
    found = [_first_kind(it, _NOT_VALUED, is_flag=True) for it in kinds]
    found += [_first_kind(it, _NOT_VALUED) for it in records.pick("coupon", "maturity")]
    described = (it for it in records.others if _DESCRIPTION.fullmatch(words(it.header)))
    found += [_first_kind(it, _IN_NAMES) for it in (*records.pick("name", "bond"), *described)]
    found += [_first_kind(it, {"perpetual": r"\b(9999|2999)\b"}) for it in records.pick("maturity")]
    found += [records.texts("factor", _kind_of_factor), _pays_once(records)]
    first = DictionaryColumn.constant("", len(records))
    for column in found:
        first = first.filled_from(column)
    return first


def are_callable(records: Records, kinds: Sequence[Column]) -> Mask:
    found = (_first_kind(it, {"call": r"\bcall"}, is_flag=True).where(bool) for it in kinds)
    return functools.reduce(np.logical_or, found, np.zeros(len(records), bool))


def read_frequencies(column: Column) -> DictionaryColumn:
    """A bare number counts the coupons of a year, unless the header says months."""

    def parse(cell: Cell) -> str:
        if _has_no_coupons(cell):
            return ""
        text = whole_text(cell)
        return parse_frequency(text, column.header + " year" * (text in ("1", "12")))

    return column.texts(parse)


def read_coupons(records: Records, mark: Mark | None, unit: Unit | None, notes: Notes) -> Floats:
    """Few bonds pay 25%, and hardly a file has none that pays a quarter of a percent."""
    is_frame = any(grid.header_rows for grid, _ in records.layouts)

    def divisor(bare: Floats, _shown: set[float]) -> float | None:
        if unit:
            return DIVISORS[unit]
        if (largest := float(bare.max())) == 0.125 and not is_frame:
            return None
        if largest < 25:
            return 100.0 if largest >= 0.25 else 1.0
        paid = bare[bare > 0]
        if largest < 100:
            return 100.0 if np.median(paid) < 25 else None
        return 10_000.0 if paid.min() >= 25 else None

    return units.by_convention(records.columns["coupon"], mark, divisor, notes)


def tier_of(seniority: str) -> str:
    """Bond files and CDS files spell these differently."""
    said = words(seniority)
    if re.search(r"non ?pref|snrlac|\bsnp\b|bail ?in", said):
        return "SNP"
    if re.search(r"sub(?!sid)|junior|\bjr\b|tier|\bl?t[12]\b", said):
        return "SUB"
    if re.search(r"(?<!un)sec(ured|dom|\b)|lien", said):
        return "SEC"
    return "SNR" if re.search(r"\b(senior|sr|snr|sen\b|unsec)", said) else seniority
