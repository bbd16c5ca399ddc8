"""`conic-cds price` and `conic-cds convert`: one contract at a time."""

from typing import Any

import click

import conic_cds as cc
from conic_cds import _types as t
from conic_cds._cli import options, output
from conic_cds._cli.options import DATE, MATURITY

_MONEY = ("notional", "pv", "protection_leg", "premium_leg", "accrued", "cash_settlement")


@click.command()
@click.argument("file")
@click.option("--maturity", "--tenor", type=MATURITY, required=True, help="Like 5Y or 2024-12-20.")
@click.option("--coupon", type=options.COUPON, help="[default: that of the nearest quoted tenor]")
@options.notional
@options.choice("--side", t.Side, "Of protection.", has_default=True)
@click.option("--trade-date", type=DATE, help="For a seasoned contract.  [default: the fit's date]")
@options.coupon_terms
@click.option("--name", help="Picks a fit from a file of several.")
@click.option("--date", type=DATE, help="Picks a fit from a file of several.")
@options.writing
def price(file: str, maturity: str, coupon: float | None, **given: Any) -> None:
    """Price any contract from a fit that calibrate --save wrote.

    bid, fair and ask are clean upfronts per unit notional. Money is signed for the holder, and
    cash_settlement is what the holder pays. A file from index --save prices the whole index, unless
    --name picks a constituent.

    \b
    Examples:
      conic-cds price fit.json --maturity 3Y
      conic-cds price fits.json --name ACME --maturity 2023-06-20 --coupon 500bp --side sell
      conic-cds price fit.json --effective-date 2021-03-20 --maturity 3Y
    """
    result = output.destination(given, file, money=_MONEY)
    fits, index = cc.load_all(file, lazy=True), None
    with output.naming(file):
        if fits.weights and given["name"] is None:
            index = cc.CreditIndex(fits, date=given["date"])
            fit = fits.find(*next(iter(fits)))
        else:
            fit = fits.find(given["name"], given["date"])
    traded, quotes = given["trade_date"] or fit.discount.date, fit.quotes
    terms: dict[str, Any] = {"roll": quotes.roll, "calendar": quotes.calendar}
    terms |= options.of_coupons(given)
    if coupon is None:
        end = cc.CDS(traded, maturity, **terms).maturity
        nearest = min(fit.maturities, key=lambda day: abs(day - end))
        coupon = float(quotes.coupon[fit.maturities.index(nearest)])
    terms |= {"coupon": coupon, "notional": given["notional"], "side": given["side"]}
    cds = cc.CDS(traded, maturity, **terms)
    prices, value = (index or fit).bid_ask(cds), cc.price(cds, index or fit.curve, fit.discount)
    row: dict[str, object] = {"date": fit.discount.date}
    row |= {name: getattr(cds, name) for name in ("maturity", "coupon", "notional", "side")}
    row |= {name: getattr(prices, name) for name in ("bid", "fair", "ask")}
    closed = None if index else cc.close_out(cds, fit)
    row |= {"gamma": closed.gamma} if closed else {"factor": index and index.factor}
    row |= {name: getattr(value, name) for name in ("par_spread", "risky_annuity", *_MONEY[1:])}
    if closed and closed.message and {*quotes.sources} != {"quoted"}:
        row["message"] = closed.message
    result.write_row(row)


def _discount(given: dict[str, Any]) -> cc.DiscountCurve:
    options.check_discounting(given)
    if given["rates"]:
        curves = cc.read_rates(given["rates"], date=given["date"], **options.of_rates(given))
        if isinstance(curves, dict):
            cure = "pick one with --date or --currency"
            raise cc.InputError(f"--rates has {len(curves)} curves; {cure}")
        return curves
    if given["date"] is None:
        raise cc.InputError("there is no valuation date; set --date")
    return cc.DiscountCurve.flat(given["date"], given["rate"])


@click.command()
@click.option("--spread", type=options.NUMBER, help="A quoted spread, like 58bp.")
@click.option("--upfront", type=options.NUMBER, help="A clean upfront, like -2.04%.")
@click.option("--maturity", "--tenor", type=MATURITY, default="5Y", show_default=True)
@click.option("--date", type=DATE, help="The trade date.  [default: that of --rates]")
@options.discounting
@click.option("--coupon", type=options.COUPON, default="100bp", show_default=True)
@click.option("--recovery", type=options.RECOVERY, default="40%", show_default=True)
@options.notional
@options.coupon_terms
@options.conventions
@options.writing
def convert(spread: float | None, upfront: float | None, **given: Any) -> None:
    """Convert between a quoted spread and an upfront, as the ISDA Standard Model does.

    The upfront is clean and per unit notional; it and cash_settlement are positive when the buyer
    pays.

    \b
    Examples:
      conic-cds convert --spread 58bp --maturity 5Y --date 2020-02-13 --rate -0.45%
      conic-cds convert --upfront 32.75% --coupon 500bp --rates InterestRates_USD_20090521.zip
    """
    result, discount = output.destination(given, money=_MONEY), _discount(given)
    terms = {name: given[name] for name in ("coupon", "notional", "roll")} | options.of_coupons(
        given
    )
    currency = (given["currency"] or discount.currency or "").upper()
    terms["calendar"] = given["calendar"] or cc.standard_calendar(currency, discount.date)
    cds, recovery = cc.CDS(discount.date, given["maturity"], **terms), given["recovery"]
    if spread is not None and upfront is None:
        upfront = cc.spread_to_upfront(cds, spread, discount, recovery=recovery)
    elif upfront is not None and spread is None:
        spread = cc.upfront_to_spread(cds, upfront, discount, recovery=recovery)
    else:
        raise cc.InputError("give either --spread, like --spread 58bp, or --upfront, like 2%")
    amounts = cc.settlement(cds, upfront, discount)._asdict()
    row: dict[str, object] = {"date": discount.date, "maturity": cds.maturity, "coupon": cds.coupon}
    row |= {"recovery": recovery, "spread": spread, "upfront": upfront}
    row |= {"price": amounts.pop("price"), "notional": cds.notional, **amounts}
    result.write_row(row)
