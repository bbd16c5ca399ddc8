"""Files of bonds as they come, and the command that reads them."""

import io
import pickle
from pathlib import Path

import conic_cds as cc
import pandas as pd
import pytest

TODAY = "2024-05-14"
TERMS = """ticker,class,isin,name,coupon,cpn_type,dcc,cpn_freq,days_settle,start_date,cpn_first,acc_first,maturity,mty_typ,rank,currency
ACM,Corp,XS01,ACME INC,4.25,FIXED,30/360,2,2,2024-02-01,2024-09-15,2024-02-06,2029-03-15,CALLABLE,Sr Unsecured,USD
ACM,Corp,XS02,ACME INC,0.125,FIXED,ACT/ACT,1,1,2020-06-01,2021-06-01,2020-06-01,2026-06-01,AT MATURITY,Sr Unsecured,USD
ACM,Corp,XS03,ACME INC,5.9,FLOATING,ACT/360,4,2,2022-01-10,,,2027-01-10,AT MATURITY,Sr Unsecured,USD
ACM,Corp,XS04,ACME INC,6,FIXED,30/360,2,2,2022-01-10,,,,PERP/CALL,Jr Subordinated,USD
ACM,Corp,XS05,ACME INC,1,FIXED,30/360,2,2,2022-01-10,,,2028-01-10,CONVERTIBLE,Sr Unsecured,USD
ACM,Corp,XS06,ACME INC,5,FIXED,30/360,2,2,2022-01-10,,,2032-01-10,NORMAL,Sr Unsecured,USD
"""  # noqa: E501
PRICES = """date,class,ticker,isin,bidPrice,askPrice,accrued,bidYield,askYield
2024-05-14,Corp,ACM,XS02,90.1,90.2,0.1,5.2,5.1
2024-05-14,Corp,ACM,XS01,96.5,96.75,1.2,5.1,5.0
2024-05-14,Corp,ACM,XS03,100.1,100.2,0.5,5.8,5.7
2024-05-14,Corp,ACM,XS99,99,99.5,0.5,5.8,5.7
"""
HOLDINGS = """A Corporate Bond Fund
Fund Holdings as of,"May 14, 2024"
Inception Date,"Jul 22, 2002"

Name,Sector,Asset Class,Market Value,Weight (%),Par Value,CUSIP,Price,Currency,YTM (%),Maturity,Coupon (%),Accrual Date,Effective Date
TREASURY FUND,Cash and/or Derivatives,Money Market,"1,000.00",0.5,"1,000.00",066922477,1.00,USD,5.3,-,5.32,-,-
ACME INC MTN,Industrial,Fixed Income,"9,650.00",0.3,"10,000.00",000001AA1,96.50,USD,5.1,"Mar 15, 2029",4.25,"Mar 15, 2019","Mar 12, 2019"
BOLT BANK (FXD-FRN),Banking,Fixed Income,"9,900.00",0.3,"10,000.00",000002AA1,99.00,USD,5.5,"Jan 10, 2031",5.30,"Jan 10, 2023","Jan 10, 2023"
USD CASH,Cash and/or Derivatives,Cash,-120.00,0.0,-120.00,-,100.00,USD,0.0,-,0.00,-,-
"""  # noqa: E501
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"terms": TERMS, "prices": PRICES, "holdings": HOLDINGS}.items():
        Path(f"{name}.csv").write_text(text)


def read(text, **keywords):
    Path("bonds.csv").write_text(text.replace("|", "\n"))
    return cc.read_bonds("bonds.csv", **keywords)


@pytest.mark.parametrize("order", [1, -1])
def test_terms_and_prices_are_joined_by_isin(order):
    table = cc.read_bonds(["terms.csv", "prices.csv"][::order])
    kinds = ["floating", "perpetual", "convertible", "no price", "no maturity"]
    assert table.left_out == dict.fromkeys(kinds, 1)
    frame = table.to_frame()
    assert frame.iloc[1, :4].tolist() == ["XS01", "ACM", "SNR", "USD"]
    assert frame[["coupon", "bid", "ask"]].to_numpy().tolist() == [
        [0.00125, 0.901, 0.902],
        [0.0425, 0.965, 0.9675],
    ]
    assert frame.message.tolist() == ["", "it is callable, and is valued to maturity"]
    terms = {"issue_date": "2024-02-06", "first_coupon": "2024-09-15", "settlement": 2}
    bonds = [
        cc.Bond(TODAY, "2026-06-01", coupon=0.00125, frequency="1Y", day_count="ACT/ACT ICMA"),
        cc.Bond(TODAY, "2029-03-15", coupon=0.0425, **terms),
    ]
    expected = cc.calibrate_bonds(bonds, 0.04, bid=frame.bid, ask=frame.ask)
    assert cc.calibrate_bonds(table, 0.04)["ACM"] == expected
    assert pickle.loads(pickle.dumps(table)) == table
    assert (
        cc.read_bonds(frame)
        .to_frame()
        .drop(columns="message")
        .equals(frame.drop(columns="message"))
    )


def test_two_sheets_and_a_column_that_one_file_has():
    with pd.ExcelWriter("bonds.xlsx") as book:
        for name in ("terms", "prices"):
            pd.read_csv(f"{name}.csv").to_excel(book, sheet_name=name, index=False)
    expected = cc.read_bonds(["terms.csv", "prices.csv"]).to_frame()
    assert cc.read_bonds("bonds.xlsx").to_frame().equals(expected)
    Path("prices.csv").write_text(PRICES.replace("bidPrice", "Geld"))
    assert (
        cc.read_bonds(["terms.csv", "prices.csv"], columns={"bid": "Geld"})
        .to_frame()
        .equals(expected)
    )


def test_a_funds_holdings():
    with pytest.warns(UserWarning, match=r"left out 3 rows \(cash: 2, floating: 1\).*assumed"):
        [row] = cc.read_bonds("holdings.csv").to_frame().itertuples()
    assert (row.name, str(row.date.date()), row.coupon, row.bid, row.ask) == (
        "ACME INC",
        TODAY,
        0.0425,
        0.965,
        0.965,
    )
    assert (
        row.message
        == "assumed frequency 6M and day count 30/360 US | it has one price, so its gamma is 0"
    )


@pytest.mark.parametrize(
    "text",
    [
        "issuer,maturity,coupon,bid,ask|ACME,2029-03-15,0.0425,0.965,0.9675",
        "Issuer;Maturity Date;Coupon (%);Bid Price;Offer Price|ACME;15.03.2029;4,25;96,5;96,75",
        "Security,Cpn,Mat Date,PX_BID,PX_ASK,Next Call Date|"
        "ACME 4 1/4 03/15/29,4.25,3/15/2029,96.5,96.75,",
        "Ticker,Maturity,Coupon,Bid,Asked,Asked Yield|ACME,3/15/2029,4.25,96.5,96.75,5",
        'name,maturity,coupon,bid,ask|"ACME, 4.25%, 03/15/29",2029-03-15,4.25,96.5,96.75',
        "name;maturity;coupon;bid;ask|ACME 4,25% 2029;2029-03-15;4,25;96,5;96,75",
        "name,maturity,coupon,bid,ask|ACME SR UNSECURED 144A 03/29 4.25,2029-03-15,4.25,96.5,96.75",
        "Cusip,Description,Coupon,Maturity Date,Price Bid,Price Ask|"
        '="001",ACME NOTE CALL MAKE WHOLE 4.25000% 03/15/2029,4.250,03/15/2029,96.5,96.75',
        "name,maturity,coupon_bp,bid (%),ask (%),bid yield|"
        "ACME 4.25% 2029,2029-03-15,425,96.5,96.75,5",
    ],
)
def test_layouts(text):
    [row] = read(text, date=TODAY).to_frame().itertuples()
    assert (row.name, str(row.maturity.date()), row.coupon, row.bid, row.ask) == (
        "ACME",
        "2029-03-15",
        0.0425,
        0.965,
        0.9675,
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("maturity,coupon,price|2029-03-15,0.125,90", "holds 0.125, which leaves its unit open"),
        ("maturity,coupon,price|2029-03-15,425,90|2030-03-15,4.25,90", "leaves its unit open"),
        ("maturity,coupon,price|2029-03-15,26.2,90|2030-03-15,37,90", "leaves its unit open"),
        ("maturity,coupon,dirty price|2029-03-15,4,90", r"no bond can be valued \(no price: 1\)"),
        ("maturity,coupon,price,dcc|2029-03-15,4,90,BUS/252", "day count 'BUS/252' is unknown"),
        ("maturity,coupon,price|2029-03-15,4,99-16", "'99-16' is not a number"),
        ("maturity,coupon,price,date|2029-03-15,4,90,2024-05-13", "no price is of 2024-05-14"),
    ],
)
def test_what_is_refused(text, message):
    with pytest.raises(cc.InputError, match=message):
        read(text, date=TODAY)


@pytest.mark.parametrize(
    ("header", "plain", "other", "kind"),
    [
        ("Coupon Type", "Plain Vanilla Fixed Coupon", "Fixed Margin over Index", "floating"),
        ("Coupon Type", "F", "V", "floating"),
        ("Rate Type", "Fixed", "Fixed Resettable", "floating"),
        ("cpn_type", "EXCHANGED", "DEFAULTED", "defaulted"),
        ("Type", "Non-Convertible Debenture", "Non-callable convertible", "convertible"),
        ("Type", "Unsecured Loan Stock", "Preferred Stock", "another product"),
        ("Asset Class", "Senior Preferred", "MBS Pass-Through", "amortising"),
        ("CONV", "0", "X", "convertible"),
        ("Factor", "1.000000", "0.6", "amortising"),
        ("Frequency", "2", "At maturity", "interest at maturity"),
        ("Security Name", "VAR ENERGI 4 2029", "A SR UNSECURED 01/31 VAR", "floating"),
        ("Description", "FLT 4 03/15/29", "A V4.25 03/15/30", "floating"),
        ("SECURITY_DES", "STEP ENERGY 4 2029", "A PIK TOGGLE", "stepped or paid in kind"),
        ("Name", "CPI CG INC", "TREASURY (CPI) NOTE", "inflation-linked"),
    ],
)
def test_what_shows_a_kind(header, plain, other, kind):
    rows = f"1,A,2029-03-15,4,95,{plain}|2,A,2030-03-15,5,96,{other}"
    table = read(f"id,issuer,maturity,coupon,price,{header}|{rows}")
    assert (table.to_frame().bond.tolist(), table.left_out) == (["1"], {kind: 1})


def test_a_trade_is_not_valued_as_a_bond_that_it_is_not():
    Path("trades.csv").write_text(
        "id,product,name,notional,maturity,coupon,frequency,description,side\n"
        "1,Bond,A,1000000,2029-03-15,4.25,2,A 4.25 2029,Buy\n"
        "2,Bond,A,1000000,2029-03-15,6.25,4,A FRN 2029,Buy\n"
        "3,Bond,A,1000000,2029-03-15,5,At maturity,A 5 2029,Buy\n"
    )
    assert cc.read_trades("trades.csv").to_frame().coupon.tolist() == [0.0425]


@pytest.mark.parametrize("coupons", [(4.25, 0, 5, 26.2), (425, 0, 500, 2620)])
def test_one_high_coupon_leaves_the_unit_of_the_others(coupons):
    table = read("maturity,coupon,price|" + "|".join(f"2029-03-15,{it},95" for it in coupons))
    assert table.to_frame().coupon.tolist() == pytest.approx([0.0425, 0, 0.05, 0.262])


@pytest.mark.parametrize("price", ["Last Sale Price", "Local Price", "END OF DAY", "PRICE_EOM"])
def test_a_vendors_export(price):
    table = read(
        f"cusip,maturity,coupon,type,Cpn Freq Des,Currency,{price}|"
        '="001",07/12/2029,0,ZERO COUPON,#N/A Field Not Applicable,Euro,80|'
        "002,22/11/2029,4,FLOATING,Qtrly,Euro,99|003,#N/A N/A,4,FIXED,S/A,Euro,99"
    )
    [row] = table.to_frame().itertuples()
    found = (row.bond, str(row.maturity.date()), row.currency, row.frequency, row.bid)
    assert found == ("001", "2029-12-07", "EUR", "1Y", 0.8)
    assert table.left_out == {"floating": 1, "no maturity": 1}


def test_senior_non_preferred_bonds_have_their_own_curve():
    rows = "A,2029-03-15,4,96,Sr Preferred|A,2029-03-15,4,94,Sr Non Preferred"
    bonds = read("issuer,maturity,coupon,price,rank|" + rows, date=TODAY)
    Path("cds.csv").write_text(
        "name,tier,tenor,bid_bp,ask_bp,kind\nA,SNRFOR,5Y,50,50,spread\nA,SNRLAC,5Y,90,90,spread"
    )
    table = cc.bond_table(bonds, cc.calibrate_all(cc.read_quotes("cds.csv", date=TODAY), 0.04))
    assert table.seniority.tolist() == ["SNR", "SNP"]
    assert table.curve_spread.tolist() == pytest.approx([0.005, 0.009], rel=0.01)


def test_a_history_whose_dates_are_not_read_warns():
    text = (
        "isin,maturity,coupon,price,Stand|X1,2029-03-15,4,95,20240513|X1,2029-03-15,4,96,20240514"
    )
    with pytest.warns(UserWarning, match="several prices of X1 on one date"):
        read(text, date=TODAY, ignore="Stand")
    assert read(text, date=TODAY, columns={"date": "Stand"}).to_frame().bid.tolist() == [0.96]


def test_whole_numbers_with_a_point():
    table = read(
        "maturity,coupon,price,cpn_freq,days_settle,convertible|"
        "2029-03-15,4,95,1.0,2.0,0.0|2030-03-15,4,95,2.0,2.0,1.0|2031-03-15,0,70,0.0,,"
    )
    terms = table.to_frame()[["frequency", "settlement_days"]].to_numpy().tolist()
    assert (terms, table.left_out) == ([["1Y", 2], ["6M", 1]], {"convertible": 1})


@pytest.mark.parametrize("header", ["name", "security"])
def test_descriptions_name_one_issuer(header):
    names = ["4.5% ACME 2029", "4½% ACME 19/29", "ACME 4.5 29", "ACME 4.5 03/29", "ACME MTN"]
    table = read(
        f"{header},maturity,coupon,price" + "".join(f"|{n},2029-03-15,4.5,95" for n in names)
    )
    assert table.to_frame().name.tolist() == ["ACME"] * 5


def test_coupons_that_stay_off_month_ends():
    rows = "2029-04-30,4,95,ACT/ACT NON-EOM|2029-04-30,4,95,ACT/ACT"
    table = read("maturity,coupon,price,dcc|" + rows, date=TODAY)
    for bonds in (table, table.to_frame()):
        accrued = cc.bond_table(bonds, 0.04).accrued.tolist()
        assert accrued == pytest.approx([0.02 * 15 / 183, 0.02 * 15 / 184])


def test_bonds_that_are_read_as_cds_warn():
    Path("bonds.csv").write_text(
        "name,maturity,coupon,bid price,ask price\nA,2027-03-15,4.25%,97,98\nA,2030-01-10,3%,91,92"
    )
    with pytest.warns(
        UserWarning, match="if these are bonds, use read_bonds or the command conic-cds bonds"
    ):
        cc.read_quotes("bonds.csv", date=TODAY)
    assert {cc.inspect_file(f"{it}.csv").holds for it in ("terms", "prices", "holdings")} == {
        "bonds"
    }


def test_the_command(run):
    result = run("bonds terms.csv prices.csv --rate 4% --format csv --save bonds.json --plot a.png")
    table = cc.bond_table(cc.read_bonds(["terms.csv", "prices.csv"]), 0.04)
    shown = pd.read_csv(io.StringIO(result.stdout))
    names = table.select_dtypes(float).columns
    assert shown[names].to_numpy() == pytest.approx(table[names].to_numpy(), rel=1e-12)
    assert "XS01: it is callable" in result.stderr
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert {*cc.load("bonds.json").quotes.sources} == {"bonds"}

    Path("cds.csv").write_text("name,tier,tenor,bid_bp,ask_bp,kind\nACM,SNRFOR,5Y,70,76,spread")
    run(f"calibrate cds.csv --date {TODAY} --rate 4% --save cds.json")
    assert "net_basis" in run("bonds terms.csv prices.csv --fit cds.json").stdout
    assert "there is no fit for ACME INC" in run("bonds holdings.csv --fit cds.json").stderr
    assert "above its riskless value" in run("bonds holdings.csv --rate 9%", code=1).stderr


def test_a_settlement_date_and_a_dirty_price():
    rows = ["2024-05-17,Clean", "2021-03-01,Clean", "2024-05-17,Dirty"]
    text = "|2029-03-15,4,90,".join(["maturity,coupon,price,Settle Date,Price type", *rows])
    table = read(text, date=TODAY)
    assert table.to_frame().settlement_days.tolist() == [3, 1]
    assert table.left_out == {"no clean price": 1}
