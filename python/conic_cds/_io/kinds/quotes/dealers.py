"""Several quotes for one contract: each dealer's latest, and one quote from all of them."""

import datetime
from dataclasses import replace

import numpy as np

from conic_cds import _core
from conic_cds._io.cells.times import DATED, DAY
from conic_cds._io.grid import first_of, group
from conic_cds._io.kinds.quotes.quote_set import QuoteSet
from conic_cds._io.notes import Notes, counted, listed, plural
from conic_cds._types import Combine, Integers, Mask
from conic_cds.errors import column_option, option


def _latest(quotes: QuoteSet, items: Integers, series: Integers) -> Mask:
    """Where a series has an unknown time or several clocks, any of its quotes may be the latest."""
    clocks = quotes.clock.codes[items]
    times = np.where(clocks == clocks[first_of(series)], quotes.time[items], np.nan)
    latest = np.full(int(series.max()) + 1, -np.inf)
    with np.errstate(invalid="ignore"):
        np.maximum.at(latest, series, times)
    return ~(times < latest[series])


def _conflicts(quotes: QuoteSet, items: Integers, first: Integers) -> dict[int, str]:
    """`first` is the first item of each one's dealer and contract."""
    numbers = (quotes.bid, quotes.ask, quotes.source.codes)
    differs = np.any([it[items] != it[first] for it in numbers], axis=0)
    conflicts = {}
    for item, earlier in zip(items[differs].tolist(), first[differs].tolist(), strict=True):
        rows = f"rows {quotes.place(earlier)} and {quotes.place(item)}"
        cause = f"{rows} both quote {quotes.tenor[item]}, but differ, and neither is the later"
        cure = "keep one, or see " + column_option("time") + " and " + column_option("dealer")
        conflicts[item] = f"{cause} of one dealer's; " + cure
    return conflicts


def _rows(quotes: QuoteSet, items: Integers) -> str:
    places = [*dict.fromkeys(map(quotes.place, items.tolist()))]
    return f"{plural('row', len(places))} {listed(places, 5)}"


def _note_other_days(quotes: QuoteSet, items: Integers, notes: Notes) -> None:
    """Half a day either side of the valuation date allows for time zones and the last close."""
    days = (
        datetime.date.fromisoformat(it).toordinal() if it else np.nan for it in quotes.date.values
    )
    noon = DAY * (np.fromiter(days, float)[quotes.date.codes[items]] + 0.5)
    is_dated = quotes.clock.take(items).where(lambda it: it.startswith(DATED))
    if len(far := items[is_dated & (abs(quotes.time[items] - noon) > DAY)]):
        cause = (
            f"used quotes that are stamped on another day than their date ({_rows(quotes, far)})"
        )
        notes.warn(f"{cause}; remove them, or for a history see " + column_option("date"))


def with_dealers_combined(
    quotes: QuoteSet, contracts: Integers, combine: Combine | None, notes: Notes
) -> tuple[QuoteSet, Mask]:
    """Every row of such a contract gets its one quote, and is marked. With `combine` and no dealer
    column, each row is a dealer's."""
    has_dealers = any(quotes.dealer.values)
    is_usable = ~np.isnan(quotes.bid)
    is_usable[[*quotes.faults, *quotes.outliers]] = False
    is_shared = is_usable & (np.bincount(contracts, is_usable)[contracts] > 1)
    if not (is_shared.any() and (combine or has_dealers or not np.isnan(quotes.time).all())):
        return quotes, np.zeros_like(is_shared)

    shared = np.flatnonzero(is_shared)
    dealers = shared if combine and not has_dealers else quotes.dealer.codes[shared]
    series = group([contracts[shared], dealers])
    is_latest = _latest(quotes, shared, series)
    latest = shared[is_latest]
    first = latest[first_of(series[is_latest])]
    used = latest[latest == first]
    used = used[np.argsort(contracts[used], kind="stable")]
    combined = _core.combine_quotes(quotes.sides(used), contracts[used], combine or "median")

    if earlier := len(shared) - len(latest):
        notes.info(f"left out {counted(earlier, 'quote')} that a dealer later replaced")
        if not has_dealers:
            cause = "no column names the dealers, so all quotes were taken as one dealer's"
            notes.warn(f"{cause}; see " + column_option("dealer") + " and " + option("combine"))
    _note_other_days(quotes, used, notes)
    if several := int((combined["dealers"] > 1).sum()):
        taken = "the best sides" if combine == "best" else "the medians"
        notes.info(
            f"took {taken} of the dealers of {counted(several, 'tenor')}; see " + option("combine")
        )
    places = np.unique(contracts[shared], return_inverse=True)[1]
    outliers = quotes.outliers | _conflicts(quotes, latest, first)
    quotes = replace(quotes.with_sides(shared, combined, places), outliers=outliers)
    is_locked = (quotes.bid == quotes.ask) & quotes.source.where("quoted".__eq__)
    if len(locked := used[is_locked[used] & (quotes.dealers[used] > 1)]):
        cause = f"the dealers of {_rows(quotes, locked)} make a bid that equals the ask"
        notes.warn(f"{cause}, so that tenor costs nothing to trade; see " + option("combine"))
    return quotes, is_shared
