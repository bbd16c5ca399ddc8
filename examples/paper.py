"""Redraw the figures of Michielon, Khedher and Spreij (2021), and print their tables beside ours.

Usage: python examples/paper.py [FOLDER]. Needs the `plot` extra.
"""

import sys
from pathlib import Path

import conic_cds as cc
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

TODAY = "2020-02-13"
TENORS = ["6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y"]
# The paper's Tables 1 and 2. Its hazard rates are per Act/360 year.
BID = np.array([-33, -74, -149, -192, -221, -219, -162, -73]) / 1e4
ASK = np.array([-26, -68, -126, -169, -198, -198, -95, 47]) / 1e4
PUBLISHED = {
    "minmaxvar": (
        np.array([1302, 3348, 4790, 9759, 11977, 17028, 22719, 23259]) / 1e6 * 365 / 360,
        np.array([159982, 55352, 76611, 40828, 27284, 17690, 33905, 41636]) / 1e6,
    ),
    "wang": (
        np.array([2235, 3353, 5615, 9705, 11906, 16865, 23514, 23671]) / 1e6 * 365 / 360,
        np.array([202429, 63821, 83899, 42300, 27351, 17241, 32033, 38361]) / 1e6,
    ),
}
QUOTES, DISCOUNT = cc.Quotes(TENORS, BID, ASK), cc.DiscountCurve.flat(TODAY, -0.0045)
CONTRACTS = [cc.CDS(TODAY, tenor) for tenor in TENORS]
YEARS = np.array([(cds.maturity - cds.trade_date).days / 365 for cds in CONTRACTS])
FITS = {
    name: cc.calibrate(QUOTES, DISCOUNT, distortion=name)
    for name in ("minmaxvar", "wang", "proportional_hazard")
}


def print_table(title: str, columns: dict[str, tuple[np.ndarray, str]]) -> None:
    print(f"\n{title}\ntenor" + "".join(f"{name:>14}" for name in columns))
    for row, tenor in enumerate(TENORS):
        print(
            f"{tenor:<5}"
            + "".join(f"{values[row]:>14{style}}" for values, style in columns.values())
        )


def compare(column: str, distortion: str) -> None:
    """A published column beside our fit, and how far its own parameters miss its quotes."""
    (rates, gammas), fit = PUBLISHED[column], FITS[distortion]
    curve = cc.CreditCurve(TODAY, TENORS, rates)
    prices = [
        cc.bid_ask(cds, curve, DISCOUNT, gamma=it, distortion=distortion)
        for cds, it in zip(CONTRACTS, gammas, strict=True)
    ]
    misses = np.maximum(abs(BID - [it.bid for it in prices]), abs(ASK - [it.ask for it in prices]))
    columns = {
        "paper's rate": rates,
        "our rate": fit.hazard_rates,
        "paper's gamma": gammas,
        "our gamma": fit.gammas,
    }
    print_table(
        f"The paper's {column} column under {distortion} (hazard rates per Act/365F year)",
        {name: (values, ".6f") for name, values in columns.items()}
        | {"its miss, bp": (1e4 * misses, ".2f")},
    )


def print_tables() -> None:
    fit, mid = FITS["minmaxvar"], cc.bootstrap(QUOTES, DISCOUNT)
    ours, theirs = fit.curve.default_probability(YEARS), mid.default_probability(YEARS)
    print_table(
        "The quotes, and default probabilities from minmaxvar and from the mid",
        {
            "bid": (BID, ".4f"),
            "ask": (ASK, ".4f"),
            "width / mid": (abs((ASK - BID) / QUOTES.mid), ".2%"),
            "minmaxvar": (ours, ".6f"),
            "mid": (theirs, ".6f"),
            "difference": (ours / theirs - 1, ".2%"),
        },
    )
    compare("wang", "wang")
    compare("minmaxvar", "minmaxvar")
    compare("minmaxvar", "proportional_hazard")


def draw_quotes_and_errors(quotes: Axes, errors: Axes) -> None:
    quotes.plot(YEARS, ASK, "v-", label="ask")
    quotes.plot(YEARS, BID, "^-", label="bid")
    quotes.set(title="Quotes", xlabel="years", ylabel="upfront")
    for name in PUBLISHED:
        prices = FITS[name].bid_ask(CONTRACTS)
        errors.plot(YEARS, abs(prices.bid - BID) + abs(prices.ask - ASK), "o", label=name)
    errors.set(title="Calibration error, bid plus ask", xlabel="years", ylabel="upfront")


def draw_parameters(hazard: Axes, gamma: Axes) -> None:
    for number, (name, fit) in enumerate(FITS.items()):
        hazard.stairs(fit.hazard_rates, [0, *YEARS], baseline=None, color=f"C{number}", label=name)
        gamma.plot(YEARS, fit.gammas, ".-", label=name)
    for (name, (rates, gammas)), marker in zip(PUBLISHED.items(), "x+", strict=True):
        hazard.plot(
            YEARS - np.diff(YEARS, prepend=0) / 2, rates, f"k{marker}", label=f"the paper's {name}"
        )
        gamma.plot(YEARS, gammas, f"k{marker}", label=f"the paper's {name}")
    hazard.set(title="Hazard rate", xlabel="years", ylabel="per year")
    gamma.set(title="Implied liquidity", xlabel="years", ylabel="γ")


def draw_values(*panels: Axes) -> None:
    """A contract's value against its own hazard rate, with the earlier ones as fitted."""
    fitted = FITS["minmaxvar"].hazard_rates
    for axes, (tenor, highest) in zip(panels, [(5, 1), (0, 1), (0, 1000)], strict=True):
        rates = highest * np.linspace(0, 1, 200) ** 2
        curves = (
            cc.CreditCurve(TODAY, TENORS[: tenor + 1], [*fitted[:tenor], rate]) for rate in rates
        )
        axes.plot(
            rates,
            [cc.price(CONTRACTS[tenor], it, DISCOUNT).pv for it in curves],
            label=TENORS[tenor],
        )
        axes.set(
            title="Value against the last hazard rate", xlabel="hazard rate", ylabel="present value"
        )


def main() -> None:
    print_tables()
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "paper-figures")
    folder.mkdir(parents=True, exist_ok=True)
    for name, draw, panels in [
        ("quotes", draw_quotes_and_errors, 2),
        ("parameters", draw_parameters, 2),
        ("values", draw_values, 3),
    ]:
        figure = Figure(figsize=(11, 4), layout="constrained")
        draw(*figure.subplots(1, panels))
        for axes in figure.axes:
            axes.legend(frameon=False)
        figure.savefig(folder / f"{name}.png", dpi=110)
    print(f"\nThe figures are in {folder}")


if __name__ == "__main__":
    main()
