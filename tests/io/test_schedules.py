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
