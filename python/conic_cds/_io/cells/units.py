"""The unit of a number that does not show one."""

from collections.abc import Callable

import numpy as np

from conic_cds._io.cells.numbers import DIVISORS, Amounts, as_fractions, fail_errors, read_distinct
from conic_cds._io.column import Column
from conic_cds._io.notes import Notes
from conic_cds._types import Floats, Integers, Mark, Unit
from conic_cds.errors import InputError, ambiguous, option

MAX_QUOTE = 10
"""The core refuses a larger fraction."""
NAMES: dict[Unit, str] = {"fraction": "fractions", "percent": "percent", "bp": "basis points"}
_LEAST_COUPON = 0.001 - 1e-12
"""Even contracts struck at par, before 2009, seldom paid less than 10 bp."""
STANDARD_COUPONS = (0.0025, 0.005, 0.01, 0.03, 0.05, 0.075, 0.1)
Convention = Callable[[Floats, set[float]], float | None]
"""A column's one divisor, from its bare numbers and the divisors that its other cells show."""


def guess_unit(kind: str, values: Floats) -> Unit | None:
    """The unit in which these quotes or rates are usual, if there is just one."""
    # The median of two numbers near the largest float would overflow.
    sizes = np.abs(values).clip(max=1e300)
    typical, largest = np.median(sizes), sizes.max()
    if kind == "price":
        # Par is 1 or 100, and neither a default nor a high coupon moves a price into the gap.
        return "fraction" if largest < 2 else "percent" if 5 < typical < 200 else None
    if kind == "upfront":
        # From 0.05 up, both points and a distressed name's fractions are usual.
        return "fraction" if typical < 0.05 and largest <= 1 else None
    if kind == "rate":
        # No market's rates have been near −2%, so anything lower is no fraction.
        is_fraction = largest < 0.1 and values.min() >= -0.02
        return "fraction" if is_fraction else "percent" if 1 < largest < 20 else None
    # A few spreads that no fraction could be are bad cells, and fail their own curves.
    if typical < 0.1 and np.mean(sizes >= MAX_QUOTE) < 0.25:
        return "fraction"
    # From 0.1 to 15 a spread could be a fraction or a percentage, unless others are far above that.
    return "bp" if typical >= 15 or (typical >= 5 and largest >= 50) else None


def note_unit(notes: Notes, what: str, unit: Unit) -> None:
    text = f"{what} show no unit and were read as {NAMES[unit]}; see " + option("unit")
    (notes.info if unit == "fraction" else notes.warn)(text)


def record_units(notes: Notes, column: Column, cells: Integers, divisors: Floats) -> None:
    """For `inspect`: under each header, the units of these distinct cells."""
    for unit, divisor in DIVISORS.items():
        is_in_unit = np.zeros(len(column.cells), bool)
        is_in_unit[cells[divisors == divisor]] = True
        for origin in np.flatnonzero(np.bincount(column.origins[is_in_unit])):
            notes.units[column.fields[origin].header].add(unit)


def ambiguous_unit(amounts: Amounts, index: int) -> InputError:
    cause = f"{amounts.values[index]:g} may be a fraction, percent or basis points"
    return ambiguous(f"{cause}; set " + option("unit"))._at(amounts.column.place(index))


def coupon_divisors(values: Floats) -> Floats:
    """Standard coupons run from 25 to 1000 bp, so 0.01, 1 and 100 all mean 100 bp."""
    return np.select([values <= 0.2, values <= 10], [1.0, 100.0], 10_000.0)


def recovery_divisors(values: Floats) -> Floats:
    return np.where(values < 1, 1.0, 100.0)


def coupon_divisor(bare: Floats, shown: set[float]) -> float | None:
    """That of the other cells if it gives usual coupons, and else that of the largest."""
    # Zero is the same in any unit, and what no unit makes a coupon fails alone.
    if not len(sizes := np.abs(bare[(bare != 0) & (np.abs(bare) <= 10_000)])):
        return 1.0
    least, most = sizes.min(), sizes.max()
    if len(shown) == 1 and least / min(shown) >= _LEAST_COUPON and most / min(shown) <= 0.2:
        return min(shown)
    of_least, divisor = coupon_divisors(np.array([least, most])).tolist()
    # 0.15 is 15 bp as often as 15%, and 0.01 beside 100 is no hundredth of a basis point.
    is_open = 0.1 < most <= 0.2 or (of_least != divisor and least / divisor < _LEAST_COUPON)
    # A schedule has a percent sign in its first row alone, so 0.09 under 1% may be 9 bp.
    if shown == {DIVISORS["percent"]} and divisor == 1 and most >= 0.01:
        is_open |= not np.isin(sizes, STANDARD_COUPONS).all()
    return None if is_open else divisor


def recovery_divisor(bare: Floats, _shown: set[float]) -> float:
    return float(recovery_divisors(np.median(bare.clip(max=1e300))))


def by_convention(
    column: Column, mark: Mark | None, convention: Convention, notes: Notes
) -> Floats:
    """Each record as a fraction: in its own unit, else its header's, else the column's one unit."""
    fail_errors(column)
    amounts = read_distinct(column, mark)
    is_given, divisors = ~np.isnan(amounts.values), amounts.divisors.copy()
    if (is_bare := is_given & (divisors == 0)).any():
        bare = amounts.values[column.codes[is_bare[column.codes]]]
        if (divisor := convention(bare, {*divisors[divisors > 0].tolist()})) is None:
            span = " to ".join(dict.fromkeys(f"{it:g}" for it in (bare.min(), bare.max())))
            cause = f"column {column.header!r} holds {span}, which leaves its unit open"
            raise ambiguous(f"{cause}; write one in its header or its cells, as in 100bp or 1%")
        divisors[is_bare] = divisor
        for unit in (it for it in DIVISORS if DIVISORS[it] == divisor != 1):
            notes.info(f"numbers in column {column.header!r} were read as {NAMES[unit]}")
        # A recovery of 0.4 among others of 40 is more likely a fraction than 0.4%.
        if convention is recovery_divisor and divisor != 1:
            for code in np.flatnonzero(is_bare & (amounts.values > 0) & (amounts.values < 1)):
                cause = f"{amounts.values[code]:g} may be a fraction, among percentages"
                column.fail(int(code), f"{cause}; write it with %")
    record_units(notes, column, np.flatnonzero(is_given), divisors[is_given])
    return as_fractions(amounts.values, np.where(is_given, divisors, 1.0))[column.codes]
