"""Whatever goes in, a finite result or one of our errors comes out."""

import datetime as dt
import inspect
import re

import conic_cds as cc
import numpy as np
import pandas as pd
import pytest
from cases import PAPER, paper_discount, paper_fit

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TODAY, FIT, DISCOUNT = "2020-02-13", paper_fit(), paper_discount()
CDS, CURVE, TENORS = cc.CDS(TODAY, "5Y"), FIT.curve, ["1Y", "5Y"]
CALIBRATOR = cc.Calibrator(TENORS, DISCOUNT)
BID, ASK = [-0.0074, -0.0219], [-0.0068, -0.0198]

RATE, COUPON = "rate {} must be from -0.2 to 1", "coupon {} must be at least 0 and below 1"
RECOVERY, GAMMA = "recovery {} must be at least 0 and below 1", "gamma {} is out of range for"
UPFRONT = "upfront {} is (not finite|too large)"
SPREAD = "spread {} is (not finite|too large|negative)"
TIME = "a time of {} years is off the curve"


def from_isda_rate(rate):
    return cc.DiscountCurve.from_isda_rates(TODAY, "USD", ois={"5Y": rate})


def bid_ask(curve=CURVE, **options):
    return cc.bid_ask(CDS, curve, DISCOUNT, **options)


def gammas(bid=BID, **conventions):
    return cc.calibrate(cc.Quotes(TENORS, bid, ASK, **conventions), DISCOUNT).gammas


def from_zero_rates(rates):
    return cc.DiscountCurve.from_zero_rates(TODAY, TENORS, rates).discount_factor(30.0)


def from_factors(factors):
    return cc.DiscountCurve.from_discount_factors(TODAY, TENORS, factors).zero_rates


def from_hazard_rates(rates):
    return bid_ask(cc.CreditCurve(TODAY, TENORS, rates), gamma=0.1).bid


def from_mids(spreads):
    return cc.bootstrap(cc.Quotes(TENORS, mid=spreads, kind="spread"), DISCOUNT).hazard_rates


def from_recoveries(recoveries):
    return CALIBRATOR.calibrate_many([BID] * 2, [ASK] * 2, recovery=recoveries)[1].gammas


# Each takes one number, or each a list of two. Beside it are a value that works, and the cause that
# is given for a number out of range.
OF_A_NUMBER = [
    (lambda x: cc.DiscountCurve.flat(TODAY, x).discount_factor(30.0), 0.01, RATE),
    (lambda x: from_isda_rate(x).zero_rates, 0.01, f"5Y: {RATE}"),
    (lambda x: cc.price(cc.CDS(TODAY, "5Y", coupon=x), CURVE, DISCOUNT).pv, 0.01, COUPON),
    (lambda x: cc.risk(cc.CDS(TODAY, "5Y", notional=x), FIT).cs01, 1e6, "notional {} must be"),
    (lambda x: gammas(recovery=x), 0.4, RECOVERY),
    (lambda x: cc.spread_to_upfront(CDS, 0.01, DISCOUNT, recovery=x), 0.4, RECOVERY),
    (lambda x: bid_ask(gamma=x).ask, 0.1, f"{GAMMA} minmaxvar"),
    (lambda x: bid_ask(gamma=x, distortion="wang", payoff="legs").bid, 0.1, f"{GAMMA} wang"),
    (lambda x: cc.implied_gamma(CDS, CURVE, DISCOUNT, ask=x), 0.0, f"ask: {UPFRONT}"),
    (lambda x: cc.distort(0.5, x), 0.1, GAMMA),
    (lambda x: cc.choquet([0, 1], [0.5, 0.5], x).bid, 0.1, GAMMA),
    (lambda x: cc.close_out([CDS], FIT, gamma=x).shares, 0.1, GAMMA),
    (lambda x: cc.price([CDS], CURVE, DISCOUNT, threads=x).pv, 2, "threads is {}; give a whole"),
]
OF_A_LIST = [
    (from_zero_rates, [0.01, 0.02], f"5Y: {RATE}"),
    (from_factors, [0.99, 0.9], "5Y: discount factor {} is no rate from -0.2 to 1"),
    (from_hazard_rates, [0.01, 0.02], "5Y: hazard rate {} must be from 0 to 1000"),
    (gammas, BID, f"5Y: bid: {UPFRONT}"),
    (lambda x: gammas(coupon=x), [0.01, 0.01], COUPON),
    (from_mids, [0.01, 0.02], f"5Y: {SPREAD}"),
    (lambda x: CALIBRATOR.calibrate(BID, x).gammas, ASK, f"5Y: ask: {UPFRONT}"),
    (from_recoveries, [0.4, 0.3], RECOVERY),
    (lambda x: cc.spread_to_upfront(CDS, x, DISCOUNT), [0.01, 0.02], SPREAD),
    (lambda x: cc.upfront_to_spread(CDS, x, DISCOUNT), [0.01, 0.02], UPFRONT),
    (lambda x: cc.distort(x, 0.1, distortion="wang"), [0.1, 0.2], "u {} is not a probability"),
    (lambda x: cc.choquet(x, [0.5, 0.5], 0.1).ask, [1.0, 2.0], r"values\[1\] is {}; give a finite"),
    (lambda x: cc.acceptability([-1, 3], x), [0.5, 0.5], r"probabilities\[1\] is {}; give a"),
    (DISCOUNT.discount_factor, [1.0, 2.0], TIME),
    (CURVE.survival, [1.0, 2.0], TIME),
    (CURVE.hazard_rate, [1.0, 2.0], TIME),
    (FIT.gamma, [1.0, 2.0], TIME),
]
# With the text that shows each in a message.
OUT_OF_RANGE = {
    np.nan: "(NaN|nan)",
    np.inf: "inf",
    -np.inf: "-inf",
    1e308: r"1e\+?308",
    -1e308: r"-1e\+?308",
}
MAYBE = [
    0,
    -0.0,
    5e-324,
    1e-300,
    1e-17,
    1 - 1e-16,
    1,
    -1,
    9.99,
    1000,
    1e6,
    np.float32(0.25),
    np.int8(1),
]


def assert_refused(function, argument, message):
    with pytest.raises(cc.InputError, match=message):
        function(argument)


def result_or_refusal(function, argument):
    """A refusal states a number or a shape, then a cause and then a cure."""
    try:
        assert np.isfinite(function(argument)).all()
    except cc.ConicCdsError as error:
        assert re.search(r"(\d|empty).*; \w+ \w+", str(error))


@pytest.mark.parametrize(("function", "good", "cause"), OF_A_NUMBER)
def test_one_number(function, good, cause):
    assert np.isfinite(function(good)).all()
    for bad, shown in OUT_OF_RANGE.items():
        assert_refused(function, bad, cause.format(shown))
    for bad in [10**400, "a", 1j, "0.1", [], [0.1, 0.2], np.ones((2, 2))]:
        shown = re.escape(repr(bad)[:60])
        assert_refused(function, bad, f"is {shown}; give (one real|a whole) number")
    for odd in MAYBE:
        result_or_refusal(function, odd)


@pytest.mark.parametrize(("function", "good", "cause"), OF_A_LIST)
def test_a_list(function, good, cause):
    expected = function(good)
    forms = [
        tuple(good),
        np.repeat(good, 3)[::3],
        np.array(good[::-1])[::-1],
        np.array(good, ">f8"),
        np.array(good, object),
        pd.Series(good),
    ]
    assert all(np.array_equal(function(form), expected) for form in forms)
    assert np.array_equal(function(np.float32(good)), function(np.float32(good).tolist()))
    for bad, shown in OUT_OF_RANGE.items():
        assert_refused(function, [good[0], bad], cause.format(shown))
    for bad, message in [
        ([good[0], 10**400], "is 10{59}; give one real number"),
        ([good[0], "a"], "is 'a'; give one real number|\"a\" is not a date"),
        ([good[0], 1j], r"1j\]?; give (one )?real number"),
        ([good[0], None], "is None; give one real number"),
        (np.ma.array(good, mask=[0, 1]), cause.format("NaN")),
        ([good, [0.1]], r"\[0.1\]\]; give an array, or rows of one length"),
    ]:
        assert_refused(function, bad, message)
    for odd in [
        *([it, it] for it in MAYBE),
        *([good[0], it] for it in MAYBE),
        [],
        good * 2,
        [good] * 3,
        0.5,
    ]:
        result_or_refusal(function, odd)


def test_a_batch_takes_any_layout_and_refuses_wrong_shapes():
    bid, ask = np.array([BID, np.add(BID, 1e-4), BID]), np.array([ASK] * 3)
    assert CALIBRATOR.calibrate_many(
        np.asfortranarray(bid), pd.DataFrame(ask)
    ) == CALIBRATOR.calibrate_many(bid, ask)
    assert CALIBRATOR.calibrate_many(bid[:0], ask[:0]).gammas.shape == (0, 2)
    for wrong in ((bid.T, ask.T), (BID, ASK), (bid, ask[:2])):
        with pytest.raises(cc.InputError, match="names by tenors"):
            CALIBRATOR.calibrate_many(*wrong)


def test_every_form_of_date():
    forms = [
        dt.date(2023, 6, 20),
        dt.datetime(2023, 6, 20, 23),
        "2023-06-20",
        np.datetime64("2023-06-20T12:00"),
        pd.Timestamp("2023-06-20"),
    ]
    expected = CURVE.survival(1223 / 365)
    assert [CURVE.survival(it) for it in forms] == pytest.approx([expected] * 5, rel=1e-15)
    assert CURVE.survival([*forms, 1223 / 365]) == pytest.approx([expected] * 6, rel=1e-15)
    assert CURVE.survival(np.full((2, 2), forms[3], "datetime64[ns]")) == pytest.approx(
        np.full((2, 2), expected)
    )
    assert {cc.CDS(TODAY, it).maturity for it in forms} == {forms[0]}
    for bad, message in (
        ("2023-02-30", '"2023-02-30" is not a date; write it like 2020-02-13'),
        ("20/06/2023", '"20/06/2023" is not a date; write it like 2020-02-13'),
        ("", '"" is not a (date|tenor); write it like'),
        (None, "is None; give"),
        (pd.NaT, "is NaT; give a date"),
        (np.datetime64("NaT", "D"), "NaT.*; give dates that name a day"),
        (np.datetime64("2023-06"), "2023-06.*; give dates that name a day"),
        (dt.date.max, "the year 9999 is outside 1900 to 2399"),
        ("1999-01-01", "1999-01-01 is before the curve's date|matured on 1999-01-01"),
        (True, "is True; give"),
    ):
        assert_refused(CURVE.survival, bad, message)
        assert_refused(lambda it: cc.CDS(TODAY, it), bad, message)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cc.Quotes([], [], []), "tenors is empty"),
        (lambda: cc.Quotes(TENORS, BID[:1], ASK), "5Y has no bid"),
        (lambda: cc.Quotes(TENORS, BID, [ASK[0], np.nan]), "5Y: ask.*not finite"),
        (lambda: cc.Quotes(TENORS, BID), "both bid and ask"),
        (lambda: cc.Quotes(set(TENORS), BID, ASK), "a list"),
        (lambda: cc.Quotes(TENORS, BID, ASK, kind="points"), "choose one of upfront"),
        (lambda: cc.CDS(TODAY, "1M"), "multiple of 3M"),
        (lambda: cc.CDS(TODAY, "5Y", calendar="nowhere.dat"), "nowhere.dat"),
        (
            lambda: cc.price(CDS, CURVE, cc.DiscountCurve.flat("2020-02-14", 0)),
            "curves of one date",
        ),
        (lambda: cc.price(cc.CDS("2015-01-05", "1Y"), CURVE, DISCOUNT), "matured on 2016-03-20"),
        (lambda: cc.price(cc.CDS("2020-03-02", "1Y"), CURVE, DISCOUNT), "traded on 2020-03-02"),
        (
            lambda: cc.bid_ask(CDS, CURVE, DISCOUNT, gamma=1, distortion="proportional_hazard"),
            "less than 1",
        ),
        (
            lambda: cc.DiscountCurve.from_isda_rates(TODAY, "XYZ", ois={"1Y": 0.01}),
            "no built-in conventions",
        ),
        (lambda: cc.close_out([], FIT), "empty"),
        (lambda: cc.calibrate_table(PAPER, DISCOUNT), "give a pandas"),
    ],
)
def test_messages_name_the_cause(call, message):
    with pytest.raises(cc.InputError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda rate: cc.calibrate(FIT.quotes, rate),
        lambda rate: cc.bootstrap(FIT.quotes, rate),
        lambda rate: cc.Calibrator(TENORS, rate),
        lambda rate: cc.price(CDS, CURVE, rate),
        lambda rate: cc.bid_ask(CDS, CURVE, rate, gamma=0.1),
        lambda rate: cc.implied_gamma(CDS, CURVE, rate, bid=0.0),
        lambda rate: cc.spread_to_upfront(CDS, 0.01, rate),
        lambda rate: cc.upfront_to_spread(CDS, 0.01, rate),
    ],
)
def test_a_rate_in_place_of_a_discount_curve(call):
    with pytest.raises(cc.InputError, match=r"discount is 0.03.*DiscountCurve\.flat"):
        call(0.03)


def test_a_fit_in_place_of_a_credit_curve():
    with pytest.raises(TypeError, match=r"fit\.curve"):
        cc.price(CDS, FIT, DISCOUNT)


def test_an_error_advises_only_options_that_the_call_has():
    quotes = cc.Quotes(["1Y", "5Y"], mid=[0.09, 0.01], kind="spread")
    with pytest.raises(cc.CalibrationError, match="set on_failure"):
        cc.calibrate(quotes, DISCOUNT)
    with pytest.raises(cc.CalibrationError, match=r"shorter tenors\.$"):
        cc.bootstrap(quotes, DISCOUNT)


def test_every_public_name_has_a_docstring():
    for name in set(cc.__all__) - {"__version__"}:
        value = getattr(cc, name)
        members = inspect.getmembers(
            value,
            lambda it: (
                inspect.isroutine(it) or inspect.isgetsetdescriptor(it) or isinstance(it, property)
            ),
        )
        public = (
            [it for key, it in members if not key.startswith("_")]
            if inspect.isclass(value) and not issubclass(value, Exception)
            else []
        )
        assert all(it.__doc__ for it in [value, *public]), name
