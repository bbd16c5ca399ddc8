"""`conic-cds demo`."""

import click

from conic_cds import _core, _paper
from conic_cds import _types as t
from conic_cds._cli.options import choice
from conic_cds._fit import calibrate
from conic_cds._text import text_table


@click.command()
@choice("--distortion", t.DistortionName, "The family of distortions.", has_default=True)
def demo(distortion: t.DistortionName) -> None:
    """Calibrate the paper's example.

    \b
    Example:
      conic-cds demo --distortion wang
    """
    quotes, discount = _paper.quotes(), _paper.discount()
    fit, mid = calibrate(quotes, discount, distortion=distortion), _core.bootstrap(quotes, discount)
    figures = {
        "bid": (quotes.bid, ".4f"),
        "ask": (quotes.ask, ".4f"),
        "hazard rate": (fit.hazard_rates, ".6f"),
        "gamma": (fit.gammas, ".6f"),
        "default prob.": (fit.curve.default_probability(fit.maturities), ".6f"),
        "from the mid": (mid.default_probability(fit.maturities), ".6f"),
        "repricing error": (abs(fit.residuals), ".0e"),
    }
    columns = {
        name: [format(it, style) for it in values] for name, (values, style) in figures.items()
    }
    title = (
        f"Upfronts of a BBB European financial on {discount.date} (Michielon, "
        "Khedher and Spreij, 2021)\n"
        f"Coupon 100 bp, recovery 40%, flat rate -0.45%, {distortion} distortion\n"
    )
    click.echo(text_table({"tenor": fit.tenors, **columns}, title))
