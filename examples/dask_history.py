"""Spread a history of dates over Dask workers: one task a date, all its names in one batch.

Needs `pip install "dask[distributed]"`. The quotes are simulated.
"""

import datetime

import conic_cds as cc
import numpy as np
from dask.distributed import Client, LocalCluster

TENORS = ["1Y", "3Y", "5Y", "7Y", "10Y"]
NAMES, DAYS = 200, 20


def calibrate_day(discount: cc.DiscountCurve, bid: np.ndarray, ask: np.ndarray) -> cc.Batch:
    # Dask already gives each core a worker.
    return cc.Calibrator(TENORS, discount, kind="spread").calibrate_many(bid, ask, threads=1)


def history() -> tuple[list[cc.DiscountCurve], list[np.ndarray], list[np.ndarray]]:
    random = np.random.default_rng(0)
    days: list[datetime.date] = np.busday_offset("2024-05-01", np.arange(DAYS)).tolist()
    drift = np.exp(random.normal(0, 0.02, (DAYS, NAMES, 1)).cumsum(axis=0))
    mids = random.uniform(0.003, 0.03, (NAMES, 1)) * np.linspace(1, 1.8, len(TENORS)) * drift
    return [cc.DiscountCurve.flat(day, 0.04) for day in days], list(0.97 * mids), list(1.03 * mids)


def summary(discount: cc.DiscountCurve, batch: cc.Batch) -> str:
    names, median = batch.status.count("ok"), np.median(1 - batch.survival[:, TENORS.index("5Y")])
    return f"{discount.date}  {names} names  median 5Y default probability {median:.6f}"


def main() -> None:
    discounts, bids, asks = history()
    workers = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with workers, Client(workers) as client:
        batches = client.gather(client.map(calibrate_day, discounts, bids, asks))
    for discount, batch in zip(discounts, batches, strict=True):
        print(summary(discount, batch))


if __name__ == "__main__":
    main()
