"""Tells a file's format from its content, whatever the file is called."""

from collections.abc import Callable, Iterable

from conic_cds._io.grid import Grid
from conic_cds._io.notes import Notes
from conic_cds._io.sources import ore, text


def read_grids(
    content: bytes,
    is_known: Callable[[str], bool],
    notes: Notes,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Iterable[Grid]:
    """A grid for each sheet. `is_known` tells a header from any other cell."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from conic_cds._io.sources.workbooks import read_sheets

        return read_sheets(content, sheet, notes)
    if content.startswith(b"PAR1"):
        from conic_cds._io.sources.frames import from_parquet

        return [from_parquet(content)]
    lines = text.as_lines(text.decode(content, notes, encoding))
    if ore.is_market_data(lines):
        return [ore.read_market_data(lines, notes)]
    return [text.read_delimited(lines, is_known)]
