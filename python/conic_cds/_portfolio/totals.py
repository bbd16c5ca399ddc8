"""Sums over trades, which say what they leave out."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from conic_cds._io.grid import first_of, group
from conic_cds._io.notes import counted, listed
from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds._types import Floats, Integers, Mask
from conic_cds.errors import joined

_ESTIMATED = " rest on "
"""In the message of a trade whose quotes were filled or proxied."""


class Groups(NamedTuple):
    """In the order of their first rows."""

    of_rows: Integers
    firsts: Integers

    @classmethod
    def of(cls, keys: Sequence[DictionaryColumn]) -> "Groups":
        codes = [DictionaryColumn.merged(it.codes, it.values).codes for it in keys]
        firsts, of_rows = np.unique(first_of(group(codes)), return_inverse=True)
        return cls(of_rows, firsts)

    def sum(self, values: Floats) -> Floats:
        sums: Floats = np.bincount(self.of_rows, values, len(self.firsts)).astype(float)
        return sums

    def tally(self, rows: Mask) -> Integers:
        return np.bincount(self.of_rows[rows], minlength=len(self.firsts))


def _hosts(table: Columns, labels: Sequence[str], is_valued: Mask) -> Integers:
    """The row whose currency and date each one goes by. A trade that was not valued may lack them,
    or an exchange rate, and must still count against the total of its fellows."""
    hosts, has_no_currency = np.arange(len(is_valued)), ~table["currency"].where(bool)
    if "fx_rate" in table:
        has_no_currency |= np.isnan(table["fx_rate"])
    for keys, may_join in ((labels, has_no_currency), ([*labels, "currency"], ~is_valued)):
        groups = Groups.of([table[it] for it in keys])
        valued = np.full(len(groups.firsts), -1)
        valued[groups.of_rows[is_valued]] = np.flatnonzero(is_valued)
        found = valued[groups.of_rows]
        hosts = np.where(~is_valued & may_join & (found >= 0), found, hosts)
    return hosts


def _failed_names(table: Columns, groups: Groups, has_failed: Mask) -> dict[int, list[str]]:
    rows = np.flatnonzero(has_failed & table["name"].where(bool))
    names = defaultdict[int, list[str]](list)
    pairs = zip(groups.of_rows[rows].tolist(), table["name"].take(rows), strict=True)
    for at, name in dict.fromkeys(pairs):
        names[at].append(name)
    return names


def _message(
    failed: int, names: list[str], idle: int, lacking: dict[str, int], estimated: int
) -> str:
    parts = []
    if failed:
        which = f" on {listed(names, 5)}" if names else ""
        parts.append(f"it leaves out {counted(failed, 'failed trade')}{which}")
    if idle:
        parts.append(f"it leaves out {counted(idle, 'matured, terminated or later trade')}")
    for count in dict.fromkeys(filter(None, lacking.values())):
        names = [name for name, it in lacking.items() if it == count]
        parts.append(f"it lacks the {listed(names)} of {counted(count, 'trade')}")
    if estimated:
        parts.append(f"estimated quotes stand behind {counted(estimated, 'trade')}")
    return joined(parts)


def totals(table: Columns, labels: Sequence[str], figures: Sequence[str]) -> Columns:
    """From a row for each trade to one for each label, currency and date.

    The status is `partial` where a sum lacks a trade that is alive.
    """
    status: DictionaryColumn = table["status"]
    is_valued, has_failed = status.where("ok".__eq__), status.where("failed".__eq__)
    hosts = _hosts(table, labels, is_valued)
    keys = {it: table[it].take(hosts) for it in (*labels, "currency", "date")}
    groups, sums, lacking = Groups.of([*keys.values()]), {}, {}
    for name in figures:
        is_known = is_valued & ~np.isnan(table[name])
        total = groups.sum(np.where(is_known, table[name], 0))
        sums[name] = np.where(groups.tally(is_known) > 0, total, np.nan)
        # A name has no CS01 in a tenor that it does not quote.
        if not name.startswith("cs01_"):
            lacking[name] = groups.tally(is_valued & ~is_known)
    valued, failed = groups.tally(is_valued), groups.tally(has_failed)
    idle = groups.tally(~is_valued & ~has_failed)
    estimated = groups.tally(is_valued & table["message"].where(lambda it: _ESTIMATED in it))

    names = {} if "name" in labels else _failed_names(table, groups, has_failed)
    statuses, messages = [], []
    for at, first in enumerate(groups.firsts.tolist()):
        lacks = {name: int(it[at]) for name, it in lacking.items()}
        messages.append(
            _message(int(failed[at]), names.get(at, []), int(idle[at]), lacks, int(estimated[at]))
        )
        if valued[at]:
            statuses.append("partial" if failed[at] or any(lacks.values()) else "ok")
        else:
            statuses.append("failed" if failed[at] else status[first])
    return {
        **{name: it.take(groups.firsts) for name, it in keys.items()},
        **sums,
        "status": DictionaryColumn.of(statuses),
        "message": DictionaryColumn.of(messages),
        "failed": failed,
        "left_out": idle,
    }
