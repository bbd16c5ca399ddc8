"""One γ for several dates: the layers of an exposure, and the pieces of a book."""

import datetime as dt

import conic_cds as cc
import numpy as np
import pytest
from books import TODAY, as_kind, derivative, held, refit
from cases import DISTORTIONS, paper_fit
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from slow_reference import PSI

START = dt.date.fromisoformat(TODAY)
QUARTER_ENDS = ["2020-03-31", "2020-06-30", "2020-09-30", "2020-12-31"]
FITS = {name: paper_fit(distortion=name) for name in DISTORTIONS}
fits = st.sampled_from(DISTORTIONS).map(FITS.get)
days = st.integers(1, 4000).map(lambda it: START + dt.timedelta(it))
profiles = st.dictionaries(
    days, st.integers(0, 20).map(lambda it: 1e6 * it), min_size=1, max_size=12
)
sizes = st.sampled_from([1e6, 3e6, 1e7, 5e8, -1e6, -3e6, -1e7, -5e8])
ends = st.sampled_from(["6M", "1Y", "5Y", "7Y", "2024-12-01", "2024-12-21", "2025-02-10"])
rows = st.lists(st.tuples(ends, sizes, st.sampled_from([0.01, 0.05])), min_size=1, max_size=6)


@pytest.mark.parametrize("later", [0, 1])
def test_one_more_unit_of_exposure_leaves_the_reserve_alone(later):
    fit, exposure = paper_fit(), cc.Exposure([*QUARTER_ENDS, "2024-12-20"], [1e7] * 4 + [later])
    loss = cc.cva(exposure, fit)
    assert loss.ask - loss.fair == pytest.approx(3448, abs=0.5)
    assert cc.close_out(exposure, fit).gamma == pytest.approx(0.0286, abs=5e-5)
    row = cc.cva_table(exposure, fit).iloc[0]
    assert (row.cva_ask, row.gamma) == (loss.ask, cc.close_out(exposure, fit).gamma)


@given(fits, profiles.filter(lambda it: any(it.values())))
def test_an_exposure_has_the_gamma_of_its_layers(fit, profile):
    exposure = cc.Exposure([*profile], [*profile.values()])
    layers, psi = -np.diff(exposure.amounts, append=0), PSI[fit.options["distortion"]]
    default, own = fit.curve.default_probability(exposure.dates), fit.gamma(exposure.dates)
    worse = np.where(layers > 0, default, 1 - default)

    def cost(gammas):
        return abs(layers) @ (psi(worse, gammas) - worse)

    # Under tvar a layer's cost stops rising, so the cost is compared, which is always unique.
    expected = brentq(lambda it: cost(it) - cost(own), 0, 0.5, xtol=1e-15)
    assert cost(cc.close_out(exposure, fit).gamma) == pytest.approx(cost(expected), rel=1e-9)
    loss = cc.cva(exposure, fit)
    assert loss.ask - loss.fair <= 0.6 * cost(own) * (1 + 1e-9)


@given(fits, profiles, days)
def test_a_small_amount_moves_a_cva_reserve_little(fit, profile, day):
    before = cc.Exposure([*profile], [*profile.values()])
    # A new date splits a period, so it starts from that period's amount.
    amount = next((profile[it] for it in sorted(profile) if it >= day), 0)
    profile = profile | {day: amount + 1}
    after = cc.Exposure([*profile], [*profile.values()])
    assert cc.close_out(after, fit).cost == pytest.approx(cc.close_out(before, fit).cost, abs=1)


def test_a_pair_with_almost_no_risk_does_not_decide_the_books_gamma():
    fit, kept = paper_fit(), held(TODAY, "5Y", 1e7)
    pair = [held(TODAY, "6M", 5e8), held(TODAY, "6M", -5e8, 0.0101)]
    assert cc.close_out([kept], fit).cost == pytest.approx(10_357, abs=0.5)
    assert cc.close_out([kept, *pair], fit).cost == pytest.approx(10_363, abs=0.5)


@pytest.mark.parametrize(
    ("bought", "sold"),
    [
        ({"maturity": "6M"}, {"maturity": "2020-06-21"}),
        ({"maturity": "6M"}, {"maturity": "6M", "calendar": ["2020-03-20"]}),
        ({"maturity": "6M"}, {"maturity": "6M", "day_count": "ACT/365F"}),
        (
            {"maturity": "2024-12-20", "effective_date": "2020-06-20"},
            {"maturity": "2024-12-20", "effective_date": "2020-06-20", "coupon": 0.010001},
        ),
    ],
)
def test_nor_does_a_pair_that_differs_in_another_term(bought, sold):
    fit, kept = paper_fit(), held(TODAY, "5Y", 1e7)
    pair = [cc.CDS(TODAY, **bought, notional=5e8), cc.CDS(TODAY, **sold, notional=5e8, side="sell")]
    alone, of_pair = cc.close_out([kept], fit).cost, cc.close_out(pair, fit).cost
    assert of_pair < 0.5 * alone
    assert cc.close_out([kept, *pair], fit).cost == pytest.approx(alone, abs=2 * of_pair + 1e-6)


@given(fits, rows, profiles, st.data())
def test_a_small_change_of_a_trade_moves_the_reserve_little(fit, terms, profile, data):
    """Each trade has a twin, so that identical contracts net before the change and not after it."""
    terms += [(end, -size, coupon) for end, size, coupon in terms[::2]]
    others = [cc.Exposure([*profile], [*profile.values()])][: len(profile) % 2]
    before = cc.close_out([held(TODAY, *it) for it in terms] + others, fit)
    assert 0 <= before.cost <= before.standalone_cost
    end, size, coupon = terms.pop(data.draw(st.integers(0, len(terms) - 1)))
    # Each changes the payoff by about one unit of money.
    for changed in [(end, size + 1, coupon), (end, size, coupon + 0.1 / abs(size))]:
        after = cc.close_out([held(TODAY, *it) for it in [*terms, changed]] + others, fit)
        assert after.cost == pytest.approx(before.cost, abs=1)
        assert after.cost <= after.standalone_cost


def test_widen01_follows_the_layers_and_the_pieces():
    fit = as_kind(paper_fit(), "spread")
    exposure = cc.Exposure(["2020-09-30", "2022-03-31", "2025-06-30"], [2e6, 9e6, 4e6])
    near = [held(TODAY, "2021-11-30", 2e7), held(TODAY, "2Y", -1e7), held(TODAY, "2Y", 3e6, 0.05)]
    for book in ([exposure], near, [exposure, *near, held(TODAY, "7Y", -5e6)]):

        def exit_value(step, book=book):
            return cc.close_out(book, refit(fit, -step / 2, step / 2)).exit

        settled = fit.discount.discount_factor("2020-02-18")
        expected = 1e-4 * derivative(exit_value, 1e-5) * settled
        assert cc.risk(book, fit).widen01 == pytest.approx(expected, rel=1e-4)
