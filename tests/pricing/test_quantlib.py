"""One-price values, schedules and conversions against QuantLib's ISDA engine."""

import datetime as dt

import conic_cds as cc
import numpy as np
import pytest
import QuantLib as ql
from cases import log_uniform, random_day, random_rates

DAYS = ql.Actual365Fixed()
RULES = {"semiannual": ql.DateGeneration.CDS2015, "quarterly": ql.DateGeneration.CDS}


def to_ql(day):
    return ql.Date(day.day, day.month, day.year)


def ql_schedule(cds, calendar):
    dates = (to_ql(cds.trade_date), to_ql(cds.maturity), ql.Period("3M"), calendar)
    return ql.Schedule(*dates, ql.Following, ql.Unadjusted, RULES["quarterly"], False)


def ql_contract(cds, upfront=0.0, calendar=None):
    calendar, trade = calendar or ql.WeekendsOnly(), to_ql(cds.trade_date)
    side = ql.Protection.Buyer if cds.side == "buy" else ql.Protection.Seller
    terms = (ql_schedule(cds, calendar), ql.Following, ql.Actual360(), True, True)
    start = (trade + 1, calendar.advance(trade, 3, ql.Days))
    accrual = (ql.FaceValueClaim(), ql.Actual360(True), True, trade)
    return ql.CreditDefaultSwap(side, cds.notional, upfront, cds.coupon, *terms, *start, *accrual)


def ql_discount(discount):
    ql.Settings.instance().evaluationDate = to_ql(discount.date)
    dates = [discount.date, *discount.dates]
    years = np.array([(day - discount.date).days / 365 for day in discount.dates])
    curve = ql.DiscountCurve([*map(to_ql, dates)], [1, *np.exp(-years * discount.zero_rates)], DAYS)
    curve.enableExtrapolation()
    return ql.YieldTermStructureHandle(curve)


def ql_priced(cds, curve, discount, calendar=None):
    rates = ql_discount(discount)
    # QuantLib's protection leg stops at the last node, so that must lie beyond maturity.
    dates = [*map(to_ql, [curve.date, *curve.maturities[:-1], dt.date(2100, 1, 1)])]
    hazard = ql.HazardRateCurve(dates, [curve.hazard_rates[0], *curve.hazard_rates], DAYS)
    contract = ql_contract(cds, calendar=calendar)
    handle = ql.DefaultProbabilityTermStructureHandle(hazard)
    # Its default takes a short series wherever hazard plus rate is negative, which costs 1e-8.
    engine = ql.IsdaCdsEngine(handle, curve.recovery, rates, False, ql.IsdaCdsEngine.NoFix)
    contract.setPricingEngine(engine)
    return contract


def random_trade(seed):
    random = np.random.default_rng(seed)
    today = random_day(random)
    discount = cc.DiscountCurve.from_zero_rates(today, *random_rates(random, today))
    rates = log_uniform(random, 1e-4, 1) * log_uniform(random, 0.3, 3, 4)
    curve = cc.CreditCurve(today, ["1Y", "3Y", "5Y", "10Y"], rates, recovery=random.uniform(0, 0.8))
    terms = {
        "coupon": random.choice([0.0025, 0.01, 0.05]),
        "side": str(random.choice(["buy", "sell"])),
    }
    return cc.CDS(today, f"{3 * random.integers(3, 121)}M", notional=1e7, **terms), curve, discount


def test_price_on_random_contracts_and_curves(within):
    weekday, weekend = [], []
    for seed in range(600):
        cds, curve, discount = random_trade(seed)
        ours, theirs = cc.price(cds, curve, discount), ql_priced(cds, curve, discount)
        errors = [
            ours.upfront - theirs.fairUpfront(),
            (ours.protection_leg - theirs.defaultLegNPV()) / cds.notional,
            (ours.premium_leg - theirs.couponLegNPV()) / cds.notional,
        ]
        (weekend if cds.maturity.weekday() >= 5 else weekday).append(max(map(abs, errors)))
        assert abs(ours.accrued) == pytest.approx(theirs.accrualRebate().amount(), abs=1e-6)
    within("QuantLib, weekday maturities", weekday, 1e-9)
    # QuantLib observes the last coupon's survival after a weekend maturity.
    within("QuantLib, weekend maturities", weekend, 1e-6)


def test_seasoned_contract_and_holidays():
    _, curve, discount = random_trade(1)
    holidays = [dt.date(year, month, 20) for year in range(2010, 2040) for month in (3, 9)]
    calendar = ql.BespokeCalendar("twentieths")
    for weekday in (ql.Saturday, ql.Sunday):
        calendar.addWeekend(weekday)
    for day in holidays:
        calendar.addHoliday(to_ql(day))
    cds = cc.CDS(curve.date - dt.timedelta(500), "2033-06-20", calendar=holidays)
    ours, theirs = cc.price(cds, curve, discount), ql_priced(cds, curve, discount, calendar)
    assert ours.pv == pytest.approx(theirs.defaultLegNPV() + theirs.couponLegNPV(), abs=1e-9)
    assert ours == cc.price(cc.CDS(curve.date, cds.maturity, calendar=holidays), curve, discount)


def test_quoted_spread_conversion(within):
    errors = []
    for seed in range(100):
        cds, curve, discount = random_trade(seed)
        if cds.maturity.weekday() < 5:
            flat = cc.CreditCurve(
                curve.date, [cds.maturity], [curve.hazard_rates[0] / 10], recovery=0.25
            )
            theirs = ql_priced(cds, flat, discount)
            spread, upfront = theirs.fairSpread(), theirs.fairUpfront()
            errors.append(cc.spread_to_upfront(cds, spread, discount, recovery=0.25) - upfront)
            errors.append(cc.upfront_to_spread(cds, upfront, discount, recovery=0.25) - spread)
    within("QuantLib, spread conversion", errors, 1e-9)


@pytest.mark.parametrize("overnight", [False, True])
def test_curve_from_par_rates_prices_them_at_par(overnight):
    today, calendar = dt.date(2021, 4, 26), ql.WeekendsOnly()
    deposits, swaps = {"1M": -0.0056, "6M": -0.0051}, {"2Y": -0.0046, "5Y": -0.002, "30Y": 0.005}
    instruments = {"ois": deposits | swaps} if overnight else {"deposits": deposits, "swaps": swaps}
    discount = ql_discount(cc.DiscountCurve.from_isda_rates(today, "EUR", **instruments))
    spot = calendar.advance(to_ql(today), 2, ql.Days)
    for tenor, rate in (deposits | swaps).items():
        rolls = (ql.ModifiedFollowing, ql.ModifiedFollowing, ql.DateGeneration.Backward, False)
        schedule = ql.Schedule(spot, spot + ql.Period(tenor), ql.Period("1Y"), calendar, *rolls)
        days = (
            ql.Actual360()
            if overnight or tenor in deposits
            else ql.Thirty360(ql.Thirty360.BondBasis)
        )
        coupons = ql.CashFlows.npv(ql.FixedRateLeg(schedule, days, [1.0], [rate]), discount, False)
        assert coupons + discount.discount(schedule[-1]) == pytest.approx(
            discount.discount(spot), abs=1e-14
        )


@pytest.mark.parametrize("spot", ["2012-02-29", "2012-08-31", "2013-05-30", "2012-02-28"])
@pytest.mark.parametrize("months", [3, 6, 12])
def test_swap_dates_count_forward_from_spot_unless_there_is_a_stub(spot, months):
    """The rule of `JpmcdsZCAddSwap` in ISDA's C code. It matters where a month is too short."""
    spot, calendar = dt.date.fromisoformat(spot), ql.WeekendsOnly()
    swaps = {18: 0.005, 24: 0.006, 38: 0.008, 60: 0.011, 120: 0.02, 360: 0.028}
    curve = cc.DiscountCurve.from_isda_rates(
        spot - dt.timedelta(2),
        "USD",
        swaps={f"{life}M": rate for life, rate in swaps.items()},
        swap_frequency=f"{months}M",
    )
    discount, start, days = ql_discount(curve), to_ql(spot), ql.Thirty360(ql.Thirty360.BondBasis)
    for life, rate in swaps.items():
        rule = ql.DateGeneration.Backward if life % months else ql.DateGeneration.Forward
        dates = (start, start + ql.Period(life, ql.Months), ql.Period(months, ql.Months), calendar)
        schedule = ql.Schedule(*dates, ql.ModifiedFollowing, ql.ModifiedFollowing, rule, False)
        coupons = ql.CashFlows.npv(ql.FixedRateLeg(schedule, days, [1.0], [rate]), discount, False)
        assert coupons + discount.discount(schedule[-1]) == pytest.approx(
            discount.discount(start), abs=1e-14
        )


def test_every_trade_date_has_quantlibs_maturities_and_a_valid_schedule():
    tenors = [
        "0M",
        "3M",
        "6M",
        "9M",
        "1Y",
        "2Y",
        "3Y",
        "4Y",
        "5Y",
        "7Y",
        "10Y",
        "15Y",
        "20Y",
        "30Y",
    ]
    periods = [ql.Period(tenor) for tenor in tenors]
    for ordinal in range(dt.date(2009, 1, 1).toordinal(), dt.date(2036, 1, 1).toordinal()):
        today = dt.date.fromordinal(ordinal)
        trade, rule = (
            to_ql(today),
            RULES["semiannual" if today >= dt.date(2015, 12, 20) else "quarterly"],
        )
        for index, (tenor, period) in enumerate(zip(tenors, periods, strict=True)):
            expected = ql.cdsMaturity(trade, period, rule)
            if expected == ql.Date():
                with pytest.raises(cc.InputError, match="matured"):
                    cc.CDS(today, tenor)
                continue
            cds = cc.CDS(today, tenor)
            assert to_ql(cds.maturity) == expected
            # Longer schedules only add whole periods, so each date checks one of them in turn.
            if index < 5 or index - 5 == ordinal % 9:
                rows = cds.schedule
                assert rows[0].start <= today + dt.timedelta(1) <= rows[0].end
                assert sum(row.days for row in rows) == (cds.maturity - rows[0].start).days + 1
                assert all(87 <= row.days <= 95 and row.payment.weekday() < 5 for row in rows)


@pytest.mark.parametrize("roll", RULES)
def test_chosen_roll_and_coupon_dates(roll):
    for today in (dt.date(2012, 7, 3), dt.date(2024, 1, 9)):
        cds = cc.CDS(today, "5Y", roll=roll)
        assert to_ql(cds.maturity) == ql.cdsMaturity(to_ql(today), ql.Period("5Y"), RULES[roll])
        dates = [cds.schedule[0].start, *(row.end for row in cds.schedule)]
        assert [*map(to_ql, dates)] == list(ql_schedule(cds, ql.WeekendsOnly()))
