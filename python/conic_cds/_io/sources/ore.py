"""The CDS quotes in a market data file of the Open Source Risk Engine, as a grid.

A line is a date, a key and a value. ORE's user guide gives the keys:
`CDS/TYPE/name/seniority/currency[/clause]/tenor[/coupon in bp]`, and
`[ASSUMED_]RECOVERY_RATE/RATE/name[/seniority/currency[/clause]]`.
"""

import functools
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from conic_cds._io.cells.dates import parse_date
from conic_cds._io.grid import Cells, Grid
from conic_cds._io.layout.options import ReadOptions
from conic_cds._io.notes import Notes, listed
from conic_cds._types import DateOrder
from conic_cds.errors import InputError, option, row_error

_KINDS = {"CREDIT_SPREAD": "par_spread", "CONV_CREDIT_SPREAD": "spread", "PRICE": "upfront"}
_LINE = re.compile(
    r"""\s*(\d[-\d/.:]{4,9})[\s,;]+"?([A-Z_]{2,}/[^\s,;"]+)"?[\s,;]*([^\s,;]*)(.*)"""
)
_DATA = re.compile(r"^[^\S\n]*[^#\s].*", re.MULTILINE)
_QUOTE = re.compile(
    rf"CDS/({'|'.join(_KINDS)})/([^/]+)/([^/]+)/([^/]+)(?:/([A-Z][^/]*))?/(\d[^/]*)(?:/([^/]+))?"
)
_RECOVERY = re.compile(r"(ASSUMED_)?RECOVERY_RATE/RATE/(.*)")
_HEADER = ("date", "name", "seniority", "currency", "clause", "tenor", "coupon (bp)", "kind")
Curve = tuple[str, ...]
"""A date and a name, and any of seniority, currency and clause."""


class _Quote(NamedTuple):
    line: int
    curve: Curve
    tenor: str
    coupon: str
    kind: str
    value: str


def is_market_data(text: str) -> bool:
    return any(_LINE.fullmatch(it[0]) for it in itertools.islice(_DATA.finditer(text), 2))


@functools.lru_cache(maxsize=64)
def _date(text: str, order: DateOrder | None) -> str:
    """ORE's `parseDate` never takes the month first. What is no date is left to fail its row."""
    try:
        return parse_date(text.replace(":", "-"), order or "dmy").isoformat()
    except InputError:
        return text


def _of_one_kind(quotes: list[_Quote], wanted: str | None, notes: Notes) -> list[_Quote]:
    """A curve with several kinds keeps the one that is wanted, or else the one with most quotes."""
    counts = defaultdict[Curve, Counter[str]](Counter)
    for quote in quotes:
        counts[quote.curve][quote.kind] += 1
    kinds = {
        curve: wanted if wanted in own else max(_KINDS.values(), key=own.__getitem__)
        for curve, own in counts.items()
    }
    for kind in _KINDS.values():
        names = [curve[1] for curve, own in counts.items() if len(own) > 1 and kinds[curve] == kind]
        if names:
            some = listed([*dict.fromkeys(names)], 3)
            note = notes.info if kind == wanted else notes.warn
            note(f"of several kinds of quote, {kind} was read for {some}; see " + option("kind"))
    return [it for it in quotes if it.kind == kinds[it.curve]]


class _Recoveries:
    """ORE converts quoted spreads at the assumed recovery, and values at the other. One recovery
    does both here, so it is the one that gives a curve's upfronts."""

    def __init__(self) -> None:
        self._by_key = dict[tuple[bool, Curve], str]()
        self._of_any_clause = dict[tuple[bool, Curve], str]()

    def add(self, is_assumed: bool, curve: Curve, value: str) -> bool:
        """Says whether it agrees with any earlier line."""
        self._of_any_clause.setdefault((is_assumed, curve[:4]), value)
        return self._by_key.setdefault((is_assumed, curve), value) == value

    def _find(self, is_assumed: bool, curve: Curve) -> str:
        """That of the very clause, else of the seniority and currency, else of the name."""
        whole, tier, name = ((is_assumed, curve[:size]) for size in (5, 4, 2))
        own = self._by_key.get(whole) or self._by_key.get(tier)
        return own or self._of_any_clause.get(tier) or self._by_key.get(name, "")

    def of(self, quote: _Quote, notes: Notes) -> str:
        real, assumed = self._find(False, quote.curve), self._find(True, quote.curve)
        if quote.kind != "spread":
            return real or assumed
        if real and assumed and real.rstrip("0") != assumed.rstrip("0"):
            notes.warn("quoted spreads took ASSUMED_RECOVERY_RATE, where RECOVERY_RATE differs")
        return assumed or real


def read_market_data(text: str, options: ReadOptions, notes: Notes) -> Grid:
    quotes, recoveries, others = list[_Quote](), _Recoveries(), []
    for number, line in enumerate(text.split("\n"), 1):
        found = None if line.lstrip().startswith("#") else _LINE.fullmatch(line)
        date, key, value, rest = found.groups() if found else ("", "", "", "")
        recovery = _RECOVERY.fullmatch(key)
        if not (recovery or key.startswith("CDS/")):
            if not found and "CDS/" in line.partition("#")[0]:
                others.append(number)
            continue
        if rest.partition("#")[0].strip(" \t,;"):
            raise row_error(number, "has more than a date, a key and a value; remove the rest")
        date = _date(date, options.date_order)
        if recovery:
            if not recoveries.add(bool(recovery[1]), (date, *recovery[2].split("/")), value):
                raise row_error(number, f"gives {key} a second value; keep one")
        elif quote := _QUOTE.fullmatch(key):
            kind, *labels, tenor, coupon = quote.groups("")
            quotes.append(_Quote(number, (date, *labels), tenor, coupon, _KINDS[kind], value))
        else:
            others.append(number)
    notes.skipped(others, "CDS lines that are no single-name quotes")
    if not quotes:
        raise InputError("it is ORE's market data, but has no CDS/CREDIT_SPREAD or CDS/PRICE line")
    quotes = _of_one_kind(quotes, getattr(options, "kind", None), notes)
    rows: list[Sequence[str]] = [(*_HEADER, "mid (fraction)", "recovery (fraction)")]
    for it in quotes:
        rows.append([*it.curve, it.tenor, it.coupon, it.kind, it.value, recoveries.of(it, notes)])
    columns = {index: Cells.of([*cells]) for index, cells in enumerate(zip(*rows, strict=True))}
    return Grid(np.array([0, *(it.line for it in quotes)]), columns, delimiter=",", header_rows=1)
