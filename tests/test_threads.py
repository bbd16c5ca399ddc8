"""Which calls let other threads run, Ctrl-C, and many threads on the same objects."""

import _thread
import datetime as dt
import signal
import sys
import sysconfig
import threading
from concurrent.futures import ThreadPoolExecutor

import conic_cds as cc
import desk
import numpy as np
import pandas as pd
import pytest
from cases import PAPER, paper_discount, paper_fit, paper_quotes

IS_FREE_THREADED = bool(sysconfig.get_config_var("Py_GIL_DISABLED"))
FIT, DAILY = paper_fit(), paper_fit(integration="daily")
CALIBRATOR = cc.Calibrator(PAPER["tenors"], paper_discount())


def daily_book(count):
    today = FIT.discount.date
    return [
        cc.CDS(today, today + dt.timedelta(30 + day), side=["buy", "sell"][day % 3 % 2])
        for day in range(count)
    ]


def lets_others_run(call):
    """With a switch interval of a minute, a waiting thread runs only if the call lets it."""
    go, has_run = threading.Lock(), []
    go.acquire()
    waiting = threading.Thread(target=lambda: has_run.append(go.acquire()))
    call()
    interval = sys.getswitchinterval()
    sys.setswitchinterval(60)
    try:
        waiting.start()
        go.release()
        for _ in range(200):
            call()
            if has_run:
                return True
        return False
    finally:
        sys.setswitchinterval(interval)
        waiting.join()


BOOK_CALLS = {
    "close_out": lambda book: cc.close_out(book, FIT),
    "hedge": lambda book: cc.hedge(book, FIT).residual_cost,
    "risk": lambda book: cc.risk(book, FIT).widen01,
    "bid_ask": FIT.bid_ask,
    "price": lambda book: cc.price(book, FIT.curve, FIT.discount),
}


@pytest.mark.skipif(IS_FREE_THREADED, reason="there is no GIL to keep")
@pytest.mark.parametrize("call", BOOK_CALLS)
def test_a_small_book_keeps_the_gil_and_a_large_one_does_not(call):
    small, large = daily_book(10), daily_book(3000)
    assert not lets_others_run(lambda: BOOK_CALLS[call](small))
    assert lets_others_run(lambda: BOOK_CALLS[call](large))


@pytest.mark.skipif(IS_FREE_THREADED, reason="there is no GIL to keep")
def test_so_does_a_calibration():
    def batch(names):
        bid, ask = (np.tile(PAPER[it], (names, 1)) for it in ("bid", "ask"))
        return lambda: CALIBRATOR.calibrate_many(bid, ask)

    quotes, discount = paper_quotes(), paper_discount()
    many = cc.Quotes([f"{it}Y" for it in range(1, 21)], [0.01] * 20, [0.011] * 20, kind="spread")
    assert not lets_others_run(lambda: cc.calibrate(quotes, discount))
    assert not lets_others_run(batch(4))
    assert lets_others_run(lambda: cc.calibrate(many, discount, integration="daily"))
    assert lets_others_run(batch(2000))


@pytest.mark.parametrize("threads", [None, 2])
def test_ctrl_c_stops_one_huge_book(threads):
    """On the daily grid it would take minutes. In a table, either thread may be the one with it."""
    book, previous = daily_book(30_000), signal.signal(signal.SIGINT, signal.default_int_handler)
    trades = pd.DataFrame({"maturity": [it.maturity for it in book[:1] + book]})
    trades = trades.assign(name=["A"] + ["B"] * len(book), coupon=0.01, notional=1e6, side="buy")
    trades, fits = cc.read_trades(trades), {"A": DAILY, "B": DAILY}
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.3, _thread.interrupt_main).start()
            cc.risk_table(trades, fits, threads=threads) if threads else cc.close_out(book, DAILY)
    finally:
        signal.signal(signal.SIGINT, previous)


def test_threads_that_share_objects_get_the_same_bits(tmp_path):
    """The plans' caches are empty at first, so the threads race to fill them."""
    desk.fits_on().save(tmp_path / "fits.json")
    trades, book = cc.read_trades(desk.TRADES), daily_book(40)

    def shared():
        fits = cc.load_all(tmp_path / "fits.json", lazy=True)
        return fits, cc.Calibrator(PAPER["tenors"], paper_discount()), cc.hedge(book, FIT)

    def work(fits, calibrator, hedge):
        fit = calibrator.calibrate(PAPER["bid"], PAPER["ask"])
        table = cc.risk_table(trades, fits, backend="dict")
        figures = [*table["ir01"], *table["theta"], *table["reserve"], hedge.residual_cost]
        return [*figures, *fit.gammas, *cc.close_out(book, fit).shares, *fit.bid_ask(book).ask]

    alone = work(*shared())
    with ThreadPoolExecutor(8) as pool:
        for _ in range(10):
            objects = shared()
            results = [pool.submit(work, *objects) for _ in range(8)]
            assert all(it.result() == alone for it in results)
    assert not IS_FREE_THREADED or not sys._is_gil_enabled()
