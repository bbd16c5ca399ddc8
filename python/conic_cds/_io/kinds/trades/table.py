"""The trades of a portfolio."""

from typing import Any

import numpy as np

from conic_cds._io.keys import QUALIFIERS
from conic_cds._model.columns import Columns, DictionaryColumn, with_days
from conic_cds._model.value import Value
from conic_cds._types import Backend, Floats, Integers, TradeColumns


class TradeTable(Value):
    """Trades on any number of names, as `read_trades` gives them and `risk_table` takes them.

    `notes` says what was assumed or skipped.
    """

    notes: tuple[str, ...]
    _rows: Integers
    _coupons: Floats
    _positions: Floats
    """Notionals, with the sign bit set for a seller."""
    _texts: dict[str, DictionaryColumn]
    """By role; empty where the file gives none."""
    _possible_names: dict[str, list[str]]
    """With no name column: the text under each header that may be one."""

    def __len__(self) -> int:
        return len(self._rows)

    def _columns(self) -> Columns:
        """As they were read. A trade with no id is called by its row."""
        texts, ids = self._texts, self._texts["trade"]
        if not all(ids.values):
            rows = [f"row {it}" for it in self._rows.tolist()]
            ids = ids.filled_from(DictionaryColumn(np.arange(len(self)), rows))
        return {
            "trade": ids,
            "name": texts["name"],
            **{role: texts[role] for role in QUALIFIERS if any(texts[role].values)},
            **({"trade_date": texts["date"]} if any(texts["date"].values) else {}),
            "maturity": texts["maturity"],
            "coupon": self._coupons,
            "notional": np.abs(self._positions),
            "side": DictionaryColumn(np.signbit(self._positions).astype(np.int64), ["buy", "sell"]),
        }

    def to_frame(self, backend: Backend = "pandas") -> Any:
        """A row for each trade, in pandas, Polars or Arrow. `risk_table` takes it back."""
        from conic_cds._io.sources.frames import to_frame

        return to_frame(with_days(self._columns(), dates=["trade_date"]), backend)

    def _of_books(self, books: list[Integers]) -> TradeColumns:
        """What the core takes, for books of these trades."""
        chosen, maturity = np.concatenate(books), self._texts["maturity"]
        days = np.array(self._texts["date"].values, dtype="datetime64[D]").view(np.int64)
        return TradeColumns(
            ends=np.cumsum([*map(len, books)]).tolist(),
            maturities=maturity.values,
            row=self._rows[chosen],
            trade_day=days[self._texts["date"].codes[chosen]],
            maturity=maturity.codes[chosen],
            coupon=self._coupons[chosen],
            position=self._positions[chosen],
        )

    def __reduce__(self) -> tuple[Any, ...]:
        texts = {role: (it.codes, it.values) for role, it in self._texts.items()}
        arrays = self._rows, self._coupons, self._positions
        return type(self)._restore, (self.notes, *arrays, texts, self._possible_names)

    @classmethod
    def _restore(cls, *fields: Any) -> "TradeTable":
        """Pickles call this, so it must keep taking what it takes."""
        *others, texts, possible_names = fields
        return cls(
            *others, {role: DictionaryColumn(*it) for role, it in texts.items()}, possible_names
        )

    def __repr__(self) -> str:
        names = [*filter(None, self._texts["name"].values)]
        listed = ", ".join(map(repr, names[:5])) + ", ..." * (len(names) > 5)
        return f"<TradeTable of {len(self)} trades{f' on {listed}' if names else ''}>"


TradeTable.__module__ = "conic_cds"
