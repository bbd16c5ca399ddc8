"""A constituent's fit after the adjustment of its index, so that it can be saved."""

import bisect
from typing import Any

from conic_cds import _core
from conic_cds._types import Pillars


def on_curve(fit: _core.Fit, curve: _core.CreditCurve, like: _core.Quotes) -> _core.Fit:
    """The fit that has this curve and the name's own gammas. Its quotes are their upfronts, on the
    conventions of the index's."""
    discount, options, gammas = fit.discount, fit.options, fit.gamma(curve.maturities).tolist()
    terms: Any = {"coupon": float(like.coupon[0]), "roll": like.roll, "calendar": like.calendar}
    model: Any = {name: it for name, it in options.items() if name not in ("shape", "on_failure")}
    prices = [
        _core.bid_ask(_core.CDS(curve.date, day, **terms), curve, discount, gamma=gamma, **model)
        for day, gamma in zip(curve.maturities, gammas, strict=True)
    ]
    bid, ask = [it.bid for it in prices], [it.ask for it in prices]
    quotes = _core.Quotes(curve.maturities, bid, ask, recovery=curve.recovery, **terms)
    # A rate is in doubt if the name's own rate over that stretch was.
    own = [bisect.bisect_left(fit.maturities[:-1], day) for day in curve.maturities]
    pillars = Pillars(
        hazard_rates=curve.hazard_rates.tolist(),
        gammas=gammas,
        status=["undetermined" if fit.status[it] == "undetermined" else "ok" for it in own],
        iterations=[0] * len(gammas),
    )
    return _core.Fit._from_pillars(quotes, discount, options, pillars)
