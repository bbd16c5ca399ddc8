"""The widths that a user gives for quotes with one number: one for all, or a grid by tenor."""

import contextlib
import functools
from collections.abc import Mapping
from typing import get_args

import numpy as np

from conic_cds import _core
from conic_cds._io.cells.tenors import parse_maturity
from conic_cds._io.grid import as_cell, group
from conic_cds._io.kinds.quotes.quote_set import LONE, QuoteSet
from conic_cds._io.notes import Notes, listed
from conic_cds._model.tenors import usual_spelling
from conic_cds._types import Floats, Integers, Kind
from conic_cds.errors import InputError, option, unusable

Widths = float | dict[str, float]


def checked_widths(given: object) -> Widths:
    if not hasattr(given, "items"):
        return _core.check_width(given)
    grid = dict[str, float]()
    for label, width in given.items():
        tenor = usual_spelling(parse_maturity(as_cell(label)))
        if tenor in grid:
            raise InputError(f"width has {tenor} twice; keep one")
        grid[tenor] = _core.check_width(width)
    if not grid:
        raise unusable("width", given, "one number, or a mapping like {'5Y': 0.0005}")
    return grid


def _end(day: str, tenor: str) -> str:
    """Its ISO date, or else itself."""
    with contextlib.suppress(InputError):
        return str(_core.CDS(day, tenor).maturity)
    return tenor


def _on_grid(quotes: QuoteSet, items: Integers, grid: Mapping[str, float]) -> Floats:
    """A maturity date has the width of the tenor that ends on it. NaN where there is none."""
    by_end = functools.cache(lambda day: {_end(day, it): width for it, width in grid.items()})

    def width(item: int) -> float:
        if (tenor := usual_spelling(quotes.tenor[item])) in grid:
            return grid[tenor]
        day = quotes.date[item]
        return by_end(day).get(_end(day, quotes.maturity[item]), np.nan)

    distinct = group([it.codes[items] for it in (quotes.date, quotes.maturity, quotes.tenor)])
    firsts = items[np.unique(distinct, return_index=True)[1]]
    widths: Floats = np.array([*map(width, firsts.tolist())])[distinct]
    return widths


def _note_kinds(kinds: Integers, notes: Notes) -> None:
    """At five years, 5 bp of upfront is about 1 bp of spread."""
    names = [get_args(Kind)[it] for it in np.unique(kinds)]
    if others := [it for it in names if not it.endswith("spread")]:
        cause = f"the width given was taken as one of {others[0]}, not of spread"
        if others == names:
            notes.info(f"{cause}, as the quotes are")
        else:
            notes.warn(f"{cause}, on the curves so quoted; give each kind its own in a column")


def with_widths(quotes: QuoteSet, widths: Widths | None, notes: Notes) -> QuoteSet:
    if widths is None:
        return quotes
    if not len(items := np.flatnonzero(quotes.source.where(LONE.__contains__))):
        notes.info("every quote has two sides, so none took the " + option("width", None))
        return quotes
    if isinstance(widths, dict):
        width = _on_grid(quotes, items, widths)
        if np.isnan(width).all():
            notes.warn(f"no quote at {listed([*widths])} needs a width, so those given went unused")
    else:
        width = np.full(len(items), widths)
    _note_kinds(quotes.kind[items[~np.isnan(width)]], notes)
    source, number = quotes.source.take(items), quotes.bid[items]
    bid, ask, mid = (np.where(source.where(it.__eq__), number, np.nan) for it in LONE)
    completed = _core.complete_quotes(bid, ask, mid, width)
    completed["dealers"] = quotes.dealers[items]
    return quotes.with_sides(items, completed, np.arange(len(items)))
