"""How many times faster this build is than an earlier commit, which is built and run beside it.

Usage: beside.py COMMIT [TEXT], where TEXT picks rows: those of latency.py, and `conic-cds risk`.
"""

import multiprocessing
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from io import BytesIO
from multiprocessing.connection import Connection
from pathlib import Path

from harness import ROUND_SECONDS, mean_time, print_header, print_row

ROOT = Path(__file__).parents[1]
RISK = "`conic-cds risk`, 300,000 trades on 6,000 names"
ROUNDS = 15
PROCESSES = 7
"""Of each build. Where a process's memory happens to lie moves a row by several percent."""


def built(commit: str) -> str:
    """The folder that holds the commit's package. It is kept under `target`."""
    folder = ROOT / "target" / "beside" / commit
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tempfile.TemporaryDirectory() as source, tarfile.open(fileobj=BytesIO(archive)) as tar:
            tar.extractall(source, filter="data")
            install = ["pip", "install", "--quiet", "--no-deps", "--target", folder, source]
            subprocess.run([sys.executable, "-m", *install], check=True)
    return str(folder)


def serve(folder: str | None, pipe: Connection) -> None:
    """Sends the rows' names, and then times one round of each row that is asked for."""
    if folder:
        sys.path.insert(0, folder)
    from latency import our_rows

    rows = our_rows()
    counts = [max(1, int(ROUND_SECONDS * 1e6 / mean_time(row.task, 2))) for row in rows]
    pipe.send([row.name for row in rows])
    while True:
        index = pipe.recv()
        pipe.send(mean_time(rows[index].task, counts[index]) / rows[index].items)


class Build:
    def __init__(self, folder: str | None) -> None:
        self._pipe, other_end = multiprocessing.Pipe()
        context = multiprocessing.get_context("spawn")
        self.process = context.Process(target=serve, args=(folder, other_end), daemon=True)
        self.process.start()
        self.names = self._pipe.recv()

    def time(self, row: int) -> float:
        self._pipe.send(row)
        return self._pipe.recv()


def calls(folder: str, text: str) -> dict[str, list[float]]:
    ratios: dict[str, list[float]] = {}
    for _ in range(PROCESSES):
        ours, other = Build(None), Build(folder)
        for row, name in enumerate(ours.names):
            if text in name:
                rounds = [other.time(row) / ours.time(row) for _ in range(ROUNDS)]
                ratios.setdefault(name, []).append(statistics.median(rounds))
        ours.process.terminate()
        other.process.terminate()
    return ratios


def risk_command(folder: str) -> list[float]:
    # Late, as the processes that serve another build import this file first.
    from scale import run, write_portfolio

    with tempfile.TemporaryDirectory() as name:
        write_portfolio(files := Path(name), 300_000, 6000)
        command = ["-m", "conic_cds", "risk", files / "trades.csv", "--fit", files / "fits.json"]
        command += ["--output", files / "risk.csv"]
        theirs = os.environ | {"PYTHONPATH": folder}
        return [run(*command, environment=theirs)[1] / run(*command)[1] for _ in range(5)]


def main() -> None:
    commit, text = sys.argv[1], " ".join(sys.argv[2:])
    folder = built(commit)
    ratios = calls(folder, text)
    if text in RISK:
        ratios[RISK] = risk_command(folder)
    print_header("call", f"times faster than {commit}", "range")
    for name, own in ratios.items():
        print_row(name, f"{statistics.median(own):.2f}", f"{min(own):.2f} to {max(own):.2f}")


if __name__ == "__main__":
    main()
