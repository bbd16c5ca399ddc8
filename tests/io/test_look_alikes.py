"""Headers, titles and rows that look like something that they are not, or hide what they are."""

import datetime as dt
from pathlib import Path

import conic_cds as cc
import openpyxl
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TODAY = dt.date(2024, 5, 14)


def names(table):
    return [name for name, _ in table]


@pytest.mark.parametrize(
    "header",
    [
        "coupon_pv",
        "running_total",
        "recovery_value",
        "Liquidity Tier",
        "Bond Currency",
        "Broker Name",
    ],
)
def test_an_unrelated_column_takes_no_role(read_spreads, header):
    cells = ("GFI", "ICAP") if " " in header else (1, 2)
    table = read_spreads(f"tenor,mid,{header}\n3Y,100,{cells[0]}\n5Y,120,{cells[1]}\n")
    assert table == read_spreads("tenor,mid\n3Y,100\n5Y,120\n")


def test_a_look_alike_beats_a_blank_column_and_the_default_but_not_an_option(read_spreads):
    text = "tenor,mid,recovery,rec_assumed,Conventional Coupon\n5Y,300,,25,500\n"
    assert read_spreads(text)[""] == cc.Quotes(
        "5Y", 0.03, 0.03, kind="spread", coupon=0.05, recovery=0.25
    )
    with pytest.warns(UserWarning, match="recovery given was used, and not column 'rec_assumed'"):
        assert read_spreads(text, recovery=0.3)[""].recovery == 0.3


def test_terms_and_dates_beside_names_across(read_spreads):
    text = "date,A,date.1,B,cds_recovery\n2024-05-14,100,2024-05-10,200,25\n"
    table = read_spreads(text, across="names", tenor="5Y")
    assert {key: it.recovery for key, it in table.items()} == {
        ("A", TODAY): 0.25,
        ("B", dt.date(2024, 5, 10)): 0.25,
    }
    with pytest.raises(cc.InputError, match="'A Recovery' would set the recovery of every name"):
        read_spreads("date,A 5Y,A Recovery,B 5Y\n2024-05-14,100,20,200\n")


@pytest.mark.parametrize(
    "rows", [("Country,Credit", "Italy,BBB", "Spain,BBB"), ("permno", "1001", "1002")]
)
def test_names_that_merge_behind_another_column_warn(read_spreads, rows):
    with pytest.warns(UserWarning, match="varies within one curve"):
        read_spreads("{},tenor,mid\n{},3Y,200\n{},5Y,210\n".format(*rows))


def test_a_row_above_a_whole_header_is_read_or_warned_of(read_spreads):
    assert names(read_spreads(",A,B\ndate,5Y,10Y\n2024-05-14,100,300\n")) == ["A", "B"]
    assert read_spreads(",%,%\nname,3Y,5Y\nA,20,22\n", unit=None)["A"].bid.tolist() == [0.2, 0.22]
    with pytest.raises(cc.InputError, match="the header says upfront"):
        read_spreads(",Upfront,Upfront\ntenor,Bid,Ask\n5Y,20,22\n")
    with pytest.warns(UserWarning, match="row 1 has 'Senior' above the header"):
        read_spreads(",Senior,Sub\nname,3Y,5Y\nA,100,300\n")


def test_a_title_beats_the_default(read_spreads):
    text = "Recovery,25%\nCoupon: 500\n\nname,5Y (bp)\nA,300\n"
    assert read_spreads(text)["A"] == cc.Quotes(
        "5Y", 0.03, 0.03, kind="spread", coupon=0.05, recovery=0.25
    )
    assert read_spreads(text, recovery=0.3)["A"].recovery == 0.3


def test_sheets_are_stacked_only_if_their_names_differ_in_a_tenor_alone(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "ACME 1Y"
    for sheet in (book.active, book.create_sheet("BETA 5Y")):
        sheet.append(["date", "spread (bp)"])
        sheet.append([TODAY, 100])
    book.save(path := tmp_path / "quotes.xlsx")
    with pytest.raises(cc.InputError, match="all hold a table"):
        cc.read_quotes(path)
    assert cc.read_quotes(path, sheet="ACME 1Y", tenor="3Y")[""].tenors == ["3Y"]


def test_companies_that_look_like_words(read_spreads):
    companies = ["BP", "Volvo", "Exchange Bank", "IN"]
    header = ",".join(f"{it} 5Y" for it in companies)
    assert names(read_spreads(f"date,{header},Volume 5Y\n2024-05-14,50,60,70,80,9\n")) == companies
    table = read_spreads("date,BP,3M\n2024-05-14,50,60\n", across="names", tenor="5Y")
    assert names(table) == ["BP", "3M"]


@pytest.mark.parametrize(("total", "expected"), [(300, ["A", "B"]), (45, ["A", "B", "Total"])])
def test_total_is_a_company_unless_it_adds_up(read_spreads, total, expected):
    assert names(read_spreads(f"name,5Y\nA,100\nB,200\nTotal,{total}\nMean,150\n")) == expected


def test_an_error_is_no_currency(read_spreads):
    table = read_spreads("name,tenor,mid,ccy\nA,5Y,100,#REF!\nB,5Y,120,USD\n")
    with pytest.raises(cc.InputError, match="row 2, column 'ccy'"):
        table["A"]


@pytest.mark.parametrize("keywords", [{"recovery": "40%"}, {"currency": 5}, {"columns": ["mid"]}])
def test_keywords_of_the_wrong_type(keywords):
    with pytest.raises(cc.InputError, match=next(iter(keywords))):
        cc.calibrate_table(
            pd.DataFrame({"name": ["A"], "5Y": [-0.01]}), 0.02, date=TODAY, **keywords
        )


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("Traded Entity|5Y,1mm,BETA", "no fit for BETA"),
        ("Reference|5Y,1mm,BETA CDS 2029", "--column name=Reference"),
        ("Desk|ACME|5Y,1mm,Flow|BETA|5Y,1mm,Flow", "heading 'BETA'"),
        ("Buy/Sell Protection|5Y,1mm,Sell|5Y,1mm,", "row 3, column 'Buy/Sell Protection'"),
        ("Position|5Y,1mm,Short", "side 'Short' is unknown"),
    ],
)
def test_trades_whose_name_or_side_is_in_doubt(run, rows, cause):
    Path("q.csv").write_text("date,name,5Y\n2024-05-14,ACME,100bp\n")
    run("calibrate q.csv --kind spread --rate 1% --save fit.json")
    Path("t.csv").write_text("tenor,notional," + rows.replace("|", "\n"))
    assert cause in run("risk t.csv --fit fit.json --coupon 100bp", code=2).stderr


def test_a_unit_that_a_number_format_only_adds(tmp_path):
    book = openpyxl.Workbook()
    for row in (["tenor", "spread"], ["1Y", 0.05], ["5Y", 8]):
        book.active.append(row)
    book.active["B2"].number_format, book.active["B3"].number_format = '0.00"%"', '0" bp"'
    book.save(path := tmp_path / "quotes.xlsx")
    assert cc.read_quotes(path)[""].bid.tolist() == [0.0005, 0.0008]


def test_ores_recovery_is_found_under_another_clause_and_style_of_date(read_spreads):
    lines = [
        "20240514 CDS/CREDIT_SPREAD/A/SR/USD/5Y 0.02",
        "2024-05-14 RECOVERY_RATE/RATE/A/SR/USD/XR14 0.2",
    ]
    assert read_spreads("\n".join(lines), kind=None, unit=None)["A"].recovery == 0.2


def test_an_error_is_no_kind_of_quote_and_no_day_count(read_spreads, tmp_path):
    table = read_spreads("name,tenor,mid,kind\nA,5Y,100,#REF!\nB,5Y,120,\n")
    assert table["B"].kind == "spread"
    with pytest.raises(cc.InputError, match="row 2, column 'kind'"):
        table["A"]
    (tmp_path / "rates").write_text("tenor,ois_rate,day_count\n5Y,2%,#N/A\n")
    with pytest.raises(cc.InputError, match="row 2, column 'day_count'"):
        cc.read_rates(tmp_path / "rates", date=TODAY, currency="EUR")
