"""`conic-cds inspect`."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import click
import numpy as np

from conic_cds._cli import options, output, terminal
from conic_cds._core import DiscountCurve
from conic_cds._io import disk
from conic_cds._io.grid import Grid, column_letters
from conic_cds._io.kinds.exposures.read import NettingSet, exposure_records, netting_sets_of
from conic_cds._io.kinds.quotes.read import QuoteOptions
from conic_cds._io.kinds.rates.curves import curves_of, rate_records
from conic_cds._io.kinds.trades.read import TradeOptions, trade_records, trades_of
from conic_cds._io.kinds.trades.table import TradeTable
from conic_cds._io.layout.model import Layout
from conic_cds._io.layout.records import Records
from conic_cds._io.layout.roles import is_role, words
from conic_cds._io.notes import Notes, listed, without_keywords
from conic_cds._io.reading import ReadOptions
from conic_cds._io.sources import isda_xml
from conic_cds._model.text import printable, text_table
from conic_cds._tables.quote_table import QuoteTable
from conic_cds._tables.read import quote_records, table_of
from conic_cds.errors import InputError

Row = Mapping[str, object]
_FIRST_ROWS = 10
_MAX_COLUMNS = 60


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _text(cell: object) -> str:
    return printable(f"{cell:.8g}" if isinstance(cell, float) else str(cell or ""))


def _table(title: str, rows: Iterable[Row], *, is_text: bool = False) -> str:
    """Without its empty columns."""
    columns = defaultdict(list)
    for row in rows:
        for name, cell in row.items():
            columns[name].append(_text(cell))
    filled = {name: cells for name, cells in columns.items() if any(cells)}
    if terminal.is_watched(None):
        return terminal.of_texts(filled, printable(title)) + "\n"
    return text_table(filled, printable(title), is_text=is_text) + "\n"


def _column(index: int, header: str, role: str, unit: str | None = None) -> Row:
    return {"column": column_letters(index), "header": header, "role": role, "unit": unit}


def _layout(file: str, grid: Grid, layout: Layout, notes: Notes) -> str:
    rows = defaultdict(list)
    for field in layout.fields:
        words = [*dict(field.fixed).values(), "quote" if field.role == "both" else field.role]
        unit = ", ".join(sorted(notes.units[field.header])) or field.unit
        rows[field.column].append(_column(field.column, field.header, " ".join(words), unit))
    for why, headers in (("no role", layout.unread), ("ignored", layout.ignored)):
        rows.update(
            {it.column: [_column(it.column, it.text, f"left out: {why}")] for it in headers}
        )
    title = f"{file}, sheet {grid.sheet!r}" if grid.sheet else file
    if numbers := [] if grid.header_rows else grid.rows[layout.header_rows].tolist():
        title += f": header in row{'s' * (len(numbers) > 1)} {listed(numbers)}"
    if len(rows) > _MAX_COLUMNS:
        title += f"; the first {_MAX_COLUMNS} of {len(rows)} columns"
    return _table(
        title, (row for it in sorted(rows)[:_MAX_COLUMNS] for row in rows[it]), is_text=True
    )


def _quotes(table: QuoteTable) -> str:
    quotes = table._rows
    rows = (
        {
            "name": curve.key.name,
            "date": curve.key.date,
            "tenor": table._tenors[quotes.label[at]],
            "kind": curve.kind,
            **{it: getattr(quotes, it)[at] for it in ("bid", "ask", "coupon")},
            "recovery": curve.recovery,
        }
        for curve in table._curves
        for at in range(curve.start, curve.stop)
        if not curve.problem
    )
    size = f"{_count(len(quotes.bid), 'quote')} in {_count(len(table), 'curve')}"
    shown = _table(f"{size}; the first, as fractions:", itertools.islice(rows, _FIRST_ROWS))
    failing = [it for it in table._curves if it.problem][:_FIRST_ROWS]
    return shown + "".join(
        _text(f"{it.key.label} would fail: {without_keywords(it.problem)}") + "\n" for it in failing
    )


def _rates(curves: list[DiscountCurve]) -> str:
    rows = (
        {"currency": it.currency, "date": it.date, "maturity": node, "zero_rate": rate}
        for it in curves
        for node, rate in zip(it.dates, it.zero_rates, strict=True)
    )
    title = f"{_count(len(curves), 'discount curve')}; the first nodes:"
    return _table(title, itertools.islice(rows, _FIRST_ROWS))


def _trades(trades: TradeTable) -> str:
    columns, roles = trades._columns(), ("trade", "name", "maturity", "coupon", "notional", "side")
    first = np.arange(min(len(trades), _FIRST_ROWS))
    shown = [columns[role].take(first).tolist() for role in roles]
    rows = [dict(zip(roles, cells, strict=True)) for cells in zip(*shown, strict=True)]
    for row in rows:
        row["notional"] = f"{row['notional']:,.2f}"
    return _table(f"{_count(len(trades), 'trade')}; the first:", rows)


class Found(NamedTuple):
    records: Records
    parse: Callable[[], str]
    """Parses the records, and shows the first."""


def _as_quotes(content: bytes, arguments: dict[str, Any], notes: Notes) -> Found:
    given = QuoteOptions.of(arguments)
    records = quote_records(given.grids(content, notes), given, notes)
    return Found(records, lambda: _quotes(table_of(records, given, notes)))


def _as_trades(content: bytes, arguments: dict[str, Any], notes: Notes) -> Found:
    given = TradeOptions.of(arguments)
    records = trade_records(given.grids(content, notes), given, notes)
    return Found(records, lambda: _trades(trades_of(records, given, notes)))


def _as_rates(content: bytes, arguments: dict[str, Any], notes: Notes) -> Found:
    given = options.given_rates(arguments, arguments["date"])
    if not arguments["rates"]:
        shared = {it: arguments[it] for it in ("ignore", "cell_range", "encoding")}
        given = replace(given, sheet=given.sheet or arguments["sheet"], **shared)
    records = rate_records(content, given, notes)
    return Found(records, lambda: _rates(curves_of(records, given, notes)))


def _exposures(sets: list[NettingSet]) -> str:
    rows = (
        {
            "netting_set": own.label,
            "counterparty": own.counterparty.name,
            "date": day,
            "exposure": amount,
        }
        for own in sets
        for day, amount in zip(own.exposure.dates, map(str, own.exposure.amounts), strict=True)
    )
    title = f"{_count(len(sets), 'netting set')}; the first rows:"
    return _table(title, itertools.islice(rows, _FIRST_ROWS))


def _as_exposures(content: bytes, arguments: dict[str, Any], notes: Notes) -> Found:
    reading = ReadOptions.of(arguments)
    records = exposure_records(reading.grids(content, notes), reading, notes)
    if arguments["across"] or words(records.columns["exposure"].header).startswith("value"):
        raise InputError("such a table may as well hold quotes")
    return Found(records, lambda: _exposures(netting_sets_of(records, reading, notes)))


def _show(file: str, arguments: dict[str, Any], is_rates: bool) -> None:
    """The layout is shown even if its cells are then refused, as it may be the cause."""
    content, errors = disk.read_bytes(file), []
    if curves := isda_xml.read_curves(content, arguments["calendar"]):
        output.show(f"{printable(file)}: {_rates(curves)}")
        return
    for read in (_as_rates,) if is_rates else (_as_quotes, _as_trades, _as_rates, _as_exposures):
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
            layouts = [_layout(file, *it, notes) for it in records.layouts]
            output.show("\n".join(layouts + first))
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
    """Show how a file of quotes, trades, rates or exposures would be read, and calibrate nothing.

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
