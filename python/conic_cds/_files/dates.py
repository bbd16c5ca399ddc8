"""Dates and tenors as people write them."""

import datetime
import re
import unicodedata
from typing import Literal

from conic_cds._files.columns import Cell, Column, text_of
from conic_cds._files.notes import Notes, flag
from conic_cds._files.numbers import is_missing, squeeze
from conic_cds.errors import InputError

DateOrder = Literal["dmy", "mdy"]
_MONTHS = "january february march april may june july august september october november december"
_TIME_OF_DAY = re.compile(r"[t ,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m|z|utc|[-+]\d\d:?\d\d)?$")
_NUMERIC = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", re.ASCII)
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
TENOR = re.compile(
    r"(\d{1,4}(?:[.,]\d{1,4})?)[-_ ]*"
    r"(y(?:ears?|rs?)?|m(?:onths?|ths?|os?)?|w(?:eeks?|ks?)?|d(?:ays?)?)",
    re.ASCII,
)


def _date_text(cell: Cell) -> str:
    return _TIME_OF_DAY.sub("", unicodedata.normalize("NFKC", text_of(cell)).lower().lstrip("'"))


def _year_month_day(text: str, order: DateOrder | None) -> tuple[str, ...] | None:
    if match := re.fullmatch(
        r"(\d{4})(\d\d)(\d\d)|(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text, re.ASCII
    ):
        return tuple(filter(None, match.groups()))
    if match := _NUMERIC.fullmatch(text):
        first, separator, second, year = match.groups()
        # Nobody puts the month first between dots.
        order = (
            order
            or _order_shown(text)
            or ("dmy" if separator == "." or int(first) == int(second) else None)
        )
        if order is None:
            raise InputError(
                f"{text!r} may have the day or the month first; "
                f"set {flag('date-order')} to dmy or mdy"
            )
        return (year, second, first) if order == "dmy" else (year, first, second)
    parts = re.findall(r"[a-z]+|[0-9]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    words, numbers = [it for it in parts if it.isalpha()], [it for it in parts if it.isdigit()]
    if (
        len(words) == 1
        and len(words[0]) >= 3
        and sorted(map(len, numbers)) in ([1, 2], [2, 2], [1, 4], [2, 4])
    ):
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        for month, name in enumerate(_MONTHS.split(), 1):
            if name.startswith(words[0]) and len(year) > 1:
                return year, str(month), day
    return None


def _order_shown(text: str) -> DateOrder | None:
    match = _NUMERIC.fullmatch(text)
    return (
        None
        if not match
        else "dmy"
        if int(match[1]) > 12
        else "mdy"
        if int(match[3]) > 12
        else None
    )


def parse_date(cell: Cell, order: DateOrder | None = None) -> datetime.date:
    if isinstance(cell, datetime.date):
        return cell
    text = _date_text(cell)
    if serial := re.fullmatch(r"([2-9][0-9]{4})([.,][0-9]+)?", text):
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


def column_order(column: Column, chosen: DateOrder | None, notes: Notes) -> DateOrder | None:
    """The order chosen, or the one that the column's own dates show."""
    if chosen not in (None, "dmy", "mdy"):
        raise InputError(f"date_order is {chosen!r}; give dmy or mdy")
    shown = column.parse(lambda cell: _order_shown(_date_text(cell)))
    if chosen is None and "dmy" in shown and "mdy" in shown:
        index = max(column.first(shown.index("dmy")), column.first(shown.index("mdy")))
        raise column.error(
            index, "day and month have swapped places since an earlier row; write all dates alike"
        )
    order = chosen or next(filter(None, shown), None)
    if order and not chosen:
        notes.say(f"column {column.header!r} has the {'day' if order == 'dmy' else 'month'} first")
    return order


def read_dates(
    column: Column, chosen: DateOrder | None, notes: Notes
) -> list[datetime.date | None]:
    order = column_order(column, chosen, notes)
    return column.parse(lambda cell: None if is_missing(cell) else parse_date(cell, order))


def parse_tenor(text: str) -> str | None:
    """The usual spelling, such as `5Y` for `60 months`; `None` if this is no tenor."""
    text = squeeze(text)
    parts = [(float(count.replace(",", ".")), unit[0]) for count, unit in TENOR.findall(text)]
    if not parts or TENOR.sub("", text):
        return None
    if len(parts) == 1 and parts[0][1] in "wd" and parts[0][0].is_integer():
        return f"{parts[0][0]:.0f}{parts[0][1].upper()}"
    months = sum(count * {"y": 12, "m": 1}.get(unit, float("nan")) for count, unit in parts)
    if not float(months).is_integer():
        return None
    return f"{months / 12:.0f}Y" if months and months % 12 == 0 else f"{months:.0f}M"


def parse_maturity(cell: Cell, order: DateOrder | None = None, unit: str = "") -> str:
    """A tenor or an ISO date. `unit` is that of a bare number."""
    text = text_of(cell)
    if tenor := parse_tenor(text) or parse_tenor(text + unit):
        return tenor
    if not re.search(r"\d.*\d.*\d", text):
        raise InputError(f"{text!r:.40} is not a tenor or a date; write it like 5Y or 2024-12-20")
    return parse_date(cell, order).isoformat()


def read_maturities(column: Column, chosen: DateOrder | None, notes: Notes) -> list[str]:
    """A blank cell gives empty text. The header may say that bare numbers are years or months."""
    order, header = column_order(column, chosen, notes), column.header.lower()
    unit = "y" if "year" in header or "yrs" in header else "m" if "month" in header else ""
    return column.parse(lambda cell: "" if is_missing(cell) else parse_maturity(cell, order, unit))
