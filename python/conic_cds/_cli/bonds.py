"""`conic-cds bonds`."""

import sys
import warnings
from functools import partial
from typing import Any

import click

import conic_cds as cc
from conic_cds import _types as t
from conic_cds._cli import options, output, pictures

_OF_BONDS = ("bond", "name", "maturity", "coupon", "bid", "ask", "yield", "z_spread")
_IMPLIED = ("hazard_rate", "gamma", "par_spread", "error_bp", "basis", "net_basis", "status")


def _market(table: cc.BondTable, given: dict[str, Any]) -> Any:
    if not given["fit"]:
        days = table.to_frame("dict")["date"].values
        return options.discount_on(days, given)
    own = ("rate", "rates", "recovery", "tenors", "distortion", "shape", "save")
    for flag in options.flags_given(own):
        raise cc.InputError(f"{flag} is for the bonds' own curves; leave out it or --fit")
    return cc.load_all(given["fit"])


def _tell(rows: output.Columns) -> list[str]:
    """Each note once, with its first bond. It gives the failures."""
    by_message = dict[str, list[str]]()
    for bond, status, message in zip(rows["bond"], rows["status"], rows["message"], strict=True):
        # The reader has told what it assumed.
        for part in message.split(" | ") if message and status != "failed" else ():
            if not part.startswith("assumed"):
                by_message.setdefault(part, []).append(bond)
    more = {it: f" and {len(own) - 1:,} more" * (len(own) > 1) for it, own in by_message.items()}
    output.tell_first("note", [f"{by_message[it][0]}{more[it]}: {it}" for it in by_message])
    labels = [*rows["bond"]]
    if len(rows["date"].values) > 1:
        labels = [f"{bond} {date}" for bond, date in zip(labels, rows["date"], strict=True)]
    output.tell_first("failed", failures := output.messages_of(labels, rows, "failed"))
    return failures


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--date", type=options.DATE, help="That of the prices, or one among theirs.")
@click.option("--name", help="The issuer, if the file has none.")
@click.option(
    "--settlement", type=click.IntRange(0, 30), default=1, help="Business days.  [default: 1]"
)
@options.choice("--unit", t.Unit, "The unit of bare coupons.")
@options.discounting
@click.option("--fit", metavar="FILE", help="CDS fits, for the basis; in place of the rates.")
@click.option("--recovery", type=options.RECOVERY, default="40%", show_default=True)
@click.option("--tenors", type=options.TENORS, help="Like 3Y,5Y,10Y.  [default: three bonds each]")
@options.distortion
@options.choice("--shape", t.Shape, "The hazard rate between maturities.", has_default=True)
@options.layout
@options.writing_fits
def bonds(files: tuple[str, ...], **given: Any) -> None:
    """Give each bond's yield, spreads, hazard rate and gamma, and fit each issuer's curve.

    FILE has a maturity, a coupon and clean prices for each bond. Terms and prices may be in two
    files that share an ISIN. error_bp is how cheap a bond is on its issuer's curve. With --fit,
    basis is the CDS's spread less the bond's, and net_basis is the same at both asks. CSV and JSON
    have more columns. --save and --format ore write the issuers' curves.

    \b
    Examples:
      conic-cds bonds holdings.csv --date 2024-05-14 --rate 4.3% --plot issuer.png
      conic-cds bonds terms.xlsx prices.xlsx --rates rates.csv --save fits.json
      conic-cds bonds bonds.csv --fit cds.json
    """
    result = output.destination(given, *files, money=["error_bp"])
    if given["fit"] and result.form == "ore":
        raise cc.InputError("--format ore is for the bonds' own curves; leave out it or --fit")
    table = cc.read_bonds(files, **options.for_call(cc.read_bonds, given))
    result.check_rows(len(table))
    market, keywords = _market(table, given), options.for_call(cc.calibrate_bonds, given)
    rows = cc.bond_table(table, market, backend="dict", **keywords)
    solved = output.rows_of(rows, rows["status"].where(("ok", "partial").__contains__).nonzero()[0])
    issuers = dict.fromkeys(solved["name"])
    pictures.check(result, len(issuers))
    failures = _tell(rows)
    if given["save"] or result.form == "ore":
        with warnings.catch_warnings(action="ignore"):
            fits = cc.calibrate_bonds(table, market, **keywords)
        if given["save"]:
            fits.save(given["save"])
    pictures.write(result, [partial(cc.plot_bonds, rows, it) for it in issuers])
    if result.form == "ore":
        fits.to_ore(result.path, **options.of_ore(given))
    elif result.form == "table":
        dates = ["date"] * (len(rows["date"].values) > 1)
        shown = {it: rows[it] for it in (*dates, *_OF_BONDS, *_IMPLIED) if it in rows}
        result.write(shown)
    else:
        result.write(rows)
    sys.exit(1 if failures else 0)
