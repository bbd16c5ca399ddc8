"""Price seeded random curves, calibrate to those quotes, and count how the round trips end.

Usage: round_trips.py [COUNT]. Exits with 1 if any trip fails where the solution is unique.
"""

import sys
import warnings
from collections import Counter
from pathlib import Path

import conic_cds as cc
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import cases

UNIQUE = "one solution"
GOOD = ("parameters returned", "flagged as undetermined")


def region(
    curve: cc.CreditCurve,
    discount: cc.DiscountCurve,
    gammas: np.ndarray,
    coupon: float,
    model: dict,
) -> str:
    """Whether the model itself can have several solutions; see `docs/method.md`."""
    survival = curve.survival(curve.maturities)
    if model["distortion"] == "tvar" and ((1 + gammas) * np.minimum(survival, 1) >= 0.999).any():
        return "tvar, with a bid at its floor"
    if model["payoff"] == "legs":
        higher = cc.CreditCurve(
            curve.date,
            curve.maturities,
            1.001 * curve.hazard_rates,
            recovery=curve.recovery,
            shape=curve.shape,
        )
        before, after = (
            cases.quotes_from(it, discount, gammas, coupon, **model) for it in (curve, higher)
        )
        if (after.bid < before.bid).any():
            return "legs, with a falling bid"
    years = np.array([0, *((day - discount.date).days / 365 for day in discount.dates)])
    lowest_forward = (np.diff(years * [0, *discount.zero_rates]) / np.diff(years)).min()
    slope = (coupon if model["payoff"] == "net" else 0) + lowest_forward * (1 - curve.recovery)
    return "distressed, with a rising payoff" if slope < 0 and survival[-1] < 0.1 else UNIQUE


def round_trip(seed: int) -> tuple[str, str, float]:
    random = np.random.default_rng(seed)
    today = cases.random_day(random)
    discount = cc.DiscountCurve.from_zero_rates(today, *cases.random_rates(random, today))
    tenors = [
        cases.TENORS[it] for it in sorted(random.choice(11, random.integers(1, 9), replace=False))
    ]
    if random.random() < 0.3:
        rates = cases.log_uniform(random, 1e-4, 10, len(tenors))
    else:
        rates = cases.log_uniform(random, 3e-4, 1) * cases.log_uniform(random, 0.3, 3, len(tenors))
    gammas = cases.log_uniform(random, 1e-3, 0.99, len(tenors))
    coupon, shape = random.choice([0.0025, 0.01, 0.05, 0.1]), "constant" if seed % 4 else "linear"
    model = {"distortion": cases.DISTORTIONS[seed % 7], "payoff": "net" if seed % 5 else "legs"}
    curve = cc.CreditCurve(
        today, tenors, rates, recovery=random.choice([0, 0.2, 0.4, 0.8]), shape=shape
    )

    where = region(curve, discount, gammas, coupon, model)
    try:
        fit = cc.calibrate(
            cases.quotes_from(curve, discount, gammas, coupon, **model),
            discount,
            shape=shape,
            **model,
        )
    except cc.CalibrationError:
        return where, "no curve found", 0.0
    is_ok = np.array(fit.status) == "ok"
    errors = np.maximum(
        abs(fit.hazard_rates - rates) / rates.clip(0.01),
        abs(fit.gammas - gammas) / gammas.clip(0.01),
    )
    ending = (
        "another solution, not flagged"
        if errors[is_ok].max(initial=0) > 1e-4
        else GOOD[not is_ok.all()]
    )
    return where, ending, abs(fit.residuals[is_ok]).max(initial=0)


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    wanted, seed, unique = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000, 0, 0
    endings, residuals = Counter[tuple[str, str]](), []
    while unique < wanted:
        where, ending, residual = round_trip(seed)
        endings[where, ending] += 1
        residuals.append(residual)
        if where == UNIQUE and ending not in GOOD:
            print(f"seed {seed}: {ending}")
        seed, unique = seed + 1, unique + (where == UNIQUE)
    for (where, ending), count in sorted(endings.items()):
        print(f"{where:<34}{ending:<32}{count:>8,}")
    print(
        f"worst residual of a tenor not flagged: {max(residuals):.1e}; above 1e-12: "
        f"{sum(it > 1e-12 for it in residuals)}"
    )
    sys.exit(any(where == UNIQUE and ending not in GOOD for where, ending in endings))


if __name__ == "__main__":
    main()
