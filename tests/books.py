"""Books, and fits that are moved, for the tests of risk and reserves."""

import datetime as dt

import conic_cds as cc
import numpy as np
from cases import PAPER, case_inputs, two_price_cases

TODAY = PAPER["trade_date"]
KINDS = ["upfront", "price", "spread", "par_spread"]


def refit(fit, bid=0.0, ask=0.0, rate=0.0, recovery=0.0):
    quotes, discount = fit.quotes, fit.discount
    terms = {"kind": quotes.kind, "coupon": quotes.coupon, "recovery": quotes.recovery + recovery}
    moved = cc.DiscountCurve.from_zero_rates(
        discount.date, discount.dates, discount.zero_rates + rate
    )
    return cc.calibrate(
        cc.Quotes(quotes.tenors, quotes.bid + bid, quotes.ask + ask, **terms), moved, **fit.options
    )


def derivative(function, step):
    """Central differences, extrapolated from two steps."""
    wide, narrow = ((function(h) - function(-h)) / (2 * h) for h in (step, step / 2))
    return (4 * narrow - wide) / 3


def as_kind(fit, kind):
    quotes = fit.quotes
    contracts = [cc.CDS(fit.discount.date, it, coupon=quotes.coupon[0]) for it in quotes.tenors]
    quoted = fit.bid_ask(contracts, kind=kind)
    terms = {"kind": kind, "coupon": quotes.coupon, "recovery": quotes.recovery}
    return cc.calibrate(
        cc.Quotes(quotes.tenors, quoted.bid, quoted.ask, **terms), fit.discount, **fit.options
    )


def reference_fits():
    for quotes, discount, options in map(case_inputs, two_price_cases()):
        yield cc.calibrate(quotes, discount, **options)


def relative_error(ours, bumped):
    return np.abs(ours - bumped).max() / np.abs(bumped).max()


def random_book(fit, seed):
    """Every third book starts with a steepener, whose payoff is flat until its short leg ends."""
    random, today = np.random.default_rng(seed), fit.discount.date
    if seed % 3 == 0:
        return [cc.CDS(today, "2Y", side="sell", notional=5e6), cc.CDS(today, "7Y", notional=5e6)]
    ends = [
        f"{3 * random.integers(2, 41)}M"
        if random.random() < 0.8
        else today + dt.timedelta(int(random.integers(1, 3000)))
        for _ in range(6)
    ]
    terms = zip(
        ends,
        random.choice([0.01, 0.05], 6),
        random.uniform(1e6, 1e7, 6),
        random.choice(["buy", "sell"], 6),
        strict=True,
    )
    return [
        cc.CDS(today, end, coupon=coupon, notional=size, side=str(side))
        for end, coupon, size, side in terms
    ]


def signed(cds):
    return cds.notional * (1 if cds.side == "buy" else -1)


def held(today, maturity, size, coupon=0.01):
    side = "buy" if size > 0 else "sell"
    return cc.CDS(today, maturity, coupon=coupon, notional=abs(size), side=side)
