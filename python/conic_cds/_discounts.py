"""Which discount curve each curve of quotes is calibrated on."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any

from conic_cds._core import DiscountCurve
from conic_cds._files.notes import Notes, flag
from conic_cds._files.quote_table import QuoteTable
from conic_cds._files.rates import Curves, by_key, describe
from conic_cds.errors import InputError


def as_curves(discount: object) -> Curves:
    values = discount.values() if isinstance(discount, Mapping) else discount
    curves: list[Any] = list(values) if isinstance(values, Iterable) else [values]
    if not curves or not all(isinstance(it, DiscountCurve) for it in curves):
        raise InputError(
            f"discount is {discount!r:.60}; give a DiscountCurve, or several; for one rate, "
            "that is DiscountCurve.flat(date, rate)"
        )
    return by_key(curves)


def match_discount(
    curves: Curves, date: datetime.date | None, currency: str
) -> DiscountCurve | InputError:
    """The curve of this date and currency, or why there is none."""
    found = {key: it for key, it in curves.items() if date in (None, it.date)}
    if currency:
        exact = {key: it for key, it in found.items() if it.currency == currency}
        found = exact or {key: it for key, it in found.items() if it.currency is None}
    if len(found) == 1:
        return found.popitem()[1]
    if not found:
        wanted = f"{currency} {date or ''}".strip()
        return InputError(
            f"there is no discount curve for {wanted}, only for {describe(curves)}; add one"
        )
    option = "date" if len({day for day, _ in found}) > 1 else "currency"
    return InputError(
        f"the quotes have no {option} to pick among {describe(found)}; set {flag(option)}"
    )


def match_discounts(
    table: QuoteTable, curves: Curves, notes: Notes
) -> list[DiscountCurve | InputError]:
    """Each curve's discount curve, or why it cannot be fitted."""
    by_date: dict[datetime.date | None, Curves] = {}
    for key, curve in curves.items():
        by_date.setdefault(curve.date, {})[key] = curve
    wanted = dict.fromkeys((it.key.date, it.key.currency) for it in table._curves)
    matches = {key: match_discount(by_date.get(key[0], curves), *key) for key in wanted}
    errors = [it for it in matches.values() if isinstance(it, InputError)]
    if len(errors) == len(matches):
        raise errors[0]
    unlabelled = {
        key[1]
        for key, it in matches.items()
        if key[1] and isinstance(it, DiscountCurve) and not it.currency
    }
    if unlabelled:
        say = notes.doubt if len(unlabelled) > 1 else notes.say
        say(
            f"quotes in {', '.join(sorted(unlabelled))} are discounted on a curve that names no "
            "currency"
        )
    return [
        InputError(it.problem) if it.problem else matches[it.key.date, it.key.currency]
        for it in table._curves
    ]
