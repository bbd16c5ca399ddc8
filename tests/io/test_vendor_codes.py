"""What a vendor's code says of its quotes: the currency, the kind and the series."""

import datetime
import io
from pathlib import Path

import conic_cds as cc
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::conic_cds._io.notes.InputWarning")
RATES = "date,currency,tenor,zero_rate\n2024-05-14,USD,5Y,5%\n2024-05-14,EUR,5Y,2%\n"


def calibrated(run, text, options="--kind spread --unit bp", code=0):
    Path("q.csv").write_text(text, encoding="utf-8")
    Path("r.csv").write_text(RATES)
    result = run(f"calibrate q.csv --rates r.csv --format csv {options}", code=code)
    return pd.read_csv(io.StringIO(result.stdout)), result.stderr


@pytest.mark.parametrize(
    ("header", "currency"),
    [
        ("ACME5YEUAM=R", "EUR"),
        ("ACME5YUSAX=R", "USD"),
        ("ACME SNR MM14 5Y E - CDS PREM. MID", "EUR"),
        ("ACME SNR XR14 5Y $ - CDS PREM. MID", "USD"),
        ("ACME SNR XR14 5Y U$ - CDS PREM. MID", "USD"),
        ("SUBFIN CDSI GEN 5Y Corp", "EUR"),
        ("ITRX EUR CDSI GEN 5Y Corp", "EUR"),
        ("CDX IG CDSI GEN 5Y Corp", "USD"),
    ],
)
def test_a_code_picks_the_discount_curve(run, header, currency):
    coded, _ = calibrated(run, f"date,{header}\n2024-05-14,300\n")
    plain, _ = calibrated(run, f"date,ccy,5Y\n2024-05-14,{currency},300\n")
    assert coded.currency[0] == currency
    assert coded.hazard_rate[0] == plain.hazard_rate[0]


def test_a_euro_code_is_never_discounted_in_dollars(run):
    Path("q.csv").write_text("date,ACME5YEUAM=R\n2024-05-14,300\n")
    Path("r.csv").write_text(RATES.rpartition("2024-05-14,EUR")[0])
    result = run("calibrate q.csv --rates r.csv --kind spread --unit bp", code=2)
    assert "no discount curve for EUR" in result.stderr


def test_a_code_in_a_column_of_names_has_its_currency_too(run):
    table, _ = calibrated(run, "date,name,tenor,mid\n2024-05-14,ACME5YEUAM=R,5Y,300\n")
    assert table.currency[0] == "EUR"


@pytest.mark.parametrize(
    ("ticker", "name", "maturity"),
    [
        ("ITRX EUR CDSI S41 5Y Corp", "ITRX EUR S41", "2029-06-20"),
        ("ITRX EUR CDSI S38 5Y Corp", "ITRX EUR S38", "2027-12-20"),
        ("ITRX XOVER CDSI S39 V2 5Y Corp", "ITRX XOVER S39 V2", "2028-06-20"),
        ("SNRFIN CDSI S38 5Y Corp", "SNRFIN S38", "2027-12-20"),
        ("CDX IG CDSI S42 5Y Corp", "CDX IG S42", "2029-06-20"),
        ("CDX IG CDSI S31 10Y Corp", "CDX IG S31", "2028-12-20"),
        ("CDX IG CDSI GEN 5Y Corp", "CDX IG", "2029-06-20"),
    ],
)
def test_a_series_has_its_own_maturity(run, ticker, name, maturity):
    table, notes = calibrated(run, f"date,{ticker}\n2024-05-14,55\n")
    assert (table.name[0], table.maturity[0]) == (name, maturity)
    assert ("began on" in notes) == (maturity != "2029-06-20")


def test_a_series_of_an_unknown_family_warns(read_spreads):
    table = read_spreads("date,ITRX SOVX WE CDSI S3 5Y Corp\n2024-05-14,55\n")
    assert any("maturities of today's series" in it for it in table.notes)


def test_a_series_keeps_its_maturity_across_a_roll(read_spreads):
    table = read_spreads("date,ITRX EUR CDSI S41 5Y Corp\n2024-09-19,55\n2024-09-23,52\n")
    ends = {it.maturities[0] for it in cc.calibrate_all(table, 0.02).values()}
    assert ends == {datetime.date(2029, 6, 20)}


def test_a_ticker_says_whether_it_is_a_price(read_spreads):
    text = "date,CDX HY CDSI S42 5Y PRC Corp\n2024-05-14,106.5\n"
    (quotes,) = read_spreads(text, kind=None, unit=None, coupon=0.05).values()
    assert (quotes.kind, quotes.bid[0]) == ("price", 1.065)


def test_a_series_ends_in_december_under_the_quarterly_roll_too(read_spreads):
    (fit,) = cc.calibrate_all(
        read_spreads("date,ITRX EUR CDSI S20 5Y Corp\n2014-02-14,70"), 0.01
    ).values()
    assert fit.maturities[0] == datetime.date(2018, 12, 20)


@pytest.mark.parametrize(
    ("name", "warns"), [("CDX.NA.HY", True), ("ITRX XOVER", True), ("CDX IG", False)]
)
def test_a_high_yield_index_at_the_default_coupon_warns(read_spreads, name, warns):
    def is_noted(**keywords):
        notes = read_spreads(f"name,5Y\n{name},300", **keywords).notes
        return any("the standard one is 500 bp" in it for it in notes)

    assert (is_noted(), is_noted(coupon=0.01)) == (warns, False)


DOWN = """Ticker,Date,Bid,Ask
ITRX EUR CDSI S38 10Y Corp,2024-05-14,90,92
ACME CDS USD SR 3Y D14 Corp,2024-05-14,60,62
ACME CDS USD SR 5Y\xa0D14 Corp,2024-05-14,90,92
BETA1YEUAM=R,2024-05-14,90,92
"""


def test_codes_down_a_column_give_the_tenor_and_the_currency(run):
    table, _ = calibrated(run, DOWN)
    assert table[["name", "currency", "maturity"]].to_numpy().tolist() == [
        ["ITRX EUR S38", "EUR", "2032-12-20"],
        ["ACME", "USD", "2027-06-20"],
        ["ACME", "USD", "2029-06-20"],
        ["BETA EUAM", "EUR", "2025-06-20"],
    ]


def test_beside_tenors_across_a_code_is_only_a_name(run):
    table, _ = calibrated(run, "ticker,date,1Y,3Y\nACME5YEUAM=R,2024-05-14,50,60\n")
    assert (table.name[0], table.tenor.tolist()) == ("ACME5YEUAM=R", ["1Y", "3Y"])


def test_their_tenors_count_before_one_that_is_given(run):
    table, notes = calibrated(run, DOWN, "--kind spread --unit bp --tenor 5Y")
    assert table.tenor.tolist() == ["10Y", "3Y", "5Y", "1Y"]
    assert table.name[1] == "ACME CDS USD SR 3Y D14 Corp"
    assert "own tenors override" in notes


@pytest.mark.parametrize("codes", ["", "Code,ACM5EAC(SM),BET5$AX(SM)\n"])
def test_datastreams_row_of_currencies(run, codes):
    names = "Name,ACME SNR CR 5Y - CDS PREM. MID,BETA SNR XR 5Y - CDS PREM. MID\n"
    table, _ = calibrated(run, f"{names}{codes}CURRENCY,E,U$\n14/05/2024,100,105\n")
    assert table[["date", "currency", "bid"]].to_numpy().tolist() == [
        ["2024-05-14", "EUR", 0.01],
        ["2024-05-14", "USD", 0.0105],
    ]
