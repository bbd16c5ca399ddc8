"""Exposures: their CVA, and their place in a book."""

import datetime as dt
import pickle

import conic_cds as cc
import mpmath
import numpy as np
import pandas as pd
import pytest
import slow_reference
from books import KINDS, TODAY, as_kind, derivative, random_book, refit, relative_error, signed
from cases import (
    DISTORTIONS,
    SMOOTH,
    curves_of,
    log_uniform,
    market_of,
    paper_fit,
    random_market,
    triple,
)

EXACT_PSI = {
    "minmaxvar": lambda u, g: 1 - (1 - u ** (1 / (1 + g))) ** (1 + g),
    "maxminvar": lambda u, g: (1 - (1 - u) ** (1 + g)) ** (1 / (1 + g)),
    "minvar": lambda u, g: 1 - (1 - u) ** (1 + g),
    "maxvar": lambda u, g: u ** (1 / (1 + g)),
    "wang": lambda u, g: mpmath.ncdf(mpmath.sqrt(2) * mpmath.erfinv(2 * u - 1) + g),
    "proportional_hazard": lambda u, g: u ** (1 - g),
    "tvar": lambda u, g: min(1, (1 + g) * u),
}
START = dt.date.fromisoformat(TODAY)


def random_exposure(seed, today=START, days=3500, most=60):
    """Noisy, with ties and zeros; some start in the past."""
    random = np.random.default_rng(seed)
    offsets = np.unique([*random.integers(-100, days, random.integers(most)), days // 2])
    amounts = (
        1e5 * random.choice([0, 1, 1, 2, 3.5], len(offsets))
        if seed % 3 == 0
        else log_uniform(random, 1e3, 1e7, len(offsets))
    )
    amounts[offsets == days // 2] = 2e5
    return cc.Exposure([today + dt.timedelta(int(it)) for it in offsets], amounts)


def test_ores_cva(reference, within):
    exposure = cc.read_exposure(reference / "cva/exposure_nettingset_CPTY_A.csv")
    expected = pd.read_csv(reference / "cva/xva.csv").CVA[0]
    loss = cc.cva(exposure, cc.CreditCurve("2016-02-05", ["5Y"], [0.01]))
    assert loss.bid == loss.fair == loss.ask
    within("ORE's CVA, in money", [loss.fair - expected], 0.01)


def sorted_sum(market, exposure, gamma, distortion):
    kept = np.array(exposure.dates) > market.today
    edges = np.array([0, *map(market.time, np.array(exposure.dates)[kept])])
    before = np.exp(-market.hazard_between(0, edges))
    defaults = -before[:-1] * np.expm1(-market.hazard_between(edges[:-1], edges[1:]))
    losses = np.append((1 - market.recovery) * exposure.amounts[kept], 0)
    order = np.argsort(losses)
    losses, probabilities = losses[order], np.append(defaults, before[-1])[order]
    with mpmath.workdps(50):
        total = mpmath.fsum(probabilities)
        below = np.cumsum([mpmath.mpf(it) / total for it in probabilities])[:-1].clip(0, 1)
        psi, steps, gamma = EXACT_PSI[distortion], np.diff(losses), mpmath.mpf(gamma)
        bid = mpmath.fsum(
            step * (1 - psi(it, gamma)) for step, it in zip(steps, below, strict=True)
        )
        ask = mpmath.fsum(step * psi(1 - it, gamma) for step, it in zip(steps, below, strict=True))
    return np.array([float(bid), losses @ probabilities, float(ask)])


def test_bid_and_ask_against_a_sorted_sum(within):
    errors = []
    for seed in range(70):
        random = np.random.default_rng(seed)
        market, name = random_market(random), DISTORTIONS[seed % 7]
        market.hazard_rates = [min(max(it, 1e-4), 2) for it in market.hazard_rates]
        exposure, gamma = (
            random_exposure(seed, market.today, 10_000),
            log_uniform(random, 1e-3, 0.9),
        )
        ours = triple(cc.cva(exposure, curves_of(market)[0], gamma=gamma, distortion=name))
        expected = sorted_sum(market, exposure, gamma, name)
        errors.extend(
            (ours - expected) / np.where(expected > 1e-6 * expected[1], expected, expected[1])
        )
    within("CVA against a sorted sum, relative", errors, 1e-10)


@pytest.mark.parametrize("seed", range(14))
def test_cva_is_ordered_and_homogeneous(seed):
    fit, exposure = paper_fit(distortion=SMOOTH[seed % 6]), random_exposure(seed)
    loss = cc.cva(exposure, fit)
    assert 0 < loss.bid < loss.fair < loss.ask
    own = {"gamma": cc.close_out(exposure, fit).gamma, "distortion": fit.options["distortion"]}
    assert loss == cc.cva(exposure, fit.curve, **own)
    assert [*triple(cc.cva(exposure, fit, gamma=0))] == [loss.fair] * 3
    scaled = cc.Exposure(exposure.dates, 37.5 * exposure.amounts)
    assert triple(cc.cva(scaled, fit)) == pytest.approx(37.5 * triple(loss), rel=1e-13)


def test_a_users_distortion_serves_too():
    exposure, curve = random_exposure(1), paper_fit().curve
    own, named = (
        cc.cva(exposure, curve, gamma=0.2, distortion=it)
        for it in (slow_reference.PSI["wang"], "wang")
    )
    assert triple(own) == pytest.approx(triple(named), rel=1e-10)


def test_books_with_exposures_against_the_slow_reference(within):
    errors = []
    for seed in range(8):
        options = {"distortion": SMOOTH[seed % 6], "payoff": "legs" if seed % 4 == 3 else "net"}
        fit = paper_fit(shape="linear" if seed == 2 else "constant", **options)
        exposures = [random_exposure(seed + it, most=12) for it in (0, 50)][: 1 + seed % 2]
        contracts = [random_book(fit, seed), cc.hedge(exposures, fit).contracts, []][seed % 3]
        closed = cc.close_out([*exposures, *contracts], fit)
        rows = [(it.maturity, it.coupon, signed(it)) for it in contracts]
        pairs = [(it.dates, it.amounts) for it in exposures]
        bid, fair, _ = market_of(fit).prices(
            rows, closed.gamma, exposures=pairs, cells=600, **options
        )
        accrued = sum(cc.price(it, fit.curve, fit.discount).accrued for it in contracts)
        gross = sum(it.notional for it in contracts) + sum(it.amounts.max() for it in exposures)
        errors += [(closed.cost - (fair - bid)) / gross, (closed.fair + accrued - fair) / gross]
        assert closed.shares.sum() == pytest.approx(closed.cost, abs=1e-11 * gross)
        assert closed.cost <= closed.standalone_cost
    within("Books with exposures against the slow reference, of gross", errors, 1e-9)


@pytest.mark.parametrize("integration", ["quadrature", "daily"])
@pytest.mark.parametrize("seed", range(4))
def test_alone_it_costs_its_ask_less_its_fair_value(seed, integration):
    fit, exposure = paper_fit(integration=integration), random_exposure(seed)
    loss, closed = cc.cva(exposure, fit), cc.close_out(exposure, fit)
    figures = market_of(fit).settlement_factor() * np.array([closed.fair, closed.exit])
    assert figures == pytest.approx([-loss.fair, -loss.ask], rel=1e-11)
    assert [closed.standalone_cost, *closed.shares] == pytest.approx([closed.cost] * 2, rel=1e-9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_a_hedged_exposure_has_no_cs01(seed, kind):
    fit = as_kind(paper_fit(shape=["constant", "linear"][seed % 2]), kind)
    exposure = random_exposure(seed)
    hedge, before = cc.hedge(exposure, fit), cc.risk(exposure, fit)
    after = cc.risk([exposure, *hedge.contracts], fit)
    assert before.cs01 < 0
    assert abs(after.cs01_by_tenor).max() < 1e-10 * abs(before.cs01_by_tenor).max()
    together = cc.close_out(
        [exposure, *hedge.contracts], fit, gamma=cc.close_out([exposure], fit).gamma
    )
    assert hedge.residual_cost == pytest.approx(together.cost, rel=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_sensitivities_against_recalibration(seed):
    fit, exposure = as_kind(paper_fit(), "spread"), random_exposure(seed)
    risk, units = cc.risk([exposure], fit), np.eye(8)

    def change(**moves):
        def value(step):
            return -cc.cva(
                exposure, refit(fit, **{key: step * it for key, it in moves.items()})
            ).fair

        return derivative(value, 0.1)

    by_tenor = np.array([change(bid=1e-4 * it, ask=1e-4 * it) for it in units])
    assert relative_error(risk.cs01_by_tenor, by_tenor) < 1e-5
    assert [risk.ir01, risk.recovery01] == pytest.approx(
        [change(rate=1e-4), change(recovery=0.01)], rel=1e-5
    )
    widened = derivative(
        lambda h: cc.close_out([exposure], refit(fit, -h * 5e-5, h * 5e-5)).exit, 0.1
    )
    assert risk.widen01 == pytest.approx(widened, rel=1e-5)

    tomorrow, now = START + dt.timedelta(1), cc.cva(exposure, fit).fair
    quotes = cc.Quotes(fit.maturities, fit.quotes.bid, fit.quotes.ask, kind="spread")
    later = cc.calibrate(quotes, cc.DiscountCurve.flat(tomorrow, fit.discount.zero_rates[0]))
    assert risk.theta == pytest.approx(now - cc.cva(exposure, later).fair, rel=1e-7)
    first = exposure.amounts[np.array(exposure.dates) > START][0]
    assert risk.jump_to_default == pytest.approx(now - 0.6 * first, rel=1e-12)
    assert pickle.loads(pickle.dumps(risk)) == risk


def test_dates_are_sorted_and_the_past_is_cut():
    fit, dates = paper_fit(), ["2023-01-01", "2019-01-01", TODAY, "2021-01-01", "2040-01-01"]
    exposure = cc.Exposure(dates, [3, 9, 9, 5, 0])
    assert [*exposure.amounts] == [9, 9, 5, 3, 0]
    for given in (
        np.array(dates, "datetime64[D]"),
        pd.to_datetime(dates),
        pd.Series(dates),
        tuple(dates),
    ):
        assert cc.Exposure(given, exposure.amounts[[3, 0, 1, 2, 4]]) == exposure
    assert pickle.loads(pickle.dumps(exposure)) == exposure
    assert repr(exposure) == "<Exposure of 5 dates from 2019-01-01 to 2040-01-01, peak 9>"
    plain = cc.Exposure(["2021-01-01", "2023-01-01"], [5, 3])
    assert triple(cc.cva(exposure, fit)) == pytest.approx(triple(cc.cva(plain, fit)), rel=1e-14)


def test_no_exposure_costs_nothing():
    fit, nothing = paper_fit(), cc.Exposure(["2019-01-01", "2025-01-01"], [7, 0])
    assert [*triple(cc.cva(nothing, fit))] == [0, 0, 0]
    hedge, risk = cc.hedge(nothing, fit), cc.risk(nothing, fit)
    assert (hedge.contracts, hedge.residual_cost, risk.cs01, risk.widen01) == ([], 0, 0, 0)
    cds = cc.CDS(TODAY, "6Y", notional=1e6)
    assert cc.close_out([nothing, cds], fit).cost == pytest.approx(
        cc.close_out([cds], fit).cost, rel=1e-9
    )


def test_an_exposure_past_the_last_quote_warns():
    with pytest.warns(UserWarning, match="runs to 2035-01-01, past the last quote"):
        cc.hedge(cc.Exposure(["2035-01-01"], [1e6]), paper_fit())


PAST = cc.Exposure(["2019-01-01", TODAY], [1, 1])
ONE = cc.Exposure(["2025-01-01"], [1])


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: cc.Exposure([], []), "dates is empty"),
        (lambda: cc.Exposure([TODAY], [1, 2]), "amounts has length 2"),
        (lambda: cc.Exposure([TODAY], [-1]), f"on {TODAY} is -1"),
        (lambda: cc.Exposure([TODAY], [np.nan]), "is NaN"),
        (lambda: cc.Exposure([TODAY], [np.inf]), "is inf"),
        (lambda: cc.Exposure([TODAY, START], [1, 1]), f"{TODAY} comes twice"),
        (lambda: cc.Exposure([0.5, 1.0], [1, 1]), "give a date"),
        (lambda: cc.Exposure(pd.to_datetime([TODAY, None]), [1, 1]), "dates that name a day"),
        (lambda: cc.cva(PAST, paper_fit()), "nothing is left"),
        (lambda: cc.risk([ONE, PAST], paper_fit()), r"book\[1\]: the exposure ends"),
        (lambda: cc.cva(cc.Exposure(["2300-01-01"], [1]), paper_fit()), "too far"),
        (lambda: cc.cva({"A": ONE}, paper_fit()), "dictionary"),
        (lambda: cc.cva(ONE, 0.01), "a Fit or a CreditCurve"),
        (lambda: cc.cva(ONE, paper_fit(), gamma=-1), "gamma -1"),
        (lambda: cc.cva(ONE, paper_fit(), distortion="wang"), "its own distortion"),
        (lambda: cc.hedge([ONE, 1], paper_fit()), "a CDS or an Exposure"),
    ],
)
def test_bad_input(call, says):
    with pytest.raises(cc.InputError, match=says):
        call()
