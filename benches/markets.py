"""Invented markets that the benchmarks share."""

import datetime
import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import conic_cds as cc
import numpy as np
from harness import TICKS

TODAY = datetime.date(2024, 5, 14)
_MONTHS = [1, 2, 3, 6, 9, *(12 * it for it in [*range(1, 11), 12, 15, 20, 30])]
DESK_RATES = {
    f"{months}M": float(np.interp(months, [1, 24, 60, 120, 360], [433, 395, 385, 398, 392])) / 1e4
    for months in _MONTHS
}
"""Overnight swap rates near 4%, at 19 nodes."""


@dataclass(frozen=True)
class Market:
    discount: cc.DiscountCurve
    tenors: list[str]
    bid: np.ndarray
    ask: np.ndarray
    terms: dict[str, Any] = field(default_factory=dict)
    """Keywords of `Quotes`."""

    def ticks(self, count: int = TICKS) -> tuple[np.ndarray, np.ndarray]:
        """Rows of bids and of asks, each moved by up to a quarter of a basis point."""
        moves = np.random.default_rng(0).uniform(-2.5e-5, 2.5e-5, (2, count, len(self.tenors)))
        return self.bid + moves[0], self.ask + moves[1]

    def fit(self) -> cc.Fit:
        quotes = cc.Quotes(self.tenors, self.bid, self.ask, **self.terms)
        return cc.calibrate(quotes, self.discount)


def _spreads(
    discount: cc.DiscountCurve, tenors: list[str], mids: list[int], widths: list[int], **terms: Any
) -> Market:
    """From basis points."""
    bid, ask = ((np.array(mids) + side * np.array(widths)) / 1e4 for side in (-0.5, 0.5))
    return Market(discount, tenors, bid, ask, {"kind": "spread", **terms})


def exposure(today: datetime.date, random: np.random.Generator) -> cc.Exposure:
    """A swap's hump over 120 months, with a simulation's noise."""
    months = np.arange(1, 121)
    amounts = 1e5 * np.sqrt(months) * (1 - months / 121) * random.normal(1, 0.02, 120)
    return cc.Exposure(np.datetime64(today) + np.timedelta64(30, "D") * months, amounts.round(2))


def desk_rates(date: datetime.date = TODAY) -> cc.DiscountCurve:
    return cc.DiscountCurve.from_isda_rates(date, "USD", ois=DESK_RATES)


_PAPER = json.loads((Path(__file__).parents[1] / "tests/data/paper_example.json").read_text())
_TENORS = _PAPER["tenors"]
_MIDS, _WIDTHS = [20, 28, 42, 56, 70, 85, 102, 115], [14, 12, 10, 8, 6, 4, 7, 9]
_EURO_RATES = cc.DiscountCurve.from_zero_rates(
    _PAPER["trade_date"],
    ["1Y", "2Y", "3Y", "5Y", "7Y", "10Y"],
    np.array([-51, -53, -52, -46, -38, -23]) / 1e4,
)
_TIGHT = (_EURO_RATES, _TENORS, [5, 7, 11, 15, 20, 25, 32, 40], [3, 3, 3, 3, 3, 2, 3, 4])

PAPER = Market(
    cc.DiscountCurve.flat(_PAPER["trade_date"], _PAPER["flat_rate"]),
    _TENORS,
    np.array(_PAPER["bid"]),
    np.array(_PAPER["ask"]),
)
DESK = _spreads(desk_rates(), _TENORS, _MIDS, _WIDTHS)
DESK_5Y = replace(DESK, tenors=["5Y"], bid=DESK.bid[5:6], ask=DESK.ask[5:6])
DESK_30Y = _spreads(
    DESK.discount, [*_TENORS, "15Y", "20Y", "30Y"], [*_MIDS, 115, 115, 115], [*_WIDTHS, 11, 12, 14]
)
DISTRESSED = _spreads(
    DESK.discount,
    _TENORS,
    [4000, 3600, 3100, 2800, 2600, 2450, 2280, 2150],
    [400, 300, 200, 150, 120, 100, 120, 140],
    coupon=0.05,
    recovery=0.25,
)
EURO = _spreads(*_TIGHT, coupon=0.0025)
EURO_PAR = _spreads(*_TIGHT, kind="par_spread")
