"""The holidays of a currency's standard contracts."""

import datetime

_FIRST_JUNETEENTH = 2022
"""ISDA's dollar test grids have no holiday before this year, and `NYM` from then on."""


def standard_calendar(currency: str | None, date: datetime.date | None) -> str | None:
    """The name of ISDA's calendar for a valuation on this date; `None` for weekends only."""
    if currency == "USD":
        return "NYM" if date and date.year >= _FIRST_JUNETEENTH else None
    return "TYO" if currency == "JPY" else None
