"""Round trips: price a seeded random curve, and calibrate to those quotes."""

import warnings
from dataclasses import dataclass

import cases
import conic_cds as cc
import numpy as np
from scipy.optimize import brentq

UNIQUE = "the payoff falls"
RISING, LEGS, FLOOR = "the payoff may rise", "legs", "tvar, with a bid at its floor"
RETURNED, FLAGGED, WRONG, LOST = "returned", "flagged", "another solution, not flagged", "no curve"


@dataclass
class Trip:
    curve: cc.CreditCurve
    discount: cc.DiscountCurve
    gammas: np.ndarray
    coupon: float
    model: dict

    @classmethod
    def random(cls, seed):
        random = np.random.default_rng(seed)
        today = cases.random_day(random)
        discount = cc.DiscountCurve.from_zero_rates(today, *cases.random_rates(random, today))
        picked = sorted(random.choice(11, random.integers(1, 9), replace=False))
        if random.random() < 0.3:
            rates = cases.log_uniform(random, 1e-4, 10, len(picked))
        else:
            level = cases.log_uniform(random, 3e-4, 1)
            rates = level * cases.log_uniform(random, 0.3, 3, len(picked))
        gammas = cases.log_uniform(random, 1e-3, 0.99, len(picked))
        coupon = random.choice([0.0025, 0.01, 0.05, 0.1])
        model = {"distortion": cases.DISTORTIONS[seed % 7], "payoff": "net" if seed % 5 else "legs"}
        terms = {
            "recovery": random.choice([0, 0.2, 0.4, 0.8]),
            "shape": "constant" if seed % 4 else "linear",
        }
        curve = cc.CreditCurve(today, [cases.TENORS[it] for it in picked], rates, **terms)
        return cls(curve, discount, gammas, coupon, model)

    def region(self):
        """From the conditions in `docs/method.md` alone: nothing is priced or calibrated."""
        curve, discount = self.curve, self.discount
        at_floor = (1 + self.gammas) * curve.survival(curve.maturities) >= 1
        if self.model["distortion"] == "tvar" and at_floor.any():
            return FLOOR
        if self.model["payoff"] == "legs":
            return LEGS
        years = np.array([0, *((day - discount.date).days / 365 for day in discount.dates)])
        forwards = np.diff(years * [0, *discount.zero_rates]) / np.diff(years)
        lowest = forwards[years[:-1] < (curve.maturities[-1] - curve.date).days / 365].min()
        return UNIQUE if self.coupon * 365 / 360 + lowest * (1 - curve.recovery) >= 0 else RISING

    def fit(self):
        """`None` if no curve is found."""
        quotes = cases.quotes_from(
            self.curve, self.discount, self.gammas, self.coupon, **self.model
        )
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                return cc.calibrate(quotes, self.discount, shape=self.curve.shape, **self.model)
        except cc.CalibrationError:
            return None

    def ending(self, fit):
        if fit is None:
            return LOST
        is_ok, rates = np.array(fit.status) == "ok", self.curve.hazard_rates
        errors = np.maximum(
            abs(fit.hazard_rates - rates) / rates.clip(0.01),
            abs(fit.gammas - self.gammas) / self.gammas.clip(0.01),
        )
        if errors[is_ok].max(initial=0) > 1e-4:
            return WRONG
        return RETURNED if is_ok.all() else FLAGGED

    def has_another_rate(self, tenor):
        """Whether the tenor's quotes fit another hazard rate, by a search of our own: one that is
        1% away and reprices to 1e-10, or one more sign change of the error among 200 rates."""
        curve, rates = self.curve, self.curve.hazard_rates.copy()
        cds = cc.CDS(curve.date, curve.maturities[tenor], coupon=self.coupon)
        terms = {"recovery": curve.recovery, "shape": curve.shape}
        quoted = cc.bid_ask(cds, curve, self.discount, gamma=self.gammas[tenor], **self.model)
        widest = 0.9999 if self.model["distortion"] == "proportional_hazard" else 30

        def mid_error(rate):
            rates[tenor] = rate
            moved = cc.CreditCurve(curve.date, curve.maturities, rates, **terms)

            def errors(gamma):
                prices = cc.bid_ask(cds, moved, self.discount, gamma=gamma, **self.model)
                return np.array([prices.bid - quoted.bid, prices.ask - quoted.ask])

            def too_wide(gamma):
                return np.diff(errors(gamma))[0]

            gamma = brentq(too_wide, 0, widest, xtol=1e-14) if too_wide(widest) > 0 else widest
            return errors(gamma).mean()

        own = curve.hazard_rates[tenor]
        step = 0.01 * max(own, 0.01)
        if min(abs(mid_error(own + step)), abs(mid_error(max(own - step, 0)))) < 1e-10:
            return True
        grid = np.sort([*np.geomspace(1e-6, 1000, 200), 0.999 * own, 1.001 * own])
        return np.count_nonzero(np.diff(np.sign([*map(mid_error, grid)]))) > 1
