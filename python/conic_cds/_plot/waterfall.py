"""The figure of an explained change."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from conic_cds._model.text import printable
from conic_cds._plot.fit import columns_in, finished, new_figure
from conic_cds._types import PARTS, Floats
from conic_cds.errors import InputError, option

_SIDE_BY_SIDE = 4
"""Currencies; more would be too narrow to read."""


def _draw(axes: Axes, parts: Floats, currency: str) -> None:
    ends = np.cumsum(parts)
    heights, starts = np.append(parts, ends[-1]), np.append(ends - parts, 0)
    colours = [*np.where(parts < 0, "C3", "C2"), "C0"]
    bars = axes.bar([*PARTS, "total"], heights, 0.6, starts, color=colours, zorder=2)
    axes.hlines(ends, np.arange(len(ends)), np.arange(len(ends)) + 1, "0.45", linewidth=0.8)
    axes.bar_label(bars, [f"{it:z,.0f}" for it in heights], padding=3)
    axes.use_sticky_edges = False
    axes.margins(y=0.12)
    axes.axhline(0, color="0.2", linewidth=0.8)
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.set_ylabel(printable(currency), parse_math=False)


def figure_of_change(table: Any, title: str) -> Figure:
    columns = columns_in(table, ("currency", *PARTS), "explain")
    parts = np.array([columns[it] for it in PARTS], float)
    is_whole = ~np.isnan(parts).any(axis=0)
    currencies = [*dict.fromkeys(columns["currency"][is_whole].tolist())]
    if not 1 <= len(currencies) <= _SIDE_BY_SIDE:
        cause = f"the rows that have all their parts are in {len(currencies)} currencies"
        raise InputError(f"{cause}; draw 1 to {_SIDE_BY_SIDE}, or set " + option("base_currency"))
    figure = new_figure(2 + 6 * len(currencies), 4.5)
    for axes, currency in zip(
        figure.subplots(1, len(currencies), squeeze=False)[0], currencies, strict=True
    ):
        _draw(axes, parts[:, is_whole & (columns["currency"] == currency)].sum(axis=1), currency)
    if left_out := int((~is_whole).sum()):
        title = f"{title} (without {left_out} of {len(is_whole)} rows)".strip()
    return finished(figure, title)
