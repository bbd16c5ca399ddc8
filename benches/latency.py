"""Each call beside QuantLib's one-price task on the paper's curve.

Usage: latency.py [TEXT], for only the rows that hold that text. Set CONIC_CDS_SIMD for another
instruction set.
"""

import datetime
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import conic_cds as cc
import markets
import numpy as np
import pandas as pd
from conic_cds import _core
from harness import TICKS, Task, compare, print_header, print_row
from itofin_tasks import ItofinTasks
from markets import DESK, PAPER, Market
from quantlib_tasks import QuantLibTasks

BUILD, AGAIN, NPV, CONVERT = "build and bootstrap", "bootstrap again", "one NPV", "the conversion"
INDEX = "the same from mids"
NAMES, DATES = 2000, 1000
TERMS, INDEX_UPFRONTS = ["3Y", "5Y", "7Y", "10Y"], [-0.0182, -0.0183, -0.0104, 0.0068]
SPREADS = np.linspace(0.0055, 0.0061, TICKS).tolist()
DISTORTED = 2 * 2 * 8 * sum(range(1, 9))
"""Two evaluations of two sides, at eight nodes in each segment up to each of eight tenors."""


class Row(NamedTuple):
    name: str
    task: Task
    peer: str
    items: int = 1
    """The names or dates that one call handles."""


def from_scratch(market: Market) -> Task:
    bids, asks = (side.tolist() for side in market.ticks())
    tenors, discount, terms = market.tenors, market.discount, market.terms
    return lambda i: cc.calibrate(cc.Quotes(tenors, bids[i], asks[i], **terms), discount)


def calibrator(market: Market, **options: Any) -> cc.Calibrator:
    return cc.Calibrator(market.tenors, market.discount, **market.terms, **options)


def prepared(market: Market, **options: Any) -> Task:
    bids, asks = (side.tolist() for side in market.ticks())
    calibrate = calibrator(market, **options).calibrate
    return lambda i: calibrate(bids[i], asks[i])


def batch(market: Market) -> Task:
    calibrate, sides = calibrator(market).calibrate_many, market.ticks(NAMES)
    return lambda _: calibrate(*sides)


def history(market: Market) -> tuple[pd.DataFrame, list[cc.DiscountCurve]]:
    """One name's quotes, with a discount curve for each date."""
    days = [*pd.bdate_range(end=markets.TODAY, periods=DATES).date]
    bids, asks = market.ticks(DATES)
    columns = {"date": pd.to_datetime(np.repeat(days, len(market.tenors))), "name": "ACME"}
    columns |= {"tenor": market.tenors * DATES, "bid": bids.ravel(), "ask": asks.ravel()}
    return pd.DataFrame(columns), [*map(markets.desk_rates, days)]


def calibrations() -> Iterator[Row]:
    yield Row("`Quotes`, `calibrate`: the paper", from_scratch(PAPER), BUILD)
    yield Row("`Calibrator.calibrate`: the paper", prepared(PAPER), AGAIN)
    yield Row("the same: desk, eight tenors", prepared(DESK), AGAIN)
    yield Row("desk, 5Y alone", prepared(markets.DESK_5Y), AGAIN)
    yield Row("desk, 11 tenors to 30Y", prepared(markets.DESK_30Y), AGAIN)
    yield Row("distressed", prepared(markets.DISTRESSED), AGAIN)
    yield Row("`legs`, the paper's negative rates", prepared(PAPER, payoff="legs"), AGAIN)
    yield Row("`legs`, desk", prepared(DESK, payoff="legs"), AGAIN)
    yield Row("euro, 25 bp coupon", prepared(markets.EURO), AGAIN)
    yield Row("euro, par spreads", prepared(markets.EURO_PAR), AGAIN)
    yield Row("`calibrate_many` per name, desk", batch(DESK), AGAIN, NAMES)


def ticks() -> Iterator[Row]:
    """From new quotes on the desk's curve to a figure of a contract that is not quoted."""
    fit, cds = prepared(DESK), cc.CDS(markets.TODAY, "6Y", notional=1e7)
    yield Row("a tick to a bid and ask", lambda i: fit(i).bid_ask(cds), AGAIN)
    yield Row("a tick to CS01 by tenor", lambda i: cc.risk(cds, fit(i)).cs01_by_tenor, AGAIN)
    yield Row("a tick to hedge notionals", lambda i: cc.hedge(cds, fit(i)).notionals, AGAIN)


def histories() -> Iterator[Row]:
    table, curves = history(DESK)
    fits, folder = cc.calibrate_all(table, curves, **DESK.terms), tempfile.TemporaryDirectory()

    def path() -> Path:
        return Path(folder.name, "fits.json")

    fits.save(path())
    tasks: dict[str, Task] = {
        "calibrate_table": lambda _: cc.calibrate_table(table, curves, **DESK.terms),
        "calibrate_all": lambda _: cc.calibrate_all(table, curves, **DESK.terms),
        "Fits.save": lambda _: fits.save(path()),
        "load_all": lambda _: cc.load_all(path()),
    }
    for name, task in tasks.items():
        yield Row(f"`{name}` per date, desk", task, BUILD, DATES)
    yield Row("`from_isda_rates`, 19 overnight swaps", lambda _: markets.desk_rates(), BUILD)


def others() -> Iterator[Row]:
    fit, today = PAPER.fit(), PAPER.discount.date
    curve, discount, mids = fit.curve, fit.discount, np.mean(PAPER.ticks(), axis=0).tolist()
    five_years, six_years = cc.CDS(today, "5Y"), cc.CDS(today, "6Y")
    probabilities = np.geomspace(1e-4, 0.9999, DISTORTED)
    yield Row(
        "`distort` alone, as often as the paper needs",
        lambda _: cc.distort(probabilities, 0.02),
        AGAIN,
    )
    yield Row("`price`, 5Y", lambda _: cc.price(five_years, curve, discount), NPV)
    yield Row("`fit.bid_ask`, 6Y", lambda _: fit.bid_ask(six_years), NPV)
    yield Row(
        "`Quotes`, `bootstrap`",
        lambda i: cc.bootstrap(cc.Quotes(PAPER.tenors, mid=mids[i]), discount),
        BUILD,
    )
    yield Row(
        "`spread_to_upfront`",
        lambda i: cc.spread_to_upfront(five_years, SPREADS[i], discount),
        CONVERT,
    )
    yield Row("`risk`, with CS01 by tenor", lambda _: cc.risk(five_years, fit).cs01_by_tenor, BUILD)
    exposure = markets.exposure(today, np.random.default_rng(0))
    yield Row("`cva`, 120 dates", lambda _: cc.cva(exposure, fit), NPV)
    book = random_book(today, 1000)
    yield Row("`close_out`, 1,000 trades", lambda _: cc.close_out(book, fit), BUILD)


def constituents() -> tuple[np.ndarray, np.ndarray]:
    """The bids and asks of 125 names: the paper's, moved by up to 8 bp of upfront a year."""
    years = np.array([(it - PAPER.discount.date).days / 365 for it in PAPER.fit().maturities])
    moves = np.random.default_rng(0).uniform(0, 8e-4, (125, 1)) * years
    return PAPER.bid + moves, PAPER.ask + moves


def index_scales(bid: np.ndarray, ask: np.ndarray, upfronts: list[float]) -> np.ndarray:
    index = cc.CreditIndex(calibrator(PAPER).calibrate_many(bid, ask))
    return index.adjusted(cc.Quotes(TERMS, mid=upfronts), PAPER.discount).scales


def random_book(today: datetime.date, trades: int) -> list[cc.CDS]:
    random = np.random.default_rng(0)
    return [
        cc.CDS(
            today,
            f"{3 * random.integers(1, 41)}M",
            coupon=random.choice([0.01, 0.05]),
            notional=1e6 * random.integers(1, 20),
            side=str(random.choice(["buy", "sell"])),
        )
        for _ in range(trades)
    ]


def check(peer: str, theirs: float, ours: float, tolerance: float) -> None:
    if abs(theirs - ours) > tolerance:
        raise SystemExit(f"{peer} is not doing the same task: it gives {theirs}, and we {ours}")


def our_rows() -> list[Row]:
    names = constituents()
    index = Row(
        "an index of 125 names, adjusted at four terms",
        lambda _: index_scales(*names, INDEX_UPFRONTS),
        INDEX,
    )
    return [*calibrations(), *ticks(), *histories(), *others(), index]


def main() -> None:
    discount, tenors, mids = PAPER.discount, PAPER.tenors, np.mean(PAPER.ticks(), axis=0)
    quantlib, itofin = QuantLibTasks(discount, tenors, mids), ItofinTasks(discount, tenors, mids)
    names = constituents()
    peers = {
        BUILD: quantlib.build_and_bootstrap,
        AGAIN: quantlib.bootstrap_again,
        NPV: quantlib.npv,
        CONVERT: quantlib.conversion(SPREADS),
        INDEX: lambda _: quantlib.index(np.mean(names, axis=0), TERMS, INDEX_UPFRONTS),
    }
    survival = cc.bootstrap(cc.Quotes(tenors, mid=mids[0]), discount).survival(5.0)
    # The peers' knots are a day or so after ours, and itofin leaves out the last day's accrual.
    check("QuantLib", peers[BUILD](0), survival, 1e-4)
    check("itofin", itofin.build_and_bootstrap(0), survival, 1e-4)
    upfront = cc.spread_to_upfront(cc.CDS(discount.date, "5Y"), SPREADS[0], discount)
    check("QuantLib", peers[CONVERT](0), upfront, 1e-7)
    check("QuantLib", peers[INDEX](0)[1], index_scales(*names, INDEX_UPFRONTS)[1], 1e-2)

    rows = [
        *our_rows(),
        Row("itofin", itofin.build_and_bootstrap, BUILD),
        Row("itofin", itofin.bootstrap_again, AGAIN),
    ]
    print(f"\ninstruction set: {_core.SIMD_LEVEL}")
    print_header("call", "µs", "p99", "QuantLib", "µs", "times faster")
    for name, task, peer, items in rows:
        if " ".join(sys.argv[1:]) in name:
            result = compare(task, peers[peer], items)
            print_row(name, result.ours, result.ours_p99, peer, result.peer, result.ratio)


if __name__ == "__main__":
    main()
