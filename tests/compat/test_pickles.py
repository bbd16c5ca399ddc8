"""What an earlier release pickled opens whole."""

import functools
import inspect
import pickle
import sys
from collections.abc import Mapping
from unittest import mock

import conic_cds as cc
import numpy as np
import pandas as pd
import pytest
from cases import DATA, PAPER, paper_discount, paper_fit, paper_quotes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EXAMPLES = DATA.parents[1] / "examples"
QUOTES = """date,name,tier,ccy,tenor,maturity,bid_bp,ask_bp,kind,coupon,recovery
2024-05-14,ACME,SNR,USD,3Y,2027-06-20,55,65,spread,100,40%
2024-05-14,ACME,SNR,USD,5Y,2029-06-20,92,97,spread,100,40%
2024-05-14,ACME,SUB,USD,5Y,2029-06-20,192,197,par_spread,500,20%
2024-05-15,BOLT,SNR,EUR,5Y,2029-06-20,x,97,spread,100,40%
2024-05-15,CRAG,SNR,EUR,1Y,2025-06-20,900,910,spread,100,40%
2024-05-15,CRAG,SNR,EUR,5Y,2029-06-20,50,60,spread,100,40%
"""
TRADES = {
    "id": ["T1", ""],
    "name": ["ACME", "ACME"],
    "tier": ["SNR", "SUB"],
    "trade_date": ["2023-01-05", ""],
    "maturity": ["2027-06-20", "5Y"],
    "coupon": [0.01, 0.05],
    "notional": [1e6, 2e6],
    "side": ["buy", "sell"],
}


def raised(call):
    with pytest.raises(cc.ConicCdsError) as caught:
        call()
    return caught.value


def missing_extra():
    with mock.patch.dict(sys.modules, {"matplotlib.figure": None}):
        paper_fit().plot()


def public_objects(folder):
    """`data/objects_f45a440.pickle` holds these as that release wrote them, and its functions."""
    fit, discount = paper_fit(), paper_discount()
    cds = cc.CDS("2020-02-13", "6Y", notional=1e7, side="sell", calendar="TYO")
    exposure = cc.Exposure(["2021-02-15", "2023-02-15"], [1e6, 5e5])
    calibrator = cc.Calibrator(PAPER["tenors"], discount, distortion="wang")
    (folder / "quotes.csv").write_text(QUOTES)
    table = cc.read_quotes(folder / "quotes.csv")
    names = cc.calibrate_all(cc.read_quotes(EXAMPLES / "constituents.csv", ignore="weight"), 0.04)
    index = cc.CreditIndex(names, weights=[0.25, 0.25, 0.2, 0.15, 0.15]).after_default("Birch")
    own_quotes = cc.Quotes(["3Y", "5Y"], mid=[0.0118, 0.0143], kind="spread")
    unnamed = pd.DataFrame({"tenor": "5Y", "notional": 1e6, "Emittent": ["ACME", "BOLT"]})
    return {
        "discount curve": cc.DiscountCurve.from_isda_rates("2020-02-13", "EUR", ois={"1Y": 0.01}),
        "credit curve": cc.CreditCurve("2020-02-13", ["1Y", "3Y"], [0.01, 0.02], shape="linear"),
        "contract": cds,
        "schedule": cds.schedule,
        "period": cds.schedule[0],
        "quotes": paper_quotes(),
        "fit": fit,
        "diagnostics": fit.diagnostics(),
        "price": cc.price(cds, fit.curve, discount),
        "bids and asks": fit.bid_ask([cds, cds]),
        "calibrator": calibrator,
        "batch": calibrator.calibrate_many([PAPER["bid"], [np.nan] * 8], [PAPER["ask"]] * 2),
        "exposure": exposure,
        "risk": cc.risk([cds, exposure], fit),
        "close-out": cc.close_out([cds, exposure], fit),
        "hedge": cc.hedge([cds, exposure], fit),
        "quote table": table,
        "fits": cc.calibrate_all(table, 0.04),
        "trades": cc.read_trades(pd.DataFrame(TRADES)),
        "trades with no name": cc.read_trades(unnamed, coupon=0.01),
        "index": index.adjusted(own_quotes, names["Elm"].discount),
        "index of curves": cc.CreditIndex([fit.curve, fit.curve]),
        "error": cc.ConicCdsError("a message"),
        "input error": raised(lambda: cc.CDS("2020-02-13", "1M")),
        "calibration error": raised(lambda: cc.bootstrap(cc.Quotes("5Y", mid=0.9), discount)),
        "wrong type": raised(lambda: cc.price(cds, fit, discount)),
        "missing extra": raised(missing_extra),
        "ambiguous": raised(lambda: cc.read_trades(unnamed, tenor="03/04/2029")),
    }


@functools.cache
def pickled():
    return pickle.loads((DATA / "objects_f45a440.pickle").read_bytes())


def contents(value, number):
    """All that its public attributes show. A message's cure may be reworded, so it is left out."""
    if isinstance(value, Exception | str):
        return str(value).partition("; ")[0]
    if isinstance(value, list | tuple | np.ndarray):
        return [contents(it, number) for it in value]
    if isinstance(value, float):
        return number(value)
    if isinstance(value, dict):
        return {key: contents(it, number) for key, it in value.items()}
    if type(value).__module__ != "conic_cds":
        return value
    names = [it for it in dir(value) if it[0] != "_" and not callable(getattr(value, it))]
    shown = {name: contents(getattr(value, name), number) for name in names}
    if isinstance(value, cc.Fits | cc.TradeTable):
        shown["frame"] = contents(value.to_frame().astype(object).fillna("").to_numpy(), number)
    if isinstance(value, Mapping):
        shown["items"] = {key: contents(item_or_error(value, key), number) for key in value}
    return shown


def item_or_error(mapping, key):
    try:
        return mapping[key]
    except cc.InputError as error:
        return error


# As f45a440 printed them. It gave an exposure the gamma of its last date.
SINCE_CORRECTED = {
    "close-out": {
        "exit": 155300.368,
        "cost": 21830.03146,
        "standalone_cost": 21830.03146,
        "gamma": 0.01328964228,
        "shares": [21341.134114, 488.897349],
    },
    "hedge": {"residual_cost": 8741.018935},
}


def test_every_object_opens_whole(tmp_path):
    # Another processor rounds differently.
    near = functools.partial(pytest.approx, rel=1e-6, abs=1e-12, nan_ok=True)
    for label, new in public_objects(tmp_path).items():
        old = pickled()["objects"][label]
        assert isinstance(new, type(old)), label
        expected = contents(new, near)
        if label in SINCE_CORRECTED:
            expected |= {name: near(it) for name, it in SINCE_CORRECTED[label].items()}
        assert contents(old, float) == expected, label
        assert contents(pickle.loads(pickle.dumps(old)), float) == expected, label


def test_trades_with_no_name_keep_their_guard():
    with pytest.raises(cc.InputError, match="column 'Emittent' holds 'ACME'"):
        cc.risk_table(pickled()["objects"]["trades with no name"], paper_fit())


def test_every_function_and_class_is_found():
    names = pickled()["names"]
    assert len(names) == 46
    assert {name: getattr(cc, name) for name in names} == names
    types = {type(it) for it in pickled()["objects"].values()}
    assert {it for it in names.values() if inspect.isclass(it)} <= types
