"""The commands of a day's run."""

import io
import shutil
from pathlib import Path

import conic_cds as cc
import pandas as pd
import pytest
from cases import DATA

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DAY = "--quotes day/quotes-14.csv --rates day/rates.csv"
USD = "--base-currency USD --fx EUR=1.08"
FX = {"fx": {"EUR": 1.08}, "base_currency": "USD"}


@pytest.fixture(autouse=True)
def _with_two_days_fits(run):
    shutil.copytree(DATA.parents[1] / "examples", ".", dirs_exist_ok=True)
    for day in (13, 14):
        run(f"calibrate day/quotes-{day}.csv --rates day/rates.csv --save {day}.json")


def frame(result):
    return pd.read_csv(io.StringIO(result.stdout))


def has_figures_of(result, table):
    names = table.select_dtypes(float).columns
    expected = pytest.approx(table[names].to_numpy(), rel=1e-12, nan_ok=True)
    return frame(result)[names].to_numpy(float) == expected


@pytest.mark.parametrize("by", ["trade", "name", "book"])
def test_risk_from_the_three_files_is_risk_from_a_saved_fit(run, by):
    line = f"risk day/trades.csv --by {by} {USD} --format csv"
    assert run(f"{line} {DAY}").stdout == run(f"{line} --fit 14.json").stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("risk day/trades.csv", "give either --fit FILE, or --quotes"),
        (f"risk day/trades.csv --fit 14.json {DAY}", "give either --fit FILE, or --quotes"),
        ("risk day/trades.csv --quotes day/quotes-14.csv", "--rates"),
        ("risk day/trades.csv --fit 14.json --rate 1%", "--rate is for --quotes"),
        (f"risk day/trades.csv {DAY} --unit bp", "give --quotes-unit"),
        (f"risk day/trades.csv {DAY} --base-currency USD", "no exchange rate for EUR.*--fx"),
        (f"risk day/trades.csv {DAY} --base-currency USD --fx 1.08", "1.08"),
        (f"risk day/trades.csv {DAY} -o day/rates.csv", "would be overwritten"),
        ("stress day/trades.csv --fit 14.json", "give either --scenarios FILE, or moves"),
        ("stress day/trades.csv --fit 14.json --spread 50", "a shift of 50 in the spread"),
        ("explain day/trades.csv --before 14.json --after 13.json", "swap the fits"),
    ],
)
def test_unusable_options(run, line, message):
    assert pd.Series(run(line, code=2).stderr).str.contains(message).item()


def test_stress_from_flags_or_a_table(run):
    trades, fits = cc.read_trades("day/trades.csv"), cc.load_all("14.json")
    line = "stress day/trades.csv --fit 14.json --format csv"
    moves = {"Alder Bank": cc.Scenario(spread=0.005, recovery=-0.1)}
    result = run(f"{line} --spread 50bp --recovery -10% --only", "Alder Bank")
    assert has_figures_of(result, cc.stress(trades, fits, {"it": moves}))
    result = run(f"{line} --scenarios day/scenarios.csv --by book {USD}")
    assert has_figures_of(result, cc.stress(trades, fits, "day/scenarios.csv", by="book", **FX))


def test_a_total_says_that_a_name_failed_in_its_scenario(run):
    Path("moves.csv").write_text("scenario,spread\nrally,-25bp\nrise,25bp\n")
    result = run("stress day/trades.csv --fit 14.json --scenarios moves.csv", code=1)
    totals = [line for line in result.stdout.splitlines() if " total " in line]
    assert ["1 failed name" in it for it in totals] == [False, True, False, False]
    assert "failed: rally, Alder Bank: " in result.stderr


def test_explain_and_its_picture(run):
    line = "explain day/trades.csv --before 13.json --after 14.json --figure reserve --format csv"
    fits = cc.load_all("13.json"), cc.load_all("14.json")
    table = cc.explain(cc.read_trades("day/trades.csv"), *fits, figure="reserve")
    assert has_figures_of(run(f"{line} --plot why.png"), table)
    assert Path("why.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "line",
    [
        "calibrate day/quotes-14.csv --rates day/rates.csv",
        "price fit.json --maturity 4Y",
        "convert --spread 58bp --maturity 5Y --date 2020-02-13 --rate 1%",
        "stress day/trades.csv --fit 14.json --width-scale 3",
        "explain day/trades.csv --before 13.json --after 14.json",
        "index constituents.csv index.csv --rate 4%",
        "cva exposures.csv --fit fit.json",
    ],
)
def test_every_table_can_be_a_workbook(run, line):
    run("calibrate quotes.csv --rate -0.45% --save fit.json")
    run(f"{line} -o out.xlsx")
    table, *_, audit = pd.read_excel("out.xlsx", sheet_name=None, engine="openpyxl").values()
    expected = frame(run(f"{line} --format csv")).select_dtypes(float)
    assert expected.size > 0
    shown = table[expected.columns].to_numpy(float)
    assert shown == pytest.approx(expected.to_numpy(), rel=1e-14, nan_ok=True)
    assert "--output" in audit.item.tolist()


@pytest.mark.parametrize(
    ("line", "figure", "lacking"),
    [
        ("stress trades.csv --fit fits.json --spread 50bp", "pv_change", "reserve"),
        ("risk trades.csv --fit fits.json --by book", "cs01", "jump_to_default"),
    ],
)
def test_a_row_that_lacks_one_figure_counts_in_the_other_totals(run, line, figure, lacking):
    Path("q.csv").write_text("name,tenor,bid,ask\nACME,5Y,90bp,90bp\nCDX.NA.IG,5Y,50bp,52bp\n")
    Path("trades.csv").write_text(
        "book,name,tenor,coupon,notional\nA,ACME,5Y,100bp,1e7\nB,CDX.NA.IG,5Y,100bp,-3e7\n"
    )
    run("calibrate q.csv --kind spread --date 2024-05-14 --rate 4% --save fits.json")
    result = run(f"{line} --format csv")
    assert f"{figure} {frame(result)[figure].sum():,.2f}" in result.stderr
    assert f"leaves out the {lacking} of 1 " in result.stderr


def audit_of(path):
    return pd.read_excel(path, sheet_name="audit", engine="openpyxl").fillna("")


def test_a_workbooks_audit_has_the_totals_and_the_failures(run):
    result = run(f"stress day/trades.csv --fit 14.json --spread -25bp {USD} -o s.xlsx", code=1)
    told = audit_of("s.xlsx").query("section in ['total', 'note', 'failed']")
    lines = [f"{it.section} {it.item}".strip() + f": {it.detail}" for it in told.itertuples()]
    assert lines == result.stderr.splitlines()
    assert [*told.section.unique()] == ["total", "note", "failed"]


def test_the_audit_has_the_messages_that_a_terminal_is_spared(run):
    rows = (f"N{at},900/910,50/60\n" for at in range(25))
    Path("q.csv").write_text("name,1Y (bp),5Y (bp)\n" + "".join(rows))
    run("calibrate q.csv --kind spread --date 2024-05-14 --rate 4% -o c.xlsx", code=1)
    assert audit_of("c.xlsx").detail.str.contains("negative hazard rate").sum() == 25
