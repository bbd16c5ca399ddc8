"""A small desk: three names in two currencies, and trades in two books."""

import conic_cds as cc
import numpy as np
import pandas as pd

TODAY = "2024-05-14"
TENORS = {"1Y": 0.5, "3Y": 0.8, "5Y": 1.0, "7Y": 1.1}
NAMES = {"ACME": (80, "USD"), "BOLT": (400, "USD"), "CRUX": (150, "EUR")}
TRADES = pd.DataFrame(
    [
        ("T1", "Flow", "ACME", "2028-12-20", 0.01, 25e6),
        ("T2", "Flow", "BOLT", "2026-12-20", 0.05, -15e6),
        ("T3", "Flow", "CRUX", "2029-06-20", 0.01, 5e6),
        ("T4", "Hedges", "ACME", "2030-12-20", 0.01, -10e6),
        ("T5", "Hedges", "BOLT", "2025-06-20", 0.05, 8e6),
        ("T6", "Hedges", "CRUX", "2026-06-20", 0.01, -4e6),
    ],
    columns=["id", "book", "name", "maturity", "coupon", "notional"],
)
FX = {"fx": {"EUR": 1.08}, "base_currency": "USD"}


def fits_on(date=TODAY, *, level=1.0, width=0.06, rate=0.04, recovery=0.4, tenors=TENORS, **more):
    """`width` is a fraction of each name's usual 5Y spread."""
    fits = {}
    for name, (bp, currency) in more.get("names", NAMES).items():
        mids, half = level * bp / 1e4 * np.array([*tenors.values()]), width * bp / 2e4
        quotes = cc.Quotes([*tenors], mids - half, mids + half, kind="spread", recovery=recovery)
        fits[name] = cc.calibrate(quotes, cc.DiscountCurve.flat(date, rate, currency=currency))
    return cc.Fits(fits)


def contracts(trades=TRADES, date=TODAY):
    return [
        cc.CDS(
            date,
            it.maturity,
            coupon=it.coupon,
            notional=abs(it.notional),
            side="buy" if it.notional > 0 else "sell",
        )
        for it in trades.itertuples()
    ]
