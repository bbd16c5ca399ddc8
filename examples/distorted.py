"""Draw a distortion, and the default distributions behind a contract's bid and ask.

Usage: python examples/distorted.py [FILE]. Needs the `plot` extra.
"""

import sys

import conic_cds as cc
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

# Far less liquid than a usual name, so that the lines are well apart.
GAMMA, HAZARD_RATE = 0.15, 0.03

curve = cc.CreditCurve("2020-02-13", ["2030-06-20"], [HAZARD_RATE])
years, fractions = np.linspace(0, 10, 401), np.linspace(0, 1, 401)
figure = Figure(figsize=(9, 3.6), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=(2, 3))
for axes, x, u in ((left, fractions, fractions), (right, years, curve.default_probability(years))):
    axes.plot(x, cc.distort(u, GAMMA), "C3", label=r"ask: $\psi(F)$")
    axes.plot(x, u, "k--", linewidth=1, label="risk-neutral: $F$")
    axes.plot(x, 1 - cc.distort(1 - u, GAMMA), "C0", label=r"bid: $1 - \psi(1 - F)$")
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.spines[["top", "right"]].set_visible(False)
    axes.margins(0)
left.xaxis.set_major_formatter(PercentFormatter(1))
left.set(title=rf"minmaxvar, $\gamma$ = {GAMMA}", xlabel="$F$", ylabel="distorted probability")
right.set(title=f"Default probability at a hazard rate of {HAZARD_RATE:.0%}", xlabel="years")
right.legend(frameon=False)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "distorted.png", dpi=100)
