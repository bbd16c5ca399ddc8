"""Whatever the command does, a user's own calls do too."""

import json
import pickle
from pathlib import Path

import conic_cds as cc
import pandas as pd
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES, INDEX = EXAMPLES / "constituents.csv", EXAMPLES / "index.csv"
EXPOSURES, QUOTES = EXAMPLES / "exposures.csv", EXAMPLES / "quotes.csv"


def printed(result):
    return pd.DataFrame(json.loads(result.stdout))


def assert_same_numbers(table, expected):
    numbers = expected.select_dtypes(float).dropna(axis=1)
    assert len(numbers.columns) > 8
    assert table[numbers.columns].equals(numbers)


@pytest.fixture
def fits():
    return cc.calibrate_all(cc.read_quotes(QUOTES), -0.0045)


def test_cva_table(run, fits):
    fits.save("fits.json")
    exposures = cc.read_exposure(EXPOSURES)
    table = cc.cva_table(exposures, fits)
    assert_same_numbers(table, printed(run("cva --fit fits.json --format json", EXPOSURES)))
    assert table["cva_ask"].tolist() == [cc.cva(it, fits["BANK"]).ask for it in exposures.values()]


def test_a_netting_set_finds_its_counterparty_or_fails_alone(fits):
    rows = {"netting_set": ["A", "B"], "counterparty": ["bank", "ACME"], "epe": 1e6}
    exposures = cc.read_exposure(pd.DataFrame(rows | {"date": "2022-01-05"}))
    again = pickle.loads(pickle.dumps(exposures))
    assert [(it.netting_set, it.counterparty) for it in again.values()] == [
        ("A", "bank"),
        ("B", "ACME"),
    ]
    table = cc.cva_table(again, fits)
    assert table["status"].tolist() == ["ok", "failed"]
    assert "there is no fit for ACME" in table["message"][1]


def test_an_exposure_draws_its_cva(fits):
    swaps = cc.read_exposure(EXPOSURES, name="SWAPS")
    title = swaps.plot(fits["BANK"]).get_suptitle()
    assert title.startswith(f"SWAPS on 2020-02-13: CVA {cc.cva(swaps, fits['BANK']).fair:,.2f}")


def test_an_index(run):
    expected = printed(run("index --rate 4% --format json --save theirs.json", NAMES, INDEX))
    names, quotes = cc.read_index(NAMES, INDEX)
    index = cc.CreditIndex(fits := cc.calibrate_all(names, 0.04))
    assert_same_numbers(cc.basis_table(index, quotes), expected)
    assert index.plot(quotes).get_suptitle() == "5 names on 2024-05-14, factor 1"

    discount, cds = fits["Elm"].discount, cc.CDS("2024-05-14", "4Y")
    index.adjusted(quotes, discount).save("ours.json")
    assert Path("ours.json").read_bytes() == Path("theirs.json").read_bytes()
    (later := index.adjusted(quotes, discount).after_default("Elm")).save("later.json")
    opened = cc.CreditIndex(cc.load_all("later.json"))
    assert opened.factor == pytest.approx(0.85)
    assert cc.price(cds, opened, discount).pv == pytest.approx(cc.price(cds, later, discount).pv)


def test_to_ore(run, fits):
    fits.to_ore("market.txt")
    written = run("calibrate --rate -0.45% --format ore", QUOTES).stdout
    assert Path("market.txt").read_text() == written


def test_settlement():
    """53 days have accrued, from 20 March up to and including the trade date."""
    cds = cc.CDS("2020-05-11", "5Y", coupon=0.05, notional=1e7)
    cash = cc.settlement(cds, 0.02, cc.DiscountCurve.flat("2020-05-11", 0.03))
    accrued = 1e7 * 0.05 * 53 / 360
    assert cash == pytest.approx((0.98, accrued, 0.02 * 1e7 - accrued))
