"""The paper's conditions for a fit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from conic_cds._model.equality import ComparedByState
from conic_cds._model.text import Tabular, TextTable

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from conic_cds._types import Floats, Integers


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics(Tabular, ComparedByState):
    """For each of `tenors`, the paper's sufficient conditions. A fit can be exact without them.

    `lambda_bid` and `lambda_ask` are the hazard rates, per year, at which the one-price value
    equals the bid and the ask: 0 if the value is always higher, and infinite if it is always lower.
    `assumption_1` says that both exist, and `assumption_2` that some gamma gives the quoted width
    between them. `monotone` is the appendix's condition: the loss given default exceeds every
    coupon. `iterations` counts how often the solver priced the tenor.
    """

    tenors: tuple[str, ...]
    lambda_bid: Floats
    lambda_ask: Floats
    assumption_1: NDArray[np.bool_]
    assumption_2: NDArray[np.bool_]
    monotone: NDArray[np.bool_]
    iterations: Integers

    def _table(self) -> TextTable:
        columns = {"tenor": list(self.tenors)}
        for name in [*vars(self)][1:]:
            cells = getattr(self, name).tolist()
            columns[name] = [f"{it:.8f}" if isinstance(it, float) else str(it) for it in cells]
        return TextTable(columns)
