"""The model's three properties: bid ≤ PV ≤ ask, monotonicity and uniqueness.

`docs/method.md` states their conditions, and `src/properties.rs` tests the same from inside.
"""

import conic_cds as cc
import numpy as np
import pytest
import trips
from cases import DISTORTIONS, SMOOTH, quotes_from, triple
from hypothesis import assume, given
from hypothesis import strategies as st

TODAY = "2024-05-14"
contracts = st.builds(
    cc.CDS,
    st.just(TODAY),
    st.sampled_from(["3M", "1Y", "5Y", "30Y"]),
    coupon=st.sampled_from([0.0025, 0.01, 0.05]),
)
hazard_rates, gammas, names = st.floats(0, 2), st.floats(0, 0.95), st.sampled_from(DISTORTIONS)


def curves(hazard_rate, rate):
    curve = cc.CreditCurve(TODAY, ["1Y", "5Y"], [hazard_rate, 2 * hazard_rate])
    return curve, cc.DiscountCurve.flat(TODAY, rate)


def prices(cds, hazard_rate, rate, **model):
    return cc.bid_ask(cds, *curves(hazard_rate, rate), **model)


# bid ≤ PV ≤ ask


@given(
    contracts,
    st.floats(1e-3, 0.2),
    st.floats(-0.02, 0.2),
    st.floats(0.01, 0.95),
    names,
    st.sampled_from(["net", "legs"]),
)
def test_bid_and_ask_lie_strictly_around_the_isda_value(
    cds, hazard_rate, rate, gamma, name, payoff
):
    """A clamped side would equal the fair value, so this is about the integrals themselves."""
    curve, discount = curves(hazard_rate, rate)
    quoted = cc.bid_ask(cds, curve, discount, gamma=gamma, distortion=name, payoff=payoff)
    assert quoted.bid < cc.price(cds, curve, discount).upfront < quoted.ask


def test_a_price_on_the_wrong_side_is_an_error():
    def psi(u, gamma):
        """Concave at every point that a distortion is checked at, and zero below the lowest."""
        return np.where(u < 9e-7, 0, u ** (1 / (1 + gamma)))

    with pytest.raises(cc.InputError, match="wrong side of the fair value"):
        prices(cc.CDS(TODAY, "1Y"), 1e-7, 0.0, gamma=0.1, distortion=psi, integration="daily")
    with pytest.raises(cc.InputError, match="wrong side of the fair value"):
        cc.choquet([0, 1], [1 - 1e-7, 1e-7], 0.1, distortion=psi)


@given(contracts, hazard_rates, st.floats(-0.02, 0.2), gammas, gammas, names)
def test_the_spread_surrounds_fair_and_rises_with_gamma(
    cds, hazard_rate, rate, first, second, name
):
    narrow, wide = (
        prices(cds, hazard_rate, rate, gamma=it, distortion=name) for it in sorted([first, second])
    )
    assert wide.bid - 1e-12 <= narrow.bid <= narrow.fair <= narrow.ask <= wide.ask + 1e-12


@given(contracts, hazard_rates, st.floats(-0.02, 0.2), names, st.sampled_from([0, 1e-14]))
def test_gamma_zero_is_the_isda_value(cds, hazard_rate, rate, name, gamma):
    isda = cc.price(cds, *curves(hazard_rate, rate)).upfront
    assert triple(prices(cds, hazard_rate, rate, gamma=gamma, distortion=name)) == pytest.approx(
        [isda] * 3, abs=1e-12
    )


@given(contracts, hazard_rates, st.floats(-0.02, 0.2), gammas, names)
def test_net_is_never_wider_than_legs(cds, hazard_rate, rate, gamma, name):
    net, legs = (
        prices(cds, hazard_rate, rate, gamma=gamma, distortion=name, payoff=it)
        for it in ("net", "legs")
    )
    assert legs.bid - 1e-12 <= net.bid <= net.ask <= legs.ask + 1e-12


# Monotonicity


@pytest.mark.parametrize("integration", ["quadrature", "daily"], ids=["panels", "days"])
@given(contracts, hazard_rates, hazard_rates, st.floats(-0.02, 0.2), gammas, names)
def test_both_sides_rise_with_the_hazard_rate_if_the_payoff_falls(
    integration, cds, first, second, rate, gamma, name
):
    assume(cds.coupon * 365 / 360 + 0.6 * rate >= 0)
    model = {"gamma": gamma, "distortion": name, "integration": integration}
    low, high = (prices(cds, it, rate, **model) for it in sorted([first, second]))
    assert (triple(high) - triple(low)).min() >= -1e-12


def on_one_segment(hazard_rate, rate, coupon=0.0025, **model):
    """A contract of just under two years."""
    cds, curve = (
        cc.CDS(TODAY, "2026-05-01", coupon=coupon),
        cc.CreditCurve(TODAY, ["5Y"], [hazard_rate]),
    )
    return triple(cc.bid_ask(cds, curve, cc.DiscountCurve.flat(TODAY, rate), **model))


@pytest.mark.parametrize("integration", ["quadrature", "daily"], ids=["levels", "days"])
@given(st.floats(1e-4, 0.5), st.floats(-0.2, -0.005), gammas, st.sampled_from(SMOOTH))
def test_they_rise_up_to_one_default_a_segment_if_it_does_not(
    integration, hazard_rate, rate, gamma, name
):
    model = {"gamma": gamma, "distortion": name, "integration": integration}
    assert (
        on_one_segment(0.9 * hazard_rate, rate, **model)
        < on_one_segment(hazard_rate, rate, **model)
    ).all()


@pytest.mark.parametrize("integration", ["quadrature", "daily"])
def test_outside_both_conditions_they_can_fall(integration):
    model = {"gamma": 0.1, "integration": integration}
    assert (on_one_segment(20, -0.02, **model) < on_one_segment(10, -0.02, **model) - 1e-4).all()


def test_with_legs_the_last_half_day_can_make_the_bid_fall():
    def bid(hazard_rate, payoff):
        return on_one_segment(hazard_rate, 0.0, coupon=0.05, gamma=0.9, payoff=payoff)[0]

    assert bid(2e-5, "legs") < bid(1e-5, "legs") and bid(2e-5, "net") > bid(1e-5, "net")


# Uniqueness


@given(
    st.lists(st.tuples(st.floats(1e-4, 0.3), st.floats(1e-3, 0.9)), min_size=4, max_size=4),
    st.floats(-0.01, 0.2),
    st.sampled_from([0.0025, 0.01, 0.05]),
    st.sampled_from(["constant", "linear"]),
    st.fixed_dictionaries(
        {"distortion": st.sampled_from(SMOOTH), "payoff": st.sampled_from(["net", "legs"])}
    ),
)
def test_pricing_then_calibrating_returns_the_parameters(parameters, rate, coupon, shape, model):
    rates, gammas = np.transpose(parameters)
    curve = cc.CreditCurve("2020-02-13", ["6M", "2Y", "3Y", "5Y"], rates, shape=shape)
    discount = cc.DiscountCurve.flat("2020-02-13", rate)
    fit = cc.calibrate(
        quotes_from(curve, discount, gammas, coupon, **model), discount, shape=shape, **model
    )
    assert fit.hazard_rates == pytest.approx(rates, rel=1e-5)
    assert fit.gammas == pytest.approx(gammas, rel=1e-5)


def test_a_second_solution_is_flagged_and_found_when_needed():
    """At −2% a later default pays more, so hazard rates near 3 and of 8 give the same 2Y quotes."""
    curve, discount = (
        cc.CreditCurve("2020-02-13", ["2Y", "3Y"], [8.0, 2.0]),
        cc.DiscountCurve.flat("2020-02-13", -0.02),
    )
    quotes = quotes_from(curve, discount, [0.7, 0.001], 0.0025, distortion="wang")
    with pytest.warns(UserWarning, match="another rate fits"):
        lower = cc.calibrate(
            cc.Quotes(["2Y"], quotes.bid[:1], quotes.ask[:1], coupon=0.0025),
            discount,
            distortion="wang",
        )
    with pytest.warns(UserWarning, match="another rate fits"):
        both = cc.calibrate(quotes, discount, distortion="wang")
    assert lower.hazard_rates[0] < 5
    assert max(abs(lower.residuals[0]), *abs(both.residuals)) < 1e-12
    assert both.hazard_rates == pytest.approx([8, 2], rel=1e-4)


def test_three_solutions_close_together_are_flagged():
    today, zero_rates = "2020-02-13", [0.012122, 0.016546, -0.027699, 0.008276]
    discount = cc.DiscountCurve.from_zero_rates(today, ["1Y", "3Y", "6Y", "12Y"], zero_rates)
    with pytest.warns(UserWarning, match="20Y: the quotes do not determine"):
        fit = cc.calibrate(cc.Quotes(["1Y", "20Y"], mid=[0.004434, 0.570975]), discount)
    trials = [
        cc.CreditCurve(today, fit.tenors, [fit.hazard_rates[0], it]) for it in (0.4, 0.6, 0.78, 0.9)
    ]
    is_above = [cc.price(cc.CDS(today, "20Y"), it, discount).upfront > 0.570975 for it in trials]
    assert is_above == [False, True, False, True]


# Of the first 125,000 trips, those that a search for other roots at a fixed γ gets wrong.
HARD_SEEDS = """
1077 1474 15841 20894 22750 23190 24842 26186 26757 36821 37072 39451 42491 47942 49853 52940 59315
60761 60770 66816 80487 81913 83880 85728 100647 100801 102991 103424 106654 106889 107539 110886
114868 115415 117823 120138 121854 121861 123080 123251
"""


def test_where_another_solution_is_found_it_is_flagged():
    hard = [trips.Trip.random(int(seed)) for seed in HARD_SEEDS.split()]
    assert {trip.ending(trip.fit()) for trip in hard} == {trips.FLAGGED}


def test_round_trips_return_the_parameters_or_a_flag_with_a_cause():
    endings = {region: set() for region in (trips.UNIQUE, trips.RISING, trips.LEGS)}
    for trip in map(trips.Trip.random, range(400)):
        if trip.region() != trips.FLOOR:
            endings[trip.region()].add(ending := trip.ending(fit := trip.fit()))
            assert ending != trips.FLAGGED or trip.has_another_rate(fit.status.count("ok"))
    assert all(found == {trips.RETURNED, trips.FLAGGED} for found in endings.values())


@pytest.mark.parametrize("seed", [2749, 9336, 42240, 49007, 67060, 88982, 107957, 120195])
def test_hard_grids_reprice_their_quotes(seed):
    """Most are refined late, which is no curvature; 42240 has ψ's singularity at both ends."""
    fit = trips.Trip.random(seed).fit()
    assert abs(fit.residuals[: fit.status.count("ok")]).max() < 1e-12
