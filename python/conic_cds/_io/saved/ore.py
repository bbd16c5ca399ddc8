"""Fitted curves as market data of the Open Source Risk Engine.

ORE's user guide gives the keys, `HAZARD_RATE/RATE/name/seniority/currency[/clause]/term` and
`RECOVERY_RATE/RATE/name/seniority/currency[/clause]`. Its `DefaultCurve::buildHazardRateCurve` adds
a term to the valuation date on a calendar, and holds the rate up to that date. Days would count as
business days and years would miss the maturities, so terms are in weeks.
"""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from conic_cds import _core
from conic_cds._io import disk
from conic_cds._io.keys import Key, bare_name
from conic_cds._io.layout.roles import letters
from conic_cds._io.notes import Notes
from conic_cds._types import PathLike
from conic_cds.errors import InputError, option

_CLAUSES = {
    "no|ex": "XR",
    "full|old|cum": "CR",
    "mod(ified)?mod(ified)?": "MM",
    "mod(ified)?": "MR",
}
"""What stands before `restructuring`, and the code that ORE's `parseCdsDocClause` knows."""


def _clause(text: str) -> str:
    for pattern, code in _CLAUSES.items():
        spelling = rf"(?:{pattern})r(?:estructuring)?(?:20)?(?P<year>14)?"
        if match := re.fullmatch(spelling, letters(text)):
            return code + (match["year"] or "")
    return text


def _rates_by_week(curve: _core.CreditCurve) -> Iterator[tuple[int, float]]:
    """A week that holds a maturity has its own mean rate, so survival is exact at every term."""
    days = np.array([(day - curve.date).days for day in curve.maturities])
    ends = {*(days[:-1] // 7).tolist(), *(-(-days // 7)).tolist()} - {0}
    if curve.shape == "linear":
        ends |= {*range(1, max(ends))}
    # The last rate continues, so its term must start after the last change.
    ends.add(max(max(ends), -(-days[-2] // 7) + 1 if len(days) > 1 else 1))
    weeks = np.array([0, *sorted(ends)])
    # A rate is a line on each day, so its mean there is its value at noon.
    daily = curve.hazard_rate((np.arange(7 * weeks[-1]) + 0.5) / 365)
    for start, end in zip(weeks[:-1].tolist(), weeks[1:].tolist(), strict=True):
        own = daily[7 * start : 7 * end]
        yield end, float(own[0] if (own == own[0]).all() else own.mean())


def _label(key: Key, fit: _core.Fit, notes: Notes) -> str:
    given = {
        "name": (bare_name(key), "NAME", option("name")),
        "seniority": (key.seniority, "SR", "a seniority column"),
        "currency": (key.currency or fit.discount.currency or "", "XXX", option("currency")),
    }
    for role, (text, default, cure) in given.items():
        if not text:
            notes.info(f"ORE's keys need a {role}, so {default} was written; give one with " + cure)
    parts = [text or default for text, default, _ in given.values()]
    if key.clause:
        parts.append(_clause(key.clause))
    plain = [re.sub(r'[\s/,;"]', "_", it) for it in parts]
    plain = ["".join(it if it.isprintable() else "_" for it in part) for part in plain]
    if plain != parts:
        cause = "ORE's keys cannot hold spaces, slashes, commas or quotes"
        notes.info(f"{cause}, so _ was written for each")
    return "/".join(plain)


def save(path: PathLike, fits: Iterable[tuple[Key, _core.Fit]]) -> None:
    """A line is a date, a key and a value, or else a comment."""
    lines, written, notes = [], dict[str, Key](), Notes()
    for key, fit in fits:
        curve, label = fit.curve, _label(key, fit, notes)
        date = curve.date.isoformat().replace("-", "")
        if (first := written.setdefault(f"{date} {label}", key)) is not key:
            raise InputError(f"{first.name!r} and {key.name!r} would both be {label}; rename one")
        if "proxy" in fit.quotes.sources:
            lines.append(f"# {label} is a proxy from other names' quotes")
        elif "bonds" in fit.quotes.sources:
            lines.append(f"# {label} was fitted to bonds")
        elif "filled" in fit.quotes.sources:
            lines.append(f"# {label} rests on filled quotes")
        lines.append(f"{date} RECOVERY_RATE/RATE/{label} {curve.recovery!r}")
        for term, rate in _rates_by_week(curve):
            lines.append(f"{date} HAZARD_RATE/RATE/{label}/{term}W {rate!r}")
    with disk.replacing(path) as stream:
        stream.writelines(f"{it}\n".encode() for it in lines)
    notes.emit()
