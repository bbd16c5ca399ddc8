"""Invented markets that the benchmarks share."""

import numpy as np

_MONTHS = [1, 2, 3, 6, 9, *(12 * it for it in [*range(1, 11), 12, 15, 20, 30])]
DESK_RATES = {
    f"{months}M": float(np.interp(months, [1, 24, 60, 120, 360], [433, 395, 385, 398, 392])) / 1e4
    for months in _MONTHS
}
"""Overnight swap rates near 4%, at 19 nodes."""
