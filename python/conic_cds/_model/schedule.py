"""A contract's cash flows: its coupon periods, and the cash that goes with its upfront."""

import datetime
from typing import NamedTuple

from conic_cds import _core
from conic_cds._model.text import Tabular, TextTable


class Period(NamedTuple):
    """One coupon: `amount` (money, unsigned) for `days` from `start`, paid on `payment`.

    `end` is the next period's start, and does not accrue; in the last period it is the maturity,
    which does.
    """

    start: datetime.date
    end: datetime.date
    payment: datetime.date
    days: int
    amount: float


class Schedule(Tabular, tuple[Period, ...]):
    """A tuple of `Period` rows that prints as a table, and that data frames take as it is."""

    __slots__ = ()

    def _table(self) -> TextTable:
        columns = {name: [str(getattr(row, name)) for row in self] for name in Period._fields}
        digits = 2 if any(row.amount >= 10 for row in self) else 8
        return TextTable(columns | {"amount": [f"{row.amount:,.{digits}f}" for row in self]})


class Settlement(NamedTuple):
    """`price` is 1 less the clean upfront. `accrued` and `cash_settlement` are as in `Price`."""

    price: float
    accrued: float
    cash_settlement: float


def settlement(cds: _core.CDS, upfront: float, discount: _core.DiscountCurve) -> Settlement:
    """What is paid to enter a contract at a clean `upfront`, on the discount curve's date."""
    return Settlement(*_core.settlement(cds, upfront, discount))
