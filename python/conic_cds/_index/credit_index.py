"""Credit indices."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._index.constituents import Constituents, Name
from conic_cds._model.equality import ComparedByState
from conic_cds._tables.fit_sources import ListedFits
from conic_cds._tables.fits import Fits
from conic_cds._tables.quote_table import QuoteTable
from conic_cds.errors import InputError, formatted, option

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class CreditIndex(ComparedByState):
    """Names that share one contract, each with its own curve and recovery.

    `constituents` are `Fit`s or `CreditCurve`s: a list, where a name is its position, a dictionary
    by name, or `Fits`, of which `date` picks one day. `weights` are fractions of the original
    notional, as a list or by name, and equal by default. They may add up to less than 1, where
    names have defaulted before. `price(cds, index, discount)` gives the intrinsic value.
    """

    __module__ = "conic_cds"

    _all: Constituents
    _numbers: _core.CreditIndex
    _defaulted: tuple[Name, ...] = ()
    _quotes: _core.Quotes | None = None
    """Those that it was adjusted to."""
    name: str = ""
    """What its own quotes call it, if it was adjusted to a table of them. It is saved with it."""

    def __init__(
        self,
        constituents: Iterable[_core.Fit | _core.CreditCurve] | Mapping[Any, Any],
        *,
        weights: ArrayLike | Mapping[Any, float] | None = None,
        date: t.DateLike | None = None,
    ) -> None:
        given = Constituents.of(constituents, weights, _core.as_date(date))
        name = constituents._index_name if isinstance(constituents, Fits) else ""
        vars(self).update(_all=given, _numbers=given.numbers(), name=name)

    def _with(self, **fields: object) -> CreditIndex:
        index = object.__new__(type(self))
        vars(index).update(vars(self), **fields)
        return index

    @property
    def date(self) -> datetime.date:
        """The valuation date."""
        return self._numbers.date

    @property
    def factor(self) -> float:
        """The weight of the names that have not defaulted: what is left of the notional."""
        return self._numbers.factor

    @property
    def weights(self) -> dict[Name, float]:
        """Each name that has not defaulted, with its fraction of the original notional."""
        pairs = zip(self._all.names, self._all.weights, strict=True)
        return {name: weight for name, weight in pairs if name not in self._defaulted}

    @property
    def curves(self) -> dict[Name, _core.CreditCurve]:
        """Each name that has not defaulted, with its curve after any adjustment."""
        return dict(zip(self.weights, self._numbers.curves(), strict=True))

    @property
    def scales(self) -> t.Floats:
        """The factor on the hazard rates up to each of `maturities`; empty unless `adjusted`."""
        scales = np.array(self._numbers.scales, float)
        scales.flags.writeable = False
        return scales

    @property
    def maturities(self) -> list[datetime.date]:
        """The terms that it was adjusted at, in time order."""
        return self._numbers.maturities

    def after_default(self, *names: Name) -> CreditIndex:
        """The same index once these names have defaulted, each at its curve's recovery."""
        numbers = self._numbers
        for name in names:
            numbers = numbers.after_default(self._all.label(name))
        return self._with(_numbers=numbers, _defaulted=(*self._defaulted, *names))

    def adjusted(
        self, quotes: _core.Quotes | QuoteTable, discount: _core.DiscountCurve
    ) -> CreditIndex:
        """The index whose intrinsic value is the mid of each of its own `quotes`.

        Every name's forward hazard rate is multiplied by one factor for each term, and the last
        continues; see `scales`. Unless the quotes have a `roll`, tenors end on 20 June or 20
        December, as series do. A term that no factor reaches raises `CalibrationError`.
        """
        own = self._all.own_quotes(quotes, self.date)
        keys = quotes._quotes.keys if isinstance(quotes, QuoteTable) else []
        name = next((it.name for it in keys if it.date in (self.date, None)), "") or self.name
        return self._with(_numbers=self._numbers.adjusted(own, discount), _quotes=own, name=name)

    @overload
    def expected_loss(self, when: t.DateLike | float) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def expected_loss(self, when: t.Times) -> t.Floats: ...
    def expected_loss(self, when: Any) -> Any:
        """The undiscounted loss by `when`, dates or Act/365F years, per unit of original notional.

        It includes that of the names in `after_default`.
        """
        return self._numbers.expected_loss(when)

    def jump_to_default(self, cds: _core.CDS, discount: _core.DiscountCurve) -> dict[Name, float]:
        """The holder's gain in money if a name defaults now: the loss is paid, less the accrued
        coupon, and that name's part of the contract is gone."""
        return dict(zip(self.weights, self._numbers.jump_to_default(cds, discount), strict=True))

    @overload
    def bid_ask(
        self, cds: _core.CDS, *, kind: t.Kind = ..., recovery: float = ...
    ) -> _core.BidAsk[float]: ...
    @overload
    def bid_ask(
        self, cds: Iterable[_core.CDS], *, kind: t.Kind = ..., recovery: float = ...
    ) -> _core.BidAsk[t.Floats]: ...
    def bid_ask(self, cds: Any, *, kind: t.Kind = "upfront", recovery: float = 0.4) -> Any:
        """What it costs to replicate a contract, or each in a list, with single names.

        These are the weighted means of the names' clean upfronts, each at its own gamma, so every
        name needs a `Fit`. `fair` is the intrinsic value. `recovery` is the index's own, and serves
        only to turn them into the `kind` `spread`.
        """
        return self._numbers.bid_ask(cds, kind, recovery)

    def _fits(self) -> dict[Name, _core.Fit]:
        """Of the names that have not defaulted, before any adjustment."""
        fits = {}
        for name, curve in zip(self._all.names, self._all.curves, strict=True):
            if name in self._defaulted:
                continue
            if not isinstance(curve, _core.Fit):
                raise InputError(f"{self._all.label(name)} is a CreditCurve; this needs its Fit")
            fits[name] = curve
        return fits

    def _members(self) -> Fits:
        """The same after it, with their weights."""
        fits, keys = self._fits(), self._all.keys(self.date)
        source, weights = ListedFits.of(self._numbers.fits()), [*self.weights.values()]
        return Fits._of([keys[it] for it in fits], source, weights, self.name)

    def save(self, path: t.PathLike) -> None:
        """Write the fits of the names that have not defaulted, after any adjustment, with their
        weights. `CreditIndex(load_all(path))` then has the same factor and prices."""
        shapes = {it.curve.shape for it in self._fits().values()}
        if len(self.maturities) > 1 and "linear" in shapes:
            cause = "a linear hazard rate that is scaled at several terms has jumps"
            cure = formatted("leave out {} or {}", option("save", None), option("shape"))
            raise InputError(f"{cause}, and cannot be saved; " + cure)
        self._members().save(path)

    def plot(self, quotes: _core.Quotes | QuoteTable) -> Figure:
        """Draw its own `quotes` beside its names', and the basis. Needs the `plot` extra."""
        from conic_cds import basis_table
        from conic_cds._plot.basis import figure_of_basis

        title = f"{len(self.weights)} names on {self.date}, factor {self.factor:.4g}"
        return figure_of_basis(basis_table(self, quotes, backend="dict"), title)

    def _state(self) -> tuple[Any, ...]:
        defaulted = tuple(it for it in self._all.names if it in self._defaulted)
        return *self._all[:3], defaulted, tuple(self.maturities), tuple(self._numbers.scales)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._restore, (*self._state(), self._all.qualifiers, self._quotes, self.name)

    @classmethod
    def _restore(cls, *state: Any) -> CreditIndex:
        """Pickles call this, so it must keep taking what it takes."""
        names, curves, weights, defaulted, maturities, scales = state[:6]
        qualifiers, quotes = state[6:8] or ((), None)
        name = state[8] if len(state) > 8 else ""
        given = Constituents(names, curves, weights, qualifiers)
        numbers = given.numbers().with_scales(maturities, scales, quotes)
        index = object.__new__(cls)._with(_all=given, _numbers=numbers, _quotes=quotes, name=name)
        return index.after_default(*defaulted)

    def __repr__(self) -> str:
        scales = ", ".join(f"{it:.6g}" for it in self.scales)
        adjusted = f", scaled by {scales}" if scales else ""
        size = f"{len(self.weights)} names"
        return f"<CreditIndex of {size} on {self.date}: factor {self.factor:.6g}{adjusted}>"
