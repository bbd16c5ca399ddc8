"""The trades of a portfolio."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from conic_cds._io.keys import QUALIFIERS, first_names
from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds._model.equality import ComparedByState
from conic_cds._model.frames import to_frame
from conic_cds._types import Backend, Floats, Integers

_PICKLED_TEXTS = ("trade", "name", "date", *QUALIFIERS, "maturity")


@dataclass(frozen=True, eq=False)
class TradeSet:
    """Columns with a row for each trade, as the core takes them. Text is empty if not given."""

    row: Integers
    coupon: Floats
    position: Floats
    """The notional, with the sign bit set for a seller."""
    trade: DictionaryColumn
    name: DictionaryColumn
    date: DictionaryColumn
    seniority: DictionaryColumn
    currency: DictionaryColumn
    clause: DictionaryColumn
    maturity: DictionaryColumn
    possible_names: dict[str, list[str]]
    """With no name column: the text under each header that may be one."""

    def columns(self) -> Columns:
        """As they were read. A trade with no id is called by its row."""
        ids = self.trade
        if not all(ids.values):
            rows = [f"row {it}" for it in self.row.tolist()]
            ids = ids.filled_from(DictionaryColumn(np.arange(len(rows)), rows))
        optional = {it: getattr(self, it) for it in QUALIFIERS} | {"trade_date": self.date}
        return {
            "trade": ids,
            "name": self.name,
            **{name: it for name, it in optional.items() if any(it.values)},
            "maturity": self.maturity,
            "coupon": self.coupon,
            "notional": np.abs(self.position),
            "side": DictionaryColumn(np.signbit(self.position).astype(np.int64), ["buy", "sell"]),
        }


@dataclass(frozen=True, eq=False)
class TradeTable(ComparedByState):
    """Trades on any number of names, as `read_trades` gives them and `risk_table` takes them.

    `notes` says what was assumed or skipped.
    """

    __module__ = "conic_cds"

    notes: tuple[str, ...]
    _trades: TradeSet
    _file: str | None = None

    def __len__(self) -> int:
        return len(self._trades.row)

    def to_frame(self, backend: Backend = "pandas") -> Any:
        """A row for each trade, in pandas, Polars or Arrow. `risk_table` takes it back."""
        return to_frame(self._trades.columns(), backend, dates=["trade_date"])

    def _state(self) -> tuple[Any, ...]:
        own = self._trades
        texts = {it: (getattr(own, it).codes, getattr(own, it).values) for it in _PICKLED_TEXTS}
        return self.notes, own.row, own.coupon, own.position, texts, own.possible_names

    @classmethod
    def _restore(cls, notes: tuple[str, ...], *state: Any) -> "TradeTable":
        """Pickles call this, so it must keep taking what it takes."""
        row, coupon, position, texts, possible_names = state
        columns = {role: DictionaryColumn(*it) for role, it in texts.items()}
        return cls(notes, TradeSet(row, coupon, position, **columns, possible_names=possible_names))

    def __repr__(self) -> str:
        size, names = len(self), first_names(filter(None, self._trades.name.values))
        return f"<TradeTable of {size} trades{' on ' if names else ''}{names}>"
