"""The model from its definition, in NumPy: cut time into cells, sort them, add them up.

It shares no code with the package, and not its method either. Weekends are the only holidays.
"""

import datetime as dt
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import ndtr, ndtri

DAY = dt.timedelta(days=1)


def _power_of_complement(u, exponent):
    """1 − (1 − u)^exponent."""
    with np.errstate(divide="ignore"):
        return -np.expm1(exponent * np.log1p(-u))


PSI = {
    "minmaxvar": lambda u, g: _power_of_complement(u ** (1 / (1 + g)), 1 + g),
    "maxminvar": lambda u, g: _power_of_complement(u, 1 + g) ** (1 / (1 + g)),
    "minvar": lambda u, g: _power_of_complement(u, 1 + g),
    "maxvar": lambda u, g: u ** (1 / (1 + g)),
    "wang": lambda u, g: ndtr(ndtri(u) + g),
    "proportional_hazard": lambda u, g: u ** (1 - g),
    "tvar": lambda u, g: np.minimum(1, (1 + g) * u),
}


def ask(values, probabilities, gamma, distortion):
    order = np.argsort(-values, kind="stable")
    at_least = np.cumsum(probabilities[order], dtype=np.longdouble).astype(float).clip(0, 1)
    steps = -np.diff(values[order])
    return values.min() + steps @ PSI[distortion](at_least[:-1], gamma)


def bid_fair_ask(values, probabilities, gamma, distortion):
    bid = -ask(-values, probabilities, gamma, distortion)
    return np.array([bid, values @ probabilities, ask(values, probabilities, gamma, distortion)])


def following(day):
    while day.weekday() >= 5:
        day += DAY
    return day


def periods(today, maturity):
    """(start, last day at risk, payment) of each period that is not over."""
    years = range(today.year - 1, maturity.year + 1)
    dates = [following(dt.date(year, month, 20)) for year in years for month in (3, 6, 9, 12)]
    dates = [day for day in dates if day < maturity]
    rows = [(start, end - DAY, end) for start, end in pairwise(dates) if end > today + DAY]
    return [*rows, (dates[-1], maturity, following(maturity))]


@dataclass(frozen=True)
class Terms:
    """A contract that is not standard: (start, last day at risk, payment, year fraction) of each
    period that is left, and the fraction that has accrued."""

    periods: list
    accrued: float
    accrual_on_default: bool = True


def terms_of(today, contract):
    """A maturity stands for the standard contract."""
    if isinstance(contract, Terms):
        return contract
    rows = [(*it, ((it[1] - it[0]).days + 1) / 360) for it in periods(today, contract)]
    return Terms(rows, (today + DAY - rows[0][0]).days / 360)


@dataclass
class Market:
    today: dt.date
    zero_dates: list
    zero_rates: list
    maturities: list
    hazard_rates: list
    recovery: float = 0.4
    shape: str = "constant"

    def time(self, day):
        return (day - self.today).days / 365

    def discount(self, t):
        nodes = np.array([0, *map(self.time, self.zero_dates)])
        logs = np.array([0, *self.zero_rates]) * nodes
        last_forward = (logs[-1] - logs[-2]) / (nodes[-1] - nodes[-2])
        return np.exp(-np.interp(t, nodes, logs) - last_forward * np.maximum(t - nodes[-1], 0))

    def hazard_between(self, low, high):
        """The hazard rate's integral over intervals."""
        knots = [0, *map(self.time, self.maturities[:-1]), np.inf]
        total = 0
        for index, rate in enumerate(self.hazard_rates):
            start, end = knots[index : index + 2]
            a, b = np.clip(low, start, end), np.clip(high, start, end)
            if self.shape == "linear" and 0 < index < len(self.hazard_rates) - 1:
                rate = np.interp(
                    (a + b) / 2, [start, end], self.hazard_rates[index - 1 : index + 1]
                )
            total = total + rate * (b - a)
        return total

    def settlement_factor(self):
        settlement = self.today
        for _ in range(3):
            settlement = following(settlement + DAY)
        return self.discount(self.time(settlement))

    def loss(self, dates, amounts, tau):
        """What an exposure loses, in money of today, for default at each time."""
        periods = np.searchsorted([*map(self.time, dates)], tau)
        return (1 - self.recovery) * np.append(amounts, 0)[periods]

    def legs(self, contract, coupon, tau):
        """Clean protection and premium at settlement, for default at each time."""
        terms, paid = terms_of(self.today, contract), 0.0
        protection, premium = np.zeros_like(tau), np.zeros_like(tau)
        for start, last_day, payment, fraction in terms.periods:
            origin, days = self.time(start - DAY), (last_day - start).days + 1
            first, last = np.searchsorted(tau, [origin, self.time(last_day)], side="right")
            discount = self.discount(tau[first:last])
            accrual = fraction * ((tau[first:last] - origin) * 365 + 0.5) / days
            protection[first:last] = (1 - self.recovery) * discount
            premium[first:last] = paid + terms.accrual_on_default * coupon * accrual * discount
            paid += coupon * fraction * self.discount(self.time(payment))
        premium[last:] = paid
        factor = self.settlement_factor()
        return protection / factor, premium / factor - coupon * terms.accrued

    def _on_cells(self, edges, tau, book, gamma, distortion, payoff, exposures=()):
        before = np.exp(-self.hazard_between(0, edges))
        defaults = -before[:-1] * np.expm1(-self.hazard_between(edges[:-1], edges[1:]))
        probabilities, tau = np.append(defaults, before[-1]), np.append(tau, edges[-1] + 1)
        protection = premium = np.zeros_like(tau)
        for dates, amounts in exposures:
            protection = protection - self.loss(dates, amounts, tau) / self.settlement_factor()
        for contract, coupon, position in book:
            legs = self.legs(contract, coupon, tau)
            protection, premium = protection + position * legs[0], premium + position * legs[1]
        parts = [protection - premium] if payoff == "net" else [protection, -premium]
        return sum(bid_fair_ask(part, probabilities, gamma, distortion) for part in parts)

    def prices(self, book, gamma, distortion="minmaxvar", payoff="net", cells=1200, exposures=()):
        """Clean bid, fair and ask of (maturity or `Terms`, coupon, position) rows and of (dates,
        amounts) pairs, from two grids."""
        steps = {day for dates, _ in exposures for day in dates if day > self.today}
        rows = (it for row in book for it in terms_of(self.today, row[0]).periods)
        for start, last_day, *_ in rows:
            steps |= {max(start - DAY, self.today), last_day}
        end, corners = max(steps), {self.today, *self.zero_dates, *self.maturities, *steps}
        corners = np.array(sorted(self.time(day) for day in corners if day <= end))

        def on_grid(count):
            # Cells shrink towards every corner, where a distorted probability can be singular.
            u = np.arange(count) / count
            graded = u**3 * (10 - 15 * u + 6 * u**2)
            edges = corners[:-1, None] + np.diff(corners)[:, None] * graded
            edges = np.append(edges.ravel(), corners[-1])
            return self._on_cells(
                edges, (edges[:-1] + edges[1:]) / 2, book, gamma, distortion, payoff, exposures
            )

        return (4 * on_grid(2 * cells) - on_grid(cells)) / 3

    def daily_prices(self, book, gamma, distortion="minmaxvar", payoff="net"):
        """The paper's grid: each day's default is valued at the end of that day."""
        edges = np.arange((max(row[0] for row in book) - self.today).days + 1) / 365
        return self._on_cells(edges, edges[1:], book, gamma, distortion, payoff)
