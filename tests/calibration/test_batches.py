"""Prepared calibrators, batches and instruction sets."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import conic_cds as cc
import numpy as np
import pytest
import slow_reference
from cases import PAPER, paper_discount, paper_fit

TENORS = PAPER["tenors"]
CALIBRATOR = cc.Calibrator(TENORS, paper_discount())


def spreads(names, seed=0):
    random = np.random.default_rng(seed)
    mid = random.uniform(0.002, 0.03, (names, 1)) * np.linspace(1, 2, len(TENORS))
    return mid * 0.97, mid * 1.03


def test_a_calibrator_gives_the_fit_of_calibrate_in_any_order():
    backwards = cc.Calibrator(TENORS[::-1], paper_discount(), distortion="wang")
    assert backwards.calibrate(PAPER["bid"][::-1], PAPER["ask"][::-1]) == paper_fit(
        distortion="wang"
    )
    assert backwards.tenors == TENORS


@pytest.mark.parametrize("kind", ["upfront", "price", "spread", "par_spread"])
@pytest.mark.parametrize("shape", ["constant", "linear"])
def test_each_name_is_its_own_calibration(kind, shape):
    (bid, ask), random = spreads(40), np.random.default_rng(1)
    bid, ask = (1 - ask, 1 - bid) if kind == "price" else (bid, ask)
    unquoted = random.random(bid.shape) < 0.2
    bid[unquoted] = ask[unquoted] = np.nan
    coupons, recoveries = random.choice([0.01, 0.05], 40), random.choice([0.25, 0.4], 40)
    calibrator = cc.Calibrator(TENORS, paper_discount(), kind=kind, shape=shape, on_failure="floor")
    batch = calibrator.calibrate_many(bid, ask, coupon=coupons, recovery=recoveries)
    for name, quoted in enumerate(~unquoted):
        terms = {"kind": kind, "coupon": coupons[name], "recovery": recoveries[name]}
        quotes = cc.Quotes(np.array(TENORS)[quoted], bid[name, quoted], ask[name, quoted], **terms)
        fit = cc.calibrate(quotes, paper_discount(), shape=shape, on_failure="floor")
        assert batch[name] == fit
        assert batch.status[name] == ("floored" if "floored" in fit.status else "ok")
        assert np.array_equal(batch.hazard_rates[name, quoted], fit.hazard_rates)
        assert np.array_equal(batch.gammas[name, quoted], fit.gammas)
        assert np.array_equal(batch.survival[name, quoted], fit.curve.survival(fit.maturities))
    assert np.array_equal(np.isnan(batch.survival), unquoted)


def test_a_bad_name_stops_at_its_tenor_and_spares_the_others():
    bid, ask = np.tile(PAPER["bid"], (6, 1)), np.tile(PAPER["ask"], (6, 1))
    bid[1, 3], ask[1, 3] = -0.09, -0.089
    bid[2, 5], ask[3, 2], bid[4], ask[4] = 0.5, np.nan, np.nan, np.nan
    batch = CALIBRATOR.calibrate_many(bid, ask, recovery=[0.4] * 5 + [40])
    assert batch.status == ("ok", "failed", "invalid", "invalid", "invalid", "invalid")
    assert np.isfinite(batch.hazard_rates).sum(axis=1).tolist() == [8, 3, 5, 2, 0, 0]
    assert np.array_equal(batch.gammas[2, :5], paper_fit().gammas[:5])
    assert [message[:3] for message in batch.messages] == ["", "3Y:", "5Y:", "2Y:", "no ", "rec"]
    with pytest.raises(cc.CalibrationError, match="3Y"):
        batch[1]
    with pytest.raises(IndexError):
        batch[6]


def test_as_many_coupons_as_both_names_and_tenors_warn():
    calibrator, coupons = cc.Calibrator(["1Y", "5Y"], paper_discount()), np.array([0.01, 0.05])
    quotes = [[0.01, 0.03]] * 2, [[0.011, 0.032]] * 2
    with pytest.warns(UserWarning, match=r"one for each name.*\(2, 1\).*\(1, 2\)"):
        unclear = calibrator.calibrate_many(*quotes, coupon=coupons)
    by_name = calibrator.calibrate_many(*quotes, coupon=coupons[:, None])
    by_tenor = calibrator.calibrate_many(*quotes, coupon=coupons[None, :])
    assert unclear == by_name
    assert [fit.quotes.coupon.tolist() for fit in by_name] == [[0.01, 0.01], [0.05, 0.05]]
    assert [fit.quotes.coupon.tolist() for fit in by_tenor] == [[0.01, 0.05]] * 2


def test_any_number_of_threads_gives_the_same_bits():
    calibrator, (bid, ask) = cc.Calibrator(TENORS, paper_discount(), kind="spread"), spreads(500)
    results = [calibrator.calibrate_many(bid, ask, threads=threads) for threads in (1, 2, 7, None)]
    assert all(result == results[0] for result in results)


def test_a_users_function_works_on_several_threads():
    calibrator = cc.Calibrator(TENORS, paper_discount(), distortion=slow_reference.PSI["wang"])
    batch = calibrator.calibrate_many([PAPER["bid"]] * 4, [PAPER["ask"]] * 4, threads=2)
    assert batch.gammas == pytest.approx(
        np.tile(PAPER["expected"]["wang"]["gammas"], (4, 1)), rel=1e-6
    )


def test_many_contracts_are_priced_like_each():
    fit = paper_fit()
    book = [
        cc.CDS("2020-02-13", f"{3 * (1 + n % 40)}M", notional=n + 1, side="sell")
        for n in range(1200)
    ]
    assert cc.price(book, fit.curve, fit.discount).pv.tolist() == [
        cc.price(it, fit.curve, fit.discount).pv for it in book
    ]
    assert fit.bid_ask(book, threads=3).ask.tolist() == [fit.bid_ask(it).ask for it in book]
    with pytest.raises(cc.InputError, match=r"cds\[1200\].*matured"):
        cc.price([*book, cc.CDS("2018-01-05", "1Y")], fit.curve, fit.discount)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_other_threads_run_during_a_batch_and_ctrl_c_stops_it():
    """The batch would take minutes, and the thread that sends the signal needs the GIL."""
    import signal

    calibrator = cc.Calibrator(TENORS, paper_discount(), integration="daily", payoff="legs")
    bid, ask = np.tile(PAPER["bid"], (200_000, 1)), np.tile(PAPER["ask"], (200_000, 1))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
            calibrator.calibrate_many(bid, ask)
    finally:
        signal.signal(signal.SIGINT, previous)


LEVEL_SCRIPT = """
import sys, numpy as np, conic_cds as cc
from cases import *
values = []
for case in two_price_cases():
    quotes, discount, options = case_inputs(case)
    fit = cc.calibrate(quotes, discount, **options)
    values += [*fit.hazard_rates, *fit.gammas, *fit.fair]
    values += [*triple(fit.bid_ask(cc.CDS(discount.date, "9Y")))]
np.savez(sys.argv[1], values=values, level=cc._core.SIMD_LEVEL)
"""


@pytest.mark.parametrize("level", ["avx2", "avx512", "neon"])
def test_each_instruction_set_agrees_with_the_scalar_one(level, tmp_path):
    def results(cap):
        command = [sys.executable, "-c", LEVEL_SCRIPT, tmp_path / cap]
        subprocess.run(
            command,
            env=os.environ | {"CONIC_CDS_SIMD": cap},
            cwd=Path(__file__).parents[1],
            check=True,
        )
        return dict(np.load(tmp_path / f"{cap}.npz"))

    vector, scalar = results(level), results("scalar")
    if vector["level"] != level:
        pytest.skip(f"this processor has no {level}")
    assert scalar["level"] == "scalar"
    assert vector["values"] == pytest.approx(scalar["values"], rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("level", ["scalar", "avx2"])
def test_the_narrower_instruction_sets_against_mpmath(level):
    command = [
        sys.executable,
        "-m",
        "pytest",
        Path(__file__).parents[1] / "pricing" / "test_distortions.py",
        "-k",
        "mpmath",
    ]
    done = subprocess.run(
        command, env=os.environ | {"CONIC_CDS_SIMD": level}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


def test_importing_loads_numpy_alone():
    script = "import sys, numpy; old = {*sys.modules}; import conic_cds; print(*{*sys.modules}-old)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert {name.split(".")[0] for name in loaded.stdout.split()} - sys.stdlib_module_names == {
        "conic_cds"
    }
