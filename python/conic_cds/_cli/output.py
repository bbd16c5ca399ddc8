"""Results as a table, CSV, JSON or a workbook, and notes on standard error."""

import contextlib
import gc
import json
import logging
import math
import os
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
from conic_cds._io.disk import descriptor_of, naming, replacing
from conic_cds._io.notes import InputWarning, counted
from conic_cds._model.columns import Columns, DictionaryColumn, rows_of
from conic_cds._model.extras import require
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
MAX_PLOTS = 200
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


def _check_targets(targets: Sequence[str | None], sources: Sequence[str | None]) -> None:
    """Refuse, before any work, a file that cannot be written or would replace another in use."""
    taken = {Path(os.path.realpath(it)) for it in sources if it and it != "-"}
    for target in (it for it in targets if it and it != "-"):
        path = Path(os.path.realpath(target))
        if path.is_symlink():
            raise InputError(f"cannot write {target}: its links form a loop; choose another path")
        if path in taken and (path.is_file() or not path.exists()):
            cause = f"{target} is used twice, and would be overwritten"
            raise InputError(f"{cause}; choose another path")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"cannot write {target}: it is a folder, or its folder is missing")
        taken.add(path)


def check_pictures(path: str, count: int) -> None:
    formats = require("matplotlib.backend_bases", "plot").FigureCanvasBase.get_supported_filetypes()
    if Path(path).suffix[1:].lower() not in formats:
        raise InputError(f"--plot {path} has no picture format; end it in .png, .svg or .pdf")
    if count > MAX_PLOTS:
        cause = f"--plot would draw {count} curves"
        raise InputError(f"{cause}; the limit is {MAX_PLOTS}, so split the file")


def _numbered(target: str, count: int) -> list[str]:
    """Those after the first are numbered."""
    path = Path(target)
    return [target, *(str(path.with_stem(f"{path.stem}-{it}")) for it in range(2, count + 1))]


def write_pictures(drawings: Sequence[Callable[[], Any]], target: str) -> None:
    """Each function gives a figure."""
    paths = _numbered(target, len(drawings))
    for path, draw in zip(paths, drawings, strict=True):
        with replacing(path) as stream:
            draw().savefig(stream, format=Path(path).suffix[1:].lower(), dpi=120)
        # A figure is full of cycles, and the command has turned the collector off.
        gc.collect()
    if len(paths) > 1:
        tell(
            "note", f"drew {len(paths)} curves: {target}, then numbered from {Path(paths[1]).stem}"
        )


def without_defaults(columns: Columns) -> Columns:
    """A table for reading has a `source` and `dealers` only if some row's is not the usual one."""
    usual = {"source": "quoted", "dealers": 1}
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


def _lines(columns: Columns, prefixes: list[str], form: str) -> Iterator[bytes]:
    escape, missing, end = (_csv_cell, "", "\n") if form == "csv" else (json.dumps, "null", "},\n")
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


def _render(columns: Columns, form: str) -> Iterator[bytes]:
    if form == "csv":
        yield ",".join(columns).encode() + b"\n"
        yield from _lines(columns, ["", *[","] * (len(columns) - 1)], form)
    else:
        yield b"[\n"
        first, *others = (f"{json.dumps(it)}: " for it in columns)
        yield from _lines(columns, ["{" + first, *(", " + it for it in others)], form)
        yield b"\n]\n"


class Destination(NamedTuple):
    """Where a command's result goes, as UTF-8."""

    form: str
    path: str
    money: Sequence[str]
    """In a table, the columns whose names start like one of these show cents."""
    inputs: Sequence[str]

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
                stream.writelines(_render(tables[0], self.form))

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
        click.echo(str(TextTable({"": names, " ": cells})).lstrip("\n"))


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
    _check_targets([path, given.get("plot"), given.get("save")], [*sources, calendar])
    # A calendar may be a name.
    inputs = [*filter(None, sources), *([calendar] if calendar and Path(calendar).exists() else [])]
    by_suffix = "table" if path == "-" else _FORMS.get(suffix, "csv")
    return Destination(given["form"] or by_suffix, path, money, inputs)


def show(tables: Sequence[TextTable], lines: Sequence[str]) -> None:
    """Text that is written already, with some lines under it."""
    shown = map(terminal.of_texts if terminal.is_watched() else str, tables)
    text = "\n".join(["\n\n".join(shown), *(printable(for_command(it)) for it in lines), "", ""])
    with replacing("-") as stream:
        stream.write(text.encode(errors="backslashreplace"))
