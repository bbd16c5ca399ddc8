"""Which trades are alive on the date of their fit."""

import contextlib
import datetime
import functools
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from conic_cds import _core
from conic_cds._io.grid import group
from conic_cds._io.kinds.bonds.terms import TO_MATURITY
from conic_cds._io.kinds.trades.table import TradeSet
from conic_cds._io.notes import counted
from conic_cds._model.columns import DictionaryColumn, take_rows
from conic_cds._portfolio.matching import Book
from conic_cds._tables.fits import Fits
from conic_cds._types import Integers, Mask, Roll
from conic_cds.errors import ConicCdsError, InputError, joined, option

_MESSAGES = {
    "ok": "",
    "terminated": "it was terminated, and is not valued",
    "matured": "it has matured, and is not valued",
    "not_yet_traded": "it was traded after the valuation date, and is not valued",
}
_OFF_CYCLE = (
    "matures off the standard cycle, so its coupons stay on the standard dates and its last period "
    "is short; for dates that roll back from the maturity, set " + option("stub", "short_front")
)
_QUARTER_ENDS = ("-03-20", "-06-20", "-09-20", "-12-20")
Days = np.typing.NDArray[np.datetime64]


def _is_date(text: str) -> bool:
    return "-" in text


def _days(column: DictionaryColumn) -> Days:
    """NaT for a blank or a tenor."""
    dates = [it if _is_date(it) else "" for it in column.values]
    return np.array(dates, "datetime64[D]")[column.codes]


def _end(start: datetime.date, tenor: str, roll: Roll | None) -> datetime.date | None:
    """A tenor that is none is left for the valuation to report."""
    with contextlib.suppress(InputError):
        return _core.CDS(start, tenor, roll=roll).maturity
    return None


def _roll(book: Book, fits: Fits) -> Roll | None:
    with contextlib.suppress(ConicCdsError):
        return (
            fits._source.fit(book.curve).quotes.roll if 0 <= book.curve < len(fits._keys) else None
        )
    return None


def _remarks(trades: TradeSet) -> dict[str, Mask]:
    """What is assumed of some trades, and of which."""
    is_odd = trades.maturity.where(lambda it: _is_date(it) and not it.endswith(_QUARTER_ENDS))
    is_told = trades.stub.where(bool) | trades.first_coupon.where(bool) | trades.is_bond
    remarks = {
        _OFF_CYCLE: is_odd & ~is_told & trades.frequency.where(("", "3M").__contains__),
        TO_MATURITY.removeprefix("it "): trades.product.where("callable bond".__eq__),
        "is a bond with no day count, and takes 30/360 US": trades.is_bond
        & ~trades.day_count.where(bool),
    }
    return {text: it for text, it in remarks.items() if it.any()}


class Life:
    """Each trade's `maturity` and `status`. One with no fit is judged on the date `latest`."""

    def __init__(self, trades: TradeSet, books: list[Book], fits: Fits, latest: Any) -> None:
        self._trades, today = trades, np.empty(len(trades.row), "datetime64[D]")
        for book in books:
            today[book.rows] = book.key.date or latest
        self.maturity = self._maturities(today, books, fits)
        is_terminated = trades.status.where("terminated".__eq__) | (trades.current_notional == 0)
        conditions = [
            is_terminated | (_days(trades.termination_date) <= today),
            trades.status.where("matured".__eq__) | (self.maturity <= today),
            _days(trades.date) > today,
        ]
        self.status = DictionaryColumn(np.select(conditions, [1, 2, 3]), [*_MESSAGES])
        self.is_live: Mask = self.status.codes == 0
        self._remarks = {text: it & self.is_live for text, it in _remarks(trades).items()}

    def _maturities(self, today: Days, books: list[Book], fits: Fits) -> Days:
        """A tenor counts from the trade's start, by its fit's rule."""
        trades, end = self._trades, functools.cache(_end)
        ends, starts = _days(trades.maturity), _days(trades.effective_date.filled_from(trades.date))
        is_tenor = np.isnat(ends)
        has_start = is_tenor & ~np.isnat(starts)
        starts = np.where(has_start, starts, today)

        def resolve(rows: Integers, roll: Roll | None) -> None:
            days = np.unique(starts[rows], return_inverse=True)[1]
            pairs = group([days, trades.maturity.codes[rows]])
            firsts = rows[np.unique(pairs, return_index=True)[1]]
            found = [end(starts[it].item(), trades.maturity[it], roll) for it in firsts]
            ends[rows] = np.array(found, "datetime64[D]")[pairs]

        if is_tenor.any():
            resolve(np.flatnonzero(is_tenor), None)
        for book in books if has_start.any() else ():
            if len(rows := book.rows[has_start[book.rows]]) and (roll := _roll(book, fits)):
                resolve(rows, roll)
        return ends

    def live_books(self, books: list[Book], match: Callable[[TradeSet], list[Book]]) -> list[Book]:
        """The live trades are matched anew, so that the others can fail none of them."""
        if self.is_live.all():
            return books
        live, owner = np.flatnonzero(self.is_live), np.zeros(len(self.is_live), np.int64)
        kept = match(take_rows(self._trades, live)) if len(live) else []
        for index, book in enumerate(kept):
            book.rows = live[book.rows]
            owner[book.rows] = index
        for book in books:
            is_live = self.is_live[book.rows]
            if not is_live.any():
                kept.append(Book(book.key, live[:0], status_if_empty=self.status[book.rows[0]]))
            host = kept[owner[book.rows[is_live][0]]] if is_live.any() else kept[-1]
            host.left_out = np.append(host.left_out, book.rows[~is_live])
        return sorted(kept, key=lambda book: np.append(book.rows, book.left_out).min())

    def note_by_name(self, book: Book) -> None:
        counts = Counter(self.status.take(book.left_out) if len(book.left_out) else ())
        if parts := [f"{count:,} {status.replace('_', ' ')}" for status, count in counts.items()]:
            book.add_note(f"it leaves out {counted(counts.total(), 'trade')}: {', '.join(parts)}")
        for text, holds in self._remarks.items():
            if len(rows := self._trades.row[book.rows[holds[book.rows]]]):
                more = f" (and {len(rows) - 1:,} more)" if len(rows) > 1 else ""
                book.add_note(f"row {rows[0]}{more} " + text)

    def messages(self) -> DictionaryColumn:
        """Each trade's own."""
        codes, texts = self.status.codes, [*_MESSAGES.values()]
        for remark, holds in self._remarks.items():
            if holds.any():
                codes = np.where(holds, codes + len(texts), codes)
                texts += [joined([it, "it " + remark]) for it in texts]
        return DictionaryColumn(codes, texts)
