"""`Fits` made of single fits serves as one that was calibrated whole."""

import datetime as dt
import pickle

import conic_cds as cc
import pandas as pd
import pytest
from cases import paper_fit

TODAY = dt.date(2020, 2, 13)
GIVEN = {"ACME": paper_fit(), "BOLT": paper_fit(distortion="wang", shape="linear")}


def test_it_holds_fits_of_different_options(tmp_path):
    fits = cc.Fits(GIVEN)
    assert dict(fits) == {(name, TODAY): fit for name, fit in GIVEN.items()}
    assert fits["bolt"] == fits.find("BOLT", TODAY) == GIVEN["BOLT"]
    assert cc.Fits(dict(fits)) == pickle.loads(pickle.dumps(fits)) == fits
    fits.save(tmp_path / "fits.json")
    assert cc.load_all(tmp_path / "fits.json") == fits
    assert cc.load_all(tmp_path / "fits.json", lazy=True) == fits


@pytest.mark.parametrize("backend", ["dict", "pandas", "polars"])
def test_its_table_has_each_fit(backend):
    table = cc.Fits(GIVEN).to_frame(backend)
    assert [*table["name"]] == ["ACME"] * 8 + ["BOLT"] * 8
    assert [*table["gamma"]] == [*GIVEN["ACME"].gammas, *GIVEN["BOLT"].gammas]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, r"fits is \{\}; give a dictionary"),
        ([paper_fit()], r"fits is \[Fit on"),
        ({"ACME": 0.01}, "fits holds 0.01; give a dictionary"),
        ({("ACME", dt.date(2020, 2, 14)): paper_fit()}, "ACME 2020-02-14 is of 2020-02-13"),
    ],
)
def test_what_is_no_dictionary_of_fits(given, message):
    with pytest.raises(cc.InputError, match=message):
        cc.Fits(given)


@pytest.mark.parametrize(("name", "kind"), [(None, "ambiguous"), ("CRAG", "missing")])
def test_find_wants_one_match(name, kind):
    with pytest.raises(cc.InputError, match="pick one, such as 'ACME' 2020-02-13") as caught:
        cc.Fits(GIVEN).find(name)
    assert (caught.value.kind, caught.value.option) == (kind, "name")


def test_a_tenor_has_one_column_however_it_is_spelled():
    def fit(tenor):
        quotes = cc.Quotes([tenor, "5Y"], [0.004, 0.009], [0.005, 0.01], kind="spread")
        return cc.calibrate(quotes, cc.DiscountCurve.flat(TODAY, 0.02))

    trades = pd.DataFrame({"name": ["A", "B"], "tenor": "1Y", "coupon": 0.01, "notional": 1e6})
    table = cc.risk_table(trades, {"A": fit("12M"), "B": fit("1Y")}, by="name")
    assert [it for it in table if it.startswith("hedge_")] == ["hedge_cost", "hedge_1Y", "hedge_5Y"]
    assert table["hedge_1Y"].tolist() == pytest.approx([-1e6, -1e6])
