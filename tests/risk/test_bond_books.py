"""Bonds beside CDS, in books and in files of trades."""

import pickle
from pathlib import Path

import conic_cds as cc
import numpy as np
import pytest
from books import derivative
from desk import TODAY, fits_on

FITS = fits_on()
FIT = FITS["BOLT"]
BOND = cc.Bond(TODAY, "2028-09-01", coupon=0.07, notional=1e7)
PROTECTION = cc.CDS(TODAY, "2028-12-20", coupon=0.05, notional=1e7)
HEADER = "id,product,name,maturity,coupon,notional,side,frequency,day_count"
ROWS = "B,Corporate Bond,BOLT,2028-09-01,7,10mm,long,2,30/360|C,CDS,BOLT,2028-12-20,500,10mm,buy,,"


def pv(fit, bond=BOND):
    return cc.price(bond, fit.curve, fit.discount).pv


@pytest.fixture
def read(tmp_path):
    def reader(text=f"{HEADER}|{ROWS}", **keywords):
        Path(tmp_path, "trades.csv").write_text(text.replace("|", "\n"))
        return cc.read_trades(tmp_path / "trades.csv", **keywords)

    return reader


def test_its_sensitivities_are_those_of_calibrating_again():
    risk = cc.risk(BOND, FIT)
    for move, figure, unit in [
        ("spread", risk.cs01, 1e-4),
        ("rate", risk.ir01, 1e-4),
        ("recovery", risk.recovery01, 0.01),
    ]:
        slope = derivative(lambda it, move=move: pv(FIT.shifted(cc.Scenario(**{move: it}))), 1e-4)
        assert figure == pytest.approx(unit * slope, rel=1e-6)
    assert risk.jump_to_default == pytest.approx(4e6 - pv(FIT), abs=1e-6)
    assert risk.theta == pytest.approx(pv(fits_on("2024-05-15")["BOLT"]) - pv(FIT), abs=1e-5)


def test_its_hedge_buys_protection_and_leaves_no_cs01():
    hedge = cc.hedge(BOND, FIT)
    assert 0.8e7 < hedge.notionals.sum() < 1.2e7
    assert np.abs(cc.risk([BOND, *hedge.contracts], FIT).cs01_by_tenor).max() < 1e-6


def test_protection_takes_most_of_its_reserve_away():
    """Settled today, a holding is the payoff that is quoted."""
    today = cc.Bond(TODAY, "2028-09-01", coupon=0.07, notional=1e7, settlement=0)
    prices, settled = FIT.bid_ask(today), FIT.discount.discount_factor("2024-05-17")
    alone = cc.close_out(today, FIT).cost
    assert alone * settled == pytest.approx(1e7 * (prices.fair - prices.bid), abs=1e-3)
    assert cc.close_out([today, PROTECTION], FIT).cost < 0.2 * alone


def test_a_bond_that_was_bought_and_sold_changes_no_reserve():
    pair = [
        cc.Bond(TODAY, "2025-01-10", coupon=0.03, notional=5e8, side=it) for it in ("buy", "sell")
    ]
    book = [BOND, cc.CDS(TODAY, "7Y", notional=3e6)]
    assert cc.close_out(book + pair, FIT).cost == pytest.approx(
        cc.close_out(book, FIT).cost, abs=1e-4
    )


def test_a_files_bond_is_that_bond(read):
    trades = read()
    table, name = (cc.risk_table(trades, FITS, by=it) for it in ("trade", "name"))
    assert table["product"].tolist() == ["bond", "CDS"]
    assert table.pv.tolist() == pytest.approx([pv(FIT), pv(FIT, PROTECTION)], abs=1e-6)
    assert table.clean_pv[0] == pytest.approx(pv(FIT) - 1e7 * BOND.accrued, abs=1e-6)
    assert name.netted_cost[0] == pytest.approx(
        cc.close_out([BOND, PROTECTION], FIT).cost, abs=1e-6
    )
    assert set(table.message) == {""}
    for copy in (trades.to_frame(), pickle.loads(pickle.dumps(trades))):
        assert cc.risk_table(copy, FITS).equals(table)


def test_a_long_bond_is_owned_whatever_the_cdss_sides_are_of(read):
    trades = read(f"{HEADER}|{ROWS}".replace("buy", "long"), side_of="risk")
    assert trades.to_frame().side.tolist() == ["buy", "sell"]
    alone = read("product,name,maturity,coupon,notional,frequency|Bond,BOLT,2028-09-01,7%,-1e7,S")
    [row] = cc.risk_table(alone, FITS).itertuples()
    assert (row.pv, row.message) == (
        pytest.approx(-pv(FIT)),
        "it is a bond with no day count, and takes 30/360 US",
    )


@pytest.mark.parametrize(
    "row",
    [
        "Bond,BOLT,2028-09-01,7,1mm,buy,,30/360",
        "Bond,BOLT,2028-09-01,SOFR+1%,1mm,buy,4,",
        "Bond,BOLT,,7,1mm,buy,2,",
        "Bond,BOLT,2028-09-01,7,1mm,receive,2,",
        "Convertible bond,BOLT,2028-09-01,7,1mm,buy,2,",
        "Bond future,BOLT,2028-09-01,7,1mm,buy,2,",
    ],
)
def test_a_bond_that_lacks_a_term_stays_left_out(read, row):
    with pytest.warns(UserWarning, match="left out 1 row of other products"):
        trades = read(f"{HEADER}|{ROWS}|X,{row}")
    assert (len(trades), sum(trades.other_products.values())) == (2, 1)


def test_an_odd_first_period_and_a_call(read):
    header = "product,name,maturity,coupon,notional,frequency,dcc,Issue date,Callable"
    trades = read(f"{header}|Fixed Rate Note,BOLT,2028-09-01,7,1e7,2,30/360,2024-04-20,Y")
    [row] = cc.risk_table(trades, FITS).itertuples()
    bond = cc.Bond(TODAY, "2028-09-01", coupon=0.07, notional=1e7, issue_date="2024-04-20")
    assert (row.pv, row.message) == (
        pytest.approx(pv(FIT, bond)),
        "it is callable, and is valued to maturity",
    )


def test_stress_and_explain_follow(read):
    crisis = cc.Scenario(spread_scale=2, recovery=-0.1)
    table = cc.stress(read(), FITS, {"crisis": crisis}, by="trade")
    assert table.pv[0] == pytest.approx(pv(FIT.shifted(crisis)), abs=1e-6)
    for day, paid in [("2024-08-30", 0), ("2024-09-03", 350_000), ("2029-01-02", 13_150_000)]:
        later = fits_on(day, level=1.1)
        row = cc.explain(read(), FITS, later, by="trade").iloc[0]
        after = pv(later["BOLT"]) if day < "2028" else 0
        assert (row.coupons, row.total) == pytest.approx((paid, after - pv(FIT) + paid), abs=1e-6)
        assert row.trades == pytest.approx(0, abs=1e-6)
