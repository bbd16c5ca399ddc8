"""Figures."""

from conic_cds._model.extras import require

require("matplotlib.figure", "plot")
