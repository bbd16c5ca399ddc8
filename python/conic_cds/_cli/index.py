"""`conic-cds index`."""

import sys
import warnings
from functools import partial
from typing import Any

import click

import conic_cds as cc
from conic_cds import _types as t
from conic_cds._cli import options, output, pictures
from conic_cds._cli.calibrate import report


@click.command()
@click.argument("file")
@click.argument("index_file", metavar="[INDEX]", required=False)
@options.quoting
@options.repeated("--defaulted", "NAME", "A name that is gone.")
@click.option("--index-name", help="Picks the index from INDEX, or with no INDEX from FILE.")
@options.choice("--index-kind", t.Kind, "What the index's quotes are, if its file does not say.")
@options.choice("--index-unit", t.Unit, "The unit of its bare quotes.")
@click.option("--index-coupon", type=options.COUPON, help="Where it has none.  [default: --coupon]")
@click.option("--index-recovery", type=options.RECOVERY, help="The same.  [default: --recovery]")
@options.roles("--index-column", "A column of INDEX, like mid=Last.")
@click.option("--index-sheet", help="Its sheet: in INDEX, or with no INDEX in FILE.")
@options.part_of("index", "its quotes")
@options.discounting
@options.modelling
@options.conventions
@options.reading
@options.writing
@click.option("--plot", metavar="FILE", help="Draw both markets and the basis.")
@click.option("--save", metavar="FILE", help="Save the adjusted curves as JSON, for price.")
@options.threads
def index(file: str, index_file: str | None, **given: Any) -> None:
    """Compare a credit index with its constituents, term by term.

    FILE has the constituents' quotes, as for calibrate, and may have a weight column. INDEX has the
    index's own. Numbers are fractions, of the kind of the index's quotes. The basis is the quoted
    mid less the intrinsic value. The index is outside when its bid is above the ask of replicating
    it with single names, or its ask below their bid. Hazard rates times scale match its mids.

    \b
    Examples:
      conic-cds index names.csv index.csv --rate 4% --plot basis.png --save index.json
      conic-cds index all.csv --index-name CDX.NA.IG --rates rates.csv --defaulted ACME
      conic-cds index sheet.xlsx --range A1:I126 --index-range K1:M5 --rate 4%
      conic-cds price index.json --maturity 4Y
    """
    save, result = given["save"], output.destination(given, file, index_file)
    pictures.check(result, 1)
    keywords = options.for_call(cc.read_index, given) | options.for_call(cc.read_quotes, given)
    names, quotes = cc.read_index(file, index_file, **keywords)
    fits = cc.calibrate_all(names, options.discount_for(names, given), **options.of_model(given))
    with output.naming(file), warnings.catch_warnings(action="ignore"):
        basket, discount = cc.CreditIndex(fits), next(iter(fits.values())).discount
    report(fits)

    with output.naming(index_file or file):
        table = cc.basis_table(basket, quotes, backend="dict")
    if failure := table.pop("message")[0]:
        undone = "adjusted or saved" if save else "adjusted"
        output.tell("failed", f"the names were not {undone}: {failure}")
    elif save:
        basket.adjusted(quotes, discount).save(save)
    pictures.write(result, [partial(basket.plot, quotes)])
    if result.form == "table":
        size = f"{len(fits)} names, factor {basket.factor:.6g}"
        output.tell("note", f"{table['kind'][0]} quotes; {size}")
        del table["bid"], table["ask"]
        table = output.without_defaults(table)
    result.write(table)
    if failure:
        sys.exit(1)
