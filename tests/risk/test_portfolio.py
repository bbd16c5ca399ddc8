"""`read_trades`, `risk_table`, and the command's view of it."""

import csv
import io
import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import conic_cds as cc
import numpy as np
import pandas as pd
import polars as pl
import pytest
from books import held

TODAY = "2024-05-14"
QUOTES = """name,currency,tenor,bid_bp,ask_bp
ACME,USD,1Y,22,38
ACME,USD,5Y,92,97
ACME,EUR,5Y,80,86
BOLT,USD,3Y,300,320
BOLT,USD,5Y,350,365
CRUX,USD,1Y,900,950
CRUX,USD,5Y,50,60
"""
TRADES = """id,name,currency,trade_date,maturity,coupon,notional,side
a,ACME,USD,2023-11-06,2028-12-20,100bp,25mm,buy
b,bolt,USD,,4Y,500bp,5mm,sell
c,ACME,EUR,,3Y,100bp,2mm,sell
d,Acme,USD,2024-01-10,2026-12-20,100bp,15mm,sell
e,BOLT,,,5Y,500bp,1mm,buy
"""
BOOKS = {
    "ACME USD": [held("2023-11-06", "2028-12-20", 25e6), held("2024-01-10", "2026-12-20", -15e6)],
    "BOLT": [held(TODAY, "4Y", -5e6, 0.05), held(TODAY, "5Y", 1e6, 0.05)],
    "ACME EUR": [held(TODAY, "3Y", -2e6)],
}
ADDITIVE = ["cs01", "ir01", "recovery01", "theta", "jump_to_default"]
RISK = "risk trades.csv --fit fits.json"


def calibrated(frame):
    pairs = frame[["date", "currency"]].drop_duplicates().itertuples()
    rates = [cc.DiscountCurve.flat(it.date, 0.04, currency=it.currency) for it in pairs]
    return cc.calibrate_all(frame, rates, kind="spread", calendar="none")


@pytest.fixture
def fits(tmp_path, monkeypatch):
    """CRUX has no curve."""
    monkeypatch.chdir(tmp_path)
    Path("trades.csv").write_text(TRADES)
    frame = pd.read_csv(io.StringIO(QUOTES))
    fits = calibrated(frame.assign(date=TODAY))
    fits.save("fits.json")
    return fits


def table(text, fits, **keywords):
    Path("trades.csv").write_text(text)
    return cc.risk_table(cc.read_trades("trades.csv"), fits, **keywords)


@pytest.mark.parametrize("gamma", [None, 0.05])
def test_by_trade_has_each_trades_own_figures_in_the_files_order(fits, gamma):
    rows = table(TRADES, fits, gamma=gamma).set_index("trade")
    assert [*rows.index] == [*"abcde"]
    assert [*rows.currency] == ["USD", "USD", "EUR", "USD", "USD"]
    for (name, book), ids in zip(BOOKS.items(), ["ad", "be", "c"], strict=True):
        fit, shares = fits[name], cc.close_out(book, fits[name], gamma=gamma).shares
        for cds, share, (_, row) in zip(book, shares, rows.loc[[*ids]].iterrows(), strict=True):
            risk = cc.risk(cds, fit)
            expected = {it: getattr(risk, it) for it in [*ADDITIVE, "widen01"]}
            expected |= zip((f"cs01_{it}" for it in fit.tenors), risk.cs01_by_tenor, strict=True)
            expected["pv"] = cc.price(cds, fit.curve, fit.discount).pv
            expected["standalone_cost"] = cc.close_out([cds], fit, gamma=gamma).standalone_cost
            expected["cost_share"] = share
            assert row[[*expected]].to_dict() == pytest.approx(expected, abs=1e-6)
            assert (row.maturity.date(), row.side, row.status) == (cds.maturity, cds.side, "ok")


def test_by_name_has_each_books_figures(fits):
    frame = table(TRADES, fits, by="name")
    assert [*frame.name] == [*BOOKS]
    assert [it for it in frame if it.startswith("hedge_")] == [
        "hedge_cost",
        "hedge_1Y",
        "hedge_3Y",
        "hedge_5Y",
    ]
    for (name, book), (_, row) in zip(BOOKS.items(), frame.iterrows(), strict=True):
        fit = fits[name]
        risk, closed, hedge = cc.risk(book, fit), cc.close_out(book, fit), cc.hedge(book, fit)
        expected = {it: getattr(risk, it) for it in ADDITIVE}
        expected |= {it: getattr(closed, it) for it in ("fair", "standalone_cost", "gamma")}
        expected |= zip((f"hedge_{it}" for it in fit.tenors), hedge.notionals, strict=True)
        expected |= {
            "netted_cost": closed.cost,
            "hedge_cost": hedge.cost,
            "residual_cost": hedge.residual_cost,
        }
        expected["pv"] = cc.price(book, fit.curve, fit.discount).pv.sum()
        assert row[[*expected]].to_dict() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("by", ["trade", "name"])
@pytest.mark.parametrize(
    ("row", "says"),
    [
        ("x,NOBODY,USD,,5Y,100bp,1mm,buy", "no fit for NOBODY USD"),
        ("x,BOLT,JPY,,5Y,100bp,1mm,buy", "no fit for BOLT JPY"),
        ("x,ACME,,,5Y,100bp,1mm,buy", "2 fits for ACME"),
        ("x,CRUX,USD,,5Y,100bp,1mm,buy", "no curve: 5Y"),
        ("x,,USD,,5Y,100bp,1mm,buy", "row 7 has no name"),
    ],
)
def test_a_trade_with_no_curve_is_reported_and_stops_no_other(fits, by, row, says):
    frame, clean = table(TRADES + row, fits, by=by), table(TRADES, fits, by=by)
    pd.testing.assert_frame_equal(frame[:-1], clean)
    last = frame.iloc[-1]
    assert (last.status, says in last.message, np.isnan(last.cs01)) == ("failed", True, True)


@pytest.mark.parametrize(
    ("terms", "says"),
    [
        (",7M,100bp,1mm", "not a CDS tenor"),
        (",200Y,100bp,1mm", "too long"),
        (",5Y,100bp,0", "notional 0"),
    ],
)
def test_a_trade_that_cannot_be_valued_fails_its_whole_book(fits, terms, says):
    frame = table(f"{TRADES}x,BOLT,USD,{terms},buy", fits)
    failed = frame[frame.status == "failed"]
    assert [*failed.trade] == ["b", "e", "x"]
    assert failed.message.str.match(f"row 7: .*{says}").all()


def test_a_trade_is_not_valued_on_the_rates_of_another_currency(fits):
    fit = cc.calibrate(fits["BOLT"].quotes, cc.DiscountCurve.flat(TODAY, 0.04, currency="EUR"))
    for given in (fit, {"BOLT": fit}):
        assert [*table(TRADES, given).status] == ["failed"] * 4 + [
            "failed" if given is fit else "ok"
        ]
    bare = {"ACME": cc.calibrate(fit.quotes, cc.DiscountCurve.flat(TODAY, 0.04))}
    assert "EUR and USD share one fit" in table(TRADES, bare).message[0]


def test_fits_of_several_dates_need_one_picked(fits):
    days = [pd.read_csv(io.StringIO(QUOTES)).assign(date=it) for it in ("2024-05-13", TODAY)]
    history = calibrated(pd.concat(days))
    assert table(TRADES, history).message.str.contains("date=").all()
    pd.testing.assert_frame_equal(table(TRADES, history, date=TODAY), table(TRADES, fits))


def test_frames_go_in_and_come_out(fits):
    trades = cc.read_trades("trades.csv")
    expected = cc.risk_table(trades, fits)
    assert (len(trades), pickle.loads(pickle.dumps(trades))) == (5, trades)
    for frame in (trades.to_frame(), pd.read_csv("trades.csv")):
        pd.testing.assert_frame_equal(cc.risk_table(frame, cc.load_all("fits.json")), expected)
    for result in (
        cc.risk_table(trades.to_frame("polars"), fits),
        cc.risk_table(trades, fits, backend="polars"),
    ):
        assert isinstance(result, pl.DataFrame)
        assert result["cs01"].to_list() == [*expected.cs01]


def test_keywords_supply_what_the_file_does_not_say(fits):
    Path("t.csv").write_text("Size\n-5mm\n")
    trades = cc.read_trades(
        "t.csv", name="BOLT", tenor="4Y", coupon=0.05, columns={"notional": "Size"}
    )
    [row] = cc.risk_table(trades, fits).itertuples()
    assert (row.trade, row.cs01) == ("row 2", cc.risk(BOOKS["BOLT"][0], fits["BOLT"]).cs01)


def test_a_trade_in_millions_is_no_remark(fits):
    Path("t.csv").write_text("name,tenor,coupon,notional\nBOLT,3Y,100,1mm\nBOLT,,100,10m\n")
    assert [*cc.read_trades("t.csv", tenor="3Y").to_frame().notional] == [1e6, 1e7]
    with pytest.raises(cc.InputError, match="row 3 has no maturity"):
        cc.read_trades("t.csv")


def test_many_names_give_the_same_bits_on_any_number_of_threads():
    random, names = np.random.default_rng(0), [f"N{it}" for it in range(300)]
    bids = random.uniform(0.002, 0.03, 300)
    quotes = pd.DataFrame({"name": names, "tenor": "5Y", "bid": bids, "ask": 1.1 * bids})
    fits = cc.calibrate_all(quotes, 0.03, date=TODAY, kind="spread")
    sizes, coupons = random.normal(0, 1e7, 900), random.choice([0.01, 0.05], 900)
    trades = pd.DataFrame(
        {"name": random.choice(names, 900), "tenor": "3Y", "coupon": coupons, "notional": sizes}
    )
    one, many = (cc.risk_table(trades, fits, threads=it) for it in (1, 4))
    pd.testing.assert_frame_equal(one, many, check_exact=True)
    for row in trades.assign(cs01=one.cs01)[::37].itertuples():
        assert row.cs01 == cc.risk(held(TODAY, "3Y", row.notional, row.coupon), fits[row.name]).cs01


@pytest.mark.parametrize(
    ("keywords", "says"),
    [
        ({"by": "desk"}, "by is 'desk'"),
        ({"trades": "trades.csv"}, "read_trades"),
        ({"fits": "fits.json"}, "load_all"),
        ({"fits": {}}, "load_all"),
        ({"gamma": -1}, "gamma -1"),
        ({"threads": 0}, "threads is 0"),
        ({"backend": "excel"}, "backend 'excel'"),
    ],
)
def test_bad_arguments(fits, keywords, says):
    with pytest.raises(cc.InputError, match=says):
        cc.risk_table(**{"trades": cc.read_trades("trades.csv"), "fits": fits} | keywords)


def test_the_command_by_name_is_the_table_with_a_total_for_each_currency(fits, run):
    frame = table(TRADES, fits, by="name")
    result = run(f"{RISK} --by name --format csv")
    written = pl.read_csv(io.StringIO(result.stdout))
    assert written.columns == [*frame]
    for name in frame.select_dtypes(float):
        np.testing.assert_array_equal(written[name], frame[name])

    totals = [
        it.split()[1:]
        for it in run(f"{RISK} --by name").stdout.splitlines()
        if it.startswith("total")
    ]
    shown = ["fair", "cs01", "jump_to_default", "standalone_cost", "hedge_cost", "netted_cost"]
    sums = frame.groupby("currency")[shown].sum()
    assert totals == [[name, *(f"{it:,.2f}" for it in row)] for name, row in sums.iterrows()]
    assert f"total EUR: fair {sums.fair['EUR']:,.2f}" in result.stderr


def test_the_command_reports_what_it_left_out_and_what_runs_past_the_quotes(fits, run):
    Path("trades.csv").write_text(
        f"{TRADES}x,=NOBODY,USD,,5Y,100bp,1mm,buy\ny,BOLT,,,7Y,100bp,1mm,buy"
    )
    result = run(f"{RISK} --by name --format csv", code=1)
    rows = [*csv.DictReader(io.StringIO(result.stdout))]
    assert (rows[-1]["name"], rows[-1]["status"], rows[-1]["fair"]) == ("'=NOBODY", "failed", "")
    assert "note: BOLT: a position runs to 2031-06-20" in result.stderr
    assert "failed: =NOBODY: there is no fit" in result.stderr
    by_trade = json.loads(run(f"{RISK} --format json", code=1).stdout)
    assert [row["trade"] for row in by_trade] == [*"adbeyc"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")
@pytest.mark.usefixtures("fits")
def test_a_long_run_shows_progress_on_a_terminal():
    Path("trades.csv").write_text("name,tenor,coupon,notional\n" + "BOLT,5Y,100,1mm\n" * 40_000)
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "conic_cds", *RISK.split(), "--by", "name"]
    subprocess.run(
        command,
        stderr=terminal,
        stdout=subprocess.DEVNULL,
        check=True,
        env=os.environ | {"TERM": "xterm"},
    )
    assert b"Valuing 40,000 trades" in os.read(screen, 1 << 16)
    for descriptor in (screen, terminal):
        os.close(descriptor)


def test_a_tenor_runs_from_the_trade_date_and_not_from_the_reports(fits):
    text = f"date,Trade Date,name,tenor,coupon,notional\n{TODAY},2022-01-10,BOLT,5Y,100,1mm"
    assert [*table(text, fits).maturity] == [pd.Timestamp("2026-12-20")]


@pytest.mark.parametrize(
    "text",
    [
        "name,tenor,coupon,notional,Settlement Currency|ACME,3Y,100,2mm,EUR",
        "name,tenor,coupon,notional,Cur,Reporting Ccy|ACME,3Y,100,2mm,eur,USD",
        "name,tenor,coupon,notional,Denomination,Pays in|ACME,3Y,100,2mm,EUR,EUR",
        "name,tenor,coupon,Notional (EUR)|ACME,3Y,100,2mm",
        "name,tenor,coupon,Notional EURm|ACME,3Y,100,2",
    ],
)
def test_a_currency_is_read_wherever_it_stands(fits, text):
    [row] = table(text.replace("|", "\n"), fits).itertuples()
    assert (row.currency, row.notional, row.status) == ("EUR", 2e6, "ok")


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("notional,Cur,Pays in|2mm,EUR,USD", "'Cur' and 'Pays in' may set the currency"),
        ("Notional (USD),ccy|2mm,EUR", "is in USD, but some trades are in EUR"),
    ],
)
def test_currencies_that_disagree_are_refused(fits, text, says):
    with pytest.raises(cc.InputError, match=says):
        table("name,tenor,coupon," + text.replace("|", "\nACME,3Y,100,"), fits)


def test_an_older_curve_is_noted_and_has_its_own_total(fits, run):
    quotes = pd.read_csv(io.StringIO(QUOTES))
    calibrated(quotes.assign(date=np.where(quotes.name == "BOLT", "2024-05-13", TODAY))).save(
        "fits.json"
    )
    frame = table(TRADES, cc.load_all("fits.json"), by="name").set_index("name")
    assert [*frame.message.str.startswith("its curve is of 2024-05-13")] == [False, True, False]
    lines = [it.split() for it in run(f"{RISK} --by name").stdout.splitlines()]
    assert [it[1:4] for it in lines if it[:1] == ["total"]] == [
        [row.currency, str(row.date.date()), f"{row.fair:,.2f}"]
        for row in frame.loc[["ACME EUR", "BOLT", "ACME USD"]].itertuples()
    ]
    assert run(RISK).stdout.split("\n")[0].split()[-2:] == ["currency", "date"]


def test_a_sibling_of_a_curve_that_failed_is_not_taken_in_silence(fits):
    rows = [("SNR", "1Y", 900, 950), ("SNR", "5Y", 50, 60), ("SUB", "5Y", 200, 210)]
    quotes = pd.DataFrame(rows, columns=["tier", "tenor", "bid_bp", "ask_bp"])
    calibrated(quotes.assign(name="ACME", date=TODAY, currency="USD", recovery=0.3)).save(
        "fits.json"
    )
    text = "name,tier,ccy,tenor,coupon,notional\nACME,{},USD,5Y,100,1mm"
    [unsaid], [said] = (
        table(text.format(it), cc.load_all("fits.json")).message for it in ("", "SUB")
    )
    assert ("do not say SUB" in unsaid, said) == (True, "")


def test_a_dictionary_of_the_fits_gives_the_same(fits):
    pd.testing.assert_frame_equal(table(TRADES, dict(fits)), table(TRADES, fits))


def test_a_missing_fit_is_set_beside_those_of_its_name(fits):
    text = "name,ccy,tenor,coupon,notional\nBOLT,JPY,5Y,100,1mm\nBOLTON,USD,5Y,100,1mm"
    near, far = table(text, fits).message
    assert near.endswith(f"the nearest fits are BOLT USD {TODAY}")
    assert "spell the name as the fits do" in far
    assert "serves one name alone" in table(text, fits["BOLT"]).message[0]
    spelled = "name,tenor,coupon,notional\nBolt,5Y,100,1mm\nBOLT,3Y,100,1mm"
    assert [*table(spelled, fits["BOLT"]).status] == ["ok", "ok"]


def test_every_bad_row_and_every_failed_name_is_told(fits, run):
    rows = "BOLT,5Y,100,0\n" * 5 + "NOBODY,5Y,100,1mm"
    message = table(f"name,tenor,coupon,notional\n{rows}", fits).message[0]
    assert ("row 4: " in message, "2 more of its rows" in message) == (True, True)
    said = run(RISK, code=2).stderr
    assert ("row 2: " in said, "no fit for NOBODY" in said) == (True, True)


@pytest.mark.filterwarnings("ignore:5Y")
@pytest.mark.parametrize("by", ["trade", "name"])
def test_reserves_that_say_little_have_a_message(fits, by):
    discount, text = (
        fits["BOLT"].discount,
        "name,tenor,coupon,notional\nLOW,5Y,100,1mm\nMID,5Y,100,1mm",
    )
    low = cc.Quotes(["1Y", "5Y"], [0.09, 0.005], [0.095, 0.006], kind="spread")
    mid = cc.Quotes(["5Y"], [0.01], [0.01], kind="spread")
    given = {
        "LOW": cc.calibrate(low, discount, on_failure="floor"),
        "MID": cc.calibrate(mid, discount),
    }
    frame = table(text, given, by=by)
    assert ("got zero" in frame.message[0], "no width" in frame.message[1]) == (True, True)
    assert by == "trade" or [*frame.hedge_cost.isna()] == [True, False]
