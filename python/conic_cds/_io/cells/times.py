"""When a quote was made, as a number that puts quotes in order."""

import math
import re

import numpy as np

from conic_cds._io.cells.dates import parse_date, shared_order
from conic_cds._io.column import Column
from conic_cds._io.grid import Cell, text_of
from conic_cds._types import DateOrder, Floats
from conic_cds.errors import InputError

_STAMP = re.compile(
    r"((?P<day>.+?)[t ,]+)??(?P<hour>\d\d?):(?P<minute>\d\d)(:(?P<second>\d\d([.,]\d+)?))? ?"
    r"(?P<half>[ap]m)? ?(z|utc|gmt|(?P<zone>[-+]\d\d):?(?P<zone_minute>\d\d))?",
    re.ASCII,
)
_DAY = 86_400
"""Seconds."""


def _seconds(cell: Cell, order: DateOrder | None) -> float:
    """A bare number, such as Excel's fraction of a day, stands for itself."""
    text = text_of(cell).lower()
    if re.fullmatch(r"\d+([.,]\d+)?", text, re.ASCII):
        return float(text.replace(",", "."))
    match = _STAMP.fullmatch(text[:80])
    try:
        day = match["day"] if match else text
        seconds: float = _DAY * parse_date(day, order).toordinal() if day else 0
    except InputError:
        return math.nan
    if not match:
        return seconds if day else math.nan
    hour, minute = int(match["hour"]), int(match["minute"])
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "pm" else 0)
    if zone := match["zone"]:
        hour -= int(zone)
        minute -= int(zone[0] + match["zone_minute"])
    return seconds + 3600 * hour + 60 * minute + float((match["second"] or "0").replace(",", "."))


def read_times(column: Column, order: DateOrder | None) -> Floats:
    """Each record's, or NaN. So is a time of day among stamps with dates, as it has no place."""
    order = order or shared_order([column])
    times = np.array([_seconds(cell, order) for cell in column.cells], float)
    if (times > 2 * _DAY).any():
        times[times <= 2 * _DAY] = np.nan
    by_record: Floats = times[column.codes]
    return by_record
