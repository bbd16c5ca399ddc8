"""Seeded random markets over the whole promised range, and the paper's example."""

import datetime as dt
import json
from pathlib import Path

import conic_cds as cc
import numpy as np
import slow_reference

DATA = Path(__file__).parent / "data"
PAPER = json.loads((DATA / "paper_example.json").read_text())
DISTORTIONS = list(slow_reference.PSI)
SMOOTH = [name for name in DISTORTIONS if name != "tvar"]
TENORS = ["6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y", "15Y", "20Y", "30Y"]


def paper_discount():
    return cc.DiscountCurve.flat(PAPER["trade_date"], PAPER["flat_rate"])


def paper_quotes():
    return cc.Quotes(PAPER["tenors"], PAPER["bid"], PAPER["ask"])


def paper_fit(**options):
    return cc.calibrate(paper_quotes(), paper_discount(), **options)


def two_price_cases():
    return [json.loads(line) for line in (DATA / "two_price_cases.jsonl").read_text().splitlines()]


def case_inputs(case):
    """The quotes, discount curve and options of one of `two_price_cases`."""
    terms = {"coupon": case["coupon"], "recovery": case["recovery"]}
    quotes = cc.Quotes(case["tenors"], case["bid"], case["ask"], **terms)
    discount = cc.DiscountCurve.from_zero_rates(
        case["trade_date"], case["zero_dates"], case["zero_rates"]
    )
    return quotes, discount, {name: case[name] for name in ("distortion", "shape", "payoff")}


def log_uniform(random, low, high, size=None):
    return np.exp(random.uniform(np.log(low), np.log(high), size))


def random_rates(random, today):
    """Zero rates whose forwards lie between −2% and 20%: low, of changing sign, or anywhere."""
    days = np.unique(log_uniform(random, 5, 11_000, random.integers(1, 12)).astype(int))
    low, high = [(-0.02, 0.0), (-0.01, 0.01), (0.0, 0.06), (-0.02, 0.2)][random.integers(4)]
    forwards = random.uniform(low, high, len(days))
    rates = np.cumsum(forwards * np.diff(days, prepend=0)) / days
    return [today + dt.timedelta(int(day)) for day in days], rates.tolist()


def random_day(random):
    return dt.date(2016, 1, 1) + dt.timedelta(int(random.integers(4000)))


def random_market(random):
    """Hazard rates from 0 to 10 with jumps of 1000 times, on knots from one day to 30 years."""
    today = random_day(random)
    days = np.unique(log_uniform(random, 1, 10_957, random.integers(1, 7)).astype(int))
    rates = log_uniform(random, 1e-5, 10) * np.cumprod(log_uniform(random, 1e-3, 1e3, len(days)))
    rates = np.where(random.random(len(days)) < 0.1, 0.0, rates.clip(1e-7, 10))
    return slow_reference.Market(
        today,
        *random_rates(random, today),
        [today + dt.timedelta(int(day)) for day in days],
        rates.tolist(),
        recovery=float(random.choice([0.0, 0.2, 0.4, 0.8])),
        shape=str(random.choice(["constant", "linear"])),
    )


def curves_of(market):
    terms = {"recovery": market.recovery, "shape": market.shape}
    return (
        cc.CreditCurve(market.today, market.maturities, market.hazard_rates, **terms),
        cc.DiscountCurve.from_zero_rates(market.today, market.zero_dates, market.zero_rates),
    )


def market_of(fit):
    curve, discount = fit.curve, fit.discount
    rates = (discount.dates, discount.zero_rates.tolist())
    hazard = (curve.maturities, curve.hazard_rates.tolist(), curve.recovery, curve.shape)
    return slow_reference.Market(discount.date, *rates, *hazard)


def quotes_from(curve, discount, gammas, coupon, **model):
    """The upfronts that the model gives at each of the curve's maturities."""
    prices = [
        cc.bid_ask(
            cc.CDS(curve.date, maturity, coupon=coupon), curve, discount, gamma=gamma, **model
        )
        for maturity, gamma in zip(curve.maturities, gammas, strict=True)
    ]
    bid, ask = [it.bid for it in prices], [it.ask for it in prices]
    return cc.Quotes(curve.maturities, bid, ask, coupon=coupon, recovery=curve.recovery)


def triple(prices):
    return np.array([prices.bid, prices.fair, prices.ask])
