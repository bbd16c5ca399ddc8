"""`calibrate`, and the fit that it returns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from conic_cds import _core
from conic_cds._model.diagnostics import Diagnostics
from conic_cds._model.scenario import Scenario
from conic_cds._model.text import Tabular, TextTable, distortion_name
from conic_cds.errors import unusable

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.figure import Figure

    from conic_cds import _types as t

_OPTIONS = ("distortion", "shape", "payoff", "integration", "on_failure")
"""In the order that pickles hold them."""
_PICKLED_PILLAR = ("hazard_rates", "gammas", "status", "iterations")


class Fit(Tabular, _core.Fit):
    """A credit curve and a gamma for each tenor, with the inputs that they came from.

    `calibrate`, `Calibrator` and `load` make one. Its lists are in time order.
    """

    __slots__ = ()

    def diagnostics(self) -> Diagnostics:
        """The paper's conditions and the solver's iterations, for each tenor."""
        rates, conditions = (np.transpose(it) for it in zip(*self._diagnostics(), strict=True))
        columns = [*rates, *conditions, np.array(self._pillars()["iterations"])]
        return Diagnostics(tuple(self.tenors), *columns)

    def shifted(self, scenario: Scenario) -> Fit:
        """The quotes, rates and recovery moved by the scenario, and calibrated again."""
        if not isinstance(scenario, Scenario):
            raise unusable("scenario", scenario, "a Scenario")
        return Fit(self._shifted(scenario))

    def to_frame(self, backend: t.Backend = "pandas") -> Any:
        """One row for each tenor, as a pandas, Polars or Arrow table. Numbers are fractions,
        and `fair` is a quote of the same kind as `bid` and `ask`."""
        from conic_cds._model.frames import to_frame

        return to_frame(self._columns(), backend)

    def plot(self, *, distortions: Sequence[t.Distortion] = ()) -> Figure:
        """Draw the quotes, hazard rates, default probabilities and gammas, beside the mid's.

        The quotes are also fitted with each of `distortions`, to show model risk. Needs the `plot`
        extra.
        """
        from conic_cds._plot.fit import figure_of

        if isinstance(distortions, str):
            raise unusable("distortions", distortions, f"a list, like [{distortions!r}]")
        others = (it for it in distortions if it != self.options["distortion"])
        options = [self.options | {"distortion": it} for it in others]
        fits = [calibrate(self.quotes, self.discount, **it) for it in options]
        return figure_of([self, *fits], f"Bid and ask calibration on {self.discount.date}")

    def save(self, path: t.PathLike) -> None:
        """Write the inputs and the result as JSON, whole or not at all, for `load`."""
        from conic_cds import Fits

        Fits({"": self}).save(path)

    def _columns(self) -> dict[str, Any]:
        quotes, curve, maturities = self.quotes, self.curve, self.maturities
        return {
            "tenor": self.tenors,
            "maturity": np.array(maturities, dtype="datetime64[D]"),
            "bid": quotes.bid,
            "fair": self.fair,
            "ask": quotes.ask,
            "hazard_rate": self.hazard_rates,
            "gamma": self.gammas,
            "survival": curve.survival(maturities),
            "default_probability": curve.default_probability(maturities),
            "residual": self.residuals,
            "status": self.status,
            "source": quotes.sources,
        }

    def _table(self) -> TextTable:
        columns = self._columns()
        del columns["survival"]
        if {*columns["source"]} == {"quoted"}:
            del columns["source"]
        styles = {"tenor": "", "maturity": "", "status": "", "source": "", "residual": ".0e"}
        cells = {
            name: [format(cell, styles.get(name, ".6f")) for cell in column]
            for name, column in columns.items()
        }
        options, quotes = self.options, self.quotes
        return TextTable(
            cells,
            f"Fit on {self.discount.date}: {quotes.kind} quotes, recovery {quotes.recovery:g}, "
            f"{distortion_name(options['distortion'])}, {options['shape']} hazard, "
            f"{options['payoff']} payoff",
        )

    def _state(self) -> tuple[Any, ...]:
        rows = tuple(zip(*self._pillars().values(), strict=True))
        return self.quotes, self.discount, tuple(self.options.values()), rows

    @classmethod
    def _restore(
        cls, quotes: _core.Quotes, discount: _core.DiscountCurve, options: Any, rows: Any
    ) -> Fit:
        """Pickles call this with `_state`, so it must keep taking what it takes."""
        options = dict(zip(_OPTIONS, options, strict=True))
        pillars: Any = dict(zip(_PICKLED_PILLAR, zip(*rows, strict=True), strict=True))
        return cls(cls._from_pillars(quotes, discount, options, pillars))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._restore, self._state()

    def __eq__(self, other: object) -> bool:
        return self._state() == other._state() if isinstance(other, Fit) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.quotes, self.discount))


def options_in(arguments: dict[str, Any]) -> Any:
    """Those of `calibrate`, among a function's arguments."""
    return {name: arguments[name] for name in _OPTIONS}


def calibrate(
    quotes: _core.Quotes,
    discount: _core.DiscountCurve,
    *,
    distortion: t.Distortion = "minmaxvar",
    shape: t.Shape = "constant",
    payoff: t.Payoff = "net",
    integration: t.Integration = "quadrature",
    on_failure: t.OnFailure = "raise",
) -> Fit:
    """Find each tenor's hazard rate and gamma that reprice its bid and ask to 1e-12.

    `distortion` is a name, or a vectorised function `psi(u, gamma)`. `shape` is that of the hazard
    rate between maturities. `payoff="legs"` distorts each leg apart, and `integration="daily"` uses
    the paper's first-order grid.

    Quotes that no curve fits raise `CalibrationError`. With `on_failure="floor"`, a tenor that
    needs a negative hazard rate gets zero instead, and is flagged in `status` and `residuals`. A
    hazard rate that the quotes do not determine is flagged too, with a warning.
    """
    options: t.Options = {
        "distortion": distortion,
        "shape": shape,
        "payoff": payoff,
        "integration": integration,
        "on_failure": on_failure,
    }
    return Fit(_core.calibrate(quotes, discount, options))
