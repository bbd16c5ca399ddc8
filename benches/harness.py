"""Times two tasks in alternating rounds, so that both meet the same machine."""

import gc
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

TICKS = 64
"""A task takes a tick below this, and each tick has its own quotes."""
ROUNDS = 25
ROUND_SECONDS = 0.01

Task = Callable[[int], object]


@dataclass(frozen=True)
class Comparison:
    """Microseconds a call."""

    ours: float
    ours_p99: float
    peer: float
    ratio: float


def mean_time(task: Task, calls: int) -> float:
    ticks = [call % TICKS for call in range(calls)]
    start = time.perf_counter()
    for tick in ticks:
        task(tick)
    return (time.perf_counter() - start) / calls * 1e6


def _single_times(task: Task, calls: int) -> list[float]:
    times = []
    for call in range(calls):
        start = time.perf_counter()
        task(call % TICKS)
        times.append((time.perf_counter() - start) * 1e6)
    return times


def compare(ours: Task, peer: Task, items: int = 1) -> Comparison:
    """Medians over the rounds; our times are for each of the `items` that a call handles."""
    calls = [max(1, int(ROUND_SECONDS * 1e6 / mean_time(task, 8))) for task in (ours, peer)]
    rounds, singles = [], []
    gc.collect()
    for _ in range(ROUNDS):
        rounds.append((mean_time(ours, calls[0]) / items, mean_time(peer, calls[1])))
        singles += _single_times(ours, min(calls[0], 200))
    return Comparison(
        ours=statistics.median(ours for ours, _ in rounds),
        ours_p99=float(np.percentile(singles, 99)) / items,
        peer=statistics.median(peer for _, peer in rounds),
        ratio=statistics.median(peer / ours for ours, peer in rounds),
    )


def print_row(*cells: object) -> None:
    """One row of a Markdown table."""
    texts = (
        f"{cell:,.{1 if cell < 100 else 0}f}" if isinstance(cell, float) else str(cell)
        for cell in cells
    )
    print("|", " | ".join(texts), "|", flush=True)


def print_header(*names: str) -> None:
    print()
    print_row(*names)
    print_row(*["---"] * len(names))
