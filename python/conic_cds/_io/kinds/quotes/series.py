"""What a name says of its quotes, where it is a vendor's code or a series of an index."""

import contextlib
import datetime
import re

import numpy as np

from conic_cds._core import CDS
from conic_cds._io.grid import group
from conic_cds._io.layout.headings import parse_series
from conic_cds._io.layout.index_families import index_family
from conic_cds._io.notes import Notes, listed
from conic_cds._model.columns import DictionaryColumn
from conic_cds._types import Mask
from conic_cds.errors import InputError, option

_SERIES = re.compile(r"\bS(\d{1,2})\b", re.IGNORECASE)
_OF_INDEX = re.compile("CDX|CDSI|ITRA?X|SOVX", re.IGNORECASE)
_FIRST_REGULAR = 4
"""From this series on, every family has rolled each March and September."""


def currencies_of(names: DictionaryColumn) -> DictionaryColumn:
    """Blank where a name holds none."""
    headings = (
        parse_series(it) if "=" in it or " CDS" in it.upper() else None for it in names.values
    )
    codes = [dict(it.qualifiers).get("currency", "") if it else "" for it in headings]
    return (
        DictionaryColumn.merged(names.codes, codes)
        if any(codes)
        else DictionaryColumn.constant("", len(names))
    )


def _is_series(name: str) -> bool:
    return bool(_SERIES.search(name) and (_OF_INDEX.search(name) or index_family(name)))


def _start(name: str) -> datetime.date | None:
    """The day on which a series began, if it is known."""
    family, number = index_family(name), _SERIES.search(name)
    if not (family and number and int(number[1]) >= _FIRST_REGULAR):
        return None
    years, is_september = divmod(int(number[1]) - family.series_of_march_2024, 2)
    return datetime.date(2024 + years, 9 if is_september else 3, 20)


def _maturity(name: str, tenor: str, day: str, notes: Notes) -> str:
    """The tenor itself, if it means the same from the valuation date."""
    if not tenor or "-" in tenor:
        return tenor
    if (start := _start(name)) is None:
        notes.warn(f"{name} got the maturities of today's series; for an older one, give dates")
        return tenor
    # A tenor that is none is left for the calibration to report.
    with contextlib.suppress(InputError):
        own = CDS(start, tenor, roll="semiannual").maturity
        if not day or {own} != {CDS(day, tenor, roll=it).maturity for it in (None, "semiannual")}:
            notes.warn(f"{name} began on {start}, so its {tenor} was read as ending on {own}")
            return own.isoformat()
    return tenor


def with_series_maturities(
    names: DictionaryColumn, dates: DictionaryColumn, tenors: DictionaryColumn, notes: Notes
) -> DictionaryColumn:
    """The tenors of a series count from its start, as in `ITRX EUR S41`."""
    is_series = [*map(_is_series, names.values)]
    if not any(is_series):
        return tenors
    codes = group([names.codes, dates.codes, tenors.codes])
    maturities = [
        _maturity(names[row], tenors[row], dates[row], notes)
        if is_series[names.codes[row]]
        else tenors[row]
        for row in np.unique(codes, return_index=True)[1]
    ]
    return DictionaryColumn.merged(codes, maturities)


def note_standard_coupons(names: DictionaryColumn, has_default: Mask, notes: Notes) -> None:
    """High-yield indices trade at 500 bp, which a price or an upfront depends on."""
    is_high = names.where(lambda it: bool((family := index_family(it)) and family.coupon > 0.01))
    if own := [names.values[it] for it in np.unique(names.codes[is_high & has_default])]:
        cause = f"{listed(own, 3)} got a coupon of 100 bp, but the standard one is 500 bp"
        notes.warn(f"{cause}; add a column, or set " + option("coupon"))
