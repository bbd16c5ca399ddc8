"""A scenario gives the fit of the quotes that a user would have moved by hand."""

import pickle

import conic_cds as cc
import numpy as np
import pandas as pd
import pytest
from books import KINDS, as_kind
from cases import paper_fit

TODAY, TENORS = "2024-05-14", ["1Y", "3Y", "5Y", "10Y"]
DISCOUNT = cc.DiscountCurve.from_zero_rates(TODAY, ["1Y", "4Y", "8Y"], [0.05, 0.042, 0.039])
BID, ASK = np.array([30, 80, 120, 150]) / 1e4, np.array([46, 90, 126, 164]) / 1e4
SCENARIOS = [
    cc.Scenario(spread=0.01),
    cc.Scenario(spread=-0.001),
    cc.Scenario(spread_scale=2.5),
    cc.Scenario(width_scale=3),
    cc.Scenario(width_scale=0),
    cc.Scenario(rate=-0.05),
    cc.Scenario(recovery=-0.25),
    cc.Scenario(spread=0.005, spread_scale=1.5, width_scale=2, rate=0.01, recovery=0.1),
]


def fit_of(kind="spread", **options):
    return as_kind(
        cc.calibrate(cc.Quotes(TENORS, BID, ASK, kind="spread"), DISCOUNT, **options), kind
    )


def by_hand(fit, scenario):
    quotes, discount, kind = fit.quotes, fit.discount, fit.quotes.kind
    contracts = [cc.CDS(discount.date, it) for it in quotes.tenors]

    def converted(function, values):
        pairs = zip(contracts, values, strict=True)
        return np.array([function(*it, discount, recovery=quotes.recovery) for it in pairs])

    sides = [1 - quotes.ask, 1 - quotes.bid] if kind == "price" else [quotes.bid, quotes.ask]
    if kind in ("upfront", "price"):
        sides = [converted(cc.upfront_to_spread, it) for it in sides]
    mid = (sides[0] + sides[1]) / 2 * scenario.spread_scale + scenario.spread
    half = (sides[1] - sides[0]) / 2 * scenario.width_scale
    sides = [mid - half, mid + half]
    if kind in ("upfront", "price"):
        sides = [converted(cc.spread_to_upfront, it) for it in sides]
    if kind == "price":
        sides = [1 - sides[1], 1 - sides[0]]
    rates = discount.zero_rates + scenario.rate
    return cc.calibrate(
        cc.Quotes(quotes.tenors, *sides, kind=kind, recovery=quotes.recovery + scenario.recovery),
        cc.DiscountCurve.from_zero_rates(discount.date, discount.dates, rates),
        **fit.options,
    )


def errors(fit, expected):
    quotes = fit.quotes.bid - expected.quotes.bid, fit.quotes.ask - expected.quotes.ask
    return np.r_[fit.hazard_rates - expected.hazard_rates, fit.gammas - expected.gammas, *quotes]


@pytest.mark.parametrize("kind", KINDS)
def test_it_equals_calibrating_the_moved_quotes(kind, within):
    fits = [fit_of(kind), fit_of(kind, distortion="wang", shape="linear", payoff="legs")]
    found = [errors(fit.shifted(it), by_hand(fit, it)) for fit in fits for it in SCENARIOS]
    within(f"shifted {kind} quotes", np.concatenate(found), 1e-12)


def test_no_move_gives_the_same_fit():
    assert paper_fit().shifted(cc.Scenario()) == paper_fit()


@pytest.mark.parametrize("move", ["spread", "spread_scale", "width_scale", "rate", "recovery"])
def test_a_small_move_gives_a_small_change(move):
    fit = fit_of("upfront")
    moved = fit.shifted(cc.Scenario(**{move: getattr(cc.Scenario(), move) + 1e-9}))
    assert 0 < np.abs(errors(moved, fit)).max() < 1e-7


def test_filled_quotes_stay_marked():
    nan = np.nan
    sides = {"bid": [nan, 0.009], "ask": [nan, 0.01], "mid": [0.005, nan]}
    fit = cc.calibrate(cc.fill_quotes(["1Y", "5Y"], DISCOUNT, kind="spread", **sides), DISCOUNT)
    assert [*fit.shifted(cc.Scenario(width_scale=2)).quotes.sources] == ["filled", "quoted"]


@pytest.mark.parametrize(
    ("moves", "message"),
    [
        ({"spread": 50}, "a shift of 50 in the spread is not between -1 and 1"),
        ({"rate": np.nan}, "a shift of NaN in the rate"),
        ({"width_scale": -1}, "width_scale is -1; give a factor of 0 or more"),
        ({"spread_scale": np.inf}, "spread_scale is inf"),
        ({"spread": "50bp"}, "spread.*'50bp'"),
        ({"recovery": 0.6}, "the recovery would go from 0.4 to 1"),
        ({"recovery": -0.5}, "the recovery would go from 0.4 to -0.1"),
        ({"spread": -0.004}, "1Y.*below zero|1Y.*negative"),
        ({"width_scale": 5}, "1Y.*below zero|1Y.*negative"),
        ({"rate": -0.5}, "rate -0.45 must be from -0.2 to 1"),
    ],
)
def test_a_move_out_of_range(moves, message):
    with pytest.raises(cc.ConicCdsError, match=message):
        fit_of().shifted(cc.Scenario(**moves))


def test_a_scenario_is_a_value():
    scenario = cc.Scenario(spread=0.01, width_scale=3)
    assert pickle.loads(pickle.dumps(scenario)) == scenario != cc.Scenario()
    assert repr(scenario) == "Scenario(spread=0.01, width_scale=3)"


def many(names=("ACME", "BOLT", "CRUX")):
    rows = [
        (TODAY, name, tenor, scale * bid, scale * ask, "spread")
        for scale, name in enumerate(names, 1)
        for tenor, bid, ask in zip(TENORS, BID, ASK, strict=True)
    ]
    frame = pd.DataFrame(rows, columns=["date", "name", "tenor", "bid", "ask", "kind"])
    return cc.calibrate_all(frame, DISCOUNT)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_many_fits_move_as_each_does(scenario, tmp_path):
    fits = many()
    fits.save(tmp_path / "fits.json")
    expected = {key: fit.shifted(scenario) for key, fit in fits.items()}
    lazy = cc.load_all(tmp_path / "fits.json", lazy=True)
    for own in (fits, cc.Fits(dict(fits)), lazy):
        moved = own.shifted(scenario)
        assert dict(moved) == dict(pickle.loads(pickle.dumps(moved))) == expected
    moved.save(tmp_path / "moved.json")
    assert dict(cc.load_all(tmp_path / "moved.json")) == expected


def test_a_curve_that_has_no_fit_fails_alone():
    moved = many().shifted(cc.Scenario(spread=-0.005))
    assert [name for name, _ in moved] == ["BOLT", "CRUX"]
    assert [name for name, _ in moved.failures] == ["ACME"]
    assert set(moved.to_frame().query("name == 'ACME'").status) <= {"invalid", "failed"}
    assert [name for name, _ in moved.shifted(cc.Scenario(spread=0.005)).failures] == ["ACME"]


def test_some_names_only():
    fits, wide, high = many(), cc.Scenario(width_scale=2), cc.Scenario(spread=0.01)
    moved = fits.shifted({"bolt": wide})
    assert (moved["ACME"], moved["BOLT"]) == (fits["ACME"], fits["BOLT"].shifted(wide))
    assert fits.shifted({"BOLT": wide, None: high})["ACME"] == fits["ACME"].shifted(high)
    with pytest.warns(UserWarning, match="moves 'BLOT', of which there is no curve"):
        fits.shifted({"BLOT": wide})
    with pytest.raises(cc.InputError, match="a Scenario, or a dictionary of them by name"):
        fits.shifted({"spread": 0.01})
