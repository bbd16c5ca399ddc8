"""Curves from the bids and asks of bonds."""

import pickle

import conic_cds as cc
import numpy as np
import pytest
from cases import SMOOTH, triple
from scipy.optimize import least_squares

TODAY, TENORS = "2024-05-14", ["2Y", "5Y", "10Y", "20Y"]
DISCOUNT = cc.DiscountCurve.from_zero_rates(TODAY, ["1Y", "5Y", "20Y"], [0.05, 0.043, 0.041])
CURVE = cc.CreditCurve(TODAY, TENORS, [0.008, 0.015, 0.024, 0.02])


def some_bonds(count=20, seed=0):
    random = np.random.default_rng(seed)
    days = np.datetime64(TODAY) + np.geomspace(200, 7000, count).astype("timedelta64[D]")
    return [cc.Bond(TODAY, it, coupon=random.integers(8, 60) / 800) for it in days]


BONDS = some_bonds()


def quoted(bonds, curve=CURVE, gamma=0.03, **model):
    prices = cc.bid_ask(bonds, curve, DISCOUNT, gamma=gamma, **model)
    return {"bid": np.array(prices.bid), "ask": np.array(prices.ask)}


def noisy(seed, bonds=BONDS):
    """With errors of about 15 bp of spread."""
    years = np.array([(it.maturity - it.trade_date).days / 365 for it in bonds])
    errors = 15e-4 * np.random.default_rng(seed).standard_normal(len(bonds)).clip(-2, 2)
    return {side: it * np.exp(-errors * years) for side, it in quoted(bonds).items()}


def test_tvar_determines_gamma_only_while_the_ask_is_below_the_riskless_price():
    """It reaches that price at γ = p / (1 − p), where p is the default probability: here 0.28."""
    bond, curve = cc.Bond(TODAY, "5Y", coupon=0.06), cc.CreditCurve(TODAY, "5Y", 0.05)
    low, high = (quoted(bond, curve, it, distortion="tvar") for it in (0.25, 0.3))
    fit = cc.calibrate_bonds(bond, DISCOUNT, distortion="tvar", **low)
    assert [*fit.hazard_rates, *fit.gammas] == pytest.approx([0.05, 0.25], rel=1e-7)
    with pytest.raises(
        cc.InputError, match=r"offered at its riskless value, .* determines no gamma"
    ):
        cc.calibrate_bonds(bond, DISCOUNT, distortion="tvar", **high)


@pytest.mark.parametrize("distortion", SMOOTH)
def test_one_bonds_two_prices_give_one_hazard_rate_and_gamma(distortion):
    for rate, gamma, years in [(0.002, 0.3, 1), (0.02, 0.02, 7), (0.5, 0.1, 3), (0.05, 0.5, 30)]:
        bond, curve = cc.Bond(TODAY, years, coupon=0.06), cc.CreditCurve(TODAY, "5Y", rate)
        prices = quoted(bond, curve, gamma, distortion=distortion)
        fit = cc.calibrate_bonds(bond, DISCOUNT, distortion=distortion, **prices)
        assert [*fit.hazard_rates, *fit.gammas] == pytest.approx([rate, gamma], rel=1e-7)
        assert triple(fit.bid_ask(bond))[::2] == pytest.approx(
            np.array([*prices.values()]), abs=1e-10
        )


@pytest.mark.parametrize(
    "model",
    [{}, {"distortion": "wang"}, {"shape": "linear"}, {"payoff": "legs"}, {"recovery": 0.2}],
)
@pytest.mark.parametrize("gamma", [0, 0.03, 0.2])
def test_bonds_priced_on_a_curve_give_it_back(model, gamma):
    of_curve = {name: it for name, it in model.items() if name in ("shape", "recovery")}
    curve = cc.CreditCurve(TODAY, TENORS, CURVE.hazard_rates, **of_curve)
    prices = quoted(BONDS, curve, gamma, **{it: model[it] for it in model.keys() - of_curve})
    fit = cc.calibrate_bonds(BONDS, DISCOUNT, tenors=TENORS, **prices, **model)
    assert fit.hazard_rates == pytest.approx(curve.hazard_rates, abs=1e-9)
    assert fit.gammas == pytest.approx([gamma] * 4, abs=1e-8)
    assert np.abs(cc.bond_table(BONDS, fit, **prices).error_bp).max() < 1e-5


@pytest.mark.parametrize("seed", range(4))
def test_its_rates_minimise_the_loss_as_scipys_do(seed):
    """The middle segment's bonds are dear enough to need a negative rate."""
    prices = noisy(seed)["bid"] + 0.045 * (seed % 2) * (np.arange(20) > 12)
    mids = np.minimum(prices, quoted(BONDS, cc.CreditCurve(TODAY, "5Y", 1e-4))["bid"])
    spreads = [it.z_spread(mid, DISCOUNT) for it, mid in zip(BONDS, mids, strict=True)]
    lower = [it.z_spread(mid - 1e-7, DISCOUNT) for it, mid in zip(BONDS, mids, strict=True)]
    dirty = mids + [it.accrued for it in BONDS]
    durations = 1e-7 / np.subtract(lower, spreads) / dirty

    def errors(rates):
        model = cc.price(BONDS, cc.CreditCurve(TODAY, TENORS, rates), DISCOUNT).clean
        return (model - mids) / durations

    settings = {"loss": "soft_l1", "f_scale": 7e-4, "ftol": 1e-15, "gtol": None, "xtol": 1e-14}
    expected = least_squares(errors, [0.01] * 4, bounds=(0, 1), x_scale=0.01, **settings).x
    fit = cc.calibrate_bonds(BONDS, DISCOUNT, bid=mids, ask=mids, tenors=TENORS)
    assert fit.hazard_rates == pytest.approx(expected, abs=1e-7)
    assert [it == "floored" for it in fit.status] == [it < 1e-9 for it in expected]
    table = cc.bond_table(BONDS, DISCOUNT, bid=mids, ask=mids, tenors=TENORS)
    assert table.error_bp.to_numpy() == pytest.approx(1e4 * errors(expected) / dirty, abs=1e-3)


@pytest.mark.filterwarnings("ignore:left out 1 bond")
@pytest.mark.parametrize("wild", [-0.3, -0.05, 0.02, 0.2])
def test_one_wild_price_among_twenty_moves_little(wild):
    def five_years(prices):
        return cc.calibrate_bonds(BONDS, DISCOUNT, **prices).curve.default_probability(5)

    usual = quoted(BONDS)
    for at in range(20):
        moved = {side: it + wild * (np.arange(20) == at) for side, it in usual.items()}
        assert five_years(moved) == pytest.approx(five_years(usual), rel=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_a_small_change_of_a_price_gives_a_small_change_of_the_curve(seed):
    prices = noisy(seed)
    moved = {side: it - 1e-7 * (np.arange(20) == 4 * seed) for side, it in prices.items()}
    fits = [cc.calibrate_bonds(BONDS, DISCOUNT, **it) for it in (prices, moved)]
    assert 0 < np.abs(fits[0].hazard_rates - fits[1].hazard_rates).max() < 1e-5
    assert np.abs(fits[0].gammas - fits[1].gammas).max() < 1e-5


@pytest.mark.parametrize("count", [1, 2, 5, 6, 20, 50])
def test_each_segment_holds_three_bonds(count):
    bonds = some_bonds(count)
    fit = cc.calibrate_bonds(bonds, DISCOUNT, **quoted(bonds))
    held = np.searchsorted(fit.maturities[:-1], [it.maturity for it in bonds])
    assert np.bincount(held, minlength=len(fit.tenors)).min() >= min(count, 3)
    assert len(fit.tenors) >= min(count // 4, 6)


def test_a_tenor_with_no_bond_takes_its_neighbours_rate():
    bonds = BONDS[9:12]
    with pytest.warns(UserWarning, match="no bond matures in 1Y, 10Y, so the hazard rate"):
        fit = cc.calibrate_bonds(bonds, DISCOUNT, tenors=["10Y", "1Y", "5Y"], **quoted(bonds))
    assert (fit.tenors, len({*fit.hazard_rates}), len({*fit.gammas})) == (["1Y", "5Y", "10Y"], 1, 1)


def test_it_is_an_ordinary_fit(tmp_path):
    fit = cc.calibrate_bonds(BONDS, DISCOUNT, **noisy(0))
    again = cc.calibrate(fit.quotes, DISCOUNT, **fit.options)
    assert again.hazard_rates == pytest.approx(fit.hazard_rates, abs=1e-10)
    fit.save(tmp_path / "fit.json")
    assert cc.load(tmp_path / "fit.json") == pickle.loads(pickle.dumps(fit)) == fit
    assert {*fit.shifted(cc.Scenario(spread=0.01)).quotes.sources} == {"bonds"}
    exposure = cc.Exposure(["2029-05-14"], [1e6])
    expected = 0.6e6 * fit.curve.default_probability("2029-05-14")
    assert cc.cva(exposure, fit).fair == pytest.approx(expected)
    assert "its bonds' prices" in cc.close_out(cc.CDS(TODAY, "5Y"), fit).message
    cc.Fits({"ACME": fit}).to_ore(tmp_path / "ore.txt")
    assert "was fitted to bonds" in (tmp_path / "ore.txt").read_text()
    assert "bonds" in fit.plot().axes[0].get_legend_handles_labels()[1]


@pytest.mark.parametrize(
    ("bid", "ask", "reason"),
    [
        (1.0, 1.2, "it is offered at 1.2, above its riskless value"),
        (0.1, 0.11, "no hazard rate makes it worth less than 0.3.*lower the recovery"),
        (0.2, 0.9, "no hazard rate and gamma give its bid 0.2 and its ask 0.9"),
        (0.9, 0.8, "its prices are crossed"),
        (np.nan, 0.9, "price NaN must be above 0"),
        (95, 96, "price 95 must be above 0 and below 5"),
    ],
)
def test_a_bond_with_no_solution_is_left_out_with_its_reason(bid, ask, reason):
    bond, prices = cc.Bond(TODAY, "5Y", coupon=0.05), quoted(BONDS)
    with pytest.raises(cc.InputError, match=f"the bond has no solution: {reason}"):
        cc.calibrate_bonds(bond, DISCOUNT, bid=bid, ask=ask)
    more = {"bid": [*prices["bid"], bid], "ask": [*prices["ask"], ask]}
    with pytest.warns(UserWarning, match=rf"left out 1 bond: bonds\[20\]: {reason}"):
        fit = cc.calibrate_bonds([*BONDS, bond], DISCOUNT, **more)
    assert fit == cc.calibrate_bonds(BONDS, DISCOUNT, **prices)
    assert cc.bond_table([*BONDS, bond], DISCOUNT, **more).status.tolist() == ["ok"] * 20 + [
        "failed"
    ]


def test_the_basis_is_the_cdss_spread_less_the_bonds():
    quotes = cc.Quotes(["3Y", "10Y"], [0.009, 0.014], [0.01, 0.015], kind="spread")
    fit, bonds = cc.calibrate(quotes, DISCOUNT), BONDS[8:16]
    contracts = [cc.CDS(TODAY, it.maturity) for it in bonds]
    wider = cc.CreditCurve(TODAY, fit.maturities, 1.5 * fit.hazard_rates)
    spreads = [cc.price(contracts, it, DISCOUNT).par_spread for it in (fit.curve, wider)]
    table = cc.bond_table(bonds, fit, **quoted(bonds, wider))
    assert table.par_spread.to_numpy() == pytest.approx(spreads[1], abs=1e-10)
    assert table.basis.to_numpy() == pytest.approx(spreads[0] - spreads[1], abs=1e-10)
    assert (table.basis < table.net_basis).all()
    asks = cc.price(bonds, wider, DISCOUNT).clean
    table = cc.bond_table(bonds, fit, bid=asks - 0.004, ask=asks)
    expected = fit.bid_ask(contracts, kind="par_spread").ask - spreads[1]
    assert table.net_basis.to_numpy() == pytest.approx(expected, abs=1e-10)


def test_a_rate_that_the_bonds_leave_open_is_flagged():
    """Hardly any of the name survives the first two years."""
    bonds = [cc.Bond(TODAY, it, coupon=0.08) for it in ("6M", "1Y", "2Y", "6Y", "7Y", "9Y")]
    prices = quoted(bonds, cc.CreditCurve(TODAY, "5Y", 0.5))
    assert cc.calibrate_bonds(bonds, DISCOUNT, **prices).status == ["ok", "ok"]
    prices = quoted(bonds, cc.CreditCurve(TODAY, "5Y", 4))
    with pytest.warns(UserWarning, match="do not determine the hazard rate from 10Y on"):
        assert cc.calibrate_bonds(bonds, DISCOUNT, **prices).status == ["ok", "undetermined"]


@pytest.mark.parametrize("function", [cc.calibrate_bonds, cc.bond_table])
@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"distortion": "x"}, 'distortion "x" is unknown'),
        ({"recovery": 40}, "recovery 40 must be at least 0 and below 1"),
        ({"recovery": "40%"}, "recovery is '40%'"),
        ({"ask": [1.0]}, "there are 20 bids and 1 ask for 20 bonds"),
        ({"ask": None}, "give both bid"),
    ],
)
def test_unusable_keywords(function, keywords, message):
    with pytest.raises(cc.InputError, match=message):
        function(BONDS, DISCOUNT, **quoted(BONDS) | keywords)
