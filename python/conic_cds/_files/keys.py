"""What a curve is known by, and how it is found."""

import datetime
import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from conic_cds._core import as_date
from conic_cds._files.columns import same_name
from conic_cds.errors import InputError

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


def _spellings(key: Key) -> set[str]:
    """The name with any of its qualifiers, in any order."""
    bare, given = key.name, [it for it in key.qualifiers if it]
    for qualifier in reversed(given):
        bare = bare.removesuffix(f" {qualifier}")
    suffixes = (it for size in range(len(given) + 1) for it in itertools.permutations(given, size))
    return {same_name(" ".join([name, *it])) for it in suffixes for name in {bare, key.name}}


class KeyIndex:
    """Finds curves in constant time. A name may have any of its qualifiers added or left out."""

    def __init__(self, keys: Iterable[Key]) -> None:
        self._by_date: dict[Key, dict[datetime.date | None, list[int]]] = defaultdict(dict)
        for position, (name, date, *qualifiers) in enumerate(keys):
            self._by_date[Key(name, None, *qualifiers)].setdefault(date, []).append(position)
        self._by_name: dict[str, list[Key]] = defaultdict(list)
        for key in self._by_date:
            for spelling in _spellings(key):
                self._by_name[spelling].append(key)

    def find(
        self, name: str | None, date: datetime.date | None, qualifiers: Sequence[str] = ()
    ) -> list[int]:
        """The positions of the best matches; `None` matches anything.

        A qualifier that either side lacks is no mismatch. The best share the most qualifiers, and
        among those have the very name given.
        """
        ranked: dict[tuple[int, bool], list[int]] = defaultdict(list)
        for key in self._by_date if name is None else self._by_name.get(same_name(name), ()):
            dates = self._by_date[key]
            shared = [a == b for a, b in zip(key.qualifiers, qualifiers, strict=False) if a and b]
            found = dates.get(date) if date else [*itertools.chain(*dates.values())]
            if found and all(shared):
                is_exact = name is not None and same_name(key.name) == same_name(name)
                ranked[len(shared), is_exact] += found
        return ranked[max(ranked)] if ranked else []

    def __contains__(self, key: object) -> bool:
        try:
            return self.position(key) >= 0
        except KeyError:
            return False

    def position(self, key: object) -> int:
        """That of a mapping's key: `(name, date)`, or a name that has one date."""
        name, date = key if isinstance(key, tuple) and len(key) == 2 else (key, None)
        try:
            found = self.find(name, as_date(date)) if isinstance(name, str) else []
        except InputError as error:
            raise KeyError(str(error)) from None
        if len(found) > 1:
            raise KeyError(
                f"{name} has several dates or curves; ask for (name, date), and add the "
                "seniority, currency or clause to the name"
            )
        if not found:
            raise KeyError(key)
        return found[0]
