"""Tables as plain text and as HTML."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

GAP = "  "


def printable(text: str) -> str:
    """Spell out control characters, so that a terminal shows them and never obeys them."""
    if text.isprintable():
        return text
    return "".join(it if it.isprintable() else ascii(it)[1:-1] for it in text)


def distortion_name(distortion: object) -> str:
    return distortion if isinstance(distortion, str) else getattr(distortion, "__name__", "custom")


def aligned(columns: Sequence[Sequence[str]], is_left: Sequence[bool]) -> str:
    padded = []
    for cells, left in zip(columns, is_left, strict=False):
        pad, width = str.ljust if left else str.rjust, max(map(len, cells))
        padded.append([pad(cell, width) for cell in cells])
    return "\n".join(GAP.join(row).rstrip() for row in zip(*padded, strict=True))


class TextTable(NamedTuple):
    columns: Mapping[str, Sequence[str]]
    title: str = ""
    is_text: bool = False
    """Otherwise all columns but the first are set to the right."""

    def __str__(self) -> str:
        columns = [(name, *cells) for name, cells in self.columns.items()]
        text = aligned(columns, [True, *[self.is_text] * len(columns)])
        return f"{self.title}\n{text}" if self.title else text

    def html(self) -> str:
        from html import escape

        def row(tag: str, cells: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        body = "".join(row("td", cells) for cells in zip(*self.columns.values(), strict=True))
        head = f"<caption>{escape(self.title)}</caption><thead>{row('th', [*self.columns])}</thead>"
        return f"<table>{head}<tbody>{body}</tbody></table>"


class Tabular:
    """Shows as a table in a terminal and in a notebook."""

    __slots__ = ()

    def _table(self) -> TextTable:
        raise NotImplementedError

    def __repr__(self) -> str:
        return str(self._table())

    def _repr_html_(self) -> str:
        return self._table().html()
