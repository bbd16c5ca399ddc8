"""Which rows under a header are data, and which are headings, units, totals or source lines."""

import contextlib
import datetime
import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from conic_cds._io.cells.amounts import parse_amount
from conic_cds._io.cells.dates import is_date
from conic_cds._io.cells.numbers import UNIT_WORDS, is_missing, parse_number
from conic_cds._io.cells.tenors import parse_tenor
from conic_cds._io.column import Field
from conic_cds._io.grid import Cell, Grid, text_of
from conic_cds._io.layout.headings import parse_heading
from conic_cds._io.layout.model import Layout, Schema
from conic_cds._io.layout.roles import letters, without_footnotes
from conic_cds._io.notes import Notes
from conic_cds._types import Integers, Mask
from conic_cds.errors import InputError, option, row_error

_TOTAL = re.compile(
    r"((sub|grand)?totals?|sum|(weighted|sector)?(average|avg)|mean|median|count"
    r"|(min|max)(imum)?|st(an)?d(ard)?(ev|dev|deviation)?)"
)
_TOTAL_OF = re.compile(r"(sub-?|grand )?total\b.*\b(protection|swaps?|cds|bought|sold)\b", re.I)
_SUMMARY = re.compile(r"(grand|sub)total|average|m(in|ax)imum")
"""Names that mark a total even with a date and a tenor. Total, Max and Median are companies."""
_FIGURES: dict[str, Any] = {"total": np.sum, "sum": np.sum, "mean": np.mean, "median": np.median}


def _is_key(cell: Cell) -> bool:
    """A date or a tenor, or meant as one: it starts with a digit."""
    if isinstance(cell, datetime.date):
        return True
    text = text_of(cell)
    return (text[:1].isdigit() and len(text) < 30) or bool(parse_tenor(text)) or is_date(cell)


def is_word_for_total(cell: Cell) -> bool:
    """No word for a total starts with a digit, as most cells do."""
    is_word = isinstance(cell, str) and not cell[:1].isdigit()
    return is_word and bool(_TOTAL.fullmatch(letters(str(cell))))


def _may_be_data(cell: Cell) -> bool:
    """Not a line such as `Source: Markit`, nor a sentence."""
    return ": " not in text_of(cell) and len(text_of(cell)) < 60


def _number(cell: Cell) -> float:
    """NaN for anything else, and for a number so large that a sum could overflow."""
    with contextlib.suppress(InputError):
        if abs(number := parse_number(cell)[0]) < 1e100:
            return number
    return np.nan


def _amount(cell: Cell) -> float:
    with contextlib.suppress(InputError):
        return _number(parse_amount(cell))
    return np.nan


def _any(
    grid: Grid, columns: list[int], test: Callable[[Cell], object], among: Mask | None = None
) -> Mask:
    passes = np.zeros(len(grid.rows), bool)
    for column in columns:
        if column in grid.columns:
            passes[grid.columns[column].where(test, among)] = True
    return passes


def _summing_rows(grid: Grid, names: list[int], values: list[int], is_below: Mask) -> Mask:
    """A single row called Total or Mean, whose first number is that figure of the other rows'."""
    is_named = _any(grid, names, lambda it: text_of(it).lower() in _FIGURES)
    sums = np.zeros(len(grid.rows), bool)
    cells = next((grid.columns[it] for it in values if it in grid.columns), None)
    if cells is None or not is_named.any():
        return sums
    numbers = np.full(len(grid.rows), np.nan)
    numbers[cells.at] = np.array([*map(_number, cells.values)])[cells.codes]
    others = numbers[is_below & ~is_named & ~np.isnan(numbers)]
    named = np.flatnonzero(is_named).tolist()
    name_of = {it: text_of(grid.columns[names[0]].cell(it)).lower() for it in named}
    counts = Counter(name_of.values())
    for row, name in name_of.items():
        if counts[name] == 1 and len({*others}) > 1:
            # A total is often rounded, but a company's quote is seldom this close.
            sums[row] = math.isclose(numbers[row], _FIGURES[name](others), rel_tol=1e-3)
    return sums


def _subtotals(grid: Grid, column: int, is_bare: Mask, is_full: Mask) -> Mask:
    """Bare rows whose amount is the sum of the full ones just above them, whatever their label."""
    sums, cells = np.zeros(len(grid.rows), bool), grid.columns.get(column)
    if cells is None or not is_bare[cells.at].any():
        return sums
    amounts = np.full(len(grid.rows), np.nan)
    amounts[cells.at] = np.array([*map(_amount, cells.values)])[cells.codes]
    for row in np.flatnonzero(is_bare & ~np.isnan(amounts))[:1000].tolist():
        above = np.nan_to_num(amounts[:row][is_full[:row]])
        sums[row] = np.isclose(np.cumsum(above[::-1]), amounts[row], rtol=1e-4).any()
    return sums


def _check_widths(grid: Grid, layout: Layout, is_data: Mask) -> None:
    """In text, a cell beyond the header is a separator that was not meant as one."""
    if grid.widths is not None and layout.header_rows:
        width = int(grid.widths[layout.header_rows].max())
        beyond = _any(grid, [it for it in grid.columns if it >= width], bool, is_data)
        if beyond.any():
            row = int(beyond.argmax())
            cause = f"has {grid.widths[row]} cells but the header has {width}"
            cure = "put quotes around a cell that holds the separator"
            raise row_error(grid.rows[row], f"{cause}; {cure}")


def _another_table(grid: Grid, row: int, text: str, field: Field) -> InputError:
    cause = f"starts another table, with {text!r:.40} under {field.header!r}"
    return row_error(grid.rows[row], f"{cause}; read each with " + option("cell_range"))


def _with_words(grid: Grid, layout: Layout, row: int) -> Layout:
    """Take in a row that has words in place of numbers: units, or the header again."""
    fields = []
    for field in layout.fields:
        text = text_of(grid.columns[field.column].cell(row)) if field.column in grid.columns else ""
        own = [letters(text_of(grid.top[it].get(field.column, ""))) for it in layout.header_rows]
        unit = UNIT_WORDS.get(letters(text).removeprefix("in"))
        is_other = parse_heading(text) and letters(text) not in own and not is_date(text)
        if is_other or (unit and field.unit not in (None, unit)):
            raise _another_table(grid, row, text, field)
        fields.append(field._replace(unit=unit or field.unit))
    return replace(layout, fields=fields)


def _spelling(header: str) -> str:
    return letters(without_footnotes(header))


def _refuse_other_headers(grid: Grid, layout: Layout, schema: Schema, rows: Integers) -> None:
    """Under a header that differs from the first, the columns may hold other things."""
    for row in rows[:1000].tolist():
        texts = {at: text_of(it.cell(row)) for at, it in grid.columns.items()}
        for field in layout.fields if schema.is_header([*texts.values()]) else ():
            text = texts.get(field.column, "")
            own = [text_of(grid.top[it].get(field.column, "")) for it in layout.header_rows]
            if _spelling(text) not in map(_spelling, ["", field.header, *own]):
                raise _another_table(grid, row, text, field)


def _refuse_sections(grid: Grid, is_heading: Mask, is_data: Mask) -> None:
    """With no name column, a heading between quotes may be a name, and two names would merge."""
    data = np.flatnonzero(is_data)
    for row in np.flatnonzero(is_heading[: data[-1]])[:1000]:
        text = "".join(text_of(it.cell(row)) for it in grid.columns.values())
        is_key = _is_key(text) and not re.fullmatch(r"\d+\w? [^\W\d]{2,}\D*", text)
        if row > data[0] and not (is_key or parse_tenor(text) or "protection" in text.lower()):
            cause = f"has the heading {text!r:.40} amid the data; "
            cure = "put names in a name column, or read one section with " + option("cell_range")
            raise row_error(grid.rows[row], cause + cure)


def data_rows(grid: Grid, layout: Layout, schema: Schema, notes: Notes) -> tuple[Mask, Layout]:
    """The rows to read, and the layout with any units that a row among them gave."""

    def columns(*roles: str) -> list[int]:
        return [it.column for it in layout.fields if it.role in roles]

    keys, values = columns("date", "tenor", "maturity"), columns(*schema.values)
    filled = grid.filled()
    is_below = (np.arange(len(grid.rows)) >= layout.header_rows.stop) & (filled > 0)
    is_total = _any(grid, columns("name"), lambda it: _SUMMARY.fullmatch(letters(text_of(it))))
    # A row with no date and no tenor is data only if it has a number and no word for a total.
    is_keyless = is_below & ~(_any(grid, keys, _is_key) if keys else _any(grid, values, is_missing))
    if keys:
        is_total |= _any(grid, keys, is_word_for_total)
        is_total |= _any(grid, [*grid.columns], is_word_for_total, is_keyless)
        is_total |= _any(grid, [*grid.columns], lambda it: _TOTAL_OF.match(str(it)), is_keyless)
    if keys and (coupons := columns("coupon")) and "notional" in schema.values:
        is_bare = is_keyless & ~_any(grid, coupons, bool, is_keyless)
        is_total |= _subtotals(grid, values[0], is_bare, is_below & ~is_keyless)
    is_total = is_below & (is_total | _summing_rows(grid, columns("name"), values, is_below))
    is_lone = is_below & (filled == 1)
    if schema.required_role:
        is_kept = _any(grid, columns(schema.required_role), _may_be_data, is_lone & ~is_total)
        is_kept &= ~is_keyless | (schema.required_role == "name")
        is_lone, is_keyless = is_lone & ~is_kept, is_keyless & ~is_kept
    has_number = _any(grid, values, schema.is_value, is_keyless | is_lone)
    has_words = _any(grid, values, lambda it: not is_missing(it), is_keyless & ~has_number)
    if not keys:
        # A name beside a word that is no unit or header has a bad quote.
        has_words &= _any(grid, values, lambda it: parse_heading(text_of(it), True), has_words)
        is_keyless = has_words
    is_remark = (is_keyless | is_lone) & ~has_number
    for row in np.flatnonzero(has_words & ~is_lone)[:1000].tolist():
        layout = _with_words(grid, layout, row)

    notes.skipped(grid.rows[is_remark].tolist(), "rows with no number, such as headings and units")
    notes.skipped(grid.rows[is_total & ~is_remark].tolist(), "totals")
    is_data = is_below & ~is_remark & ~is_total
    if not is_data.any():
        raise InputError("it has a header but no rows with a number")
    _check_widths(grid, layout, is_data)
    is_amid_data = (is_remark & ~is_lone)[: np.flatnonzero(is_data)[-1]]
    _refuse_other_headers(grid, layout, schema, np.flatnonzero(is_amid_data))
    if "name" in schema.roles and not layout.has("name"):
        _refuse_sections(grid, is_remark & is_lone, is_data)
    is_other = ~is_data & (filled > 0)
    is_other[layout.header_rows] = False
    return is_data, replace(layout, remark_rows=np.flatnonzero(is_other).tolist())
