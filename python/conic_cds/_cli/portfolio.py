"""What the commands on a portfolio share: its trades, its fits and its indices."""

from pathlib import Path
from typing import Any

import click

import conic_cds as cc
from conic_cds import _types as t
from conic_cds._cli import options, output

_OF_QUOTES = ("unit", "coupon", "columns", "sheet", "cell_range", "ignore")
"""The options that a file of trades has too."""
_SHARED = ("kind", "recovery", "currency", "width", "one_sided", "combine", "date_order")

trade_options = options.together(
    click.option("--name", help="The fit for trades that have no name."),
    click.option("--coupon", type=options.COUPON, help="Where the file has none."),
    options.choice("--side", t.SideRule, "Of protection, where the file leaves it in doubt."),
    options.choice("--side-of", t.SideOf, "What the file's buy, long or positive notional is of."),
    options.choice("--unit", t.Unit, "The unit of bare coupons."),
    options.scale,
    options.stub,
    options.reading,
)
valuing = options.together(
    click.option("--gamma", type=float, help="One for all trades and books.  [default: their own]"),
    click.option("--base-currency", metavar="CODE", help="Give all money in this currency."),
    options.exchange_rates,
)
index_files = options.repeated(
    "--index", "[NAME=]FILE", "An index's constituents, from index --save."
)
quote_files = options.together(
    options.repeated("--quotes", "FILE", "Calibrate these, in place of --fit."),
    options.choice("--quotes-unit", t.Unit, "The unit of bare quotes."),
    click.option("--quotes-coupon", type=options.COUPON, help="Where the quotes have none."),
    options.roles("--quotes-column", "A column of the quotes, like mid=Last."),
    click.option("--quotes-sheet", help="The sheet of a workbook of quotes."),
    options.part_of("quotes", "the quotes"),
    options.kind,
    options.recovery,
    options.filling,
    options.discounting,
    options.modelling,
    options.conventions,
)


def read_trades(file: str, given: dict[str, Any]) -> cc.TradeTable:
    return cc.read_trades(file, **options.for_call(cc.read_trades, given))


def other_products(trades: cc.TradeTable) -> int:
    return sum(trades.other_products.values())


def _check_no_calibration() -> None:
    """A saved fit has its own options, so these would be passed over."""
    own = {it.name for it in quote_files(click.Command("")).params}
    for flag in options.flags_given(own):
        raise cc.InputError(f"{flag} is for --quotes, and --fit has its own; leave out one of them")


def _discount(quotes: cc.QuoteTable, given: dict[str, Any]) -> Any:
    """`--date` picks among the dates of the quotes, or gives them one through the rates."""
    if any(day for _, day in quotes) or not given["date"]:
        return options.discount_for(quotes, given)
    options.check_discounting(given)
    if given["rates"]:
        return cc.read_rates(given["rates"], date=given["date"], **options.of_rates(given))
    return cc.DiscountCurve.flat(given["date"], given["rate"])


def fits_of(given: dict[str, Any]) -> cc.Fits:
    """The saved ones, or those of the quotes."""
    if bool(given["fit"]) == bool(given["quotes"]):
        raise cc.InputError("give either --fit FILE, or --quotes FILE with --rates or --rate")
    if given["fit"]:
        _check_no_calibration()
        return cc.load_all(given["fit"], lazy=True)
    if given["unit"] and not given["quotes_unit"]:
        cause = "--unit is that of the trades' coupons, and may have been meant for the quotes"
        raise cc.InputError(f"{cause}; give --quotes-unit in its place, or beside it")
    keywords = {it: given[f"quotes_{it}"] for it in _OF_QUOTES} | {it: given[it] for it in _SHARED}
    with output.respelling("quotes", _OF_QUOTES):
        quotes = cc.read_quotes(given["quotes"], **keywords)
    return cc.calibrate_all(quotes, _discount(quotes, given), **options.of_model(given))


def _split(text: str) -> tuple[str, str]:
    """The name and the path of `--index`."""
    name, _, path = ("", "", text) if Path(text).exists() else text.rpartition("=")
    return name, path


def index_paths(given: dict[str, Any]) -> list[str]:
    return [_split(it)[1] for it in given["index"]]


def indices_of(given: dict[str, Any], trades: cc.TradeTable) -> dict[str, cc.CreditIndex]:
    """By the name given, else by the one saved, else by the file's if any trade has that."""
    indices: dict[str, cc.CreditIndex] = {}
    for name, path in map(_split, given["index"]):
        fits, stem = cc.load_all(path, lazy=True), Path(path).stem
        with output.naming(path):
            index = cc.CreditIndex(fits, date=given["date"])
        own = name or index.name
        if not own and stem in trades.to_frame("dict")["name"].values:
            own = stem
        if indices.setdefault(own, index) is not index:
            raise cc.InputError(f"two indices are called {own!r}; give each as --index NAME=FILE")
    return indices


def check_any_valued(table: output.Columns, file: str) -> None:
    if all(it == "failed" for it in table["status"]):
        raise cc.InputError(f"{file}: " + table["message"][0])
