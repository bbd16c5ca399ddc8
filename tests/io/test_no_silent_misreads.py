"""Files that could give a wrong number with no word of it."""

import datetime as dt
import io
import re
import zipfile

import conic_cds as cc
import openpyxl
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TODAY = dt.date(2020, 2, 13)


def workbook(rows, edit=lambda book: None):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    edit(book)
    book.save(stream)
    return stream.getvalue()


def failures(table):
    return {key: str(it) for key, it in cc.calibrate_all(table, 0.02).failures.items()}


@pytest.mark.parametrize(
    "header", ["cds_recovery", "AssumedRecovery", "Recovery Used (%)", "RR_SNR"]
)
def test_a_column_like_the_recovery_is_read(read_spreads, header):
    assert read_spreads(f"tenor,mid,{header}\n5Y,300,25\n")[""].recovery == 0.25


@pytest.mark.parametrize("header", ["cds_coupon", "Running Cpn", "FixedRate"])
def test_a_column_like_the_coupon_is_read(read_spreads, header):
    assert read_spreads(f"tenor,mid,{header}\n5Y,300,500\n")[""].coupon.tolist() == [0.05]


def test_two_columns_like_the_recovery_stop_the_run(read_spreads):
    text = "tenor,mid,recovery_a,recovery_b\n5Y,300,0.2,0.3\n"
    with pytest.raises(cc.InputError, match="'recovery_a' and 'recovery_b' may set the recovery"):
        read_spreads(text)
    assert read_spreads(text, columns={"recovery": "recovery_b"})[""].recovery == 0.3
    assert read_spreads(text, ignore=["recovery_b"])[""].recovery == 0.2


def test_text_that_varies_within_a_curve_may_be_names(read_spreads):
    text = "Pays,tenor,mid\nVeldor,3Y,140\nTarva,5Y,410\n"
    with pytest.warns(UserWarning, match="'Pays' varies within one curve.*--column name=Pays"):
        read_spreads(text)
    assert [name for name, _ in read_spreads(text, columns={"name": "Pays"})] == ["Veldor", "Tarva"]
    assert not any("varies" in it for it in read_spreads(text.replace("Tarva", "Veldor")).notes)


@pytest.mark.parametrize(
    ("cell", "bad"),
    [(1, "31 Feb 2020"), (2, "5Q"), (2, ""), (3, "1O0"), (4, "#DIV/0!"), (4, "140")],
)
@pytest.mark.parametrize("is_workbook", [False, True])
def test_a_bad_cell_fails_its_own_curve(read_spreads, cell, bad, is_workbook):
    rows = [["name", "date", "tenor", "mid", "recovery"]]
    rows += [[name, str(TODAY), tenor, "100", "25"] for name in "AB" for tenor in ("1Y", "5Y")]
    rows[4][cell] = bad
    table = read_spreads(workbook(rows) if is_workbook else "\n".join(map(",".join, rows)))
    ((key, message),) = failures(table).items()
    assert key == ("B", TODAY)
    assert f"row 5, column '{rows[0][cell]}'" in message
    assert table["A"].recovery == 0.25


def test_repeats_count_once_and_conflicts_name_both_rows(read_spreads):
    table = read_spreads("name,tenor,mid\nA,5Y,100\nB,5Y,200\nA,60M,100\nB,5Y,201\n", date=TODAY)
    assert table["A"].tenors == ["5Y"]
    assert failures(table) == {("B", TODAY): "rows 3 and 5 both quote 5Y, but differ; keep one"}


def test_two_coupons_are_two_curves_only_for_one_contract(read_spreads):
    table = read_spreads(
        "name,tenor,mid,coupon\nA,5Y,300,100\nA,5Y,310,500\nB,1Y,90,100\nB,5Y,400,500\n"
    )
    coupons = {name: it.coupon.tolist() for (name, _), it in table.items()}
    assert coupons == {"A 100": [0.01], "A 500": [0.05], "B": [0.01, 0.05]}


def test_files_are_stacked_each_in_its_own_layout(tmp_path):
    files = {"a": "name,1Y (bp)\nA,50\nB,70\n", "b": "ticker;tenor;mid\na;5Y;1,2%\nB;1Y;71bp\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    table = cc.read_quotes([tmp_path / it for it in files], kind="spread", date=TODAY)
    assert table["A"] == cc.Quotes(["1Y", "5Y"], [0.005, 0.012], [0.005, 0.012], kind="spread")
    assert re.match(r"rows 3 of \S*a and 3 of \S*b both", failures(table)["B", TODAY])


def test_a_subordinated_curve_with_no_recovery_has_its_own_note(read_spreads):
    text = "name,tier,5Y\nA,SUBLT2,300\n"
    (note,) = (it for it in read_spreads(text).notes if "subordinated" in it)
    assert "got 40%" in note
    assert "20% in most regions, 15% in Japan, and 25% in Latin America and emerging Europe" in note
    assert not any("20%" in it for it in read_spreads(text, recovery=0.3).notes)
    assert not any(
        "20%" in it for it in read_spreads(text.replace("SUBLT2", "Unsubordinated")).notes
    )


def test_a_recovery_given_once_holds_for_its_curve(read_spreads):
    table = read_spreads("name,tenor,mid,recovery\nA,1Y,90,0.25\nA,5Y,100,\nB,5Y,100,\n")
    assert [it.recovery for it in table.values()] == [0.25, 0.4]


def test_a_name_with_no_quote_is_named(read_spreads):
    with pytest.warns(UserWarning, match="left out names with no quote: 'B'"):
        assert (
            len(read_spreads("date,A,B\n2020-02-13,90,#N/A N/A\n", across="names", tenor="5Y")) == 1
        )
    assert [*failures(read_spreads("name,5Y\nA,90\nB,N/A\n", date=TODAY))] == [("B", TODAY)]


def test_one_stray_byte_leaves_the_other_names_alone(read_spreads):
    table = read_spreads("name,5Y\nSociété,100\nMüller,110\n".encode() + b"Caf\xe9,120\n")
    assert [name for name, _ in table] == ["Société", "Müller", "Café"]


def test_workbook_cells_need_no_reference(read_spreads):
    stream = io.BytesIO()
    source = zipfile.ZipFile(io.BytesIO(workbook([["tenor", "mid"], ["5Y", 120]])))
    with zipfile.ZipFile(stream, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(rb' r="[A-Z]*\d+"', b"", source.read(name)))
    assert read_spreads(stream.getvalue())[""].bid.tolist() == [0.012]


def test_a_hidden_sheet_is_no_table(read_spreads):
    def add_hidden(book):
        sheet = book.create_sheet("old")
        sheet.append(["tenor", "mid"])
        sheet.append(["5Y", 999])
        sheet.sheet_state = "hidden"

    content = workbook([["tenor", "mid"], ["5Y", 120]], add_hidden)
    assert read_spreads(content)[""].bid.tolist() == [0.012]
    assert read_spreads(content, sheet="old")[""].bid.tolist() == [0.0999]


def test_far_cells_and_short_rows_count_toward_no_limit(read_spreads):
    content = workbook(
        [["tenor", "mid"], ["5Y", 120]], lambda it: it.active.cell(999_999, 100, "x")
    )
    assert read_spreads(content)[""].bid.tolist() == [0.012]
    header = "name,5Y" + "".join(f",x{it}" for it in range(1998))
    assert len(read_spreads("\n".join([header, *(f"N{it},100" for it in range(60_000))]))) == 60_000


def test_an_index_with_nat_fails_that_row_alone():
    days = pd.DatetimeIndex(["2020-02-13", None, "2020-02-14"], name="date")
    fits = cc.calibrate_all(pd.DataFrame({"5Y": 0.01}, index=days), 0.02, kind="spread")
    assert len(fits) == 2
    assert "row 2, column 'date': the date is blank" in str(fits.failures["", None])


@pytest.mark.parametrize(("rate", "currency"), [(0.085, "USD"), (0.05, "JPY"), (-0.015, "EUR")])
def test_a_fraction_that_may_be_percent_warns(tmp_path, rate, currency):
    (tmp_path / "rates").write_text(f"tenor,zero_rate\n5Y,{rate}\n")
    with pytest.warns(UserWarning, match=f"but may mean {rate}%"):
        cc.read_rates(tmp_path / "rates", date=TODAY, currency=currency)


def test_a_word_that_only_starts_like_recovery_is_not_one(read_spreads):
    assert read_spreads("tenor,mid,rec_balance\n5Y,300,0.8\n")[""].recovery == 0.4


def test_columns_by_their_letters(read_spreads):
    columns = {"name": "A", "1Y": "B", "5Y": "C"}
    for text in ("A,10.18,14.52\nB,30,40\n", "who,x,y\nA,10.18,14.52\nB,30,40\n"):
        assert read_spreads(text, columns=columns)["A"].bid.tolist() == [0.001018, 0.001452]
    with pytest.raises(cc.InputError, match="'b' is given as both 1Y and 5Y"):
        read_spreads("name,a,b\nA,1,2\n", columns={"1Y": "B", "5Y": "C"})
    with pytest.raises(cc.InputError, match="no header found"):
        read_spreads("10.18,14.52\n30,40\n")


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("tenor(y),mid\n5,120\n", {}),
        ("Maturity (months),mid\n60,120\n", {}),
        ("tenor,mid\n5.0E+00,120\n", {}),
        ("tenor,mid\nSR_5Y,120\n", {}),
        ("name,tenor_5y_bp\nA,120\n", {}),
        ("date,ACME 5Y\n2020-02-13,120\n", {}),
        ("Date,Price,Open\n2020-02-13,120,110\n", {"tenor": 5}),
    ],
)
def test_other_ways_to_give_the_tenor(read_spreads, text, keywords):
    (quotes,) = read_spreads(text, **keywords).values()
    assert quotes == cc.Quotes("5Y", 0.012, 0.012, kind="spread")


def test_a_blank_among_tenors_across_gets_a_note(read_spreads):
    assert "skipped blank cells: row 3" in read_spreads("name,1Y,5Y\nA,50,90\nB,,95\n").notes


def test_look_alikes_keep_their_plain_meaning(read_spreads):
    text = "date;1Y;Timestamp;5Y\n2020-02-13;N/A;2020-02-14 08:00;120\n"
    assert [*read_spreads(text)] == [("", TODAY)]
    assert [*read_spreads("name,5Y\nTotal,50\nMedian,300\nAverage,175\n")] == [
        ("Total", None),
        ("Median", None),
    ]
    assert read_spreads("name,Spread5y\nA,120\n", kind=None)["A"].kind == "par_spread"
    assert read_spreads("name,Spread 5Y\nA,120\n", kind=None)["A"].kind == "spread"


def test_blank_columns_and_stray_labels_take_no_role(read_spreads):
    text = ",,A 5Y,B 5Y\n,2020-02-13,90,95\n,2020-02-14,91,96\nTotal,,181,191\n"
    assert len(read_spreads(text)) == 4
    assert [*read_spreads("name,Issuer Code,CLEARINGDATE,5Y\n,A,43874,90\n")] == [("A", TODAY)]


@pytest.mark.parametrize("padding", [0, 100_000])
def test_a_workbook_with_a_dtd_is_refused(read_spreads, padding):
    stream, doctype = io.BytesIO(), b" " * padding + b'<!DOCTYPE x [<!ENTITY a "5Y">]><worksheet'
    source = zipfile.ZipFile(io.BytesIO(workbook([["tenor", "mid"], ["5Y", 120]])))
    with zipfile.ZipFile(stream, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"<worksheet", doctype))
    with pytest.raises(cc.InputError, match="DTDForbidden"):
        read_spreads(stream.getvalue())
