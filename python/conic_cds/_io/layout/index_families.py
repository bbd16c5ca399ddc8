"""The families of credit indices, by the names that vendors give them."""

import re
from typing import NamedTuple


class IndexFamily(NamedTuple):
    currency: str
    series_of_march_2024: int
    coupon: float = 0.01


_FAMILIES = {
    r"CDX( NA)? IG": IndexFamily("USD", 42),
    r"CDX( NA)? HY": IndexFamily("USD", 42, 0.05),
    r"CDX EM": IndexFamily("USD", 41),
    r"ITRA?XX? (EUROPE )?(XOVER|CROSSOVER)": IndexFamily("EUR", 41, 0.05),
    r"ITRA?XX? (EUR|EUROPE|MAIN)|(ITRA?XX? )?(SNR|SUB) ?FIN": IndexFamily("EUR", 41),
    r"ITRA?XX? (AXJ|ASIA XJ|AUS|AUSTRALIA)": IndexFamily("USD", 41),
    r"ITRA?XX? (JAPAN|JPN)": IndexFamily("JPY", 41),
}
_ANY = re.compile("CDX|ITR|SNR|SUB", re.IGNORECASE)
"""A quick test, as a file may have a million names."""


def index_family(name: str) -> IndexFamily | None:
    if not _ANY.match(name):
        return None
    words = re.sub(r"[\s._]+", " ", name.upper())
    return next((it for start, it in _FAMILIES.items() if re.match(rf"({start})\b", words)), None)
