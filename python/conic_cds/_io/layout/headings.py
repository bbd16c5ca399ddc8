"""What a header says of the quotes under it: their name, tenor, side, kind and unit."""

import functools
import re
import string
from typing import NamedTuple

from conic_cds._io.cells.dates import parse_date
from conic_cds._io.cells.numbers import UNIT_WORDS
from conic_cds._io.cells.tenors import parse_tenor
from conic_cds._io.layout.index_families import index_family
from conic_cds._io.layout.roles import letters, without_footnotes
from conic_cds._model.tenors import TENOR
from conic_cds._types import Kind, Unit
from conic_cds.errors import InputError

KIND_WORDS: dict[str, Kind] = {
    **dict.fromkeys(["parspread", "par"], "par_spread"),
    **dict.fromkeys(["quotedspread", "conventionalspread", "convspread"], "spread"),
    **dict.fromkeys(["spread", "sprd"], "spread"),
    **dict.fromkeys(["pointsupfront", "upfront", "puf", "uf"], "upfront"),
    **dict.fromkeys(["cleanprice", "price"], "price"),
}
_SIDES = {"bid": "bid", "ask": "ask", "offer": "ask", "mid": "mid", "width": "width", "quote": None}
_USUAL = [*KIND_WORDS, *_SIDES, *UNIT_WORDS, "cds", "px", "in", "s"]
_OF_TERMINALS = "pxlast|lastprice|close|eod|settlement|premium|prem|flat|value|tenor"
_WORDS = re.compile("|".join(_USUAL))
_LOOSE_WORDS = re.compile(f"{_OF_TERMINALS}|{_WORDS.pattern}")
_TENOR = re.compile(rf"(?:(?<![a-z])p)?{TENOR.pattern}", re.ASCII)
COMPANY = r" (co|company|corp\w*|inc|ltd|plc|group|holdings?)\b"
"""After `3M`, these make it a name."""
_ALONE = re.compile(rf"(?<![^\W_]){_TENOR.pattern}(?![^\W_]|{COMPANY})", re.IGNORECASE)
_BLOOMBERG = re.compile(
    r"(.+) CDS ([A-Z]{3}) (\w+) (\d+[YM])(?: (D\d\d))?(?: \w+)? Corp\b(.*)", re.IGNORECASE
)
_BLOOMBERG_INDEX = re.compile(
    r"(.+) CDSI (?:GEN|(S\d+(?: V\d+)?)) (\d+[YM])(?: (PRC|SPRD))?(?: \w+)? Corp\b(.*)",
    re.IGNORECASE,
)
_REFINITIV = re.compile(r"([A-Z\d]*?[A-Z])(\d{1,2}[YM])([A-Z]{2}[A-Z]{1,3})=\w*(.*)")
_DATASTREAM = re.compile(r"(.+) (\d+[YM]) (\S*) ?- (CDS .*)", re.IGNORECASE)
_CURRENCY_CODES = {it[:2]: it for it in ("USD", "EUR", "JPY", "GBP", "CHF", "AUD", "CAD")}
"""The two letters after the tenor of `BNPP5YEUAM=R`."""
_CURRENCY_MARKS = {"$": "USD", "U$": "USD", "E": "EUR", "€": "EUR", "£": "GBP", "Y": "JPY"}
_CURRENCY_MARKS |= {"¥": "JPY", "SF": "CHF", "A$": "AUD", "C$": "CAD"}
_CURRENCY_MARKS |= {it: it for it in _CURRENCY_CODES.values()}
"""Datastream's, as in `5Y E - CDS PREM` and in its header's row `CURRENCY`."""


class Heading(NamedTuple):
    side: str = "both"
    """`bid`, `ask`, `mid`, `width`, or `both` where the header does not say."""
    tenor: str | None = None
    kind: Kind | None = None
    unit: Unit | None = None
    name: str = ""
    variant: str = ""
    """What tells two series of one name apart, if they need it."""
    qualifiers: tuple[tuple[str, str], ...] = ()
    is_of_cds: bool = False
    """Whether it speaks of CDS or of quotes, and not only of a tenor."""
    may_be_width: bool = False
    """It names a bid and an ask, as `Bid/Ask` does, so its cells hold pairs or else widths."""


def _date_heading(header: str) -> Heading | None:
    try:
        return Heading(tenor=parse_date(header).isoformat()) if len(header) > 5 else None
    except InputError:
        return None


@functools.lru_cache(maxsize=8192)
def parse_heading(header: str, is_loose: bool = False) -> Heading | None:
    """`None` unless every word is about a quote, as in `Bid (bp)`, `5 Yr Offer` or `Spread6m`.

    `is_loose` adds the words of market data terminals, and takes a unit alone.
    """
    if header.startswith(("BP ", "IN ")):
        # A company and a country: a unit never comes first.
        return None
    match = _TENOR.search(
        text := (header if header[-1:] in string.digits else without_footnotes(header)).lower()
    )
    tenor = parse_tenor(match[0]) if match else None
    text = text.replace(match[0], "", 1) if match and tenor else text
    text = letters(re.sub(r"\bb/[ao]\b", "bid ask", text))
    words = (_LOOSE_WORDS if is_loose else _WORDS).findall(text)
    sides = {_SIDES[word] for word in words if word in _SIDES}
    kinds = [KIND_WORDS[word] for word in words if word in KIND_WORDS]
    units = [UNIT_WORDS[word] for word in words if word in UNIT_WORDS]
    is_of_cds = bool(sides or kinds or (is_loose and {"cds", "pxlast", "lastprice"} & {*words}))
    if "".join(words) != text or not (tenor or is_of_cds or (is_loose and units)):
        return _date_heading(header)
    named = ["width"] if "width" in sides else [side for side in sides if side]
    unit = units[0] if units else "percent" if "pointsupfront" in words else None
    side, kind = named[0] if len(named) == 1 else "both", kinds[0] if kinds else None
    may_be_width = {*named} == {"bid", "ask"}
    return Heading(side, tenor, kind, unit, is_of_cds=is_of_cds, may_be_width=may_be_width)


def _packed(rest: str, tenor: str, **known: object) -> Heading | None:
    """With the words that follow a series' code, if they are about a quote."""
    said = parse_heading(rest, True) if letters(rest) else Heading()
    return said and said._replace(tenor=parse_tenor(tenor), is_of_cds=True, **known)  # type: ignore[arg-type]


def parse_series(header: str) -> Heading | None:
    """A series as Bloomberg, Refinitiv or Datastream names it."""
    header = " ".join(header.split())
    if match := _BLOOMBERG.fullmatch(header):
        roles = zip(("currency", "seniority", "clause"), match.group(2, 3, 5), strict=True)
        qualifiers = tuple(it for it in roles if it[1])
        return _packed(match[6], match[4], name=match[1], qualifiers=qualifiers)
    if match := _BLOOMBERG_INDEX.fullmatch(header):
        name, family = f"{match[1]} {match[2] or ''}".strip(), index_family(match[1])
        kind = {"PRC": "price", "SPRD": "spread"}.get((match[4] or "").upper())
        qualifiers = _in_currency(family and family.currency)
        return _packed(match[5], match[3], name=name, qualifiers=qualifiers, kind=kind)
    if match := _REFINITIV.fullmatch(header):
        qualifiers = _in_currency(_CURRENCY_CODES.get(match[3][:2]))
    elif match := _DATASTREAM.fullmatch(header):
        qualifiers = _in_currency(_CURRENCY_MARKS.get(match[3].upper()))
    else:
        return None
    return _packed(match[4], match[2], name=match[1], variant=match[3], qualifiers=qualifiers)


def _in_currency(code: str | None) -> tuple[tuple[str, str], ...]:
    return (("currency", code),) if code else ()


def parse_named(header: str, may_have_tenor: bool = True) -> Heading:
    """Any header: what is left beside its tenor and its words about quotes is a name."""
    # A name that looks like a tenor comes before the tenor.
    match = [None, *_ALONE.finditer(header)][-1] if may_have_tenor else None
    tenor = parse_tenor(match[0]) if match else None
    rest = f"{header[: match.start()]} {header[match.end() :]}" if match and tenor else header
    tokens = re.split(r"[\s_()\[\]]+", rest)
    tokens, said = [it for it in tokens if letters(it) or it == "&"], list[str]()
    for end in (-1, 0):
        while len(tokens) > 1 and (word := parse_heading(tokens[end], True)) and not word.tenor:
            said.append(tokens.pop(end))
    heading = parse_heading(" ".join(said), True) or Heading()
    return heading._replace(tenor=tenor, name=" ".join(tokens) if said or tenor else header)


def merge(parts: tuple[str, ...], may_have_tenor: bool = True) -> Heading:
    """What the rows of a header say together. A lower row's word counts over a higher one's."""
    known = [parse_heading(it, True) or parse_series(it) for it in parts]
    if not any(it and it.name for it in known):
        unknown = [at for at, it in enumerate(known) if it is None]
        may_have_tenor &= not any(it and it.tenor for it in known)
        known += [parse_named(parts[at], may_have_tenor) for at in unknown[:1]]
    if len(parts) > 1 and _DATASTREAM.fullmatch(parts[0]):
        known.insert(0, Heading(qualifiers=_in_currency(_CURRENCY_MARKS.get(parts[-1]))))
    merged = Heading()._asdict()
    for heading in filter(None, known):
        merged |= {key: it for key, it in heading._asdict().items() if it and it != "both"}
    return Heading(**merged)
