"""Trades on credit indices: their factor, and their risk by constituent."""

import datetime
import functools
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from conic_cds._index.credit_index import CreditIndex
from conic_cds._io.grid import normalise_name
from conic_cds._io.keys import Key, KeyIndex, bare_name, first_names
from conic_cds._io.kinds.trades.table import TradeSet
from conic_cds._io.notes import Notes
from conic_cds._model.columns import Columns, take_rows
from conic_cds._portfolio.matching import Book
from conic_cds._portfolio.valuation import Report, Valuation
from conic_cds._tables.fits import Fits
from conic_cds._types import Floats, Mask
from conic_cds.errors import Message, Option, ambiguous, unusable

_FAMILIES = re.compile(r"(?<![a-z])([lm]?cdx|i-?tra?xx?|cmbx|abx|sovx|index)(?![a-z])|itraxx", re.I)
_INDICES = Message(Option("indices", "index"))
_JUMP = "jump_to_default"


class Share(NamedTuple):
    """What the trades on one index have at risk on one of its names."""

    key: Key
    cs01: float
    jump_to_default: float


def _are_plainly_indices(trades: TradeSet) -> Mask:
    """A file may give every trade a factor of 1, and then that tells nothing."""
    has_factor = (trades.factor < 1) | (~np.isnan(trades.factor) & np.isnan(trades.factor).any())
    is_called_so = trades.product.where("index".__eq__) | trades.name.where(_FAMILIES.search)
    return (has_factor | is_called_so) & ~trades.is_bond


def _by_name(indices: Any, trades: TradeSet, is_index: Mask) -> dict[str, CreditIndex]:
    """An index with no name is that of the only trades that are plainly on one."""
    given = {} if indices is None else indices
    if not (
        isinstance(given, Mapping) and all(isinstance(it, CreditIndex) for it in given.values())
    ):
        raise unusable("indices", indices, "a dictionary of CreditIndex, by its trades' name")
    named = {str(name): index for name, index in given.items()}
    if "" in named and any(trades.name.values):
        names = {*trades.name.take(np.flatnonzero(is_index))} - {*named}
        if len({*map(normalise_name, names)}) != 1:
            cause = f"an index has no name, and the trades are on {first_names(trades.name.values)}"
            raise ambiguous(f"{cause}; give it theirs, as NAME=FILE in the command")
        named[min(names)] = named.pop("")
    return named


def _add(total: Columns, part: Columns) -> None:
    """One more name's figures. It has nothing in the tenors that only others have."""
    for name in {*total, *part} - {"maturity"}:
        family = re.match(r"cs01(?=_)|hedge(?=_(?!cost))", name)
        terms = [it[name] for it in (total, part)]
        if family:
            whole = "cs01" if family[0] == "cs01" else "hedge_cost"
            is_known = ~np.isnan(total[whole] + part[whole])
            terms = [np.where(is_known, np.nan_to_num(it), np.nan) for it in terms]
        total[name] = np.minimum(*terms) if name == _JUMP else terms[0] + terms[1]


class Indices:
    """The indices of a portfolio, with or without their constituents."""

    def __init__(self, indices: Any, trades: TradeSet) -> None:
        self._trades, self._is_index = trades, _are_plainly_indices(trades)
        self._given = _by_name(indices, trades, self._is_index)
        self._by_name = {normalise_name(name): it for name, it in self._given.items()}
        self._members = functools.cache(lambda name: self._by_name[name]._members())
        self.shares: list[Share] = []

    def keys(self, of_fits: list[Key], date: datetime.date | None) -> list[Key]:
        """Those of the fits, and then one for each index that has no fit of its own."""
        fits, added = KeyIndex(of_fits if self._given else []), []
        for name, index in self._given.items():
            if not fits.find(name, date):
                currency = self._members(normalise_name(name))._keys_in_currency[0].currency
                added.append(Key(name, index.date, currency=currency))
        return of_fits + added

    def all_keys(self) -> list[Key]:
        """Of the indices and of their constituents."""
        members = (it for name in self._by_name for it in self._members(name)._keys_in_currency)
        return [*(Key(name, None) for name in self._given), *members]

    def constituents(self) -> dict[str, Fits]:
        return {name: self._members(normalise_name(name)) for name in self._given}

    def _name(self, book: Book) -> str | None:
        if not (self._given and len(book.rows)):
            return None
        names = book.key.name, bare_name(book.key), self._trades.name[book.rows[0]]
        return next((it for it in map(normalise_name, names) if it in self._by_name), None)

    def factors(self, books: list[Book], fit_count: int) -> Floats:
        """Each trade's, or NaN. A book on one of the added keys is left with no curve."""
        factors, used = np.array(self._trades.factor), set()
        for book in books:
            if (name := self._name(book)) is None:
                continue
            index = self._by_name[name]
            used.add(name)
            if book.curve >= fit_count:
                book.curve = -1
            if not book.problem and book.key.date != index.date:
                cause = f"its fit is of {book.key.date}, and its constituents are of {index.date}"
                book.problem = f"{cause}; give both of one day"
            # Files round a factor to three or four places.
            if (np.abs(factors[book.rows] - index.factor) > 5e-4).any():
                book.add_note(f"its index's factor, {index.factor:.6g}, overrides the file's")
            factors[book.rows] = index.factor
        notes = Notes()
        for name in (it for it in self._given if normalise_name(it) not in used):
            notes.warn(f"no live trade is on the index {name!r}; spell it as the trades do")
        notes.emit()
        return factors

    def value(
        self,
        valued: Valuation,
        live: TradeSet,
        report: Callable[[TradeSet], Report],
        has_risk: bool,
    ) -> None:
        """`live` has the remaining notionals, which the books were valued with. Without risk, an
        index that has a fit of its own needs nothing more."""
        self.shares = []
        for at, book in enumerate(valued.books):
            if book.problem or (book.curve >= 0 and not has_risk):
                continue
            if (name := self._name(book)) is not None:
                self._from_members(valued, at, name, take_rows(live, book.rows), report)
            elif self._is_index[book.rows].any():
                valued.of_books[_JUMP][at] = valued.of_rows[_JUMP][book.rows] = np.nan
                cause = "it is an index, whose jump to default needs its constituents"
                book.add_note(f"{cause}; give them with " + _INDICES)

    def _from_members(
        self,
        valued: Valuation,
        at: int,
        name: str,
        trades: TradeSet,
        report: Callable[[TradeSet], Report],
    ) -> None:
        """With a fit of its own, an index takes only the jump to default from its names."""
        book, index, members = valued.books[at], self._by_name[name], self._members(name)
        count, total, shares, notes = len(book.rows), None, [], []
        options = valued.options | ({"hedge_tenors": None} if book.curve >= 0 else {})
        for curve, weight in enumerate(index.weights.values()):
            if weight == 0:
                continue
            key = members._keys_in_currency[curve]
            own = Book(key._replace(currency=book.key.currency), np.arange(count), curve)
            sizes = trades.position * (weight / index.factor)
            part = Valuation(
                [own], members, valued.moves and valued.moves.within(book.key), **options
            )
            part.run(report(replace(trades, position=sizes, recovery=np.full(count, np.nan))))
            if own.problem:
                book.problem = f"on its constituent {key.name}: " + own.problem
                valued.clear(at)
                return
            shares.append(Share(own.key, *(part.of_books[it][0] for it in ("cs01", _JUMP))))
            notes += [f"{key.name}: " + own.note] if own.note else []
            if total is None:
                total = part
            else:
                _add(total.of_books, part.of_books)
                _add(total.of_rows, part.of_rows)
                total.tenors |= part.tenors
        assert total, "an index has a name with a weight"
        self.shares += shares
        if book.curve < 0:
            book.add_note("it has no fit of its own, so its figures are sums over its constituents")
            book.add_note(notes[0] if notes else "")
            valued.tenors |= total.tenors
        for name in {*total.of_books} - {"gamma"} if book.curve < 0 else [_JUMP]:
            valued.of_books[name][at] = total.of_books[name][0]
        for name in [*total.of_rows] if book.curve < 0 else [_JUMP]:
            valued.of_rows[name][book.rows] = total.of_rows[name]

    def by_name(self, valued: Valuation) -> Columns:
        """Each book's shares. A name that has no trades of its own gets a book."""
        if not self._given:
            return {}
        books, places = valued.books, dict[Key, int]()
        known = KeyIndex(it.key for it in books)
        totals = defaultdict[int, Any](lambda: np.zeros(2))
        for key, *figures in self.shares:
            if key not in places:
                found = known.find(bare_name(key), key.date, key.qualifiers)
                places[key] = found[0] if found else valued.add_empty_book(key)
            totals[places[key]] += figures
        cs01, jump = np.transpose([totals[at] for at in range(len(books))])
        return {"index_cs01": cs01, "index_jump_to_default": jump}
