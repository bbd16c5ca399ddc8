"""Results as a table, CSV, JSON or a workbook, and notes on standard error."""

import contextlib
import json
import logging
import math
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np

from conic_cds import InputError, QuoteTable, _core
from conic_cds._cli import options, terminal
from conic_cds._cli.targets import check_targets
from conic_cds._io.disk import descriptor_of, naming, replacing
from conic_cds._io.notes import InputWarning, counted
from conic_cds._model.columns import Columns, DictionaryColumn, rows_of
from conic_cds._model.text import TextTable, printable
from conic_cds._report import audit, workbook
from conic_cds._types import Progress
from conic_cds.errors import Message, Option, for_command, prefixed

__all__ = [
    "Columns",
    "DictionaryColumn",
    "TextTable",
    "counted",
    "descriptor_of",
    "naming",
    "rows_of",
]

MAX_MESSAGES = 20
_ROWS_AT_A_TIME = 50_000
"""Their text takes some 25 MB."""
_FORMS = {".json": "json", ".txt": "table", ".xlsx": "xlsx"}
_PLAIN = re.compile(r'\w[^,;"\r\n\t]*')
_spellings: dict[str, Option] = {}
heard: list[audit.Entry] = []
"""All that this run had to tell so far, for a workbook."""


def _respelled(message: str) -> str:
    def respell(it: Option) -> Option:
        return _spellings.get(it.keyword, it)._replace(value=it.value)

    return Message(message).with_options(respell) if _spellings else message


@contextlib.contextmanager
def respelling(table: str, keywords: Iterable[str]) -> Iterator[None]:
    """While a second table is read, whose options start with its name."""
    _spellings.update({it: prefixed(table, it) for it in keywords})
    try:
        yield
    except InputError as error:
        raise InputError(_respelled(error.message), kind=error.kind) from None
    finally:
        _spellings.clear()


def hear(level: str, message: str) -> None:
    """For a workbook alone."""
    section, _, item = level.partition(" ")
    heard.append(audit.Entry(section, item, str(message)))


def _echo(level: str, message: str) -> None:
    """That no one hears the notes is no reason to stop the run."""
    with contextlib.suppress(OSError):
        click.echo(f"{level}: {printable(for_command(_respelled(message)))}", err=True)


def tell(level: str, message: str) -> None:
    hear(level, message)
    _echo(level, message)


def tell_first(level: str, messages: Sequence[str]) -> None:
    for at, message in enumerate(messages):
        (tell if at < MAX_MESSAGES else hear)(level, message)
    if (more := len(messages) - MAX_MESSAGES) > 0:
        _echo(level, f"{more} more have a message; CSV and JSON, by name, hold them all")


def messages_of(labels: Sequence[str], table: Columns, status: str) -> list[str]:
    rows = zip(labels, table["status"], table["message"], strict=True)
    return [f"{label}: " + message for label, own, message in rows if message and own == status]


@contextlib.contextmanager
def progress(doing: str, is_long: bool) -> Iterator[Progress | None]:
    """A bar on a terminal, which is told the fraction that is done."""
    if not (is_long and sys.stderr.isatty()):
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(doing, total=1)
        yield lambda done: bar.update(task, completed=done)


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell("note", record.msg)


@contextlib.contextmanager
def telling_notes() -> Iterator[None]:
    """What the library logs or warns of. It does both for what a reader guessed."""
    logger, handler = logging.getLogger("conic_cds"), _NoteHandler()
    heard.clear()
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            warnings.showwarning = lambda message, *_: tell("note", str(message))
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)


def without_defaults(columns: Columns) -> Columns:
    """A table for reading has these only if some row's is not the usual one."""
    usual = {"source": "quoted", "dealers": 1, "extrapolated": 0}
    return {name: it for name, it in columns.items() if name not in usual or {*it} != {usual[name]}}


def valued_rows(columns: Columns) -> Any:
    return np.flatnonzero([it != "failed" for it in columns["status"]])


def _csv_cell(text: str) -> str:
    if _PLAIN.fullmatch(text):
        return text
    # A spreadsheet would run text that starts like a formula.
    if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if any(it in text for it in ',;"\r\n\t') else text


def _for_core(column: Any, escape: Callable[[str], str]) -> Any:
    if isinstance(column, DictionaryColumn):
        return column.codes, [escape(for_command(it)) for it in column.values]
    if column.dtype.kind == "i":
        counts, codes = np.unique(column, return_inverse=True)
        return codes, [*map(str, counts.tolist())]
    return column


def _lines(
    columns: Columns, prefixes: list[str], form: str, escape: Callable[[str], str]
) -> Iterator[bytes]:
    missing, end = ("", "\n") if form == "csv" else ("null", "},\n")
    count = len(next(iter(columns.values())))
    for start in range(0, count, _ROWS_AT_A_TIME):
        cells = [_for_core(it[start : start + _ROWS_AT_A_TIME], escape) for it in columns.values()]
        rows = min(_ROWS_AT_A_TIME, count - start)
        *parts, last = _core.format_rows([*zip(prefixes, cells, strict=True)], rows, missing, end)
        yield from parts
        yield last.removesuffix(b",\n") if form == "json" and start + rows == count else last


def _shown(name: str, column: np.ndarray | DictionaryColumn, money: Sequence[str]) -> list[str]:
    if isinstance(column, DictionaryColumn):
        return [*map(printable, column)]
    if column.dtype.kind == "i":
        return [*map(str, column.tolist())]
    style = ",.2f" if name.startswith(tuple(money)) else ".6f"
    return ["" if math.isnan(value) else format(value, f"z{style}") for value in column.tolist()]


def _table(columns: Columns, money: Sequence[str], output: str) -> bytes:
    """A `kind` column only tells a terminal its units."""
    if terminal.is_watched(output):
        return terminal.table(columns, money).encode() + b"\n"
    cells = {name: _shown(name, it, money) for name, it in columns.items() if name != "kind"}
    return str(TextTable(cells)).encode() + b"\n"


def _render(columns: Columns, form: str, is_watched: bool) -> Iterator[bytes]:
    if form == "csv":
        escape = (lambda text: _csv_cell(printable(text))) if is_watched else _csv_cell
        yield ",".join(columns).encode() + b"\n"
        yield from _lines(columns, ["", *[","] * (len(columns) - 1)], form, escape)
    else:
        yield b"[\n"
        first, *others = (f"{json.dumps(it)}: " for it in columns)
        yield from _lines(columns, ["{" + first, *(", " + it for it in others)], form, json.dumps)
        yield b"\n]\n"


class Destination(NamedTuple):
    """Where a command's result goes, as UTF-8."""

    form: str
    path: str
    money: Sequence[str]
    """In a table, the columns whose names start like one of these show cents."""
    inputs: Sequence[str]
    plot: str | None
    files: Sequence[str | None]
    """All that the run reads or writes."""

    def check_rows(self, count: int | QuoteTable) -> None:
        """Before the work starts."""
        if self.form == "xlsx":
            workbook.check_rows(count, "the result")

    def write(self, *tables: Columns) -> None:
        """As text, several stand one under another, and in a workbook each has a sheet."""
        if self.form == "xlsx":
            name = click.get_current_context().command.name or "result"
            names = [name, *(f"{name} {at}" for at in range(2, len(tables) + 1))]
            sheets = [workbook.Sheet(*it, self.money) for it in zip(names, tables, strict=True)]
            inputs, said = audit.digests(self.inputs), dict.fromkeys(heard)
            sheets.append(audit.audit_sheet(inputs, options.flags_given(), (), said))
            workbook.write_workbook(self.path, sheets)
            return
        with replacing(self.path, is_durable=False) as stream:
            if self.form == "table":
                stream.write(b"\n".join(_table(it, self.money, self.path) for it in tables))
            else:
                stream.writelines(_render(tables[0], self.form, stream.isatty()))

    def write_row(self, row: Mapping[str, Any]) -> None:
        """A single row is easier to read down the page."""
        if self.form != "table" or self.path != "-":
            self.write({name: _one_cell(it) for name, it in row.items()})
            return
        names, cells = [], []
        for name, value in row.items():
            unit = terminal.Unit("", 1, ",.2f" if name in self.money else ".10f")
            if terminal.is_watched():
                unit = terminal.unit_of(name, self.money, "upfront")
            names.append(f"{name} ({unit.name})" if unit.name else name)
            cells.append(unit.show(value) if isinstance(value, float) else str(value))
        print_text(str(TextTable({"": names, " ": cells})).lstrip("\n"))


def _one_cell(value: object) -> Any:
    return np.array([value]) if isinstance(value, float) else DictionaryColumn.of([value])


def destination(given: dict[str, Any], *files: Any, money: Sequence[str] = ()) -> Destination:
    """From a command's options, and the files that are its arguments."""
    path = given["output"] or "-"
    suffix = Path(path).suffix.lower()
    if not given["form"] and suffix in (".xls", ".xlsb", ".xlsm", ".ods", ".parquet", ".tsv"):
        raise InputError(f"cannot write {suffix} files; end --output in .csv, .json or .xlsx")
    if given["form"] == "xlsx" and terminal.is_watched(path):
        raise InputError("a terminal cannot show a workbook; set --output, like report.xlsx")
    sources = [*files, given.get("fit"), *given.get("quotes", ()), *given.get("rates", ())]
    calendar = given.get("calendar")
    targets = [path, *(given.get(it) for it in ("plot", "save", "ore_config"))]
    check_targets(targets, [*sources, calendar])
    # A calendar may be a name.
    inputs = [*filter(None, sources), *([calendar] if calendar and Path(calendar).exists() else [])]
    by_suffix = "table" if path == "-" else _FORMS.get(suffix, "csv")
    form = given["form"] or by_suffix
    in_use = [*sources, calendar, *(it for it in targets if it != "-")]
    if form != "ore" and (flags := options.flags_given({"ore_terms", "ore_config"})):
        raise InputError(f"{min(flags)} is for ORE's market data; set --format ore")
    return Destination(form, path, money, inputs, given.get("plot"), in_use)


def show(tables: Sequence[TextTable], lines: Sequence[str]) -> None:
    """Text that is written already, with some lines under it."""
    shown = map(terminal.of_texts if terminal.is_watched() else str, tables)
    print_text("\n".join(["\n\n".join(shown), *(printable(for_command(it)) for it in lines), ""]))


def print_text(text: str) -> None:
    with replacing("-") as stream:
        stream.write(text.encode(errors="backslashreplace") + b"\n")
