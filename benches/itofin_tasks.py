"""The one-price bootstrap in itofin, a Rust port of QuantLib, on a flat discount curve."""

import conic_cds as cc
import itofin
import numpy as np
from itofin import instruments, quotes, termstructures, time
from quantlib_tasks import COUPON, RECOVERY


class ItofinTasks:
    """As `QuantLibTasks`."""

    def __init__(self, discount: cc.DiscountCurve, tenors: list[str], mids: np.ndarray) -> None:
        day, self.settings = discount.date, itofin.Settings()
        self.today, self.days = (
            time.Date(day.day, day.month, day.year),
            time.DayCounter.actual365_fixed(),
        )
        self.settings.set_evaluation_date(self.today)
        self.tenors = [
            time.Period(int(it[:-1]), {"M": "Months", "Y": "Years"}[it[-1]]) for it in tenors
        ]
        self.mids = mids.tolist()
        self.discount = termstructures.FlatForward(self.today, discount.zero_rates[0], self.days)
        self.quotes = [quotes.SimpleQuote(mid) for mid in self.mids[0]]
        self.curve = self._curve(self.quotes)

    def _curve(self, upfronts: list) -> termstructures.PiecewiseDefaultCurve:
        dates = (0, time.Calendar.weekends_only(), time.Frequency.Quarterly)
        rules = (time.BusinessDayConvention.Following, time.DateGeneration.CDS2015)
        market = (time.DayCounter.actual360(), RECOVERY, self.discount, self.settings)
        helpers = [
            termstructures.UpfrontCdsHelper(
                upfront, COUPON, tenor, *dates, *rules, *market, model=instruments.PricingModel.Isda
            )
            for upfront, tenor in zip(upfronts, self.tenors, strict=True)
        ]
        return termstructures.PiecewiseDefaultCurve(self.today, helpers, self.days)

    def build_and_bootstrap(self, tick: int) -> float:
        upfronts = [quotes.SimpleQuote(mid) for mid in self.mids[tick]]
        return self._curve(upfronts).survival_probability(5.0)

    def bootstrap_again(self, tick: int) -> float:
        self.quotes[0].set_value(self.mids[tick][0])
        return self.curve.survival_probability(5.0)
