"""The names, curves and weights of an index, from the forms that they are given in."""

import datetime
from collections.abc import Hashable, Iterable, Set
from typing import Any, NamedTuple, Self, TypeAlias

from conic_cds import _core
from conic_cds._core import Quotes
from conic_cds._io.keys import Key, check_one_market
from conic_cds._io.notes import Notes, listed
from conic_cds._model.fit import Fit
from conic_cds._tables.fits import Fits
from conic_cds._tables.quote_table import QuoteTable
from conic_cds.errors import ConicCdsError, InputError, option, unusable

Name: TypeAlias = Hashable
Curve: TypeAlias = _core.Fit | _core.CreditCurve


def _label(name: Name) -> str:
    return name if isinstance(name, str) and name else f"constituent {name!r}"


def _is_dated(key: object) -> bool:
    return isinstance(key, tuple) and len(key) == 2 and isinstance(key[1], datetime.date)


def _by_name(given: Any, date: datetime.date | None) -> list[tuple[Name, Any]]:
    """Keys of `(name, date)` lose their date."""
    if hasattr(given, "items"):
        pairs = [(key, it) for key, it in given.items() if not date or date == _date_of(it, date)]
        is_dated = all(_is_dated(key) for key, _ in pairs)
        if is_dated and len(dates := sorted({key[1] for key, _ in pairs})) > 1:
            raise InputError(f"the fits are of {dates[0]} to {dates[-1]}; pick one day with date=")
        return [(key[0] if is_dated else key, it) for key, it in pairs]
    is_list = hasattr(given, "__getitem__") or isinstance(given, Iterable)
    if not is_list or isinstance(given, str | Set):
        raise unusable("constituents", given, "a list or a dictionary of Fit or CreditCurve")
    curves: list[Any] = []
    try:
        curves.extend(given)
    except ConicCdsError as error:
        raise InputError(f"{_label(len(curves))} has no curve: {error}") from error
    if others := [day for it in curves if date and (day := _date_of(it, date)) != date]:
        raise InputError(f"a constituent is of {others[0]} and not {date}; leave out date=")
    return [*enumerate(curves)]


def _date_of(curve: object, default: datetime.date) -> datetime.date:
    if isinstance(curve, _core.Fit):
        return curve.discount.date
    return curve.date if isinstance(curve, _core.CreditCurve) else default


def _in_order(weights: Any, names: tuple[Name, ...]) -> Any:
    """A mapping or a series is by name, and must have the constituents' own."""
    if not hasattr(weights, "keys"):
        return weights
    keys = [*weights.keys()]
    if missing := [it for it in names if it not in weights]:
        raise InputError(f"{_label(missing[0])} has no weight; give one for each constituent")
    if len(keys) > len(names):
        known = {*names}
        extra = next((it for it in keys if it not in known), None)
        fault = "a name comes twice" if extra is None else f"{_label(extra)} is not a constituent"
        cause = f"there are {len(keys)} weights, and {fault}"
        raise InputError(f"{cause}; give one for each constituent")
    return [weights[it] for it in names]


def _on_one_day(fits: Fits, date: datetime.date | None) -> list[int]:
    """The position of every name's curve."""
    curves = [at for at, key in enumerate(fits._keys) if not date or key.date in (date, None)]
    keys, errors, notes = [fits._keys[it] for it in curves], fits._source.errors, Notes()
    if not keys:
        raise InputError(f"there is no fit of {date}; pick a day such as {fits._keys[-1].date}")
    check_one_market(keys)
    if absent := sorted({key.name for key in fits._keys} - {key.name for key in keys}):
        notes.warn(f"the index of {date} is without {listed(absent)}, quoted only on other days")
        notes.emit()
    if failed := [it for it in curves if it in errors]:
        first, *others = (fits._keys[it].name for it in failed)
        cause = f"constituent {first} has no curve, and an index needs them all: "
        more = f" Nor has {listed(others)}." if others else ""
        raise InputError(cause + errors[failed[0]].message + more)
    return curves


class Constituents(NamedTuple):
    names: tuple[Name, ...]
    curves: tuple[Curve, ...]
    weights: tuple[float, ...]
    qualifiers: tuple[tuple[str, ...], ...] = ()
    """Each one's seniority, currency and clause, if they came from `Fits`."""

    @classmethod
    def of(cls, given: Any, weights: Any, date: datetime.date | None) -> Self:
        keys: list[Key] = []
        if isinstance(given, Fits):
            chosen = _on_one_day(given, date)
            keys = [given._keys[it] for it in chosen]
            if weights is None and given._weights:
                weights = [given._weights[it] for it in chosen]
            given = {given._keys[it].name: Fit(given._source.fit(it)._warn()) for it in chosen}
        pairs = _by_name(given, date)
        names, curves = tuple(name for name, _ in pairs), tuple(it for _, it in pairs)
        weights = [1 / len(names) for _ in names] if weights is None else _in_order(weights, names)
        qualifiers = tuple(key.qualifiers for key in keys)
        return cls(names, curves, tuple(_core.as_floats(weights, "weights")), qualifiers)

    def numbers(self) -> _core.CreditIndex:
        return _core.CreditIndex([*map(_label, self.names)], self.curves, self.weights)

    def keys(self, date: datetime.date) -> dict[Name, Key]:
        qualifiers = self.qualifiers or [()] * len(self.names)
        pairs = zip(self.names, qualifiers, strict=True)
        return {name: Key(str(name), date, *own) for name, own in pairs}

    def label(self, name: Name) -> str:
        """What the core calls a name, which must be known."""
        if isinstance(name, bool) or not isinstance(name, Hashable) or name not in self.names:
            examples = listed([*map(repr, self.names)], 4)
            raise InputError(f"{name!r:.60} is not in the index; give one of {examples}")
        return _label(self.names[self.names.index(name)])

    def own_quotes(self, given: Quotes | QuoteTable, date: datetime.date) -> Quotes:
        """A table's only curve of that day, with a series' dates and these names' calendar."""
        if isinstance(given, Quotes):
            return given
        if not isinstance(given, QuoteTable):
            raise unusable("quotes", given, "the index's own Quotes, or a QuoteTable")
        keys = given._quotes.keys
        if len(found := [key for key in keys if key.date in (date, None)]) != 1:
            cause = f"there are {len(found)} curves for the index on {date}, the day of its names"
            labels = listed([key.label for key in keys], 4)
            raise InputError(f"{cause}; it has {labels}. See " + option("index_name"))
        key, fits = found[0], [it for it in self.curves if isinstance(it, _core.Fit)]
        if key.name and key.name in self.names:
            cause = f"{key.name} is also among its own constituents"
            raise InputError(f"{cause}; set " + option("index_name", key.name))
        currencies = [it.currency for it in self.keys(date).values()]
        currency = next(filter(None, currencies + [it.discount.currency for it in fits]), "")
        if currency and key.currency not in ("", currency):
            cause = f"the index is in {key.currency} but its names are in {currency}"
            raise InputError(f"{cause}; an index has one currency")
        own = given[key.name, key.date]
        terms: Any = {it: getattr(own, it) for it in ("kind", "coupon", "recovery")}
        calendar = fits[0].quotes.calendar if fits else own.calendar
        plain = Quotes(own.tenors, own.bid, own.ask, roll="semiannual", calendar=calendar, **terms)
        return plain._with_provenance(*own._provenance())
