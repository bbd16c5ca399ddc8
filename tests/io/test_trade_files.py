"""Trade files: whatever looks as if it changes a trade's value is used, or stops the run."""

import datetime as dt
import io
import json
import pickle
import re
import shlex

import conic_cds as cc
import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
END = "2029-06-20"
PLAIN = f"name,maturity,coupon,notional|A,{END},100bp,5"


@pytest.fixture
def read(tmp_path):
    def reader(text, function=cc.read_trades, **keywords):
        (path := tmp_path / "trades.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return function(path, **keywords)

    return reader


def with_column(header, *cells):
    """A trade for each cell. A column that every trade has takes the place of its own."""
    columns = {"name": "A", "maturity": END, "coupon": "100bp", "notional": "5"}
    for role, words in (("coupon", "coupon|rate$|rate "), ("notional", "^notional(?! \\w+$)")):
        if re.search(words, header, re.IGNORECASE) and not re.search(
            "first|freq|rec.very", header, re.I
        ):
            del columns[role]
    rows = [[*columns, header], *([*columns.values(), it] for it in cells)]
    return "|".join(",".join(f'"{it}"' for it in row) for row in rows)


def sides(trades):
    return "".join(it[0] for it in trades.to_frame("dict")["side"])


def under(*lines):
    """A line that is empty stands for a trade."""
    header, trade = PLAIN.split("|")
    return "|".join(header if it == "header" else f'"{it}"' if it else trade for it in lines)


@pytest.mark.parametrize(
    ("text", "keywords", "expected"),
    [
        (with_column("Receive (Pay)", "(Pay)", "Receive"), {}, "bs"),
        (with_column("Pay/Rec", "R", "P"), {}, "sb"),
        (with_column("Fund Pays/Receives Fixed", "Receives", "Pays"), {}, "sb"),
        (with_column("Buy/Sell Protection(1)", "Sold", "Purchased"), {}, "sb"),
        (with_column("Buy/Sell Risk", "Buy", "Sell"), {}, "sb"),
        (with_column("Position", "Long risk", "Long protection", "Short credit"), {}, "sbb"),
        (with_column("Side", "Protection Seller", "Buyer of protection"), {}, "sb"),
        (with_column("Side", "Long", "Short"), {"side_of": "risk"}, "sb"),
        (with_column("Long/Short", "L", "S"), {"side_of": "protection"}, "bs"),
        (with_column("Side", "Buy", "Sell"), {"side_of": "risk"}, "sb"),
        (with_column("Direction", "1", "-1"), {"side_of": "protection"}, "bs"),
        (with_column("Protection Buyer", "Y", "N"), {}, "bs"),
        (with_column("Payer", "false", "true"), {}, "sb"),
        (with_column("Description", "Sell protection on A", "Buy protection on A"), {}, "sb"),
        (with_column("Side", "Sell", ""), {"side": "buy"}, "sb"),
        (with_column("Receive Fixed Rate", "1%"), {}, "s"),
        (with_column("Fixed Deal (Pay) Rate", "(1.00%)"), {}, "b"),
        (with_column("(Pay)/Receive Fixed Rate", "(1.00%)", "1.00%"), {}, "bs"),
        (with_column("Pay/(Receive) Fixed Rate", "(1.00)%", "1.00%"), {}, "sb"),
        (with_column("Financing Rate Received (Paid) by the Fund", "-1%", "5%"), {}, "bs"),
        (with_column("Coupon", "-1%", "5%"), {"side": "coupon_sign"}, "bs"),
        (with_column("Notional Sold/(Bought)", "(5)", "5"), {}, "bs"),
        (with_column("Notional (sold)", "5"), {}, "s"),
        (with_column("Notional", "5", "-5"), {}, "bs"),
        (with_column("Notional", "5", "-5"), {"side_of": "risk"}, "sb"),
        (under("header", "Protection bought", "", "Protection sold", "", "Banks", ""), {}, "bss"),
        (under("Credit Default Swaps - Sell Protection (2)", "header", "", "Bought", ""), {}, "sb"),
        (under("CDS written", "header", "", "Total protection sold"), {}, "s"),
        (under("Credit risk report: protection sold", "header", ""), {}, "s"),
        (under("Sell protection (long risk)", "header", "", "(1) If the fund is a buyer"), {}, "s"),
        (under("header", "Long", "", "Short", ""), {"side_of": "risk"}, "sb"),
        (under("Bought and sold", "header", ""), {"side": "sell"}, "s"),
        (under("Positive = long protection", "header", ""), {"side": "notional_sign"}, "b"),
        (under("Sell-side report", "header", "Best Buy", "", "Long Island Power", ""), {}, "bb"),
        (with_column("Comment", "long dated", "paid on time"), {}, "bb"),
    ],
)
def test_a_side_that_is_certain_is_read(read, text, keywords, expected):
    trades = read(text, **keywords)
    assert sides(trades) == expected
    assert (trades.to_frame().coupon > 0).all()


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (with_column("Side", "Long", "Short"), "side_of"),
        (with_column("L/S", "L", "S"), "side_of"),
        (with_column("Sign", "1", "-1"), "columns"),
        (with_column("Counterparty Buys/Sells", "Buys"), "ignore"),
        (with_column("Pay/Receive Floating", "Pay"), "ignore"),
        (with_column("Protection Seller", "Bank X", "Us"), "ignore"),
        (with_column("Side", "Buy", "Buy back"), "ignore"),
        (with_column("Side", "Buy", ""), "ignore"),
        (with_column("Terms", "Receive 1% quarterly, pay upon default"), "ignore"),
        (with_column("Pay/Receive Fixed Rate", "1%", "5%"), "side"),
        (with_column("Coupon", "-1%", "5%"), "side"),
        (with_column("Notional Long/(Short)", "5"), "side"),
        (under("Protection bought and sold", "header", ""), "side"),
        (under("Positive notional is long risk", "header", ""), "side"),
        (under("header", "", "Protection sold", ""), "side"),
        (under("header", "", "Total protection sold"), "side"),
        (under("header", "Protection sold", "", "Total protection sold", ""), "side"),
        (under("header", "", "(a) The fund is a seller of protection"), "side"),
        (under("header", "Long", ""), "side"),
        ("Protection sold|" + with_column("Side", "Buy"), "ignore"),
        ("Buy means long risk|" + with_column("Side", "Buy"), "side_of"),
        (
            f"name,maturity,Pay Rate,notional|A,{END},1%,5"
            f"|name,maturity,Receive Rate,notional|A,{END},1%,5",
            "cell_range",
        ),
    ],
)
def test_a_side_in_doubt_is_refused_with_the_option_that_settles_it(read, text, option):
    with pytest.raises(cc.InputError) as raised:
        read(text)
    assert raised.value.option == option


@pytest.mark.parametrize(
    ("cells", "keywords", "bp"),
    [
        ("1.00 0.25 0.15", {}, [100, 25, 15]),
        ("100 25 10", {}, [100, 25, 10]),
        ("0.01 0.05 0.0025", {}, [100, 500, 25]),
        ("1% 0.15", {}, [100, 15]),
        ("100bp 0.05 0", {}, [100, 500, 0]),
        ("0.15 0.05", {"unit": "percent"}, [15, 5]),
        ("0.15", {}, None),
        ("0.01 100", {}, None),
        ("500 5", {}, None),
    ],
)
def test_one_column_has_one_unit(read, cells, keywords, bp):
    text = with_column("coupon", *cells.split())
    quotes = "name,tenor,mid_bp,coupon" + "".join(
        f"|N{at},5Y,80,{it}" for at, it in enumerate(cells.split())
    )
    if bp is None:
        for content, function, more in (
            (text, cc.read_trades, {}),
            (quotes, cc.read_quotes, {"kind": "spread"}),
        ):
            with pytest.raises(cc.InputError, match=r"'coupon' holds .* leaves its unit open"):
                read(content, function, **more)
        return
    assert [*1e4 * read(text, **keywords).to_frame().coupon] == pytest.approx(bp)
    if not keywords:
        table = read(quotes, cc.read_quotes, kind="spread")
        assert [1e4 * it.coupon[0] for it in table.values()] == pytest.approx(bp)


SCALES = {
    1: ["(2)", "(a)", "²", "*", "($)", "(USD)"],
    1e3: [
        "(000 S)",
        "(000's)",
        "('000)",
        "(000s)(3)",
        "x1000",
        "x 1,000",
        "TEUR",
        "(T€)",
        "kUSD",
        "$000",
        "(in thousands)",
        "(1000s)",
    ],
    1e6: ["MEUR", "(€m)", "($MM)", "(000,000)", "(x10^6)", "(Mio. EUR)", "(USD million)"],
}


@pytest.mark.parametrize(("scale", "mark"), [(n, it) for n in SCALES for it in SCALES[n]])
def test_a_header_scales_trades_and_exposures(read, scale, mark):
    trades = read(PLAIN.replace("notional", f'"Notional {mark}"'))
    exposure = read(f'date,"EPE {mark}"|{END},5', cc.read_exposure)
    assert trades.to_frame().notional[0] == exposure.amounts[0] == 5 * scale


@pytest.mark.parametrize(
    ("title", "scale"),
    [
        ("Amounts in thousands (except per share amounts)", 1e3),
        ("Credit book (000s omitted)", 1e3),
        ("All figures in EUR m", 1e6),
        ("Fund of $500 million, class M, 25,000 holders", 1),
        ("Market values in thousands", None),
        ("In thousands, except notional amounts", None),
    ],
)
def test_a_title_or_a_footnote_scales_them_too(read, title, scale):
    for text in (under(title, "header", ""), under("header", "", title)):
        if scale is None:
            with pytest.raises(cc.InputError, match=r"may or may not scale.*scale="):
                read(text)
        assert read(text, scale=None if scale else 7).to_frame().notional[0] == 5 * (scale or 7)
    if scale:
        assert read(f'"{title}"|date,epe|{END},5', cc.read_exposure).amounts[0] == 5 * scale


def test_scales_that_differ_are_refused_and_one_under_another_column_is_not_the_notionals(read):
    for text in (
        "In thousands|" + with_column("Notional (mm)", "5"),
        under("header", "", "in millions", ""),
    ):
        with pytest.raises(cc.InputError, match="scale="):
            read(text)
    text = f"name,maturity,coupon,notional,PV|,,,{{}},(000s)|A,{END},1%,5,2"
    assert [read(text.format(it)).to_frame().notional[0] for it in ("", "(mm)")] == [5, 5e6]


def test_currency_signs(read):
    frame = read(with_column("Notional", "$3,750,000", "$(420,000)", "-$2.5mm")).to_frame()
    assert ([*frame.notional], [*frame.side]) == ([3.75e6, 4.2e5, 2.5e6], ["buy", "sell", "sell"])
    assert "currency" not in frame
    assert [*read(with_column("Notional", "$5", "€5", "5 £")).to_frame().currency] == [
        "USD",
        "EUR",
        "GBP",
    ]
    with pytest.raises(cc.InputError, match="its sign is not that of its currency, EUR"):
        read(f"maturity,coupon,notional,ccy|{END},1%,$5,EUR")


def workbook(path, rows, formats=(), epoch=None, title="Sheet"):
    book = openpyxl.Workbook()
    book.epoch, book.active.title = epoch or book.epoch, title
    for row in rows:
        book.active.append(row)
    for cell, code in formats:
        book.active[cell].number_format = code
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("header", "value", "code"),
    [
        ("Notional (mm)", 12_500_000, "0.0,,"),
        ("Notional", 12_500_000, '#,##0.0,,"m"'),
        ("Notional (mm)", 12_500, "0.0,"),
        ("Notional (mm)", 12.5, "#,##0.0"),
        ("Notional", 12.5, '0.0"mm"'),
    ],
)
def test_a_number_format_that_scales(tmp_path, header, value, code):
    rows = [["maturity", "coupon", header], [END, "1%", value]]
    path = workbook(tmp_path / "t.xlsx", rows, [("C2", code)])
    assert cc.read_trades(path).to_frame().notional[0] == 12_500_000


def test_a_sheets_name_gives_the_side_and_serial_dates_may_count_from_1904(tmp_path):
    start, end = ((dt.date(it, 6, 20) - dt.date(1904, 1, 1)).days for it in (2025, 2029))
    rows = [["start date", "maturity", "coupon", "notional"], [start, end, "1%", 5]]
    path = workbook(tmp_path / "t.xlsx", rows, epoch=CALENDAR_MAC_1904, title="Protection sold")
    [row] = cc.read_trades(path).to_frame().itertuples()
    assert (row.effective_date, row.maturity, row.side) == (pd.Timestamp("2025-06-20"), END, "sell")


@pytest.mark.parametrize(
    ("header", "cell", "role", "value"),
    [
        ("Start Date", "20-Mar-2025", "effective_date", pd.Timestamp("2025-03-20")),
        ("EffectiveDate", "20250320", "effective_date", pd.Timestamp("2025-03-20")),
        ("First Coupon Date", "2024-09-20", "first_coupon", pd.Timestamp("2024-09-20")),
        ("Termination Date", "2024-01-05", "termination_date", pd.Timestamp("2024-01-05")),
        ("Payment Frequency", "Semi-Annually", "frequency", "6M"),
        ("Freq", "Quarterly/Quarterly", "frequency", "3M"),
        ("Frequency (months)", "12", "frequency", "1Y"),
        ("Day Count Convention", "Actual/365 (Fixed)", "day_count", "ACT/365F"),
        ("DCC", "30E/360", "day_count", "30E/360"),
        ("Stub", "LongInitial", "stub", "long_front"),
        ("Pay Accrued on Default", "N", "accrual_on_default", False),
        ("Index Factor", "97%", "factor", 0.97),
        ("Current Notional", "4", "current_notional", 4),
        ("Recovery Rate", "40", "recovery", 0.4),
        ("Trade Status", "Cancelled", "status", "terminated"),
        ("Active", "N", "status", "terminated"),
        ("Product", "CDS Index", "product", "index"),
        ("Upfront Premiums Received (Paid)", "(1,200)", "upfront_paid", 1200),
        ("Upfront", "2%", "upfront_paid", 0.1),
        ("Book", "=A1", "book", "=A1"),
    ],
)
def test_a_term_is_read_and_comes_back(read, header, cell, role, value):
    trades = read(with_column(header, cell))
    frame = trades.to_frame()
    assert frame[role][0] == value
    assert not any("did not read" in it for it in trades.notes)
    assert pickle.loads(pickle.dumps(trades)) == trades
    pd.testing.assert_frame_equal(
        cc.read_trades(frame).to_frame().drop(columns="trade"), frame.drop(columns="trade")
    )


@pytest.mark.parametrize(
    ("header", "harmless", "harmful"),
    [
        ("Attachment Point", "0%", "3%"),
        ("Option Type", "", "Payer"),
        ("Amortising", "No", "Yes"),
        ("Credit Event Date", "n/a", "2024-01-05"),
        ("Quantity", "1", "10"),
        ("Multiplier", "1.0", "1000"),
        ("Business Day Convention", "Modified Following", "Preceding"),
        ("Expiry", END, "2024-09-18"),
        ("Status", "Verified", "Partially novated"),
        ("Frequency", "Q", "At maturity"),
        ("Day Count", "A360", "BUS/252"),
        ("Factor", "1", "1.5"),
        ("Instrument Type", "Credit Default Swap", "Swap"),
    ],
)
def test_a_term_that_cannot_be_used_stops_the_run_unless_it_changes_nothing(
    read, header, harmless, harmful
):
    assert len(read(with_column(header, harmless))) == 1
    with pytest.raises(cc.InputError, match=header):
        read(with_column(header, harmless if header == "Status" else harmful, harmful))
    assert len(read(with_column(header, harmful), ignore=header)) == 1


@pytest.mark.parametrize(
    "heading", ["Terminated trades", "Forward starting", "Coupons on 30/360", "EUR"]
)
def test_so_does_a_heading(read, heading):
    with pytest.raises(cc.InputError, match=r"row 3 says .*ignore='row 3'"):
        read(text := under("header", "", heading, ""))
    assert len(read(text, ignore="row 3")) == 2
    assert len(read(under("Excluding terminated trades", "header", ""))) == 1


def test_other_products_are_left_out_and_counted(read):
    kinds = [
        "CDS",
        "Swap",
        "CDX Option",
        "Index Tranche",
        "CreditDefaultSwap",
        "Swap",
        "CDS on a bond",
    ]
    trades = read(with_column("Product", *kinds) + "|,,,7,FRA")
    assert [*trades.to_frame().trade] == ["row 2", "row 6", "row 8"]
    assert trades.other_products == {"Swap": 2, "CDX Option": 1, "Index Tranche": 1, "FRA": 1}
    lines = ["Protection sold", "", "Interest Rate Swaps", "", "", "CDS bought", ""]
    trades = read(under("Total Return Bond Fund", "header", *lines))
    assert (sides(trades), trades.other_products) == ("sb", {"Interest Rate Swaps": 2})
    with pytest.raises(cc.InputError, match="none of its rows is a CDS"):
        read(under("Credit default swaptions", "header", ""))


def test_footnote_marks_and_other_words_for_the_maturity(read):
    for maturity in ("Termination Date", "Expiration Date¹", "Maturity Date (3)"):
        header = f"Reference Entity(1),{maturity},Coupon*,Notional Amount2"
        assert read(f"{header}|A,{END},1%,5").to_frame().equals(read(PLAIN).to_frame())


def test_one_column_of_dates_settles_the_order_of_another(read):
    frame = read("start,maturity,coupon,notional|03/04/2025,20/06/2029,1%,5").to_frame()
    assert frame.effective_date[0] == pd.Timestamp("2025-04-03")


def test_warnings_and_xml(read):
    text = f"id,name,maturity,coupon,notional|K1,Acme Inc,{END},1%,5|K1,Acme Inc.,{END},1%,5"
    with pytest.warns(UserWarning, match=r"more than once.*'K1'.*differ only in punctuation"):
        read(text)
    with pytest.warns(UserWarning, match="differ only in punctuation"):
        read("name,tenor,Mid Spread (bp)|A.B. Co,5Y,80|AB Co,5Y,90", cc.read_quotes)
    with pytest.raises(cc.InputError, match="it is XML"):
        read("<Portfolio>|<Trade id='1'/></Portfolio>")


@pytest.mark.parametrize(
    ("text", "keywords", "names"),
    [
        ("date,3M COMPANY,ACME|2024-05-14,60,80", {"across": "names", "tenor": "5Y"}, "3M COMPANY"),
        ("date,6M FREIGHT,ACME|2024-05-14,60,80", {"across": "names", "tenor": "5Y"}, "6M FREIGHT"),
        ("tenor,6M FREIGHT,ACME|5Y,60,80", {"across": "names"}, "6M FREIGHT"),
        ("date,3M Co 5Y,ACME 5Y|2024-05-14,60,80", {}, "3M Co"),
        ("date,6M FREIGHT 5Y,ACME 5Y|2024-05-14,60,80", {}, "6M FREIGHT"),
        (",6M FREIGHT,ACME|date,5Y,5Y|2024-05-14,60,80", {}, "6M FREIGHT"),
    ],
)
def test_a_name_that_looks_like_a_tenor(read, text, keywords, names):
    quotes = read(text, cc.read_quotes, kind="spread", unit="bp", **keywords)
    assert [(name, it.tenors) for (name, _), it in quotes.items()] == [
        (names, ["5Y"]),
        ("ACME", ["5Y"]),
    ]


def random_file(random):
    """One portfolio, with its sides, scale and units each written in one of many ways."""
    count, pick = random.integers(2, 7), lambda *it: it[random.integers(len(it))]
    is_bought = np.sort(random.random(count) < 0.5)
    bp, sizes = random.choice([25, 100, 235, 500], count), 1e5 * random.integers(1, 900, count)
    starts = [pick("", "", "2025-03-20") for _ in range(count)]
    way = pick("column", "coupon", "notional", "headings")
    unit, divisor = pick(("", 1), ("", 100), ("", 1e4), ("%", 100), ("bp", 1))
    scale, mark, title = pick(
        (1, "", ""), (1e3, " (000s)", ""), (1e6, " MUSD", ""), (1e3, "", "In thousands")
    )
    note, sign = pick("", " (1)", "²"), pick("", "$")
    coupons, notionals = (
        [f"{it / divisor:g}{unit}" for it in bp],
        [f"{sign}{it / scale:,.2f}" for it in sizes],
    )

    def signed(cells, is_negative):
        return [f"({it})" if minus else it for it, minus in zip(cells, is_negative, strict=True)]

    columns = {
        pick("Name", "Reference Entity", "Reference Obligation"): [
            f"Firm {it}" for it in "ABCDEF"[:count]
        ],
        pick("Maturity", "Termination Date", "Expiration Date") + note: [END] * count,
        pick("Start Date", "Effective"): starts,
        pick("Counterparty", "Broker"): ["Bank X"] * count,
        pick("Unrealized Gain (Loss)", "Market Value"): ["(12)"] * count,
    }
    if way == "column":
        header, *words = pick(
            ("B/S", "S", "B"),
            ("Pay/Receive", "Receive", "Pay"),
            ("Long/Short Risk", "Long", "Short"),
        )
        columns[header + note] = [words[int(it)] for it in is_bought]
    if way == "coupon":
        columns["(Pay)/Receive Fixed Rate"] = signed(coupons, is_bought)
    else:
        columns[pick("Coupon", "Fixed Rate") + note] = coupons
    columns[f"Notional Amount{mark}{note}"] = signed(notionals, ~is_bought & (way == "notional"))
    headers = [*random.permutation([*columns])]
    rows = [[title or "Schedule of swaps"], headers]
    for at in range(count):
        if way == "headings" and (at == 0 or is_bought[at] != is_bought[at - 1]):
            rows.append(
                [
                    pick("Buy Protection", "Purchased")
                    if is_bought[at]
                    else pick("Protection sold", "Written")
                ]
            )
        rows.append([columns[it][at] for it in headers])
    text = "|".join(",".join(f'"{it}"' for it in row) for row in rows)
    return text, (bp / 1e4, sizes, np.where(is_bought, "buy", "sell"), starts)


@pytest.mark.parametrize("seed", range(150))
def test_generated_layouts(read, seed):
    text, (coupons, sizes, bought, starts) = random_file(np.random.default_rng(seed))
    trades = read(text)
    columns = trades.to_frame("dict")
    np.testing.assert_allclose(
        [columns["coupon"], columns["notional"]], [coupons, sizes], rtol=1e-14
    )
    assert (columns["side"], {*columns["maturity"]}) == ([*bought], {END})
    assert columns.get("effective_date", [""] * len(starts)) == starts
    [unread] = (it for it in trades.notes if it.startswith("did not read"))
    assert unread.count("'") == 4


def test_the_reference_cases(reference, run, monkeypatch):
    monkeypatch.chdir(folder := reference / "desk_files")
    for case in json.loads((folder / "cases.json").read_text()):
        is_xml = ".xml" in case["command"]
        result = run("", *shlex.split(case["command"]), "--format", "csv", code=2 * is_xml)
        for pattern in case["or_refused"] if is_xml else case.get("says", ()):
            assert re.search(pattern, result.stderr)
        if "same_as" in case and not is_xml:
            ours, clean = (
                pd.read_csv(io.StringIO(it.stdout)).drop(
                    columns=["trade", "currency"], errors="ignore"
                )
                for it in (result, run(case["same_as"], "--format", "csv"))
            )
            pd.testing.assert_frame_equal(ours, clean)


def test_the_columns_of_stratas_loader(read):
    columns = {
        "Strata Trade Type": "CDS",
        "Buy Sell": "Sell",
        "Legal Entity Id": "A",
        "Notional": "5",
        "Fixed Rate": "1.2",
        "Premium Direction": "Pay",
        "Payment On Default": "None",
        "Protection Start": "Beginning",
        "Start Date": "2024-03-20",
        "Start Date Convention": "NoAdjust",
        "End Date": END,
        "Frequency": "P6M",
        "Roll Convention": "Day20",
        "Stub Convention": "ShortFinal",
        "First Regular Start Date": "2024-06-20",
    }
    [row] = read(f"{','.join(columns)}|{','.join(columns.values())}").to_frame().itertuples()
    assert (row.side, row.coupon, row.accrual_on_default) == ("sell", 0.012, False)
    assert (row.frequency, row.stub, row.first_coupon.month) == ("6M", "short_back", 6)
