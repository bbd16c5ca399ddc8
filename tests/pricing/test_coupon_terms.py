"""Forward starts, stubs, and other frequencies and day counts."""

import datetime as dt
import json
import pickle

import conic_cds as cc
import numpy as np
import pytest
from books import TODAY, refit
from cases import paper_fit
from slow_reference import DAY, Market, Terms

DATE = dt.date.fromisoformat


def reference_rows(reference):
    for line in (reference / "products" / "cds_nonstandard.jsonl").read_text().splitlines():
        row = json.loads(line)
        terms = {it: row[it] for it in ("coupon", "effective_date", "frequency", "stub")}
        terms |= {
            "day_count": row["day_count"],
            "accrual_on_default": row["pay_accrued_on_default"],
        }
        day, rates, credit = row["trade_date"], row["discount"], row["credit"]
        discount = cc.DiscountCurve.from_zero_rates(day, rates["dates"], rates["zero_rates"])
        nodes = credit["dates"], credit["hazard_rates"]
        curve = cc.CreditCurve(day, *nodes, recovery=row["recovery"])
        yield cc.CDS(day, row["maturity"], **terms), curve, discount, row["expected"]


def test_against_the_isda_library(reference, within):
    errors = []
    for cds, curve, discount, expected in reference_rows(reference):
        price = cc.price(cds, curve, discount)
        ours = {
            "clean_upfront": price.upfront,
            "dirty": price.cash_settlement,
            "accrued": price.upfront - price.cash_settlement,
            "risky_annuity": price.risky_annuity,
            "par_spread": price.par_spread,
        }
        errors += [it - expected[name] for name, it in ours.items()]
    assert len(errors) == 5 * 156
    within("cds_nonstandard.jsonl", errors, 1e-10)


def by_hand(dates, year=360, accrual_on_default=True):
    """From the first day of each period, and the maturity. All are business days."""
    *starts, maturity = map(DATE, dates.split())
    ends = [(it - DAY, it) for it in starts[1:]] + [(maturity, maturity)]
    periods = [
        (start, last, paid, ((last - start).days + 1) / year)
        for start, (last, paid) in zip(starts, ends, strict=True)
    ]
    accrued = max((DATE(TODAY) + DAY - starts[0]).days, 0) / year
    return Terms(periods, accrued, accrual_on_default)


CONTRACTS = {
    "forward": (
        {"effective_date": "2021-01-15"},
        by_hand("2021-01-15 2021-03-22 2021-06-21 2021-09-20 2021-12-20"),
    ),
    "seasoned, half-yearly": (
        {"effective_date": "2019-11-05", "frequency": "6M", "day_count": "ACT/365F"},
        by_hand("2019-11-05 2020-04-15 2020-10-15 2021-04-15 2021-10-15", 365),
    ),
    "long front stub": (
        {"effective_date": "2020-01-06", "frequency": "1Y", "stub": "long_front"},
        by_hand("2020-01-06 2021-03-10 2022-03-10 2023-03-10"),
    ),
    "short back stub": (
        {"effective_date": "2020-06-03", "frequency": "6M", "stub": "short_back"},
        by_hand("2020-06-03 2020-12-03 2021-06-03 2021-08-11"),
    ),
    "no accrual on default": (
        {"accrual_on_default": False},
        by_hand("2019-12-20 2020-03-20 2020-06-22 2020-09-21 2020-11-20", 360, False),
    ),
}


def market_of(fit):
    discount, curve = fit.discount, fit.curve
    rates = discount.dates, [*discount.zero_rates]
    return Market(discount.date, *rates, curve.maturities, [*curve.hazard_rates])


@pytest.mark.parametrize("payoff", ["net", "legs"])
@pytest.mark.parametrize("distortion", ["minmaxvar", "wang", "tvar"])
def test_bid_and_ask_against_the_slow_reference(distortion, payoff, within):
    fit, errors = paper_fit(), []
    for keywords, terms in CONTRACTS.values():
        cds = cc.CDS(TODAY, terms.periods[-1][1], coupon=0.05, **keywords)
        model = {"distortion": distortion, "payoff": payoff}
        ours = cc.bid_ask(cds, fit.curve, fit.discount, gamma=0.2, **model)
        expected = market_of(fit).prices([(terms, 0.05, 1)], 0.2, **model)
        errors += [*(np.array([ours.bid, ours.fair, ours.ask]) - expected)]
    within(f"Other coupon terms against the slow reference, {distortion}, {payoff}", errors, 1e-10)


def test_the_close_out_of_such_a_book_against_the_slow_reference():
    fit, sizes = paper_fit(), [3.0, -2.0, 1.0, -4.0, 5.0]
    pairs = [*zip(CONTRACTS.values(), sizes, strict=True)]
    book = [
        cc.CDS(TODAY, it.periods[-1][1], notional=abs(n), side="buy" if n > 0 else "sell", **terms)
        for (terms, it), n in pairs
    ]
    bid, fair, _ = market_of(fit).prices([(it, 0.01, n) for (_, it), n in pairs], 0.1)
    assert cc.close_out(book, fit, gamma=0.1).cost == pytest.approx(fair - bid, abs=1e-9)


@pytest.mark.parametrize("name", CONTRACTS)
def test_risk_against_recalibration_and_a_hedge_that_flattens(name):
    fit, (keywords, terms) = paper_fit(), CONTRACTS[name]
    cds = cc.CDS(TODAY, terms.periods[-1][1], notional=1e6, **keywords)
    assert pickle.loads(pickle.dumps(cds)) == cds != cc.CDS(TODAY, cds.maturity, notional=1e6)
    up, down = (refit(fit, rate=it) for it in (1e-4, -1e-4))
    moved = cc.price(cds, up.curve, up.discount).pv - cc.price(cds, down.curve, down.discount).pv
    assert cc.risk(cds, fit).ir01 == pytest.approx(moved / 2, abs=1e-5)
    hedged = cc.risk([cds, *cc.hedge(cds, fit).contracts], fit)
    np.testing.assert_allclose(hedged.cs01_by_tenor, 0, atol=1e-9)


def test_a_forward_is_cancelled_by_a_default_now():
    fit, cds = paper_fit(), cc.CDS(TODAY, "3Y", effective_date="2021-03-20", notional=1e6)
    assert cds.maturity == DATE("2024-06-20")
    assert cc.risk(cds, fit).jump_to_default == pytest.approx(
        -cc.price(cds, fit.curve, fit.discount).pv
    )


def test_a_forwards_width_moves_little_with_its_start():
    """From no wait at all, and across coupon dates and quoted maturities."""
    fit, starts = paper_fit(), [DATE(TODAY) + it * DAY for it in range(1, 900)]
    prices = fit.bid_ask([cc.CDS(TODAY, "2024-12-20", effective_date=it) for it in starts])
    widths, spot = prices.ask - prices.bid, fit.bid_ask(cc.CDS(TODAY, "2024-12-20"))
    assert widths[0] == pytest.approx(spot.ask - spot.bid, rel=0.01)
    assert np.abs(np.diff(widths) / widths[1:]).max() < 0.02


@pytest.mark.parametrize(
    ("keywords", "says"),
    [
        ({"frequency": "5M"}, "does not divide a year"),
        ({"day_count": "ACT/365"}, "ACT/365F"),
        ({"stub": "front"}, "short_front"),
        ({"effective_date": "2026-01-01"}, "after the maturity"),
        ({"effective_date": "2021-01-01", "first_coupon": "2020-12-20"}, "not after the start"),
        ({"frequency": "6M", "stub": "short_back"}, "give effective_date"),
    ],
)
def test_bad_terms(keywords, says):
    with pytest.raises(cc.InputError, match=says):
        cc.CDS(TODAY, "2024-12-20", **keywords)
