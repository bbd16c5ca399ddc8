"""A trade's optional terms, as people write them."""

import re

import numpy as np

from conic_cds._io.cells import units
from conic_cds._io.cells.amounts import is_notional, parse_amount
from conic_cds._io.cells.numbers import is_blank, is_number, parse_number
from conic_cds._io.column import Column
from conic_cds._io.grid import Cell, text_of
from conic_cds._io.kinds.quotes.read import read_terms
from conic_cds._io.kinds.trades.options import TradeOptions
from conic_cds._io.kinds.trades.terms import CURRENT, columns_of
from conic_cds._io.layout.conventions import choice, parse_flag, parse_frequency
from conic_cds._io.layout.records import Records
from conic_cds._io.layout.roles import letters, words
from conic_cds._io.layout.scales import multiple_in, scale_of
from conic_cds._io.notes import Notes
from conic_cds._model.columns import Columns
from conic_cds._types import Floats, Mark, Mask
from conic_cds.errors import InputError

_DAY_COUNTS = {
    "ACT/360": "a(ct(ual)?)?360",
    "ACT/365F": "a(ct(ual)?)?365(f|fixed)?",
    "ACT/ACT": "a(ct(ual)?)?a(ct(ual)?)?(isda)?",
    "30/360": "30360(bondbasis|isda)?|bondbasis",
    "30E/360": "30e360(eurobondbasis)?|eurobondbasis",
}
_STUBS = {
    "": "no",
    **{
        f"{length}_{end}": f"{length}({names})|({names}){length}|{end[0]}{length[0]}"
        for length in ("short", "long")
        for end, names in (("front", "front|first|initial"), ("back", "back|last|final"))
    },
}


def _pays_accrued(cell: Cell) -> bool:
    """Strata writes `AccruedPremium` or `None`."""
    said = letters(text_of(cell))
    return said != "none" and (is_blank(cell) or said.startswith("accrued") or parse_flag(cell))


def _factor_divisor(bare: Floats, _shown: set[float]) -> float:
    """No index has lost 98 in a hundred of its names."""
    return 100.0 if bare.max() > 2 and not ((bare > 0) & (bare <= 2)).any() else 1.0


def _factors(column: Column, is_over: Mask, mark: Mark | None, notes: Notes) -> Floats:
    factors = units.by_convention(column, mark, _factor_divisor, notes)
    factors[is_over & (factors == 0)] = np.nan
    if (is_wrong := (factors <= 0) | (factors > 1)).any():
        index = int(is_wrong.argmax())
        raise column.error(index, f"the factor is {factors[index]:g}; give one above 0 and up to 1")
    return factors


def _amounts(column: Column, mark: Mark | None, scale: float) -> Floats:
    """NaN for a blank."""
    parsed = column.parse(lambda it: np.nan if is_blank(it) else parse_amount(it, mark, scale))
    return np.array(parsed)[column.codes]


def _upfronts(records: Records, notionals: Floats, mark: Mark | None, scale: float) -> Columns:
    """It changes no value, so a column that is not plainly money or percent is left unread."""
    for column in columns_of(records, "upfront_paid"):
        said, cells = words(column.header), [it for it in column.cells if not is_blank(it)]
        is_chosen = column is records.columns.get("upfront_paid")
        is_percent = all(is_number(it) and "%" in f"{column.header}{it}" for it in cells)
        is_money = is_chosen or re.search("paid|received|amount|fee|payment|premium", said)
        try:
            if is_percent:
                points = column.parse(lambda it: parse_number(it, mark)[0])
                paid = np.array(points)[column.codes] * notionals / 100
            elif is_money and (is_chosen or all(map(is_notional, cells))):
                paid = _amounts(column, mark, multiple_in(column.header) or scale)
            else:
                continue
        except InputError:
            if is_chosen:
                raise
            continue
        if not is_chosen:
            records.assign("upfront_paid", column)
        is_received = "received" in re.sub(r"\(.*?\)", "", column.header.lower()).split("paid")[0]
        return {"upfront_paid": 0.0 - paid if is_received else paid}
    return {}


def read_conventions(
    records: Records,
    notionals: Floats,
    is_over: Mask,
    mark: Mark | None,
    options: TradeOptions,
    notes: Notes,
) -> Columns:
    """The columns of a `TradeSet` that the file has. `notionals` have no sign."""
    columns = records.columns

    def scale(column: Column) -> float:
        return scale_of(column, column.header, records.remarks, options.scale, notes)

    found: Columns = {
        "day_count": records.texts("day_count", choice("day count", _DAY_COUNTS)),
        "stub": records.texts("stub", choice("stub", _STUBS), options.stub or ""),
    }
    if column := columns.get("frequency"):
        found["frequency"] = column.texts(
            lambda it: parse_frequency(it, columns["frequency"].header)
        )
    if any(
        letters(text_of(it)).endswith("365")
        for own in records.pick("day_count")
        for it in own.cells
    ):
        notes.info("the day count ACT/365 was read as ACT/365F")
    if column := columns.get("accrual_on_default"):
        flags = column.parse(_pays_accrued)
        found["accrual_on_default"] = np.array(flags)[column.codes]
    if column := columns.get("factor"):
        found["factor"] = _factors(column, is_over, mark, notes)
    if "recovery" in columns:
        found["recovery"] = read_terms(records, "recovery", None, mark, notes)
    if column := columns.get("current_notional"):
        found["current_notional"] = np.abs(_amounts(column, mark, scale(column)))
    elif re.search(CURRENT, words(columns["notional"].header)):
        found["current_notional"] = notionals
    if books := sorted(columns_of(records, "book"), key=lambda it: "book" not in it.header.lower()):
        if "book" not in columns:
            records.assign("book", books[0])
        found["book"] = records.texts("book", text_of)
    of_all = [it for it in records.remarks if not re.search("notional|nominal", it.text.lower())]
    try:
        money = scale_of(columns["notional"], "", of_all, None, Notes())
    except InputError:
        return found
    return found | _upfronts(records, notionals, mark, money)
