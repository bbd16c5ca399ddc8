"""CS01 and hedges by tenor, hedges in a few tenors, and tenors that the quotes leave open."""

import json

import conic_cds as cc
import numpy as np
import pytest
from books import TODAY, held, random_book
from cases import paper_fit


def published(reference, figure):
    """Quotes accrue from a standard date, so not the cases whose buckets start on the day."""
    for case in json.loads((reference / "products" / "cs01_buckets.json").read_text())["cases"]:
        day, rates, credit = case["trade_date"], case["discount"], case["credit"]
        if figure in case["expected"] and (case.get("buckets") or {}).get("effective_date") != day:
            discount = cc.DiscountCurve.from_zero_rates(day, rates["dates"], rates["zero_rates"])
            curve = cc.CreditCurve(
                day, credit["dates"], credit["hazard_rates"], recovery=case["recovery"]
            )
            yield case, cc.CDS(day, **case["trade"], stub="short_front"), curve, discount


def par_spreads(maturities, curve, discount):
    return cc.price([cc.CDS(curve.date, it) for it in maturities], curve, discount).par_spread


def test_cs01_by_bucket_against_opengamma(reference, within):
    bumps, derivatives = {True: [], False: []}, []
    for case, cds, curve, discount in published(reference, "bucketed_cs01"):
        ends, expected = case["buckets"]["maturities"], case["expected"]
        spreads = par_spreads(ends, curve, discount)
        fit, *moved = (
            cc.calibrate(
                cc.Quotes(ends, mid=spreads + it, kind="par_spread", recovery=curve.recovery),
                discount,
            )
            for it in (0, *(1e-4 * np.eye(len(ends))))
        )
        base, *upfronts = (cc.price(cds, it.curve, discount).upfront for it in (fit, *moved))
        start = cc.CDS(curve.date, ends[0]).schedule[0].start
        bumps[str(start) == case["buckets"]["effective_date"]] += [
            *(np.array(upfronts) - base - expected["bucketed_cs01"])
        ]
        if case["id"].startswith("standard"):
            # Theirs is in money of the settlement date.
            ours = cc.risk(cds, fit).cs01_by_tenor
            ours = ours * cc.price(cds, curve, discount).cash_settlement
            ours /= cc.price(cds, curve, discount).pv
            derivatives += [*((ours - expected["bucketed_cs01"]) / expected["parallel_cs01"])]
    within("cs01_buckets.json, bumped", bumps[True], 1e-14)
    # Their buckets accrue from a Sunday, and standard contracts from the Monday.
    within("cs01_buckets.json, bumped, on buckets that start a day apart", bumps[False], 1e-10)
    within("cs01_buckets.json, derivatives against bumps, of the total", derivatives, 3e-4)


def test_hedge_ratios_against_opengamma(reference, within):
    """With other hedges than the curve's nodes, theirs are a least-squares fit."""
    errors = []
    for case, cds, curve, discount in published(reference, "hedge_ratios"):
        ends, coupon = case["hedges"]["maturities"], case["hedges"]["coupon"]
        if ends == case["credit"]["dates"]:
            hedges = [cc.CDS(curve.date, it, coupon=coupon) for it in ends]
            quotes = cc.Quotes(
                ends,
                mid=cc.price(hedges, curve, discount).upfront,
                coupon=coupon,
                recovery=curve.recovery,
            )
            ours = cc.hedge(cds, cc.calibrate(quotes, discount)).notionals
            errors += [*(ours + case["expected"]["hedge_ratios"])]
    assert len(errors) >= 9 * 6
    within("cs01_buckets.json, hedge ratios", errors, 1e-9)


@pytest.mark.filterwarnings("ignore:a position runs")
@pytest.mark.parametrize("tenors", [["5Y"], ["10Y", "3Y"], ["1Y", "5Y", "7Y"]])
@pytest.mark.parametrize("seed", range(4))
def test_a_hedge_in_some_tenors_leaves_no_cs01_in_their_buckets(seed, tenors):
    fit = paper_fit()
    book, days = random_book(fit, seed), [it.toordinal() for it in fit.maturities]
    hedge = cc.hedge(book, fit, tenors=tenors)
    assert {it for it, n in zip(hedge.tenors, hedge.notionals, strict=True) if n} <= {*tenors}
    left = cc.risk(book + hedge.contracts, fit).cs01_by_tenor
    chosen = sorted(days[fit.tenors.index(it)] for it in tenors)
    buckets = [left @ np.interp(days, chosen, unit) for unit in np.eye(len(chosen))]
    np.testing.assert_allclose(buckets, 0, atol=1e-8)


def test_one_tenor_gives_the_equivalent_notional_and_all_give_the_full_hedge():
    fit, cds = paper_fit(), held(TODAY, "7Y", 1e7)
    ratio = cc.risk(cds, fit).cs01 / cc.risk(held(TODAY, "5Y", 1), fit).cs01
    assert cc.hedge(cds, fit, tenors=["5Y"]).notionals.sum() == pytest.approx(-ratio)
    assert cc.hedge(cds, fit, tenors=fit.tenors) == cc.hedge(cds, fit)
    for tenors, says in (([], "empty"), (["6Y"], "6Y is not quoted.*5Y, 7Y")):
        with pytest.raises(cc.InputError, match=says):
            cc.hedge(cds, fit, tenors=tenors)
