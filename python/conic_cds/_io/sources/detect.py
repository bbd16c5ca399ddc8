"""Tells a file's format from its content, whatever the file is called."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from conic_cds._io.grid import Grid
from conic_cds._io.layout.options import ReadOptions
from conic_cds._io.notes import Notes
from conic_cds._io.sources import ore, text
from conic_cds.errors import unreadable


def _read_typed(content: Any) -> Grid:
    """The bytes of a Parquet file, or a data frame."""
    from narwhals.dependencies import is_pyarrow_table

    from conic_cds._io.sources import arrow, frames

    if isinstance(content, bytes):
        return arrow.from_parquet(content)
    return arrow.from_arrow(content) if is_pyarrow_table(content) else frames.from_frame(content)


def read_grids(
    content: Any, is_known: Callable[[str], bool], options: ReadOptions, notes: Notes
) -> Iterable[Grid]:
    """For each sheet of a file's bytes, or for a data frame. `is_known` tells a header."""
    if not isinstance(content, bytes) or content.startswith(b"PAR1"):
        return [_read_typed(content)]
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from conic_cds._io.sources.workbooks import read_sheets

        return read_sheets(content, options.sheet, notes)
    lines = text.as_lines(text.decode(content, notes, options.encoding))
    if re.match(r"\s*<(\?xml|[\w:]+[^<>\n]*>\s*<)", lines):
        raise unreadable("it is XML, and not a table; export it as CSV or as an .xlsx workbook")
    if ore.is_market_data(lines):
        return [ore.read_market_data(lines, options, notes)]
    return [text.read_delimited(lines, is_known)]
