"""The figure of an issuer's bonds."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from conic_cds._io.grid import normalise_name
from conic_cds._io.keys import first_names
from conic_cds._plot.fit import columns_in, finished, new_figure
from conic_cds.errors import ambiguous, missing

_SPREADS = ("par_spread", "spread_at_bid", "spread_at_ask", "curve_spread")


def figure_of_bonds(table: Any, name: str | None) -> Figure:
    """On its latest date."""
    columns = columns_in(table, ("name", "date", "maturity", "gamma", *_SPREADS), "bond_table")
    names = columns["name"].tolist()
    if name is None and len({*names}) > 1:
        raise ambiguous(f"the table has {first_names(names)}; give the name of one")
    name = names[0] if name is None else name
    is_own = np.array([normalise_name(it) == normalise_name(str(name)) for it in names])
    is_own &= ~np.isnan(columns["par_spread"].astype(float))
    if not is_own.any():
        raise missing(f"no bond of {name!r} has a solution; the table has {first_names(names)}")
    dates, maturities = (columns[it][is_own].astype("datetime64[D]") for it in ("date", "maturity"))
    rows = np.flatnonzero(dates == dates.max())
    rows = rows[np.argsort(maturities[rows])]
    years = (maturities - dates)[rows].astype(float) / 365
    fair, at_bid, at_ask, curve = (1e4 * columns[it][is_own][rows].astype(float) for it in _SPREADS)

    figure = new_figure(11, 4.2)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    left.plot(years, curve, "-", color="C0", label="the curve")
    left.vlines(years, at_ask, at_bid, "0.45", linewidth=3, label="ask to bid")
    left.plot(years, fair, ".", color="C3", label="fair")
    left.set(title="Par-equivalent spreads", xlabel="years to maturity", ylabel="bp")
    left.legend(frameon=False)
    right.plot(years, columns["gamma"][is_own][rows].astype(float), ".", color="C3")
    right.set(title="Implied liquidity", xlabel="years to maturity", ylabel="gamma")
    right.set_ylim(bottom=0)
    return finished(figure, f"{name} bonds on {dates.max()}".strip())
