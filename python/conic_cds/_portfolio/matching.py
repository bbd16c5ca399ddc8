"""Which fit each trade of a portfolio is valued on."""

import datetime
import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from conic_cds._io.grid import group, normalise_name
from conic_cds._io.keys import QUALIFIERS, Key, KeyIndex, first_names, with_coupon
from conic_cds._io.kinds.trades.table import TradeSet
from conic_cds._types import Integers
from conic_cds.errors import (
    InputError,
    ambiguous,
    column_option,
    joined,
    missing,
    option,
    row_error,
)

_LISTED = 4


@dataclass
class Book:
    """The positions on one curve; or those of one name that found none, and why."""

    key: Key
    rows: Integers
    curve: int = -1
    problem: str = ""
    note: str = ""
    left_out: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    """The rows beside `rows` that are over, or have not begun."""
    status_if_empty: str = "ok"

    @property
    def status(self) -> str:
        return "failed" if self.problem else "ok" if len(self.rows) else self.status_if_empty

    def add_note(self, note: str) -> None:
        self.note = joined([self.note, note])


def check_unnamed(trades: TradeSet, keys: list[Key]) -> None:
    """Trades with no name go to the only fit, so no other column may be naming them."""
    known = {normalise_name(key.name) for key in keys} - {""}
    for header, texts in trades.possible_names.items():
        names = {*map(normalise_name, texts)}
        if len(names) > 1 or (known and names != known):
            cause = f"there is no name column, but column {header!r} holds {texts[0]!r:.40}; "
            cure = "if those are names, set " + column_option("name", header) + ", and else "
            raise ambiguous(cause + cure + option("ignore") + " or " + option("name"))


def _by_name(trades: TradeSet) -> Iterator[Book]:
    """Each name, seniority, currency and clause, in the order that they first appear."""
    columns = [getattr(trades, role) for role in ("name", *QUALIFIERS)]
    groups = group([it.codes for it in columns])
    parts = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
    for part in sorted(parts, key=lambda it: it[0]):
        name, *qualifiers = (it[part[0]] for it in columns)
        yield Book(Key(name, None, *qualifiers), part)


class Finder:
    """Finds a name's curve, on the date if one is given."""

    def __init__(self, keys: list[Key], date: datetime.date | None) -> None:
        self._keys, self._date = keys, date
        self._latest = date or max((key.date for key in keys if key.date), default=None)
        self._index, self._examples = KeyIndex(keys), first_names(key.name for key in keys)
        self._by_first_word = defaultdict[str, list[Key]](list)
        for key in keys:
            self._by_first_word[_words(key.name)[0]].append(key)

    def _find(self, name: str | None, qualifiers: tuple[str, ...]) -> list[int]:
        """A dictionary's keys have qualifiers only as a part of the name."""
        given = [*filter(None, qualifiers)] if name else []
        added = (it for n in range(len(given), 0, -1) for it in itertools.combinations(given, n))
        names = itertools.chain([name], (" ".join([name or "", *it]) for it in added))
        found = (self._index.find(it, self._date, qualifiers) for it in names)
        return next(filter(None, found), [])

    def only(self, key: Key) -> int:
        """With no name, any curve will do that is the only one."""
        if len(found := self._find(key.name or None, key.qualifiers)) != 1:
            raise self._error(key, found)
        return found[0]

    def split(self, book: Book, name: str | None, trades: TradeSet) -> dict[int, Integers]:
        """The book's trades by their curve. A name that was quoted at several coupons has one
        for each."""
        found = self._find(name, book.key.qualifiers)
        if len(found) == 1:
            return {found[0]: book.rows}
        curves, coupons = np.zeros_like(book.rows), trades.coupon[book.rows]
        for coupon in dict.fromkeys(coupons.tolist()):
            own = self._find(with_coupon(name or "", coupon), book.key.qualifiers)
            if len(own) != 1:
                raise self._error(book.key, found)
            curves[coupons == coupon] = own[0]
        return {curve: book.rows[curves == curve] for curve in dict.fromkeys(curves.tolist())}

    def warning(self, curve: int, wanted: list[Key]) -> str:
        """If ACME EUR failed and was not saved, its trades may find ACME USD, or yesterday's."""
        key, warnings = self._keys[curve], list[str]()
        if key.date != self._latest:
            cause = f"its curve is of {key.date}, and other fits are of {self._latest}"
            warnings.append(f"{cause}; to take those of one day alone, set " + option("date"))
        for asked in (it for it in wanted if it.name and it.name != key.name):
            added = {*_words(key.name)} - {*_words(_described(asked))}
            unsaid = [it for it in key.qualifiers if normalise_name(it) in added]
            found = self._index.find(asked.name, None) if unsaid else []
            if len({self._keys[it].name for it in found}) == 1:
                cause = f"rows that do not say {' '.join(unsaid)} use {key.name}"
                warnings.append(f"{cause}, as no other curve of {asked.name} was saved")
        return joined(dict.fromkeys(warnings))

    def _error(self, key: Key, found: list[int]) -> InputError:
        wanted = " ".join(str(it) for it in (key.name, *key.qualifiers, self._date) if it)
        if not found:
            return missing(f"there is no fit for {wanted}; {self._cure(key.name)}")
        listed = ", ".join(repr(self._keys[curve].label) for curve in found[:_LISTED])
        cause = f"there are {len(found)} fits for {wanted or 'rows with no name'}"
        cure = option("date") + ", or give the rows a name, seniority, currency or clause"
        return ambiguous(f"{cause}, such as {listed}; pick one with " + cure)

    def _cure(self, name: str) -> str:
        """The name's own fits show what differs: a currency, a seniority, a date or a coupon."""
        words = _words(name)
        own = self._by_first_word[words[0]] if name else self._keys
        own = [it for it in own if not name or _words(it.name)[: len(words)] == words]
        if own:
            nearest = ", ".join(map(_described, own[-_LISTED:]))
            return f"calibrate one, or correct the file: the nearest fits are {nearest}"
        if not any(key.name for key in self._keys):
            return "a fit with no name serves one name alone, so give each name its own"
        return f"calibrate it, or spell the name as the fits do: they have {self._examples}"


def _words(name: str) -> list[str]:
    return normalise_name(name).split(" ")


def _described(key: Key) -> str:
    unsaid = (it for it in key.qualifiers if it not in key.name.split())
    return " ".join(str(it) for it in (key.name, *unsaid, key.date) if it)


def _merged(curve: int, key: Key, parts: list[Book], note: str) -> Book:
    """What the curve does not say of itself, its trades may; but they must all agree."""
    trades, qualifiers, problem = np.concatenate([it.rows for it in parts]), [], ""
    for own, *given in zip(key.qualifiers, *(it.key.qualifiers for it in parts), strict=True):
        if len(said := sorted({own, *given} - {""})) > 1:
            problem = f"trades in {' and '.join(said)} share one fit; calibrate a curve for each"
        qualifiers.append(said[0] if len(said) == 1 else "")
    own_key = Key(key.name or parts[0].key.name, key.date, *qualifiers)
    return Book(own_key, trades, curve, problem, note)


def books_of(trades: TradeSet, keys: list[Key], date: datetime.date | None) -> list[Book]:
    """Every trade is in one book. They are in the order of their first trades."""
    finder, named = Finder(keys, date), [*_by_name(trades)]
    has_names = any(it.key.name for it in named)
    # A fit that has no name serves one name, whatever it is called.
    is_one_name = len({normalise_name(it.key.name) for it in named}) == 1
    serves_any = is_one_name and not any(key.name for key in keys)
    by_curve, books = dict[int, list[Book]](), []
    for book in named:
        try:
            if has_names and not book.key.name:
                row = trades.row[book.rows[0]]
                raise row_error(row, "has no name; fill it in, or set " + option("name"))
            name = None if serves_any else book.key.name or None
            for curve, part in finder.split(book, name, trades).items():
                by_curve.setdefault(curve, []).append(replace(book, rows=part))
        except InputError as error:
            books.append(replace(book, problem=error.message))
    for curve, parts in by_curve.items():
        note = finder.warning(curve, [it.key for it in parts])
        books.append(_merged(curve, keys[curve], parts, note))
    return sorted(books, key=lambda book: book.rows[0])
