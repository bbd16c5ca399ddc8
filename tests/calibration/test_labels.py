"""Arrays that carry more than their numbers: labels, masks and time zones."""

import datetime as dt
import zoneinfo

import conic_cds as cc
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from cases import paper_discount

TENORS, BID, ASK = ["1Y", "3Y", "5Y"], [0.001, 0.01, 0.02], [0.002, 0.011, 0.022]
CALIBRATOR = cc.Calibrator(TENORS, paper_discount())
BATCH = CALIBRATOR.calibrate_many([BID], [ASK])


def frames(make, labels):
    return [
        make({it: [quote] for it, quote in zip(labels, side, strict=True)}) for side in (BID, ASK)
    ]


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        (TENORS, ["1Y", "5Y", "10Y"]),
        (["12M", "3 yr", "5y"], ["6M", "3 yr", "5y"]),
        (["Spread1y", "3Y_bid", "5Y mid"], ["Spread1y", "5Y_bid", "3Y mid"]),
        (["2020-12-21", "2022-12-20", "2024-12-20"], ["2020-12-20", "2024-12-20", "2029-12-20"]),
        (["3M_1Y", "3M_3Y", "2020-02-13 5Y"], ["1Y", "5Y", "5Y ask"]),
        (["a", "b", "col3_mid"], ["ON", "1Y", "3Y"]),
    ],
)
def test_a_frames_columns_must_be_the_tenors(make, right, wrong):
    assert CALIBRATOR.calibrate_many(*frames(make, right)) == BATCH
    with pytest.raises(cc.InputError, match=r"labelled .* but the tenors are"):
        CALIBRATOR.calibrate_many(*frames(make, wrong))


def test_columns_that_are_numbers_warn_unless_they_count_or_are_the_tenors():
    for labels in ([0, 1, 2], [4, 5, 6], [1, 3, 5], [12, 36, 60]):
        assert CALIBRATOR.calibrate_many(*frames(pd.DataFrame, labels)) == BATCH
    with pytest.warns(UserWarning, match="read by position"):
        CALIBRATOR.calibrate_many(*frames(pd.DataFrame, [1, 5, 10]))


@pytest.mark.parametrize(
    "call",
    [
        CALIBRATOR.calibrate,
        lambda *sides: cc.calibrate(cc.Quotes(TENORS, *sides), paper_discount()),
    ],
)
def test_a_series_index_must_be_the_tenors(call):
    ticks = pd.date_range("2020-02-13", periods=3, freq="s")
    by_day = pd.MultiIndex.from_product([["2020-02-13"], TENORS])
    for index in (TENORS, [7, 9, 30], ["3M"] * 3, ["9a7c1d", "4d2", "1y7"], ticks, by_day):
        assert call(pd.Series(BID, index), pd.Series(ASK, index)) == BATCH[0]
    with pytest.raises(cc.InputError, match="ask is labelled"):
        call(BID, pd.Series(ASK, TENORS[::-1]))


def test_labels_count_on_coupons_on_rows_and_against_maturity_dates():
    dated, reversed_bid = (
        cc.Calibrator(CALIBRATOR.maturities, paper_discount()),
        pd.Series(BID, TENORS[::-1]),
    )
    assert np.array_equal(dated.calibrate(pd.Series(BID, TENORS), ASK).gammas, BATCH.gammas[0])
    for call in (
        lambda: dated.calibrate(reversed_bid, ASK),
        lambda: CALIBRATOR.calibrate_many([reversed_bid], [ASK]),
        lambda: cc.Quotes(TENORS, BID, ASK, coupon=reversed_bid),
        lambda: cc.Calibrator(TENORS, paper_discount(), coupon=reversed_bid),
    ):
        with pytest.raises(cc.InputError, match="is labelled"):
            call()


def test_the_rows_of_a_batch_must_be_in_one_order():
    bid, ask = (pd.DataFrame([side] * 2, ["A", "B"], TENORS) for side in (BID, ASK))
    with pytest.raises(cc.InputError, match="ask has the rows of bid in another order"):
        CALIBRATOR.calibrate_many(bid, ask[::-1])
    with pytest.raises(cc.InputError, match="recovery has the rows"):
        CALIBRATOR.calibrate_many(bid, ask, recovery=pd.Series({"B": 0.25, "A": 0.4}))


CURVE = cc.CreditCurve("2020-02-13", ["5Y"], [0.01])
TOKYO_NIGHT = [dt.datetime(2023, 6, 20, 0, 30, tzinfo=zoneinfo.ZoneInfo("Asia/Tokyo"))]


@pytest.mark.parametrize(
    "make",
    [
        pl.Series,
        pa.array,
        pd.Series,
        pd.DatetimeIndex,
        lambda days: pa.chunked_array([days]),
        lambda days: pa.array(days).dictionary_encode(),
        lambda days: pl.DataFrame({"day": days}),
        lambda days: pa.table({"day": days}),
        lambda days: [pl.Series(days)],
    ],
)
def test_a_time_is_on_the_date_of_its_own_zone(make):
    assert CURVE.survival(make(TOKYO_NIGHT)).ravel() == pytest.approx(
        [np.exp(-12.23 / 365)], rel=1e-14
    )


@pytest.mark.parametrize(
    "values",
    [
        np.array(["2021-01-04", "2022-01-04"], "datetime64[D]"),
        np.array(["2021-01-04", "2022-01-04"], "datetime64[ns]"),
        np.array(["2021-01-04", "2022-01-04"]),
        np.array([dt.date(2021, 1, 4), dt.date(2022, 1, 4)]),
        np.array([1.0, 2.0], object),
        np.array([1, 2]),
    ],
)
def test_a_masked_time_is_refused(values):
    assert np.array_equal(CURVE.survival(np.ma.array(values)), CURVE.survival(values))
    for masked in (np.ma.array(values, mask=[0, 1]), [values, np.ma.array(values, mask=[0, 1])]):
        with pytest.raises(cc.InputError):
            CURVE.survival(masked)


@pytest.mark.parametrize("kind", [float, object])
def test_a_masked_quote_is_not_quoted(kind):
    bid, ask = (np.ma.array(side, kind, mask=[0, 1, 0]) for side in (BID, ASK))
    for sides in ((bid[None], ask[None]), ([bid], [ask])):
        assert CALIBRATOR.calibrate_many(*sides)[0].tenors == ["1Y", "5Y"]
    with pytest.raises(cc.InputError, match=r"3Y.*not finite"):
        cc.Quotes(TENORS, bid, ask)
