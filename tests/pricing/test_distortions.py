"""The distortions and the Choquet integral of discrete payoffs."""

import functools

import conic_cds as cc
import mpmath as mp
import numpy as np
import pytest
import slow_reference
from cases import DISTORTIONS, paper_fit, triple
from hypothesis import given
from hypothesis import strategies as st

gammas, names = st.floats(0, 0.99), st.sampled_from(DISTORTIONS)


@functools.cache
def quantile(u):
    tail = min(u, 1 - mp.mpf(u))
    z = mp.findroot(lambda z: mp.log(mp.ncdf(z) / tail), 0.5 - mp.sqrt(-2 * mp.log(tail)))
    return z if u <= 0.5 else -z


def exact(name, u, gamma):
    if name == "wang":
        return mp.ncdf(quantile(u) + gamma)
    u, up = mp.mpf(u), 1 + mp.mpf(gamma)
    formulas = {
        "minmaxvar": lambda: -mp.expm1(up * mp.log1p(-(u ** (1 / up)))),
        "maxminvar": lambda: (-mp.expm1(up * mp.log1p(-u))) ** (1 / up),
        "minvar": lambda: -mp.expm1(up * mp.log1p(-u)),
        "maxvar": lambda: u ** (1 / up),
        "proportional_hazard": lambda: u ** (2 - up),
        "tvar": lambda: min(1, up * u),
    }
    return formulas[name]()


@pytest.mark.parametrize("name", DISTORTIONS)
def test_both_tails_against_mpmath(name):
    lower = [*np.geomspace(1e-300, 0.01, 60), *np.linspace(0.02, 0.98, 49)]
    with mp.workdps(60):
        for gamma in (0.0, 1e-6, 0.05, 0.9):
            expected = [float(exact(name, u, gamma)) for u in lower]
            assert cc.distort(lower, gamma, distortion=name) == pytest.approx(
                expected, rel=1e-12, abs=0
            )
            # The bid of a rare gain is 1 − ψ(1 − p), and so shows the upper tail at full precision.
            for p in (2.0**-50, 2.0**-30, 2.0**-10):
                bid = cc.choquet([1, 0], [p, 1 - p], gamma, distortion=name).bid
                assert bid == pytest.approx(float(1 - exact(name, 1 - p, gamma)), rel=1e-9, abs=0)


@given(names, gammas, gammas)
def test_each_is_concave_and_rises_with_gamma(name, first, second):
    u = np.linspace(0, 1, 201)
    low, high = (cc.distort(u, gamma, distortion=name) for gamma in sorted([first, second]))
    assert (low[0], low[-1]) == (0, 1)
    assert np.diff(low).min() >= -1e-15
    assert np.diff(low, 2).max() <= 1e-14
    assert (high - low).min() >= -1e-14


@st.composite
def lotteries(draw):
    """Two payoffs, with ties, on the same outcomes, some of them impossible."""
    size = draw(st.integers(1, 12))
    payoff = st.lists(st.integers(-3, 3) | st.floats(-10, 10), min_size=size, max_size=size)
    weights = np.array(draw(st.lists(st.integers(0, 9), min_size=size, max_size=size).filter(any)))
    return np.array(draw(payoff), float), np.array(draw(payoff), float), weights / weights.sum()


@given(lotteries(), names, gammas, st.floats(-5, 5), st.floats(0, 5))
def test_choquet_axioms(lottery, name, gamma, shift, factor):
    x, y, probabilities = lottery

    def ask(values):
        return cc.choquet(values, probabilities, gamma, distortion=name).ask

    assert ask(x + shift) == pytest.approx(ask(x) + shift, abs=1e-12)
    assert ask(factor * x) == pytest.approx(factor * ask(x), abs=1e-12)
    assert ask(x + abs(y)) >= ask(x) - 1e-12
    assert ask(x + y) <= ask(x) + ask(y) + 1e-12
    assert ask(np.sort(x) + np.sort(y)) == pytest.approx(
        ask(np.sort(x)) + ask(np.sort(y)), abs=1e-12
    )
    assert cc.choquet(x, probabilities, gamma, distortion=name).bid == pytest.approx(
        -ask(-x), abs=1e-12
    )


@pytest.mark.parametrize("name", DISTORTIONS)
def test_a_million_outcomes_with_ties(name):
    random = np.random.default_rng(0)
    values, weights = random.normal(size=10**6).round(3), random.integers(1, 5, 10**6)
    probabilities = weights / weights.sum()
    expected = slow_reference.bid_fair_ask(values, probabilities, 0.3, name)
    assert triple(cc.choquet(values, probabilities, 0.3, distortion=name)) == pytest.approx(
        expected, abs=1e-11
    )


def test_impossible_and_rare_outcomes_cost_no_digits():
    assert triple(cc.choquet([1e99, 1, 3], [0, 0.5, 0.5], 1, distortion="minvar")) == pytest.approx(
        [1.5, 2, 2.5]
    )
    assert cc.choquet([-1e18, 1], [1e-20, 1], 1, distortion="minvar").bid == pytest.approx(
        0.98, abs=1e-14
    )


def test_acceptability():
    # With minvar the bid is 4 · 0.5^(1 + γ) − 1.
    assert cc.acceptability([3, -1], [0.5, 0.5], distortion="minvar") == pytest.approx(1, abs=1e-12)
    assert cc.acceptability([0, 1], [0.5, 0.5]) == np.inf
    assert cc.acceptability([-2, 1], [0.5, 0.5]) == 0
    for name in DISTORTIONS:
        gamma = cc.acceptability([5, 1, -2], [0.3, 0.6, 0.1], distortion=name)
        assert cc.choquet([5, 1, -2], [0.3, 0.6, 0.1], gamma, distortion=name).bid == pytest.approx(
            0, abs=1e-12
        )


@pytest.mark.parametrize("name", ["minmaxvar", "maxminvar", "wang", "proportional_hazard"])
def test_a_users_function_calibrates_like_the_built_in(name):
    own, built_in = paper_fit(distortion=slow_reference.PSI[name]), paper_fit(distortion=name)
    assert own.hazard_rates == pytest.approx(built_in.hazard_rates, rel=1e-7)
    assert own.gammas == pytest.approx(built_in.gammas, rel=1e-7)
    assert own.jacobian() == pytest.approx(built_in.jacobian(), rel=1e-4, abs=1e-4)
    assert abs(own.residuals).max() < 1e-12


@pytest.mark.parametrize(
    ("psi", "message"),
    [
        (lambda u, g: u ** (1 + g), "not concave"),
        (lambda u, g: u * (1 - g), "must give 0 and 1"),
        (lambda u, g: np.sqrt(u), "at gamma 0"),
        (lambda u, g: u ** (1 / (1 + np.sin(8 * g) ** 2)), "must rise with gamma"),
        (lambda u, g: u * np.nan, "from 0 to 1"),
        (lambda u, g: 0.5, "whole array"),
        (lambda u: u, "raised TypeError"),
        ("minmax", "choose one of minmaxvar"),
    ],
)
def test_what_is_no_distortion_is_refused(psi, message):
    with pytest.raises(cc.InputError, match=message):
        cc.distort(0.5, 0.1, distortion=psi)


def test_ctrl_c_in_a_users_function_is_not_swallowed():
    def interrupted(u, gamma):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        paper_fit(distortion=interrupted)
