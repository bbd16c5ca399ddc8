"""What a curve is known by, and how it is found."""

import datetime
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from conic_cds._core import as_date
from conic_cds._io.grid import group, normalise_name
from conic_cds._io.notes import Notes
from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds.errors import InputError, ambiguous, option

QUALIFIERS = ("seniority", "currency", "clause")
"""What keeps one name's curves apart."""


class Key(NamedTuple):
    name: str
    """With its qualifiers added, if the file has it with several."""
    date: datetime.date | None
    seniority: str = ""
    currency: str = ""
    clause: str = ""

    @property
    def qualifiers(self) -> tuple[str, ...]:
        return self.seniority, self.currency, self.clause

    @property
    def label(self) -> str:
        return f"{self.name} {self.date or ''}".strip()


def key_columns(keys: Sequence[Key]) -> Columns:
    return dict(zip(Key._fields, map(DictionaryColumn.of, zip(*keys, strict=True)), strict=True))


def first_names(names: Iterable[str]) -> str:
    """For a `repr` or a message."""
    distinct = [*map(repr, dict.fromkeys(names))]
    return ", ".join([*distinct[:5], "..."] if len(distinct) > 5 else distinct)


def as_first_spelled(name: DictionaryColumn, notes: Notes) -> DictionaryColumn:
    """Spellings that differ only in case or spacing are one name."""
    first = dict[str, str]()
    names = [first.setdefault(normalise_name(text), text) for text in name.values]
    for text, kept in zip(name.values, names, strict=True):
        if text != kept:
            notes.warn(f"{text!r} was read as the name {kept!r}")
    note_near_names(first.values(), notes)
    return DictionaryColumn.merged(name.codes, names)


def note_near_names(names: Iterable[str], notes: Notes) -> None:
    """They stay apart, as `A-B` and `AB` may be two firms."""
    first = dict[str, str]()
    for name in names:
        bare = re.sub(r"[\s.,'’\"()/_-]", "", name.casefold())
        if bare and normalise_name(other := first.setdefault(bare, name)) != normalise_name(name):
            cause = f"{other!r} and {name!r} differ only in punctuation, and were read as two names"
            notes.warn(f"{cause}; if they are one, spell them alike")


def in_currencies(keys: Iterable[Key], of_rates: Iterable[str]) -> list[Key]:
    """Quotes that named no currency are in that of their discount curve."""
    pairs = zip(keys, of_rates, strict=True)
    return [key._replace(currency=it) if it and not key.currency else key for key, it in pairs]


def check_one_market(keys: Sequence[Key]) -> None:
    """The curves of an index share their date and currency, and each name has one."""
    if len(dates := sorted({key.date for key in keys if key.date})) > 1:
        cause = f"the curves are of {dates[0]} to {dates[-1]}"
        raise ambiguous(f"{cause}; pick one day with " + option("date"))
    if len(names := {key.currency: key.name for key in reversed(keys) if key.currency}) > 1:
        (one, first), (other, second) = sorted(names.items())[:2]
        cause = f"{first} is in {one} but {second} is in {other}"
        raise InputError(f"{cause}; an index has one currency")
    seen = dict[str, Key]()
    for key in keys:
        if (first_key := seen.setdefault(normalise_name(bare_name(key)), key)) is not key:
            raise one_name(first_key, key)


def one_name(first: Key, second: Key) -> InputError:
    cause = f"{first.name!r} and {second.name!r} are one name, which an index holds once"
    return InputError(f"{cause}; keep the curve that it refers to")


def with_qualifiers(name: DictionaryColumn, qualifiers: list[DictionaryColumn]) -> DictionaryColumn:
    """A name has its seniority, currency and clause added if it has several."""
    identity = group([it.codes for it in (name, *qualifiers)])
    examples = np.zeros(int(identity.max()) + 1, np.int64)
    examples[identity] = np.arange(len(identity))
    names, *others = (it.take(examples).tolist() for it in (name, *qualifiers))
    variants = Counter(names)
    rows = zip(names, *others, strict=True)
    names = [it[0] if variants[it[0]] == 1 else " ".join(filter(None, it)) for it in rows]
    return DictionaryColumn(identity, names)


def bare_name(key: Key) -> str:
    """Without the qualifiers that were added to it."""
    bare = key.name
    for qualifier in filter(None, reversed(key.qualifiers)):
        bare = bare.removesuffix(f" {qualifier}")
    return bare


def with_coupon(name: str, coupon: float) -> str:
    """What a curve is called when its name is quoted at several coupons."""
    return f"{name} {10_000 * coupon:g}".strip()


def _best(keys: Iterable[Key], name: str | None, qualifiers: Sequence[str]) -> list[Key]:
    """Those that share the most qualifiers, and among them those of the very name given. A
    qualifier that either side lacks is no mismatch."""
    ranked: dict[tuple[int, bool], list[Key]] = defaultdict(list)
    for key in keys:
        shared = [a == b for a, b in zip(key.qualifiers, qualifiers, strict=False) if a and b]
        if all(shared):
            is_exact = name is not None and normalise_name(key.name) == normalise_name(name)
            ranked[len(shared), is_exact].append(key)
    return ranked[max(ranked)] if ranked else []


class KeyIndex:
    """Finds curves in constant time. A name may have any of its qualifiers added or left out."""

    def __init__(self, keys: Iterable[Key]) -> None:
        self._by_date: dict[Key, dict[datetime.date | None, list[int]]] = defaultdict(dict)
        for position, (name, date, *qualifiers) in enumerate(keys):
            self._by_date[Key(name, None, *qualifiers)].setdefault(date, []).append(position)
        self._by_name: dict[str, list[Key]] = defaultdict(list)
        for key in self._by_date:
            self._by_name[normalise_name(bare_name(key))].append(key)

    def _named(self, name: str) -> Iterator[Key]:
        words = normalise_name(name).split(" ")
        for cut in range(len(words) + 1):
            for key in self._by_name.get(" ".join(words[:cut]), ()):
                added = {*words[cut:]}
                if not added or added <= {*normalise_name(" ".join(key.qualifiers)).split()}:
                    yield key

    def find(
        self, name: str | None, date: datetime.date | None, qualifiers: Sequence[str] = ()
    ) -> list[int]:
        """The positions of the best matches on this date; `None` matches anything."""
        keys = self._by_date if name is None else self._named(name)
        dated = (key for key in keys if not date or date in self._by_date[key])
        return [it for key in _best(dated, name, qualifiers) for it in self._on(key, date)]

    def named(self, name: str) -> list[int]:
        """The positions of all the curves that a name may mean, on any date."""
        return [it for key in self._named(name) for it in self._on(key, None)]

    def _on(self, key: Key, date: datetime.date | None) -> list[int]:
        dates = self._by_date[key]
        return dates.get(date, []) if date else [*itertools.chain(*dates.values())]

    def __contains__(self, key: object) -> bool:
        try:
            return self.position(key) >= 0
        except KeyError:
            return False

    def position(self, key: object) -> int:
        """That of a mapping's key: `(name, date)`, or a name that has one date. The name must
        mean one curve in the whole set, so that a history never changes seniority in silence."""
        name, date = key if isinstance(key, tuple) and len(key) == 2 else (key, None)
        keys = _best(self._named(name), name, ()) if isinstance(name, str) else []
        try:
            found = [it for match in keys for it in self._on(match, as_date(date))]
        except InputError as error:
            raise KeyError(str(error)) from None
        if len(keys) > 1 or len(found) > 1:
            raise KeyError(
                f"{name} has several dates or curves; ask for (name, date), and add the "
                "seniority, currency or clause to the name"
            )
        if not found:
            raise KeyError(key)
        return found[0]
