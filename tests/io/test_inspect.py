"""`inspect` tells the kinds of table apart, and errors say where they are and what cures them."""

import pickle
from pathlib import Path

import conic_cds as cc
import pytest

TABLES = [
    ("quotes", "tenor,bid_spread_bp,ask_spread_bp,size\n5Y,92,97,10", "1 quote in 1 curve"),
    ("trades", "id,tenor,spread,coupon,notional,side\nT1,5Y,92,100bp,5mm,buy", "5,000,000.00"),
    ("trades", "maturity,coupon,notional\n2029-06-20,1%,-2mm", "sell"),
    ("rates", "date,tenor,zero_rate\n2024-05-14,5Y,4.5%", "1 discount curve"),
    ("exposures", "netting_set,date,epe\nFX,2025-01-06,1200", "1 netting set"),
]


@pytest.mark.parametrize(("holds", "text", "shown"), TABLES)
def test_each_kind_of_table(run, holds, text, shown):
    Path("table.csv").write_text(text)
    found = cc.inspect_file("table.csv")
    assert (found.holds, found.error) == (holds, None)
    assert shown in str(found)
    assert shown in run("inspect table.csv").stdout
    assert pickle.loads(pickle.dumps(found)) == found


def test_holds_settles_a_doubt(run):
    Path("table.csv").write_text("tenor,spread_bp,coupon,notional\n5Y,92,100bp,5mm")
    assert cc.inspect_file("table.csv").holds == "quotes"
    assert "1 trade;" in run("inspect table.csv --holds trades").stdout
    with pytest.raises(cc.InputError, match="holds is 'loans'; choose one of quotes, trades"):
        cc.inspect_file("table.csv", holds="loans")


def test_a_refused_table_still_shows_its_layout(run):
    Path("table.csv").write_text("id,tenor,coupon,notional,side\nT1,5Y,1%,5mm,sideways")
    found = cc.inspect_file("table.csv")
    assert found.tables[0].columns["role"] == ["trade", "tenor", "coupon", "notional", "side"]
    assert found.error.place == ("table.csv", None, 2, "side")


@pytest.mark.parametrize(
    ("text", "kind", "row", "column", "keyword", "flag"),
    [
        ("tenor,spread\n5Y,2.5", "ambiguous", 2, "spread", "unit", "--unit"),
        ("date,5Y\n03/04/2020,92bp", "ambiguous", 2, "date", "date_order", "--date-order"),
        ("tenor,last,high\n5Y,92,93", "missing", None, None, "columns", "--column mid=HEADER"),
    ],
)
def test_an_error_has_its_kind_place_and_option(run, text, kind, row, column, keyword, flag):
    Path("quotes.csv").write_text(text)
    with pytest.raises(cc.InputError, match=f"{keyword}=") as caught:
        cc.read_quotes("quotes.csv", kind="spread")
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.kind, error.option) == (kind, keyword)
        assert error.place == ("quotes.csv", None, row, column)
    told = run("calibrate quotes.csv --kind spread --rate 3%", code=2).stderr
    assert flag in told
    assert f"{keyword}=" not in told


@pytest.mark.parametrize("keyword", ["across", "date_order", "decimal", "unit"])
def test_a_wrong_choice_is_refused_before_the_file_is_opened(keyword):
    with pytest.raises(cc.InputError, match=f"{keyword} is 'x'; choose one of"):
        cc.read_quotes("nowhere.csv", **{keyword: "x"})
