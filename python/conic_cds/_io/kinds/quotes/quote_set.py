"""The one container of a table's quotes, from their parsing to their calibration."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from conic_cds._io.keys import Key
from conic_cds._model.columns import Columns, DictionaryColumn, concatenate, take_rows
from conic_cds._types import Floats, Integers, Mask, SideColumns
from conic_cds.errors import in_file

LONE = ("bid", "ask", "mid")
"""The `source` of a quote with one number, which stands for both sides until it is filled."""


@dataclass(frozen=True, eq=False)
class QuoteSet:
    """Columns with a row for each quote. Numbers are fractions, and text is empty if not given."""

    name: DictionaryColumn
    seniority: DictionaryColumn
    currency: DictionaryColumn
    clause: DictionaryColumn
    date: DictionaryColumn
    maturity: DictionaryColumn
    tenor: DictionaryColumn
    """What the maturity is called; it differs where a file has both a tenor and a date."""
    kind: Integers
    """An index into `KINDS`."""
    bid: Floats
    ask: Floats
    source: DictionaryColumn
    """`quoted`, `filled`, or one of `LONE`."""
    dealers: Integers
    coupon: Floats
    recovery: Floats

    # Until the quotes are in curves.
    file: DictionaryColumn = field(default_factory=lambda: DictionaryColumn.constant("", 0))
    """Empty unless there are several."""
    row: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    dealer: DictionaryColumn = field(default_factory=lambda: DictionaryColumn.constant("", 0))
    time: Floats = field(default_factory=lambda: np.zeros(0))
    clock: DictionaryColumn = field(default_factory=lambda: DictionaryColumn.constant("", 0))
    """Only times of one clock can be compared."""
    may_be_blank: Mask = field(default_factory=lambda: np.zeros(0, bool))
    """With no name column, a table has cells for holidays and for names not yet quoted."""
    faults: dict[int, str] = field(default_factory=dict)
    """The quotes with a cell that could not be read."""
    outliers: dict[int, str] = field(default_factory=dict)
    """The quotes with a number that is out of its range, or that another contradicts."""

    # Once they are.
    bounds: Sequence[int] = ()
    """Where each curve starts, and then where the last ends."""
    problems: dict[int, str] = field(default_factory=dict)
    """By curve, why its quotes make none."""

    def place(self, index: int) -> str:
        """Its row number, and its file if that is needed."""
        return " of ".join(filter(None, (str(self.row[index]), self.file[index])))

    @cached_property
    def starts(self) -> Integers:
        return np.array(self.bounds[:-1], np.int64)

    @cached_property
    def keys(self) -> list[Key]:
        """Of each curve."""
        labels = (self.name, self.seniority, self.currency, self.clause)
        name, *qualifiers = (it.take(self.starts) for it in labels)
        days = [datetime.date.fromisoformat(it) if it else None for it in self.date.values]
        dates = [days[it] for it in self.date.codes[self.starts].tolist()]
        return [*map(Key, name, dates, *qualifiers)]

    def sides(self, items: Integers | slice = slice(None)) -> SideColumns:
        source = np.ascontiguousarray(self.source.codes[items]), self.source.values
        dealers = np.ascontiguousarray(self.dealers[items])
        return SideColumns(bid=self.bid[items], ask=self.ask[items], source=source, dealers=dealers)

    def with_sides(self, items: Integers, sides: SideColumns, places: Integers) -> "QuoteSet":
        """Each of these items gets the quote at its place among `sides`."""
        rows = np.arange(len(self.bid))
        rows[items] = len(rows) + places
        changed = columns_of(sides).items()
        joined = {name: concatenate([getattr(self, name), it]).take(rows) for name, it in changed}
        return replace(self, **joined)

    def with_curves(self, curves: Sequence[int]) -> "QuoteSet":
        """With these alone."""
        parts = [np.arange(self.bounds[it], self.bounds[it + 1]) for it in curves]
        bounds = np.cumsum([0, *map(len, parts)]).tolist()
        problems = {at: self.problems[it] for at, it in enumerate(curves) if it in self.problems}
        chosen: QuoteSet = take_rows(self, np.concatenate(parts))
        return replace(chosen, bounds=bounds, problems=problems)


def columns_of(sides: SideColumns) -> Columns:
    """As a quote set holds them."""
    return {**sides, "source": DictionaryColumn(*sides["source"])}


def stack(parts: Sequence[QuoteSet]) -> QuoteSet:
    """The quotes of several files, before they are in curves."""
    stacked: dict[str, Any] = {"faults": {}, "outliers": {}}
    start = 0
    for part in parts:
        for name, texts in stacked.items():
            for index, text in getattr(part, name).items():
                texts[start + index] = in_file(part.file[index]) + ": " + text
        start += len(part.row)
    for name in (it.name for it in fields(QuoteSet)):
        if isinstance(getattr(parts[0], name), np.ndarray | DictionaryColumn):
            stacked[name] = concatenate([getattr(it, name) for it in parts])
    return QuoteSet(**stacked)
