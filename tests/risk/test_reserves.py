"""The three reserves: trade by trade, netted, and hedged at the quotes."""

import dataclasses
import datetime as dt
from collections import defaultdict

import conic_cds as cc
import numpy as np
import pytest
from books import KINDS, TODAY, as_kind, derivative, held, random_book, reference_fits, signed
from cases import DISTORTIONS, PAPER, market_of, paper_discount, paper_fit
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq


@pytest.mark.parametrize("options", [{}, {"payoff": "legs"}, {"integration": "daily"}])
def test_one_contract_costs_its_half_of_the_spread(options):
    fit = paper_fit(**options)
    bought, sold = (
        cc.close_out([cc.CDS(TODAY, "5Y", notional=1e7, side=it)], fit) for it in ("buy", "sell")
    )
    assert bought.cost == pytest.approx(1e7 * (fit.fair[5] - PAPER["bid"][5]), abs=1e-5)
    assert sold.cost == pytest.approx(1e7 * (PAPER["ask"][5] - fit.fair[5]), abs=1e-5)
    assert [bought.standalone_cost, *bought.shares] == pytest.approx([bought.cost] * 2, abs=1e-5)
    assert bought.fair == pytest.approx(1e7 * (fit.fair[5] - 0.01 * 56 / 360))
    assert bought.exit == bought.fair - bought.cost


def test_an_offsetting_pair_costs_nothing_and_leaves_gamma_alone():
    fit, kept = (
        paper_fit(),
        [cc.CDS(TODAY, "2Y", notional=3e6), cc.CDS(TODAY, "7Y", side="sell", notional=1e6)],
    )
    pair = [
        cc.CDS("2019-11-01", "2024-12-20", notional=1e7),
        cc.CDS(TODAY, "5Y", notional=1e7, side="sell"),
    ]
    netted = cc.close_out(pair, fit)
    assert (netted.cost, netted.fair, *netted.shares) == (0, 0, 0, 0)
    assert netted.standalone_cost == pytest.approx(1e7 * (PAPER["ask"][5] - PAPER["bid"][5]))
    assert cc.close_out(kept + pair, fit).gamma == cc.close_out(kept, fit).gamma
    assert netted.gamma == fit.gammas[5]


def test_books_against_the_slow_reference(within):
    errors = []
    for seed, fit in enumerate(list(reference_fits())[:40]):
        book, gamma = random_book(fit, seed), [0.02, 0.3][seed % 2]
        result, gross = cc.close_out(book, fit, gamma=gamma), sum(it.notional for it in book)
        rows = [
            (it.maturity, it.coupon, it.notional * (1 if it.side == "buy" else -1)) for it in book
        ]
        bid, fair, _ = market_of(fit).prices(
            rows, gamma, fit.options["distortion"], fit.options["payoff"]
        )
        errors.append((result.cost - (fair - bid)) / gross)
        assert result.fair == pytest.approx(
            cc.price(book, fit.curve, fit.discount).cash_settlement.sum()
        )
        assert result.cost <= result.standalone_cost + 1e-12 * gross
        assert result.shares.sum() == pytest.approx(result.cost, abs=1e-12 * gross)
    within("Books against the slow reference, of gross notional", errors, 1e-9)


@pytest.mark.parametrize(
    "options", [{}, {"distortion": "wang", "payoff": "legs"}, {"integration": "daily"}]
)
@pytest.mark.parametrize("seed", [1, 2, 4])
def test_a_share_is_the_positions_marginal_cost(options, seed):
    fit = paper_fit(**options)
    book = random_book(fit, seed)
    result = cc.close_out(book, fit, gamma=0.1)
    for index, cds in enumerate(book):

        def cost(step, index=index, cds=cds):
            grown = cc.CDS(
                TODAY,
                cds.maturity,
                coupon=cds.coupon,
                notional=cds.notional * (1 + step),
                side=cds.side,
            )
            return cc.close_out([*book[:index], grown, *book[index + 1 :]], fit, gamma=0.1).cost

        assert result.shares[index] == pytest.approx(
            derivative(cost, 1e-6), abs=1e-6 * cds.notional
        )


def slow_cost(fit, book, gamma, cells=1200):
    rows = [(it.maturity, it.coupon, signed(it)) for it in book]
    bid, fair, _ = market_of(fit).prices(
        rows, gamma, fit.options["distortion"], fit.options["payoff"], cells
    )
    return fair - bid


def slow_pieces(fit, book):
    """The contracts nearest to each standard maturity, with the γ* of their maturities."""
    standard = [dt.date(year, month, 20) for year in range(2000, 2060) for month in (3, 6, 9, 12)]
    groups = defaultdict(lambda: defaultdict(list))
    for cds in book:
        groups[min(standard, key=lambda it: abs(it - cds.maturity))][cds.maturity].append(cds)
    pieces = []
    for group in groups.values():
        gammas = [fit.gamma(it) for it in group]
        own = sum(map(slow_cost, [fit] * len(group), group.values(), gammas))

        def excess(gamma, group=group, own=own):
            return sum(slow_cost(fit, it, gamma) for it in group.values()) - own

        low, high = min(gammas), max(gammas)
        gamma = low if high - low < 1e-14 else brentq(excess, low, high, xtol=1e-14)
        pieces.append(([cds for it in group.values() for cds in it], gamma))
    return pieces


def slow_notionals(fit, book, quoted):
    """From the slow reference's fair values, with each hazard rate bumped in turn."""
    market, slopes = market_of(fit), []
    for unit in np.eye(len(fit.tenors)):

        def values(step, unit=unit):
            market.hazard_rates = fit.hazard_rates + step * unit
            rows = [[(it.maturity, it.coupon, signed(it))] for it in [*quoted, *book]]
            return np.array([market.prices(it, 0, "maxvar", cells=20)[1] for it in rows])

        slopes.append(derivative(values, 0.5 * min(2e-3, fit.hazard_rates.min())))
    by_quoted, by_book = np.split(np.array(slopes), [len(quoted)], axis=1)
    return np.linalg.solve(by_quoted, -by_book.sum(axis=1))


@pytest.mark.filterwarnings("ignore:a position runs")
def test_the_default_gamma_and_the_hedge_against_the_slow_reference(within):
    costs, notionals = [], []
    for seed, fit in enumerate(list(reference_fits())[40:52]):
        book = random_book(fit, seed)
        gross, closed, hedge = (
            sum(it.notional for it in book),
            cc.close_out(book, fit),
            cc.hedge(book, fit),
        )
        own = sum(slow_cost(fit, [it], fit.gamma(it.maturity)) for it in book)
        pieces = slow_pieces(fit, book)
        gap = sum(slow_cost(fit, it, closed.gamma) - slow_cost(fit, it, g) for it, g in pieces)
        costs += [
            (closed.standalone_cost - own) / gross,
            gap / gross,
            (closed.cost - slow_cost(fit, book, closed.gamma)) / gross,
            (hedge.residual_cost - slow_cost(fit, book + hedge.contracts, closed.gamma)) / gross,
        ]
        quoted = [held(fit.discount.date, it, 1, fit.quotes.coupon[0]) for it in fit.maturities]
        notionals.append(abs(hedge.notionals - slow_notionals(fit, book, quoted)).max() / gross)
    within("Reserves at the default gamma against the slow reference, of gross", costs, 1e-9)
    within("Hedge notionals against the slow reference, of gross", notionals, 1e-6)


def test_the_papers_curve_gives_the_figures_of_an_independent_program():
    fit = paper_fit()
    curve_trade = [held(TODAY, "5Y", 1e7), held(TODAY, "7Y", -1e7)]
    assert cc.hedge(curve_trade, fit).cost == pytest.approx(44_530, abs=5)
    own = sum(slow_cost(fit, [it], fit.gamma(it.maturity)) for it in curve_trade)
    gamma = brentq(lambda g: sum(slow_cost(fit, [it], g) for it in curve_trade) - own, 0, 0.1)
    assert cc.close_out(curve_trade, fit).cost == pytest.approx(
        slow_cost(fit, curve_trade, gamma), abs=0.01
    )
    hedge = cc.hedge([held(TODAY, "6Y", 1e7)], fit)
    assert hedge.notionals[5:] == pytest.approx([-4.934e6, -5.066e6, 0], abs=500)
    assert hedge.cost == pytest.approx(21_740, abs=5)
    assert 0 < hedge.residual_cost < hedge.cost


fits = st.builds(
    lambda kind, **options: as_kind(paper_fit(**options), kind),
    st.sampled_from(KINDS),
    distortion=st.sampled_from(DISTORTIONS),
    shape=st.sampled_from(["constant", "linear"]),
    payoff=st.sampled_from(["net", "legs"]),
)
sizes = st.integers(-50, 50).filter(bool).map(lambda it: 1e6 * it)
quarters = st.integers(1, 40).map(lambda it: f"{3 * it}M")
coupons = st.sampled_from([0.0025, 0.01, 0.05])
books = st.lists(st.builds(held, st.just(TODAY), quarters, sizes, coupons), min_size=1, max_size=8)


@given(fits, books)
def test_netting_never_costs_more_and_shares_add_up(fit, book):
    closed, gross = cc.close_out(book, fit), sum(it.notional for it in book)
    assert 0 <= closed.cost <= closed.standalone_cost
    assert closed.shares.sum() == pytest.approx(closed.cost, abs=1e-11 * gross)
    alone = [cc.close_out([it], fit) for it in book]
    assert [it.cost for it in alone] == pytest.approx(
        [it.standalone_cost for it in alone], abs=1e-4
    )
    assert sum(it.cost for it in alone) == pytest.approx(closed.standalone_cost, abs=1e-11 * gross)


@given(
    st.sampled_from(DISTORTIONS),
    st.lists(st.tuples(quarters, sizes, coupons), min_size=2, max_size=6),
    st.sampled_from([1, -1]),
)
def test_comonotone_positions_gain_nothing_from_netting(distortion, rows, sign):
    """Under positive rates every bought contract falls with the default time."""
    quotes = as_kind(paper_fit(), "spread").quotes
    fit = cc.calibrate(quotes, cc.DiscountCurve.flat(TODAY, 0.03), distortion=distortion)
    book = [held(TODAY, end, sign * abs(size), coupon) for end, size, coupon in rows]
    closed, gross = cc.close_out(book, fit), sum(it.notional for it in book)
    assert closed.cost == pytest.approx(closed.standalone_cost, abs=1e-9 * gross)


@given(fits, st.lists(sizes | st.just(0.0), min_size=8, max_size=8).filter(any))
def test_quoted_contracts_are_hedged_by_their_opposite_at_their_half_spreads(fit, held_sizes):
    quotes, is_par = fit.quotes, fit.quotes.kind == "par_spread"
    terms = zip(fit.tenors, held_sizes, fit.fair if is_par else quotes.coupon, strict=True)
    book, cost = [held(TODAY, *it) for it in terms if it[1]], 0
    for cds in book:
        if is_par:
            spread = (quotes.bid if cds.side == "buy" else quotes.ask)[
                fit.maturities.index(cds.maturity)
            ]
            annuity = cc.price(cds, fit.curve, fit.discount).risky_annuity
            cost += cds.notional * abs(spread - cds.coupon) * annuity
        else:
            prices = fit.bid_ask(cds)
            cost += signed(cds) * (prices.fair - (prices.bid if cds.side == "buy" else prices.ask))
    hedge = cc.hedge(book, fit)
    assert (-hedge.notionals).tolist() == held_sizes
    assert (hedge.cost, hedge.residual_cost) == (pytest.approx(cost, abs=1e-3), 0)
    assert [(it.maturity, -signed(it)) for it in hedge.contracts] == [
        (it.maturity, signed(it)) for it in book
    ]


@given(fits, books)
def test_a_hedged_book_has_no_cs01(fit, book):
    hedge, gross = cc.hedge(book, fit), sum(it.notional for it in book)
    risk = cc.risk(book + hedge.contracts, fit)
    assert abs(np.array([risk.bid01, risk.ask01])).max() < 1e-16 * gross
    assert hedge.cost >= 0


@pytest.mark.parametrize(
    "options", [{"integration": "daily"}, {"distortion": lambda u, g: u ** (1 / (1 + g))}]
)
def test_the_slower_models_too(options):
    fit = paper_fit(**options)
    book = [held(TODAY, "2Y", -4e6), held(TODAY, "6Y", 1e7, 0.05)]
    closed, hedge = cc.close_out(book, fit), cc.hedge(book, fit)
    at_one_gamma = cc.close_out(book, fit, gamma=closed.gamma)
    assert at_one_gamma.standalone_cost == pytest.approx(closed.standalone_cost, abs=1e-3)
    assert abs(cc.risk(book + hedge.contracts, fit).cs01_by_tenor).max() < 1e-9


def test_one_price_leaves_no_reserve():
    quotes = cc.Quotes(["1Y", "5Y"], mid=[0.01, 0.02], kind="spread")
    fit, book = cc.calibrate(quotes, paper_discount()), [held(TODAY, "3Y", 1e7)]
    hedge = cc.hedge(book, fit)
    assert (cc.close_out(book, fit).cost, hedge.cost, hedge.residual_cost) == (0, 0, 0)
    assert (hedge.notionals < -1e6).all()


def test_a_hedge_says_when_a_position_runs_past_the_last_quote():
    fit, long = paper_fit(), held(TODAY, "15Y", 1e7)
    with pytest.warns(UserWarning, match="runs to 2034-12-20, past the last quote, 10Y") as caught:
        hedge = cc.hedge([long], fit)
    assert caught[0].filename == __file__
    assert abs(cc.risk([long, *hedge.contracts], fit).cs01_by_tenor).max() < 1e-8
    assert cc.hedge([long, held(TODAY, "15Y", -1e7)], fit).contracts == []


def test_a_hedge_says_when_it_trades_a_floored_tenor():
    quotes = cc.Quotes(["1Y", "3Y"], [0.05, 0.005], [0.052, 0.006], kind="spread")
    fit = cc.calibrate(quotes, paper_discount(), on_failure="floor")
    assert cc.hedge([held(TODAY, "1Y", 1e7)], fit).cost > 0
    with pytest.warns(UserWarning, match="3Y: the hazard rate was floored"):
        cc.hedge([held(TODAY, "2Y", 1e7)], fit)


def test_a_par_spread_that_is_no_coupon_is_refused():
    quotes = cc.Quotes(["1Y"], [1.2], [1.3], kind="par_spread")
    with pytest.raises(cc.InputError, match=r"1Y: the fair par spread.*in upfronts"):
        cc.hedge([held(TODAY, "6M", 1e6)], cc.calibrate(quotes, paper_discount()))


@pytest.mark.parametrize("sides", ["alternating", "random"])
def test_many_maturities_against_the_slow_reference(sides, within):
    fit, random = next(reference_fits()), np.random.default_rng(0)
    today = fit.discount.date
    signs = [1, -1] * 30 if sides == "alternating" else random.choice([1, -1], 60)
    rows = [(today + dt.timedelta(20 + 13 * at), 0.01, 1e6 * it) for at, it in enumerate(signs)]
    book = [held(today, maturity, size) for maturity, _, size in rows]
    result = cc.close_out(book, fit, gamma=0.3)
    bid, fair, _ = market_of(fit).prices(
        rows, 0.3, fit.options["distortion"], fit.options["payoff"]
    )
    errors = [(it - (fair - bid)) / 60e6 for it in (result.cost, result.shares.sum())]
    within(f"A book of 60 maturities, {sides} sides, of gross notional", errors, 1e-9)


def test_a_residual_cost_is_that_of_the_book_as_it_was_hedged():
    fit, book = paper_fit(), [held(TODAY, "6Y", 1e7), held(TODAY, "30M", -4e6)]
    hedge = cc.hedge(iter(book), fit, gamma=0.05)
    expected = cc.close_out(book + hedge.contracts, fit, gamma=0.05).cost
    book.clear()
    assert dataclasses.asdict(hedge)["residual_cost"] == hedge.residual_cost == expected
    with pytest.raises(cc.InputError, match="gamma -1 is out of range"):
        cc.hedge(held(TODAY, "6Y", 1e7), fit, gamma=-1)


def test_a_hedge_keeps_its_cost_when_a_users_distortion_changes():
    power = [1.0]
    fit = paper_fit(distortion=lambda u, gamma: u ** (1 / (1 + power[0] * gamma)))
    book = [cc.CDS(fit.discount.date, "6Y", notional=1e7)]
    expected, hedge = cc.hedge(book, fit).residual_cost, cc.hedge(book, fit)
    power[0] = 2.0
    assert hedge.residual_cost == expected
