"""A move of the market."""

from dataclasses import dataclass, fields

from conic_cds import _core


@dataclass(frozen=True, kw_only=True, repr=False)
class Scenario:
    """A move of the market, in fractions, for `Fit.shifted`, `Fits.shifted` and `stress`.

    First each tenor's mid spread `m` goes to `m * spread_scale + spread`, and its width to
    `width * width_scale`. Upfronts and prices move by their quoted spreads. Then `rate` is added to
    every continuous zero rate and `recovery` to the recovery rate, and the quotes stay as they are.
    """

    spread: float = 0
    spread_scale: float = 1
    width_scale: float = 1
    rate: float = 0
    recovery: float = 0

    def __post_init__(self) -> None:
        _core.check_scenario(self)

    def __repr__(self) -> str:
        moved = (it.name for it in fields(self) if getattr(self, it.name) != it.default)
        return f"Scenario({', '.join(f'{it}={float(getattr(self, it)):.10g}' for it in moved)})"
