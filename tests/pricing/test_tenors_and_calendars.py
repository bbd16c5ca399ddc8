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
    "tenor", [True, -5, 0.3, 20241220, float("nan"), "1.5M", "5 yards", "P", "inf"]
)
def test_what_is_no_tenor(tenor):
    with pytest.raises(cc.InputError, match="tenor"):
        cc.CDS(TODAY, tenor)


def test_nym_is_juneteenth_on_a_monday():
    def holidays(calendar):
        return cc.Quotes("5Y", 0.01, 0.02, calendar=calendar).calendar

    days = (dt.date(year, 6, 20) for year in range(2022, 2100))
    assert holidays("NYM") == [it for it in days if it.strftime("%A") == "Monday"]
    assert holidays("none") is None
