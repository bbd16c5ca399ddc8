"""Quotes with a side missing."""

import datetime as dt
import pickle
from pathlib import Path

import conic_cds as cc
import numpy as np
import pandas as pd
import pytest
from books import KINDS, as_kind
from cases import paper_fit
from hypothesis import given
from hypothesis import strategies as st

NAN, TODAY = np.nan, dt.date(2024, 5, 14)
DISCOUNT, TENORS = cc.DiscountCurve.flat(TODAY, 0.045), ["1Y", "3Y", "5Y", "7Y", "10Y"]
MIDS = np.array([30, 60, 94.5, 115, 130]) / 1e4
RUN = pd.DataFrame(
    {
        "tenor": TENORS,
        "bid": [NAN, NAN, 0.0092, NAN, NAN],
        "ask": [NAN, NAN, 0.0097, NAN, NAN],
        "mid": MIDS,
    }
)
MARKS = ["filled", "filled", "quoted", "filled", "filled"]


def filled(tenors=TENORS, kind="spread", **numbers):
    return cc.fill_quotes(tenors, DISCOUNT, kind=kind, **numbers)


def usual_fit():
    return cc.calibrate(filled(bid=RUN.bid, ask=RUN.ask, mid=RUN.mid), DISCOUNT)


def bought(tenor):
    return cc.CDS(TODAY, tenor, notional=1e7)


def as_kind_of(spreads, kind, tenors=TENORS):
    if kind.endswith("spread"):
        return np.array(spreads)
    pairs = zip(tenors, spreads, strict=True)
    upfronts = np.array([cc.spread_to_upfront(bought(a), b, DISCOUNT) for a, b in pairs])
    return 1 - upfronts if kind == "price" else upfronts


def spreads_of(quotes):
    """The lower and the higher of each tenor."""
    if quotes.kind.endswith("spread"):
        return quotes.bid, quotes.ask
    sides = (1 - quotes.ask, 1 - quotes.bid) if quotes.kind == "price" else (quotes.bid, quotes.ask)
    contracts = [*map(bought, quotes.tenors)]
    return [np.array([*map(cc.upfront_to_spread, contracts, it, [DISCOUNT] * 9)]) for it in sides]


def test_a_two_sided_five_years_gives_every_tenor_a_reserve():
    fit = usual_fit()
    assert fit.quotes.sources == MARKS
    costs = [cc.close_out(bought(it), fit).cost for it in ("3Y", "7Y")]
    assert costs == pytest.approx([7144, 14_161], abs=0.5)


def test_a_frame_a_file_and_the_command_give_the_same_fit(run):
    fit = usual_fit()
    assert cc.calibrate_all(RUN, DISCOUNT, kind="spread").find() == fit
    RUN.to_csv("run.csv", index=False)
    table = cc.read_quotes("run.csv", kind="spread", date=TODAY)
    assert (table[""].sources, cc.calibrate(table[""], DISCOUNT)) == (MARKS, fit)
    assert pickle.loads(pickle.dumps(table)) == table
    assert cc.calibrate(pickle.loads(pickle.dumps(table[""])), DISCOUNT) == fit
    result = run("calibrate run.csv --kind spread --date 2024-05-14 --rate 4.5% --save fit.json")
    assert [it.split()[-1] for it in result.stdout.splitlines()] == ["source", *MARKS]
    assert "filled 4 quotes" in result.stderr
    assert cc.load("fit.json") == fit


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("kept", ["bid", "ask", "mid"])
def test_removing_sides_and_giving_their_widths_back_returns_the_fit(kind, kept):
    fit = as_kind(paper_fit(), kind)
    quotes, number = fit.quotes, {kept: getattr(fit.quotes, kept)}
    widths = quotes.ask - quotes.bid
    frame, grid = pd.DataFrame({"tenor": fit.tenors, **number}), pd.Series(widths, fit.tenors)
    table = {"kind": kind, "unit": "fraction", "one_sided": "fill"}
    found = [
        cc.fill_quotes(fit.tenors, fit.discount, kind=kind, width=it, **number)
        for it in (widths, dict(grid))
    ]
    found = [cc.calibrate(it, fit.discount) for it in found]
    found.append(cc.calibrate_all(frame.assign(width=widths), fit.discount, **table).find())
    found.append(cc.calibrate_all(frame, fit.discount, width=dict(grid), **table).find())
    for again in found:
        assert again.hazard_rates == pytest.approx(fit.hazard_rates, abs=1e-10, rel=0)
        assert again.gammas == pytest.approx(fit.gammas, abs=1e-10, rel=0)
        assert again.quotes.sources == ["filled"] * 8


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("lone", ["bid", "ask", "mid"])
def test_a_width_is_linear_in_the_maturity_in_spread_and_flat_outside(kind, lone):
    half = np.array([0, 4, 0, 10, 0]) / 2e4
    low, high = np.sort([as_kind_of(MIDS - half, kind), as_kind_of(MIDS + half, kind)], axis=0)
    numbers = {"bid": np.where(half, low, NAN), "ask": np.where(half, high, NAN), "mid": [NAN] * 5}
    numbers[lone] = np.where(half, numbers[lone], low)
    quotes = filled(kind=kind, **numbers)
    days = [bought(it).maturity.toordinal() for it in TENORS]
    lower, higher = spreads_of(quotes)
    assert higher - lower == pytest.approx(np.interp(days, days[1::2], [4e-4, 10e-4]), abs=1e-13)
    assert getattr(quotes, lone)[::2] == pytest.approx(low[::2], abs=1e-15)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("lone", ["bid", "ask", "mid"])
def test_a_width_is_never_more_than_the_mid_spread(kind, lone):
    tenors = ["6M", "5Y"]
    numbers = {it: [NAN, NAN] for it in ("bid", "ask", "mid")}
    numbers["bid"][1], numbers["ask"][1] = sorted(as_kind_of([0.008, 0.01], kind, ["5Y", "5Y"]))
    numbers[lone][0] = as_kind_of([3e-4], kind, ["6M"])[0]
    lower, higher = (it[0] for it in spreads_of(filled(tenors, kind, **numbers)))
    assert higher - lower == pytest.approx((higher + lower) / 2, rel=1e-4)


@given(st.sampled_from(KINDS), st.floats(1e-4, 0.02), st.floats(0, 0.004), st.sampled_from([0, 1]))
def test_a_small_change_of_a_quote_moves_the_filled_sides_little(kind, mid, width, moved):
    def sides(step):
        mids = as_kind_of([mid + step * moved, 0.02], kind, ["2Y", "5Y"])
        quotes = filled(["2Y", "5Y"], kind, mid=mids, width=[NAN, width + step * (1 - moved)])
        return [quotes.bid[0], quotes.ask[0]]

    assert sides(1e-9) == pytest.approx(sides(0), abs=1e-8)


def test_the_five_year_width_understates_the_papers_others():
    quotes, discount = paper_fit().quotes, paper_fit().discount
    width = quotes.ask - quotes.bid
    again = cc.fill_quotes(quotes.tenors, discount, mid=quotes.mid, width={"5Y": width[5]})
    ratios = np.delete((again.ask - again.bid) / width, 5)
    assert [ratios.min(), ratios.max()] == pytest.approx([0.22, 0.73], abs=0.005)


def test_two_numbers_fix_the_others_and_an_equal_bid_and_ask_stay():
    quotes = filled(
        ["7Y", "1Y", "3Y", "5Y", "10Y"],
        bid=[0.011, 0.003, NAN, 0.009, NAN],
        ask=[NAN, 0.003, 0.007, 0.01, NAN],
        mid=[0.012, NAN, 0.006, 0.5, NAN],
        width=0.0001,
    )
    assert quotes.tenors == ["7Y", "1Y", "3Y", "5Y"]
    assert [*quotes.bid, *quotes.ask] == pytest.approx(np.array([11, 3, 5, 9, 13, 3, 7, 10]) / 1e3)
    assert quotes.sources == ["filled", "quoted", "filled", "quoted"]


def test_two_sided_quotes_and_mids_alone_are_left_as_they_are():
    assert filled(bid=MIDS, ask=2 * MIDS) == cc.Quotes(TENORS, MIDS, 2 * MIDS, kind="spread")
    assert filled(mid=MIDS) == cc.Quotes(TENORS, mid=MIDS, kind="spread")


def test_every_view_marks_what_was_filled(tmp_path):
    fit = usual_fit()
    fits = cc.Fits({"A": fit})
    fits.save(tmp_path / "fits.json")
    for again in (
        cc.load_all(tmp_path / "fits.json"),
        cc.calibrate_all(RUN, DISCOUNT, kind="spread"),
    ):
        assert [*pickle.loads(pickle.dumps(again)).to_frame().source] == MARKS
    assert [*fit.to_frame().source] == pickle.loads(pickle.dumps(fit)).quotes.sources == MARKS
    assert (repr(fit).count("filled"), repr(fit.quotes).count("filled")) == (4, 4)
    assert fit.quotes != cc.Quotes(TENORS, fit.quotes.bid, fit.quotes.ask, kind="spread")
    [rings] = [it for it in fit.plot().axes[0].lines if it.get_label() == "filled"]
    assert rings.get_ydata() == pytest.approx(1e4 * fit.fair[[0, 1, 3, 4]])
    fits.to_ore(tmp_path / "ore.txt")
    assert (tmp_path / "ore.txt").read_text().startswith("# A/SR/XXX rests on filled quotes")


def test_a_reserve_names_the_filled_tenors_that_it_rests_on():
    fit, exposure = usual_fit(), cc.Exposure(["2027-06-20"], [1e6])
    said = "its reserves rest on filled quotes at "
    assert cc.close_out(bought("5Y"), fit).message == cc.hedge(bought("5Y"), fit).message == ""
    assert cc.close_out(bought("6Y"), fit).message == said + "7Y"
    assert cc.hedge(bought("5Y"), fit, tenors=["10Y"]).message == said + "10Y"
    assert said + "3Y" in repr(cc.close_out(exposure, fit))
    assert cc.cva_table(exposure, fit).message[0] == said + "1Y, 3Y"
    trades = pd.DataFrame({"tenor": ["2Y"], "coupon": 0.01, "notional": 1e7})
    for by in ("trade", "name"):
        assert cc.risk_table(trades, fit, by=by).message[0] == said + "1Y, 3Y"


def test_mids_alone_have_no_reserve_and_say_how_to_give_widths(run):
    Path("mids.csv").write_text("name,5Y\nA,100bp\nB,90/110bp")
    Path("trades.csv").write_text("name,tenor,coupon,notional\nA,5Y,1%,10mm\nB,5Y,1%,10mm")
    calibrate = "calibrate mids.csv --kind spread --date 2024-05-14 --rate 4.5% --save fit.json"
    assert "1 curve no gamma and no reserve" in run(calibrate).stderr
    row = cc.risk_table(cc.read_trades("trades.csv"), cc.load_all("fit.json"), by="name").iloc[0]
    assert (row.mid_pv, np.isnan(row.exit), np.isnan(row.reserve)) == (row.pv, True, True)
    assert "no reserve" in row.message and "width=" in row.message
    result = run("risk trades.csv --fit fit.json --by name")
    assert "1 name with no reserve" in result.stdout and "or --width" in result.stderr
    assert "close-out: A: no reserve" in run("risk trades.csv --fit fit.json").stderr
    run(calibrate, "--width", "20bp")
    table = cc.risk_table(cc.read_trades("trades.csv"), cc.load_all("fit.json"))
    assert table.reserve[0] == pytest.approx(table.reserve[1], rel=1e-9)


def test_all_125_names_calibrate_with_their_five_year_widths_alone(reference):
    frame = pd.read_csv(reference / "quotes/investment_grade_125.csv")
    frame["mid_bp"] = (frame.bid_bp + frame.ask_bp) / 2
    frame.loc[frame.tenor != "5Y", ["bid_bp", "ask_bp"]] = NAN
    fits = cc.calibrate_all(frame, 0.01)
    table = fits.to_frame()
    assert (len(fits), {*table.status}, (table.gamma > 0).all()) == (125, {"ok"}, True)
    assert [*table.source] == [*np.where(table.tenor == "5Y", "quoted", "filled")]


@pytest.mark.parametrize(
    ("numbers", "message"),
    [
        ({"mid": MIDS, "width": 5}, "1Y: the width is 5; .*5 bp is 0.0005"),
        ({"mid": MIDS, "width": -1e-4}, "1Y: the width is -0.0001"),
        ({"mid": MIDS, "width": 0.007}, "1Y: its width makes the bid -0.0005.*smaller"),
        ({"mid": MIDS, "bid": MIDS + 1e-4}, "1Y: its mid is on the wrong side"),
        ({"bid": MIDS}, "1Y: it has one side, and no tenor has two"),
        ({"width": 1e-4}, "no tenor is quoted"),
        ({"mid": MIDS[1:]}, "10Y has no mid"),
        ({"mid": MIDS, "width": [1e-4] * 2}, "5Y has no width"),
        ({"mid": MIDS, "width": {"1Y": 1e-4, "12M": 2e-4}}, "twice"),
        ({"mid": [np.inf] * 5, "width": 1e-4}, "1Y: spread inf is not finite"),
        ({"mid": 1e4 * MIDS}, "1Y: spread 30 is too large"),
    ],
)
def test_refusals(numbers, message):
    with pytest.raises(cc.InputError, match=message):
        filled(**numbers)
