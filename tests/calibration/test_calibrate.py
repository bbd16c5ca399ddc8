"""Calibration: the paper, every kind of quote, and quotes that nothing fits."""

import re

import conic_cds as cc
import numpy as np
import pytest
from cases import (
    PAPER,
    SMOOTH,
    case_inputs,
    paper_discount,
    paper_fit,
    paper_quotes,
    quotes_from,
    two_price_cases,
)

TODAY, TENORS = PAPER["trade_date"], PAPER["tenors"]
CONTRACTS = [cc.CDS(TODAY, tenor) for tenor in TENORS]


@pytest.mark.parametrize("name", PAPER["expected"])
def test_the_papers_quotes(name, within):
    fit, expected = paper_fit(distortion=name), PAPER["expected"][name]
    errors = [
        *(fit.hazard_rates / expected["hazard_rates"] - 1),
        *(fit.gammas / expected["gammas"] - 1),
    ]
    within(f"The paper's quotes, {name} parameters, relative", errors, 1e-5)
    prices = fit.bid_ask(CONTRACTS)
    assert [*prices.bid, *prices.ask] == pytest.approx(PAPER["bid"] + PAPER["ask"], abs=1e-12)
    assert prices.fair == pytest.approx(fit.fair, abs=1e-15)


def published_misses(column, distortion):
    """In basis points, for each tenor."""
    published = PAPER["published"][column]
    curve = cc.CreditCurve(TODAY, TENORS, np.array(published["hazard_rates"]) * 365 / 360)
    quotes = quotes_from(curve, paper_discount(), published["gammas"], 0.01, distortion=distortion)
    return 1e4 * np.maximum(abs(quotes.bid - PAPER["bid"]), abs(quotes.ask - PAPER["ask"]))


def test_the_papers_published_parameters():
    for misses in (
        published_misses("wang", "wang"),
        published_misses("minmaxvar", "proportional_hazard"),
    ):
        assert misses[:-1].max() < 0.3
        assert misses[-1] < 2
    assert published_misses("minmaxvar", "minmaxvar")[-1] == pytest.approx(72, abs=0.5)


def test_the_mid_overstates_short_default_probabilities():
    fit, mid = paper_fit(), cc.bootstrap(paper_quotes(), paper_discount())
    ratio = fit.curve.default_probability(fit.maturities) / mid.default_probability(fit.maturities)
    assert ratio[0] == pytest.approx(0.84, abs=0.005)
    assert ratio[4:] == pytest.approx([0.999] * 4, abs=0.001)


@pytest.mark.parametrize(
    "options",
    [
        {"distortion": "tvar"},
        {"integration": "daily"},
        {"integration": "daily", "payoff": "legs", "shape": "linear"},
    ],
)
def test_other_models_reprice_the_quotes(options):
    prices = paper_fit(**options).bid_ask(CONTRACTS)
    assert [*prices.bid, *prices.ask] == pytest.approx(PAPER["bid"] + PAPER["ask"], abs=1e-12)


@pytest.mark.parametrize("kind", ["price", "spread", "par_spread"])
@pytest.mark.parametrize("payoff", ["net", "legs"])
def test_every_kind_of_quote_gives_the_same_fit(kind, payoff):
    fit, coupons = paper_fit(payoff=payoff), [0.0025, 0.01, 0.05, 0.01] * 2
    contracts = [cc.CDS(TODAY, tenor, coupon=it) for tenor, it in zip(TENORS, coupons, strict=True)]
    quoted = fit.bid_ask(contracts, kind=kind)
    again = cc.calibrate(
        cc.Quotes(TENORS, quoted.bid, quoted.ask, kind=kind, coupon=coupons),
        fit.discount,
        payoff=payoff,
    )
    assert again.hazard_rates == pytest.approx(fit.hazard_rates, rel=1e-8)
    assert again.gammas == pytest.approx(fit.gammas, rel=1e-8)
    assert again.fair == pytest.approx(quoted.fair, abs=1e-12)


@pytest.mark.parametrize("shape", ["constant", "linear"])
def test_one_price_quotes_give_the_bootstrap(shape):
    mids = cc.Quotes(TENORS, mid=paper_quotes().mid)
    fit = cc.calibrate(mids, paper_discount(), shape=shape)
    assert fit.curve == cc.bootstrap(paper_quotes(), paper_discount(), shape=shape)
    assert not fit.gammas.any()
    assert cc.price(CONTRACTS, fit.curve, fit.discount).upfront == pytest.approx(
        mids.mid, abs=1e-13
    )


def test_gamma_is_linear_between_maturities_and_flat_outside():
    fit, years = paper_fit(), np.linspace(0, 15, 61)
    knots = [(day - fit.discount.date).days / 365 for day in fit.maturities]
    assert fit.gamma(years) == pytest.approx(np.interp(years, knots, fit.gammas))
    cds = cc.CDS(TODAY, "2025-08-05", coupon=0.05)
    assert fit.bid_ask(cds) == cc.bid_ask(
        cds, fit.curve, fit.discount, gamma=fit.gamma(cds.maturity)
    )


def two_tenors(bid, ask, **options):
    quotes = cc.Quotes(["1Y", "5Y"], [0.01, bid], [0.012, ask])
    return cc.calibrate(quotes, cc.DiscountCurve.flat(TODAY, 0.02), **options)


@pytest.mark.parametrize("name", [*SMOOTH, "tvar"])
@pytest.mark.parametrize(
    ("bid", "ask", "reason"),
    [
        (-0.04, -0.038, "needs a negative hazard rate"),
        (0.65, 0.66, "above what default pays"),
        (-0.2, 0.59, "wider than any gamma gives"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*do not determine")
def test_unreachable_quotes_name_the_edge_of_what_fits(name, bid, ask, reason):
    with pytest.raises(cc.CalibrationError, match=f"^5Y: .*{reason}") as caught:
        two_tenors(bid, ask, distortion=name)
    assert (caught.value.tenor, caught.value.reason) == ("5Y", reason)
    edge = re.search(r"fits is upfront bid (\S+) / ask (\S+)\. ", str(caught.value))
    inside = np.array(edge.groups(), float)
    assert abs(two_tenors(*inside, distortion=name).residuals).max() < 1e-11


def test_floor_matches_the_width_and_goes_on():
    quotes = cc.Quotes(["1Y", "3Y", "5Y"], [0.01, -0.02, 0.03], [0.012, -0.018, 0.033])
    fit = cc.calibrate(quotes, cc.DiscountCurve.flat(TODAY, 0.02), on_failure="floor")
    prices = fit.bid_ask([cc.CDS(TODAY, it) for it in fit.tenors])
    assert (fit.status, fit.hazard_rates[1]) == (["ok", "floored", "ok"], 0)
    assert prices.ask - prices.bid == pytest.approx(quotes.ask - quotes.bid, abs=1e-12)
    assert fit.residuals == pytest.approx(prices.bid - quotes.bid, abs=1e-12)
    assert fit.residuals[1] > 1e-3


def test_floor_on_the_first_tenor_has_no_width_to_match():
    fit = cc.calibrate(
        cc.Quotes(["1Y", "5Y"], [-0.02, 0], [-0.019, 0.002]), paper_discount(), on_failure="floor"
    )
    assert (fit.status, fit.hazard_rates[0], fit.gammas[0]) == (["floored", "ok"], 0, 0)


def test_negligible_survival_is_flagged():
    curve, discount = (
        cc.CreditCurve(TODAY, ["5Y", "10Y"], [8.0, 0.5]),
        cc.DiscountCurve.flat(TODAY, 0.02),
    )
    quotes = quotes_from(curve, discount, [0.1, 0.1], 0.05)
    with pytest.warns(UserWarning, match="2029-12-20: the quotes do not determine the hazard rate"):
        assert cc.calibrate(quotes, discount).status == ["ok", "undetermined"]
    with pytest.warns(UserWarning, match="do not determine"):
        cc.bootstrap(quotes, discount)


def test_diagnostics_of_the_paper():
    fit = paper_fit()
    report = fit.diagnostics()
    assert report.assumption_1.all() and report.assumption_2.all() and report.monotone.all()
    assert (report.iterations > 0).all()
    for index, cds in enumerate(CONTRACTS):
        for rate, quote in ((report.lambda_bid, PAPER["bid"]), (report.lambda_ask, PAPER["ask"])):
            curve = cc.CreditCurve(
                TODAY, TENORS[: index + 1], [*fit.hazard_rates[:index], rate[index]]
            )
            assert cc.price(cds, curve, fit.discount).upfront == pytest.approx(
                quote[index], abs=1e-13
            )


def test_diagnostics_where_the_conditions_fail():
    inputs = map(case_inputs, two_price_cases())
    reports = [
        cc.calibrate(quotes, discount, **options).diagnostics()
        for quotes, discount, options in inputs
    ]
    assert 20 <= sum(not report.assumption_1.all() for report in reports) <= 40
    discount = cc.DiscountCurve.flat(TODAY, 0.02)
    quotes = cc.Quotes(["1Y"], mid=[-0.3], coupon=0.5, recovery=0.9)
    assert not cc.calibrate(quotes, discount).diagnostics().monotone[0]
    floored = cc.calibrate(cc.Quotes(["1Y"], [-0.02], [-0.019]), discount, on_failure="floor")
    assert not floored.diagnostics().assumption_2[0]


def test_derivatives_stay_sane_where_survival_underflows():
    curve = cc.CreditCurve(TODAY, ["5Y", "10Y", "30Y"], [0.5, 3.0, 30.0])
    discount, model = cc.DiscountCurve.flat(TODAY, 0.04), {"distortion": "maxvar", "payoff": "legs"}
    fit = cc.calibrate(
        quotes_from(curve, discount, [0.3, 0.7, 0.7], 0.05, **model), discount, **model
    )
    assert abs(fit.residuals).max() < 1e-12
    assert fit.hazard_rates == pytest.approx(curve.hazard_rates, rel=1e-4)


@pytest.mark.parametrize("distortion", SMOOTH)
@pytest.mark.parametrize("gammas", [[1e-5, 1e-5, 0.9], [0.09, 1e-4, 0.9]])
def test_earlier_segments_are_refined_as_gamma_grows(distortion, gammas):
    """Each contract is priced on a grid of its own, and the fit shares one between them."""
    discount = cc.DiscountCurve.flat(TODAY, 0.08)
    curve = cc.CreditCurve(TODAY, ["6M", "1Y", "2Y"], [0.001, 0.05, 0.05])
    quotes = quotes_from(curve, discount, gammas, 0.05, distortion=distortion)
    fit = cc.calibrate(quotes, discount, distortion=distortion)
    again = quotes_from(fit.curve, discount, fit.gammas, 0.05, distortion=distortion)
    assert abs(np.array([again.bid - quotes.bid, again.ask - quotes.ask])).max() < 1e-12


@pytest.mark.parametrize("level", [0.002, 0.02, 0.4])
def test_quoted_spreads_are_their_converted_upfronts_to_the_bit(level):
    discount, spreads = paper_discount(), {"bid": [level], "ask": [1.1 * level]}
    upfronts = {
        side: cc.spread_to_upfront(CONTRACTS[5], it, discount) for side, it in spreads.items()
    }
    fit = cc.calibrate(cc.Quotes(TENORS[5:6], kind="spread", **spreads), discount)
    expected = cc.calibrate(cc.Quotes(TENORS[5:6], **upfronts), discount)
    assert (fit.hazard_rates, fit.gammas) == (expected.hazard_rates, expected.gammas)


@pytest.mark.parametrize("shape", ["constant", "linear"])
@pytest.mark.parametrize("gammas", [[0, 0, 0, 0, 0], [0.02] * 5, [0.02, 0, 0.02, 0, 0]])
@pytest.mark.parametrize("coupon_date", ["2020-03-20", "2020-09-21"])
def test_maturities_a_day_apart_around_a_coupon_date(coupon_date, gammas, shape):
    """The contract that matures on that date lacks a coupon that every longer one has."""
    days = np.array([-2, -1, 0, 1, 365], "timedelta64[D]")
    maturities = [*map(str, np.datetime64(coupon_date) + days)]
    curve = cc.CreditCurve(TODAY, maturities, [0.02] * 5, shape=shape)
    discount = cc.DiscountCurve.flat(TODAY, 0.03)
    fit = cc.calibrate(quotes_from(curve, discount, gammas, 0.01), discount, shape=shape)
    assert fit.hazard_rates == pytest.approx(curve.hazard_rates, rel=1e-6)


def test_a_steep_fall_is_not_carried_beyond_its_segment():
    """Extended, its line would take survival past the largest float, for some of these rates."""
    maturities, discount = ["2020-03-04", "2020-03-06", "2021-10-18"], paper_discount()
    contracts = [cc.CDS(TODAY, it) for it in maturities]
    for first in np.arange(7, 8, 0.002):
        curve = cc.CreditCurve(TODAY, maturities, [first, 0.08, 0.3], shape="linear")
        quotes = cc.Quotes(maturities, mid=cc.price(contracts, curve, discount).upfront)
        found = cc.bootstrap(quotes, discount, shape="linear")
        assert found.hazard_rates == pytest.approx(curve.hazard_rates, rel=1e-6)
