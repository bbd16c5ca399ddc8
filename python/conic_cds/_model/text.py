"""Tables as plain text and as HTML."""

from collections.abc import Mapping, Sequence


def printable(text: str) -> str:
    """Spell out control characters, so that a terminal shows them and never obeys them."""
    if text.isprintable():
        return text
    return "".join(it if it.isprintable() else ascii(it)[1:-1] for it in text)


def distortion_name(distortion: object) -> str:
    return distortion if isinstance(distortion, str) else getattr(distortion, "__name__", "custom")


def text_table(
    columns: Mapping[str, Sequence[str]], title: str = "", *, is_text: bool = False
) -> str:
    """Columns under their names. Unless `is_text`, all but the first are set to the right."""
    padded: list[list[str]] = []
    for name, cells in columns.items():
        width = max(map(len, (name, *cells)))
        pad = str.rjust if padded and not is_text else str.ljust
        padded.append([pad(cell, width) for cell in (name, *cells)])
    lines = ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]
    return "\n".join([title, *lines] if title else lines)


def html_table(columns: Mapping[str, Sequence[str]], title: str = "") -> str:
    from html import escape

    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row("td", cells) for cells in zip(*columns.values(), strict=True))
    head = f"<caption>{escape(title)}</caption><thead>{row('th', list(columns))}</thead>"
    return f"<table>{head}<tbody>{body}</tbody></table>"


class Tabular:
    """Shows as a table in a terminal and in a notebook."""

    __slots__ = ()

    def _table(self) -> tuple[dict[str, list[str]], str]:
        """The columns and the title."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return text_table(*self._table())

    def _repr_html_(self) -> str:
        return html_table(*self._table())
