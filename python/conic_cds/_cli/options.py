"""Options that several commands share, and values as people type them."""

import inspect
import math
import re
from collections.abc import Callable, Collection, Iterable
from typing import Any, get_args

import click
import numpy as np

import conic_cds as cc
from conic_cds import _types as t
from conic_cds._io.cells import dates, tenors, units
from conic_cds._io.cells.amounts import parse_notional
from conic_cds._io.cells.numbers import as_fractions, parse_number
from conic_cds.errors import for_command

Decorator = Callable[[Any], Any]


class _Parsed(click.ParamType):  # type: ignore[type-arg]  # generic in the newest click only
    def __init__(self, name: str, parse: Callable[[str], object]) -> None:
        self.name, self.parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.parse(value) if isinstance(value, str) else value
        except cc.InputError as error:
            self.fail(for_command(error.message), param, ctx)


def _number(convention: Callable[[t.Floats], t.Floats] = np.ones_like) -> _Parsed:
    def parse(text: str) -> float:
        value, divisor = parse_number(text)
        if math.isnan(value):
            raise cc.InputError(f"{text!r} is not a number; write one like 0.01, 1% or 100bp")
        return float(as_fractions(value, divisor or convention(np.array(value))))

    return _Parsed("number", parse)


NUMBER = _number()
COUPON = _number(units.coupon_divisors)
RECOVERY = _number(units.recovery_divisors)
DATE, MATURITY = _Parsed("date", dates.parse_date), _Parsed("tenor|date", tenors.parse_maturity)
TENORS = _Parsed("tenors", lambda text: [*map(tenors.parse_maturity, text.split(","))])
NOTIONAL = _Parsed("amount", parse_notional)


def choice(name: str, literal: object, help: str, has_default: bool = False) -> Decorator:
    """An option with the values of a `Literal`, in any letter case; the default is its first."""
    names = get_args(literal)
    default = names[0] if has_default else None
    values = click.Choice(names, case_sensitive=False)
    return click.option(name, type=values, default=default, show_default=has_default, help=help)


def together(*options: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _as_roles(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    headers: dict[str, str] = {}
    for pair in pairs:
        role, _equals, header = (it.strip() for it in pair.partition("="))
        if not (role and header):
            raise click.BadParameter(f"{pair!r} is not ROLE=HEADER; write it like mid=Last")
        if headers.setdefault(role, header) != header:
            raise click.BadParameter(f"{role} is given twice; keep one")
    return headers


def _by_label(texts: tuple[str, ...], cure: str) -> dict[str, float]:
    """From texts like `1Y=10bp,5Y=5bp`. One number alone has a blank label."""
    parts = [it for text in texts for it in re.split(r"[,;](?=[^,;]*[=:])", text)]
    pairs = [it.replace(":", "=").rpartition("=") for it in parts]
    numbers = {label.strip(): NUMBER.convert(text, None, None) for label, _, text in pairs}
    if len(numbers) < len(pairs) or ("" in numbers and len(numbers) > 1):
        raise click.BadParameter(cure)
    return numbers


def _as_widths(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> t.Width | None:
    widths = _by_label(texts, "give one width, or one for each tenor, like 1Y=10bp,5Y=5bp")
    if too_wide := [it for it in widths.values() if it >= 1]:
        raise click.BadParameter(f"{too_wide[0]:g} is no fraction; write its unit, as in 5bp")
    return widths.get("", widths or None)


def _as_rates(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> Any:
    cure = "give each currency one rate, like EUR=1.08,GBP=1.27"
    if "" in (rates := _by_label(texts, cure)):
        raise click.BadParameter(cure)
    return rates or None


def roles(name: str, help: str) -> Decorator:
    """The keyword of `--rates-column` is `rates_columns`."""
    names = name, name.removeprefix("--").replace("-", "_") + "s"
    return click.option(*names, metavar="ROLE=HEADER", multiple=True, callback=_as_roles, help=help)


def repeated(name: str, metavar: str, help: str) -> Decorator:
    return click.option(name, metavar=metavar, multiple=True, help=f"{help} May be repeated.")


def part_of(table: str, what: str) -> Decorator:
    """The range and the columns to leave out, of a command's second table."""
    names = f"--{table}-range", f"{table}_cell_range"
    return together(
        click.option(*names, metavar="B3:G40", help=f"The cells that hold {what}."),
        repeated(f"--{table}-ignore", "HEADER", f"Leave out a column of {what}."),
    )


def by(default: t.By) -> Decorator:
    rows = click.Choice(get_args(t.By), case_sensitive=False)
    return click.option(
        "--by", type=rows, default=default, show_default=True, help="What a row is."
    )


kind = choice("--kind", t.Kind, "What the quotes are, if the file does not say.")
recovery = click.option(
    "--recovery", type=RECOVERY, help="Where the quotes have none.  [default: 40%]"
)
filling = together(
    click.option(
        "--width",
        multiple=True,
        callback=_as_widths,
        metavar="[TENOR=]NUMBER",
        help="The ask less the bid, for mids: like 5bp, or 1Y=10bp,5Y=5bp.",
    ),
    choice("--one-sided", t.OneSided, "fill keeps a lone bid or ask.", has_default=True),
    choice("--combine", t.Combine, "Of dealers.  [default: median, if a column names them]"),
)
quoting = together(
    click.option("--date", type=DATE, help="The valuation date, if the file has none."),
    click.option("--name", help="The name, if the file has none."),
    kind,
    choice("--unit", t.Unit, "The unit of bare quotes."),
    click.option("--coupon", type=COUPON, help="Where the file has none.  [default: 100bp]"),
    recovery,
    choice("--across", t.Across, "names, if each column holds the quotes of one name."),
    filling,
)
exchange_rates = click.option(
    "--fx",
    multiple=True,
    callback=_as_rates,
    metavar="CODE=RATE",
    help="One unit in the base currency, like EUR=1.08, or a pair like USDJPY=150.",
)
distortion = choice("--distortion", t.DistortionName, "The family to use.", has_default=True)
modelling = together(
    distortion,
    choice("--shape", t.Shape, "The hazard rate between maturities.", has_default=True),
    choice("--payoff", t.Payoff, "Distort the net payoff, or each leg apart.", has_default=True),
    choice("--integration", t.Integration, "daily is the paper's slower grid.", has_default=True),
    choice("--on-failure", t.OnFailure, "floor makes a negative hazard rate 0.", has_default=True),
)
discounting = together(
    click.option("--rate", type=NUMBER, help="A flat continuous rate, like 3% or -0.0045."),
    repeated("--rates", "FILE", "ISDA's rate XML or zip, or a table of rates."),
    choice("--rates-kind", t.RateKind, "What a rate column holds, if the table does not say."),
    choice("--rates-unit", t.Unit, "The unit of bare rates."),
    click.option("--rates-sheet", help="The sheet of a workbook of rates."),
    roles("--rates-column", "A column of the rates, like zero=Yield or 5Y=SVENY05."),
    part_of("rates", "the rates"),
    click.option("--currency", help="The currency, where the files do not say."),
)
conventions = together(
    choice("--roll", t.Roll, "The maturity rule.  [default: that of the date]"),
    click.option(
        "--calendar",
        metavar="FILE",
        help="An ISDA holiday file, TYO, NYM or none.  [default: the currency's]",
    ),
)
layout = together(
    roles(
        "--column",
        "A role's header or column letter, like mid=Last, "
        "name=B or '5Y bid=Bid5'. May be repeated.",
    ),
    repeated("--ignore", "HEADER", "Leave out a column, or a title as 'row 3'."),
    click.option(
        "--range",
        "cell_range",
        metavar="B3:G40",
        help="The cells that hold the table, with its header.",
    ),
    choice("--date-order", t.DateOrder, "How to read 03/04/2020."),
    choice("--decimal", t.Mark, "The decimal mark, for 1,234 or 1.234."),
    click.option("--encoding", help="The text encoding, such as cp1250."),
    click.option("--sheet", help="The sheet of a workbook."),
)
reading = together(
    layout, click.option("--tenor", type=MATURITY, help="The tenor, if the file has none.")
)


def writing_as(*others: str) -> Decorator:
    """The options of a result, with any formats beyond the usual ones."""
    forms = click.Choice(["table", "csv", "json", "xlsx", *others], case_sensitive=False)
    help = "CSV and JSON keep full precision.  [default: table, or as --output ends]"
    return together(
        click.option("--format", "form", type=forms, help=help),
        click.option("--output", "-o", metavar="FILE", help="Write here, not to standard output."),
    )


writing = writing_as()
writing_fits = together(
    writing_as("ore"),
    choice("--ore-terms", t.OreTerms, "days are exact, on ORE's NullCalendar.", has_default=True),
    click.option("--ore-config", metavar="FILE", help="Also write ORE's curve configuration."),
    click.option("--plot", metavar="FILE", help="Draw each curve, or each name through time."),
    click.option("--save", metavar="FILE", help="Save the fits as JSON, for price and risk."),
)
fit = click.option("--fit", metavar="FILE", required=True, help="What calibrate --save wrote.")
saved = together(fit, click.option("--date", type=DATE, help="Picks among fits of several dates."))
stub = choice(
    "--stub", t.Stub, "Where an odd period is.  [default: last, after the standard dates]"
)
coupon_terms = together(
    click.option("--effective-date", type=DATE, help="The start. A tenor counts from it."),
    click.option("--first-coupon", type=DATE, help="The end of the first period."),
    click.option("--frequency", default="3M", show_default=True, help="The time between coupons."),
    choice("--day-count", t.CouponDayCount, "Of the coupon.", has_default=True),
    stub,
    click.option(
        "--accrual-on-default/--no-accrual-on-default",
        default=True,
        help="Whether a default owes the accrued coupon.",
    ),
)
scale = click.option("--scale", type=NOTIONAL, help="What a bare amount counts, like 1000 or 1mm.")
notional = click.option("--notional", type=NOTIONAL, default="10mm", show_default=True)
hedge_tenors = click.option(
    "--hedge-tenors",
    type=TENORS,
    help="Hedge in these alone, like 5Y or 3Y,5Y,10Y.  [default: all that are quoted]",
)
threads = click.option("--threads", type=click.IntRange(min=1), help="[default: all cores]")


def flags_given(names: Collection[str | None] | None = None) -> dict[str, Any]:
    """The value of each of these options, or of any, that is on the command line."""
    context = click.get_current_context()
    wanted = (it for it in context.command.params if names is None or it.name in names)
    source, typed = context.get_parameter_source, click.core.ParameterSource.COMMANDLINE
    return {
        it.opts[0]: context.params[it.name] for it in wanted if it.name and source(it.name) == typed
    }


def for_call(function: Callable[..., object], given: dict[str, Any]) -> dict[str, Any]:
    """The options that are keywords of the function."""
    parameters = inspect.signature(function).parameters.values()
    keywords = [it.name for it in parameters if it.kind is it.KEYWORD_ONLY]
    return {name: given[name] for name in keywords if name in given}


def of_coupons(given: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `CDS` that `coupon_terms` gives."""
    names = "effective_date first_coupon frequency day_count stub accrual_on_default"
    return {it: given[it] for it in names.split()}


def of_model(given: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `calibrate_all`, for a table that has been read."""
    return for_call(cc.calibrate, given) | {it: given[it] for it in ("roll", "calendar", "threads")}


def of_rates(given: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `read_rates`, but for its date."""
    shared = {it: given.get(it) for it in ("currency", "calendar", "date_order", "decimal")}
    own = ("kind", "unit", "sheet", "columns", "cell_range", "ignore")
    return shared | {it: given[f"rates_{it}"] for it in own}


def of_ore(given: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `Fits.to_ore`."""
    return {"terms": given["ore_terms"], "config": given["ore_config"]}


def check_discounting(given: dict[str, Any]) -> None:
    if (given["rate"] is None) == (not given["rates"]):
        raise cc.InputError("give either --rate, like --rate 3%, or --rates FILE")


def discount_for(quotes: cc.QuoteTable, given: dict[str, Any]) -> Any:
    return discount_on((day for _, day in quotes), given)


def discount_on(dates: Iterable[t.DateLike | None], given: dict[str, Any]) -> Any:
    """Rates with no date of their own are of the quotes' date, if they have just one."""
    check_discounting(given)
    if not given["rates"]:
        return given["rate"]
    days = {*filter(None, dates)}
    date = days.pop() if len(days) == 1 else None
    return cc.read_rates(given["rates"], date=date, pick=False, **of_rates(given))
