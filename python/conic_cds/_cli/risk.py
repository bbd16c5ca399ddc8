"""`conic-cds risk`."""

import contextlib
import datetime
import sys
from typing import Any

import click

from conic_cds import _core
from conic_cds._book import close_out
from conic_cds._cli import options, output
from conic_cds._cli.contracts import contract_on
from conic_cds._files import disk
from conic_cds._files.grid import same_name
from conic_cds._files.keys import with_coupon
from conic_cds._files.layout.model import Hints
from conic_cds._files.notes import Notes
from conic_cds._files.reading import Reading
from conic_cds._files.trades import Trade, TradeFile, read_trades
from conic_cds._fit import Fit
from conic_cds._saved import SavedFits
from conic_cds.errors import InputError

_FIGURES = ("cs01", "widen01", "ir01", "recovery01", "jump_to_default")
_MONEY = ("notional", "pv", *_FIGURES, "standalone_cost", "cost_share")


def _check_unnamed(file: TradeFile, fits: SavedFits) -> None:
    """Trades with no name go to the only fit, so no other column may be naming them."""
    known = {same_name(key.name) for key in fits.keys} - {""}
    for header, texts in file.possible_names.items():
        names = {*map(same_name, texts)}
        if len(names) > 1 or (known and names != known):
            raise InputError(
                f"there is no name column, but column {header!r} holds {texts[0]!r:.40}; "
                f"if those are names, set {Hints().column_option('name', header)}, "
                "and else --ignore it or set --name"
            )


def _fit_of(
    fits: SavedFits,
    name: str | None,
    date: datetime.date | None,
    qualifiers: tuple[str, ...],
    coupon: float,
) -> int:
    """A name that was quoted at several coupons has a fit for each."""
    try:
        return fits.find(name, date, qualifiers)
    except InputError:
        with contextlib.suppress(InputError):
            return fits.find(with_coupon(name or "", coupon), date, qualifiers)
        raise


def _books(
    trades: list[Trade], fits: SavedFits, default_name: str | None, date: datetime.date | None
) -> tuple[dict[int, list[Trade]], list[InputError]]:
    """The trades by the index of their fit, and an error for each name that has none."""
    groups: dict[tuple[str | None, tuple[str, ...]], list[Trade]] = {}
    for trade in trades:
        groups.setdefault((trade.name or default_name, trade.qualifiers), []).append(trade)
    # A fit that was saved without a name serves one name, whatever it is called.
    is_unnamed = len(groups) == 1 and not any(key.name for key in fits.keys)
    has_names, books, failures = any(it.name for it in trades), dict[int, list[Trade]](), []
    for (name, qualifiers), group in groups.items():
        try:
            if has_names and not name:
                raise InputError(f"row {group[0].row} has no name; fill it in, or set --name")
            indices = {
                coupon: _fit_of(fits, None if is_unnamed else name, date, qualifiers, coupon)
                for coupon in dict.fromkeys(it.coupon for it in group)
            }
        except InputError as error:
            failures.append(error)
        else:
            for trade in group:
                books.setdefault(indices[trade.coupon], []).append(trade)
    return books, failures


def _book(
    file: str, trades: list[Trade], fit: Fit, gamma: float | None, by_tenor: bool
) -> tuple[list[dict[str, object]], str]:
    """A row for each trade on one name, and a line about them all."""
    for given in zip(*(trade.qualifiers for trade in trades), strict=True):
        if len(mixed := sorted(set(given) - {""})) > 1:
            raise InputError(
                f"{file}: trades in {' and '.join(mixed)} share one fit; calibrate a curve for each"
            )
    book, rows = [], []
    for trade in trades:
        with disk.naming(f"{file}: row {trade.row}"):
            terms = {"coupon": trade.coupon, "notional": trade.notional, "side": trade.side}
            cds = contract_on(fit, trade.date, trade.maturity, **terms)
            figures = _core.risk(cds, fit)
        row: dict[str, object] = {
            "trade": trade.label,
            "name": trade.name or "",
            "maturity": cds.maturity,
            **terms,
        }
        row["pv"] = _core.price(cds, fit.curve, fit.discount).pv
        row |= {name: getattr(figures, name) for name in _FIGURES}
        row |= {"standalone_cost": close_out([cds], fit, gamma=gamma).cost, "cost_share": 0.0}
        if by_tenor:
            row |= {
                f"cs01_{tenor}": float(it)
                for tenor, it in zip(fit.tenors, figures.cs01_by_tenor, strict=True)
            }
        book.append(cds)
        rows.append(row)
    result = close_out(book, fit, gamma=gamma)
    for row, share in zip(rows, result.shares.tolist(), strict=True):
        row["cost_share"] = share
    return rows, (
        f"{trades[0].name or 'the book'}: fair {result.fair:,.2f}, exit {result.exit:,.2f}, "
        f"cost {result.cost:,.2f} "
        f"at gamma {result.gamma:.6f}; one by one {result.standalone_cost:,.2f}"
    )


@click.command()
@click.argument("file")
@click.option("--fit", "saved", metavar="FILE", required=True, help="What calibrate --save wrote.")
@click.option("--name", help="The fit for trades that have no name.")
@click.option("--date", type=options.DATE, help="Picks among fits of several dates.")
@click.option("--coupon", type=options.COUPON, help="Where the file has none.")
@click.option(
    "--gamma", type=float, help="One gamma for every book.  [default: its trades' average]"
)
@options.reading
@options.writing
def risk(file: str, saved: str, form: str | None, **given: Any) -> None:
    """Give each trade's sensitivities, and its share of the cost of closing out its name's book.

    FILE has a row for each trade: maturity or tenor, coupon, notional and side, and optionally id,
    name and trade_date. Figures are money, signed for the holder. CSV and JSON add CS01 by tenor.

    \b
    Example:
      conic-cds calibrate quotes.csv --rate 3% --save fits.json
      conic-cds risk trades.csv --fit fits.json
    """
    form, notes = output.resolve_form(form, given["output"]), Notes()
    output.check_targets([given["output"]], [file, saved])
    fits = SavedFits(saved)
    read = read_trades(file, Reading.of(given), given["coupon"], notes)
    output.tell_notes(notes)
    if not given["name"]:
        with disk.naming(file):
            _check_unnamed(read, fits)
    books, failures = _books(read.trades, fits, given["name"], given["date"])
    rows, summaries = [], []
    for index, book in books.items():
        try:
            own, summary = _book(file, book, Fit(fits.fit(index)), given["gamma"], form != "table")
        except InputError as error:
            failures.append(error)
        else:
            rows += own
            summaries.append(summary)
    if not rows:
        raise failures[0]
    output.write(output.from_rows(rows), form, given["output"], _MONEY)
    for summary in summaries:
        output.tell("close-out", summary)
    for failure in failures:
        output.tell("failed", f"{failure}; that book is left out")
    if failures:
        sys.exit(1)
