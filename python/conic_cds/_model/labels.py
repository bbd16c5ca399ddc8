"""Labelled arrays are read by position, so their labels must not say otherwise."""

import datetime
import re
import warnings
from typing import Any

from conic_cds._core import as_tenor
from conic_cds._model.tenors import TENOR
from conic_cds.errors import InputError

_NAMED = re.compile(
    rf"[12]\d{{3}}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?<![\d.]){TENOR.pattern}(?=bid|ask|mid|[^a-z\d]|$)"
)
"""A tenor, or a date that every month has: so any standard maturity."""
_ROLL_DAYS = 97
"""A standard maturity is within a quarter of its tenor, and a few days if it is off a weekend."""


def _labels(values: Any, *axes: str) -> list[str]:
    found = (getattr(values, axis, None) for axis in axes)
    return next(([*map(str, it)] for it in found if it is not None and not callable(it)), [])


def _agrees(named: str, tenor: str, today: datetime.date | None) -> bool:
    """Each is a tenor or an ISO date. One of each can be compared only if `today` is known."""
    if ("-" in named) == ("-" in tenor):
        return named[:7] == tenor[:7] if "-" in tenor else named == as_tenor(tenor, False)
    date, length = (named, tenor) if "-" in named else (tenor, named)
    days = int(length[:-1]) * {"Y": 365.25, "M": 30.44, "W": 7, "D": 1}[length[-1]]
    return not today or abs((datetime.date.fromisoformat(date) - today).days - days) <= _ROLL_DAYS


def _named_in(label: str, today: datetime.date | None) -> frozenset[str]:
    """The tenors in a label, and its dates after today."""
    found = (as_tenor(it[0], False) if it[1] else it[0] for it in _NAMED.finditer(label.lower()))
    return frozenset(it for it in found if it and ("-" not in it or it > str(today or "")))


def _contradict(labels: list[str], tenors: list[str], today: datetime.date | None) -> bool:
    """Labels count if most name something, and not all the same, as rows of the issuer 3M do."""
    named = [_named_in(label, today) for label in labels]
    if 2 * sum(map(bool, named)) <= len(named) or len(set(named)) == 1 < len(named):
        return False
    pairs = zip(named, tenors, strict=True)
    return any(own and not any(_agrees(it, tenor, today) for it in own) for own, tenor in pairs)


def check_tenors(values: Any, name: str, tenors: list[str], today: datetime.date | None) -> None:
    """A frame's columns, or a series' index."""
    columns = _labels(values, "column_names", "columns")
    if len(labels := columns or _labels(values, "index")) != len(tenors):
        return
    problem = f"{name} is labelled {labels} but the tenors are {tenors}"
    if _contradict(labels, tenors, today):
        raise InputError(f"{problem}; reorder or select them to match")
    # Numbers may be years, months or just positions.
    numbers = [float(it) for it in columns if re.fullmatch(r"\d+(\.\d+)?", it)]
    is_count = numbers == [numbers[0] + at for at in range(len(numbers))]
    as_tenors = ([it + unit for it in labels] for unit in "ym")
    if not is_count and all(_contradict(it, tenors, today) for it in as_tenors):
        warnings.warn(f"{problem}; it was read by position", stacklevel=3)


def check_names(bid: Any, **others: Any) -> None:
    """A batch's other arguments must not have the bid's rows in another order. A count is none."""
    names = _labels(bid, "index")
    for name, values in others.items():
        own = _labels(values, "index")
        is_count = [*map(str, range(len(own)))] in (own, names)
        if own != names and sorted(own) == sorted(names) and not is_count:
            cause = f"{name} has the rows of bid in another order"
            raise InputError(f"{cause}; use {name}.loc[bid.index]")
