"""The figure of a name's fits through time."""

import datetime
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from conic_cds import _core
from conic_cds._model.extras import require
from conic_cds._model.tenors import usual_spelling
from conic_cds._model.text import printable
from conic_cds._plot.fit import figure_of, finished, mark_sources, new_figure

_MAX_TENORS = 12
"""More lines than this cannot be told apart."""
_MAX_MARKED = 60
"""Dates; beyond them the dots would hide the line."""


class History(NamedTuple):
    name: str
    fits: list[_core.Fit]


class _Point(NamedTuple):
    date: datetime.date
    days: int
    """To maturity."""
    spread: float
    bid: float
    ask: float
    default_probability: float
    gamma: float
    source: str


def _spreads(fit: _core.Fit) -> list[tuple[float, float, float]]:
    """Fair, bid and ask. Upfronts and prices are shown by their fair par spread alone."""
    quotes = fit.quotes
    if quotes.kind.endswith("spread"):
        return [*zip(fit.fair, quotes.bid, quotes.ask, strict=True)]
    date = fit.discount.date
    contracts = [_core.CDS(date, it, calendar=quotes.calendar) for it in fit.maturities]
    spreads = _core.price(contracts, fit.curve, fit.discount).par_spread
    return [(it, np.nan, np.nan) for it in spreads]


def _by_tenor(fits: list[_core.Fit]) -> dict[str, list[_Point]]:
    """The tenors that are quoted most often, shortest first."""
    points = defaultdict(list)
    for fit in sorted(fits, key=lambda it: it.discount.date):
        date, probabilities = fit.discount.date, fit.curve.default_probability(fit.maturities)
        own = zip(fit.tenors, fit.maturities, _spreads(fit), probabilities, fit.gammas, strict=True)
        for source, row in zip(fit.quotes.sources, own, strict=True):
            tenor, maturity, spreads, probability, gamma = row
            point = _Point(date, (maturity - date).days, *spreads, probability, gamma, source)
            points[usual_spelling(tenor)].append(point)
    commonest = Counter({tenor: len(it) for tenor, it in points.items()}).most_common(_MAX_TENORS)
    return {it: points[it] for it in sorted(dict(commonest), key=lambda it: points[it][-1].days)}


def _draw(spreads: Axes, probabilities: Axes, gammas: Axes, history: History) -> None:
    tenors, dates = _by_tenor(history.fits), require("matplotlib.dates", "plot")
    # The palette's lightest end is too faint on white.
    colours = colormaps["viridis"](np.linspace(0.15 if len(tenors) < 3 else 0, 0.85, len(tenors)))
    for (tenor, points), colour in zip(tenors.items(), colours, strict=True):
        days = dates.date2num([it.date for it in points])
        fair, bid, ask, probability, gamma = np.array([it[2:-1] for it in points]).T
        marker = "." if len(points) <= _MAX_MARKED else ""
        style = {"color": colour, "marker": marker, "linewidth": 1.2}
        spreads.fill_between(days, 10_000 * bid, 10_000 * ask, color=colour, alpha=0.2, linewidth=0)
        spreads.plot(days, 10_000 * fair, label=tenor, **style)
        probabilities.plot(days, 100 * probability, **style)
        gammas.plot(days, gamma, **style)
        mark_sources(gammas, days, gamma, [it.source for it in points])

    kinds = {fit.quotes.kind for fit in history.fits}
    spreads.set_title(printable(history.name), parse_math=False)
    spreads.set_ylabel(f"fair {'quoted' if kinds == {'spread'} else 'par'} spread, bp")
    spreads.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    probabilities.set_ylabel("default probability to maturity, %")
    gammas.set_ylabel("implied liquidity, γ")
    if gammas.get_legend_handles_labels()[1]:
        gammas.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    if not any(fit.gammas.any() for fit in history.fits):
        gammas.set_ylim(-0.001, 0.02)
        remark = "each quote is one price, so γ is 0"
        gammas.text(0.5, 0.5, remark, ha="center", color="0.45", transform=gammas.transAxes)
    locator = dates.AutoDateLocator(minticks=2, maxticks=9)
    # Quotes are daily, so a tick never falls within a day.
    locator.intervald[dates.HOURLY] = [24]
    gammas.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))


def figure_of_histories(histories: list[History]) -> Figure:
    """A column for each. The band around a spread runs from the bid to the ask."""
    name, fits = histories[0]
    if len(histories) == len(fits) == 1:
        return figure_of([fits[0]._warn()], f"{name} {fits[0].discount.date}".strip())
    figure = new_figure(5 + 5 * len(histories), 8)
    columns = figure.subplots(3, len(histories), sharex="col", squeeze=False).T
    for (spreads, probabilities, gammas), history in zip(columns, histories, strict=True):
        _draw(spreads, probabilities, gammas, history)
    return finished(figure)
