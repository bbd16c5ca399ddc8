"""The holidays of a currency's standard contracts."""

import datetime

# ISDA's test grids have no holidays in yen up to 29 May 2009, nor in dollars up to 2021.
_FIRST_TYO, _FIRST_NYM = datetime.date(2009, 6, 1), datetime.date(2022, 1, 1)


def standard_calendar(currency: str | None, date: datetime.date | None) -> str | None:
    """The `calendar` of a currency's standard contracts on a date; `None` for weekends only."""
    if currency == "JPY" and (date is None or date >= _FIRST_TYO):
        return "TYO"
    return "NYM" if currency == "USD" and date and date >= _FIRST_NYM else None
