"""The cost of leaving a book, and of hedging it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from conic_cds import _core
from conic_cds._model.equality import ComparedByState

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

    from conic_cds._model.fit import Fit
    from conic_cds._types import Floats, Times

    _Position = _core.CDS | _core.Bond | _core.Exposure
    _Book = _Position | Iterable[_Position]


def _said(message: str) -> str:
    return f", message={message!r}" if message else ""


@dataclass(frozen=True, eq=False, repr=False)
class CloseOut(ComparedByState):
    """A book's values, in money of the cash settlement date and signed for its holder.

    `fair` is the risk-neutral dirty value, `exit` the bid of the netted payoff, and `cost` their
    difference. It lies between zero and `standalone_cost`, the sum of the costs of leaving each
    position on its own. `shares` divides `cost` among the positions; a hedge's share is negative.
    `gamma` is what the book was distorted with. `message` is empty unless the costs rest on filled
    or proxied quotes, or the quotes have no width.
    """

    fair: float
    exit: float
    cost: float
    standalone_cost: float
    shares: Floats
    gamma: float
    message: str = ""

    def __repr__(self) -> str:
        names = (name for name in vars(self) if name not in ("shares", "message"))
        fields = ", ".join(f"{name}={getattr(self, name):.10g}" for name in names)
        return f"CloseOut({fields}, shares=<{len(self.shares)} positions>{_said(self.message)})"


def close_out(book: _Book, fit: Fit, *, gamma: float | None = None) -> CloseOut:
    """What it costs, in money, to leave contracts and exposures on the fit's name all at once.

    Stand-alone costs are at each position's own gamma. The book is distorted with the one gamma at
    which they have the same sum, after contracts are netted by maturity. A `gamma` that is given
    takes the place of them all.
    """
    return CloseOut(*_core.close_out(book, fit, gamma))


class _Deferred:
    """A field that may be given as a function, which is called when the field is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, instance: object, value: float | Callable[[], float]) -> None:
        vars(instance)[self._name] = value

    def __get__(self, instance: object, owner: type) -> float:
        if instance is None:
            raise AttributeError("the field has no default")
        value: float | Callable[[], float] = vars(instance)[self._name]
        if callable(value):
            value = vars(instance)[self._name] = value()
        return value


@dataclass(frozen=True, eq=False, repr=False)
class Hedge(ComparedByState):
    """The trades that flatten a book. Costs are in money of the cash settlement date.

    `notionals` has one for each of `tenors`; a positive one buys protection. `contracts` are those
    that are not zero, as `CDS`. `cost` is what they lose against fair value at the quoted bids and
    asks, and `residual_cost` that of closing out book and hedge together, at the book's gamma.
    That is computed when it is first read. `message` is that of `CloseOut`.
    """

    _tenors: tuple[str, ...]
    notionals: Floats
    _contracts: tuple[_core.CDS, ...]
    cost: float
    residual_cost: _Deferred = _Deferred()
    message: str = ""

    @property
    def tenors(self) -> list[str]:
        """The fit's tenors, in time order."""
        return [*self._tenors]

    @property
    def contracts(self) -> list[_core.CDS]:
        """The trades as a new list, which can be added to the book."""
        return [*self._contracts]

    def __repr__(self) -> str:
        pairs = zip(self.tenors, self.notionals, strict=True)
        trades = ", ".join(f"{tenor}: {size:.10g}" for tenor, size in pairs if size)
        costs = f"cost={self.cost:.10g}, residual_cost={self.residual_cost:.10g}"
        return f"Hedge(notionals=<{trades or 'none'}>, {costs}{_said(self.message)})"


def hedge(
    book: _Book, fit: Fit, *, gamma: float | None = None, tenors: Times | None = None
) -> Hedge:
    """The notionals in the fit's quoted contracts that leave a book with no CS01 in any tenor.

    With `tenors`, such as `["5Y"]`, only those are traded. Each tenor's CS01 is then shared between
    the chosen ones on either side of it, and those sums are made zero.

    Where par spreads are quoted, the contracts carry the fair par spread. It warns if a position
    runs past the last quote, or if the fit is floored or undetermined where that matters. `gamma`
    is for the residual cost, as in `close_out`.
    """
    return Hedge(*_core.hedge(book, fit, gamma, tenors))
