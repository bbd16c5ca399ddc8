"""Each call of latency.py in this build, as a ratio to its time in another.

Usage: beside.py FOLDER [TEXT], where FOLDER holds the other build's `conic_cds` package, and TEXT
picks rows.
"""

import multiprocessing
import statistics
import sys
from multiprocessing.connection import Connection

from harness import ROUND_SECONDS, mean_time, print_header, print_row

ROUNDS = 15
PROCESSES = 7
"""Of each build. Where a process's memory happens to lie moves a row by several percent."""


def serve(folder: str | None, pipe: Connection) -> None:
    """Sends the rows' names, and then times one round of each row that is asked for."""
    if folder:
        sys.path.insert(0, folder)
    from latency import our_rows

    rows = our_rows()
    calls = [max(1, int(ROUND_SECONDS * 1e6 / mean_time(row.task, 8))) for row in rows]
    pipe.send([row.name for row in rows])
    while True:
        index = pipe.recv()
        pipe.send(mean_time(rows[index].task, calls[index]) / rows[index].items)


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


def main() -> None:
    folder, text = sys.argv[1], " ".join(sys.argv[2:])
    ratios: dict[str, list[float]] = {}
    for _ in range(PROCESSES):
        ours, other = Build(None), Build(folder)
        for row, name in enumerate(ours.names):
            if text in name:
                rounds = [ours.time(row) / other.time(row) for _ in range(ROUNDS)]
                ratios.setdefault(name, []).append(statistics.median(rounds))
        ours.process.terminate()
        other.process.terminate()
    print_header("call", "our time over theirs", "range")
    for name, own in ratios.items():
        print_row(name, f"{statistics.median(own):.2f}", f"{min(own):.2f} to {max(own):.2f}")


if __name__ == "__main__":
    main()
