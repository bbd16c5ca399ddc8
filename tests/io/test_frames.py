"""Data frames, notebooks and plots."""

import datetime as dt
import sys

import conic_cds as cc
import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from cases import PAPER, paper_discount, paper_fit, paper_quotes

COLUMNS = {
    "name": ["good"] * 8 + ["bad"] * 2,
    "tenor": [*PAPER["tenors"][::-1], "1Y", "5Y"],
    "bid": [*PAPER["bid"][::-1], 0.01, -0.04],
    "ask": [*PAPER["ask"][::-1], 0.02, -0.03],
}


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_table_comes_back_as_the_same_kind(make):
    result = cc.calibrate_table(make(COLUMNS), paper_discount())
    assert type(result) is type(make(COLUMNS))
    frame, fit, mid = (
        nw.from_native(result),
        paper_fit(),
        cc.bootstrap(paper_quotes(), paper_discount()),
    )
    assert frame["tenor"].to_list() == [*PAPER["tenors"], "1Y", "5Y"]
    assert frame["status"].to_list() == ["ok"] * 9 + ["failed"]
    assert frame["maturity"].cast(nw.Datetime).to_list()[0] == dt.datetime(2020, 6, 20)
    expected = {
        "hazard_rate": fit.hazard_rates,
        "gamma": fit.gammas,
        "fair": fit.fair,
        "survival": fit.curve.survival(fit.maturities),
        "mid_default_probability": mid.default_probability(fit.maturities),
    }
    for name, values in expected.items():
        assert np.array_equal(frame[name].to_numpy()[:8], values)
    assert np.isnan(frame["hazard_rate"].to_numpy()[-1])


def test_each_name_gets_the_curve_of_its_date_and_currency():
    days = pd.to_datetime(["2020-02-14", "2020-02-13", "2020-02-13", "2020-02-17"])
    frame = pd.DataFrame(
        {"date": days, "ccy": ["USD", "USD", "EUR", "USD"], "5Y": 0.01},
        pd.Index(list("AABC"), name="name"),
    )
    keys = [("2020-02-13", 0.01, "USD"), ("2020-02-14", 0.05, "USD"), ("2020-02-13", -0.01, "EUR")]
    curves = [cc.DiscountCurve.flat(day, rate, currency=code) for day, rate, code in keys]
    result = cc.calibrate_table(frame, curves, kind="upfront")
    assert result["hazard_rate"][:3].tolist() == [
        cc.bootstrap(cc.Quotes(["5Y"], mid=[0.01]), it).hazard_rates[0] for it in curves
    ]
    assert "no discount curve for USD 2020-02-17" in result["message"][3]
    with pytest.raises(cc.InputError, match="no discount curve"):
        cc.calibrate_table(frame, cc.DiscountCurve.flat("2021-01-04", 0.0), kind="upfront")


def test_a_fit_as_a_frame_a_table_and_html():
    fit = paper_fit()
    for backend, kind in (
        ("pandas", pd.DataFrame),
        ("polars", pl.DataFrame),
        ("pyarrow", pa.Table),
    ):
        assert isinstance(frame := fit.to_frame(backend), kind)
        assert np.array_equal(frame["gamma"], fit.gammas)
    assert "0.083695" in str(fit).splitlines()[2]
    assert fit._repr_html_().count("<tr>") == 9
    schedule = cc.CDS("2020-02-13", "1Y", notional=1e7).schedule
    assert pd.DataFrame(schedule)["days"].tolist() == [91, 94, 91, 91]
    assert "25,277.78" in str(schedule)


def test_a_functions_name_stays_text_in_html():
    def psi(u, gamma):
        return u ** (1 / (1 + gamma))

    psi.__name__ = "<b>"
    assert "&lt;b&gt;" in paper_fit(distortion=psi)._repr_html_()


def test_the_plot_shows_each_distortion_beside_the_mid():
    quotes, hazard, _, gamma = paper_fit().plot(distortions=["wang", "minmaxvar"]).axes
    assert [line.get_label() for line in hazard.lines] == ["minmaxvar", "wang", "mid bootstrap"]
    assert gamma.lines[1].get_ydata() == pytest.approx(PAPER["expected"]["wang"]["gammas"])
    assert quotes.lines[0].get_ydata() == pytest.approx(100 * np.array(PAPER["ask"]))


def test_a_notebook_can_show_the_plot_without_pyplot():
    assert paper_fit().plot()._repr_png_().startswith(b"\x89PNG")


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        paper_fit().plot()


def test_pandas_labels_are_read():
    frame = pd.DataFrame({"5Y": [0.01, 0.02], "1Y": [0.001, 0.002]}, ["A", "B"])
    assert cc.calibrate_table(frame, paper_discount(), kind="spread")["name"].tolist() == list(
        "AABB"
    )
    with pytest.raises(cc.InputError, match="no discount curve for 2021-01-04"):
        cc.calibrate_table(
            frame[:1].set_axis(pd.to_datetime(["2021-01-04"])), paper_discount(), kind="spread"
        )
    with pytest.raises(cc.InputError, match="reorder"):
        cc.Calibrator(["1Y", "5Y"], paper_discount()).calibrate_many(frame, frame)


@pytest.mark.filterwarnings("ignore:skipped")
@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_typed_columns_read_as_their_text_does(make):
    days = [dt.date(2020, 2, 14), dt.date(2020, 2, 13), dt.date(2020, 2, 13), None]
    text = {"date": [it and str(it) for it in days], "tenor": ["5Y", "5Y", "1Y", None]}
    text["mid"] = ["0.015625", "0.03125", "0.015625", None]
    expected = nw.from_native(cc.calibrate_table(make(text), 0.01, kind="spread")).to_dict(
        as_series=False
    )
    evenings = [it and dt.datetime.combine(it, dt.time(23, 30)) for it in days]
    for dates, kind in [(days, nw.Float64), (evenings, nw.Float32)]:
        typed = nw.from_native(make(text | {"date": dates, "mid": [1 / 64, 1 / 32, 1 / 64, None]}))
        typed = typed.with_columns(nw.col("mid").cast(kind)).to_native()
        result = cc.calibrate_table(typed, 0.01, kind="spread")
        assert nw.from_native(result).to_dict(as_series=False) == expected


@pytest.mark.filterwarnings("ignore:skipped")
@pytest.mark.parametrize("dtype", ["string[pyarrow]", "string[python]", "category"])
def test_every_kind_of_pandas_text_reads_alike(dtype):
    text = {"name": ["name", " B", "B", None, "name"], "tenor": ["5Y", "1Y", "5Y ", None, "1Y"]}
    frame = pd.DataFrame(text, dtype=object).assign(mid=[0.02, 0.01, 0.02, None, 0.01])
    typed = frame.astype(dict.fromkeys(text, dtype))
    result = cc.calibrate_table(typed, paper_discount(), kind="spread")
    assert result["name"].tolist() == ["name", "name", "B", "B"]
    assert result["tenor"].tolist() == ["1Y", "5Y"] * 2
    assert result.equals(cc.calibrate_table(frame, paper_discount(), kind="spread"))
    assert result["name"].dtype == pd.Series(["text"]).dtype
