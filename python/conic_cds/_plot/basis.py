"""The figure of an index's basis."""

import numpy as np
from matplotlib.figure import Figure

from conic_cds._model.columns import Columns
from conic_cds._plot.fit import QUOTE_AXES, finished, new_figure


def figure_of_basis(basis: Columns, title: str) -> Figure:
    """The same two markets on the left as they are quoted, and on the right less the intrinsic."""
    figure, (scale, label) = new_figure(10, 4.2), QUOTE_AXES[basis["kind"][0]]
    places, (levels, differences) = np.arange(len(basis["tenor"])), figure.subplots(1, 2)
    for axes, origin in ((levels, 0), (differences, basis["intrinsic"])):
        low, fair, high, bid, mid, ask = (
            scale * (basis[it] - origin)
            for it in ("replication_bid", "intrinsic", "replication_ask", "bid", "quoted", "ask")
        )
        axes.use_sticky_edges = False
        axes.bar(places, high - low, 0.5, low, color="0.85", label="single names, bid to ask")
        axes.hlines(fair, places - 0.25, places + 0.25, color="0.3", label="intrinsic")
        style = {"fmt": "o", "capsize": 4, "markersize": 4}
        axes.errorbar(places, mid, [mid - bid, ask - mid], label="index, bid to ask", **style)
        axes.set_xticks(places, basis["tenor"].tolist())
        axes.set(xlim=(-0.75, places[-1] + 0.75), axisbelow=True)
    levels.set(title="Index and single names", ylabel=label)
    differences.set(title="Basis: less the intrinsic value", ylabel=label)
    handles, labels = levels.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)
    return finished(figure, title)
