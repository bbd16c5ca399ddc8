"""The ways to write a tenor, and the named calendars."""

import datetime as dt

import conic_cds as cc
import numpy as np
import pytest

TODAY = dt.date(2020, 2, 13)


@pytest.mark.parametrize(
    "tenors",
    [
        [0.5, 1, 5],
        np.array([0.5, 1, 5]),
        ["0.5", "1", "5.0"],
        ["6 months", "1 Yr", "5years"],
        ["P6M", "P1Y", "p5y"],
    ],
)
def test_tenors_in_years_words_or_iso_8601(tenors):
    assert cc.Quotes(tenors, [0.01] * 3, [0.02] * 3).tenors == ["6M", "1Y", "5Y"]
    assert cc.CDS(TODAY, tenors[2]).maturity == dt.date(2024, 12, 20)


@pytest.mark.parametrize(
    "tenor", [True, -5, 0.3, 20241220, float("nan"), "1.5M", "5 yards", "P", "inf", "6M1Y"]
)
def test_what_is_no_tenor(tenor):
    with pytest.raises(cc.InputError, match="tenor"):
        cc.CDS(TODAY, tenor)


@pytest.mark.parametrize("tenor", ["18M", "1Y6M", "1y 6 months", "1,5 Yr", "1.5", "18-mo", "P1Y6M"])
def test_a_file_and_a_call_read_a_tenor_alike(read_spreads, tenor):
    from_file = read_spreads(f'tenor,mid\n"{tenor}",100')[""]
    assert from_file.tenors == cc.Quotes([tenor], mid=[0.01]).tenors == ["18M"]


def test_a_number_is_a_tenor_of_a_par_rate():
    def curve(deposit, swap, frequency):
        rates = {"deposits": {deposit: 0.01}, "swaps": {swap: 0.02}}
        return cc.DiscountCurve.from_isda_rates(TODAY, "EUR", swap_frequency=frequency, **rates)

    assert curve(0.25, np.int64(5), 0.5) == curve("3M", "5Y", "6M") != curve("3M", "5Y", "1Y")
    with pytest.raises(cc.InputError, match="a key of swaps is -5; give a tenor"):
        curve(0.25, -5, 0.5)


def test_nym_is_juneteenth_on_a_monday():
    def holidays(calendar):
        return cc.Quotes("5Y", 0.01, 0.02, calendar=calendar).calendar

    days = (dt.date(year, 6, 20) for year in range(2022, 2100))
    assert holidays("NYM") == [it for it in days if it.strftime("%A") == "Monday"]
    assert holidays("none") is None
