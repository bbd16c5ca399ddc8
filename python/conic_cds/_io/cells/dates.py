"""Dates as people write them."""

import datetime
import re
import unicodedata
from dataclasses import replace

from conic_cds._io.cells.numbers import is_blank
from conic_cds._io.column import Column
from conic_cds._io.grid import Cell, text_of
from conic_cds._io.notes import Notes
from conic_cds._model.columns import DictionaryColumn
from conic_cds._types import DateOrder
from conic_cds.errors import InputError, ambiguous, formatted, option

_MONTHS = "january february march april may june july august september october november december"
_TIME_OF_DAY = re.compile(r"[t ,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m|z|utc|[-+]\d\d:?\d\d)?$")
_YEAR_FIRST = re.compile(r"(\d{4})(\d\d)(\d\d)|(\d{4})[-/.](\d\d?)[-/.](\d\d?)", re.ASCII)
_NUMERIC = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", re.ASCII)
_SERIAL = re.compile(r"([2-9][0-9]{4})([.,][0-9]+)?")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_TO_1904 = datetime.date(1904, 1, 1) - _EXCEL_EPOCH


def _date_text(cell: Cell) -> str:
    return _TIME_OF_DAY.sub("", unicodedata.normalize("NFKC", text_of(cell)).lower().lstrip("'"))


def _year_month_day(text: str, order: DateOrder | None) -> tuple[str, ...] | None:
    if match := _YEAR_FIRST.fullmatch(text):
        return tuple(filter(None, match.groups()))
    if match := _NUMERIC.fullmatch(text):
        first, separator, second, year = match.groups()
        # Nobody puts the month first between dots.
        is_day_first = separator == "." or int(first) == int(second)
        order = order or _order_shown(text) or ("dmy" if is_day_first else None)
        if order is None:
            cure = formatted("set {} to dmy or mdy", option("date_order"))
            raise ambiguous(f"{text!r} may have the day or the month first; " + cure)
        return (year, second, first) if order == "dmy" else (year, first, second)
    parts = re.findall(r"[a-z]+|[0-9]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    words, numbers = [it for it in parts if it.isalpha()], [it for it in parts if it.isdigit()]
    has_day_and_year = sorted(map(len, numbers)) in ([1, 2], [2, 2], [1, 4], [2, 4])
    if len(words) == 1 and len(words[0]) >= 3 and has_day_and_year:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        for month, name in enumerate(_MONTHS.split(), 1):
            if name.startswith(words[0]) and len(year) > 1:
                return year, str(month), day
    return None


def _order_shown(text: str) -> DateOrder | None:
    match = _NUMERIC.fullmatch(text)
    return match and ("dmy" if int(match[1]) > 12 else "mdy" if int(match[3]) > 12 else None)


def parse_date(cell: Cell, order: DateOrder | None = None) -> datetime.date:
    if isinstance(cell, datetime.date):
        return cell
    text = _date_text(cell)
    if serial := _SERIAL.fullmatch(text):
        return _EXCEL_EPOCH + datetime.timedelta(int(serial[1]))
    if parts := _year_month_day(text, order):
        year, month, day = map(int, parts)
        if len(parts[0]) == 2:
            year += 1900 if year >= 90 else 2000
        try:
            return datetime.date(year, month, day)
        except ValueError:
            pass
    raise InputError(f"{cell!r:.40} is not a date; write it like 2020-02-13")


def is_serial(cell: Cell) -> bool:
    """Whether it could be Excel's count of days, from 1954 on."""
    return _SERIAL.fullmatch(text_of(cell)) is not None


def is_date(cell: Cell) -> bool:
    """Whether it is written like a date. A number that Excel would take for one is not."""
    try:
        return not is_serial(cell) and bool(parse_date(cell))
    except InputError as error:
        return error.kind == "ambiguous"


def is_coupon_date(cell: Cell) -> bool:
    """Whether it is the 20th of March, June, September or December."""
    try:
        day = parse_date(cell)
    except InputError:
        return False
    return day.day == 20 and day.month % 3 == 0


def from_1904(column: Column) -> Column:
    """With dates for the serial numbers that count from 1904."""
    if not column.fields[0].counts_from_1904:
        return column
    return replace(
        column, cells=[parse_date(it) + _TO_1904 if is_serial(it) else it for it in column.cells]
    )


def column_order(column: Column, chosen: DateOrder | None, notes: Notes) -> DateOrder | None:
    """The order chosen, or the one that the column's own dates show."""
    shown = column.parse(lambda it: _order_shown(_date_text(it)) if isinstance(it, str) else None)
    if chosen is None and "dmy" in shown and "mdy" in shown:
        index = max(column.first(shown.index("dmy")), column.first(shown.index("mdy")))
        cause = "day and month have swapped places since an earlier row"
        raise column.error(index, f"{cause}; write all dates alike")
    order = chosen or next(filter(None, shown), None)
    if order and not chosen:
        notes.info(f"column {column.header!r} has the {'day' if order == 'dmy' else 'month'} first")
    return order


def shared_order(columns: list[Column]) -> DateOrder | None:
    """The one order that any of a table's columns of dates shows."""
    texts = (
        it for column in columns if "/" in column.text or "-" in column.text for it in column.cells
    )
    shown = {_order_shown(_date_text(it)) for it in texts if isinstance(it, str)} - {None}
    return shown.pop() if len(shown) == 1 else None


def read_dates(column: Column, chosen: DateOrder | None, notes: Notes) -> list[str]:
    """Each distinct cell as ISO text, which is empty for a blank."""
    order = column_order(column, chosen, notes)
    return from_1904(column).parse(
        lambda it: "" if is_blank(it) else str(parse_date(it, order)), ""
    )


def read_valuation_dates(
    column: Column, given: datetime.date | None, order: DateOrder | None, notes: Notes
) -> DictionaryColumn:
    """A date that is given fills the blanks, and must agree with the rest."""
    days, day = read_dates(column, order, notes), str(given or "")
    is_dated = any(days)
    for code, it in enumerate(days):
        if is_dated and not (it or day or code in (column.faults or ())):
            column.fail(code, "the date is blank; fill it in, or set " + option("date"))
        if it and day and it != day:
            cause = f"{it} is not the date given, {day}"
            raise column.error(column.first(code), f"{cause}; leave out " + option("date"))
    return DictionaryColumn.merged(column.codes, [it or day for it in days])
