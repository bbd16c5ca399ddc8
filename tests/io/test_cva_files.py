"""Files of exposures, `conic-cds cva`, and curves for other engines."""

import io
import re
from pathlib import Path

import conic_cds as cc
import numpy as np
import pandas as pd
import polars as pl
import pytest
from cases import PAPER, paper_fit

ROOT = Path(__file__).parents[2]
PROFILE = cc.Exposure(["2021-02-15", "2022-02-15"], [1500.5, 2000])


@pytest.fixture
def read(tmp_path):
    def reader(text, **keywords):
        (tmp_path / "e.csv").write_text(text.replace("|", "\n"))
        return cc.read_exposure(tmp_path / "e.csv", **keywords)

    return reader


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("date,amount|2022-02-15,2000|2021-02-15,1500.5", {}),
        ("Profile of X||Date;EE;PFE|15.02.2021;1.500,50;9|15.02.2022;2.000,00;9", {}),
        ('Date,EE,Discounted EE|15-Feb-21,1,"1,500.50"|15-Feb-22,1,"2,000"', {}),
        ("date,Exposure (EUR 000s)|20210215,1.5005|20220215,2", {}),
        (
            "#TradeId,Date,Time,EPE,AllocatedEPE,BaselEE|T,2021-02-15,1,1500.5,1,1|T,2022-02-15,2,2k,1,1",
            {},
        ),
        ("2021-02-15,1500.5|2022-02-15,2000", {"columns": {"date": "A", "exposure": "B"}}),
        (
            "Date,Horizon Date,EPE,Discounted Collateralised EPE|"
            "2020-02-13,2021-02-15,1,1500.5|2020-02-13,2022-02-15,1,2000",
            {},
        ),
        ("when,mine|2021-02-15,1500.5|2022-02-15,2000", {"columns": {"exposure": "mine"}}),
        (
            "netting set,date,epe|A,2021-02-15,1500.5|B,2021-02-15,1|A,2022-02-15,2000",
            {"name": "A"},
        ),
        (
            "date,time,B,MM|2021-02-15,1,1,1500.5|2022-02-15,2,1,2000",
            {"across": "names", "name": "MM"},
        ),
    ],
)
def test_layouts(read, text, keywords):
    assert read(text, **keywords) == PROFILE


def test_several_netting_sets_and_frames(read):
    columns = {
        "NettingSet": [*"BAA"],
        "Date": [PROFILE.dates[0], *PROFILE.dates],
        "EPE": [7.0, 1500.5, 2000],
    }
    expected = {"B": cc.Exposure(["2021-02-15"], [7]), "A": PROFILE}
    for sets in (
        cc.read_exposure(pd.DataFrame(columns)),
        cc.read_exposure(pl.DataFrame(columns)),
        read(pd.DataFrame(columns).to_csv()),
    ):
        assert [*sets.items()] == [*expected.items()]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("date,epe|2021-02-15,-1", "row 2, column 'epe': the exposure is -1"),
        ("date,epe|2021-02-15,1|2022-02-15,", "row 3, column 'epe'"),
        ("date,epe|2021-02-15,#N/A|2022-02-15,1", "row 2, column 'epe'"),
        ("date,epe|2021-02-15,1|2021-02-15,2", "rows 2 and 3 have the same date"),
        ("date,epe|2021-02-15,1|,2", "the date is blank"),
        ("nettingset,tradeid,date,epe|A,1,2021-02-15,1|A,2,2021-02-15,2", "rows 2 and 3 of A"),
        ("nettingset,date,epe|A,2021-02-15,1|,2022-02-15,2", "it is blank"),
        ("nettingset,cpty,date,epe|A,X,2021-02-15,1|A,Y,2022-02-15,2", "differ in counterparty"),
        ("time,epe|0.5,1", "no header found for the dates"),
        ("date,PFE,BaselEE,Undiscounted EE|2021-02-15,1,1,1", "--column exposure="),
        (
            "date,Non-discounted EE,EE (not discounted),Exposure 95%|2021-02-15,1,1,1",
            "--column exposure=",
        ),
        ("date,epe|2021-02-15,100 dollars", "is not an amount"),
        ("date,epe", "no rows with a date"),
        ("date,EPE A,EPE B|2021-02-15,1,2", "may be the exposure"),
        ("2021-02-15,1|2022-02-15,2", "no header found"),
    ],
)
def test_refusals(read, text, says):
    with pytest.raises(cc.InputError, match=says):
        read(text)


@pytest.mark.parametrize(
    ("cells", "says"),
    [
        (["#N/A"] * 3, "column 'B'"),
        (["100 dollars"] * 3, "is not an amount"),
        ([""] * 3, "column 'B' is empty"),
        (["1", "", "1"], "row 3 has no exposure for B"),
        (["", "1", "1"], "row 2 has no exposure for B"),
    ],
)
def test_side_by_side_no_set_or_date_is_dropped(read, cells, says):
    rows = "|".join(f"202{at + 1}-02-15,1,{it}" for at, it in enumerate(cells))
    with pytest.raises(cc.InputError, match=says):
        read(f"date,A,B|{rows}", across="names")


def test_side_by_side_a_profile_may_end_early(read):
    with pytest.warns(UserWarning, match="blank cells: row 4"):
        sets = read("date,A,B|2021-02-15,1,1500.5|2022-02-15,1,2000|2023-02-15,1,", across="names")
    assert sets["B"] == PROFILE


def test_a_netting_set_is_not_split_by_its_spelling(read):
    with pytest.warns(UserWarning, match="'swaps' was read as the name 'SWAPS'"):
        assert read("nettingset,date,epe|SWAPS,2021-02-15,1500.5|swaps,2022-02-15,2000") == PROFILE


def test_columns_of_the_grid_are_no_netting_sets(read):
    assert [*read("date,Year Fraction,DF,A,B|2021-02-15,1,1,1,1", across="names")] == ["A", "B"]


def test_a_series_or_a_dictionary_is_refused_with_its_cure():
    with pytest.raises(cc.InputError, match="give a file's path"):
        cc.read_exposure(pd.Series([1.0, 2.0]))
    with pytest.raises(cc.InputError, match="give one of its values"):
        cc.risk({"A": PROFILE}, paper_fit())


CVA = "cva e.csv --fit fits.json --format csv"


@pytest.fixture
def fits(run):
    quotes = {"name": ["ACME", "ACME", "BOLT"], "tenor": ["1Y", "5Y", "5Y"], "ccy": "EUR"}
    quotes |= {"bid_bp": [20, 90, 300], "ask_bp": [30, 96, 320]}
    fits = cc.calibrate_all(pd.DataFrame(quotes), 0.01, date=PAPER["trade_date"], kind="spread")
    fits.save("fits.json")
    return fits


def table(result):
    return pd.read_csv(io.StringIO(result.stdout))


@pytest.mark.parametrize("gamma", [None, 0.1])
def test_the_command_shows_the_librarys_figures(fits, run, gamma):
    rows = "X,acme,2021-02-15,1e6|X,acme,2024-02-15,3e6|Y,BOLT,2023-02-15,2e6|Z,ACME,2020-08-15,1e6"
    Path("e.csv").write_text(f"netting_set,counterparty,date,epe|{rows}".replace("|", "\n"))
    frame = table(run(f"{CVA} --plot cva.png" + f" --gamma {gamma}" * bool(gamma)))
    assert {it.name for it in Path().glob("*.png")} == {"cva.png", "cva-2.png", "cva-3.png"}
    assert [*frame.name] == ["ACME", "BOLT", "ACME"]
    for (_, row), exposure in zip(
        frame.iterrows(), cc.read_exposure("e.csv").values(), strict=True
    ):
        fit = fits[row["name"]]
        loss, risk = cc.cva(exposure, fit, gamma=gamma), cc.risk(exposure, fit)
        hedge, closed = (
            cc.hedge(exposure, fit, gamma=gamma),
            cc.close_out(exposure, fit, gamma=gamma),
        )
        expected = {"cva_bid": loss.bid, "cva": loss.fair, "cva_ask": loss.ask, "cs01": risk.cs01}
        expected |= {
            "gamma": closed.gamma,
            "standalone_cost": closed.cost,
            "hedge_cost": hedge.cost,
        }
        expected["residual_cost"] = hedge.residual_cost
        for prefix, values in (("cs01", risk.cs01_by_tenor), ("hedge", hedge.notionals)):
            expected |= zip((f"{prefix}_{it}" for it in fit.tenors), values, strict=True)
        assert row[[*expected]].to_dict() == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "options", "names", "says"),
    [
        ("nettingset|BOLT|=X", "", ["BOLT", None], "counterparty column"),
        ("nettingset|BOLT|X", "--name ACME", ["ACME", "ACME"], "BOLT: it has a fit of its own"),
        ("obligor|ACME|BOLT", "--name BOLT", ["ACME", "BOLT"], ""),
        ("nettingset,client|A,X|B,Y", "--name BOLT", ["BOLT", "BOLT"], "counterparty=client"),
        ("nettingset,cpty|A,BOLT|B,NOBODY", "--name ACME", ["BOLT", None], "no fit for NOBODY"),
        ("nettingset,ccy|BOLT,EUR|ACME,USD", "", ["BOLT", None], "no fit for ACME USD"),
    ],
)
def test_each_netting_set_finds_its_fit_or_fails_alone(fits, run, text, options, names, says):
    header, *rows = text.split("|")
    Path("e.csv").write_text(
        "\n".join([f"{header},date,epe", *(f"{it},2022-01-01,1" for it in rows)])
    )
    result = run(f"{CVA} {options}", code=int(None in names))
    frame = table(result)
    assert [*frame.name.fillna("")] == [it or "" for it in names]
    assert [*frame.cva.isna()] == [it is None for it in names]
    assert says in result.stderr
    assert "\n=" not in result.stdout


def test_a_seniority_picks_the_fit(run):
    Path("q.csv").write_text(
        "name,tier,tenor,spread_bp\nA,SNRFOR,5Y,90\nA,SUB,5Y,200\nB,SNRFOR,5Y,50"
    )
    run("calibrate q.csv --rate 1% --date 2020-02-13 --save fits.json")
    rows = "".join(f"\n{it},2022-01-01,1" for it in ("N,A,sub", "O,A,SNRFOR", "P,B,SUB"))
    Path("e.csv").write_text(f"nettingset,cpty,seniority,date,epe{rows}")
    assert [*table(run(CVA, code=1)).name.fillna("")] == ["A SUB", "A SNRFOR", ""]


def test_a_lone_fit_serves_every_set_and_one_in_the_past_fails(run):
    paper_fit().save("fits.json")
    Path("e.csv").write_text("nettingset,date,epe\nOLD,2019-01-01,1\nNEW,2022-01-01,1")
    result = run("cva e.csv --fit fits.json", code=1)
    assert "failed: OLD: the exposure ends on 2019-01-01" in result.stderr
    assert ("NEW" in result.stdout, "OLD" in result.stdout) == (True, False)
    Path("e.csv").write_text("date,epe\n2019-01-01,1")
    assert "nothing is left" in run(CVA, code=2).stderr


def test_quantlib_gives_our_survival_from_the_recipe(within, monkeypatch):
    text, names = (ROOT / "docs/engines.md").read_text(encoding="utf-8"), {}
    monkeypatch.chdir(ROOT)
    exec(re.search(r"```python\n(import QuantLib.*?)```", text, re.DOTALL)[1], names)
    years = np.arange(0, 15 * 365, 7) / 365
    theirs = np.array([names["default_curve"].survivalProbability(it) for it in years.tolist()])
    within("QuantLib's survival from the recipe", theirs - names["curve"].survival(years), 1e-12)


def test_ores_market_data_is_in_weeks_unless_days_are_asked_for(run):
    Path("q.csv").write_text("name,tenor,spread_bp\nBig/Bank plc,1Y,50\nBig/Bank plc,5Y,100")
    line = "calibrate q.csv --rate 1% --date 2020-02-13 --currency EUR --format ore"
    label = "Big_Bank_plc/SR/EUR"
    # 311 days to 2020-12-20, and 1,772 to 2024-12-20.
    for more, terms in (("", ["44W", "45W", "254W"]), ("--ore-terms days", ["311D", "1772D"])):
        recovery, *lines = run(f"{line} {more}").stdout.splitlines()
        assert recovery == f"20200213 RECOVERY_RATE/RATE/{label} 0.4"
        keys = [it.rpartition(" ")[0] for it in lines]
        assert keys == [f"20200213 HAZARD_RATE/RATE/{label}/{it}" for it in terms]
    assert "set --format ore" in run("calibrate q.csv --rate 1% --ore-terms days", code=2).stderr


def test_ores_keys_keep_curves_apart(run):
    rows = "A,SNRFOR,No Restructuring 2014,5Y,100|A,SNRLAC,XR14,5Y,200|B,SNRFOR,,5Y,99999"
    Path("q.csv").write_text(f"name,tier,clause,tenor,spread_bp|{rows}".replace("|", "\n"))
    line = "calibrate q.csv --rate 1% --date 2020-02-13 --format ore"
    keys = re.findall(r"RECOVERY_RATE/RATE/(\S+)", run(line, "--recovery", "99%", code=1).stdout)
    assert keys == ["A/SNRFOR/XXX/XR14", "A/SNRLAC/XXX/XR14"]
    Path("q.csv").write_text("name,tenor,spread_bp\nA B,5Y,100\nA/B,5Y,100")
    assert "would both be A_B" in run(line, code=2).stderr
    Path("q.csv").write_text("name,date,5Y\nA B,2020-02-13,1%\nA/B,2020-02-14,1%")
    line = "calibrate q.csv --rate 1% --kind spread --format ore"
    assert "would both be A_B" in run(line, code=2).stderr


def test_a_long_column_of_decimals_is_read_with_its_repeats(read):
    amounts = np.append(np.arange(40_000) + 0.25, [7.25, 39_999.25, 39_999.25])
    days = np.datetime64("2021-01-01") + np.arange(len(amounts)).astype("timedelta64[D]")
    text = pd.DataFrame({"date": days, "epe": amounts}).to_csv(index=False)
    assert read(text) == cc.Exposure(days, amounts)
