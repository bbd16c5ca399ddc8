"""Each call beside QuantLib's one-price task, on the paper's eight tenors.

Usage: latency.py [flat|curve]. `curve` discounts on 20 nodes. Set CONIC_CDS_SIMD for another
instruction set.
"""

import sys

import conic_cds as cc
import numpy as np
from conic_cds import _core, _paper
from harness import TICKS, Task, compare, print_header, print_row
from quantlib_tasks import QuantLibTasks

TENORS, TODAY = _paper.TENORS, _paper.TRADE_DATE
NAMES = 2000


def twenty_nodes() -> cc.DiscountCurve:
    """Invented euro overnight rates: negative at first, lowest at two years, then rising."""
    months = np.array([1, 2, 3, 6, 9, *(12 * np.array([*range(1, 11), 12, 15, 20, 25, 30]))])
    rates = np.interp(months, [1, 24, 60, 120, 240, 360], [-45, -52, -43, -14, 22, 23]) / 1e4
    return cc.DiscountCurve.from_isda_rates(
        TODAY, "EUR", ois={f"{n}M": r for n, r in zip(months, rates, strict=True)}
    )


def ticks(bid: np.ndarray, ask: np.ndarray, count: int = TICKS) -> tuple[np.ndarray, np.ndarray]:
    """Quotes whose two sides each move by up to a quarter of a basis point."""
    moves = np.random.default_rng(0).uniform(-2.5e-5, 2.5e-5, (2, count, len(TENORS)))
    return bid + moves[0], ask + moves[1]


def two_price(
    bid: np.ndarray, ask: np.ndarray, discount: cc.DiscountCurve, **keywords: object
) -> tuple[Task, Task]:
    """A calibration from scratch, and one on a prepared calibrator."""
    bids, asks = (side.tolist() for side in ticks(bid, ask))
    terms = {name: keywords.pop(name) for name in ("kind", "coupon") if name in keywords}
    calibrator = cc.Calibrator(TENORS, discount, **terms, **keywords)
    return (
        lambda i: cc.calibrate(cc.Quotes(TENORS, bids[i], asks[i], **terms), discount, **keywords),
        lambda i: calibrator.calibrate(bids[i], asks[i]),
    )


def against_quantlib(discount: cc.DiscountCurve, fit: cc.Fit) -> None:
    bid, ask, curve = fit.quotes.bid, fit.quotes.ask, fit.curve
    mids = np.mean(ticks(bid, ask), axis=0)
    peer, mid_lists = QuantLibTasks(discount, TENORS, mids), mids.tolist()
    cds = cc.CDS(TODAY, "5Y")
    spreads = np.linspace(0.0055, 0.0061, TICKS).tolist()
    upfronts = cc.spread_to_upfront(cds, spreads, discount).tolist()
    to_upfront, to_spread = peer.conversions(spreads, upfronts)
    if abs(to_upfront(0) - upfronts[0]) + abs(to_spread(0) - spreads[0]) > 1e-7:
        raise SystemExit("QuantLib is not doing the same task")
    gammas = np.linspace(0.008, 0.01, TICKS).tolist()
    many, calibrator = ticks(bid, ask, NAMES), cc.Calibrator(TENORS, discount)
    scratch, prepared = two_price(bid, ask, discount)
    low = cc.bid_ask(
        [cc.CDS(TODAY, it, coupon=0.0025) for it in TENORS], curve, discount, gamma=0.03
    )
    rising = two_price(low.bid, low.ask, discount, coupon=0.0025)
    legs = two_price(bid, ask, discount, payoff="legs")
    build, again = (
        ("build and bootstrap", peer.build_and_bootstrap),
        ("bootstrap again", peer.bootstrap_again),
    )
    npv = ("one NPV", peer.npv)

    print_header("call", "µs", "p99", "QuantLib", "µs", "times faster", "target")
    for name, task, (peer_name, peer_task), target in [
        ("`Quotes`, `calibrate`", scratch, build, 20),
        ("`Calibrator.calibrate`", prepared, again, 25),
        ("`calibrate_many`, per name", lambda _: calibrator.calibrate_many(*many), again, 50),
        (
            "`Quotes`, `bootstrap`",
            lambda i: cc.bootstrap(cc.Quotes(TENORS, mid=mid_lists[i]), discount),
            build,
            40,
        ),
        ("`price`, 5Y", lambda _: cc.price(cds, curve, discount), npv, 10),
        ("`bid_ask`, 5Y", lambda i: cc.bid_ask(cds, curve, discount, gamma=gammas[i]), npv, 2),
        (
            "`spread_to_upfront`",
            lambda i: cc.spread_to_upfront(cds, spreads[i], discount),
            ("the same", to_upfront),
            20,
        ),
        (
            "`upfront_to_spread`",
            lambda i: cc.upfront_to_spread(cds, upfronts[i], discount),
            ("the same", to_spread),
            20,
        ),
        ("`Quotes`, `calibrate`: rising payoff", rising[0], build, 1),
        ("`Calibrator.calibrate`: rising payoff", rising[1], again, 1),
        ("`Quotes`, `calibrate`: legs", legs[0], build, 1),
        ("`Calibrator.calibrate`: legs", legs[1], again, 1),
    ]:
        result = compare(task, peer_task, NAMES if "many" in name else 1)
        print_row(name, result.ours, result.ours_p99, peer_name, result.peer, result.ratio, target)


def against_ourselves(discount: cc.DiscountCurve, fit: cc.Fit) -> None:
    bid, ask = fit.quotes.bid, fit.quotes.ask
    plain = two_price(bid, ask, discount)
    spreads = fit.bid_ask([cc.CDS(TODAY, tenor) for tenor in TENORS], kind="spread")
    wang = two_price(bid, ask, discount, distortion="wang")
    quoted = two_price(spreads.bid, spreads.ask, discount, kind="spread")
    cds, random = cc.CDS(TODAY, "5Y", notional=1e7), np.random.default_rng(0)
    book = [
        cc.CDS(
            TODAY,
            f"{3 * random.integers(1, 41)}M",
            coupon=random.choice([0.01, 0.05]),
            notional=1e6 * random.integers(1, 20),
            side=str(random.choice(["buy", "sell"])),
        )
        for _ in range(1000)
    ]
    print_header("call", "µs", "p99", "times a plain calibration", "target")
    for name, task, peer, target in [
        ("`Quotes`, `calibrate`: Wang", wang[0], plain[0], "2"),
        ("`Calibrator.calibrate`: Wang", wang[1], plain[1], "2"),
        ("`Quotes`, `calibrate`: spreads", quoted[0], plain[0], "2"),
        ("`Calibrator.calibrate`: spreads", quoted[1], plain[1], "2"),
        ("`risk`, with CS01 by tenor", lambda _: cc.risk(cds, fit).cs01_by_tenor, plain[0], "3"),
        ("`close_out`, 1,000 trades", lambda _: cc.close_out(book, fit), plain[0], "5,000 µs"),
    ]:
        result = compare(task, peer)
        print_row(name, result.ours, result.ours_p99, 1 / result.ratio, target)


def main() -> None:
    is_flat = sys.argv[1:] != ["curve"]
    discount = _paper.discount() if is_flat else twenty_nodes()
    fit = cc.calibrate(_paper.quotes(), discount)
    print(f"\n{_core.SIMD_LEVEL}, {'flat' if is_flat else '20-node'} discount curve")
    against_quantlib(discount, fit)
    against_ourselves(discount, fit)


if __name__ == "__main__":
    main()
