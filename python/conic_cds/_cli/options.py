"""Options that several commands share, and values as people type them."""

import datetime
import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, get_args

import click
import numpy as np

from conic_cds import _types as t
from conic_cds._core import DiscountCurve
from conic_cds._files import dates, units
from conic_cds._files.notes import Notes
from conic_cds._files.numbers import as_fractions, parse_number
from conic_cds._files.rates import Curves, GivenRates, RateKind, by_key, read_curves
from conic_cds._files.trades import parse_notional
from conic_cds.errors import InputError

Command = TypeVar("Command", bound=Callable[..., Any])


class _Parsed(click.ParamType):  # type: ignore[type-arg]  # generic in the newest click only
    def __init__(self, name: str, parse: Callable[[str], object]) -> None:
        self.name, self.parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.parse(value) if isinstance(value, str) else value
        except InputError as error:
            self.fail(str(error), param, ctx)


def _number(convention: Callable[[t.Floats], t.Floats] = np.ones_like) -> _Parsed:
    def parse(text: str) -> float:
        value, divisor = parse_number(text)
        if math.isnan(value):
            raise InputError(f"{text!r} is not a number; write one like 0.01, 1% or 100bp")
        return float(as_fractions(value, divisor or convention(np.array(value))))

    return _Parsed("number", parse)


NUMBER, COUPON, RECOVERY = (
    _number(),
    _number(units.coupon_divisors),
    _number(units.recovery_divisors),
)
DATE, MATURITY = _Parsed("date", dates.parse_date), _Parsed("tenor|date", dates.parse_maturity)
NOTIONAL = _Parsed("amount", parse_notional)


def choice(
    name: str, literal: object, help: str, has_default: bool = False
) -> Callable[[Command], Command]:
    """An option with the values of a `Literal`, in any letter case; the default is its first."""
    names = get_args(literal)
    default = names[0] if has_default else None
    return click.option(
        name,
        type=click.Choice(names, case_sensitive=False),
        default=default,
        show_default=has_default,
        help=help,
    )


def _all(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


discounting = _all(
    click.option("--rate", type=NUMBER, help="A flat continuous rate, like 3% or -0.0045."),
    click.option(
        "--rates",
        metavar="FILE",
        multiple=True,
        help="ISDA's rate XML or zip, or a table of rates. May be repeated.",
    ),
    choice("--rates-kind", RateKind, "What a rate column holds, if the table does not say."),
    choice("--rates-unit", t.Unit, "The unit of bare rates."),
    click.option("--currency", help="The currency, where the files do not say."),
)
conventions = _all(
    choice("--roll", t.Roll, "The maturity rule.  [default: that of the date]"),
    click.option("--calendar", metavar="FILE", help="An ISDA holiday file, or TYO."),
)
reading = _all(
    choice("--date-order", dates.DateOrder, "How to read 03/04/2020."),
    click.option(
        "--decimal", type=click.Choice([".", ","]), help="The decimal mark, for 1,234 or 1.234."
    ),
    click.option("--encoding", help="The text encoding, such as cp1250."),
    click.option("--sheet", help="The sheet of a workbook."),
)
writing = _all(
    click.option(
        "--format",
        "form",
        type=click.Choice(["table", "csv", "json"], case_sensitive=False),
        help="CSV and JSON keep full precision.  [default: table, or as --output ends]",
    ),
    click.option("--output", "-o", metavar="FILE", help="Write here and not to standard output."),
)


def discount_curves(
    arguments: dict[str, Any], days: Iterable[datetime.date | None], notes: Notes
) -> Curves:
    """The curves of `--rates`, or one of `--rate` for each day."""
    rate, paths, distinct = arguments["rate"], arguments["rates"], set(days)
    if (rate is None) == (not paths):
        raise InputError("give either --rate, like --rate 3%, or --rates FILE")
    if rate is not None:
        if None in distinct:
            raise InputError("there is no valuation date; set --date, or add a date column")
        return by_key([DiscountCurve.flat(day, rate) for day in distinct if day])
    given = GivenRates(
        distinct.pop() if len(distinct) == 1 else None,
        *(
            arguments.get(it)
            for it in ("currency", "rates_kind", "rates_unit", "calendar", "date_order", "decimal")
        ),
    )
    return by_key([curve for path in paths for curve in read_curves(path, given, notes).values()])
