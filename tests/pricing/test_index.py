"""Credit indices: outside references, properties and bad input."""

import csv
import datetime as dt
import json
import pickle

import conic_cds as cc
import numpy as np
import pandas as pd
import pytest
from cases import SMOOTH, curves_of, log_uniform, random_market, triple
from scipy.integrate import quad

TODAY = "2024-05-14"
DISCOUNT = cc.DiscountCurve.flat(TODAY, 0.04)
FIVE_YEARS = cc.CDS(TODAY, "5Y", notional=1e7)
MONEY = ["pv", "protection_leg", "premium_leg", "accrued", "cash_settlement"]
FIELDS = ["upfront", "par_spread", "risky_annuity", *MONEY]
TERMS = ["3Y", "5Y", "7Y", "10Y"]


def fields(price, names=FIELDS):
    return np.array([getattr(price, it) for it in names])


def random_fits(seed, count=5, discount=DISCOUNT, **options):
    """Each name has its own tenors and recovery."""
    random, fits = np.random.default_rng(seed), {}
    for name in range(count):
        picked = np.sort(random.choice(6, random.integers(1, 5), replace=False))
        mids = log_uniform(random, 0.002, 0.08) * (1 + 0.04 * picked)
        tenors = [["1Y", "2Y", "4Y", "5Y", "7Y", "10Y"][it] for it in picked]
        terms = {"kind": "spread", "recovery": random.choice([0.2, 0.4, 0.6])}
        quotes = cc.Quotes(tenors, 0.97 * mids, 1.03 * mids, **terms)
        fits[f"N{name}"] = cc.calibrate(quotes, discount, **options)
    return fits


def isda_curve(case):
    rates = {name: case[name] for name in ("deposits", "swaps")}
    return cc.DiscountCurve.from_isda_rates(case["trade_date"], case["currency"], **rates)


def test_stratas_high_yield_index(reference, within):
    data = json.loads((reference / "index/cdx_hy21_2014-02-13_cases.json").read_text())
    discount, errors, quotes = isda_curve(data), [], []
    with (reference / "index/cdx_hy21_2014-02-13_constituents.csv").open() as file:
        for row in csv.DictReader(file):
            mids = {it: float(row[it]) for it in data["constituent_maturities"] if row[it]}
            terms = {"kind": "par_spread", "recovery": float(row["recovery"])}
            quotes.append(cc.Quotes([*mids], mid=[*mids.values()], **terms))
    whole = cc.CreditIndex([cc.bootstrap(it, discount) for it in quotes])
    for case in data["cases"]:
        prices = [data["index_prices"][it] for it in case["fitted_to"]]
        quoted = cc.Quotes(case["fitted_to"], mid=prices, kind="price", coupon=data["coupon"])
        index = whole.after_default(*case["defaulted_positions"]).adjusted(quoted, discount)
        maturity, notional = data["index_maturities"][case["target"]], data["notional"]
        cds = cc.CDS(discount.date, maturity, coupon=data["coupon"], notional=notional)
        value = cc.price(cds, index, discount)
        ours = {
            "clean_pv": value.cash_settlement + value.accrued,
            "dirty_pv": value.cash_settlement,
            "expected_loss": notional * index.expected_loss(maturity),
            "clean_rpv01": index.factor * value.risky_annuity,
            "intrinsic_spread_bp": 1e4 * value.par_spread,
        }
        errors += [ours[name] / it - 1 for name, it in case["expected"].items()]
    within("Strata's CDX.NA.HY.21, adjusted and after defaults, relative", errors, 1e-10)


def test_markits_index_screens(reference, within):
    errors = []
    for case in json.loads((reference / "index/markit_index_screens.json").read_text())["cases"]:
        discount, expected = isda_curve(case), case["expected"]
        cds = cc.CDS(discount.date, case["maturity"], coupon=case["coupon"])

        def value(quotes, cds=cds, discount=discount):
            curves = [cc.CreditCurve(discount.date, ["5Y"], [0.02])] * 125
            return cc.price(cds, cc.CreditIndex(curves).adjusted(quotes, discount), discount)

        def at(quote, kind, case=case):
            return value(cc.Quotes([case["maturity"]], mid=[quote], kind=kind))

        if spread := case.get("quoted_spread"):
            ours = at(spread, "spread")
        else:
            ours = at(case["clean_price"] / 100, "price")
        found = {name: getattr(ours, name) for name in ("cash_settlement", "accrued")}
        found["market_value"] = ours.pv
        if "cash_settlement_flat_par_curve" in expected:
            tenors = ["6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y"]
            flat = (
                value(cc.Quotes(tenors, mid=[it] * 7, kind="par_spread", roll="quarterly"))
                for it in (spread, spread + 1e-4)
            )
            level, bumped = (it.cash_settlement for it in flat)
            found |= {
                "credit_dv01_one_sided": at(spread + 1e-4, "spread").upfront - ours.upfront,
                "cash_settlement_flat_par_curve": level,
                "credit_dv01_flat_par_curve": bumped - level,
            }
        errors += [found[it] - expected[it] / case["notional"] for it in found.keys() & expected]
    within("Markit's index screens", errors, 1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_an_index_of_identical_names_prices_as_that_name(seed):
    [fit] = random_fits(seed, 1, distortion=SMOOTH[seed % 5]).values()
    cds = cc.CDS(
        "2023-01-10", f"{seed + 2}Y", coupon=0.05, notional=3e6, side=["buy", "sell"][seed % 2]
    )
    index, own = cc.CreditIndex([fit] * (1 + 13 * seed)), cc.price(cds, fit.curve, DISCOUNT)
    assert index.factor == pytest.approx(1, abs=2e-16)
    assert fields(cc.price(cds, index, DISCOUNT)) == pytest.approx(fields(own), rel=1e-12)
    for kind in ("upfront", "price", "spread", "par_spread"):
        ours = index.bid_ask(cds, kind=kind, recovery=fit.curve.recovery)
        assert triple(ours) == pytest.approx(triple(fit.bid_ask(cds, kind=kind)), abs=1e-12)
    loss = (1 - fit.curve.recovery) * fit.curve.default_probability([1.0, 8.0])
    assert index.expected_loss([1.0, 8.0]) == pytest.approx(loss, rel=1e-13)
    jumps = index.jump_to_default(cds, DISCOUNT).values()
    assert sum(jumps) == pytest.approx(cc.risk(cds, fit).jump_to_default, rel=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_values_are_linear_in_the_weights(seed):
    fits, random = random_fits(seed), np.random.default_rng(seed)
    weights = random.dirichlet(np.ones(5)) * random.uniform(0.5, 1)
    index = cc.CreditIndex(fits, weights=dict(zip(fits, weights, strict=True))).after_default("N1")
    live = np.where([it == "N1" for it in fits], 0, weights)
    singles = [cc.price(FIVE_YEARS, it.curve, DISCOUNT) for it in fits.values()]
    value = cc.price(FIVE_YEARS, index, DISCOUNT)
    assert index.factor == pytest.approx(live.sum(), rel=1e-15)
    assert fields(value, MONEY) == pytest.approx(
        live @ [fields(it, MONEY) for it in singles], rel=1e-12
    )
    upfront, annuity = live @ [[it.upfront, it.risky_annuity] for it in singles]
    expected = [upfront / live.sum(), 0.01 + upfront / annuity, annuity / live.sum()]
    assert fields(value)[:3] == pytest.approx(expected, rel=1e-12)
    sides = live @ [triple(it.bid_ask(FIVE_YEARS)) for it in fits.values()] / live.sum()
    assert triple(index.bid_ask(FIVE_YEARS)) == pytest.approx(sides, rel=1e-12)
    losses = [
        (1 - it.curve.recovery) * (1 if name == "N1" else it.curve.default_probability(3.0))
        for name, it in fits.items()
    ]
    assert index.expected_loss(3.0) == pytest.approx(weights @ losses, rel=1e-13)
    jumps = {
        name: w * cc.risk(FIVE_YEARS, it).jump_to_default
        for (name, it), w in zip(fits.items(), live, strict=True)
        if w
    }
    assert index.jump_to_default(FIVE_YEARS, DISCOUNT) == pytest.approx(jumps, rel=1e-12)


def as_kind(kind, cds, value):
    if kind == "spread":
        return cc.upfront_to_spread(cds, value.upfront, DISCOUNT, recovery=0.3)
    return {"upfront": value.upfront, "price": 1 - value.upfront, "par_spread": value.par_spread}[
        kind
    ]


@pytest.mark.parametrize("shape", ["constant", "linear"])
@pytest.mark.parametrize("kind", ["upfront", "price", "spread", "par_spread"])
@pytest.mark.parametrize("seed", range(6))
def test_adjusted_curves_reprice_every_quote(seed, kind, shape):
    random = np.random.default_rng(seed)
    index = cc.CreditIndex(random_fits(seed, shape=shape)).after_default("N0")
    terms = [str(it) for it in random.permutation(TERMS)[: 1 + seed % 4]]
    contracts = [cc.CDS(TODAY, it, coupon=0.05) for it in terms]
    moved = [
        cc.price(it, index, DISCOUNT).par_spread * random.uniform(0.97, 1.03) for it in contracts
    ]
    target = cc.bootstrap(cc.Quotes(terms, mid=moved, kind="par_spread", recovery=0.3), DISCOUNT)
    mids = np.array([as_kind(kind, it, cc.price(it, target, DISCOUNT)) for it in contracts])
    quotes = cc.Quotes(terms, mids - 1e-4, mids + 1e-4, kind=kind, coupon=0.05, recovery=0.3)
    adjusted = index.adjusted(quotes, DISCOUNT)
    repriced = [as_kind(kind, it, cc.price(it, adjusted, DISCOUNT)) for it in contracts]
    assert repriced == pytest.approx(mids, abs=1e-12, rel=0)
    assert adjusted.bid_ask(contracts, kind=kind, recovery=0.3).fair == pytest.approx(
        mids, abs=1e-12, rel=0
    )
    assert adjusted.maturities == sorted(it.maturity for it in contracts)
    assert (adjusted.scales > 0).all()
    assert adjusted.adjusted(quotes, DISCOUNT) == adjusted == pickle.loads(pickle.dumps(adjusted))


@pytest.mark.parametrize("shape", ["constant", "linear"])
def test_a_scale_multiplies_the_forward_hazard_rate(shape):
    curve = cc.CreditCurve(TODAY, ["1Y", "4Y", "7Y", "15Y"], [0.01, 0.03, 0.02, 0.05], shape=shape)
    quotes = cc.Quotes(["3Y", "5Y"], mid=[0.012, 0.013], kind="par_spread")
    index = cc.CreditIndex([curve]).adjusted(quotes, DISCOUNT)
    first, *knots = (
        (it - curve.date).days / 365 for it in [index.maturities[0], *curve.maturities]
    )

    def rate(years):
        return curve.hazard_rate(years) * index.scales[int(years > first)]

    for years in (2.0, 4.5, 20.0):
        total = quad(rate, 0, years, points=[it for it in (first, *knots) if it < years])[0]
        assert index.expected_loss(years) == pytest.approx(-0.6 * np.expm1(-total), rel=1e-12)
    one_term = cc.CreditIndex([curve]).adjusted(cc.Quotes(["5Y"], mid=[0.02]), DISCOUNT)
    for it in (one_term, index)[: 1 + (shape == "constant")]:
        alone = cc.price(FIVE_YEARS, it.curves[0], DISCOUNT)
        assert fields(alone) == pytest.approx(fields(cc.price(FIVE_YEARS, it, DISCOUNT)), rel=1e-12)
    if shape == "linear":
        with pytest.raises(cc.InputError, match="has jumps"):
            _ = index.curves


@pytest.mark.parametrize("seed", range(20))
def test_any_curve_is_scaled_back_to_its_own_price(seed):
    curve, discount = curves_of(random_market(np.random.default_rng(seed)))
    cds = cc.CDS(curve.date, "5Y", coupon=0.05, roll="semiannual")
    upfront = cc.price(cds, curve, discount).upfront
    terms = {"recovery": curve.recovery, "shape": curve.shape}
    low = cc.CreditCurve(curve.date, curve.maturities, curve.hazard_rates / 7, **terms)
    index = cc.CreditIndex([low]).adjusted(cc.Quotes(["5Y"], mid=[upfront], coupon=0.05), discount)
    assert cc.price(cds, index, discount).upfront == pytest.approx(upfront, abs=1e-12, rel=0)


@pytest.mark.parametrize(
    ("mids", "kind", "says"),
    [
        ([0.02, 0.005], "par_spread", "needs a negative hazard rate"),
        ([0.02, 0.005], "spread", "needs a negative hazard rate"),
        ([0.0, 0.9], "upfront", "above what default pays"),
        ([1.0, 0.1], "price", "above what default pays"),
    ],
)
def test_a_term_out_of_reach_is_named_with_the_nearest_quote(mids, kind, says):
    index = cc.CreditIndex(random_fits(0))
    with pytest.raises(cc.CalibrationError) as caught:
        index.adjusted(cc.Quotes(["3Y", "5Y"], mid=mids, kind=kind), DISCOUNT)
    assert (caught.value.tenor, caught.value.reason) == ("5Y", says)
    edge = float(str(caught.value).split(f"{kind} ")[-1].split(". ")[0])
    inside = edge + 1e-6 * (edge - mids[1])
    assert (
        index.adjusted(cc.Quotes(["3Y", "5Y"], mid=[mids[0], inside], kind=kind), DISCOUNT).scales[
            1
        ]
        > 0
    )


def test_series_roll_twice_a_year_also_before_2015():
    discount = cc.DiscountCurve.flat("2014-02-13", 0.01)
    index = cc.CreditIndex([cc.CreditCurve("2014-02-13", ["5Y"], [0.02])])
    for roll, day in [(None, dt.date(2018, 12, 20)), ("quarterly", dt.date(2019, 3, 20))]:
        assert index.adjusted(cc.Quotes(["5Y"], mid=[0.0], roll=roll), discount).maturities == [day]


def history(**columns):
    rows = {"date": ["2024-05-13"] * 2 + [TODAY] * 2, "name": [*"ABAB"], "tenor": "5Y"}
    rows |= {"mid": [0.01, 0.02, 0.011, 0.022]}
    return cc.calibrate_all(pd.DataFrame(rows | columns), 0.04, kind="upfront")


def test_every_form_of_constituents_and_weights():
    fits = history()
    by_name = {name: fits[name, TODAY] for name in "AB"}
    expected = cc.CreditIndex(by_name, weights=[0.25, 0.75])
    for given in (fits, dict(fits)):
        for weights in (
            {"B": 0.75, "A": 0.25},
            pd.Series({"B": 0.75, "A": 0.25}),
            np.array([0.25, 0.75]),
        ):
            assert cc.CreditIndex(given, weights=weights, date=TODAY) == expected
    assert (expected.weights, expected.date) == ({"A": 0.25, "B": 0.75}, DISCOUNT.date)
    assert repr(expected.after_default("A")) == f"<CreditIndex of 1 names on {TODAY}: factor 0.75>"
    batch = cc.Calibrator(["5Y"], DISCOUNT).calibrate_many([[0.011], [0.022]], [[0.011], [0.022]])
    listed = cc.CreditIndex(batch, weights=[0.25, 0.75])
    assert cc.price([FIVE_YEARS], listed, DISCOUNT) == cc.price([FIVE_YEARS], expected, DISCOUNT)
    assert len({listed, listed.after_default(np.int64(1)), listed.after_default(1)}) == 2


def test_a_name_that_was_not_quoted_that_day_warns():
    with pytest.warns(UserWarning, match="is without C") as caught:
        index = cc.CreditIndex(history(name=[*"ACAB"]), date=TODAY)
    assert ([*index.weights], caught[0].filename) == (["A", "B"], __file__)


CURVE = cc.CreditCurve(TODAY, ["5Y"], [0.02])
PAIR = {"A": CURVE, "B": CURVE}


def in_currency(code):
    return cc.calibrate(
        cc.Quotes(["5Y"], mid=[0.0]), cc.DiscountCurve.flat(TODAY, 0.04, currency=code)
    )


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: cc.CreditIndex([]), "index is empty"),
        (lambda: cc.CreditIndex({}, weights={}), "index is empty"),
        (lambda: cc.CreditIndex(CURVE), "give a list or a dictionary"),
        (lambda: cc.CreditIndex({CURVE}), "give a list or a dictionary"),
        (lambda: cc.CreditIndex({"A": 0.02}), "A is 0.02; give a Fit or a CreditCurve"),
        (lambda: cc.CreditIndex(PAIR, weights=[0.5]), "weights has length 1"),
        (lambda: cc.CreditIndex(PAIR, weights=[0.5, -0.1]), "weight of B is -0.1"),
        (lambda: cc.CreditIndex(PAIR, weights=[0.5, np.nan]), "weight of B is NaN"),
        (lambda: cc.CreditIndex(PAIR, weights=[50, 50]), "add up to 100"),
        (lambda: cc.CreditIndex(PAIR, weights=[0, 0]), "add up to 0"),
        (lambda: cc.CreditIndex(PAIR, weights=["a", "b"]), "weights is"),
        (lambda: cc.CreditIndex(PAIR, weights={"A": 1}), "B has no weight"),
        (lambda: cc.CreditIndex(PAIR, weights=dict.fromkeys("ABC", 0.3)), "C is not a constituent"),
        (lambda: cc.CreditIndex([CURVE, cc.CreditCurve("2024-05-13", ["5Y"], [0])]), "of one date"),
        (lambda: cc.CreditIndex([in_currency("EUR"), in_currency("USD")]), "one currency"),
        (lambda: cc.CreditIndex(history()), "date="),
        (lambda: cc.CreditIndex(dict(history())), "date="),
        (lambda: cc.CreditIndex(history(), date="2024-05-15"), "no fit of 2024-05-15"),
        (
            lambda: cc.CreditIndex(history(mid=[0, 0, 0, 0.9]), date=TODAY),
            "constituent B has no curve",
        ),
        (lambda: cc.CreditIndex(history(name="A", tier=[*"STST"]), date=TODAY), "are one name"),
        (lambda: cc.CreditIndex(PAIR).after_default("C"), "'C' is not in the index"),
        (lambda: cc.CreditIndex([CURVE] * 2).after_default(2), "2 is not in the index"),
        (lambda: cc.CreditIndex(PAIR).after_default("A", "A"), "A has defaulted already"),
        (lambda: cc.CreditIndex(PAIR).after_default("A").after_default("B"), "index is empty"),
        (lambda: cc.CreditIndex(PAIR).bid_ask(FIVE_YEARS), "A has a curve alone"),
        (lambda: cc.CreditIndex(PAIR).adjusted(0.01, DISCOUNT), "the index's own Quotes"),
        (lambda: cc.CreditIndex(PAIR).expected_loss("2020-01-01"), "before the curve's date"),
        (
            lambda: cc.price(
                FIVE_YEARS, cc.CreditIndex(PAIR), cc.DiscountCurve.flat("2024-05-15", 0)
            ),
            "of one date",
        ),
        (
            lambda: cc.price(
                FIVE_YEARS, cc.CreditIndex([in_currency("EUR")]), in_currency("USD").discount
            ),
            "one currency",
        ),
    ],
)
def test_bad_input(call, says):
    with pytest.raises(cc.InputError, match=says):
        call()
