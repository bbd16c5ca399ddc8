"""The bonds among a file's trades."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from conic_cds._io.cells.amounts import read_amounts
from conic_cds._io.cells.dates import is_date
from conic_cds._io.cells.numbers import decimal_mark, is_blank, is_error, is_number
from conic_cds._io.column import Column
from conic_cds._io.grid import Cell, text_of
from conic_cds._io.kinds.bonds import terms
from conic_cds._io.kinds.bonds.layout import KIND, rank_as
from conic_cds._io.kinds.trades.options import TradeOptions
from conic_cds._io.kinds.trades.sides import speaks_of_sides
from conic_cds._io.kinds.trades.terms import columns_of
from conic_cds._io.layout.records import Records
from conic_cds._io.layout.roles import letters, words
from conic_cds._io.layout.scales import scale_of
from conic_cds._io.notes import Notes
from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds._types import Mask

NOTES = "(fixed rate|senior|corporate|medium term) notes?"
"""Other words for a bond."""
_BOND = re.compile(
    rf"\b(bonds?|{NOTES})\b"
    r"(?! (future|forward|option|fund|etf|index|repo|trs))"
)
_SIDES = {"buy": "b|buy|bought|l|long|own(ed)?|held", "sell": "s|sell|sold|short", "": ""}
_TERMS = ("frequency", "day_count", "first_coupon", "termination_date", "factor", "book")


def is_bond_term(header: str) -> bool:
    return rank_as("issue_date", header) is not None or bool(KIND.fullmatch(words(header)))


def _with_terms(records: Records) -> Records:
    """A copy, in which the columns have the roles that they have for a bond."""
    found = {role: own[0] for role in _TERMS if (own := columns_of(records, role))}
    ranks = [(rank_as("issue_date", it.header), it) for it in records.others]
    starts = [it for wanted in (0, 1) for rank, it in ranks if rank == wanted]
    if starts:
        found["effective_date"] = starts[0]
    return replace(records, columns=found | records.columns, others=[*records.others])


def _kind_columns(records: Records) -> list[Column]:
    columns = (*records.columns.values(), *records.others)
    return [it for it in columns if KIND.fullmatch(words(it.header))]


def _side(cell: Cell) -> str:
    said = "" if is_blank(cell) else letters(text_of(cell))
    return next((name for name, it in _SIDES.items() if re.fullmatch(it, said)), "?")


def _sides(records: Records) -> DictionaryColumn:
    """`?` where the columns differ, or say nothing of a bond, as with `protection`."""
    alike = (it for it in records.others if speaks_of_sides(it.header))
    columns = [it.texts(_side) for it in (*records.pick("side"), *alike)]
    said = [{*it} - {""} for it in zip(*columns, [""] * len(records), strict=True)]
    return DictionaryColumn.of(["?" if len(it) > 1 else "".join(it) for it in said])


def _holds(records: Records, role: str, test: Callable[[Cell], object]) -> Mask:
    return records.texts(role, lambda it: "yes" * bool(test(it))).where(bool)


def valued_bonds(records: Records, products: DictionaryColumn) -> Mask:
    """The bonds that have a maturity date, a fixed coupon, a frequency, a size and a plain side."""
    if not (is_bond := products.where(lambda it: bool(_BOND.search(words(it))))).any():
        return is_bond
    own = _with_terms(records)
    is_plain = ~terms.kinds_not_valued(own, _kind_columns(own)).where(bool)
    is_plain &= ~products.where(lambda it: bool(terms.kind_in(it)))
    is_plain &= ~_holds(own, "factor", is_error)
    has_terms = _holds(own, "maturity", is_date) & _holds(own, "coupon", is_number)
    pays_nothing = _holds(own, "coupon", lambda it: not re.search("[1-9]", text_of(it)))
    has_terms &= _holds(own, "frequency", lambda it: not is_blank(it)) | pays_nothing
    has_size = _holds(own, "notional", lambda it: not is_blank(it))
    is_valued: Mask = is_bond & is_plain & has_terms & has_size & _sides(own).where("?".__ne__)
    return is_valued


def read_bond_values(records: Records, options: TradeOptions, notes: Notes) -> Columns:
    """Those of a `TradeSet`. A buyer owns the bond, whatever the CDS's sides are of."""
    records.columns.update(_with_terms(records).columns)
    column = records.columns["notional"]
    mark = decimal_mark(records.delimiter, records.pick("notional", "coupon"), options.decimal)
    scale = scale_of(column, column.header, records.remarks, options.scale, notes)
    sizes, sides = read_amounts(column, mark, scale), _sides(records)
    if (is_wrong := (sizes < 0) & sides.where("buy".__eq__)).any():
        message = "a bought notional is negative; drop the sign or the side"
        raise column.error(int(is_wrong.argmax()), message)
    is_callable = terms.are_callable(records, _kind_columns(records)).astype(np.int64)
    found: Columns = {
        "product": DictionaryColumn(is_callable, ["bond", "callable bond"]).trimmed(),
        "coupon": terms.read_coupons(records, mark, options.unit, notes),
        "position": np.where(sides.where("sell".__eq__), -np.abs(sizes), sizes),
        "day_count": records.texts("day_count", terms.parse_day_count),
        "book": records.texts("book", text_of),
    }
    if frequencies := records.columns.get("frequency"):
        found["frequency"] = terms.read_frequencies(frequencies)
    return found
