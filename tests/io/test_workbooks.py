"""Each format of workbook, and what its cells may hold."""

import datetime as dt
import io
import zipfile

import conic_cds as cc
import openpyxl
import pytest
import xlwt

TODAY = dt.date(2020, 2, 13)
HEADER = ["date", "name", "tenor", "bid", "ask", "recovery"]
ROWS = [HEADER, [TODAY, "Société", "1Y", 55.5, 65, 0.25], [TODAY, None, "5Y", 92, 97, 0.25]]


def xlsx(rows, edit=lambda sheet: None, replace=()):
    """`replace` has pairs of bytes, for the names and the content of its members."""
    book, stream, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    edit(book.active)
    book.save(stream)
    with zipfile.ZipFile(stream) as source, zipfile.ZipFile(edited, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            for old, new in replace:
                content = content.replace(old, new)
            target.writestr(name, content)
    return edited.getvalue()


def ods(rows):
    def cell(value):
        if isinstance(value, dt.date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string" office:string-value="{value}"/>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(
        row
        if isinstance(row, str)
        else f"<table:table-row>{''.join(map(cell, row))}</table:table-row>"
        for row in rows
    )
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Run">{body}</table:table>')
    return stream.getvalue()


def check(table):
    quotes = table["Société", TODAY]
    assert (quotes.tenors, quotes.recovery) == (["1Y", "5Y"], 0.25)
    assert (quotes.bid.tolist(), quotes.ask.tolist()) == ([0.00555, 0.0092], [0.0065, 0.0097])


def test_an_xls_file(read_spreads):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet, as_date = book.add_sheet("Run"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for row, cells in enumerate(ROWS, 2):
        for column, cell in enumerate(cells, 1):
            if cell not in (None, "Société"):
                sheet.write(
                    row, column, cell, as_date if cell == TODAY else xlwt.Style.default_style
                )
    sheet.write_merge(3, 4, 2, 2, "Société")
    book.save(stream)
    with pytest.warns(UserWarning, match=r"formats of an \.xls file"):
        check(read_spreads(stream.getvalue()))
    sheet.row(5).set_cell_error(6, "#REF!")
    for column, cell in enumerate(["2020-02-13", "Other", "5Y", 1, 2], 1):
        sheet.write(5, column, cell)
    book.save(stream := io.BytesIO())
    with pytest.warns(UserWarning), pytest.raises(cc.InputError, match=r"row 6.*#REF!"):
        read_spreads(stream.getvalue())["Other"]


def test_an_ods_file_and_its_stray_cells(read_spreads):
    rows = [*ROWS[:2], [TODAY, "Société", *ROWS[2][2:]]]
    blanks = (
        '<table:table-row table:number-rows-repeated="900000"><table:table-cell/></table:table-row>'
    )
    with pytest.warns(UserWarning, match=r"formats of an \.ods file"):
        check(read_spreads(ods([*rows, blanks])))
    stray = (
        '<table:table-row><table:table-cell table:number-columns-repeated="90"/>'
        '<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
    )
    with pytest.raises(cc.InputError, match="far from the others"):
        read_spreads(ods([*rows, blanks, stray]))


@pytest.mark.parametrize("target", [b"worksheets/", b"../xl/worksheets/", b"./worksheets/"])
def test_a_relative_sheet_target(read_spreads, target):
    moved = [(b'Target="/xl/worksheets/', b'Target="' + target)]
    check(read_spreads(xlsx(ROWS, lambda sheet: sheet.merge_cells("B2:B3"), moved)))


@pytest.mark.parametrize(
    ("escaped", "name"),
    [("A_x000D_B", "A\rB"), ("A_x005F_x000D_", "A_x000D_"), ("_x00C9_lan", "Élan")],
)
def test_escapes(read_spreads, escaped, name):
    content = xlsx([["name", "5Y"], ["NAME", 100]], replace=[(b"NAME", escaped.encode())])
    assert [*read_spreads(content)] == [(name, None)]


@pytest.mark.parametrize("value", [b"<v />", b"<v/>", b"<v></v>", b""])
def test_a_formula_with_no_value_is_no_blank(read_spreads, value):
    forms = [(it, b"</f>" + value) for it in (b"</f><v />", b"</f><v/>", b"</f><v></v>")]
    with pytest.raises(cc.InputError, match=r"row 2, column 'recovery'.*not calculated"):
        read_spreads(xlsx([["tenor", "mid", "recovery"], ["5Y", 100, "=1/4"]], replace=forms))


@pytest.mark.parametrize("error", ["#FIELD!", "#GETTING_DATA", "#BUSY!", "#N/A"])
def test_any_error_is_a_missing_quote(read_spreads, error):
    content = xlsx(
        [["tenor", "mid"], ["1Y", "#REF!"], ["5Y", 100]], replace=[(b"#REF!", error.encode())]
    )
    with pytest.warns(UserWarning, match="no quote: row 2"):
        assert read_spreads(content)[""].tenors == ["5Y"]


@pytest.mark.parametrize(
    ("number_format", "stored"),
    [("0%", 0.0125), ("0.00%", 0.0125), ("0.000%", 0.0125), ('0" bp"', 125), ('0.0"%"', 1.25)],
)
def test_a_format_gives_the_unit(read_spreads, number_format, stored):
    def edit(sheet):
        sheet["B2"].number_format = number_format

    content = xlsx([["tenor", "mid"], ["5Y", stored]], edit)
    assert read_spreads(content, unit="fraction")[""].mid.tolist() == [0.0125]
