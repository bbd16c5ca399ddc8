"""Trades as funds' schedules and risk systems lay them out. Names and numbers are invented."""

import csv

import conic_cds as cc
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
END = "2029-06-20"


@pytest.fixture
def read(tmp_path):
    """A row for each argument, with bars between its cells."""

    def reader(*lines, function=cc.read_trades, **keywords):
        rows = [it.split("|") for it in lines]
        width = max(map(len, rows))
        with (path := tmp_path / "schedule.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(it + [""] * (width - len(it)) for it in rows)
        return function(path, **keywords)

    return reader


def positions(trades):
    """Each notional, negative for a seller, with its coupon in basis points."""
    frame = trades.to_frame()
    signed = frame.notional.where(frame.side == "buy", -frame.notional)
    return [*zip(signed, (1e4 * frame.coupon).round(9), strict=True)]


def beside(header, *cells):
    """A trade of 5 at 100 bp for each cell."""
    return [f"name|maturity|coupon|notional|{header}", *(f"A|{END}|1%|5|{it}" for it in cells)]


def refusal(read, *lines, **keywords):
    with pytest.raises(cc.InputError) as raised:
        read(*lines, **keywords)
    return raised.value


@pytest.mark.parametrize(
    ("cell", "notional", "currency"),
    [
        ("USD 1,200", 1200, "USD"),
        ("EUR1,200", 1200, "EUR"),
        ("EUR (1,200)", -1200, "EUR"),
        ("10mm GBP", 1e7, "GBP"),
        ("C$1,200", 1200, "CAD"),
        ("US$ 1,200", 1200, "USD"),
        ("€1200²", 1200, "EUR"),
        ("CHF 1,200 (b)(2)†", 1200, "CHF"),
    ],
)
def test_an_amount_may_hold_its_currency_and_footnote_marks(read, cell, notional, currency):
    trades = read("maturity|coupon|notional", f"{END}|1%|{cell}")
    assert (positions(trades), trades.to_frame().currency[0]) == ([(notional, 100)], currency)


def test_an_amounts_code_must_be_that_of_its_row_and_an_exposure_may_have_one(read):
    error = refusal(read, "maturity|coupon|notional|ccy", f"{END}|1%|USD 5|CAD")
    assert "not that of its currency, CAD" in str(error)
    exposure = read("date|EPE (000s)", f"{END}|EUR 5", function=cc.read_exposure)
    assert exposure.amounts[0] == 5000
    error = refusal(read, "date|EPE (USD)", f"{END}|EUR 5", function=cc.read_exposure)
    assert "not that of its currency, USD" in str(error)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Fixed Rate||Notional (000)|", "1.00|%|$|1,200", "0.25||EUR|500"),
        ("Fixed Rate|||Notional (000)", "1.00|%|$|1,200", "0.25||EUR|500"),
        ("Fixed Rate|Fixed Rate|Notional|Notional", "1.00|%|USD|1.2mm", "0.25|0.25|EUR|500k"),
        ("Fixed (Pay) Rate||Notional||", "(1.00|)%|$|1.2|MM", "(0.25|)|€|0.5|MM"),
    ],
)
def test_a_number_may_be_spread_over_several_cells(read, header, first, second):
    trades = read(f"name|maturity|{header}", f"A|{END}|{first}", f"B|{END}|{second}")
    assert positions(trades) == [(1.2e6, 100), (5e5, 25)]
    assert [*trades.to_frame().currency] == ["USD", "EUR"]


def test_a_unit_in_the_next_cell_counts_and_other_neighbours_stay_apart(read):
    assert positions(read("maturity|coupon||notional", f"{END}|5|bps|7")) == [(7, 5)]
    trades = read("maturity|coupon|notional||PV", f"{END}|1%|7|EUR|3")
    assert (positions(trades), trades.to_frame().currency[0]) == ([(7, 100)], "EUR")
    lines = ["maturity|coupon|notional|", f"{END}|1%|$|7", f"{END}|1%|2|3"]
    assert "'$' is not an amount" in str(refusal(read, *lines))


def test_a_scale_that_is_written_like_a_number_is_part_of_the_header(read):
    header = ["|Buy/Sell|Termination|Notional|Fixed Rate", "Issuer|Protection|Date|(000)|(%)"]
    assert positions(read(*header, f"A|Sell|{END}|7|0.08")) == [(-7000, 8)]
    assert positions(read("maturity|coupon|notional", "||($000)", f"{END}|1%|7")) == [(7000, 100)]


def test_a_heading_may_stand_in_every_column_that_it_spans(read):
    header, trade = beside("PV", "3")
    heading = "|".join(["Swaps on corporate issues - sell protection"] * 5)
    assert positions(read(header, heading, trade)) == [(-5, 100)]


@pytest.mark.parametrize(
    ("header", "cell", "position", "frequency"),
    [
        ("Periodic Premium Received (Paid)1 (%)", "(0.09)", (5, 9), None),
        ("Fixed Payment Received/(Paid)", "1%", (-5, 100), None),
        ("Rates Received (Paid)", "(1.000)%", (5, 100), None),
        ("Payments received by fund", "300 bp — Monthly", (-5, 300), "1M"),
        ("Contract Annual Fixed Rate**", "1.00% (pays quarterly)(1)", (5, 100), "3M"),
        ("Fixed Rate", "5.000%(S)", (5, 500), "6M"),
        ("Coupon", "1.00²", (5, 100), None),
    ],
)
def test_coupons_as_funds_write_them(read, header, cell, position, frequency):
    market = "Current Market Annual Fixed Rate"
    trades = read(f"maturity|notional|{header}|{market}", f"{END}|5|{cell}|1.45%")
    assert positions(trades) == [position]
    assert trades.to_frame("dict").get("frequency", [None]) == [frequency]


def test_a_payment_with_no_unit_may_be_money(read):
    error = refusal(read, "maturity|notional|Fixed Payment", f"{END}|50,000|125")
    assert "has no coupon" in str(error)
    assert "--column coupon=" in str(error)


def test_a_bonds_coupon_beside_the_fixed_rate_is_not_taken_for_it(read):
    lines = ["maturity|notional|Coupon|Fixed Rate", f"{END}|5|7.25%|1.00%"]
    assert "'Coupon' and 'Fixed Rate' differ" in str(refusal(read, *lines))
    assert positions(read(*lines, columns={"coupon": "Fixed Rate"})) == [(5, 100)]
    assert positions(read(lines[0], f"{END}|5|100|1.00%")) == [(5, 100)]


def test_a_small_bare_coupon_under_a_percent_sign_is_not_taken_for_a_fraction(read):
    lines = ["maturity|notional|coupon", f"{END}|5|1.00%", f"{END}|5|0.09"]
    assert "leaves its unit open" in str(refusal(read, *lines))
    assert positions(read(*lines, unit="percent")) == [(5, 100), (5, 9)]


@pytest.mark.parametrize(
    ("header", "bought", "sold"),
    [
        ("Trade Type", "CDS Buy", "CDS Sell"),
        ("Swap Type", "Credit protection bought", "Credit protection sold"),
        ("Fixed Leg", "P", "R"),
        ("Txn", "BOT", "SLD"),
        ("Dir", "BYER", "SLLR"),
        ("Richtung", "Kauf", "Verkauf"),
        ("Sens", "Achat", "Vente"),
        ("Role", "Protection buyer", "Protection provider"),
    ],
)
def test_sides_are_found_under_any_header(read, header, bought, sold):
    assert positions(read(*beside(header, bought, sold))) == [(5, 100), (-5, 100)]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Position", "1 -1"),
        ("Quantity", "1 -1"),
        ("Position", "L S"),
        ("IsLong", "1 0"),
        ("Way", "BP SP"),
        ("Way", "S S"),
    ],
)
def test_codes_that_may_be_sides_stop_the_run(read, header, cells):
    lines = beside(header, *cells.split())
    assert repr(header) in str(refusal(read, *lines))
    assert len(read(*lines, ignore=header)) == 2


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Rating", "B"),
        ("Debt Type", "S"),
        ("Data Provider", "Vendor"),
        ("Accrued Coupon Receivable", "12"),
    ],
)
def test_other_columns_are_no_sides(read, header, cell):
    lines = [*beside(header, cell), f"A|{END}|1%|-7|{cell}"]
    assert positions(read("Prices provided by the desk", *lines)) == [(5, 100), (-7, 100)]


def test_other_words_for_selling(read):
    assert positions(read("maturity|Fixed Rate Earned|notional", f"{END}|1%|5")) == [(-5, 100)]
    assert positions(read("Credit protection provided", *beside("PV", "3"))) == [(-5, 100)]
    lines = ["maturity|Fixed Rate Paid to the Fund|notional", f"{END}|1%|5"]
    assert refusal(read, *lines).option == "side"


def test_a_side_among_the_names_counts(read):
    header = "name|maturity|coupon|notional"
    assert positions(read(header, f"Sell protection: A|{END}|1%|5")) == [(-5, 100)]
    assert positions(read(header, f"Home Protection Inc|{END}|1%|5")) == [(5, 100)]


def test_a_sections_side_does_not_pass_to_the_next_section(read):
    header, trade = beside("PV", "3")
    lines = [header, "Credit default swaps - sell protection", trade]
    error = refusal(read, *lines, "Credit default swaps on indices", trade)
    assert (error.option, "row 4" in str(error)) == ("side", True)
    trades = read(*lines, "Credit default swaps (continued)", trade)
    assert positions(trades) == [(-5, 100)] * 2


@pytest.mark.parametrize(
    "second",
    [
        "name|maturity|Fixed Rate|PV|Notional (000)",
        "name|maturity|Fixed Rate|Notional|PV",
        "Floating Rate Index|maturity|Fixed Rate|Notional (000)|PV",
    ],
)
def test_a_header_that_differs_from_the_first_starts_another_table(read, second):
    header, trade = "name|maturity|Fixed Rate|Notional (000)|PV", f"A|{END}|1%|5|3"
    error = refusal(read, header, trade, second, trade)
    assert "row 3 starts another table" in str(error)
    assert positions(read(header, trade, second, trade, cell_range="A1:E2")) == [(5000, 100)]
    again = header.replace("(000)", "(000)(2)")
    assert positions(read(header, trade, again, trade)) == [(5000, 100)] * 2


def test_a_row_with_no_terms_is_a_total_if_it_adds_up(read):
    header = "name|maturity|coupon|notional"
    lines = [header, f"A|{END}|1%|$5", f"B|{END}|1%|7", "Total Bank X|||12", f"C|{END}|1%|4"]
    trades = read(*lines, "|||4", "Net|||$16")
    assert positions(trades) == [(5, 100), (7, 100), (4, 100)]
    assert "skipped totals: rows 4, 6, 7" in trades.notes
    assert "ignore='row 6'" in str(refusal(read, *lines, "|||9"))
    assert len(read(*lines, "|||9", ignore="row 6")) == 3


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Amount|Notional Amount", "33|5"),
        ("Size|Notional (local)", "33|5"),
        ("Principal Amount|Notional Amount", "33|5"),
        ("Principal Amount", "5"),
        ("Notional Leg 1|Notional Leg 2", "5|"),
    ],
)
def test_the_notional_is_not_another_amount(read, header, cells):
    assert positions(read(f"maturity|coupon|{header}", f"{END}|1%|{cells}")) == [(5, 100)]


@pytest.mark.parametrize(
    ("header", "cell", "role", "value"),
    [
        ("Day Cnt", "30/360", "day_count", "30/360"),
        ("Pay AI", "False", "accrual_on_default", False),
        ("1st Accr Start", "2025-03-20", "effective_date", "2025-03-20"),
        ("Begin Date", "2025-03-20", "effective_date", "2025-03-20"),
        ("Periodicity", "Monthly", "frequency", "1M"),
    ],
)
def test_terms_under_the_short_headers_of_screens(read, header, cell, role, value):
    assert read(*beside(header, cell)).to_frame("dict")[role][0] == value


@pytest.mark.parametrize(
    ("header", "usual", "other", "role"),
    [
        ("Basis", "ACT/360", "30/360", "day_count"),
        ("Payments", "Quarterly", "Semi-Annual", "frequency"),
        ("State", "Live", "Terminated", "status"),
        ("Action", "New", "Cancel", "status"),
        ("Group", "CDS", "IRS", "product"),
    ],
)
def test_a_cell_gives_a_term_away_under_any_header(read, header, usual, other, role):
    assert len(read(*beside(header, usual))) == 1
    lines = beside(header, usual, other)
    assert f"--column {role}={header}" in str(refusal(read, *lines))
    trades = read(*lines, columns={role: header})
    assert trades.other_products or trades.to_frame()[role].nunique(dropna=False) == 2
    assert len(read(*lines, ignore=header)) == 2


def test_a_start_that_is_given_as_a_period_stops_the_run(read):
    assert "a later start" in str(refusal(read, *beside("Period To Start", "P1Y")))


def test_a_bonds_maturity_beside_the_termination_date_is_not_taken_for_it(read):
    lines = ["Maturity|Termination Date|coupon|notional", f"2034-05-15|{END}|1%|5"]
    assert "each may be the maturity" in str(refusal(read, *lines))
    assert read(*lines, columns={"maturity": "Termination Date"}).to_frame().maturity[0] == END


def test_an_instrument_may_be_a_key_or_a_name(read):
    trades = read("Instrument|Buy/Sell|Notional", f"ACME.SNRFOR.USD.XR14.500.{END}|S|5")
    assert (positions(trades), trades.to_frame().name[0]) == ([(-5, 500)], "ACME")
    lines = ["Instrument|maturity|coupon|notional", f"CDX.NA.IG.42|{END}|1%|5", f"ACME|{END}|1%|5"]
    assert "'ACME' may be no CDS" in str(refusal(read, *lines))
    assert len(read(*lines, columns={"name": "Instrument"})) == 2


def test_tranches_in_a_column_of_indices_are_left_out(read):
    rows = [f"IDX-9 10-Year Index{it}|{END}|1%|5" for it in ("", " 30-100%")]
    trades = read("Index/Tranches|maturity|coupon|notional", *rows)
    assert [*trades.to_frame().name] == ["IDX-9 10-Year Index"]
    assert trades.other_products == {"tranche": 1}


@pytest.mark.parametrize("header", ["Legal Entity Id Scheme|Legal Entity Id", "|Referenced Index"])
def test_other_headers_of_names(read, header):
    trades = read(f"maturity|coupon|notional|{header}", f"{END}|1%|5|Tickers|A")
    assert trades.to_frame().name[0] == "A"


def test_the_cleared_figures_of_a_trade_that_is_over_stop_no_other(read):
    lines = ["maturity|coupon|notional|factor|status", f"{END}|100|5|97|Live", f"{END}|||0|{{}}"]
    trades = read(*(it.format("Cancelled") for it in lines))
    assert positions(trades) == [(5, 100), (0, 0)]
    assert trades.to_frame().factor[0] == 0.97
    assert "row 3 has no coupon" in str(refusal(read, *(it.format("Live") for it in lines)))


def test_sides_beyond_many_columns_of_text_are_not_missed(read):
    header = "|".join(f"Field {it}" for it in range(40))
    lines = beside(f"{header}|Way", "x|" * 40 + "Buy", "x|" * 40 + "Sell")
    assert "'Way' may give the side" in str(refusal(read, *lines))
    assert positions(read(*lines, columns={"side": "Way"})) == [(5, 100), (-5, 100)]


@pytest.mark.parametrize(
    ("title", "sign"), [("Written credit derivatives", -1), ("Purchased credit contracts", 1)]
)
def test_a_credit_derivative_that_is_bought_is_protection(read, title, sign):
    assert positions(read(title, *beside("PV", "3"))) == [(5 * sign, 100)]
    assert positions(read(*beside("Credit Derivative Buy/Sell", "Sell"))) == [(-5, 100)]


def test_credit_that_is_sold_may_be_either(read):
    lines = beside("Buy/Sell Credit", "Sell")
    assert "side_of" in str(refusal(read, *lines))
    assert positions(read(*lines, side_of="risk")) == [(5, 100)]
    assert positions(read(*lines, side_of="protection")) == [(-5, 100)]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Protection Leg", "Receive"),
        ("Default Leg", "Pay"),
        ("Pay/Receive Underlying", "Receive"),
        ("Bond Side", "Sell"),
    ],
)
def test_the_side_of_another_leg_or_position_is_not_the_trades(read, header, cell):
    assert repr(header) in str(refusal(read, *beside(header, cell)))


def test_a_legs_notional_and_advice_give_no_side(read):
    assert refusal(read, "maturity|coupon|Receive Leg Notional", f"{END}|1%|5").option == "side"
    assert positions(read(*beside("Analyst Recommendation", "Sell"))) == [(5, 100)]


def test_words_that_ran_together_when_a_line_break_was_lost(read):
    header = "maturity|FIXED RATERECEIVED|NOTIONALAMOUNT(inthousands)"
    assert positions(read(header, f"{END}|1%|5")) == [(-5000, 100)]
    assert positions(read("CDS - PROTECTIONSOLD", *beside("PV", "3"))) == [(-5, 100)]


@pytest.mark.parametrize(
    ("header", "cell"), [("in Basis Points Per Annum", "5"), ("(percent p.a.)", "0.05")]
)
def test_a_unit_anywhere_in_the_coupons_header(read, header, cell):
    assert positions(read(f"maturity|notional|Fixed Rate {header}", f"{END}|5|{cell}")) == [(5, 5)]


def test_a_footnote_or_the_coupons_header_may_change_the_coupons(read):
    lines = [*beside("PV", "3"), "(a) Payments are made monthly."]
    assert "ignore='row 3'" in str(refusal(read, *lines))
    assert len(read(*lines, ignore="row 3")) == 1
    assert len(read("maturity|coupon|notional", f"{END}|1%(Q)|5", lines[-1])) == 1
    error = refusal(read, "maturity|Coupon (30/360)|notional", f"{END}|1%|5")
    assert "its day_count in a column" in str(error)


def test_a_section_of_currency_contracts_is_left_out(read):
    header, trade = beside("PV", "3")
    trades = read(header, trade, "Forward Currency Contracts", trade)
    assert (len(trades), trades.other_products) == (1, {"Forward Currency Contracts": 1})


def test_a_footnotes_number_does_not_join_an_amount(read):
    assert "is not an amount" in str(refusal(read, "maturity|coupon|notional", f"{END}|1%|1200 3"))
    assert positions(read("maturity|coupon|notional", f"{END}|1%|1 200 (3)")) == [(1200, 100)]


def test_an_option_settles_bought_notionals_that_are_all_in_brackets(read):
    lines = ["Buy protection", "maturity|coupon|notional", f"{END}|1%|(5)"]
    assert refusal(read, *lines).option == "side"
    assert positions(read(*lines, side="buy")) == [(5, 100)]


def test_a_large_coupon_that_was_taken_for_a_fraction_warns(read):
    lines = ["maturity|coupon|notional", f"{END}|0.09|5"]
    with pytest.warns(UserWarning, match="coupons above 5%.*unit='percent'"):
        assert positions(read(*lines)) == [(5, 900)]
    assert not any("above 5%" in it for it in read(*lines, unit="fraction").notes)


def test_columns_of_what_a_fund_pays_and_receives_speak_of_sides(read):
    lines = ["maturity|notional|Fund Pays|Fund Receives", f"{END}|5|Default|1%"]
    assert "'Fund Pays'" in str(refusal(read, *lines, coupon=0.01))


def test_a_ticker_after_a_number_is_no_unit(read):
    columns = {"tenor": "A", "mid": "B", "name": "C"}
    keywords = {"function": cc.read_quotes, "kind": "spread", "unit": "bp", "columns": columns}
    assert [name for name, _ in read("5Y|58|BP", "5Y|70|ACME", **keywords)] == ["BP", "ACME"]


def test_words_under_subordination_are_no_tranche(read):
    assert len(read(*beside("Subordination", "Senior", "Subordinated"))) == 2
    assert "a tranche" in str(refusal(read, *beside("Subordination", "3%")))


def test_a_counterparty_may_be_spelled_in_two_cases(read):
    lines = ["date|counterparty|EPE", "2025-06-20|Acme|5", f"{END}|ACME|7"]
    assert read(*lines, function=cc.read_exposure).counterparty == "Acme"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("coupon,tenor,notional\n1.00 2,5Y,5", "'1.00 2' may end in a footnote's number"),
        ("Coupon,Deal Spread,tenor,notional\n7.25%,1%,5Y,5", "'Coupon' and 'Deal Spread' differ"),
        ("The Fund is the guarantor\ncoupon,tenor,notional\n1%,5Y,5", "guarantor.*side="),
        ("coupon,tenor,notional,Denom\n1%,5Y,5,Millions", "'Denom' holds 'Millions'.*scale="),
    ],
)
def test_what_may_change_a_figure_stops_the_run(tmp_path, text, message):
    (tmp_path / "trades.csv").write_text(text)
    with pytest.raises(cc.InputError, match=message):
        cc.read_trades(tmp_path / "trades.csv")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("text", "coupons"),
    [
        ("Coupon,Deal Spread,tenor,notional\n1%,87.5,5Y,5", [0.01]),
        ("Strata Trade Type,Fixed Rate,tenor,notional\nCds,0.05,5Y,5", [0.0005]),
        ("name,coupon,tenor,notional\nA,1%,5Y,5\nCorporate Bonds\nB,3%,5Y,5", [0.01]),
    ],
)
def test_which_coupons_count(tmp_path, text, coupons):
    (tmp_path / "trades.csv").write_text(text)
    assert [*cc.read_trades(tmp_path / "trades.csv").to_frame().coupon] == coupons


def test_a_footnotes_mark_is_no_digit_of_a_quote(read_spreads):
    with pytest.raises(cc.InputError, match="'58²' may end in a footnote's number"):
        read_spreads("tenor,mid\n5Y,58²")
