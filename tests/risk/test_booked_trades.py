"""Trades as they are booked: their terms, their life, and the indices that they may be on."""

import io
import pickle
from pathlib import Path

import conic_cds as cc
import numpy as np
import pandas as pd
import pytest
from books import held

TODAY = "2024-05-14"
DISCOUNT = cc.DiscountCurve.flat(TODAY, 0.04)
SPREADS = {"ACME": (60, 0.4), "BOLT": (300, 0.25), "CRUX": (120, 0.4), "IDX": (170, 0.4)}


def fit_of(bp, recovery):
    mids = 1e-4 * bp * np.array([0.6, 1, 1.2])
    quotes = cc.Quotes(
        ["3Y", "5Y", "7Y"], 0.97 * mids, 1.03 * mids, kind="spread", recovery=recovery
    )
    return cc.calibrate(quotes, DISCOUNT)


FITS = {name: fit_of(*it) for name, it in SPREADS.items()}
NAMES = {name: it for name, it in FITS.items() if name != "IDX"}
INDEX = cc.CreditIndex(NAMES, weights=[0.4, 0.3, 0.2])
ON_INDEX = "name,tenor,coupon,notional|IDX,5Y,100,-1e8|ACME,5Y,100,2e6|IDX,3Y,100,3e7"
INDEX_BOOK = [held(TODAY, "5Y", -1e8), held(TODAY, "3Y", 3e7)]
ADDITIVE = ["cs01", "ir01", "recovery01", "theta"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cc.Fits(FITS).save("fits.json")


def table(text, fits=FITS, **keywords):
    Path("trades.csv").write_text(text.replace("|", "\n"))
    return cc.risk_table(cc.read_trades("trades.csv"), fits, **keywords)


def pv(cds, name="ACME"):
    return cc.price(cds, FITS[name].curve, DISCOUNT).pv


@pytest.mark.parametrize(
    "terms",
    [
        {"effective_date": "2026-06-20"},
        {"effective_date": "2024-01-08", "first_coupon": "2024-06-20"},
        {
            "frequency": "6M",
            "day_count": "30/360",
            "stub": "long_front",
            "effective_date": "2024-04-02",
        },
        {"accrual_on_default": False},
    ],
)
def test_a_files_terms_and_the_commands_are_the_contracts(terms, run):
    cds = cc.CDS(TODAY, "3Y", notional=1e7, **terms)
    text = f"name,tenor,coupon,notional,{','.join(terms)}|ACME,3Y,100,1e7,"
    [row] = table(text + ",".join(map(str, terms.values()))).itertuples()
    assert (row.pv, row.maturity.date(), row.message) == (pv(cds), cds.maturity, "")
    assert row.pv != pv(cc.CDS(TODAY, cds.maturity, notional=1e7))
    flags = (f"--{name} {it}" if it else f"--no-{name}" for name, it in terms.items())
    line = " ".join(
        it.split()[0].replace("_", "-") + " " + " ".join(it.split()[1:]) for it in flags
    )
    priced = run(f"price fits.json --name ACME --maturity 3Y --format csv {line}")
    assert pd.read_csv(io.StringIO(priced.stdout)).pv[0] == pytest.approx(row.pv, rel=1e-14)


def test_a_maturity_off_the_cycle_says_so(run):
    text = "name,maturity,coupon,notional|ACME,2027-08-05,100,1e7|ACME,2027-06-20,100,1e7"
    frame = table(text)
    assert frame.pv[0] == pv(held(TODAY, "2027-08-05", 1e7))
    assert ("--stub" in frame.message[0], frame.message[1]) == (True, "")
    assert table(text, by="name").message[0].startswith("row 2 matures off the standard cycle")
    assert "ACME, row 2: it matures off" in run("risk trades.csv --fit fits.json").stderr
    result = run("risk trades.csv --fit fits.json --stub short_front --format csv")
    rolled = cc.CDS(TODAY, "2027-08-05", notional=1e7, stub="short_front")
    assert pd.read_csv(io.StringIO(result.stdout)).pv[0] == pytest.approx(pv(rolled), rel=1e-14)
    assert "--stub" not in result.stderr


LIVE = "name,ccy,trade date,maturity,status,unwind date,coupon,notional|ACME,USD,,5Y,live,,100,1e7"


@pytest.mark.parametrize(
    ("row", "status"),
    [
        ("ACME,USD,,2023-12-20,,", "matured"),
        (f"ACME,USD,,{TODAY},,", "matured"),
        ("ACME,EUR,2018-01-10,5Y,live,", "matured"),
        ("GONE,USD,,2023-12-20,,", "matured"),
        ("ACME,USD,,5Y,Terminated,", "terminated"),
        (f"ACME,USD,,5Y,,{TODAY}", "terminated"),
        ("ACME,USD,2024-05-15,5Y,,", "not_yet_traded"),
    ],
)
def test_a_trade_that_is_not_alive_keeps_its_row_and_fails_no_other(row, status, run):
    alone, by_name = table(LIVE), table(LIVE, by="name")
    frame, named = (table(f"{LIVE}|{row},100,5e6", by=it) for it in ("trade", "name"))
    pd.testing.assert_frame_equal(frame[:1], alone)
    assert (frame.status[1], frame.notional[1], pd.isna(frame.maturity[1])) == (status, 5e6, False)
    assert frame.loc[1, "pv":"theta"].isna().all()
    assert (named.pv[0], named.status[0], named.left_out.sum()) == (by_name.pv[0], "ok", 1)
    command = "risk trades.csv --fit fits.json"
    assert status in run(command).stdout
    assert f",{status}," in run(command, "--format", "csv").stdout
    assert "1 matured, terminated or later trade" in run(command, "--by", "name").stdout
    assert "leaves out 1 matured" in run(command, "--by", "name", "--format", "csv").stderr


def test_one_that_ends_tomorrow_is_alive_and_a_file_of_dead_trades_has_no_total(run):
    rows = "|ACME,USD,,2024-05-15,,,100,1|ACME,USD,,5Y,,2024-05-15,100,1"
    assert {*table(LIVE + rows).status} == {"ok"}
    assert [*table(LIVE.replace("live", "closed"), by="name").status] == ["terminated"]
    for by in ("trade", "name"):
        result = run(f"risk trades.csv --fit fits.json --by {by}")
        assert ("total" in result.output, "terminated" in result.output) == (False, True)


def test_a_total_says_what_else_it_leaves_out(run):
    Path("t.csv").write_text(
        "product,name,tenor,coupon,notional\nCDS,ACME,5Y,1%,5\nIRS,,5Y,3%,5\nCDS,X,5Y,1%,5"
    )
    total = run("risk t.csv --fit fits.json --by name", code=1).stdout.splitlines()[2]
    assert total.endswith("1 failed name; 1 other product")


def test_an_undetermined_tenor_costs_only_the_figures_that_need_it():
    curve = cc.CreditCurve(TODAY, ["1Y", "10Y", "30Y"], [0.5, 4.0, 4.0])
    contracts = [cc.CDS(TODAY, it) for it in ("1Y", "10Y", "30Y")]
    quotes = cc.Quotes(["1Y", "10Y", "30Y"], mid=cc.price(contracts, curve, DISCOUNT).upfront)
    with pytest.warns(UserWarning, match="30Y"):
        fit = cc.calibrate(quotes, DISCOUNT)
    short = cc.calibrate(cc.Quotes(["1Y", "10Y"], mid=quotes.mid[:2]), DISCOUNT)
    frame = table("tenor,coupon,notional|1Y,100,1e6|20Y,100,1e6", fit)
    assert frame.cs01[0] == pytest.approx(cc.risk(held(TODAY, "1Y", 1e6), short).cs01)
    assert frame.loc[1, ["pv", "jump_to_default", "standalone_cost"]].notna().all()
    assert (np.isnan(frame.cs01[1]), {*frame.status}, "30Y" in frame.message[1]) == (
        True,
        {"ok"},
        True,
    )
    with pytest.raises(cc.InputError, match="30Y"):
        cc.risk(held(TODAY, "20Y", 1), fit)


def test_risk_on_an_index_is_that_of_its_names():
    risk = cc.risk(INDEX_BOOK, INDEX)
    for figure in (*ADDITIVE, "cs01_by_tenor", "widen01"):
        parts = (
            it * getattr(cc.risk(INDEX_BOOK, FITS[name]), figure)
            for name, it in INDEX.weights.items()
        )
        assert getattr(risk, figure) == pytest.approx(sum(parts))
    jumps = [INDEX.jump_to_default(it, DISCOUNT) for it in INDEX_BOOK]
    assert risk.jump_to_default == pytest.approx(min(jumps[0][it] + jumps[1][it] for it in NAMES))
    assert pickle.loads(pickle.dumps(risk)).cs01 == risk.cs01


@pytest.mark.parametrize("is_adjusted", [False, True])
@pytest.mark.parametrize("has_own_fit", [False, True])
def test_an_index_trade_loses_one_name_at_a_time(has_own_fit, is_adjusted):
    index = INDEX.adjusted(FITS["IDX"].quotes, DISCOUNT) if is_adjusted else INDEX
    fits, indices = FITS if has_own_fit else NAMES, {"idx": index}
    trades = table(ON_INDEX, fits, indices=indices)
    jumps = [index.jump_to_default(it, DISCOUNT) for it in INDEX_BOOK]
    for cds, jump, row in zip(INDEX_BOOK, jumps, trades.loc[[0, 2]].itertuples(), strict=True):
        value = 0.9 * pv(cds, "IDX") if has_own_fit else cc.price(cds, index, DISCOUNT).pv
        cs01 = 0.9 * cc.risk(cds, FITS["IDX"]).cs01 if has_own_fit else cc.risk(cds, index).cs01
        expected = value, cs01, min(jump.values()), 0.9
        assert (row.pv, row.cs01, row.jump_to_default, row.factor) == pytest.approx(expected)
    names = table(ON_INDEX, fits, indices=indices, by="name").set_index("name")
    shares = {it: jumps[0][it] + jumps[1][it] for it in NAMES}
    assert names.index_jump_to_default[1:].to_dict() == pytest.approx(shares)
    assert names.jump_to_default.iloc[0] == pytest.approx(min(shares.values()))
    assert names.index_cs01.sum() == pytest.approx(cc.risk(INDEX_BOOK, index).cs01)
    assert (names.cs01["ACME"], names.cs01["BOLT"]) == (trades.cs01[1], 0)


@pytest.mark.parametrize(
    ("name", "column", "cell", "factor"),
    [
        ("CDX.NA.IG.42", "x", "", 1),
        ("iTraxx Europe", "x", "", 1),
        ("IDX", "product", "Index CDS", 1),
        ("IDX", "factor", "0.9", 0.9),
    ],
)
def test_with_no_constituents_a_plain_index_has_no_jump_to_default(name, column, cell, factor):
    text = f"name,tenor,coupon,notional,{column}|{name},5Y,100,1e7,{cell}|ACME,5Y,100,1e7,"
    for by in ("trade", "name"):
        frame = table(text, {name: FITS["IDX"], **NAMES}, by=by)
        assert frame.pv[0] == pytest.approx(factor * pv(held(TODAY, "5Y", 1e7), "IDX"))
        assert (
            [*frame.jump_to_default.isna()]
            == [*frame.message.str.contains("indices=")]
            == [True, False]
        )


def test_a_factor_applies_once():
    whole = table("name,tenor,coupon,notional|IDX,5Y,100,1e7", indices={"IDX": INDEX})
    for header, cells in (("Current Notional", "9e6"), ("notional,factor", "1e7,0.95")):
        frame = table(f"name,tenor,coupon,{header}|IDX,5Y,100,{cells}", indices={"IDX": INDEX})
        assert [frame.pv[0], frame.jump_to_default[0]] == pytest.approx(
            [whole.pv[0], whole.jump_to_default[0]]
        )
    assert "overrides the file's" in frame.message[0]


def test_the_command_finds_an_index_by_its_saved_name_or_by_the_one_given(run):
    rows = "".join(f"{name},5Y,{bp},{bp + 4}\n" for name, (bp, _) in SPREADS.items())
    Path("q.csv").write_text("name,tenor,Bid Spread (bp),Ask Spread (bp)\n" + rows)
    run(f"index q.csv --index-name IDX --date {TODAY} --rate 4% --save saved.json")
    INDEX.save("other.json")
    saved = cc.CreditIndex(cc.load_all("saved.json"))
    assert pickle.loads(pickle.dumps(saved)).name == "IDX"
    line = "risk trades.csv --fit fits.json --by name --hedge-tenors 5Y --format csv --index"
    for given, index in (("saved.json", saved), ("IDX=other.json", INDEX)):
        expected = table(ON_INDEX, indices={"IDX": index}, by="name", hedge_tenors=["5Y"])
        written = pd.read_csv(io.StringIO(run(line, given).stdout))
        pd.testing.assert_frame_equal(
            written.loc[:, "fair":"index_cs01"],
            expected.loc[:, "fair":"index_cs01"],
            check_dtype=False,
        )
        assert (written.hedge_3Y == 0).all()
    assert "NAME=FILE" in run(line, "other.json", code=2).stderr
    assert "no live trade is on the index 'IDY'" in run(line, "IDY=other.json").stderr


def test_an_index_of_another_day_fails_its_trades():
    later = cc.calibrate(FITS["ACME"].quotes, cc.DiscountCurve.flat("2024-05-15", 0.04))
    frame = table(ON_INDEX, indices={"IDX": cc.CreditIndex([later])})
    assert [*frame.status] == ["failed", "ok", "failed"]
    with pytest.raises(cc.InputError, match="a dictionary of CreditIndex"):
        table(ON_INDEX, indices=INDEX)


def test_exposure_dates_that_are_past_are_told():
    dates = ["2024-02-14", TODAY, "2025-05-14"]
    sets = {"stale": cc.Exposure(dates, [1, 1, 1]), "fresh": cc.Exposure(dates[1:], [1, 1])}
    stale, fresh = cc.cva_table(sets, FITS["ACME"]).message
    assert ("1 of its 3 dates are before the curve's" in stale, fresh) == (True, "")
