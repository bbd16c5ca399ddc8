"""`conic-cds inspect`."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import click

from conic_cds._cli import options, output
from conic_cds._core import DiscountCurve
from conic_cds._files import disk
from conic_cds._files.grid import column_letters
from conic_cds._files.layout.records import Records
from conic_cds._files.layout.roles import is_role
from conic_cds._files.notes import Notes, listed
from conic_cds._files.quote_rows import Given
from conic_cds._files.quote_table import QuoteTable
from conic_cds._files.quotes import quote_records, table_of
from conic_cds._files.rate_table import curves_of, rate_records
from conic_cds._files.reading import Reading
from conic_cds._files.sources import isda_xml
from conic_cds._files.trades import Trade, trade_records, trades_of
from conic_cds._text import printable, text_table
from conic_cds.errors import InputError

_FIRST_ROWS = 10
_MAX_COLUMNS = 60


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _table(
    title: str, names: Sequence[str], rows: Iterable[Sequence[object]], *, is_text: bool = False
) -> str:
    cells = [
        [printable(f"{it:.8g}" if isinstance(it, float) else str(it or "")) for it in row]
        for row in rows
    ]
    columns = {
        name: own for name, own in zip(names, zip(*cells, strict=True), strict=False) if any(own)
    }
    return text_table(columns, printable(title), is_text=is_text) + "\n"


def _layouts(file: str, records: Records, notes: Notes) -> Iterator[str]:
    for grid, layout in records.layouts:
        rows = []
        for field in layout.fields:
            role = " ".join(
                [*dict(field.fixed).values(), "quote" if field.role == "both" else field.role]
            )
            rows.append(
                (
                    field.column,
                    field.header,
                    role,
                    ", ".join(sorted(notes.units[field.header])) or field.unit,
                )
            )
        rows += [(it.column, it.text, "left out: no role", "") for it in layout.unread]
        rows += [(it.column, it.text, "left out: ignored", "") for it in layout.ignored]
        rows.sort(key=lambda it: it[0])
        shown = [(column_letters(it[0]), *it[1:]) for it in rows[:_MAX_COLUMNS]]
        shown += [("...", f"{len(rows) - _MAX_COLUMNS} more", "", "")] * (len(rows) > _MAX_COLUMNS)
        sheet = f", sheet {grid.sheet!r}" if grid.sheet else ""
        numbers = [] if grid.header_rows else grid.rows[layout.header_rows].tolist()
        header = f": header in row{'s' * (len(numbers) > 1)} {listed(numbers)}" * bool(numbers)
        yield _table(
            f"{file}{sheet}{header}", ("column", "header", "role", "unit"), shown, is_text=True
        )


def _quotes(table: QuoteTable) -> str:
    own = table._rows
    rows = (
        (
            *curve.key[:2],
            table._tenors[own.label[at]],
            curve.kind,
            own.bid[at],
            own.ask[at],
            own.coupon[at],
            curve.recovery,
        )
        for curve in table._curves
        for at in range(curve.start, curve.stop)
        if not curve.problem
    )
    title = (
        f"{_count(len(own.bid), 'quote')} in {_count(len(table), 'curve')}; the first, "
        "as fractions:"
    )
    names = ("name", "date", "tenor", "kind", "bid", "ask", "coupon", "recovery")
    problems = [
        printable(f"{it.key.label} would fail: {it.problem}") + "\n"
        for it in table._curves
        if it.problem
    ]
    return _table(title, names, itertools.islice(rows, _FIRST_ROWS)) + "".join(
        problems[:_FIRST_ROWS]
    )


def _rates(curves: list[DiscountCurve]) -> str:
    rows = (
        (it.currency, it.date, *node)
        for it in curves
        for node in zip(it.dates, it.zero_rates, strict=True)
    )
    title = f"{_count(len(curves), 'discount curve')}; the first nodes:"
    return _table(
        title, ("currency", "date", "maturity", "zero_rate"), itertools.islice(rows, _FIRST_ROWS)
    )


def _trades(trades: list[Trade]) -> str:
    rows = (
        (it.label, it.name, it.maturity, it.coupon, f"{it.notional:,.2f}", it.side)
        for it in trades[:_FIRST_ROWS]
    )
    return _table(
        f"{_count(len(trades), 'trade')}; the first:",
        ("trade", "name", "maturity", "coupon", "notional", "side"),
        rows,
    )


Found = tuple[Records, Callable[[], str]]
"""A file's records, and what parses them and shows the first."""


def _as_quotes(content: bytes, arguments: dict[str, Any], notes: Notes) -> Found:
    given = Given.of(arguments)
    records = quote_records(given.grids(content, notes), given, notes)
    return records, lambda: _quotes(table_of(records, given, notes))


def _as_trades(content: bytes, arguments: dict[str, Any], notes: Notes) -> Found:
    reading, coupon = Reading.of(arguments), arguments["coupon"]
    records = trade_records(content, reading, coupon, notes)
    return records, lambda: _trades(trades_of(records, reading, coupon, notes))


def _as_rates(content: bytes, arguments: dict[str, Any], notes: Notes) -> Found:
    given = options.given_rates(arguments, arguments["date"])
    if not arguments["rates"]:
        shared = {it: arguments[it] for it in ("ignore", "cell_range", "encoding")}
        given = replace(given, sheet=given.sheet or arguments["sheet"], **shared)
    records = rate_records(content, given, notes)
    return records, lambda: _rates(curves_of(records, given, notes))


def _show(file: str, arguments: dict[str, Any], is_rates: bool) -> None:
    """The layout is shown even if its cells are then refused, as it may be the cause."""
    content, errors = disk.read_bytes(file), []
    if curves := isda_xml.read_curves(content, arguments["calendar"]):
        output.show(f"{printable(file)}: {_rates(curves)}")
        return
    for read in (_as_rates,) if is_rates else (_as_quotes, _as_trades, _as_rates):
        notes, first = Notes(), list[str]()
        try:
            records, parse = read(content, arguments, notes)
        except InputError as error:
            errors.append(error)
            continue
        # Any column of numbers, or any row of tenors, would pass for a bare rate.
        headers = [it.header for column in records.pick("rate") for it in column.fields]
        if errors and not all(map(is_role, headers)):
            continue
        try:
            first.append(parse())
        finally:
            output.show("\n".join([*_layouts(file, records, notes), *first]))
            output.tell_notes(notes)
        return
    raise errors[0]


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@options.quoting
@options.reading
@options.discounting
@options.modelling
@options.conventions
def inspect(files: tuple[str, ...], **arguments: Any) -> None:
    """Show how a file of quotes, trades or rates would be read, and calibrate nothing.

    It gives the role and unit of each column, what is left out, and the first rows. The options
    are those of calibrate. With --rates-kind, FILE is read as rates whatever it looks like.

    \b
    Examples:
      conic-cds inspect run.xlsx
      conic-cds inspect closes.csv --tenor 5Y --column mid=Last --unit bp
    """
    is_rates = (
        any(value for name, value in arguments.items() if name.startswith("rates_"))
        and not arguments["rates"]
    )
    for file, holds_rates in [
        *((it, is_rates) for it in files),
        *((it, True) for it in arguments["rates"]),
    ]:
        with disk.naming(file):
            _show(file, arguments, holds_rates)
