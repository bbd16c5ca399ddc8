"""Sensitivities against bumping and calibrating again, and the close-out of books."""

import datetime as dt

import conic_cds as cc
import numpy as np
import pytest
from cases import PAPER, case_inputs, market_of, paper_fit, two_price_cases

TODAY = PAPER["trade_date"]


def refit(fit, bid=0.0, ask=0.0, rate=0.0, recovery=0.0):
    quotes, discount = fit.quotes, fit.discount
    terms = {"kind": quotes.kind, "coupon": quotes.coupon, "recovery": quotes.recovery + recovery}
    moved = cc.DiscountCurve.from_zero_rates(
        discount.date, discount.dates, discount.zero_rates + rate
    )
    return cc.calibrate(
        cc.Quotes(quotes.tenors, quotes.bid + bid, quotes.ask + ask, **terms), moved, **fit.options
    )


def derivative(function, step):
    """Central differences, extrapolated from two steps."""
    wide, narrow = ((function(h) - function(-h)) / (2 * h) for h in (step, step / 2))
    return (4 * narrow - wide) / 3


def as_kind(fit, kind):
    quotes = fit.quotes
    contracts = [cc.CDS(fit.discount.date, it, coupon=quotes.coupon[0]) for it in quotes.tenors]
    quoted = fit.bid_ask(contracts, kind=kind)
    terms = {"kind": kind, "coupon": quotes.coupon, "recovery": quotes.recovery}
    return cc.calibrate(
        cc.Quotes(quotes.tenors, quoted.bid, quoted.ask, **terms), fit.discount, **fit.options
    )


def reference_fits():
    for quotes, discount, options in map(case_inputs, two_price_cases()):
        yield cc.calibrate(quotes, discount, **options)


def relative_error(ours, bumped):
    return np.abs(ours - bumped).max() / np.abs(bumped).max()


def test_jacobian_on_the_reference_curves(within):
    errors = []
    for number, fit in enumerate(reference_fits()):
        fit = as_kind(fit, ["upfront", "price", "spread", "par_spread"][number % 4])
        jacobian, count = fit.jacobian(), len(fit.tenors)
        for column, unit in enumerate(np.eye(2 * count)):

            def parameters(step, fit=fit, unit=unit):
                moved = refit(fit, *np.split(step * unit, 2))
                return np.concatenate([moved.hazard_rates, moved.gammas])

            bumped = derivative(parameters, 1e-5 / abs(jacobian[:, column]).max())
            errors.append(relative_error(jacobian[:, column], bumped))
    within("Jacobian columns against recalibration, relative", errors, 1e-5)


def test_sensitivities_on_the_reference_curves(within):
    errors = []
    for number, fit in enumerate(reference_fits()):
        fit = as_kind(fit, "par_spread" if number % 3 == 0 else "spread")
        side = "sell" if number % 2 else "buy"
        cds = cc.CDS(fit.discount.date, "54M", coupon=0.03, notional=1e7, side=side)
        risk, units = cc.risk(cds, fit), np.eye(len(fit.tenors))
        step = 1e-4 / abs(fit.jacobian()).max()

        def slope(step, value=None, fit=fit, cds=cds, **moves):
            def moved(size):
                again = refit(fit, **{name: size * move for name, move in moves.items()})
                return value(again) if value else cc.price(cds, again.curve, again.discount).pv

            return derivative(moved, step)

        pairs = [
            (risk.cs01, 1e-4 * slope(step, bid=1, ask=1)),
            (risk.cs01_by_tenor, 1e-4 * np.array([slope(step, bid=it, ask=it) for it in units])),
            (risk.bid01, 1e-4 * np.array([slope(step, bid=it) for it in units])),
            (risk.ask01, 1e-4 * np.array([slope(step, ask=it) for it in units])),
            (
                risk.widen01,
                1e-4
                * slope(
                    step, lambda again, cds=cds: cc.close_out([cds], again).exit, bid=-0.5, ask=0.5
                ),
            ),
            (risk.ir01, 1e-4 * slope(2e-5, rate=1)),
            (risk.recovery01, 1e-2 * slope(1e-4, recovery=1)),
        ]
        errors += [relative_error(ours, bumped) for ours, bumped in pairs]
    within("Sensitivities against recalibration, relative", errors, 1e-5)


@pytest.mark.parametrize("kind", ["upfront", "price"])
def test_spread_risk_does_not_depend_on_how_quotes_are_written(kind):
    cds = cc.CDS(TODAY, "6Y", notional=1e7)
    ours, spread = (cc.risk(cds, as_kind(paper_fit(), it)) for it in (kind, "spread"))
    assert [*ours.bid01, *ours.ask01, ours.widen01] == pytest.approx(
        [*spread.bid01, *spread.ask01, spread.widen01], abs=1e-5
    )


def test_mid_only_and_floored_fits():
    cds, discount = cc.CDS(TODAY, "4Y", notional=1e7), cc.DiscountCurve.flat(TODAY, 0.02)
    mid = cc.Quotes(["1Y", "3Y", "5Y"], mid=[0.01, 0.015, 0.02], kind="spread")
    inverted = cc.Quotes(
        ["1Y", "3Y", "5Y"], [0.05, 0.005, 0.02], [0.052, 0.006, 0.021], kind="spread"
    )
    for fit in (cc.calibrate(mid, discount), cc.calibrate(inverted, discount, on_failure="floor")):
        bumped = derivative(
            lambda h, fit=fit: cc.price(cds, refit(fit, h, h).curve, discount).pv, 1e-5
        )
        assert cc.risk(cds, fit).cs01 == pytest.approx(1e-4 * bumped, rel=1e-7)
        widened = cc.close_out([cds], refit(fit, -5e-9, 5e-9)).exit - cc.close_out([cds], fit).exit
        assert cc.risk(cds, fit).widen01 == pytest.approx(1e4 * widened, rel=1e-5)


def test_jump_to_default():
    fit, cds = paper_fit(), cc.CDS(TODAY, "5Y", notional=1e7, side="sell")
    owed = 1e7 * 0.01 * 56 / 360
    assert cc.risk(cds, fit).jump_to_default == pytest.approx(
        -6e6 + owed - cc.price(cds, fit.curve, fit.discount).pv
    )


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
    weights = [cc.price(it, fit.curve, fit.discount).risky_annuity * it.notional for it in kept]
    assert cc.close_out(kept + pair, fit).gamma == pytest.approx(
        np.average(fit.gammas[[2, 6]], weights=weights)
    )


def random_book(fit, seed):
    """Every third book starts with a steepener, whose payoff is flat until its short leg ends."""
    random, today = np.random.default_rng(seed), fit.discount.date
    if seed % 3 == 0:
        return [cc.CDS(today, "2Y", side="sell", notional=5e6), cc.CDS(today, "7Y", notional=5e6)]
    ends = [
        f"{3 * random.integers(2, 41)}M"
        if random.random() < 0.8
        else today + dt.timedelta(int(random.integers(1, 3000)))
        for _ in range(6)
    ]
    terms = zip(
        ends,
        random.choice([0.01, 0.05], 6),
        random.uniform(1e6, 1e7, 6),
        random.choice(["buy", "sell"], 6),
        strict=True,
    )
    return [
        cc.CDS(today, end, coupon=coupon, notional=size, side=str(side))
        for end, coupon, size, side in terms
    ]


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
