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


# The maturities are those of the series' own terms, from Markit.
@pytest.mark.parametrize(
    ("ticker", "name", "maturity"),
    [
        ("ITRX EUR CDSI S41 5Y Corp", "ITRX EUR S41", "2029-06-20"),
        ("ITRX EUR CDSI S38 5Y Corp", "ITRX EUR S38", "2027-12-20"),
        ("ITRX XOVER CDSI S39 V2 5Y Corp", "ITRX XOVER S39 V2", "2028-06-20"),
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
