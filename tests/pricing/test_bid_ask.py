"""Two-price values against independent references."""

import dataclasses
import datetime as dt

import conic_cds as cc
import numpy as np
import pytest
import slow_reference
from cases import (
    DISTORTIONS,
    SMOOTH,
    case_inputs,
    curves_of,
    log_uniform,
    random_day,
    random_market,
    triple,
    two_price_cases,
)

TODAY = "2024-05-14"


def test_the_80_reference_curves(within):
    prices, parameters = [], []
    for case in two_price_cases():
        quotes, discount, options = case_inputs(case)
        fit = cc.calibrate(quotes, discount, **options)
        parameters += [
            *(fit.hazard_rates / case["hazard_rates"] - 1),
            *(fit.gammas / case["gammas"] - 1),
        ]
        assert abs(fit.residuals).max() < 1e-12
        terms = {"recovery": case["recovery"], "shape": options.pop("shape")}
        curve = cc.CreditCurve(
            case["trade_date"], case["maturities"], case["hazard_rates"], **terms
        )
        for index, tenor in enumerate(case["tenors"]):
            cds = cc.CDS(case["trade_date"], tenor, coupon=case["coupon"])
            ours = cc.bid_ask(cds, curve, discount, gamma=case["gammas"][index], **options)
            prices += list(triple(ours) - [case[side][index] for side in ("bid", "fair", "ask")])
    within("80 two-price curves, prices", prices, 1e-9)
    within("80 two-price curves, parameters, relative", parameters, 1e-4)


def random_contract(seed):
    random = np.random.default_rng(seed)
    market = random_market(random)
    days = log_uniform(random, 1, 10_957) if seed % 2 else random.integers(1, 10_958)
    coupon, name = random.choice([0, 0.0025, 0.01, 0.05, 0.1]), DISTORTIONS[seed % 7]
    gamma = random.choice(
        [log_uniform(random, 1e-3, 1), random.random(), 0.99 if "hazard" in name else 1]
    )
    cds = cc.CDS(market.today, market.today + dt.timedelta(int(days)), coupon=coupon)
    return (
        market,
        cds,
        {"gamma": gamma, "distortion": name, "payoff": "net" if seed % 3 else "legs"},
    )


def test_the_whole_promised_range_against_the_slow_reference(within):
    smooth, kinked = [], []
    for seed in range(280):
        market, cds, model = random_contract(seed)
        expected = market.prices([(cds.maturity, cds.coupon, 1)], **model)
        errors = triple(cc.bid_ask(cds, *curves_of(market), **model)) - expected
        (kinked if model["distortion"] == "tvar" else smooth).extend(errors)
        if seed % 5 == 0:
            model["distortion"] = slow_reference.PSI[model["distortion"]]
            kinked.extend(triple(cc.bid_ask(cds, *curves_of(market), **model)) - expected)
    within("Slow reference, smooth distortions", smooth, 1e-9)
    within("Slow reference, tvar and users' functions", kinked, 1e-7)


def test_daily_integration_is_the_papers_grid(within):
    errors = []
    for seed in range(42):
        market, cds, model = random_contract(seed)
        ours = cc.bid_ask(cds, *curves_of(market), integration="daily", **model)
        errors.extend(triple(ours) - market.daily_prices([(cds.maturity, cds.coupon, 1)], **model))
    within("Slow reference, daily grid", errors, 1e-11)


@pytest.mark.parametrize("name", DISTORTIONS)
def test_implied_gamma_inverts_either_side(name):
    cds, discount = cc.CDS(TODAY, "5Y"), cc.DiscountCurve.flat(TODAY, 0.03)
    curve = cc.CreditCurve(TODAY, ["5Y"], [0.2])
    quoted = cc.bid_ask(cds, curve, discount, gamma=0.3, distortion=name)
    for side in ({"bid": quoted.bid}, {"ask": quoted.ask}):
        assert cc.implied_gamma(cds, curve, discount, distortion=name, **side) == pytest.approx(
            0.3, abs=1e-10
        )
    assert cc.implied_gamma(cds, curve, discount, bid=quoted.fair) == 0
    for side, message in [
        ({"bid": quoted.ask}, "above the fair"),
        ({"ask": 0.7}, "further from fair"),
        ({}, "either"),
    ]:
        with pytest.raises(cc.InputError, match=message):
            cc.implied_gamma(cds, curve, discount, distortion=name, **side)


def low_rate_market(seed):
    """Forwards near the rate at which a low coupon's payoff is flat, so that it rises or turns."""
    random = np.random.default_rng(seed)
    today, years = random_day(random), np.array([1, 2, 3, 5, 7, 10])
    forwards = np.sort(random.uniform(-0.012, 0.002 if seed % 3 else -0.005, 6))
    rates = np.cumsum(forwards * np.diff(years, prepend=0)) / years
    nodes = [today + dt.timedelta(365 * int(it)) for it in years]
    knots = [cc.CDS(today, it).maturity for it in ("1Y", "3Y", "5Y", "10Y")]
    hazard_rates = log_uniform(random, 1e-4, 2) * log_uniform(random, 0.3, 3, 4)
    return slow_reference.Market(today, nodes, rates.tolist(), knots, hazard_rates.tolist())


def test_rising_and_turning_payoffs_against_the_slow_reference(within):
    errors = []
    for seed in range(36):
        market = low_rate_market(seed)
        cds = cc.CDS(market.today, ["2Y", "5Y", "10Y"][seed // 12], coupon=0.0025)
        model = {
            "gamma": [0.01, 0.3][seed % 2],
            "distortion": SMOOTH[seed % 5],
            "payoff": "net" if seed % 4 else "legs",
        }
        expected = market.prices([(cds.maturity, cds.coupon, 1)], **model)
        errors.extend(triple(cc.bid_ask(cds, *curves_of(market), **model)) - expected)
    within("Slow reference, low coupons under negative rates", errors, 1e-11)


@pytest.mark.parametrize("distortion", SMOOTH)
def test_par_spreads_whose_payoffs_turn_are_worth_nothing_to_the_slow_reference(distortion):
    market, tenors = low_rate_market(1), ["1Y", "3Y", "5Y", "10Y"]
    bids, asks = np.array([[5, 14, 24, 38], [8, 17, 26, 42]]) / 1e4
    quotes = cc.Quotes(tenors, bids, asks, kind="par_spread")
    fit = cc.calibrate(quotes, curves_of(market)[1], distortion=distortion)
    fitted = dataclasses.replace(market, hazard_rates=fit.hazard_rates.tolist())
    for maturity, gamma, bid, ask in zip(fit.maturities, fit.gammas, bids, asks, strict=True):
        at_bid, at_ask = (
            fitted.prices([(maturity, it, 1)], gamma, distortion) for it in (bid, ask)
        )
        assert [at_bid[0], at_ask[2]] == pytest.approx([0, 0], abs=1e-12)


@pytest.mark.parametrize("hazard_rate", [0.01, 10, 30, 100])
@pytest.mark.parametrize("rate", [-0.02, 0.04])
def test_at_a_huge_gamma_the_bid_is_the_payoff_on_survival(hazard_rate, rate):
    today = dt.date(2021, 3, 1)
    nodes, cds = [dt.date(2024, 3, 1), dt.date(2051, 3, 1)], cc.CDS(today, "5Y", coupon=0.001)
    riskless, risky = (
        slow_reference.Market(today, nodes, [rate, 0.01], [cds.maturity], [it])
        for it in (0.0, hazard_rate)
    )
    _, on_survival, _ = riskless.prices([(cds.maturity, cds.coupon, 1)], gamma=0.0)
    prices = cc.bid_ask(cds, *curves_of(risky), gamma=100, distortion="wang")
    assert prices.bid == pytest.approx(on_survival, abs=1e-12)


@pytest.mark.parametrize("payoff", ["net", "legs"])
@pytest.mark.parametrize("seed", range(4))
def test_no_result_depends_on_what_was_priced_before(seed, payoff):
    market, tenors = low_rate_market(seed), ["1Y", "3Y", "5Y", "10Y"]
    discount, terms = curves_of(market)[1], {"kind": "spread", "coupon": [0.0025, 0.01][seed // 3]}
    spreads = np.array([5, 12, 25, 40]) / 1e4
    contracts = [
        cc.CDS(traded, maturity, coupon=coupon, calendar=calendar)
        for traded in (market.today, market.today - dt.timedelta(100))
        for maturity in ("9M", "3Y", "6Y", "12Y", market.today + dt.timedelta(2000))
        for coupon in (0.0025, 0.05)
        for calendar in (None, "TYO")
    ]
    used = cc.Calibrator(tenors, discount, payoff=payoff, **terms)
    used.calibrate_many([spreads], [2 * spreads], recovery=0.1 if seed % 2 else 0.4)
    used.calibrate(20 * spreads, 30 * spreads).bid_ask(contracts[::-1])
    fit = used.calibrate(spreads, 1.1 * spreads)
    quotes = cc.Quotes(tenors, spreads, 1.1 * spreads, **terms)
    assert fit == cc.calibrate(quotes, discount, payoff=payoff)
    for cds in contracts:
        gamma = fit.gamma(cds.maturity)
        assert fit.bid_ask(cds) == cc.bid_ask(cds, fit.curve, discount, gamma=gamma, payoff=payoff)
