"""The command, as a user runs it."""

import csv
import io
import json
from pathlib import Path

import conic_cds as cc
import pytest
from cases import DATA, PAPER, paper_fit

EXAMPLES = Path(__file__).parents[2] / "examples"
QUOTES = EXAMPLES / "quotes.csv"
GAMMAS = PAPER["expected"]["minmaxvar"]["gammas"]


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_demo(run):
    rows = [line.split() for line in run("demo").stdout.splitlines()[-8:]]
    assert [row[0] for row in rows] == PAPER["tenors"]
    assert [float(row[4]) for row in rows] == pytest.approx(GAMMAS, abs=1e-6)


@pytest.mark.parametrize("rate", ["-0.0045", "-0.45%", "-45bp"])
def test_csv_and_json_keep_every_digit(run, rate):
    text = "tenor,bid,ask\n" + "".join(
        f"{t},{b},{a}\n"
        for t, b, a in zip(PAPER["tenors"], PAPER["bid"], PAPER["ask"], strict=True)
    )
    line = f"calibrate - --date 13-Feb-20 --rate {rate} --coupon 100bp --recovery 40 --format"
    as_csv, as_json = (
        rows_of(run(line, "csv", stdin=text).stdout),
        json.loads(run(line, "json", stdin=text).stdout),
    )
    assert [float(row["gamma"]) for row in as_csv] == [row["gamma"] for row in as_json]
    assert [row["gamma"] for row in as_json] == pytest.approx(paper_fit().gammas, rel=1e-14)


def test_failed_names_exit_with_1_and_the_rest_are_written(run):
    text = "name,1Y,5Y\nA,58/62,90/80\nB,58/62,80/90\nC,900/910,50/55\nD,N/A,N/A\n"
    result = run(
        "calibrate - --date 2020-02-13 --rate 1% --kind spread -o out.json --save fits.json",
        code=1,
        stdin=text,
    )
    rows = json.loads(Path("out.json").read_text())
    assert [row["status"] for row in rows] == [
        "ok",
        "invalid",
        "ok",
        "ok",
        "ok",
        "failed",
        "invalid",
        "invalid",
    ]
    assert (result.stdout, rows[1]["hazard_rate"]) == ("", None)
    assert "read as basis points" in result.stderr and "3 of 4 curves" in result.stderr
    assert cc.load("fits.json", name="B").gammas[1] == rows[3]["gamma"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("calibrate missing.csv --rate 1%", "missing.csv"),
        ("calibrate quotes.csv", "--rate"),
        ("calibrate quotes.csv --rate 3", "0.03 for 3%"),
        ("calibrate quotes.csv --rate 1% --date 2020-02-14", "not the date given"),
        ("calibrate quotes.csv --rate 1% -o quotes.csv", "would be overwritten"),
        ("calibrate quotes.csv --rate 1% --save nowhere/fit.json", "folder"),
        ("calibrate quotes.csv --rate 1% --plot fit.doc", "picture format"),
        ("calibrate quotes.csv --rates rates.xml --currency USD", "no discount curve for USD"),
        ("price quotes.csv --maturity 5Y", "not readable as JSON"),
        ("convert --date 2020-02-13 --rate 1%", "--spread"),
        ("convert --spread 58 --date 2020-02-13 --rate 1%", "0.0058"),
    ],
)
def test_unusable_input_exits_with_2(run, line, message):
    for source in (QUOTES, DATA / "rates.xml"):
        Path(source.name).write_bytes(source.read_bytes())
    result = run(line, code=2)
    assert message in result.stderr and not result.stdout
    assert Path("quotes.csv").read_bytes() == QUOTES.read_bytes()


def test_names_stay_text(run):
    names = ["=A1", "[red]x[/red]", "<b>", "\x1b[2J", 'a,"b"', "$x^$", "NA"]
    stream = io.StringIO()
    csv.writer(stream).writerows([["name", "5Y"], *([name, "1%"] for name in names)])
    line, text = "calibrate - --date 2020-02-13 --rate 1% --kind spread --format", stream.getvalue()
    assert [row["name"] for row in rows_of(run(line, "csv", stdin=text).stdout)] == [
        "'=A1",
        *names[1:],
    ]
    assert [row["name"] for row in json.loads(run(line, "json", stdin=text).stdout)] == names
    shown = run(line, "table", "--plot", "fit.png", stdin=text).stdout.splitlines()[1:]
    assert [row.split()[0] for row in shown] == [name.replace("\x1b", "\\x1b") for name in names]
    assert [path.read_bytes()[:4] for path in Path().glob("fit*.png")] == [b"\x89PNG"] * len(names)


def test_price_and_risk_from_a_saved_fit(run):
    run("calibrate --rate -0.45% --save fit.json", QUOTES)
    fit, cds = cc.load("fit.json"), cc.CDS("2020-02-13", "5Y", notional=5e6, side="sell")
    (row,) = json.loads(
        run("price fit.json --maturity 5y --notional 5mm --side sell --format json").stdout
    )
    assert (row["bid"], row["ask"]) == pytest.approx((PAPER["bid"][5], PAPER["ask"][5]), abs=1e-12)
    assert row["pv"] == cc.price(cds, fit.curve, fit.discount).pv

    result = run(
        "risk - --fit fit.json --coupon 100 --format json",
        stdin="tenor;notional\n5Y;-5.000.000\n2Y;1mm\n",
    )
    rows, book = (
        json.loads(result.stdout),
        cc.close_out([cds, cc.CDS("2020-02-13", "2Y", notional=1e6)], fit),
    )
    assert (rows[0]["cs01"], rows[0]["cs01_5Y"]) == (
        cc.risk(cds, fit).cs01,
        cc.risk(cds, fit).cs01_by_tenor[5],
    )
    assert [row["cost_share"] for row in rows] == book.shares.tolist()
    assert f"cost {book.cost:,.2f}" in result.stderr


def test_convert_both_ways(run):
    line = "convert --date 2020-02-13 --rate -0.45% --format json"
    assert json.loads(run(line, "--spread", "58bp").stdout)[0]["upfront"] == pytest.approx(
        -0.020420162094, abs=1e-12
    )
    assert json.loads(run(line, "--upfront", "-2.0420162094%").stdout)[0][
        "spread"
    ] == pytest.approx(0.0058, abs=1e-12)
    assert "2020-02-13" in run("convert --spread 58bp --rates", DATA / "rates.xml").stdout


@pytest.mark.parametrize(
    ("file", "curves"), [("investment_grade_125.csv", 125), ("markit_composite.csv", 5)]
)
def test_the_reference_quote_files_run_as_they_are(run, reference, file, curves):
    rows = rows_of(run("calibrate --rate 1% --format csv", reference / "quotes" / file).stdout)
    assert len({row["name"] for row in rows}) == curves
    assert {(row["status"], row["kind"]) for row in rows} == {("ok", "par_spread")}
    assert all(
        float(row["bid"]) - 1e-12 <= float(row["fair"]) <= float(row["ask"]) + 1e-12 for row in rows
    )


def test_a_trade_is_valued_on_the_fit_of_its_own_currency(run):
    quotes = "name,ccy,5Y\nA,USD,1%\nA,EUR,2%\nB,USD,3%\n"
    run("calibrate - --date 2020-02-13 --rate 1% --kind spread --save fits.json", stdin=quotes)
    trades = (
        "name,ccy,tenor,coupon,notional,Position\na,EUR,5Y,200,1mm,Sell\nB,EUR,5Y,300,1mm,Buy\n"
    )
    result = run("risk - --fit fits.json --format json", code=1, stdin=trades)
    fit = cc.load("fits.json", name="A EUR")
    sold = cc.CDS("2020-02-13", "5Y", coupon=0.02, notional=1e6, side="sell")
    assert [row["pv"] for row in json.loads(result.stdout)] == [
        cc.price(sold, fit.curve, fit.discount).pv
    ]
    assert "no fit for B EUR" in result.stderr
