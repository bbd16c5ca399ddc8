"""Tables for a person at a terminal: in the market's units, and no wider than the screen."""

import math
import sys
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds._model.text import GAP, TextTable, aligned, printable

WIDTH = 100
_MAX_TEXT_LENGTH = 40
"""Characters; a longer name loses its middle, so that its numbers still fit beside it."""


class Unit(NamedTuple):
    name: str
    scale: float
    style: str

    def show(self, value: float) -> str:
        return "" if math.isnan(value) else format(self.scale * value, f"z{self.style}")


BASIS_POINTS = Unit("bp", 1e4, ",.2f")
POINTS = Unit("points", 100, ".4f")
PERCENT = Unit("%", 100, ".4f")
_MONEY, _PLAIN = Unit("", 1, ",.2f"), Unit("", 1, ".5f")
_UNITS = {
    **dict.fromkeys(["spread", "par_spread", "z_spread", "net_basis"], BASIS_POINTS),
    **dict.fromkeys(["upfront", "price"], POINTS),
    **dict.fromkeys(["survival", "default_probability", "mid_default_probability"], PERCENT),
    "yield": PERCENT,
    "hazard_rate": Unit("% a year", 100, ".4f"),
    "coupon": Unit("bp", 1e4, ",.6g"),
    "recovery": Unit("%", 100, ".6g"),
    "risky_annuity": Unit("years", 1, ".5f"),
    **dict.fromkeys(["dealers", "names", "extrapolated"], Unit("", 1, ",.0f")),
}
_QUOTES = {"bid", "ask", "fair", "quoted", "intrinsic", "basis", "margin"}
_QUOTES |= {"replication_bid", "replication_ask"}
"""Their unit is that of their row's kind of quote."""
_SPARE = ("survival", "maturity")
"""Beside default probabilities and tenors, these say the same again."""


class Shown(NamedTuple):
    name: str
    unit: str
    cells: list[str]
    is_text: bool = False

    def header(self) -> list[str]:
        words = self.name.replace("_", " ")
        width = max(map(len, (self.unit, *words.split(), *self.cells)))
        return textwrap.wrap(words, width)

    def width(self) -> int:
        return max(map(len, (self.unit, *self.header(), *self.cells)))


def is_watched(output: str = "-") -> bool:
    return output == "-" and sys.stdout is not None and sys.stdout.isatty()


def unit_of(name: str, money: Sequence[str] = (), kind: str = "") -> Unit:
    if name.startswith(tuple(money)):
        return _MONEY
    return _UNITS.get(kind if name in _QUOTES else name, _PLAIN)


def _shortened(text: str) -> str:
    half = _MAX_TEXT_LENGTH // 2
    return text if len(text) <= _MAX_TEXT_LENGTH else f"{text[:half]}…{text[1 - half :]}"


def _shown(columns: Columns, money: Sequence[str]) -> list[Shown]:
    """Where the rows differ in their quotes' unit, a column gives it."""
    shown, count = [], len(next(iter(columns.values())))
    kinds = list(columns.get("kind", [""] * count))
    for name, column in columns.items():
        if isinstance(column, DictionaryColumn):
            cells = [_shortened(printable(it)) for it in column]
            shown.append(Shown(name, "", cells, is_text=True))
            continue
        by_kind = {it: unit_of(name, money, it) for it in {*kinds}}
        units = {it.name for it in by_kind.values()}
        if len(units) > 1 and not any(it.name == "unit" for it in shown):
            shown.append(Shown("unit", "", [by_kind[it].name for it in kinds], is_text=True))
        cells = [by_kind[own].show(it) for own, it in zip(kinds, column.tolist(), strict=True)]
        shown.append(Shown(name, units.pop() if len(units) == 1 else "", cells))
    return shown


def _width(columns: Sequence[Shown]) -> int:
    return sum(it.width() + len(GAP) for it in columns) - len(GAP)


def _block(columns: Sequence[Shown]) -> str:
    headers = [it.header() for it in columns]
    depth, has_units = max(map(len, headers)), any(it.unit for it in columns)
    lines = []
    for column, header in zip(columns, headers, strict=True):
        units = [column.unit] if has_units else []
        lines.append([*[""] * (depth - len(header)), *header, *units, *column.cells])
    return aligned(lines, [it.is_text for it in columns])


def layout(columns: list[Shown]) -> str:
    """Text that is the same in every row goes above the table. What still does not fit goes on in
    another table below, after the columns that tell the rows apart."""
    same = [it for it in columns if it.is_text and len(it.cells) > 1 and len({*it.cells}) == 1]
    caption = ", ".join(f"{it.name} {it.cells[0]}" for it in same if it.cells[0])
    columns = [it for it in columns if it not in same]
    for spare in _SPARE:
        if _width(columns) > WIDTH and any(it.name == "default_probability" for it in columns):
            columns = [it for it in columns if it.name != spare]
    labels: list[Shown] = []
    while len(columns) > 1 and columns[0].is_text and _width([*labels, columns[0]]) <= WIDTH // 2:
        labels.append(columns.pop(0))
    blocks, widths = [[*labels]], [it.width() + len(GAP) for it in columns]
    room = spare_room = WIDTH - _width(labels)
    for column, width in zip(columns, widths, strict=True):
        if width > room and len(blocks[-1]) > len(labels):
            blocks, room = [*blocks, [*labels]], spare_room
        blocks[-1].append(column)
        room -= width
    return "\n\n".join(filter(None, [textwrap.fill(caption, WIDTH), *map(_block, blocks)]))


def table(columns: Columns, money: Sequence[str]) -> str:
    """A `kind` column gives the unit of each row's quotes."""
    return layout(_shown(columns, money))


def of_texts(table: TextTable) -> str:
    shown = [Shown(name, "", [*map(_shortened, it)], True) for name, it in table.columns.items()]
    return f"{textwrap.fill(table.title, WIDTH)}\n{layout(shown)}"
