"""A bond's price and an issuer's fit, beside QuantLib's nearest tasks."""

import conic_cds as cc
import numpy as np
import QuantLib as ql
from harness import compare, print_header, print_row
from markets import DESK, TODAY
from quantlib_tasks import RECOVERY, to_date

FIT = DESK.fit()
DAY_COUNT = ql.Thirty360(ql.Thirty360.USA)


def quantlibs(bond: cc.Bond) -> ql.FixedRateBond:
    end = to_date(bond.maturity)
    rules = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False)
    start = end - ql.Period(bond.maturity.year - TODAY.year + 1, ql.Years)
    schedule = ql.Schedule(start, end, ql.Period("6M"), *rules)
    return ql.FixedRateBond(1, 100, schedule, [bond.coupon], DAY_COUNT)


def print_price(bond: cc.Bond, engine: ql.PricingEngine) -> None:
    peer, curve, discount = quantlibs(bond), FIT.curve, FIT.discount
    peer.setPricingEngine(engine)
    if abs(peer.NPV() / 100 - cc.price(bond, curve, discount).pv) > 1e-4:
        raise SystemExit("QuantLib's value is not ours")

    def value(_: int) -> float:
        peer.recalculate()
        return peer.NPV()

    result = compare(lambda _: cc.price(bond, curve, discount), value)
    ours = f"`price`, to {bond.maturity.year}"
    print_row(ours, result.ours, "`RiskyBondEngine`", result.peer, result.ratio)


def main() -> None:
    today = ql.Settings.instance().evaluationDate = to_date(TODAY)
    curve, discount, years = FIT.curve, FIT.discount, ql.Actual365Fixed()
    factors = [1.0, *discount.discount_factor(discount.dates)]
    rates = ql.DiscountCurve([today, *map(to_date, discount.dates)], factors, years)
    hazards = [curve.hazard_rates[0], *curve.hazard_rates]
    credit = ql.HazardRateCurve([today, *map(to_date, curve.maturities)], hazards, years)
    rates.enableExtrapolation()
    credit.enableExtrapolation()
    handles = ql.DefaultProbabilityTermStructureHandle(credit), ql.YieldTermStructureHandle(rates)
    engine = ql.RiskyBondEngine(handles[0], RECOVERY, handles[1])

    print_header("call", "µs", "QuantLib", "µs", "times faster")
    for maturity in ("2029-03-15", "2034-03-15", "2054-03-15"):
        print_price(cc.Bond(TODAY, maturity, coupon=0.05), engine)

    random = np.random.default_rng(0)
    lives = np.geomspace(1, 30, 50)
    ends = np.datetime64(TODAY) + (365 * lives).astype("timedelta64[D]")
    bonds = [cc.Bond(TODAY, it, coupon=random.integers(20, 56) / 800) for it in ends]
    prices, noise = (
        FIT.bid_ask(bonds),
        np.exp(-random.uniform(0, 30e-4, 50) * np.minimum(lives, 15)),
    )
    bid, ask, peers = prices.bid * noise, prices.ask * noise, [*map(quantlibs, bonds)]
    mids = [ql.BondPrice(it, ql.BondPrice.Clean) for it in 50 * (bid + ask)]

    def spreads(_: int) -> list[float]:
        pairs = zip(peers, mids, strict=True)
        return [
            ql.BondFunctions.zSpread(*it, rates, years, ql.Continuous, ql.Annual) for it in pairs
        ]

    result = compare(lambda _: cc.calibrate_bonds(bonds, discount, bid=bid, ask=ask), spreads)
    print_row(
        "`calibrate_bonds`, 50 bonds",
        result.ours,
        "their Z-spreads",
        result.peer,
        f"{result.ratio:.2f}",
    )


if __name__ == "__main__":
    main()
