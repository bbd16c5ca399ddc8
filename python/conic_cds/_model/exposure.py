"""A counterparty's exposure profile."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from conic_cds import _core

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Exposure(_core.Exposure):
    """Discounted expected positive exposures to a counterparty, in money, at `dates` in any order.

    Default after one date and up to the next loses the next one's amount, times the loss given
    default. As a position in `risk`, `hedge` and `close_out`, it is worth minus its `cva`.
    `read_exposure` adds the `netting_set` and `counterparty` of its file, for `cva_table`.
    """

    netting_set: str = ""
    counterparty: str = ""
    _qualifiers: tuple[str, ...] = ()
    """The counterparty's seniority, currency and clause."""

    def _labelled(self, netting_set: str, name: str, *qualifiers: str) -> Self:
        vars(self).update(netting_set=netting_set, counterparty=name, _qualifiers=qualifiers)
        return self

    def plot(self, fit: _core.Fit, *, gamma: float | None = None) -> Figure:
        """Draw the profile, and what each period adds to its `cva`. Needs the `plot` extra."""
        from conic_cds._plot.exposure import figure_of_exposure

        return figure_of_exposure(self, fit, gamma, self.netting_set)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.dates, self.amounts.tolist()), vars(self)
