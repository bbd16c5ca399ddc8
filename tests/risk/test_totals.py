"""Sums by book, one base currency, and the parts of a trade's value."""

import datetime as dt

import conic_cds as cc
import numpy as np
import pandas as pd
import pytest
from desk import FX, TODAY, TRADES, contracts, fits_on

FITS = fits_on()
MONEY = ["reserve", "mid_pv", "exit", "pv", "clean_pv", "accrued", "cs01", "theta", "cs01_5Y"]


def test_a_book_has_a_row_for_each_currency():
    table, trades = (cc.risk_table(TRADES, FITS, by=it) for it in ("book", "trade"))
    expected = trades.groupby(["book", "currency"], sort=False)[MONEY].sum()
    pd.testing.assert_frame_equal(table.set_index(["book", "currency"])[MONEY], expected)
    assert table.reserve.sum() == pytest.approx(
        cc.risk_table(TRADES, FITS, by="name").reserve.sum()
    )


@pytest.mark.parametrize("fx", [{"EUR": 1.08}, {"eurusd": 1.08, "USD": 1}, {"USD/EUR": 1 / 1.08}])
@pytest.mark.parametrize("by", ["trade", "name"])
def test_all_money_is_in_the_base_currency(by, fx):
    own = cc.risk_table(TRADES, FITS, by=by)
    table = cc.risk_table(TRADES, FITS, by=by, fx=fx, base_currency="USD")
    rates = own.currency.map({"USD": 1, "EUR": 1.08})
    assert (set(table.currency), table.own_currency.tolist()) == ({"USD"}, own.currency.tolist())
    for name in own.select_dtypes(float):
        expected = own[name] * (1 if name in ("coupon", "gamma") else rates)
        assert table[name].to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"base_currency": "USD"}, "there is no exchange rate for EUR"),
        ({"fx": {"EUR": 1.08}}, "the exchange rates have no base currency"),
        (FX | {"fx": {"EUR": 0}}, "the exchange rate of EUR"),
        (FX | {"fx": {"EUR": np.nan}}, "the exchange rate of EUR"),
        (FX | {"fx": {"EUR": 1.08, "USD": 0.9}}, "one USD is both 1 and 0.9 USD"),
        (FX | {"fx": {"EURGBP": 0.85}}, "there is no exchange rate for EUR"),
        (FX | {"fx": 1.08}, "a dictionary of exchange rates"),
    ],
)
def test_currencies_are_never_added_without_their_rates(keywords, message):
    with pytest.raises(cc.InputError, match=message):
        cc.risk_table(TRADES, FITS, by="book", **keywords)


def test_a_book_says_what_it_leaves_out():
    trades = TRADES.replace({"2030-12-20": "2024-03-20"})
    trades.loc[1, "name"] = "GONE"
    table = cc.risk_table(trades, FITS, by="book", **FX)
    assert table.status.tolist() == ["partial", "ok"]
    assert (table.failed.tolist(), table.left_out.tolist()) == ([1, 0], [0, 1])
    assert table.message[1] == "it leaves out 1 matured, terminated or later trade"


def test_a_book_with_mids_alone_lacks_their_reserve():
    fits = {**FITS, ("BOLT", dt.date(2024, 5, 14)): fits_on(width=0)["BOLT"]}
    table = cc.risk_table(TRADES, fits, by="book", **FX)
    assert set(table.status) == {"partial"}
    assert table.message[0] == "it lacks the exit, reserve of 1 trade"


def test_the_clean_value_leaves_out_the_accrued_coupon():
    table = cc.risk_table(TRADES, FITS)
    # 20 March to the step-in date, 15 May.
    accrued = TRADES.notional * TRADES.coupon * 56 / 360
    assert table.accrued.to_numpy() == pytest.approx(accrued, rel=1e-14)
    assert table.clean_pv.to_numpy() == pytest.approx(table.pv + accrued, rel=1e-12)


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"side": "sell"},
        {"effective_date": "2025-08-01"},
        {"effective_date": "2023-01-10", "frequency": "6M", "stub": "long_front"},
        {"accrual_on_default": False, "day_count": "30/360"},
    ],
)
def test_cash_flows_add_up_to_the_price(terms):
    cds, fit = cc.CDS(TODAY, "3Y", coupon=0.05, notional=1e7, **terms), FITS["BOLT"]
    table, price = cds.schedule.cash_flows(fit), cc.price(cds, fit.curve, fit.discount)
    assert table.pv.sum() == pytest.approx(price.pv, abs=1e-6)
    assert table.premium_leg.sum() == pytest.approx(price.premium_leg, abs=1e-6)
    assert table.discount_factor.to_numpy() == pytest.approx(
        fit.discount.discount_factor(table.payment), rel=1e-14
    )
    if terms.get("accrual_on_default") is False:
        expected = table.cash_flow * table.discount_factor * table.survival
        assert table.premium_leg.to_numpy() == pytest.approx(expected, rel=1e-14)


def test_cash_flows_need_no_fit():
    bought, sold = (it.schedule.cash_flows() for it in contracts()[:2])
    assert (bought.cash_flow[0], sold.cash_flow[0]) == pytest.approx(
        [-63_888.888889, 191_666.66667]
    )


def test_in_a_base_currency_a_book_counts_a_failed_trade_that_has_no_rate():
    trades = TRADES.assign(currency=["USD", "GBP", "EUR", "USD", "USD", "EUR"])
    trades.loc[1, "name"] = "GONE"
    for table in (
        cc.risk_table(trades, FITS, by="book", **FX),
        cc.stress(trades, FITS, cc.Scenario(width_scale=2), by="book", **FX),
        cc.explain(trades, FITS, FITS, by="book", **FX),
    ):
        rows = table[["book", "currency", "status", "failed"]].to_numpy().tolist()
        assert rows == [["Flow", "USD", "partial", 1], ["Hedges", "USD", "ok", 0]]
