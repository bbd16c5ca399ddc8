"""Quote files as people save them."""

import datetime as dt
import io
import zipfile

import conic_cds as cc
import numpy as np
import openpyxl
import pandas as pd
import pytest
from conic_cds._io import disk

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TODAY = dt.date(2020, 2, 13)
CLEAN = """\
date,name,tenor,bid,ask,kind,coupon,recovery
2020-02-13,Société,1Y,-0.0033,-0.0026,upfront,0.01,0.4
2020-02-13,Société,5Y,-0.0219,0.0047,upfront,0.01,0.4
"""
EXPECTED = cc.Quotes(["1Y", "5Y"], [-0.0033, -0.0219], [-0.0026, 0.0047])
SPREADS = cc.Quotes(["1Y", "5Y"], [0.0058, 0.012], [0.0062, 0.01255], kind="spread")


@pytest.fixture
def read(tmp_path):
    def reader(content, **keywords):
        path = tmp_path / "quotes"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return cc.read_quotes(path, **keywords)

    return reader


def workbook(rows, percent_cells=(), sheets=1):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    for _ in range(sheets):
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        for cell in percent_cells:
            sheet[cell].number_format = "0.00%"
    book.save(stream)
    return stream.getvalue()


WORKBOOK_ROWS = [
    ["Dealer run"],
    [],
    ["Date", "Ticker", "Tenor", "Bid (%)", "Offer (%)", "Kind", "Recovery (%)"],
    [dt.datetime(2020, 2, 13, 17), "Société", "1Y", -0.33, -0.26, "Upfront", 40],
    [43874, "Société", "5Y", -2.19, "0.47", "Upfront", 40],
]
FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "Windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "title and footer": "Run of 13 Feb 2020, 5Y\n\n"
    + CLEAN.replace("4\n", "4\n,,,\n\n")
    + "Source: desk\n",
    "two spellings": CLEAN.replace("Société,5Y", "SOCIÉTÉ\xa0\0,5Y"),
    "header twice": CLEAN + CLEAN.partition("\n")[0],
    "case and spacing": CLEAN.replace(",", " , ")
    .replace("name", "TICKER")
    .replace("ask", "Offer")
    .replace("date", "Trade_Date"),
    **{tenor: CLEAN.replace("5Y", tenor) for tenor in ("5y", "5 Yr", "60M", "5 years", "5.0Y")},
    **{
        date: CLEAN.replace("2020-02-13", date)
        for date in (
            "13-Feb-20",
            "20200213",
            "43874",
            "13/02/2020",
            "2/13/20",
            "13.02.2020",
            '"Feb 13, 2020"',
            "2020-02-13 17:30:00",
        )
    },
    **{
        bid: CLEAN.replace("-0.0033", bid)
        for bid in ("(0.33)%", "(33bp)", "−0.0033", "-0.33 %", "-3.3E-03", "0.0033-")
    },
    "usual coupon and recovery": CLEAN.replace("0.01,0.4", "100,40"),
    "marked coupon and recovery": CLEAN.replace("0.01,0.4", "1%,40%"),
    "not available": CLEAN
    + "2020-02-13,Société,7Y,N/A,#N/A,upfront,0.01,0.4\n"
    + "2020-02-13,Société,9Y,0.01,,upfront,0.01,0.4\n",
    "workbook": workbook(WORKBOOK_ROWS),
    "percent cells": workbook(
        [
            *WORKBOOK_ROWS[:3],
            [43874, "Société", "1Y", -0.0033, -0.26, "Upfront", 0.4],
            WORKBOOK_ROWS[4],
        ],
        ["D4", "G4"],
    ),
    "parquet": pd.read_csv(io.StringIO(CLEAN), parse_dates=["date"]).to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_file(read, form):
    table = read(FORMS[form])
    assert list(table) == [("Société", TODAY)]
    assert table["Société"] == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "Ticker,1Y,5 Yr,7Y\nA,58/62,120 / 125.5,N/A\n",
        "Name,1Y,,5Y,\n,Bid,Ask,Bid,Ask\nA,58,62,120,125.5\n",
        ",name,1Y,5Y\n0,A,58/62,120/125.5\n",
        "name;1Y;5Y\nA;58/62bp;1,2/1,255%\n",
        "name,1Y Bid,1Y Ask,bid_5y,ask_5y,Rating5y\nA,58,62,120,125.5,BB\n",
        "name,tenor,Bid/Ask (bps),Width\nA,1Y,58/62,4\nA,5Y,120/125.5,5.5\n",
        "name,tenor,Bid Spread,Ask Spread,Bid Upfront,Ask Upfront\n"
        "A,1Y,58,62,1,2\nA,5Y,120,125.5,3,4\n",
        "name,Tenor (years),bid,mid,ask,spread\nA,1,58,60,62,4\nA,5,120,123,125.5,5.5\n",
    ],
)
def test_other_layouts(read, text):
    assert read(text, kind="spread")["A"] == SPREADS


@pytest.mark.parametrize(
    ("text", "keywords", "message", "cure"),
    [
        (
            "date,tenor,mid\n03/04/2020,5Y,-0.01\n",
            {},
            "row 2, column 'date'.*--date-order",
            {"date_order": "dmy"},
        ),
        ("tenor,bid,ask\n\n5Y,58,62\n", {}, "row 3, column 'bid'.*--kind", {"kind": "spread"}),
        (
            "tenor,bid,ask\n5Y,0.58,0.62\n",
            {"kind": "spread"},
            "row 2, column 'bid'.*--unit",
            {"unit": "percent"},
        ),
        (
            "tenor,bid,ask\n5Y,(0.33),(0.26)\n",
            {},
            "row 2, column 'bid'.*--unit",
            {"unit": "percent"},
        ),
        (
            "tenor;spread bp\n5Y;1.250\n",
            {},
            "row 2, column 'spread bp'.*--decimal",
            {"decimal": ","},
        ),
        (workbook(WORKBOOK_ROWS, sheets=2), {}, "all hold a table.*--sheet", {"sheet": "Sheet1"}),
        ("name,tenor,mid\nŤ,5Y,-0.01\n".encode("cp1250"), {}, "--encoding", {"encoding": "cp1250"}),
    ],
    ids=range(7),
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(read, text, keywords, message, cure):
    with pytest.raises(cc.InputError, match=message):
        read(text, **keywords)
    assert len(read(text, **keywords, **cure)) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a,b\n1,2\n", "no header found"),
        ("tenor,bid,ask\n", "no rows"),
        ("name,1Y,7Y Last\nA,-0.01,-0.02\n", "'7Y Last' looks like quotes"),
        ("name,1Y,,5Y,\nA,-0.02,-0.01,-0.03,-0.02\n", "'' looks like quotes"),
        ("tenor,mid\nA,\n3Y,-0.01\nB,\n5Y,-0.02\n", "row 4 has the heading 'B'"),
        ("tenor,kind,upfront\n5Y,spread,1%\n", "header says upfront, but the kind is spread"),
        ("tenor,bid\n5Y,-0.01\n", "no other side"),
        ("tenor,mid,Mid\n5Y,-0.01,-0.02\n", "hold the same thing"),
        ("tenor,mid\n5Y,-0,01\n", "row 2 has 3 cells"),
        ("tenor,mid\n5Y,inf\n", "row 2, column 'mid': 'inf' is not a number"),
        ("tenor,mid\n5X,-0.01\n", "row 2, column 'tenor'"),
        ("name,tenor,mid\nA,1Y,-0.01\n,5Y,-0.01\n", "row 3, column 'name'"),
        ('name,tenor,mid\nA,1Y,-0.01\n"B,5Y,-0.01\nC,5Y,-0.01\n', "row 3.*never closed"),
        ("date,tenor,mid\n13/02/2020,1Y,-0.01\n02/14/2020,1Y,-0.01\n", "row 3.*swapped"),
    ],
)
def test_an_unusable_file_says_where(read, text, message):
    with pytest.raises(cc.InputError, match=message):
        read(text)


def test_guesses_and_skipped_rows_are_told(read):
    with pytest.warns(UserWarning, match="columns 'K'.*basis points.*no quote: row 3"):
        table = read("tenor,spread,K\n1Y,58,500\n5Y,N/A,500\n")
    assert any("recovery is 40%" in note for note in table.notes)
    assert np.array_equal(table[""].bid, table["", None].ask)


def test_seniority_currency_and_clause_keep_curves_apart(read):
    table = read(
        "name,tier,ccy,clause,5Y\nA,SNR,usd,XR,1%\nA,SUB"
        ",USD,XR,2%\nA,SNR,EUR,XR,3%\nB,SNR,USD,XR,4%\n",
        kind="spread",
    )
    assert {name: table[name].mid[0] for name, _ in table} == {
        "A SNR USD XR": 0.01,
        "A SUB USD XR": 0.02,
        "A SNR EUR XR": 0.03,
        "B": 0.04,
    }


def test_limits_are_refused_before_the_work(read, tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(disk.MAX_FILE_BYTES + 1)
    with pytest.raises(cc.InputError, match="limit of 512 MiB"):
        cc.read_quotes(tmp_path / "huge")
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.filelist[0].file_size = 2**31
    with pytest.raises(cc.InputError, match="unzipped size"):
        read(stream.getvalue())
    with pytest.raises(cc.InputError, match="over 2000 columns"):
        read("tenor,mid" + ",x" * 1999 + "\n5Y,-0.01\n")
    with pytest.raises(cc.InputError, match="limit is 200"):
        read("tenor,mid\n" + "".join(f"{3 * n}M,-0.01\n" for n in range(1, 202)))[""]
    with pytest.raises(cc.InputError, match="limit is 100 years"):
        read("tenor,mid\n101Y,-0.01\n")[""]
