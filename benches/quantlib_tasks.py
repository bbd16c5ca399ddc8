"""QuantLib's one-price versions of our tasks, with its ISDA engine, on a flat discount curve."""

import datetime

import conic_cds as cc
import numpy as np
import QuantLib as ql
from harness import Task

ISDA = ql.CreditDefaultSwap.ISDA
COUPON, RECOVERY = 0.01, 0.4


def to_date(day: datetime.date) -> ql.Date:
    return ql.Date(day.day, day.month, day.year)


class QuantLibTasks:
    """`mids` has a row of upfronts for each tick. What can be kept between calls is."""

    def __init__(self, discount: cc.DiscountCurve, tenors: list[str], mids: np.ndarray) -> None:
        self.today = ql.Settings.instance().evaluationDate = to_date(discount.date)
        self.tenors, self.mids = [ql.Period(tenor) for tenor in tenors], mids.tolist()
        rates = ql.FlatForward(self.today, discount.zero_rates[0], ql.Actual365Fixed())
        self.discount = ql.YieldTermStructureHandle(rates)

        self.quotes = [ql.SimpleQuote(mid) for mid in self.mids[0]]
        self.curve = self._curve([ql.QuoteHandle(quote) for quote in self.quotes])
        self.contract = self._contract(COUPON)
        self.contract.setPricingEngine(self._engine(self._curve(self.mids[0])))
        self.hazard_rate = ql.SimpleQuote(0.01)
        flat = ql.FlatHazardRate(self.today, ql.QuoteHandle(self.hazard_rate), ql.Actual365Fixed())
        self.converter = self._contract(COUPON)
        self.converter.setPricingEngine(self._engine(flat))

    def _curve(self, upfronts: list) -> ql.PiecewiseFlatHazardRate:
        terms = (0, ql.WeekendsOnly(), ql.Quarterly, ql.Following, ql.DateGeneration.CDS2015)
        accrual = (True, True, ql.Date(), ql.Actual360(True), True, ISDA)
        helpers = [
            ql.UpfrontCdsHelper(
                upfront, COUPON, tenor, *terms, ql.Actual360(), RECOVERY, self.discount, 3, *accrual
            )
            for upfront, tenor in zip(upfronts, self.tenors, strict=True)
        ]
        return ql.PiecewiseFlatHazardRate(self.today, helpers, ql.Actual365Fixed())

    def _engine(self, curve: ql.DefaultProbabilityTermStructure) -> ql.IsdaCdsEngine:
        return ql.IsdaCdsEngine(
            ql.DefaultProbabilityTermStructureHandle(curve), RECOVERY, self.discount
        )

    def _contract(self, coupon: float, tenor: str = "5Y") -> ql.CreditDefaultSwap:
        calendar, rule = ql.WeekendsOnly(), ql.DateGeneration.CDS2015
        maturity = ql.cdsMaturity(self.today, ql.Period(tenor), rule)
        dates = (self.today, maturity, ql.Period("3M"), calendar, ql.Following, ql.Unadjusted)
        terms = (ql.Schedule(*dates, rule, False), ql.Following, ql.Actual360(), True, True)
        start = (self.today + 1, calendar.advance(self.today, 3, ql.Days))
        accrual = (ql.FaceValueClaim(), ql.Actual360(True), True, self.today)
        return ql.CreditDefaultSwap(ql.Protection.Buyer, 1.0, 0.0, coupon, *terms, *start, *accrual)

    def build_and_bootstrap(self, tick: int) -> float:
        return self._curve(self.mids[tick]).survivalProbability(5.0)

    def bootstrap_again(self, tick: int) -> float:
        self.quotes[0].setValue(self.mids[tick][0])
        return self.curve.survivalProbability(5.0)

    def npv(self, _tick: int) -> float:
        self.contract.recalculate()
        return self.contract.NPV()

    def conversion(self, spreads: list[float]) -> Task:
        at_par, days = [self._contract(spread) for spread in spreads], ql.Actual365Fixed()

        def to_upfront(tick: int) -> float:
            rate = at_par[tick].impliedHazardRate(0.0, self.discount, days, RECOVERY, 1e-10, ISDA)
            self.hazard_rate.setValue(rate)
            return self.converter.fairUpfront()

        return to_upfront

    def index(self, names: np.ndarray, terms: list[str], upfronts: list[float]) -> list[float]:
        """The factors that match an index's upfronts, from a row of mids for each name."""
        curves = [self._curve(mids) for mids in names.tolist()]
        contracts, scales = [self._contract(COUPON, term) for term in terms], list[float]()
        ends = [it.protectionEndDate() for it in contracts]
        nodes = sorted({*curves[0].dates(), *ends})
        rates = [[curve.hazardRate(node) for node in nodes] for curve in curves]
        terms_of = [min(sum(end < node for end in ends), len(ends) - 1) for node in nodes]

        def error(scale: float) -> float:
            factors, total = [*scales, *[scale] * len(ends)], 0.0
            for own in rates:
                scaled = [rate * factors[term] for rate, term in zip(own, terms_of, strict=True)]
                curve = ql.HazardRateCurve(nodes, scaled, ql.Actual365Fixed())
                contracts[len(scales)].setPricingEngine(self._engine(curve))
                total += contracts[len(scales)].fairUpfront()
            return total / len(rates) - upfronts[len(scales)]

        for _ in terms:
            scales.append(ql.Brent().solve(error, 1e-10, 1.0, 0.1))
        return scales
