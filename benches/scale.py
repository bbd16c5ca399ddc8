"""Time and peak memory at two sizes, each in a process of its own, and the cost of importing.

Usage: scale.py [batches] [books] [quote_files] [workbooks] [portfolios] [scenarios]
[netting_sets] [imports]; with none, all.
"""

import compileall
import csv
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from timeit import timeit

import conic_cds as cc
import numpy as np
from harness import print_header, print_row
from markets import DESK, DESK_RATES, PAPER, TODAY, exposure
from python_calamine import CalamineWorkbook

COSTS = ("seconds", "peak MB", "times a copy with Python's `csv`")
LONG_RUN = 20
"""Seconds."""
BATCH = """
import sys, time, numpy as np, conic_cds as cc
from markets import PAPER
bid = np.random.default_rng(0).uniform(-2.5e-5, 2.5e-5, (int(sys.argv[1]), 8))
ask = bid + PAPER.ask
bid += PAPER.bid
calibrator, start = cc.Calibrator(PAPER.tenors, PAPER.discount), time.perf_counter()
batch = calibrator.calibrate_many(bid, ask)
print(time.perf_counter() - start)
sys.exit(set(batch.status) != {"ok"})
"""
BOOK = """
import sys, time, datetime, conic_cds as cc
from markets import DESK, TODAY
ends = (TODAY + datetime.timedelta(day) for day in range(9, 9 + int(sys.argv[1])))
book = [cc.CDS(TODAY, end, side=["buy", "sell"][at % 2]) for at, end in enumerate(ends)]
fit, start = DESK.fit(), time.perf_counter()
cc.close_out(book, fit)
print(time.perf_counter() - start)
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


def run(*arguments: object, environment: dict[str, str] | None = None) -> tuple[str, float, float]:
    """A Python process's output, its seconds, and its peak megabytes."""
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        cwd=Path(__file__).parent,
        env=environment,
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
            day = np.datetime64("2024-01-02") + np.timedelta64(curve // 1000, "D")
            name = f"NAME{curve % 1000}"
            mids = random.uniform(20, 300) * np.linspace(1, 2, 8)
            for tenor, mid in zip(PAPER.tenors, mids.tolist(), strict=True):
                writer.writerow(
                    [day, name, tenor, f"{0.96 * mid:.2f}", f"{1.04 * mid:.2f}", 100, 0.4, kind]
                )


def write_portfolio(folder: Path, trades: int, names: int) -> None:
    """Saved fits of eight tenors on 19 rate nodes, and seasoned trades in 40 maturities."""
    random, today = np.random.default_rng(0), np.datetime64("2024-01-02")
    with (folder / "quotes.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["name", "tenor", "bid_bp", "ask_bp", "kind"])
        for name in range(names):
            mids = random.uniform(20, 300) * np.linspace(1, 2, 8)
            sides = (np.round(it * mids, 2) for it in (0.96, 1.04))
            for tenor, bid, ask in zip(PAPER.tenors, *sides, strict=True):
                writer.writerow([f"NAME{name}", tenor, bid, ask, "spread"])
    rates = "".join(f"{tenor},{100 * rate:.3f}%\n" for tenor, rate in DESK_RATES.items())
    (folder / "rates.csv").write_text("tenor,ois_rate\n" + rates)
    run(
        *("-m", "conic_cds", "calibrate", folder / "quotes.csv", "--date", today),
        *("--rates", folder / "rates.csv", "--currency", "USD"),
        *("--save", folder / "fits.json", "--output", os.devnull),
    )
    columns = {
        "id": [f"T{it}" for it in range(trades)],
        "name": [f"NAME{it}" for it in random.integers(names, size=trades)],
        "trade_date": today - np.timedelta64(1, "D") * random.integers(1000, size=trades),
        "maturity": np.datetime64("2024-03")
        + np.timedelta64(3, "M") * random.integers(40, size=trades)
        + np.timedelta64(19, "D"),
        "coupon": random.choice(["100bp", "500bp"], trades),
        "notional": 1000 * random.integers(100, 50_000, trades),
        "side": random.choice(["buy", "sell"], trades),
    }
    with (folder / "trades.csv").open("w", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])


def print_runs(labels: list[object], command: list[object], source: Path, target: Path) -> None:
    """Five runs, or three long ones, each beside a copy of the input with Python's `csv`."""
    runs = []
    while len(runs) < (3 if runs and runs[0][0] > LONG_RUN else 5):
        _, seconds, megabytes = run("-m", "conic_cds", *command, "--output", target)
        runs.append((seconds, megabytes, run("-c", COPY, source)[1]))
        target.unlink()
    seconds, megabytes, copying = np.transpose(runs)
    spread = f"{np.median(seconds):.1f} ({seconds.min():.1f} to {seconds.max():.1f})"
    print_row(*labels, spread, megabytes.max(), np.median(seconds / copying))


def batches() -> None:
    print_header("`calibrate_many`, names", "seconds", "peak MB")
    for names in (100_000, 1_000_000):
        output, _, megabytes = run("-c", BATCH, names)
        print_row(f"{names:,}", f"{float(output):.2f}", megabytes)


def books() -> None:
    print_header("`close_out`, distinct maturities", "seconds", "peak MB")
    for maturities in (800, 8000):
        output, _, megabytes = run("-c", BOOK, maturities)
        print_row(f"{maturities:,}", f"{float(output):.3f}", megabytes)


def quote_files() -> None:
    print_header("`conic-cds calibrate`, CSV rows", "kind", *COSTS)
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "quotes.csv"), Path(folder, "curves.csv")
        for rows, kind in [(100_000, "spread"), (1_000_000, "spread"), (1_000_000, "par_spread")]:
            write_quotes(source, rows, kind)
            print_runs([f"{rows:,}", kind], ["calibrate", source, "--rate", "4%"], source, target)


def workbooks() -> None:
    """The peer only hands over the cells, as lists."""
    # Late, as a child's peak memory starts from this process's.
    import pandas as pd

    print_header("rows of a workbook", "seconds", "times calamine's bare read")
    for rows in (10_000, 100_000):
        with tempfile.TemporaryDirectory() as folder:
            text, path = Path(folder, "quotes.csv"), Path(folder, "quotes.xlsx")
            write_quotes(text, rows, "spread")
            pd.read_csv(text, parse_dates=["date"]).to_excel(path, index=False)
            calls = (
                lambda path=path: cc.read_quotes(path),
                lambda path=path: (
                    CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
                ),
            )
            own, peer = np.min([[timeit(it, number=1) for it in calls] for _ in range(5)], axis=0)
            print_row(f"{rows:,}", own, own / peer)


def portfolios() -> None:
    print_header("`conic-cds risk`, trades", "names", "by", *COSTS)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source, target = folder / "trades.csv", folder / "risk.csv"
        for trades, names in [(100_000, 2000), (1_000_000, 20_000)]:
            # A child starts with its parent's memory, so this one must stay small.
            writer = multiprocessing.Process(target=write_portfolio, args=(folder, trades, names))
            writer.start()
            writer.join()
            for by in ("trade", "name"):
                command = ["risk", source, "--fit", folder / "fits.json", "--by", by]
                print_runs([f"{trades:,}", f"{names:,}", by], command, source, target)


def scenarios() -> None:
    """From Python. A scenario's cost is what each of four more adds to a run of one."""
    print_header("100,000 trades on 2,000 names", "by", "seconds", "of `risk_table`'s")
    with tempfile.TemporaryDirectory() as name:
        write_portfolio(folder := Path(name), 100_000, 2000)
        fits = cc.load_all(folder / "fits.json")
        trades = cc.read_trades(folder / "trades.csv")
    crisis = cc.Scenario(spread_scale=1.5, width_scale=3, rate=-0.01, recovery=-0.1)
    for by in ("name", "trade", "book"):
        calls = (
            partial(cc.risk_table, trades, fits),
            partial(cc.stress, trades, fits, {"one": crisis}),
            partial(cc.stress, trades, fits, dict.fromkeys("abcde", crisis)),
            partial(cc.explain, trades, fits, fits.shifted(crisis), figure="reserve"),
        )
        rounds = [[timeit(partial(it, by=by), number=1) for it in calls] for _ in range(5)]
        risk, one, five, explained = np.transpose(rounds)
        rows = {
            "`stress`, one scenario": one,
            "each more": (five - one) / 4,
            "`explain`": explained,
        }
        for label, seconds in rows.items():
            print_row(label, by, f"{np.median(seconds):.2f}", f"{np.median(seconds / risk):.2f}")


def write_netting_sets(folder: Path, count: int) -> None:
    DESK.fit().save(folder / "fit.json")
    random = np.random.default_rng(0)
    with (folder / "exposures.csv").open("w") as file:
        file.write("netting_set,date,epe\n")
        for name in range(count):
            own = exposure(TODAY, random)
            rows = zip(own.dates, own.amounts.tolist(), strict=True)
            file.writelines(f"SET{name},{day},{amount}\n" for day, amount in rows)


def netting_sets() -> None:
    print_header("`conic-cds cva`, netting sets", "rows", *COSTS)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source, target = folder / "exposures.csv", folder / "cva.csv"
        for count in (1000, 10_000):
            write_netting_sets(folder, count)
            command = ["cva", source, "--fit", folder / "fit.json"]
            print_runs([f"{count:,}", f"{120 * count:,}"], command, source, target)


def imports() -> None:
    times = [[1e3 * float(it) for it in run("-c", IMPORT)[0].split()] for _ in range(15)]
    print_header("import", "ms")
    for name, column in zip(
        ["`numpy`", "`conic_cds` after it"], zip(*times, strict=True), strict=True
    ):
        print_row(name, statistics.median(column))


def main() -> None:
    # An installed wheel has its bytecode too.
    compileall.compile_dir(Path(cc.__file__).parent, quiet=1)
    tables = batches, books, quote_files, portfolios, netting_sets, imports, workbooks, scenarios
    for table in tables:
        if table.__name__ in sys.argv[1:] or not sys.argv[1:]:
            table()


if __name__ == "__main__":
    main()
