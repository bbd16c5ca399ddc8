"""Results as a table, CSV or JSON, and notes on standard error."""

import contextlib
import json
import math
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np

from conic_cds import _core
from conic_cds._cli import terminal
from conic_cds._io import disk
from conic_cds._io.notes import Notes, without_keywords
from conic_cds._model.columns import Columns, DictionaryColumn, without_unused
from conic_cds._model.extras import require
from conic_cds._model.text import printable, text_table
from conic_cds._types import Floats, Integers
from conic_cds.errors import InputError

MAX_MESSAGES = 20
MAX_PLOTS = 200
_ROWS_AT_A_TIME = 100_000
_PLAIN = re.compile(r'\w[^,;"\r\n\t]*')


def tell(level: str, message: str) -> None:
    click.echo(f"{level}: {printable(without_keywords(message))}", err=True)


def tell_first(level: str, messages: Sequence[str]) -> None:
    for message in messages[:MAX_MESSAGES]:
        tell(level, message)
    if (more := len(messages) - MAX_MESSAGES) > 0:
        tell(level, f"{more} more have a message; CSV and JSON, by name, hold them all")


@contextlib.contextmanager
def progress(doing: str, is_long: bool) -> Iterator[Callable[[float], object]]:
    """A bar on a terminal, which is told the fraction that is done."""
    if not (is_long and sys.stderr.isatty()):
        yield id
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(doing, total=1)
        yield lambda done: bar.update(task, completed=done)


def tell_notes(notes: Notes) -> None:
    for text in notes.is_doubtful:
        tell("note", text)


def check_targets(targets: Sequence[str | None], sources: Sequence[str | None]) -> None:
    """Refuse, before any work, a file that cannot be written or would replace another in use."""
    taken = {Path(os.path.realpath(it)) for it in sources if it and it != "-"}
    for target in (it for it in targets if it and it != "-"):
        path = Path(os.path.realpath(target))
        if path.is_symlink():
            raise InputError(f"cannot write {target}: its links form a loop; choose another path")
        if path in taken and (path.is_file() or not path.exists()):
            raise InputError(
                f"{target} is used twice, and would be overwritten; choose another path"
            )
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"cannot write {target}: it is a folder, or its folder is missing")
        taken.add(path)


def check_pictures(path: str, count: int) -> None:
    formats = require("matplotlib.backend_bases", "plot").FigureCanvasBase.get_supported_filetypes()
    if Path(path).suffix[1:].lower() not in formats:
        raise InputError(f"--plot {path} has no picture format; end it in .png, .svg or .pdf")
    if count > MAX_PLOTS:
        raise InputError(
            f"--plot would draw {count} curves; the limit is {MAX_PLOTS}, so split the file"
        )


def write_pictures(figures: Iterable[Any], target: str) -> None:
    """Those after the first are numbered."""
    path, number = Path(target), 0
    for number, figure in enumerate(figures, 1):
        numbered = path if number == 1 else path.with_stem(f"{path.stem}-{number}")
        with disk.replacing(numbered) as stream:
            figure.savefig(stream, format=path.suffix[1:].lower(), dpi=120)
    if number > 1:
        tell("note", f"drew {number} curves: {path}, then numbered from {path.stem}-2")


def from_rows(rows: Sequence[Mapping[str, object]]) -> Columns:
    columns: Columns = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        cells = [row.get(name, math.nan) for row in rows]
        is_number = all(isinstance(cell, float) for cell in cells)
        columns[name] = np.array(cells) if is_number else DictionaryColumn.of(list(map(str, cells)))
    return columns


def _csv_cell(text: str) -> str:
    if _PLAIN.fullmatch(text):
        return text
    # A spreadsheet would run text that starts like a formula.
    if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if any(it in text for it in ',;"\r\n\t') else text


def _part(column: Floats | DictionaryColumn, rows: slice) -> Floats | tuple[Integers, list[str]]:
    """With only its own texts, so that a column of ids is not passed whole for every part."""
    if isinstance(column, DictionaryColumn):
        return without_unused(column.codes[rows], column.values)
    return column[rows]


def _lines(columns: Columns, prefixes: list[str], form: str) -> Iterator[bytes]:
    escape, missing, end = (_csv_cell, "", "\n") if form == "csv" else (json.dumps, "null", "},\n")
    escaped = [
        DictionaryColumn(it.codes, [*map(escape, it.values)])
        if isinstance(it, DictionaryColumn)
        else it
        for it in columns.values()
    ]
    count = len(escaped[0])
    for start in range(0, count, _ROWS_AT_A_TIME):
        part = slice(start, start + _ROWS_AT_A_TIME)
        cells = [_part(it, part) for it in escaped]
        rows = min(_ROWS_AT_A_TIME, count - start)
        *parts, last = _core.format_rows(
            list(zip(prefixes, cells, strict=True)), rows, missing, end
        )
        yield from parts
        yield last.removesuffix(b",\n") if form == "json" and start + rows == count else last


def _shown(name: str, column: np.ndarray | DictionaryColumn, money: Sequence[str]) -> list[str]:
    if isinstance(column, DictionaryColumn):
        values = [printable(it) for it in column.values]
        return [values[code] for code in column.codes.tolist()]
    style = ",.2f" if name.startswith(tuple(money)) else ".6f"
    return ["" if math.isnan(value) else format(value, f"z{style}") for value in column.tolist()]


def _table(columns: Columns, money: Sequence[str], output: str | None) -> bytes:
    """A `kind` column only tells a terminal its units."""
    if terminal.is_watched(output):
        return terminal.table(columns, money).encode() + b"\n"
    cells = {name: _shown(name, it, money) for name, it in columns.items() if name != "kind"}
    return text_table(cells).encode() + b"\n"


def _render(columns: Columns, form: str) -> Iterator[bytes]:
    if form == "csv":
        yield ",".join(columns).encode() + b"\n"
        yield from _lines(columns, ["", *[","] * (len(columns) - 1)], form)
    else:
        yield b"[\n"
        yield from _lines(
            columns,
            [f"{', ' if at else '{'}{json.dumps(it)}: " for at, it in enumerate(columns)],
            form,
        )
        yield b"\n]\n"


def resolve_form(form: str | None, output: str | None) -> str:
    if form or output in (None, "-"):
        return form or "table"
    suffix = Path(str(output)).suffix.lower()
    if suffix in (".xlsx", ".xls", ".parquet", ".tsv"):
        raise InputError(f"cannot write {suffix} files; end --output in .csv or .json")
    return {".json": "json", ".txt": "table"}.get(suffix, "csv")


def write(columns: Columns, form: str, output: str | None, money: Sequence[str] = ()) -> None:
    """All is UTF-8. In a table, the columns whose names start like one of `money` show cents."""
    if form == "table":
        write_tables([columns], output, money)
        return
    with disk.replacing(output or "-", is_durable=False) as stream:
        stream.writelines(_render(columns, form))


def write_tables(tables: Sequence[Columns], output: str | None, money: Sequence[str]) -> None:
    """One under another, as text."""
    with disk.replacing(output or "-", is_durable=False) as stream:
        stream.write(b"\n".join(_table(columns, money, output) for columns in tables))


def write_lines(lines: Iterable[str], output: str | None) -> None:
    with disk.replacing(output or "-", is_durable=False) as stream:
        stream.writelines(f"{it}\n".encode() for it in lines)


def show(text: str) -> None:
    with disk.replacing("-") as stream:
        stream.write(text.encode(errors="backslashreplace") + b"\n")
