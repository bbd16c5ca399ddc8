"""The workbook, as another library reads it."""

import datetime as dt
import hashlib
import shutil
from pathlib import Path

import conic_cds as cc
import openpyxl
import pandas as pd
import pytest
from cases import DATA
from conic_cds._report import workbook
from desk import FX, TRADES, fits_on

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FITS = fits_on()
DAY = "--quotes quotes-14.csv --rates rates.csv"


@pytest.fixture(autouse=True)
def _beside_the_days_files(tmp_path, monkeypatch):
    shutil.copytree(DATA.parents[1] / "examples" / "day", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def sheets_of(path="report.xlsx"):
    return pd.read_excel(path, sheet_name=None, engine="openpyxl")


def test_its_figures_are_the_tables():
    assert cc.write_report("report.xlsx", TRADES, FITS, **FX) == {}
    sheets = sheets_of()
    assert [*sheets] == ["summary", "names", "trades", "hedges", "curves", "audit"]
    for sheet, by in (("names", "name"), ("trades", "trade")):
        table = cc.risk_table(TRADES, FITS, by=by, **FX).select_dtypes(float)
        assert sheets[sheet][table.columns].to_numpy() == pytest.approx(table.to_numpy(), rel=1e-14)
    assert sheets["curves"].gamma.to_numpy() == pytest.approx(FITS.to_frame().gamma, rel=1e-14)
    hedges = sheets["hedges"].query("name == 'CRUX'")
    assert hedges[["currency", "tenor", "side"]].iloc[-1].tolist() == ["EUR", "5Y", "sell"]
    assert hedges.notional.iloc[-1] == pytest.approx(5e6)


def test_the_summary_has_each_book_and_its_largest_names():
    cc.write_report("report.xlsx", TRADES, FITS, **FX)
    summary, trades = sheets_of()["summary"], cc.risk_table(TRADES, FITS, **FX)
    books = trades.groupby("book").reserve.sum().sort_values(ascending=False)
    totals = summary[summary.name == "all names"]
    assert totals.book.tolist() == ["all books", *books.index]
    assert totals.reserve.tolist() == pytest.approx([books.sum(), *books])
    for book, names in summary[summary.name != "all names"].groupby("book"):
        expected = trades[trades.book == book].sort_values("reserve", ascending=False)
        assert names.name.tolist() == expected.name.tolist()
    cc.write_report("report.xlsx", TRADES, FITS)
    assert sorted(sheets_of()["summary"].query("book == 'all books'").currency) == ["EUR", "USD"]


def test_cells_have_types_formats_and_room():
    cc.write_report("report.xlsx", TRADES, FITS)
    book = openpyxl.load_workbook("report.xlsx")
    assert {it.freeze_panes for it in book} == {"B2"}
    cells = {header.value: cell for header, cell in book["trades"].iter_cols(max_row=2)}
    assert (cells["notional"].value, cells["notional"].number_format) == (25e6, "#,##0.00")
    assert (cells["coupon"].value, cells["coupon"].number_format) == (0.01, "0.0000%")
    assert cells["maturity"].value == dt.datetime(2028, 12, 20)
    widths = book["trades"].column_dimensions
    assert widths[cells["notional"].column_letter].width > len("25,000,000.00")


@pytest.mark.parametrize(
    "text",
    [
        "=1+1",
        "{=A1}",
        "@SUM(A1)",
        "http://x.invalid",
        "007",
        "1e5",
        "<r><t>&</t></r>",
        "a<b&c",
        "日本",
        "می\u200cخواهم",
    ],
)
def test_users_text_stays_text(text):
    trades = TRADES[:1].assign(id=text, book=text, name=text)
    cc.write_report("report.xlsx", trades, {text: FITS["ACME"]}, notes=text)
    book = openpyxl.load_workbook("report.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not [it for it in cells if it.data_type == "f" or it.hyperlink]
    assert [it.value for it in book["trades"][2][:3]] == [text] * 3
    assert all(text in [it.value for row in sheet for it in row] for sheet in book)


def test_the_audit_has_inputs_options_notes_and_what_was_estimated(run):
    Path("trades.csv").write_text(
        Path("trades.csv").read_text()
        + "T9,Flow,Gone,USD,2024-01-10,2026-12-20,100bp,1mm,buy,live\n"
    )
    result = run(f"risk trades.csv {DAY} --distortion wang -o report.xlsx", code=1)
    assert "failed: Gone" in result.stderr
    sheets = sheets_of()
    audit = {(it.section, it.item): it.detail for it in sheets["audit"].fillna("").itertuples()}
    for name in ("trades.csv", "quotes-14.csv", "rates.csv"):
        assert audit["input, SHA-256", name] == hashlib.sha256(Path(name).read_bytes()).hexdigest()
    assert audit["run", "version"] == f"conic-cds {cc.__version__}"
    assert audit["option", "--distortion"] == "wang"
    assert audit["note", ""].startswith("filled 3 quotes")
    assert audit["filled", "Cedar Retail 2024-05-14"] == "1Y, 3Y, 7Y"
    assert audit["left out", "T7 on Cedar Retail"].startswith("terminated")
    assert audit["left out", "T9 on Gone"].startswith("failed")
    assert "partial" in sheets["summary"].query("book == 'all books'").status.tolist()


def test_a_files_digest_is_of_what_was_read():
    trades, read = cc.read_trades("trades.csv"), Path("trades.csv").read_bytes()
    fits = cc.calibrate_all(cc.read_quotes("quotes-14.csv"), 0.04)
    Path("trades.csv").write_text("changed since")
    cc.write_report("report.xlsx", trades, fits, inputs="rates.csv")
    files = sheets_of()["audit"].query("section == 'input, SHA-256'")
    assert files.item.tolist() == ["trades.csv", "quotes-14.csv", "rates.csv"]
    assert files.detail.iloc[0] == hashlib.sha256(read).hexdigest()


def test_past_the_row_limit_it_is_refused_before_any_work(run, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 5)
    with pytest.raises(cc.InputError, match="the trades would take 6 rows, and a sheet holds 5"):
        cc.write_report("report.xlsx", TRADES, None)
    monkeypatch.setattr(cc, "calibrate_all", None)
    for line in ("calibrate quotes-14.csv --rate 4%", f"risk trades.csv {DAY}"):
        assert "write CSV instead" in run(f"{line} -o report.xlsx", code=2).stderr
    assert not Path("report.xlsx").exists()


def test_it_is_written_whole_or_not_at_all(monkeypatch):
    Path("report.xlsx").write_text("yesterday's")
    files, write = sorted(Path().iterdir()), workbook._write_sheet

    def interrupted(book, sheet):
        if sheet.name == "audit":
            raise KeyboardInterrupt
        write(book, sheet)

    monkeypatch.setattr(workbook, "_write_sheet", interrupted)
    with pytest.raises(KeyboardInterrupt):
        cc.write_report("report.xlsx", TRADES, FITS)
    assert (Path("report.xlsx").read_text(), sorted(Path().iterdir())) == ("yesterday's", files)


def test_only_control_characters_are_spelled_out():
    trades = TRADES[:2].assign(book=["Crédit\xa0Flow", "a\x01b\ufffe"])
    cc.write_report("report.xlsx", trades, FITS)
    assert sheets_of()["trades"].book.tolist() == ["Crédit\xa0Flow", r"a\x01b\ufffe"]


def test_it_does_not_replace_its_own_input():
    TRADES.to_excel("book.xlsx", index=False)
    with pytest.raises(cc.InputError, match="is an input, and would be overwritten"):
        cc.write_report(Path("book.xlsx").resolve(), cc.read_trades("book.xlsx"), FITS)
    assert len(cc.read_trades("book.xlsx")) == len(TRADES)


def test_an_indexs_constituents_are_among_the_curves_and_in_the_audit():
    quotes = pd.read_csv("quotes-14.csv").assign(currency="USD", coupon="100bp")
    index = cc.CreditIndex(cc.calibrate_all(cc.read_quotes(quotes), 0.04))
    cc.write_report("report.xlsx", TRADES[:1].assign(name="IDX"), FITS, indices={"IDX": index})
    sheets = sheets_of()
    assert [*sheets["curves"].name.unique()] == [f"{it} in IDX" for it in quotes.name]
    filled = sheets["audit"].query("section == 'filled'")[["item", "detail"]]
    assert filled.to_numpy().tolist() == [["Cedar Retail in IDX 2024-05-14", "1Y, 3Y, 7Y"]]


@pytest.mark.parametrize("dropped", [[], ["book"]])
def test_the_summary_says_that_it_leaves_out_other_products(dropped):
    trades = TRADES.assign(product=["CDS"] * 5 + ["IRS"]).drop(columns=dropped)
    cc.write_report("report.xlsx", trades, FITS, **FX)
    assert sheets_of()["summary"].message[0] == "it leaves out 1 row of other products"
