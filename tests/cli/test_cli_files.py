"""The command's options for layouts, its calendars, and its streams."""

import json
import os
import subprocess
import sys
from pathlib import Path

import conic_cds as cc
import openpyxl
import pytest

QUOTES = "date,name,tenor,bid,ask\n2020-02-13,HARLOW,5Y,100bp,110bp\n"
CALIBRATE = "calibrate q.csv --kind spread --rate 1%"


@pytest.fixture
def fitted(run):
    Path("q.csv").write_text(QUOTES)
    run(f"{CALIBRATE} --save fit.json")


def test_inspect_shows_roles_units_and_the_first_quotes(run):
    Path("q.csv").write_text("Marks\nDate,Last,Volume,Note\n2020-02-13,120.5,3,thin\n")
    line = "inspect q.csv --tenor 5 --name ACME --column mid=Last --ignore Note --kind spread"
    rows = [it.split() for it in run(f"{line} --rate 1%").stdout.splitlines()]
    assert ["B", "Last", "5Y", "mid", "bp"] in rows
    assert ["C", "Volume", "left", "out:", "no", "role"] in rows
    assert ["D", "Note", "left", "out:", "ignored"] in rows
    assert ["ACME", "2020-02-13", "5Y", "spread", "0.01205", "0.01205", "0.01", "0.4"] in rows


def test_a_refusal_names_the_role_the_headers_and_the_option(run):
    Path("q.csv").write_text("Date,Bid,Ask\n2020-02-13,100,110\n")
    message = run("inspect q.csv", code=2).stderr
    assert all(it in message for it in ("the tenor", "'Date', 'Bid', 'Ask'", "--tenor 5Y"))


def test_rates_from_a_chosen_sheet_and_column(run):
    book = openpyxl.Workbook()
    for sheet, rate in ((book.active, "9%"), (book.create_sheet("today"), "2%")):
        sheet.append(["Years", "Bid Yield", "Fair Yield"])
        sheet.append([5, "7%", rate])
    book.save("r.xlsx")
    line = "convert --spread 300bp --date 2020-02-13"
    chosen = run(f"{line} --rates r.xlsx --rates-sheet today --rates-column", "zero=Fair Yield")
    assert chosen.stdout == run(f"{line} --rate 2%").stdout


def test_rates_from_a_range_less_a_column(run):
    Path("r.csv").write_text(
        "x,tenor,zero_rate,ois_rate\n1,5Y,2%,7%\n\n2,tenor,zero_rate\n3,5Y,9%\n"
    )
    line = "convert --spread 300bp --date 2020-02-13"
    chosen = run(f"{line} --rates r.csv --rates-range B1:D2 --rates-ignore ois_rate")
    assert chosen.stdout == run(f"{line} --rate 2%").stdout


@pytest.mark.usefixtures("fitted")
def test_a_books_quotes_from_a_range_less_a_column(run):
    Path("t.csv").write_text("name,tenor,coupon,notional\nHARLOW,5Y,1%,1mm\n")
    rows = zip(QUOTES.splitlines(), ["recovery", "9%"], strict=True)
    Path("more.csv").write_text("".join(f"{row},{it}\n" for row, it in rows) + QUOTES.lower())
    line = "risk t.csv --quotes more.csv --kind spread --rate 1% --quotes-range A1:F2"
    assert run(f"{line} --quotes-ignore recovery").stdout == run("risk t.csv --fit fit.json").stdout


def test_contracts_have_their_currencys_calendar(run):
    def accrued(more):
        line = f"convert --spread 100bp --notional 1bn --rate 1% --format json {more}"
        return round(json.loads(run(line).stdout)[0]["accrued"], 2)

    # ISDA's yen test grid: 92 days, as 21 to 23 September 2009 were holidays.
    assert accrued("--date 2009-09-21 --currency JPY") == 2_555_555.56
    assert accrued("--date 2009-09-21 --currency JPY --calendar none") == 27_777.78
    # Its grids of that spring have no holidays, so a period starts on 20 March.
    assert accrued("--date 2009-04-28 --currency JPY") == round(1e7 * 40 / 360, 2)
    # The period from 21 March 2022 runs through Juneteenth: 91 days, and not none.
    assert accrued("--date 2022-06-19 --currency usd") == round(1e7 * 91 / 360, 2)
    assert accrued("--date 2022-06-19 --currency EUR") == 0


def test_a_saved_fit_keeps_the_calendar_of_its_file(run):
    Path("q.csv").write_text("date,name,ccy,5Y\n2009-09-21,A,JPY,1%\n2009-09-21,B,EUR,1%\n")
    run(f"{CALIBRATE} --save fit.json")
    for name, accrued in (("A", "2,555,555.56"), ("B", "27,777.78")):
        assert accrued in run(f"price fit.json --name {name} --tenor 5Y --notional 1bn").stdout
    assert cc.read_quotes("q.csv", kind="spread")["A"] == cc.load("fit.json", name="A").quotes


@pytest.mark.usefixtures("fitted")
def test_a_trade_is_never_valued_on_another_names_curve(run):
    line = "risk t.csv --fit fit.json --coupon 100bp"
    Path("t.csv").write_text("tenor,notional,Emittent\n5Y,1mm,NIMBUS\n")
    assert "--column name=Emittent" in run(line, code=2).stderr
    assert "no fit for NIMBUS" in run(f"{line} --column name=Emittent", code=2).stderr
    Path("t.csv").write_text("tenor,notional,name\n5Y,1mm,HARLOW\n5Y,1mm,\n")
    assert "row 3 has no name" in run(line, code=1).stderr
    Path("t.csv").write_text("tenor,Notional (mm),Desk,Emittent\n5Y,2,Flow,Harlow\n")
    assert "2,000,000.00" in run(line).stdout


def test_a_trade_finds_the_curve_of_its_coupon(run):
    Path("q.csv").write_text("name,coupon,5Y\nA,100,300bp\nA,500,400bp\n")
    Path("t.csv").write_text("name,tenor,notional,coupon\nA,5Y,1mm,500\n")
    run(f"{CALIBRATE} --date 2020-02-13 --save fit.json")
    fit, cds = (
        cc.load("fit.json", name="A 500"),
        cc.CDS("2020-02-13", "5Y", coupon=0.05, notional=1e6),
    )
    (row,) = json.loads(run("risk t.csv --fit fit.json --format json").stdout)
    assert row["pv"] == cc.price(cds, fit.curve, fit.discount).pv


def test_a_history_is_one_picture_for_each_name(run):
    rows = [f"2020-02-{day},{name},{day}0bp" for day in (11, 12, 13) for name in "AB"]
    Path("q.csv").write_text("\n".join(["date,name,5Y", *rows]))
    run(f"{CALIBRATE} --plot fit.png")
    assert sorted(it.name for it in Path().glob("*.png")) == ["fit-2.png", "fit.png"]


@pytest.mark.usefixtures("fitted")
def test_fits_can_be_saved_to_standard_output(run):
    assert run(f"{CALIBRATE} --save -").stdout == Path("fit.json").read_text()
    assert not Path("-").exists()


def shell(line):
    command = f"'{sys.executable}' -m conic_cds {line}"
    environment = {name: it for name, it in os.environ.items() if name != "PYTHONUNBUFFERED"}
    return subprocess.run(
        command, shell=True, capture_output=True, text=True, env=environment, check=False
    )


@pytest.mark.skipif(sys.platform != "linux", reason="these devices are Linux's")
@pytest.mark.usefixtures("fitted")
class TestStreams:
    @pytest.mark.parametrize("ending", ["/dev/stdout >> log", "/dev/fd/3 3>> log"])
    def test_a_log_is_appended_to(self, ending):
        Path("log").write_text("earlier\n")
        assert shell(f"{CALIBRATE} -o {ending}").returncode == 0
        assert Path("log").read_text().startswith("earlier\nname,date")

    @pytest.mark.parametrize(
        ("line", "cause"),
        [
            (f"{CALIBRATE} > /dev/full", "No space left"),
            (f"{CALIBRATE} --save /dev/full", "No space left"),
            ("demo > /dev/full", "No space left"),
            (f"{CALIBRATE} >&-", "standard output is closed"),
            (f"{CALIBRATE} -o loop", "loop"),
            ("calibrate loop --rate 1%", "symbolic links"),
            ("calibrate - --rate 1% <&-", "standard input: it is closed"),
        ],
    )
    def test_a_stream_that_fails_is_one_error(self, line, cause):
        Path("loop").symlink_to("loop")
        result = shell(line)
        assert result.returncode == 2
        assert cause in result.stderr.splitlines()[-1]
        assert "Traceback" not in result.stderr
