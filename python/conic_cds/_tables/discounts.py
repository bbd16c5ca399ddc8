"""Which discount curve each curve of quotes is calibrated on."""

import datetime
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from conic_cds._core import DiscountCurve
from conic_cds._io.keys import Key
from conic_cds._io.kinds.rates.read import Curves, by_key, describe
from conic_cds._io.notes import Notes
from conic_cds.errors import InputError, ambiguous, missing, option, unusable


def _flat_curves(rate: float, days: set[datetime.date | None]) -> Curves:
    if None in days or not days:
        message = "there is no valuation date; set " + option("date") + ", or add a date column"
        raise missing(message)
    return by_key([DiscountCurve.flat(day, rate) for day in sorted(filter(None, days))])


def _as_curves(discount: object, days: set[datetime.date | None]) -> Curves:
    if isinstance(discount, Real) and not isinstance(discount, bool):
        return _flat_curves(float(discount), days)
    values = discount.values() if isinstance(discount, Mapping) else discount
    curves: list[Any] = list(values) if isinstance(values, Iterable) else [values]
    if not curves or not all(isinstance(it, DiscountCurve) for it in curves):
        raise unusable("discount", discount, "a DiscountCurve, several, or a flat rate")
    return by_key(curves)


def _match(curves: Curves, date: datetime.date | None, currency: str) -> DiscountCurve | InputError:
    """The curve of this date and currency, or why there is none."""
    found = {key: it for key, it in curves.items() if date in (None, key[0])}
    if currency:
        exact = {key: it for key, it in found.items() if it.currency == currency}
        found = exact or {key: it for key, it in found.items() if it.currency is None}
    if len(found) == 1:
        return found.popitem()[1]
    if not found:
        wanted = f"{currency} {date or ''}".strip()
        cause = f"there is no discount curve for {wanted}, only for {describe(curves)}"
        return missing(f"{cause}; add one")
    role = "date" if len({day for day, _ in found}) > 1 else "currency"
    cause = f"the quotes have no {role} to pick among {describe(found)}"
    return ambiguous(f"{cause}; set " + option(role))


def match_discounts(
    keys: list[Key], problems: Mapping[int, str], discount: object, notes: Notes
) -> list[DiscountCurve | InputError]:
    """Each curve's discount curve, or why it cannot be fitted."""
    # A curve whose date could not be read has none, and needs none.
    days = {key.date for curve, key in enumerate(keys) if key.date or curve not in problems}
    curves = _as_curves(discount, days)
    by_date: dict[datetime.date | None, Curves] = {None: curves}
    for key, curve in curves.items():
        by_date.setdefault(key[0], {})[key] = curve
    wanted = dict.fromkeys((key.date, key.currency) for key in keys)
    matches = {key: _match(by_date.get(key[0], curves), *key) for key in wanted}
    errors = [it for it in matches.values() if isinstance(it, InputError)]
    if len(errors) == len(matches):
        raise errors[0]
    matched = [(key[1], it) for key, it in matches.items() if isinstance(it, DiscountCurve)]
    unlabelled = sorted({currency for currency, it in matched if currency and not it.currency})
    if unlabelled:
        note = notes.warn if len(unlabelled) > 1 else notes.info
        note(f"quotes in {', '.join(unlabelled)} are discounted on a curve that names no currency")
    discounts = [matches[key.date, key.currency] for key in keys]
    for position, problem in problems.items():
        discounts[position] = InputError(problem)
    return discounts
