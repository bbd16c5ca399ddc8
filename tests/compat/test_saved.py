"""Saved fits and pickles, of this release and of earlier ones."""

import json
import os
import pickle

import conic_cds as cc
import numpy as np
import pytest
from cases import DATA, PAPER, paper_discount, paper_fit, paper_quotes


def every_kind_of_object():
    """`data/objects_v1.pickle` holds these, so only ever add to the end."""
    fit, cds = (
        paper_fit(),
        cc.CDS("2020-02-13", "5Y", notional=1e7, side="sell", calendar=["2020-03-20"]),
    )
    calibrator = cc.Calibrator(PAPER["tenors"], paper_discount(), distortion="wang")
    return [
        cc.DiscountCurve.from_isda_rates("2020-02-13", "EUR", ois={"1Y": -0.0046, "5Y": -0.004}),
        cc.CreditCurve(
            "2020-02-13", ["1Y", "3Y", "5Y"], [0.01, 0.02, 0.03], recovery=0.25, shape="linear"
        ),
        cds,
        cds.schedule,
        paper_quotes(),
        fit,
        fit.diagnostics(),
        cc.price(cds, fit.curve, fit.discount),
        fit.bid_ask([cds, cds]),
        calibrator,
        calibrator.calibrate_many([PAPER["bid"], [np.nan] * 8], [PAPER["ask"]] * 2, coupon=0.01),
        cc.risk(cds, fit),
        cc.close_out([cds], fit),
        table := cc.read_quotes(DATA.parents[1] / "examples" / "quotes.csv"),
        cc.calibrate_all(table, paper_discount()),
        cc.risk([cds, cds], fit),
        cc.hedge([cds], fit),
        cc.read_trades(DATA.parents[1] / "examples" / "trades.csv"),
    ]


def test_every_object_is_an_immutable_value():
    for value, twin in zip(every_kind_of_object(), every_kind_of_object(), strict=True):
        assert value == twin == pickle.loads(pickle.dumps(value))
        assert value != object()
        assert isinstance(value, cc.QuoteTable) or hash(value) == hash(twin)
        assert " at 0x" not in repr(value)
        with pytest.raises(AttributeError):
            value.anything = 1
    with pytest.raises(ValueError, match="read-only"):
        paper_fit().hazard_rates[0] = 1


def test_a_calibration_error_survives_pickling():
    with pytest.raises(cc.CalibrationError) as caught:
        cc.bootstrap(cc.Quotes(["5Y"], mid=[0.9]), paper_discount())
    again = pickle.loads(pickle.dumps(caught.value))
    assert (str(again), again.tenor, again.reason) == (
        str(caught.value),
        "5Y",
        "above what default pays",
    )


def test_the_round_trip_is_exact(tmp_path):
    terms = {
        "kind": "spread",
        "coupon": [0.05, 0.01],
        "recovery": 1 / 3,
        "roll": "quarterly",
        "calendar": "TYO",
    }
    quotes = cc.Quotes(["2025-01-07", "1Y"], [0.001, 0.05], [0.002, 0.051], **terms)
    discount = cc.DiscountCurve.from_discount_factors(
        "2020-02-13", ["1Y", "3Y"], [0.99, 0.9], currency="JPY"
    )
    for fit in (
        paper_fit(),
        cc.calibrate(quotes, discount, on_failure="floor", payoff="legs", distortion="wang"),
    ):
        fit.save(tmp_path / "fit.json")
        assert cc.load(tmp_path / "fit.json") == fit


def test_version_1_files_still_open():
    fit = cc.load(DATA / "fit_v1.json")
    assert (fit.quotes, fit.discount, fit.options) == (
        paper_quotes(),
        paper_discount(),
        paper_fit().options,
    )
    assert fit.gammas == pytest.approx(PAPER["expected"]["minmaxvar"]["gammas"], rel=1e-5)
    objects = pickle.loads((DATA / "objects_v1.pickle").read_bytes())
    assert list(map(type, objects)) == list(map(type, every_kind_of_object()))[: len(objects)]
    assert objects[5] == fit
    assert objects[13]["BANK"].ask == pytest.approx(PAPER["ask"], rel=1e-15)
    assert objects[10].status == ("ok", "invalid")
    assert objects[10][0].gammas == pytest.approx(PAPER["expected"]["wang"]["gammas"], rel=1e-5)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda it: it.update(version=2), "newer.*upgrade"),
        (lambda it: it.update(format="other"), "not a saved fit"),
        (lambda it: it.update(fits=[]), "damaged"),
        (lambda it: it["fits"].append(it["fits"][0]), "2 fits; pick one"),
        (lambda it: it["fits"][0].pop("discount"), "damaged: 'discount' is missing"),
        (lambda it: it["fits"][0]["result"]["gammas"].pop(), "damaged"),
        (
            lambda it: it["fits"][0]["result"]["hazard_rates"].reverse(),
            "damaged.*misses its 6M quotes",
        ),
    ],
)
def test_a_newer_or_damaged_file_is_refused(tmp_path, damage, message):
    document = json.loads((DATA / "fit_v1.json").read_text())
    damage(document)
    (tmp_path / "fit.json").write_text(json.dumps(document))
    with pytest.raises(cc.InputError, match=message):
        cc.load(tmp_path / "fit.json")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "fit.json"
    path.write_text("precious")
    with pytest.raises(cc.InputError, match="pickle this fit"):
        paper_fit(distortion=lambda u, gamma: u ** (1 / (1 + gamma))).save(path)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(cc.InputError, match="No space left"):
        paper_fit().save(path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "precious")


def test_any_name_and_any_mix_of_options_come_back(tmp_path):
    names = ['"A"\n\\', "Société", "half \udc80 a pair"]
    fits = cc.Fits(
        dict(zip(names, [paper_fit(), paper_fit(shape="linear"), paper_fit()], strict=True))
    )
    fits.save(tmp_path / "fits.json")
    assert cc.load_all(tmp_path / "fits.json") == fits
    assert [it["name"] for it in json.loads((tmp_path / "fits.json").read_text())["fits"]] == names
