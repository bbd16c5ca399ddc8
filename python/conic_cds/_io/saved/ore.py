"""Fitted curves as market data of the Open Source Risk Engine.

ORE's user guide gives the keys, `HAZARD_RATE/RATE/name/seniority/currency[/clause]/term` and
`RECOVERY_RATE/RATE/name/seniority/currency[/clause]`. Its `DefaultCurve::buildHazardRateCurve` adds
a term to the valuation date on a calendar, and holds the rate up to that date. Days count as
business days, so they are exact only on `NullCalendar`. Weeks need no special convention.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from conic_cds import _core
from conic_cds._io import disk
from conic_cds._io.keys import Key, bare_name
from conic_cds._io.layout.roles import letters
from conic_cds._io.notes import Notes
from conic_cds._io.saved.ore_config import configuration
from conic_cds._types import OreTerms, PathLike
from conic_cds.errors import InputError, check_choice, option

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


def _rates_by_day(curve: _core.CreditCurve) -> Iterator[tuple[int, float]]:
    """Survival is exact on every day."""
    days = [(day - curve.date).days for day in curve.maturities]
    if curve.shape == "linear":
        # A day's mean is its value at noon. The day after the last has the rate that continues.
        days = [*range(1, days[-1] + 2)]
    return zip(days, curve.hazard_rate((np.array(days) - 0.5) / 365).tolist(), strict=True)


class _Terms(NamedTuple):
    rates: Callable[[_core.CreditCurve], Iterator[tuple[int, float]]]
    letter: str
    calendar: str


_TERMS = {
    "weeks": _Terms(_rates_by_week, "W", "WeekendsOnly"),
    "days": _Terms(_rates_by_day, "D", "NullCalendar"),
}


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


def _comment(label: str, fit: _core.Fit) -> str:
    sources = fit.quotes.sources
    if "proxy" in sources:
        return f"# {label} is a proxy from other names' quotes\n"
    if "bonds" in sources:
        return f"# {label} was fitted to bonds\n"
    return f"# {label} rests on filled quotes\n" if "filled" in sources else ""


def save(
    path: PathLike, fits: Iterable[tuple[Key, _core.Fit]], terms: OreTerms, config: PathLike | None
) -> None:
    """A line is a date, a key and a value, or else a comment."""
    check_choice("terms", str(terms), OreTerms)
    if config is not None and disk.as_path(config) == disk.as_path(path):
        raise InputError(f"{config} is given for the market data too; choose another path")
    rates_of, letter, calendar = _TERMS[terms]
    parts, written, notes = [], dict[str, Key](), Notes()
    keys = defaultdict[str, dict[str, None]](dict)
    for key, fit in fits:
        curve, label = fit.curve, _label(key, fit, notes)
        date = curve.date.isoformat().replace("-", "")
        first, first_of_day = (written.setdefault(it, key) for it in (label, f"{date} {label}"))
        if bare_name(first) != bare_name(key) or first_of_day is not key:
            raise InputError(f"{first.name!r} and {key.name!r} would both be {label}; rename one")
        rates = {f"HAZARD_RATE/RATE/{label}/{term}{letter}": it for term, it in rates_of(curve)}
        if config is not None:
            keys[label] |= dict.fromkeys(rates)
        values = {f"RECOVERY_RATE/RATE/{label}": curve.recovery} | rates
        lines = (f"{date} {name} {value!r}\n" for name, value in values.items())
        parts.append((_comment(label, fit) + "".join(lines)).encode())
    with disk.replacing(path) as stream:
        stream.writelines(parts)
        if config is not None:
            with disk.replacing(config) as other:
                other.write(configuration(keys, calendar))
    notes.emit()
