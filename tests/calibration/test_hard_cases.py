"""Small inputs of the kinds that break CDS libraries."""

import datetime as dt
import multiprocessing
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import conic_cds as cc
import mpmath
import numpy as np
import pytest
from cases import PAPER, paper_discount, paper_fit

flat = cc.DiscountCurve.flat


def test_hazard_rates_above_one():
    quotes = cc.Quotes(
        ["6M", "1Y", "2Y", "3Y"], mid=[0.13, 0.18, 0.25, 0.28], kind="par_spread", recovery=0.6
    )
    curve = cc.bootstrap(quotes, flat("2023-03-15", 0.03))
    assert curve.hazard_rates == pytest.approx([0.328472, 0.535561, 0.888523, 1.250513], abs=5e-7)


def test_two_price_par_spreads():
    quotes = cc.Quotes(
        ["1Y", "3Y", "5Y"], [0.003, 0.006, 0.0095], [0.004, 0.007, 0.0101], kind="par_spread"
    )
    fit = cc.calibrate(quotes, flat("2024-05-14", 0.04))
    assert fit.hazard_rates == pytest.approx([0.00583215, 0.01392144, 0.02647642], abs=5e-9)
    assert fit.gammas == pytest.approx([0.0238924, 0.0173467, 0.0084894], abs=5e-8)


def test_a_curve_too_inverted():
    def bootstrap(last):
        quotes = cc.Quotes(
            ["1Y", "2Y", "3Y", "5Y"], mid=[0.09, 0.06, 0.045, last], kind="par_spread"
        )
        return cc.bootstrap(quotes, flat("2022-07-14", 0.02))

    with pytest.raises(cc.CalibrationError, match="lowest quote that fits") as caught:
        bootstrap(0.02)
    assert (caught.value.tenor, caught.value.reason) == ("5Y", "needs a negative hazard rate")
    lowest = float(str(caught.value).split("fits is par_spread ")[1].split(". ")[0])
    assert bootstrap(lowest + 1e-9).hazard_rates[-1] == pytest.approx(0, abs=1e-7)
    with pytest.raises(cc.CalibrationError):
        bootstrap(lowest - 1e-9)


def test_one_coupon_period():
    (period,) = cc.CDS("2025-10-14", "2025-12-20", notional=1e7).schedule
    assert (period.days, period.amount, period.payment) == (90, 25_000, dt.date(2025, 12, 22))


@pytest.mark.parametrize("hazard_rate", [0.003, 0.0045 - 1e-9, 0.0045, 0.0045 + 1e-12, 0.006])
def test_hazard_rate_and_rate_sum_to_about_zero(hazard_rate):
    cds, curve = cc.CDS("2020-02-13", "5Y"), cc.CreditCurve("2020-02-13", ["5Y"], [hazard_rate])
    years = (cds.maturity - cds.trade_date).days / 365
    expected = 0.6 * mpmath.quad(
        lambda t: hazard_rate * mpmath.exp((0.0045 - hazard_rate) * t), [0, years]
    )
    assert cc.price(cds, curve, paper_discount()).protection_leg == pytest.approx(
        float(expected), rel=1e-13
    )


def test_quoted_spread():
    cds = cc.CDS("2020-02-13", "5Y")
    upfront = cc.spread_to_upfront(cds, 0.0058, paper_discount())
    assert upfront == pytest.approx(-0.020420162094, abs=5e-13)
    assert cc.upfront_to_spread(cds, upfront, paper_discount()) == pytest.approx(0.0058, abs=1e-15)


@pytest.mark.parametrize(
    ("today", "start"), [("2025-09-19", "2025-06-20"), ("2026-06-19", "2026-03-20")]
)
def test_friday_before_a_weekend_roll(today, start):
    quotes = cc.Quotes(["6M", "5Y"], [0.003, 0.009], [0.004, 0.01], kind="spread")
    assert abs(cc.calibrate(quotes, flat(today, 0.03)).residuals).max() < 1e-12
    assert str(cc.CDS(today, "5Y").schedule[0].start) == start


def test_the_day_before_a_coupon():
    cds = cc.CDS("2024-03-19", "2024-06-20")
    value = cc.price(cds, cc.CreditCurve("2024-03-19", ["1Y"], [0.0]), flat("2024-03-19", 0.0))
    assert value.accrued == 0
    assert value.pv == pytest.approx(-0.01 * 93 / 360, abs=1e-16)


def test_a_tenor_that_ends_on_the_step_in_date():
    quotes = cc.Quotes(["0M", "1Y"], [0.003, 0.004], [0.0035, 0.005], kind="spread")
    fit = cc.calibrate(quotes, flat("2024-06-19", 0.03))
    prices = fit.bid_ask([cc.CDS("2024-06-19", it) for it in quotes.tenors], kind="spread")
    assert prices.bid == pytest.approx(quotes.bid, abs=1e-9)


def test_an_expired_tenor():
    with pytest.raises(cc.InputError, match=r"0M.*matured on 2019-12-20"):
        cc.CDS("2020-02-13", "0M")


def test_tenors_sorted_as_text():
    order = np.argsort(PAPER["tenors"])
    columns = (np.array(PAPER[name])[order] for name in ("tenors", "bid", "ask"))
    assert cc.calibrate(cc.Quotes(*columns), paper_discount()) == paper_fit()


@pytest.mark.parametrize("tenors", [["12M", "1Y"], ["2020-12-20", "1Y"]])
def test_the_same_maturity_twice(tenors):
    with pytest.raises(cc.InputError, match=f"{tenors[0]} and {tenors[1]}"):
        cc.bootstrap(cc.Quotes(tenors, mid=[0.0, 0.0]), paper_discount())


def test_crossed_quotes_and_an_upfront_above_the_loss():
    with pytest.raises(cc.InputError, match=r"5Y.*bid 0.02 is above ask 0.01"):
        cc.Quotes(["5Y"], [0.02], [0.01])
    with pytest.raises(
        cc.CalibrationError, match=r"5Y: upfront 0.7 is above.*fits is upfront 0.600"
    ):
        cc.bootstrap(cc.Quotes(["5Y"], mid=[0.7]), flat("2020-02-13", 0.02))


def test_basis_points_given_as_fractions():
    with pytest.raises(cc.InputError, match=r"0\.0058 for 58 bp"):
        cc.Quotes(["5Y"], mid=[58], kind="spread")
    with pytest.raises(cc.InputError, match=r"0\.0058 for 58 bp"):
        cc.spread_to_upfront(cc.CDS("2020-02-13", "5Y"), 58, paper_discount())
    with pytest.raises(cc.InputError, match=r"0\.01 for 100 bp"):
        cc.CDS("2020-02-13", "5Y", coupon=100)


def test_a_late_first_rate_node():
    discount = cc.DiscountCurve.from_zero_rates("2020-02-13", ["1M", "1Y"], [0.02, 0.03])
    assert discount.discount_factor([0.0, 0.01]) == pytest.approx([1, np.exp(-0.0002)], abs=1e-16)


def batch_rates():
    calibrator = cc.Calibrator(PAPER["tenors"], paper_discount())
    return calibrator.calibrate_many(
        [PAPER["bid"]] * 100, [PAPER["ask"]] * 100, threads=2
    ).hazard_rates


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_no_hidden_state():
    first, rates = paper_fit(), batch_rates()
    cc.calibrate(cc.Quotes(["5Y"], [0.1], [0.2]), flat("2031-01-01", 0.1), distortion="wang")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: paper_fit(), range(50))) == [first] * 50
    assert pickle.loads(pickle.dumps(first)) == first
    if "fork" in multiprocessing.get_all_start_methods():
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert np.array_equal(pool.apply_async(batch_rates).get(timeout=60), rates)


@pytest.mark.parametrize(("rate", "is_crossed"), [(-0.005, True), (0.02, False)])
def test_spreads_whose_upfronts_cross_are_flagged_and_still_load(rate, is_crossed, tmp_path):
    discount, spreads = cc.DiscountCurve.flat("2019-03-18", rate), [0.45, 0.46]
    cds = cc.CDS("2019-03-18", "20Y", coupon=0.0025)
    bid, ask = cc.spread_to_upfront(cds, spreads, discount, recovery=0.1)
    assert (bid > ask) == is_crossed
    terms = {"kind": "spread", "coupon": 0.0025, "recovery": 0.1}
    quotes = cc.Quotes(["20Y"], spreads[:1], spreads[1:], **terms)
    with warnings.catch_warnings(record=True, action="always") as warned:
        fit = cc.calibrate(quotes, discount)
    assert any("higher upfront than the ask" in str(it.message) for it in warned) == is_crossed
    assert fit.status == ["undetermined" if is_crossed else "ok"]
    fit.save(tmp_path / "fit.json")
    assert cc.load(tmp_path / "fit.json") == fit
