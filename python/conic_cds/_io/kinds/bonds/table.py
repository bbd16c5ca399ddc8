"""Bonds with their prices."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from conic_cds._io.keys import first_names
from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds._model.equality import ComparedByState
from conic_cds._model.frames import to_frame
from conic_cds._types import Backend

DATES = ("date", "maturity", "issue_date", "first_coupon")


class BondRow(NamedTuple):
    """Dates are ISO text, and what is not known is empty."""

    bond: str
    name: str
    seniority: str
    currency: str
    date: str
    maturity: str
    coupon: float
    frequency: str
    day_count: str
    issue_date: str
    first_coupon: str
    settlement_days: int
    bid: float
    ask: float
    message: str
    end_of_month: bool = True


def columns_of(rows: list[BondRow] | tuple[BondRow, ...]) -> Columns:
    fields = zip(BondRow._fields, zip(*rows, strict=True), strict=True)
    return {
        name: DictionaryColumn.of(it) if isinstance(it[0], str) else np.array(it)
        for name, it in fields
    }


@dataclass(frozen=True, eq=False)
class BondTable(ComparedByState):
    """Bonds of any issuers with their prices, as `read_bonds` gives them.

    `notes` says what was assumed or skipped.
    """

    __module__ = "conic_cds"

    notes: tuple[str, ...]
    _rows: tuple[BondRow, ...]
    _left_out: dict[str, int]

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def left_out(self) -> dict[str, int]:
        """How many rows were left out for each reason, such as `floating` or `no price`."""
        return dict(self._left_out)

    def to_frame(self, backend: Backend = "pandas") -> Any:
        """A row for each bond and date, in fractions. Its `message` says what was assumed."""
        return to_frame(columns_of(self._rows), backend, DATES)

    def _state(self) -> tuple[Any, ...]:
        return self.notes, [it._asdict() for it in self._rows], self._left_out

    @classmethod
    def _restore(cls, notes: Any, rows: Any, left_out: dict[str, int]) -> "BondTable":
        """Pickles call this, so it must keep taking what it takes."""
        return cls(notes, tuple(BondRow(**it) for it in rows), left_out)

    def __repr__(self) -> str:
        names = first_names(it.name for it in self._rows if it.name)
        return f"<BondTable of {len(self)} bonds{' of ' if names else ''}{names}>"
