"""The unit of a number that does not show one."""

from collections.abc import Callable

import numpy as np

from conic_cds._files.headers import Field
from conic_cds._files.notes import Notes
from conic_cds._files.numbers import DIVISORS, Amounts, Mark, as_fractions, read_distinct
from conic_cds._types import Floats, Unit
from conic_cds.errors import InputError

NAMES: dict[Unit, str] = {"fraction": "fractions", "percent": "percent", "bp": "basis points"}


def check_unit(unit: Unit | None) -> None:
    if unit is not None and unit not in list(DIVISORS):
        raise InputError(f"unit {unit!r} is unknown; choose one of {', '.join(DIVISORS)}")


def guess_unit(kind: str, values: Floats) -> Unit | None:
    """The unit in which these quotes or rates are usual, if there is just one."""
    typical, largest = np.median(np.abs(values)), np.abs(values).max()
    if kind == "price":
        return "fraction" if largest < 2 else "percent" if 5 < typical < 200 else None
    if kind == "upfront":
        return "fraction" if typical < 0.05 and largest <= 1 else None
    if kind == "rate":
        return "fraction" if largest < 0.1 else "percent" if 1 < largest < 20 else None
    if typical < 0.1 and largest < 10:
        return "fraction"
    return "bp" if typical >= 15 or (typical >= 5 and largest >= 50) else None


def note_unit(notes: Notes, what: str, unit: Unit, option: str) -> None:
    text = f"{what} show no unit and were read as {NAMES[unit]}; see {option}"
    (notes.say if unit == "fraction" else notes.doubt)(text)


def ambiguous_unit(amounts: Amounts, index: int, option: str) -> InputError:
    message = f"{amounts.values[index]:g} may be a fraction, percent or basis points; set {option}"
    return amounts.column.error(index, message)


def coupon_divisors(values: Floats) -> Floats:
    """Standard coupons run from 25 to 1000 bp, so 0.01, 1 and 100 all mean 100 bp."""
    return np.select([values <= 0.2, values <= 10], [1.0, 100.0], 10_000.0)


def recovery_divisors(values: Floats) -> Floats:
    return np.where(values < 1, 1.0, 100.0)


def by_convention(
    field: Field,
    mark: Mark | None,
    convention: Callable[[Floats], Floats],
    notes: Notes,
) -> Floats:
    """Each distinct cell as a fraction: in its own unit, else the header's, else the usual one."""
    amounts = read_distinct(field.column, mark)
    unit = field.unit
    divisors = np.full_like(amounts.values, DIVISORS[unit]) if unit else convention(amounts.values)
    if unit is None:
        assumed = divisors[(amounts.divisors == 0) & ~np.isnan(amounts.values)]
        for name, divisor in DIVISORS.items():
            if divisor != 1 and divisor in assumed:
                notes.say(f"numbers in column {field.column.header!r} were read as {NAMES[name]}")
    return as_fractions(amounts.values, np.where(amounts.divisors > 0, amounts.divisors, divisors))
