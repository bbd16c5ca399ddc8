"""Each trade's coupon: which column holds it, and in what unit."""

import re
from dataclasses import replace

import numpy as np

from conic_cds._io.cells.amounts import unmarked
from conic_cds._io.cells.numbers import UNIT_WORDS, is_blank, is_number
from conic_cds._io.cells.units import STANDARD_COUPONS
from conic_cds._io.column import Column
from conic_cds._io.grid import Cell, text_of
from conic_cds._io.kinds.quotes.read import read_terms
from conic_cds._io.kinds.trades.options import TradeOptions
from conic_cds._io.layout.likeness import look_alikes
from conic_cds._io.layout.records import Records
from conic_cds._io.layout.roles import letters, words
from conic_cds._io.notes import Notes
from conic_cds._types import Floats, Mark
from conic_cds.errors import InputError, ambiguous, column_option, option, row_error

_PAYMENT = re.compile(r"(periodic|fixed) (premium|payment)|^payments? (received|paid|made) by")
_UNIT = re.compile(r"%|(?<![a-z])(?:bps?|percent|basis points)\b", re.IGNORECASE)
_UNIT_IN_TITLE = re.compile(
    r"\b(?:coupon|fixed rate)s?(?: are)?(?: in|:| \() ?(%|percent|bps?|basis points)"
)
_WITH_FREQUENCY = re.compile(
    r"(.*(?:%|bps?)\)?)[\s(—–-]*(?:pa(?:ys|id) )?([mqsa]|monthly|quarterly|(?:semi-?)?annually)\)?",
    re.IGNORECASE,
)


def is_payment(header: str) -> bool:
    """Funds call the coupon so, but such a column may also hold money."""
    return _PAYMENT.search(words(header)) is not None


def _find_payment(records: Records, notes: Notes) -> None:
    """Only a unit shows that it holds rates."""
    alike = (it for it in records.others if is_payment(it.header))
    if len(found := [it for it in alike if _UNIT.search(f"{it.header} {it.text}")]) == 1:
        notes.warn(f"column {found[0].header!r} was read as the coupon")
        records.assign("coupon", found[0])


def _split(cell: Cell) -> tuple[Cell, Cell]:
    """The rate and the frequency in `1.00%(Q)` or `300 bp monthly`."""
    match = _WITH_FREQUENCY.fullmatch(text_of(bare := unmarked(cell)))
    return (match[1], match[2]) if match else (bare, "")


def _digits(cell: Cell) -> str:
    """Those that are the same in any unit."""
    return re.sub(r"\D", "", text_of(cell)).strip("0")


def _check_rivals(records: Records, column: Column) -> None:
    """Beside a fixed rate, a `Coupon` may be that of the reference bond."""
    unread = [it for _, layout in records.layouts for it in layout.unread]
    rates = [it for it in unread if words(it.text).endswith("rate") or "fixed" in words(it.text)]
    rivals = look_alikes(rates, "coupon")
    # Beside standard coupons, it is the spread that a trade was done at.
    if {*map(_digits, column.cells)} - {"", *map(_digits, STANDARD_COUPONS)}:
        rivals += [it for it in unread if re.match("(deal|contract) spread", words(it.text))]
    for rival in rivals:
        if {_digits(it) for it in rival.sample if is_number(it)} - {*map(_digits, column.cells)}:
            cause = f"columns {column.header!r} and {rival.text!r} differ, and each may be the "
            cure = "pick one with " + column_option("coupon", rival.text)
            raise ambiguous(f"{cause}coupon; " + cure)


def find_coupons(records: Records, options: TradeOptions, notes: Notes) -> None:
    """Leaves bare rates in the coupons' column, and what followed them in the frequencies'."""
    if "coupon" not in records.columns and options.coupon is None:
        _find_payment(records, notes)
    if not (column := records.columns.get("coupon")):
        return
    if re.search(r"[^-\d.,%\n]", column.text):
        rates, frequencies = map(list, zip(*map(_split, column.cells), strict=True))
        column = records.columns["coupon"] = replace(column, cells=rates)
        if not all(map(is_blank, frequencies)):
            records.columns.setdefault("frequency", replace(column, cells=frequencies))
    if "coupon" not in options.columns:
        _check_rivals(records, column)


def _with_unit(column: Column, records: Records, options: TradeOptions) -> Column:
    """Bare coupons are in the header's unit, else the caller's, else a title's."""
    titles = (_UNIT_IN_TITLE.search(it.text.lower()) for it in records.remarks)
    said = [it[1] for it in titles if it]
    said += [it.cells.get(column.fields[0].column, "") for it in records.remarks]
    said += _UNIT.findall(column.header)
    # Strata's files give rates in percent.
    said += ["%" for it in records.columns.values() if words(it.header) == "strata trade type"]
    units = {UNIT_WORDS.get(letters(it).removeprefix("in")) for it in said} - {None}
    unit = options.unit or (units.pop() if len(units) == 1 else None)
    return replace(column, fields=[it._replace(unit=it.unit or unit) for it in column.fields])


def _may_be_percent(column: Column, coupons: Floats, notes: Notes) -> bool:
    """0.09 is 9%, unless the contract is one of the old ones that paid 9 bp."""
    is_guess = not column.fields[0].unit and notes.units.get(column.header) == {"fraction"}
    sizes = np.abs(coupons)
    return is_guess and bool(((sizes > 0.05) & ~np.isin(sizes, STANDARD_COUPONS)).any())


def read_coupons(
    records: Records, mark: Mark | None, options: TradeOptions, notes: Notes
) -> Floats:
    """With their signs."""
    if column := records.columns.get("coupon"):
        column = records.columns["coupon"] = _with_unit(column, records, options)
    try:
        coupons = read_terms(records, "coupon", options.coupon, mark, notes, warns=False)
    except InputError as error:
        if error.kind != "ambiguous" or error.option:
            raise
        raise ambiguous(error.message + ", or set " + option("unit")) from None
    if column and _may_be_percent(column, coupons, notes):
        cause = f"column {column.header!r} was read as fractions, and has coupons above 5%"
        notes.warn(f"{cause}; if it is in percent, set " + option("unit", "percent"))
    if (is_missing := np.isnan(coupons)).any():
        row = records.rows[is_missing.argmax()]
        cure = "add it, or set " + option("coupon")
        if column:
            cure += "; if the row is no trade, set " + option("ignore", f"row {row}")
        else:
            cure += "; if a column holds it, set " + column_option("coupon")
        raise row_error(row, "has no coupon; " + cure, "missing")
    return coupons
