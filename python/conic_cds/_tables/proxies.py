"""Curves for names with no quotes, from the categories of those with them."""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._io.grid import as_code, normalise_name
from conic_cds._io.keys import Key, KeyIndex, bare_name, with_coupon
from conic_cds._io.kinds.attributes import ATTRIBUTES, AttributeOptions, Attributes
from conic_cds._io.kinds.quotes.curves import UNQUOTED
from conic_cds._io.layout.options import check_keywords
from conic_cds._io.notes import Notes, counted, joined_logs, listed
from conic_cds._model.calendars import standard_calendar
from conic_cds._model.columns import Columns, DictionaryColumn, concatenate
from conic_cds._model.fit import Fit
from conic_cds._tables.fit_sources import PackedFits, StackedFits
from conic_cds._tables.fits import Fits
from conic_cds.errors import InputError, ambiguous, column_option, missing, option

_MAX_CATEGORIES = 500
"""A regression costs their square for each name. So many mean that a column is no category."""


class _Peer(NamedTuple):
    row: int
    """Of the attributes."""
    key: Key
    fit: _core.Fit


class _Day(NamedTuple):
    """The names of the attributes on one date."""

    date: datetime.date
    peers: list[_Peer]
    unquoted: list[int]
    blank: list[int]
    """The failed curves that had no quotes at all, and give way to proxies."""


def _without_coupon(key: Key, fit: _core.Fit | None) -> Key:
    """As it is called where it is quoted at one coupon alone."""
    coupon = f" {with_coupon('', fit.quotes.coupon[0])}" if fit else ""
    return key._replace(name=bare_name(key).removesuffix(coupon))


def _is_quoted(fit: _core.Fit) -> bool:
    return "proxy" not in fit.quotes.sources


def _day(
    date: datetime.date, fits: Fits, curves: list[int], table: Attributes, notes: Notes
) -> _Day:
    """A name whose own quotes failed gets no proxy. One that has a proxy already is no peer."""
    keys = [fits._keys_in_currency[it] for it in curves]
    fitted = [None if it in fits._source.errors else fits._source.fit(it) for it in curves]
    quoted = {at: fit for at, fit in enumerate(fitted) if fit and _is_quoted(fit)}
    plain_keys = [*map(_without_coupon, keys, fitted)]
    by_name, by_plain_name = KeyIndex(keys), KeyIndex(plain_keys)
    peers, unquoted, blank, errors = dict[Key, _Peer](), [], [], fits._source.errors
    for row, key in enumerate(table.keys):
        found = by_name.find(key.name, None, key.qualifiers)
        found = found or by_plain_name.find(key.name, None, key.qualifiers)
        if all(str(errors.get(curves[it])).endswith(UNQUOTED) for it in found):
            unquoted.append(row)
            blank += [curves[it] for it in found]
        elif len({keys[it].qualifiers for it in found}) > 1:
            cause = f"{key.name} has several curves, and its attributes do not say which is meant"
            notes.warn(f"{cause}; give them a seniority, currency or clause column")
        elif found[0] in quoted and all(it[row] for it in table.categories.values()):
            peers.setdefault(plain_keys[found[0]], _Peer(row, keys[found[0]], quoted[found[0]]))
    if left_out := [keys[at].name for at in quoted if plain_keys[at] not in peers]:
        notes.warn(f"left out of the regression, for want of categories: {listed(left_out, 5)}")
    return _Day(date, [*peers.values()], unquoted, blank)


def _market(day: _Day, currency: str) -> _core.DiscountCurve:
    """That of the quoted names in this currency. A curve that names no currency serves any."""
    markets = {it.key.currency: it.fit.discount for it in reversed(day.peers)}
    if currency in markets:
        return markets[currency]
    if not currency and len(markets) > 1:
        cause = f"it has no currency, and the quoted names are in {listed(sorted(markets))}"
        raise ambiguous(f"{cause}; give the attributes a currency column")
    usable = (it for it in markets.values() if not currency or it.currency in (None, currency))
    if discount := next(usable, None):
        return discount
    raise missing(f"no quoted name is in {currency}, so there is no discount curve; quote one")


class _Dummies:
    """A number for each category that a quoted name has."""

    def __init__(self, table: Attributes, day: _Day) -> None:
        self._table, self._date = table, day.date
        pairs = (pair for peer in day.peers for pair in self._of(peer.row))
        self._numbers = {pair: number for number, pair in enumerate(dict.fromkeys(pairs))}
        if len(self._numbers) > _MAX_CATEGORIES:
            cause = f"the names have {len(self._numbers)} categories"
            raise InputError(f"{cause}; the limit is {_MAX_CATEGORIES}, so see " + option("by"))

    def _of(self, row: int) -> list[tuple[str, str]]:
        return [(header, column[row]) for header, column in self._table.categories.items()]

    def of(self, row: int) -> list[int]:
        for header, text in self._of(row):
            if not text:
                raise missing(f"it has no quotes and no {header}; fill that in")
            if (header, text) not in self._numbers:
                cause = f"no name of the {header} {text!r:.40} is quoted on {self._date}"
                cure = f"quote one, give it another, or leave {header} out of " + option("by")
                raise missing(f"{cause}; " + cure)
        return [self._numbers[pair] for pair in self._of(row)]


def _named(table: Attributes, fits: Fits, days: list[_Day]) -> dict[int, Key]:
    """By row, the keys of the proxies. A name with several curves has its qualifiers added."""
    keys = {row: table.keys[row] for day in days for row in day.unquoted}
    variants = defaultdict(set)
    for key in (*fits._keys_in_currency, *keys.values()):
        variants[normalise_name(bare_name(key))].add(key.qualifiers)
    for row, key in keys.items():
        others = variants[normalise_name(key.name)]
        # Its own quotes of another day may say more of it than the attributes do.
        if any(len({*filter(None, it)}) > 1 for it in zip(*others, strict=True)):
            keys[row] = key._replace(name=" ".join(filter(None, (key.name, *key.qualifiers))))
    return keys


def _note_seniorities(table: Attributes, notes: Notes) -> None:
    """Subordinated debt trades far wider than senior debt."""
    own = [key.seniority for key in table.keys]
    is_category = any([*map(as_code, it)] == own for it in table.categories.values())
    if len({*own} - {""}) > 1 and not is_category:
        notes.warn("the names differ in seniority, which is no category; add it to " + option("by"))


def _proxies(day: _Day, table: Attributes, threads: int | None) -> tuple[PackedFits, t.Proxies]:
    """With the options and the roll rule of the first quoted name."""
    dummies, first = _Dummies(table, day), day.peers[0].fit
    discounts, wanted = list[_core.DiscountCurve | InputError](), list[list[int]]()
    for row in day.unquoted:
        try:
            own, market = dummies.of(row), _market(day, table.keys[row].currency)
        except InputError as error:
            discounts.append(error)
            wanted.append([])
        else:
            discounts.append(market)
            wanted.append(own)
    known = [dummies.of(it.row) for it in day.peers]
    found = _core.proxy_quotes([it.fit for it in day.peers], known, wanted)
    if not (tenors := found["tenors"]):
        raise InputError(f"no curve of {day.date} has a positive spread to take a proxy from")

    quotes, strips = found["quotes"], list[t.SharedTerms]()
    is_quoted = ~np.isnan(quotes["bid"].reshape(-1, len(tenors)))
    for at, (row, discount) in enumerate(zip(day.unquoted, discounts, strict=True)):
        currency = table.keys[row].currency or getattr(discount, "currency", None)
        calendar = standard_calendar(currency, day.date) if currency else first.quotes.calendar
        roll = first.quotes.roll
        strips.append({"tenors": tenors, "kind": "par_spread", "roll": roll, "calendar": calendar})
        if wanted[at] and not is_quoted[at].any():
            cause = "its categories are quoted, but in no mix that tells their effects apart"
            discounts[at] = missing(f"{cause}; quote more names, or use fewer with " + option("by"))
    size = is_quoted.size
    columns = t.QuoteColumns(
        strips=strips,
        strip=np.arange(len(strips)),
        recovery=np.full(len(strips), found["recovery"]),
        bid=quotes["bid"],
        ask=quotes["ask"],
        coupon=np.full(size, 0.01),
        source=(np.zeros(size, np.int64), ["proxy"]),
        dealers=np.zeros(size, np.int64),
    )
    fit_set = _core.calibrate_all(columns, discounts, first.options, threads, None)
    refusals = {at: it for at, it in enumerate(discounts) if isinstance(it, InputError)}
    return PackedFits(fit_set, DictionaryColumn.of(tenors * len(strips)), refusals), found


def _errors(date: datetime.date, found: t.Proxies) -> Columns:
    return {
        "date": DictionaryColumn.constant(str(date), len(found["tenors"])),
        "tenor": DictionaryColumn.of(found["tenors"]),
        "names": np.array(found["names"]),
        "spread_error": np.array(found["spread_error"]),
        "width_error": np.array(found["width_error"]),
    }


def _note_errors(errors: Columns, count: int, notes: Notes) -> None:
    """Over all tenors and dates."""
    parts = []
    for figure in ("spread", "width"):
        if (is_known := ~np.isnan(errors[f"{figure}_error"])).any():
            squares, names = errors[f"{figure}_error"][is_known] ** 2, errors["names"][is_known]
            parts.append(f"{np.sqrt(np.average(squares, weights=names)):.2f} for the {figure}")
    error = " and ".join(parts) or "unknown, as each quoted name is alone in a category"
    notes.info(
        f"{counted(count, 'curve')} had no quotes; a proxy's leave-one-out error in logs is {error}"
    )


def proxy_fits(
    fits: Fits | Mapping[Any, Fit],
    attributes: t.PathLike | Any,
    *,
    by: Sequence[str] | str | None = None,
    threads: int | None = None,
    **layout: Any,
) -> Fits:
    """The fits given, and a proxy for each name of `attributes` that has none, on each date.

    `attributes` is a data frame or a file with a `name` column and the columns of `by`, by default
    its rating, sector and region. It takes the layout keywords of `read_quotes`.

    Tenor by tenor, the logarithms of the quoted names' mid par spreads and relative widths are
    regressed on their categories. A proxy has the fitted values as its quotes, marked `proxy`, and
    the median recovery. A name in a category that nobody quotes is among the `failures`.
    `leave_one_out` has the errors of the regressions.
    """
    check_keywords("proxy_fits", layout, AttributeOptions.keywords())
    fits, notes = Fits(fits), Notes()
    table = ATTRIBUTES.read(attributes, AttributeOptions.of(layout | {"by": by}), notes)
    _note_seniorities(table, notes)
    by_date = defaultdict(list)
    for curve, key in enumerate(fits._keys):
        by_date[key.date].append(curve)
    # A curve that failed may have no date.
    undated = by_date.pop(None, [])
    days = [_day(date, fits, own + undated, table, notes) for date, own in by_date.items() if date]
    if not (days := [it for it in days if it.peers]):
        cause = "no quoted name has its categories among the attributes"
        cure = "list the quoted names too, spelled as the fits have them, or see "
        raise missing(f"{cause}; {cure}" + column_option("name"))

    blank, named = {curve for day in days for curve in day.blank}, _named(table, fits, days)
    keys = [key for curve, key in enumerate(fits._keys) if curve not in blank]
    parts, errors = [fits._source], []
    for day in days:
        part, found = _proxies(day, table, threads)
        keys += [named[row]._replace(date=day.date) for row in day.unquoted]
        parts.append(part)
        errors.append(_errors(day.date, found))
    leave_one_out = {name: concatenate([it[name] for it in errors]) for name in errors[0]}
    _note_errors(leave_one_out, sum(len(day.unquoted) for day in days), notes)
    source, log = StackedFits(parts, sorted(blank)), joined_logs(fits._notes, notes.emit())
    return Fits._of(keys, source, None, leave_one_out=leave_one_out, notes=log)
