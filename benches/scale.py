"""Time and peak memory at two sizes, each in a process of its own, and the cost of importing."""

import compileall
import csv
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from conic_cds import _paper
from harness import print_header, print_row

BATCH = """
import sys, time, numpy as np, conic_cds as cc
from conic_cds import _paper
bid = np.random.default_rng(0).uniform(-2.5e-5, 2.5e-5, (int(sys.argv[1]), 8))
ask = bid + _paper.ASK
bid += _paper.BID
calibrator, start = cc.Calibrator(_paper.TENORS, _paper.discount()), time.perf_counter()
batch = calibrator.calibrate_many(bid, ask)
print(time.perf_counter() - start)
sys.exit(set(batch.status) != {"ok"})
"""
IMPORT = """
import time
start = time.perf_counter()
import numpy
middle = time.perf_counter()
import conic_cds
print(middle - start, time.perf_counter() - middle)
"""
COPY = """
import csv, os, sys
csv.writer(open(os.devnull, "w")).writerows(csv.reader(open(sys.argv[1])))
"""


def run(*arguments: object) -> tuple[str, float, float]:
    """A Python process's output, its seconds, and its peak megabytes."""
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, text=True
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    return (
        output,
        time.perf_counter() - start,
        usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3),
    )


def write_quotes(path: Path, rows: int, kind: str) -> None:
    """Spreads of 1,000 names a day, to a hundredth of a basis point."""
    random = np.random.default_rng(0)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(
            ["date", "name", "tenor", "bid_bp", "ask_bp", "coupon_bp", "recovery", "kind"]
        )
        for curve in range(rows // 8):
            day, name = np.datetime64("2024-01-02") + curve // 1000, f"NAME{curve % 1000}"
            mids = random.uniform(20, 300) * np.linspace(1, 2, 8)
            for tenor, mid in zip(_paper.TENORS, mids.tolist(), strict=True):
                writer.writerow(
                    [day, name, tenor, f"{0.96 * mid:.2f}", f"{1.04 * mid:.2f}", 100, 0.4, kind]
                )


def main() -> None:
    # An installed wheel has its bytecode too.
    compileall.compile_dir(Path(_paper.__file__).parent, quiet=1)
    print_header("`calibrate_many`, names", "seconds", "peak MB")
    for names in (100_000, 1_000_000):
        output, _, megabytes = run("-c", BATCH, names)
        print_row(f"{names:,}", f"{float(output):.2f}", megabytes)

    print_header(
        "`conic-cds calibrate`, CSV rows",
        "kind",
        "seconds",
        "peak MB",
        "times a copy with Python's `csv`",
    )
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "quotes.csv"), Path(folder, "curves.csv")
        sizes = [(100_000, "spread"), (500_000, "spread"), (1_000_000, "spread")]
        for rows, kind in [*sizes, (1_000_000, "par_spread")]:
            write_quotes(source, rows, kind)
            command = ("-m", "conic_cds", "calibrate", source, "--rate", "4%", "--output", target)
            runs = []
            for _ in range(5):
                runs.append((*run(*command)[1:], run("-c", COPY, source)[1]))
                target.unlink()
            seconds, megabytes, copying = np.transpose(runs)
            spread = f"{np.median(seconds):.1f} ({seconds.min():.1f} to {seconds.max():.1f})"
            print_row(f"{rows:,}", kind, spread, megabytes.max(), np.median(seconds / copying))

    times = [[1e3 * float(it) for it in run("-c", IMPORT)[0].split()] for _ in range(15)]
    print_header("import", "ms")
    for name, column in zip(
        ["`numpy`", "`conic_cds` after it"], zip(*times, strict=True), strict=True
    ):
        print_row(name, statistics.median(column))


if __name__ == "__main__":
    main()
