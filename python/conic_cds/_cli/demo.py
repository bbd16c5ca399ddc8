"""`conic-cds demo`."""

from typing import NamedTuple

import click

import conic_cds as cc
from conic_cds import _types as t
from conic_cds._cli import options, terminal
from conic_cds._cli.output import TextTable, print_text

# A BBB European financial, from Table 1 of Michielon, Khedher and Spreij (2021).
TENORS = ["6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y"]
BID = [-0.0033, -0.0074, -0.0149, -0.0192, -0.0221, -0.0219, -0.0162, -0.0073]
ASK = [-0.0026, -0.0068, -0.0126, -0.0169, -0.0198, -0.0198, -0.0095, 0.0047]


class _Figure(NamedTuple):
    values: t.Floats
    style: str
    """As a fraction."""
    unit: terminal.Unit


@click.command()
@options.distortion
def demo(distortion: t.DistortionName) -> None:
    """Calibrate the paper's example.

    \b
    Example:
      conic-cds demo --distortion wang
    """
    quotes = cc.Quotes(TENORS, BID, ASK, kind="upfront", coupon=0.01, recovery=0.4)
    # The paper's euro overnight curve is not published; this is close to it.
    discount = cc.DiscountCurve.flat("2020-02-13", -0.0045)
    fit, mid = cc.calibrate(quotes, discount, distortion=distortion), cc.bootstrap(quotes, discount)
    title = (
        f"Upfronts of a BBB European financial on {discount.date} (Michielon, "
        "Khedher and Spreij, 2021)\n"
        f"Coupon 100 bp, recovery 40%, flat rate -0.45%, {distortion} distortion\n"
    )
    percent, points = terminal.PERCENT, terminal.POINTS._replace(style=".2f")
    figures = {
        "bid": _Figure(quotes.bid, ".4f", points),
        "ask": _Figure(quotes.ask, ".4f", points),
        "hazard rate": _Figure(fit.hazard_rates, ".6f", terminal.unit_of("hazard_rate")),
        "gamma": _Figure(fit.gammas, ".6f", terminal.unit_of("gamma")),
        "default prob.": _Figure(fit.curve.default_probability(fit.maturities), ".6f", percent),
        "from the mid": _Figure(mid.default_probability(fit.maturities), ".6f", percent),
        "repricing error": _Figure(abs(fit.residuals), ".0e", terminal.Unit("", 1, ".0e")),
    }
    if terminal.is_watched():
        shown = [terminal.Shown("tenor", "", fit.tenors, is_text=True)]
        for name, (values, _, unit) in figures.items():
            shown.append(terminal.Shown(name, unit.name, [*map(unit.show, values)]))
        print_text(f"{title}\n{terminal.layout(shown)}")
    else:
        cells = {name: [format(x, it.style) for x in it.values] for name, it in figures.items()}
        print_text(str(TextTable({"tenor": fit.tenors, **cells}, title)))
