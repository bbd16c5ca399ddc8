"""`conic-cds price` and `conic-cds convert`: one contract at a time."""

import datetime
from typing import Any

import click

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._cli import options, output, terminal
from conic_cds._index.credit_index import CreditIndex
from conic_cds._io.notes import Notes
from conic_cds._io.saved.json_fits import SavedFits
from conic_cds._model.calendars import standard_calendar
from conic_cds._model.fit import Fit
from conic_cds._model.text import text_table
from conic_cds._tables.discounts import match_discount
from conic_cds._tables.fits import all_of
from conic_cds.errors import InputError

_MONEY = ("notional", "pv", "protection_leg", "premium_leg", "accrued", "cash_settlement")


def _contract_on(fit: Fit, date: datetime.date | None, maturity: str, **terms: Any) -> _core.CDS:
    """A contract with the conventions of the fit's quotes, traded on its date unless on `date`."""
    quotes = fit.quotes
    return _core.CDS(
        date or fit.discount.date, maturity, roll=quotes.roll, calendar=quotes.calendar, **terms
    )


def _write(row: dict[str, object], form: str, path: str | None) -> None:
    """A single row is easier to read down the page."""
    if form != "table" or path not in (None, "-"):
        output.write(output.from_rows([row]), form, path, _MONEY)
        return
    if terminal.is_watched(path):
        units = {name: terminal.unit_of(name, _MONEY, "upfront") for name in row}
        lines = {
            "": [f"{name} ({units[name].name})" if units[name].name else name for name in row],
            " ": [
                units[name].show(it) if isinstance(it, float) else str(it)
                for name, it in row.items()
            ],
        }
        click.echo(text_table(lines).lstrip("\n"))
        return
    cells = [
        format(value, ",.2f" if name in _MONEY else ".10f")
        if isinstance(value, float)
        else str(value)
        for name, value in row.items()
    ]
    click.echo(text_table({"": list(row), " ": cells}).lstrip("\n"))


@click.command()
@click.argument("file")
@click.option(
    "--maturity", "--tenor", type=options.MATURITY, required=True, help="Like 5Y or 2024-12-20."
)
@click.option("--coupon", type=options.COUPON, help="[default: that of the nearest quoted tenor]")
@click.option("--notional", type=options.NOTIONAL, default="10mm", show_default=True)
@options.choice("--side", t.Side, "Of protection.", has_default=True)
@click.option(
    "--trade-date", type=options.DATE, help="For a seasoned contract.  [default: the fit's date]"
)
@click.option("--name", help="Picks a fit from a file of several.")
@click.option("--date", type=options.DATE, help="Picks a fit from a file of several.")
@options.writing
def price(file: str, maturity: str, coupon: float | None, form: str | None, **given: Any) -> None:
    """Price any contract from a fit that calibrate --save wrote.

    bid, fair and ask are clean upfronts per unit notional. Money is signed for the holder, and
    cash_settlement is what the holder pays. A file from index --save prices the whole index, unless
    --name picks a constituent.

    \b
    Examples:
      conic-cds price fit.json --maturity 3Y
      conic-cds price fits.json --name ACME --maturity 2023-06-20 --coupon 500bp --side sell
    """
    form = output.resolve_form(form, given["output"])
    output.check_targets([given["output"]], [file])
    saved = SavedFits(file)
    is_index = saved.weights is not None and given["name"] is None
    index = CreditIndex(all_of(saved), date=given["date"]) if is_index else None
    fit = Fit(saved.fit(0 if index else saved.find(given["name"], given["date"])))
    if coupon is None:
        end = _contract_on(fit, given["trade_date"], maturity).maturity
        nearest = min(fit.maturities, key=lambda day: abs(day - end))
        coupon = float(fit.quotes.coupon[fit.maturities.index(nearest)])
    cds = _contract_on(
        fit,
        given["trade_date"],
        maturity,
        coupon=coupon,
        notional=given["notional"],
        side=given["side"],
    )
    prices, value = (index or fit).bid_ask(cds), _core.price(cds, index or fit.curve, fit.discount)
    row: dict[str, object] = {"date": fit.discount.date}
    row |= {name: getattr(cds, name) for name in ("maturity", "coupon", "notional", "side")}
    row |= {name: getattr(prices, name) for name in ("bid", "fair", "ask")}
    row |= {"factor": index.factor} if index else {"gamma": fit.gamma(cds.maturity)}
    row |= {name: getattr(value, name) for name in ("par_spread", "risky_annuity", *_MONEY[1:])}
    _write(row, form, given["output"])


@click.command()
@click.option("--spread", type=options.NUMBER, help="A quoted spread, like 58bp.")
@click.option("--upfront", type=options.NUMBER, help="A clean upfront, like -2.04%.")
@click.option("--maturity", "--tenor", type=options.MATURITY, default="5Y", show_default=True)
@click.option("--date", type=options.DATE, help="The trade date.  [default: that of --rates]")
@options.discounting
@click.option("--coupon", type=options.COUPON, default="100bp", show_default=True)
@click.option("--recovery", type=options.RECOVERY, default="40%", show_default=True)
@click.option("--notional", type=options.NOTIONAL, default="10mm", show_default=True)
@options.conventions
@options.writing
def convert(spread: float | None, upfront: float | None, form: str | None, **given: Any) -> None:
    """Convert between a quoted spread and an upfront, as the ISDA Standard Model does.

    The upfront is clean and per unit notional; it and cash_settlement are positive when the buyer
    pays.

    \b
    Examples:
      conic-cds convert --spread 58bp --maturity 5Y --date 2020-02-13 --rate -0.45%
      conic-cds convert --upfront 32.75% --coupon 500bp --rates InterestRates_USD_20090521.zip
    """
    form, notes = output.resolve_form(form, given["output"]), Notes()
    output.check_targets([given["output"]], [given["calendar"], *given["rates"]])
    curves = options.discount_curves(given, [given["date"]], notes)
    discount = match_discount(curves, given["date"], (given["currency"] or "").upper())
    if isinstance(discount, InputError):
        raise discount
    output.tell_notes(notes)
    terms = {name: given[name] for name in ("coupon", "notional", "roll")}
    currency = (given["currency"] or discount.currency or "").upper()
    terms["calendar"] = given["calendar"] or standard_calendar(currency, discount.date)
    cds, recovery = _core.CDS(discount.date, given["maturity"], **terms), given["recovery"]
    if spread is not None and upfront is None:
        upfront = _core.spread_to_upfront(cds, spread, discount, recovery=recovery)
    elif upfront is not None and spread is None:
        spread = _core.upfront_to_spread(cds, upfront, discount, recovery=recovery)
    else:
        raise InputError(
            "give either --spread, like --spread 58bp, or --upfront, like --upfront 2%"
        )
    amounts = _core.settlement(cds, upfront, discount, recovery)
    row: dict[str, object] = {"date": discount.date, "maturity": cds.maturity, "coupon": cds.coupon}
    row |= {"recovery": recovery, "spread": spread, "upfront": upfront}
    row |= {"price": amounts.pop("price"), "notional": cds.notional, **amounts}
    _write(row, form, given["output"])
