"""The CDS quotes in a market data file of the Open Source Risk Engine, as a grid.

A line is a date, a key and a value. ORE's user guide gives the keys:
`CDS/TYPE/name/seniority/currency[/clause]/tenor[/coupon in bp]`, and
`RECOVERY_RATE/RATE/name[/seniority/currency[/clause]]`.
"""

import re
from collections.abc import Sequence

import numpy as np

from conic_cds._io.grid import Cells, Grid
from conic_cds._io.notes import Notes
from conic_cds.errors import InputError, row_error

_KINDS = {"CREDIT_SPREAD": "par_spread", "CONV_CREDIT_SPREAD": "spread", "PRICE": "upfront"}
_LINE = re.compile(r"""\s*(\d[-\d/.]{7,9})[\s,;]+"?([A-Z_]{2,}/[^\s,;"]+)"?[\s,;]*([^\s,;]*)(.*)""")
_QUOTE = re.compile(
    rf"CDS/({'|'.join(_KINDS)})/([^/]+)/([^/]+)/([^/]+)(?:/([A-Z][^/]*))?/(\d[^/]*)(?:/([^/]+))?"
)
_HEADER = ("date", "name", "seniority", "currency", "clause", "tenor", "coupon (bp)", "kind")


def is_market_data(text: str) -> bool:
    lines = [it for it in text[:5000].splitlines() if it.strip() and not it.startswith("#")]
    return any(map(_LINE.fullmatch, lines[:2]))


def read_market_data(text: str, notes: Notes) -> Grid:
    quotes, recoveries, others = [], dict[tuple[str, ...], str](), []
    for number, line in enumerate(text.split("\n"), 1):
        found = None if line.lstrip().startswith("#") else _LINE.fullmatch(line)
        date, key, value, rest = found.groups() if found else ("", "", "", "")
        is_credit = key.startswith(("CDS/", "RECOVERY_RATE/RATE/"))
        if is_credit and rest.partition("#")[0].strip(" \t,;"):
            raise row_error(number, "has more than a date, a key and a value; remove the rest")
        if quote := _QUOTE.fullmatch(key):
            kind, *labels = quote.groups("")
            quotes.append((number, [date, *labels, _KINDS[kind]], value))
        elif key.startswith("RECOVERY_RATE/RATE/"):
            own = (re.sub(r"\D", "", date), *key.split("/")[2:])
            if recoveries.setdefault(own, value) != value:
                raise row_error(number, f"gives {key} a second value; keep one")
        elif is_credit or (not found and "CDS/" in line.partition("#")[0]):
            others.append(number)
    notes.skipped(others, "CDS lines that are no single-name quotes")
    if not quotes:
        raise InputError("it is ORE's market data, but has no CDS/CREDIT_SPREAD or CDS/PRICE line")
    header = (*_HEADER, "mid (fraction)", "recovery (fraction)")
    rows: list[Sequence[str]] = [header]
    # A recovery that is given for one clause also serves the others.
    recoveries = {key[:4]: it for key, it in reversed(recoveries.items())} | recoveries
    for _, labels, value in quotes:
        # The recovery of the very clause, else of the seniority and currency, else of the name.
        day = re.sub(r"\D", "", labels[0])
        known = (recoveries.get((day, *labels[1:size])) for size in (5, 4, 2))
        rows.append([*labels, value, next(filter(None, known), "")])
    columns = {index: Cells.of([*cells]) for index, cells in enumerate(zip(*rows, strict=True))}
    numbers = np.array([0, *(number for number, _, _ in quotes)])
    return Grid(numbers, columns, delimiter=",", header_rows=1)
