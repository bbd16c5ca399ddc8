"""Labelled arrays are read by position, so their labels must not say otherwise."""

import re
import warnings
from typing import Any

from conic_cds._files.dates import TENOR, parse_tenor
from conic_cds.errors import InputError


def _labels(values: Any, *axes: str) -> list[str]:
    found = (getattr(values, axis, None) for axis in axes)
    return next(([*map(str, it)] for it in found if it is not None and not callable(it)), [])


def _differs(label: str, tenor: str, maturity: str) -> bool:
    # A maturity may have been moved off a weekend, so its month is enough.
    if month := re.search(r"\d{4}-\d\d(?=-\d\d)", label):
        return "-" in maturity and not maturity.startswith(month[0])
    named = TENOR.search(label.lower().replace("mid", ""))
    return bool(named and "-" not in tenor and parse_tenor(named[0]) != parse_tenor(tenor))


def check_tenors(values: Any, name: str, tenors: list[str], maturities: list[str]) -> None:
    """A frame's columns, or a series' index. Labels that repeat are no tenors."""
    columns = _labels(values, "column_names", "columns")
    labels = columns or _labels(values, "index")
    if not len(set(labels)) == len(labels) == len(tenors):
        return
    problem = f"{name} is labelled {labels} but the tenors are {tenors}"
    if any(map(_differs, labels, tenors, maturities)):
        raise InputError(f"{problem}; reorder or select them to match")
    numbers = [float(it) for it in columns if re.fullmatch(r"\d+(\.\d+)?", it)]
    is_count = numbers == [numbers[0] + at for at in range(len(numbers))]
    if len(numbers) == len(tenors) and not is_count:
        readings = (
            map(_differs, [it + unit for it in labels], tenors, maturities) for unit in "ym"
        )
        if all(map(any, readings)):
            warnings.warn(f"{problem}; it was read by position", stacklevel=3)


def check_names(bid: Any, **others: Any) -> None:
    """The rows of a batch's other arguments must not be the bid's in another order."""
    names = _labels(bid, "index")
    for name, values in others.items():
        if (own := _labels(values, "index")) != names and sorted(own) == sorted(names):
            raise InputError(
                f"{name} has the rows of bid in another order; use {name}.loc[bid.index]"
            )
