"""An index's own quotes, from a table of them."""

import datetime
from typing import Any

from conic_cds import _core
from conic_cds._index.constituents import Constituents
from conic_cds._io.notes import listed
from conic_cds._tables.quote_table import QuoteTable
from conic_cds.errors import InputError, option, unusable


def own_quotes(
    given: _core.Quotes | QuoteTable, constituents: Constituents, date: datetime.date
) -> _core.Quotes:
    """A table's only curve of that day, with the dates of a series and its names' calendar."""
    if isinstance(given, _core.Quotes):
        return given
    if not isinstance(given, QuoteTable):
        raise unusable("quotes", given, "the index's own Quotes, or a QuoteTable")
    keys = given._quotes.keys
    if len(found := [key for key in keys if key.date in (date, None)]) != 1:
        raise InputError(
            f"there are {len(found)} curves for the index on {date}, the day of the constituents; "
            f"it has {listed([key.label for key in keys], 4)}. See " + option("index_name")
        )
    key, fits = found[0], [it for it in constituents.curves if isinstance(it, _core.Fit)]
    if key.name and key.name in constituents.names:
        raise InputError(
            f"{key.name} is also among its own constituents; set " + option("index_name", key.name)
        )
    currencies = [it.currency for it in constituents.keys(date).values()]
    currency = next(filter(None, currencies + [it.discount.currency for it in fits]), "")
    if currency and key.currency not in ("", currency):
        cause = f"the index is in {key.currency} but its names are in {currency}"
        raise InputError(f"{cause}; an index has one currency")
    own = given[key.name, key.date]
    terms: Any = {it: getattr(own, it) for it in ("kind", "coupon", "recovery")}
    calendar = fits[0].quotes.calendar if fits else own.calendar
    return _core.Quotes(own.tenors, own.bid, own.ask, roll="semiannual", calendar=calendar, **terms)
