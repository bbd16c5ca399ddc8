"""Flags, frequencies and other choices, as people write them."""

import re
from collections.abc import Callable

from conic_cds._io.cells.numbers import is_blank
from conic_cds._io.cells.tenors import parse_tenor
from conic_cds._io.grid import Cell, text_of
from conic_cds._io.layout.roles import letters, words
from conic_cds.errors import InputError

_FREQUENCIES = {
    "1M": "m|monthly|month",
    "3M": "q|quarter(ly)?|qtr(ly)?|3|4",
    "6M": "s|sa|h|semi(annual(ly)?)?|halfyearly|6|2",
    "1Y": "a|y|annual(ly)?|yearly",
}
"""Nobody pays every two or four months, nor three or six times a year."""
YES, NO = ("y", "yes", "true", "t", "1"), ("n", "no", "false", "f", "0")


def parse_flag(cell: Cell) -> bool:
    if (said := words(text_of(cell))) not in YES + NO:
        raise InputError(f"{cell!r:.40} is neither yes nor no; write one of them")
    return said in YES


def choice(what: str, spellings: dict[str, str]) -> Callable[[Cell], str]:
    def parse(cell: Cell) -> str:
        said = letters(text_of(cell))
        found = next((it for it, known in spellings.items() if re.fullmatch(known, said)), None)
        if found is None and not is_blank(cell):
            choices = ", ".join(filter(None, spellings))
            raise InputError(f"{what} {cell!r:.40} is unknown; write one of {choices}")
        return found or ""

    return parse


def parse_frequency(cell: Cell, header: str) -> str:
    text = text_of(cell)
    if text in ("1", "2", "3", "4", "6", "12") and (
        unit := re.search("month|year", header.lower())
    ):
        text = f"{text if unit[0] == 'month' else 12 // int(text)}M"
    # Some files give both legs' frequencies.
    first, *others = (it.strip() for it in text.split("/"))
    text = first if {*others} <= {first} else text
    return parse_tenor(text) or choice("frequency", _FREQUENCIES)(text)
