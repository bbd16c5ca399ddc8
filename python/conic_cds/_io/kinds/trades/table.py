"""The trades of a portfolio."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from conic_cds._io.keys import QUALIFIERS, first_names
from conic_cds._model.columns import Columns, DictionaryColumn, concatenate
from conic_cds._model.equality import ComparedByState
from conic_cds._model.frames import to_frame
from conic_cds._types import Backend, Floats, Integers, Mask

DATES = ("effective_date", "first_coupon", "termination_date")
_OPTIONAL_TEXTS = (*DATES, "frequency", "day_count", "stub", "status", "product", "book")
_TEXTS = ("trade", "name", "date", *QUALIFIERS, "maturity", *_OPTIONAL_TEXTS)
_DEFAULTS: dict[str, float | bool] = {
    **dict.fromkeys(["factor", "current_notional", "upfront_paid", "recovery"], np.nan),
    "accrual_on_default": True,
}


@dataclass(frozen=True, eq=False)
class TradeSet:
    """Columns with a row for each trade, as the core takes them. What is not given is empty text,
    or NaN."""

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
    effective_date: DictionaryColumn
    """A bond's is the start of its first period."""
    first_coupon: DictionaryColumn
    termination_date: DictionaryColumn
    """Of an unwind before the maturity."""
    frequency: DictionaryColumn
    day_count: DictionaryColumn
    stub: DictionaryColumn
    accrual_on_default: Mask
    status: DictionaryColumn
    """`matured` or `terminated`, if the file says so."""
    product: DictionaryColumn
    """`index`, `bond` or `callable bond`, if the file says so."""
    book: DictionaryColumn
    factor: Floats
    current_notional: Floats
    """What is left after defaults and partial unwinds, so that no factor applies to it."""
    upfront_paid: Floats
    recovery: Floats
    possible_names: dict[str, list[str]]
    """With no name column: the text under each header that may be one."""
    other_products: dict[str, int]
    """How many rows of each were left out."""

    @classmethod
    def of(cls, row: Integers, **given: Any) -> Self:
        """A column that is not given takes no memory."""
        blanks: Any = dict.fromkeys(_TEXTS, DictionaryColumn.constant("", len(row)))
        blanks |= {name: np.broadcast_to(it, len(row)) for name, it in _DEFAULTS.items()}
        return cls(row, **(blanks | {"other_products": {}} | given))

    def followed_by(self, other: Self) -> Self:
        names = ("row", "coupon", "position", *_TEXTS, *_DEFAULTS)
        joined = {it: concatenate([getattr(self, it), getattr(other, it)]) for it in names}
        return replace(self, **joined)

    @property
    def is_bond(self) -> Mask:
        return self.product.where(lambda it: it.endswith("bond"))

    def terms(self) -> Columns:
        """The optional columns that say anything."""
        texts = {it: getattr(self, it) for it in _OPTIONAL_TEXTS if any(getattr(self, it).values)}
        numbers = {
            name: column
            for name, default in _DEFAULTS.items()
            if not np.isclose(column := getattr(self, name), default, equal_nan=True).all()
        }
        return texts | numbers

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
            **self.terms(),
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

    @property
    def other_products(self) -> dict[str, int]:
        """How many rows were left out of each product that cannot be valued."""
        return dict(self._trades.other_products)

    def to_frame(self, backend: Backend = "pandas") -> Any:
        """A row for each trade, in pandas, Polars or Arrow. `risk_table` takes it back."""
        return to_frame(self._trades.columns(), backend, dates=["trade_date", *DATES])

    def _state(self) -> tuple[Any, ...]:
        own = self._trades
        texts = {it: (getattr(own, it).codes, getattr(own, it).values) for it in _TEXTS}
        more = {name: it for name, it in own.terms().items() if name in _DEFAULTS}
        more["other_products"] = own.other_products
        return self.notes, own.row, own.coupon, own.position, texts, own.possible_names, more

    @classmethod
    def _restore(cls, notes: tuple[str, ...], *state: Any) -> "TradeTable":
        """Pickles call this, so it must keep taking what it takes."""
        row, coupon, position, texts, possible_names, *more = state
        given: Any = {role: DictionaryColumn(*it) for role, it in texts.items()} | dict(*more)
        given |= {"coupon": coupon, "position": position, "possible_names": possible_names}
        return cls(notes, TradeSet.of(row, **given))

    def __repr__(self) -> str:
        size, names = len(self), first_names(filter(None, self._trades.name.values))
        return f"<TradeTable of {size} trades{' on ' if names else ''}{names}>"
