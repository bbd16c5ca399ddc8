"""A bond's yields and prices, against published figures and a slow reference."""

import datetime as dt
import json
import pickle

import conic_cds as cc
import numpy as np
import pytest
import slow_reference
from cases import DISTORTIONS, random_day, random_rates, triple

TODAY = "2024-05-14"
DISCOUNT = cc.DiscountCurve.flat(TODAY, 0.04)
CURVE = cc.CreditCurve(TODAY, ["2Y", "5Y"], [0.01, 0.03])
TERMS = ("coupon", "frequency", "day_count", "issue_date", "first_coupon", "end_of_month")


def bond_of(row):
    terms = {name: row[name] for name in TERMS} | {"settlement": row["settlement_date"]}
    return cc.Bond(row.get("trade_date", row["settlement_date"]), row["maturity"], **terms)


def test_quantlibs_and_the_isda_librarys_figures(reference, within):
    errors = []
    for row in map(json.loads, (reference / "products" / "bonds.jsonl").read_text().splitlines()):
        bond, clean, expected = bond_of(row), row["clean_price"], row["expected"]
        expected |= expected.get("equal_coupons", {})
        discount = cc.DiscountCurve.from_zero_rates(row["trade_date"], *row["discount"].values())
        curve = cc.CreditCurve(row["trade_date"], *row["credit"].values(), recovery=row["recovery"])
        errors += [
            bond.accrued - expected["accrued"],
            bond.yield_to_maturity(clean) - expected.get("yield_simple", expected["yield"]),
            bond.z_spread(clean, discount) - expected["z_spread"],
            cc.price(bond, curve, discount).clean - expected["credit_clean_price"],
        ]
    within("bonds.jsonl: accrued, yield, Z-spread and price", errors, 1e-10)


def test_excels_prices(reference, within):
    published = json.loads((reference / "products" / "bonds_published.json").read_text())
    rows = published["excel"]
    errors = [bond_of(it).yield_to_maturity(it["clean_price"]) - it["yield"] for it in rows]
    within("Excel's bond prices, as yields", errors, 1e-10)
    for row in published["documented"]:
        rate, clean, tolerance = (
            bond_of(row).yield_to_maturity,
            row["clean_price"],
            row["tolerance"],
        )
        if row["given"] == "yield":
            assert rate(clean + tolerance) <= row["yield"] <= rate(clean - tolerance)
        else:
            assert rate(clean) == pytest.approx(row["yield"], abs=tolerance)


def test_worked_figures():
    """The first is Microsoft's example of YIELD."""
    bond = cc.Bond("2008-02-14", "2016-11-15", coupon=0.0575)
    assert bond.yield_to_maturity(0.9504287) == pytest.approx(0.065, abs=5e-7)
    assert bond.accrued == pytest.approx(0.0575 * 90 / 360, abs=1e-16)
    long_first = {"issue_date": "2024-01-19", "first_coupon": "2025-03-10", "settlement": 2}
    bond = cc.Bond(
        TODAY, "2029-03-10", coupon=0.04, frequency="1Y", day_count="ACT/ACT ICMA", **long_first
    )
    assert bond.accrued == pytest.approx(0.04 * (51 / 366 + 67 / 365), abs=1e-16)
    month_ends = [
        cc.Bond(TODAY, "2027-02-28", coupon=0.036, end_of_month=it) for it in (None, False)
    ]
    assert [it.accrued for it in month_ends] == pytest.approx([0.0075, 0.0077], abs=1e-16)


def random_case(seed):
    """Coupons fall on the 15th, so that the reference needs no rule for dates."""
    random = np.random.default_rng(seed)
    today, months = random_day(random), int(random.choice([3, 6, 12]))
    period, to_15th = np.timedelta64(months, "M"), np.timedelta64(14, "D")
    first = np.datetime64(today, "M") + np.timedelta64(random.integers(2, 2 + months), "M")
    ends = first + period * np.arange(random.integers(1, 300 // months))
    ends = [it.item() for it in ends + to_15th]
    coupon = float(random.choice([0, 0.005, 0.05, 0.12]))
    starts = first - period + to_15th
    terms = {
        "issue_date": min(starts.item(), today),
        "first_coupon": ends[0],
        "settlement": today + dt.timedelta(3),
    }
    fractions = np.diff([terms["issue_date"], *ends]).astype("timedelta64[D]").astype(float) / 365
    bond = cc.Bond(
        today, ends[-1], coupon=coupon, frequency=f"{months}M", day_count="ACT/365F", **terms
    )
    days = np.unique(random.integers(1, 6000, 3))
    knots, rates = (
        [today + dt.timedelta(int(it)) for it in days],
        0.3 * random.random(len(days)) ** 3,
    )
    model = {
        "recovery": random.choice([0, 0.4, 0.8]),
        "shape": random.choice(["constant", "linear"]),
    }
    curve = cc.CreditCurve(today, knots, rates, **model)
    discount = cc.DiscountCurve.from_zero_rates(today, *random_rates(random, today))
    return (
        bond,
        dict(zip(ends, coupon * fractions + np.equal(ends, ends[-1]), strict=True)),
        curve,
        discount,
    )


def outcomes(payments, curve, discount, start, cells_a_day=24):
    """The values on `start` of default in each cell and of survival, and their probabilities."""
    first, last = ((it - curve.date).days for it in (start, max(payments)))
    edges = np.linspace(first, last, (last - first) * cells_a_day + 1) / 365
    middles, survival = (edges[1:] + edges[:-1]) / 2, curve.survival(edges)
    times = np.array([(it - curve.date).days / 365 for it in payments])
    paid = np.append(0, np.cumsum([*payments.values()] * discount.discount_factor(times)))
    values = paid[times.searchsorted(middles)] + curve.recovery * discount.discount_factor(middles)
    probabilities = np.append(-np.diff(survival), survival[-1]) / survival[0]
    return np.append(values, paid[-1]) / discount.discount_factor(start), probabilities


def test_bid_and_ask_against_sorted_payoffs(within):
    errors = []
    for seed in range(42):
        bond, payments, curve, discount = random_case(seed)
        distortion, gamma = DISTORTIONS[seed % 7], [0.01, 0.1, 0.4][seed % 3]
        cells = outcomes(payments, curve, discount, bond.settlement)
        expected = slow_reference.bid_fair_ask(*cells, gamma, distortion) - bond.accrued
        prices = cc.bid_ask(bond, curve, discount, gamma=gamma, distortion=distortion)
        held = np.dot(*outcomes(payments, curve, discount, curve.date))
        errors += [*(triple(prices) - expected), cc.price(bond, curve, discount).pv - held]
    within("Bonds' bids and asks against the slow reference", errors, 1e-8)


@pytest.mark.parametrize("seed", range(30))
def test_bid_and_ask_part_from_the_fair_price_as_gamma_rises(seed):
    bond, _, curve, discount = random_case(seed)
    model = {"distortion": DISTORTIONS[seed % 7], "payoff": ["net", "legs"][seed % 2]}
    prices = [cc.bid_ask(bond, curve, discount, gamma=it, **model) for it in (0, 0.01, 0.1, 0.5)]
    bids, fairs, asks = np.transpose([*map(triple, prices)])
    assert {bids[0], asks[0], *fairs} == {cc.price(bond, curve, discount).clean}
    assert (np.diff(bids) <= 1e-12).all()
    assert (np.diff(asks) >= -1e-12).all()


@pytest.mark.parametrize(("coupon", "sign"), [(0.05, -1), (0.0, 1)])
def test_its_prices_fall_with_the_hazard_rate_only_while_it_is_worth_more_than_its_recovery(
    coupon, sign
):
    """Without a coupon it is worth 0.2 when riskless, and a default pays 0.4."""
    bond = cc.Bond(TODAY, "40Y", coupon=coupon)
    curves = (cc.CreditCurve(TODAY, ["5Y"], [it]) for it in (0.02, 0.05, 0.1))
    prices = [triple(cc.bid_ask(bond, it, DISCOUNT, gamma=0.05)) for it in curves]
    assert (sign * np.diff(prices, axis=0) > 0).all()


def test_a_coupon_on_the_settlement_date_goes_to_the_seller():
    terms = {"coupon": 0.06, "notional": 1e6}
    new, seasoned = (cc.Bond(it, "2029-05-15", **terms) for it in (TODAY, "2024-01-10"))
    prices = cc.price([new, seasoned], CURVE, DISCOUNT)
    assert prices.clean[0] == prices.clean[1] == prices.dirty[1]
    assert np.diff(prices.pv) == pytest.approx(30_000 * np.exp(-0.05 / 365), abs=1e-6)


def test_a_bond_is_a_value():
    bond = cc.Bond(TODAY, "2029-02-28", coupon=0.05, end_of_month=False, settlement=2, side="sell")
    for copy in (pickle.loads(pickle.dumps(bond)), eval(repr(bond), vars(cc))):
        assert (copy, hash(copy)) == (bond, hash(bond))
    price = cc.price(bond, CURVE, DISCOUNT)
    assert pickle.loads(pickle.dumps(price)) == price
    assert price.pv < 0 < price.clean


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"coupon": 4.25}, "coupon 4.25 must be at least 0 and below 1"),
        ({"maturity": "2024-05-15"}, "matures on 2024-05-15, and a trade settles on 2024-05-15"),
        ({"maturity": "2200-01-01"}, "2200-01-01, is too far"),
        ({"frequency": "5M"}, "frequency 5M does not divide a year"),
        ({"day_count": "ACT/364"}, 'day count "ACT/364" is unknown'),
        ({"first_coupon": "2024-08-01"}, "2024-08-01 is no whole number of periods"),
        ({"first_coupon": "2031-03-15"}, "2031-03-15 is no whole number of periods"),
        ({"first_coupon": "2025-03-15"}, "2025-03-15 ends a period that is not regular"),
        ({"issue_date": "2030-01-01"}, "issue_date 2030-01-01 is not before the maturity"),
        ({"settlement": "2024-05-13"}, "settlement on 2024-05-13 is before the trade"),
        ({"settlement": -1}, "settlement is -1; give a date, or a number of business days"),
        ({"settlement": 400}, "settlement is 400 business days"),
        ({"notional": -1}, "notional -1 must be above 0"),
    ],
)
def test_terms_that_make_no_bond(terms, message):
    with pytest.raises(cc.InputError, match=message):
        cc.Bond(TODAY, **{"maturity": "2029-03-15", "coupon": 0.05} | terms)


def test_what_cannot_be_priced():
    bond = cc.Bond(TODAY, "5Y", coupon=0.05)
    for price in (98.5, 0, np.nan):
        with pytest.raises(cc.InputError, match="must be above 0 and below 5; give a fraction"):
            bond.yield_to_maturity(price)
    with pytest.raises(cc.InputError, match="both CDS and bonds"):
        cc.price([bond, cc.CDS(TODAY, "5Y")], CURVE, DISCOUNT)
    with pytest.raises(cc.InputError, match="the bond matured on 2024-03-01"):
        cc.price(cc.Bond("2023-01-02", "2024-03-01", coupon=0.05), CURVE, DISCOUNT)
