"""Fit sets, and that every view of one agrees."""

import datetime as dt
import inspect
import json
import pickle

import conic_cds as cc
import numpy as np
import pandas as pd
import pytest
import slow_reference
from cases import DATA, PAPER, paper_discount, paper_fit, paper_quotes, quotes_from

TODAY, NEXT = dt.date(2020, 2, 13), dt.date(2020, 2, 14)
DISCOUNTS = [cc.DiscountCurve.flat(day, 0.01) for day in (TODAY, NEXT)]
HISTORY = pd.DataFrame(
    [
        ["A", TODAY, "SNRFOR", "EUR", "58/62bp", "80/90bp"],
        ["A", NEXT, "SNRFOR", "EUR", "59/63bp", "81/91bp"],
        ["A", TODAY, "SUBLT2", "EUR", "90/99bp", "150/160bp"],
        ["B", TODAY, "SNRFOR", "USD", "20/25bp", "40/44bp"],
        ["C", TODAY, "SNRFOR", "USD", "900/910bp", "50/55bp"],
    ],
    columns=["name", "date", "tier", "ccy", "1Y", "5Y"],
)


@pytest.fixture
def fits():
    with pytest.warns(UserWarning, match="names no currency"):
        return cc.calibrate_all(HISTORY, DISCOUNTS, kind="spread")


def long_frame(quotes):
    return pd.DataFrame({"tenor": quotes.tenors, "bid": quotes.bid, "ask": quotes.ask})


def test_each_fit_is_that_of_calibrate(fits):
    quotes = cc.Quotes(["1Y", "5Y"], [0.0059, 0.0081], [0.0063, 0.0091], kind="spread")
    assert fits["A SNRFOR EUR", NEXT] == cc.calibrate(quotes, DISCOUNTS[1])
    alone = cc.calibrate_all(long_frame(paper_quotes())[::-1], paper_discount(), distortion="wang")
    assert dict(alone) == {("", TODAY): paper_fit(distortion="wang")}


def test_a_curve_that_failed_is_no_key_and_raises_its_error(fits):
    assert [*fits] == [
        ("A SNRFOR EUR", TODAY),
        ("A SNRFOR EUR", NEXT),
        ("A SUBLT2 EUR", TODAY),
        ("B", TODAY),
    ]
    assert (len(fits), "C" in fits, fits.get("C"), "1 that failed" in repr(fits)) == (
        4,
        False,
        None,
        True,
    )
    assert fits.failures["C", TODAY].tenor == "5Y"
    with pytest.raises(cc.CalibrationError, match="5Y"):
        fits["C", TODAY]


def test_a_name_is_found_by_its_qualifiers_whatever_else_there_is(fits, tmp_path):
    fits.save(tmp_path / "fits.json")
    HISTORY.to_csv(tmp_path / "quotes.csv", index=False)
    table = cc.read_quotes(tmp_path / "quotes.csv", kind="spread", recovery=0.4)
    for name, day, bid in [
        ("B", None, 0.002),
        ("b usd", "2020-02-13", 0.002),
        ("B SNRFOR USD", TODAY, 0.002),
        ("B USD SNRFOR", np.datetime64(TODAY), 0.002),
        ("A SUBLT2", None, 0.009),
        ("A SNRFOR", TODAY, 0.0058),
        ("a snrfor eur", NEXT, 0.0059),
    ]:
        loaded = cc.load(tmp_path / "fits.json", name=name, date=day)
        assert fits[name, day] == loaded and loaded.quotes == table[name, day]
        assert loaded.quotes.bid[0] == bid
    for key in ("B EUR", ("B", NEXT), ("B", "soon"), "D", 1, ("A", TODAY), ("A", NEXT), "A SNRFOR"):
        assert key not in fits and key not in table
        with pytest.raises(KeyError):
            fits[key]


def test_the_frame_is_that_of_calibrate_table(fits):
    with pytest.warns(UserWarning, match="names no currency") as caught:
        pd.testing.assert_frame_equal(
            fits.to_frame(), cc.calibrate_table(HISTORY, DISCOUNTS, kind="spread")
        )
    assert caught[0].filename == __file__
    assert (
        inspect.signature(cc.calibrate_table).parameters
        == inspect.signature(cc.calibrate_all).parameters
    )


def test_files_and_pickles_give_the_same_fits_back(fits, tmp_path):
    fits.save(tmp_path / "fits.json")
    loaded, unpickled = cc.load_all(tmp_path / "fits.json"), pickle.loads(pickle.dumps(fits))
    assert loaded == fits == unpickled == pickle.loads(pickle.dumps(loaded))
    pd.testing.assert_frame_equal(loaded.to_frame(), fits.to_frame()[:8])
    pd.testing.assert_frame_equal(unpickled.to_frame(), fits.to_frame())
    assert unpickled.failures["C", TODAY].reason == "needs a negative hazard rate"
    assert dict(cc.load_all(DATA / "fit_v1.json")) == {("", TODAY): cc.load(DATA / "fit_v1.json")}


def test_nothing_fitted_saves_nothing(tmp_path):
    fits = cc.calibrate_all(
        pd.DataFrame({"tenor": ["5Y"], "mid": [0.9]}), paper_discount(), kind="upfront"
    )
    with pytest.raises(cc.InputError, match="no curve was fitted"):
        fits.save(tmp_path / "fits.json")
    assert not [*tmp_path.iterdir()]


def test_a_plot_is_of_one_curve(fits):
    assert fits.plot("B").axes[3].lines[0].get_ydata() == pytest.approx(fits["B"].gammas)
    assert fits.plot(next(iter(fits))).get_suptitle() == "A SNRFOR EUR 2020-02-13"
    with pytest.raises(cc.InputError, match="curves match; pick one name"):
        fits.plot(date=TODAY)


@pytest.mark.parametrize("kind", ["par_spread", "upfront"])
def test_several_dates_are_drawn_through_time(kind):
    days, bids = [TODAY + dt.timedelta(it) for it in (4, 0, 1)], np.array([0.03, 0.01, 0.02])
    frame = pd.DataFrame({"date": days, "5Y bid": bids, "5Y ask": bids + 0.001})
    fits = cc.calibrate_all(frame, 0.02, kind=kind, name="$A$")
    in_time = [fits["$A$", day] for day in sorted(days)]
    spreads, probabilities, gammas = (it.lines[0].get_ydata() for it in fits.plot().axes)
    prices = [cc.price(cc.CDS(it.discount.date, "5Y"), it.curve, it.discount) for it in in_time]
    assert spreads == pytest.approx([10_000 * it.par_spread for it in prices])
    assert probabilities == pytest.approx(
        [100 * it.curve.default_probability("2024-12-20") for it in in_time]
    )
    assert gammas == pytest.approx([it.gammas[0] for it in in_time])
    assert fits.plot("$A$", date=TODAY).get_suptitle() == "$A$ 2020-02-13"


def test_no_view_calibrates_again():
    calls = []

    def psi(u, gamma):
        calls.append(gamma)
        return slow_reference.PSI["maxvar"](u, gamma)

    fits = cc.calibrate_all(long_frame(paper_quotes()), paper_discount(), distortion=psi)
    calibrator = cc.Calibrator(PAPER["tenors"], paper_discount(), distortion=psi)
    batch = calibrator.calibrate_many([PAPER["bid"]], [PAPER["ask"]])
    calls.clear()
    assert np.array_equal(fits[""].gammas, batch[0].gammas)
    assert np.array_equal(fits.to_frame()["survival"], batch.survival[0])
    fits.plot()
    assert not calls


def test_a_floor_does_not_hide_a_later_doubt(run):
    tenors, discount = ["1Y", "2Y", "7Y", "10Y"], cc.DiscountCurve.flat(TODAY, 0.02)
    curve = cc.CreditCurve(TODAY, tenors, [0.1, 0.0, 8.0, 0.5])
    mids = quotes_from(curve, discount, [0] * 4, 0.01).mid - [0, 0.01, 0, 0]
    batch = cc.Calibrator(tenors, discount, on_failure="floor").calibrate_many([mids], [mids])
    assert batch.status == ("undetermined",)
    text = pd.DataFrame({"tenor": tenors, "mid": mids}).to_csv(index=False)
    line = (
        "calibrate - --date 2020-02-13 --rate 2% --kind upfront --unit fraction --on-failure floor"
    )
    for message in (batch.messages[0], run(line, stdin=text).stderr):
        assert "2Y: needs a negative" in message and "10Y: the quotes do not determine" in message


@pytest.mark.parametrize("width", [0, 0.001])
@pytest.mark.parametrize(
    ("second", "status"), [((0.03, 0.02), "invalid"), ((-0.02, -0.02), "floored")]
)
def test_the_mids_have_no_curve_from_a_crossed_quote_or_a_floor_on(second, status, width):
    bid, ask = np.array([(0.01, 0.01), second, (0.05, 0.05)]).T
    frame = pd.DataFrame({"tenor": ["1Y", "3Y", "5Y"], "bid": bid, "ask": ask + width})
    rows = cc.calibrate_table(frame, paper_discount(), kind="upfront", on_failure="floor")
    first = cc.bootstrap(cc.Quotes(["1Y"], mid=[0.01 + width / 2]), paper_discount())
    expected = [first.default_probability("2020-12-20"), np.nan, np.nan]
    assert rows["mid_default_probability"].tolist() == pytest.approx(expected, nan_ok=True)
    assert rows["status"][1] == status


@pytest.mark.parametrize("expiring", ["2020-03-20", "0M"])
def test_a_quote_that_has_matured_is_skipped_with_a_note(run, expiring):
    days = ["2019-12-02", "2020-03-20"] if "-" in expiring else ["2019-12-02", "2020-02-13"]
    text = f"date,name,{expiring},5Y\n" + "".join(f"{day},A,30bp,90bp\n" for day in days)
    result = run("calibrate - --rate 1% --kind spread --format json --save fits.json", stdin=text)
    assert f"matured: {expiring} of A {days[1]}" in result.stderr
    assert [row["tenor"] for row in json.loads(result.stdout)] == [expiring, "5Y", "5Y"]
    assert cc.load_all("fits.json")["A", days[1]] == cc.calibrate(
        cc.Quotes(["5Y"], mid=[0.009], kind="spread"), cc.DiscountCurve.flat(days[1], 0.01)
    )


def test_a_curve_whose_quotes_have_all_matured_is_invalid():
    frame = pd.DataFrame({"maturity": ["2019-12-20"], "mid": [0.01]})
    rows = cc.calibrate_table(frame, paper_discount(), kind="spread")
    assert rows["status"][0] == "invalid" and "matured on 2019-12-20" in rows["message"][0]


def test_a_log_axis_has_plain_numbers():
    quotes = cc.Quotes(["3Y", "5Y"], mid=[0.01, 0.011], kind="spread")
    figure = pickle.loads(pickle.dumps(cc.calibrate(quotes, paper_discount()).plot()))
    figure.draw_without_rendering()
    (axes,) = (it for it in figure.axes if it.get_yscale() == "log")
    labels = {it.get_text() for it in axes.get_yticklabels(which="both")}
    assert "6" in labels
    assert not any("$" in it for it in labels)
