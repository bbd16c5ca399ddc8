"""Sensitivities against bumping and calibrating again."""

import datetime as dt

import conic_cds as cc
import numpy as np
import pytest
from books import (
    KINDS,
    TODAY,
    as_kind,
    derivative,
    held,
    random_book,
    reference_fits,
    refit,
    relative_error,
    signed,
)
from cases import paper_fit
from slow_reference import periods


def test_jacobian_on_the_reference_curves(within):
    errors = []
    for number, fit in enumerate(reference_fits()):
        fit = as_kind(fit, KINDS[number % 4])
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


def book_pv(book, fit):
    return cc.price(book, fit.curve, fit.discount).pv.sum()


@pytest.mark.parametrize("seed", range(3))
def test_a_books_risk_is_the_sum_of_its_positions(seed):
    fit = as_kind(list(reference_fits())[seed], "spread")
    book = random_book(fit, seed)
    whole, parts = cc.risk(iter(book), fit), [cc.risk(it, fit) for it in book]
    for name in [
        "cs01",
        "cs01_by_tenor",
        "bid01",
        "ask01",
        "ir01",
        "ir01_by_node",
        "recovery01",
        "theta",
        "jump_to_default",
    ]:
        total = sum(getattr(it, name) for it in parts)
        assert getattr(whole, name) == pytest.approx(total, abs=1e-6), name
    assert cc.risk(book[:1], fit).widen01 == parts[0].widen01


def test_ir01_by_node_and_a_books_widen01(within):
    errors = []
    for number, fit in enumerate(reference_fits()):
        fit = as_kind(fit, "par_spread" if number % 3 == 0 else "spread")
        book = random_book(fit, number)
        risk = cc.risk(book, fit)
        bumped = [
            derivative(
                lambda h, it=it, book=book, fit=fit: book_pv(book, refit(fit, rate=h * it)), 2e-5
            )
            for it in np.eye(len(fit.discount.dates))
        ]
        widened = derivative(
            lambda h, book=book, fit=fit: cc.close_out(book, refit(fit, -h / 2, h / 2)).exit,
            1e-4 / abs(fit.jacobian()).max(),
        )
        errors.append(relative_error(risk.ir01_by_node, 1e-4 * np.array(bumped)))
        errors.append(relative_error(risk.widen01, 1e-4 * widened))
        assert risk.ir01_by_node.sum() == pytest.approx(risk.ir01, rel=1e-12, abs=1e-12)
    within("IR01 by node and a book's widen01 against recalibration, relative", errors, 1e-5)


def a_day_later(fit, day=dt.timedelta(1)):
    quotes, discount = fit.quotes, fit.discount
    terms = {"kind": quotes.kind, "coupon": quotes.coupon, "recovery": quotes.recovery}
    later = cc.DiscountCurve.from_zero_rates(
        discount.date + day, [it + day for it in discount.dates], discount.zero_rates
    )
    same = cc.Quotes(fit.maturities, quotes.bid, quotes.ask, **terms)
    return cc.calibrate(same, later, **fit.options)


def test_theta_against_tomorrows_calibration(within):
    errors = []
    for number, fit in enumerate(reference_fits()):
        fit = as_kind(fit, KINDS[number % 4])
        book, later = random_book(fit, number), a_day_later(fit)
        change = book_pv(book, later) - book_pv(book, fit)
        for cds in book:
            start, last_day, payment = periods(fit.discount.date, cds.maturity)[0]
            if last_day == later.discount.date:
                coupon = signed(cds) * cds.coupon * ((last_day - start).days + 1) / 360
                change -= coupon * later.discount.discount_factor(payment)
        errors.append(cc.risk(book, fit).theta / change - 1)
    within("Theta against recalibration, relative", errors, 1e-5)


@pytest.mark.parametrize("day", range(16, 24))
@pytest.mark.parametrize("month", [3, 6, 9])
def test_theta_has_no_jump_when_a_coupon_is_paid_or_tenors_roll(month, day):
    """At par on a flat curve, with no interest, a day costs a buyer a day's coupon."""
    today = dt.date(2024, month, day)
    quotes = cc.Quotes(["1Y", "5Y"], mid=[0.01, 0.01], kind="par_spread")
    fit = cc.calibrate(quotes, cc.DiscountCurve.flat(today, 0.0))
    assert cc.risk(held(today, "5Y", 3.6e6), fit).theta == pytest.approx(-100, abs=1e-5)


def test_theta_of_a_contract_on_its_last_day():
    quotes = cc.Quotes(["2024-06-20", "1Y"], mid=[0.01, 0.01], kind="par_spread")
    fit = cc.calibrate(quotes, cc.DiscountCurve.flat("2024-06-19", 0.0))
    cds = held("2024-01-02", "2024-06-20", 3.6e6)
    owed = cds.schedule[-1].amount
    assert cc.risk(cds, fit).theta == pytest.approx(-owed - book_pv([cds], fit))

    alone = cc.calibrate(cc.Quotes(["2024-06-20"], mid=[0.01], kind="spread"), fit.discount)
    with pytest.raises(cc.InputError, match=r"no theta.*all matured"):
        _ = cc.risk(cds, alone).theta


def test_a_book_that_nets_to_nothing_has_no_risk():
    risk = cc.risk([held(TODAY, "5Y", 1e7), held(TODAY, "5Y", -1e7)], paper_fit())
    assert repr(risk) == "Risk(cs01=0, widen01=0, ir01=0, recovery01=0, jump_to_default=0)"
