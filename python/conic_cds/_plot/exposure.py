"""The figure of an exposure and its CVA."""

import numpy as np
from matplotlib.figure import Figure

from conic_cds import _core
from conic_cds._plot.fit import finished, new_figure, years_to


def figure_of_exposure(
    exposure: _core.Exposure, fit: _core.Fit, gamma: float | None, label: str
) -> Figure:
    """A period's part of CVA is drawn per year, so that the area is CVA however long each is."""
    curve, loss = fit.curve, _core.cva(exposure, fit, gamma=gamma)
    years = years_to(exposure.dates, curve.date)
    edges, amounts = np.append(0, years[years > 0]), exposure.amounts[years > 0]
    parts = (1 - curve.recovery) * amounts * np.diff(curve.default_probability(edges))

    figure = new_figure(10, 4.2)
    profile, contribution = figure.subplots(1, 2, sharex=True)
    profile.stairs(amounts, edges, fill=True, color="0.7")
    profile.set(title="Discounted expected positive exposure", ylabel="money")
    contribution.stairs(parts / np.diff(edges), edges, fill=True, color="C0")
    contribution.set(title="Contribution to CVA", ylabel="money a year")
    for axes in figure.axes:
        axes.set(xlabel="years", axisbelow=True)
        axes.yaxis.set_major_formatter("{x:,.10g}")
    figures = f"CVA {loss.fair:,.2f}, bid {loss.bid:,.2f}, ask {loss.ask:,.2f}"
    return finished(figure, f"{label or 'Exposure'} on {curve.date}: {figures}")
