"""Count how seeded round trips end, by the region of the model that they are in.

Usage: round_trips.py [COUNT]. Exits with 1 if a trip returns another solution without a flag, or
finds no curve where the solution is unique.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import trips


class Result(NamedTuple):
    region: str
    ending: str
    residual: float
    """The worst of a tenor that is not flagged."""

    @property
    def is_failure(self) -> bool:
        return self.ending == trips.WRONG or self[:2] == (trips.UNIQUE, trips.LOST)


def round_trip(seed: int) -> Result:
    trip = trips.Trip.random(seed)
    region, fit = trip.region(), trip.fit()
    ending = trip.ending(fit)
    if ending == trips.LOST:
        return Result(region, ending, 0.0)
    fitted = fit.status.count("ok")
    if ending == trips.FLAGGED and region != trips.FLOOR and not trip.has_another_rate(fitted):
        ending = "flagged, though unique"
    return Result(region, ending, abs(fit.residuals[:fitted]).max(initial=0))


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 125_000
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(round_trip, range(count), chunksize=250))
    for (region, ending), trips_so in sorted(Counter(it[:2] for it in results).items()):
        print(f"{region:<32}{ending:<32}{trips_so:>8,}")
    residuals = [it.residual for it in results]
    print(
        f"worst residual of a tenor not flagged: {max(residuals):.1e}; above 1e-12: "
        f"{sum(it > 1e-12 for it in residuals)}"
    )
    if failures := [seed for seed, it in enumerate(results) if it.is_failure]:
        sys.exit(f"failed seeds: {failures}")


if __name__ == "__main__":
    main()
