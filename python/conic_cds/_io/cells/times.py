"""When a quote was made, as a number that puts quotes in order."""

import math
import re

import numpy as np

from conic_cds._io.cells.dates import parse_date, shared_order
from conic_cds._io.column import Column
from conic_cds._io.grid import Cell, text_of
from conic_cds._model.columns import DictionaryColumn
from conic_cds._types import DateOrder, Floats
from conic_cds.errors import InputError

_STAMP = re.compile(
    r"((?P<day>.+?)[-t ,]+)??(?P<hour>[01]?\d|2[0-4])"
    r"([:h](?P<minute>[0-5]\d)(:(?P<second>\d\d([.,]\d+)?))?|(?= ?[ap]\.?m)) ?"
    r"((?P<half>[ap])\.?m\.?)? ?"
    r"((z|utc|gmt)?(?P<offset>[-+]\d\d):?(?P<offset_minute>\d\d)?|(?P<zone>[a-z][a-z/_]*))?",
    re.ASCII,
)
DAY = 86_400
"""Seconds."""
DATED = "dated"
"""How the clock of a time with a date starts. It counts seconds, from the date's ordinal 0."""
_UNKNOWN = math.nan, ""


def _time(cell: Cell, order: DateOrder | None) -> tuple[float, str]:
    """A time and its clock. A bare number, such as Excel's fraction of a day, stands for itself."""
    text = text_of(cell).lower()
    if re.fullmatch(r"\d+([.,]\d+)?", text, re.ASCII):
        return float(text.replace(",", ".")), "number"
    # 10.04.10 may be a date or a time of day.
    if not text or re.fullmatch(r"\d\d?\.\d\d\.\d\d", text):
        return _UNKNOWN
    match = _STAMP.fullmatch(text[:80])
    day = match["day"] if match else text
    try:
        midnight = DAY * parse_date(day, order).toordinal() if day else 0
    except InputError:
        return _UNKNOWN
    if not match:
        return midnight, DATED
    hour, minute, zone = int(match["hour"]), int(match["minute"] or 0), match["zone"] or ""
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    if offset := match["offset"]:
        hour -= int(offset)
        minute -= int(offset[0] + (match["offset_minute"] or "0"))
    if offset or zone in ("z", "gmt"):
        zone = "utc"
    second = float((match["second"] or "0").replace(",", "."))
    clock = f"{DATED if day else 'daily'} {zone}".strip()
    return midnight + 3600 * hour + 60 * minute + second, clock


def read_times(column: Column, order: DateOrder | None) -> tuple[Floats, DictionaryColumn]:
    """Each record's time, or NaN, and its clock. Only times of one clock can be compared: 9:00 has
    no place among stamps with dates, nor 9:00 ET beside 9:00 CET."""
    order = order or shared_order([column])
    times, clocks = zip(*(_time(cell, order) for cell in column.cells), strict=True)
    return np.array(times, float)[column.codes], DictionaryColumn.merged(column.codes, [*clocks])
