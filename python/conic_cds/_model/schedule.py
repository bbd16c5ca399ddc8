"""A contract's cash flows: its coupon periods, and the cash that goes with its upfront."""

import datetime
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from conic_cds import _core
from conic_cds._model.text import Tabular, TextTable
from conic_cds.errors import InputError, unusable

if TYPE_CHECKING:
    from conic_cds._types import Backend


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

    _cds: _core.CDS | None = None

    @classmethod
    def _of(cls, periods: list[Period], cds: _core.CDS) -> Self:
        schedule = cls(periods)
        vars(schedule).update(_cds=cds)
        return schedule

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a schedule cannot be changed")

    def cash_flows(self, fit: _core.Fit | None = None, backend: "Backend" = "pandas") -> Any:
        """A row for each period, with its `cash_flow`: the coupon, signed for the holder.

        On a fit, it has the periods that are not over. It then adds the `discount_factor` of each
        payment, the `survival` that it needs, and the period's part of the `premium_leg`, the
        `protection_leg` and the `pv` of `price`.
        """
        from conic_cds._model.frames import to_frame

        if self._cds is None:
            raise InputError("this schedule has lost its contract; take it from the CDS again")
        if not isinstance(fit, _core.Fit | None):
            raise unusable("fit", fit, "a Fit")
        values = _core.period_values(self._cds, fit.curve, fit.discount) if fit else []
        periods, sign = self[-len(values) :] if fit else self, -1 if self._cds.side == "buy" else 1
        columns: dict[str, Any] = {
            name: np.array([getattr(it, name) for it in periods], "datetime64[D]")
            for name in ("start", "end", "payment")
        }
        columns["days"] = np.array([it.days for it in periods])
        columns["cash_flow"] = np.array([sign * it.amount for it in periods])
        if fit:
            names = ("discount_factor", "survival", "premium_leg", "protection_leg")
            columns |= zip(names, np.transpose(values), strict=True)
            columns["pv"] = columns["premium_leg"] + columns["protection_leg"]
        return to_frame(columns, backend)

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
