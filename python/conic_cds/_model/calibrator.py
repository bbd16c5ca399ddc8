"""Calibration that is prepared once, for every tick and every name."""

from __future__ import annotations

import functools
import operator
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from conic_cds import _core
from conic_cds._model.equality import ComparedByState
from conic_cds._model.fit import Fit, options_in
from conic_cds._model.text import distortion_name

if TYPE_CHECKING:
    import datetime

    from numpy.typing import ArrayLike

    from conic_cds import _types as t


@dataclass(frozen=True, eq=False, repr=False)
class Calibrator(ComparedByState):
    """Schedules and quadrature weights for `tenors` on one discount curve.

    The keywords are those of `Quotes` and `calibrate`. Quotes go in as fractions, in the order of
    the tenors given here; results come out in time order.
    """

    _prepared: _core.Calibrator

    def __init__(
        self,
        tenors: t.Times,
        discount: _core.DiscountCurve,
        *,
        kind: t.Kind = "upfront",
        coupon: ArrayLike = 0.01,
        recovery: float = 0.4,
        roll: t.Roll | None = None,
        calendar: t.Calendar | None = None,
        distortion: t.Distortion = "minmaxvar",
        shape: t.Shape = "constant",
        payoff: t.Payoff = "net",
        integration: t.Integration = "quadrature",
        on_failure: t.OnFailure = "raise",
    ) -> None:
        options = options_in(locals())
        core = _core.Calibrator(tenors, discount, kind, coupon, recovery, roll, calendar, options)
        object.__setattr__(self, "_prepared", core)

    @property
    def tenors(self) -> list[str]:
        """The tenors in time order, which is that of every result."""
        return self._prepared.tenors

    @property
    def maturities(self) -> list[datetime.date]:
        """The maturity date of each of `tenors`."""
        return self._prepared.maturities

    def calibrate(self, bid: ArrayLike, ask: ArrayLike) -> Fit:
        """Fit one bid and one ask for each tenor. The result is that of `conic_cds.calibrate`."""
        return Fit(self._prepared.calibrate(bid, ask))

    def calibrate_many(
        self,
        bid: ArrayLike,
        ask: ArrayLike,
        *,
        coupon: ArrayLike | None = None,
        recovery: ArrayLike | None = None,
        threads: int | None = None,
    ) -> Batch:
        """Fit arrays of names by tenors, where NaN on both sides is a tenor that is not quoted.

        `coupon` and `recovery` are one number or one for each name; `coupon` may also be names by
        tenors, where either axis may have length 1. A bad name never stops the others. All cores
        are used unless `threads` says otherwise, and the results are the same bits for any number.
        """
        if hasattr(bid, "axes"):
            from conic_cds._model.labels import check_names

            check_names(bid, ask=ask, coupon=coupon, recovery=recovery)
        return Batch(self, self._prepared.calibrate_many(bid, ask, coupon, recovery, threads))

    def _state(self) -> tuple[Any, ...]:
        return self._prepared.arguments()

    def __reduce__(self) -> tuple[Any, ...]:
        tenors, discount, keywords = self._state()
        return functools.partial(type(self), **keywords), (tenors, discount)

    def __repr__(self) -> str:
        tenors, discount, keywords = self._state()
        quotes = f"{keywords['kind']} quotes at {' '.join(tenors)}"
        distortion = distortion_name(keywords["distortion"])
        return f"<Calibrator on {discount.date}: {quotes}, {distortion}>"


@dataclass(frozen=True, eq=False, repr=False)
class Batch(ComparedByState):
    """The fits of many names. `batch[i]` is name `i`'s whole `Fit`, or raises its error.

    The arrays are of names by tenors in time order. They are NaN at a tenor that is not quoted, and
    from a failing tenor on.
    """

    _calibrator: Calibrator
    _set: _core.FitSet

    @functools.cached_property
    def hazard_rates(self) -> t.Floats:
        """Per Act/365F year."""
        return self._set.hazard_rates().reshape(-1, len(self.tenors))

    @functools.cached_property
    def gammas(self) -> t.Floats:
        """The implied liquidity."""
        return self._set.gammas().reshape(-1, len(self.tenors))

    @functools.cached_property
    def survival(self) -> t.Floats:
        """The probability of no default by each maturity."""
        return self._set.survival().reshape(-1, len(self.tenors))

    @functools.cached_property
    def status(self) -> tuple[str, ...]:
        """Each name's worst: `ok`, then `floored`, `undetermined`, and `failed` or `invalid`."""
        return self._set.statuses()

    @functools.cached_property
    def messages(self) -> tuple[str, ...]:
        """All that went wrong with each name; empty when all is well."""
        return tuple(map(self._set.message, range(len(self))))

    @property
    def tenors(self) -> list[str]:
        """The tenor of each column."""
        return self._calibrator.tenors

    @property
    def maturities(self) -> list[datetime.date]:
        """The maturity date of each column."""
        return self._calibrator.maturities

    def __len__(self) -> int:
        return len(self._set)

    def __getitem__(self, name: int) -> Fit:
        index = operator.index(name)
        if not -len(self) <= index < len(self):
            raise IndexError(f"there is no name {index} in a batch of {len(self)}")
        return Fit(self._set.fit(index % len(self))._warn())

    def _state(self) -> tuple[Any, ...]:
        return self._calibrator, self._set.columns()

    def __hash__(self) -> int:
        return hash((self._calibrator, len(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._from_columns, self._state()

    @classmethod
    def _from_columns(cls, calibrator: Calibrator, columns: dict[str, Any]) -> Batch:
        """Pickles call this, so it must keep taking what it takes."""
        return cls(calibrator, _core.FitSet(columns))

    @classmethod
    def _restore(
        cls, calibrator: Calibrator, bid: Any, ask: Any, coupon: Any, recovery: Any, *shown: Any
    ) -> Batch:
        """Pickles of format 1 call this. They lack each tenor's status, so the names are fitted
        again; the batch still shows what was saved."""
        coupon = None if coupon is None else coupon[:, None] if coupon.ndim == 1 else coupon
        fits = calibrator._prepared.calibrate_many(bid, ask, coupon, recovery, None)
        batch = cls(calibrator, fits)
        for array in shown[:3]:
            array.flags.writeable = False
        names = ("hazard_rates", "gammas", "survival", "status", "messages")
        vars(batch).update(zip(names, shown, strict=True))
        return batch

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in Counter(self.status).items())
        return f"<Batch of {len(self)} names at {' '.join(self.tenors)}: {counts or 'empty'}>"
