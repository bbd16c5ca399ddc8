"""Rate files and holiday files."""

import datetime as dt
import io
import zipfile

import conic_cds as cc
import numpy as np
import pytest
from cases import DATA

TODAY = dt.date(2020, 2, 13)
XML = (DATA / "rates.xml").read_text()
DEPOSITS, SWAPS = {"1M": -0.0047, "6M": -0.0035}, {"5Y": -0.003, "20Y": 0.003}
EURO = cc.DiscountCurve.from_isda_rates(TODAY, "EUR", deposits=DEPOSITS, swaps=SWAPS)


@pytest.fixture
def read(tmp_path):
    def reader(content, **keywords):
        path = tmp_path / "rates"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return cc.read_rates(path, **keywords)

    return reader


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name.replace("_", "."), text)
    return stream.getvalue()


def test_xml_plain_and_zipped(read):
    for content in (XML, XML.encode("utf-16"), zipped(rates_xml=XML, disclaimer_txt="words")):
        assert read(content) == EURO
    both = zipped(a_xml=XML, b_xml=XML.replace("EUR", "CHF"))
    assert set(read(both)) == {(TODAY, "EUR"), (TODAY, "CHF")}
    assert read(both, currency="eur") == EURO


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            XML.replace("<interestRateCurve>", '<!DOCTYPE a [<!ENTITY b "c">]><interestRateCurve>'),
            "entities",
        ),
        (XML[:400], "not readable as XML"),
        (XML.replace("none", "LON"), "calendar LON"),
        (XML.replace("-0.003<", "lots<"), "not a number"),
        (XML.replace("20Y", "5Y"), "5Y twice"),
        (zipped(rates_xml=" " * 20_000_000), "limit of 16 MiB"),
        ("date,tenor,rate\n2020-02-13,1Y,0.01\n", "--rates-kind"),
        ("date,tenor,zero\n2020-02-13,1Y,0.45\n", "row 2, column 'zero'.*--rates-unit"),
        ("date,tenor,zero,compounding\n2020-02-13,1Y,1%,annual\n", "give continuous"),
        ("tenor,zero\n1Y,0.01\n", "--date"),
        ("date,tenor,ois\n2020-02-13,1Y,0.01\n", "--currency"),
    ],
    ids=range(11),
)
def test_what_cannot_be_read_says_why(read, content, message):
    with pytest.raises(cc.InputError, match=message):
        read(content)


def test_tables_of_each_kind(read):
    zero = read("Date;Ccy;Tenor;Zero rate (%)\n13.02.2020;USD;1Y;1,5\n13.02.2020;USD;5Y;2\n")
    assert zero == cc.DiscountCurve.from_zero_rates(
        TODAY, ["1Y", "5Y"], [0.015, 0.02], currency="USD"
    )
    factors = read("date,discount factor\n2020-02-13,1\n2021-02-13,0.98\n", date=TODAY)
    assert factors.discount_factor("2021-02-13") == pytest.approx(0.98, abs=1e-16)
    rows = [
        f"{tenor},{rate},{kind}"
        for kind, rates in (("deposit", DEPOSITS), ("swap", SWAPS))
        for tenor, rate in rates.items()
    ]
    par = "\n".join(["tenor,par_rate,type", *rows])
    assert read(par, date=TODAY, currency="EUR") == EURO
    with pytest.warns(UserWarning, match="read as overnight"):
        overnight = read(par.replace(",type", ",remark"), date=TODAY, currency="EUR")
    assert overnight == cc.DiscountCurve.from_isda_rates(TODAY, "EUR", ois=DEPOSITS | SWAPS)


def test_a_table_of_several_curves(read):
    text = "date,currency,tenor,zero\n2020-02-13,USD,1Y,0.01\n"
    text += "2020-02-13,EUR,1Y,0.02\n2020-02-14,USD,1Y,0.03\n"
    assert {(day.day, code): it.zero_rates[0] for (day, code), it in read(text).items()} == {
        (13, "USD"): 0.01,
        (13, "EUR"): 0.02,
        (14, "USD"): 0.03,
    }
    assert read(text, date="2020-02-14").zero_rates == [0.03]
    with pytest.raises(cc.InputError, match="no curve for GBP"):
        read(text, currency="GBP")


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_holiday_file(tmp_path, encoding):
    path = tmp_path / "holidays.dat"
    path.write_bytes("# Tokyo\r\n20200320\r\n\r\n20200921\r\n20200922".encode(encoding))
    holidays = np.array(["2020-09-22", "2020-03-20", "2020-09-21"], "datetime64[D]")
    cds = cc.CDS(TODAY, "1Y", calendar=path)
    assert cds == cc.CDS(TODAY, "1Y", calendar=holidays)
    assert [str(row.payment) for row in cds.schedule] == [
        "2020-03-23",
        "2020-06-22",
        "2020-09-23",
        "2020-12-21",
    ]
    assert cds.schedule == cc.CDS(TODAY, "1Y", calendar="TYO").schedule
