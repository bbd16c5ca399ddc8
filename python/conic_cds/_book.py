"""The cost of leaving a book."""

from __future__ import annotations

from typing import TYPE_CHECKING

from conic_cds import _core
from conic_cds._value import Value

if TYPE_CHECKING:
    from collections.abc import Iterable

    from conic_cds._fit import Fit
    from conic_cds._types import Floats


class CloseOut(Value):
    """A book's values, in money of the cash settlement date and signed for its holder.

    `fair` is the risk-neutral dirty value, `exit` the bid of the netted payoff, and `cost` their
    difference, which is never negative. `standalone_cost` is the sum of the costs of leaving each
    position on its own. `shares` divides `cost` among the positions; a hedge's share is negative.
    `gamma` is what the book was distorted with.
    """

    fair: float
    exit: float
    cost: float
    standalone_cost: float
    shares: Floats
    gamma: float

    def __repr__(self) -> str:
        names = (name for name in self._fields() if name != "shares")
        fields = ", ".join(f"{name}={getattr(self, name):.10g}" for name in names)
        return f"CloseOut({fields}, shares=<{len(self.shares)} positions>)"


def close_out(book: Iterable[_core.CDS], fit: Fit, *, gamma: float | None = None) -> CloseOut:
    """What it costs, in money, to leave long and short contracts on the fit's name all at once.

    One `gamma` distorts the whole book. By default it is the average of the contracts' own,
    weighted by the size of risky annuity times notional after identical contracts are netted.
    Stand-alone costs are at each contract's own gamma, or at `gamma` if that is given.
    """
    return CloseOut(**_core.close_out(book, fit, gamma))
