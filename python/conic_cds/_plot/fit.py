"""The figure of a fit."""

import datetime
import functools
import io
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from conic_cds._core import Fit, bootstrap
from conic_cds._model.extras import require
from conic_cds._model.text import distortion_name, printable
from conic_cds._types import Floats
from conic_cds.errors import CalibrationError, unusable

_GREY = "0.45"
QUOTE_AXES = {
    "upfront": (100, "upfront, % of notional"),
    "price": (100, "price, % of notional"),
    "spread": (10_000, "quoted spread, bp"),
    "par_spread": (10_000, "par spread, bp"),
}


def years_to(days: Iterable[datetime.date], today: datetime.date) -> Floats:
    return np.array([(day - today).days / 365 for day in days])


def _years(fit: Fit) -> Floats:
    return years_to(fit.maturities, fit.discount.date)


def columns_in(table: Any, names: Iterable[str], source: str) -> dict[str, Any]:
    """As arrays, from the result of the function `source` in any backend."""
    import narwhals as nw

    try:
        own = table if isinstance(table, Mapping) else nw.from_native(table, eager_only=True)
        return {name: np.array([*own[name]]) for name in names}
    except (KeyError, TypeError, ValueError):
        raise unusable("table", table, f"the result of {source}") from None


def mark_sources(axes: Axes, x: Floats, y: Floats, sources: Sequence[str]) -> None:
    """A ring around each point that rests on a filled quote, and other marks for other sources."""
    for source, marker in (("filled", "o"), ("proxy", "s"), ("bonds", "D")):
        if (is_marked := np.equal(sources, source)).any():
            label = None if source in axes.get_legend_handles_labels()[1] else source
            axes.plot(
                x[is_marked], y[is_marked], f"{marker}C3", fillstyle="none", ms=9, label=label
            )


def _draw_quotes(axes: Axes, fit: Fit) -> None:
    (scale, label), quotes, years = QUOTE_AXES[fit.quotes.kind], fit.quotes, _years(fit)
    axes.fill_between(years, quotes.bid * scale, quotes.ask * scale, color="0.9")
    axes.plot(years, quotes.ask * scale, "v", color=_GREY, markersize=4, label="ask")
    axes.plot(years, fit.fair * scale, ".-", color="C0", label="fair")
    axes.plot(years, quotes.bid * scale, "^", color=_GREY, markersize=4, label="bid")
    mark_sources(axes, years, fit.fair * scale, quotes.sources)
    axes.set(title="Quotes and fair value", ylabel=label)
    axes.margins(y=0.12)


def _png(figure: Figure) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="png")
    return stream.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """Its size is in inches."""
    module = require("matplotlib.figure", "plot")
    figure: Figure = module.Figure(figsize=(width, height), layout="constrained")
    # A notebook knows how to show a figure only once pyplot has drawn one.
    vars(figure)["_repr_png_"] = functools.partial(_png, figure)
    return figure


def finished(figure: Figure, title: str = "") -> Figure:
    for axes in figure.axes:
        axes.grid(color="0.92")
        axes.spines[["top", "right"]].set_visible(False)
    if title:
        figure.suptitle(printable(title), parse_math=False)
    return figure


def figure_of(fits: Sequence[Fit], title: str) -> Figure:
    figure = new_figure(10, 7)
    quotes, hazard, probability, gamma = figure.subplots(2, 2, sharex=True).flat
    first, years = fits[0], _years(fits[0])
    times = np.unique([*np.linspace(1 / 365, years[-1], 400), *years, *(years[:-1] + 1e-9)])
    _draw_quotes(quotes, first)

    for fit in fits:
        label = distortion_name(fit.options["distortion"])
        hazard.plot(times, 100 * fit.curve.hazard_rate(times), label=label)
        probability.plot(years, 100 * fit.curve.default_probability(years), ".-", label=label)
        gamma.plot(years, fit.gammas, ".-", label=label)
    mark_sources(gamma, years, first.gammas, first.quotes.sources)
    try:
        # The fit has given any warning that its mids would.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            mid = bootstrap(first.quotes, first.discount, shape=first.options["shape"])
    except CalibrationError as error:
        hazard.plot([], [], " ", label=f"the mids have no curve at {error.tenor}")
    else:
        style = {"color": "black", "linestyle": "--", "linewidth": 0.9, "label": "mid bootstrap"}
        hazard.plot(times, 100 * mid.hazard_rate(times), **style)
        probability.plot(years, 100 * mid.default_probability(years), **style)

    hazard.set(title="Hazard rate", ylabel="% a year")
    # The two methods differ most where default is least likely, which only a log scale shows.
    is_positive = all(fit.curve.default_probability(years[0]) > 0 for fit in fits)
    scale = "log" if is_positive else "linear"
    probability.set(title="Default probability", ylabel="%", xlabel="years", yscale=scale)
    probability.yaxis.set_major_formatter("{x:g}")
    if is_positive:
        from conic_cds._plot.ticks import PlainLogFormatter

        probability.yaxis.set_minor_formatter(PlainLogFormatter())
    gamma.set(title="Implied liquidity", ylabel="γ", xlabel="years")
    for axes in (hazard, gamma):
        axes.set_ylim(bottom=0)
    for axes in figure.axes:
        for text in axes.legend(frameon=False, ncols=4 if axes is quotes else 1).get_texts():
            text.set_parse_math(False)
    return finished(figure, title)
