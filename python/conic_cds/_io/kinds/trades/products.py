"""Which rows are credit default swaps, and which of those are still open."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from conic_cds._io.cells.numbers import is_blank
from conic_cds._io.column import Column
from conic_cds._io.grid import Cell, text_of
from conic_cds._io.kinds.trades.bonds import NOTES, valued_bonds
from conic_cds._io.kinds.trades.terms import CDS, NEGATION, columns_of
from conic_cds._io.layout.conventions import NO, YES
from conic_cds._io.layout.records import Records
from conic_cds._io.layout.roles import words
from conic_cds._io.notes import Notes, counted, listed
from conic_cds._model.columns import DictionaryColumn
from conic_cds._types import Mask
from conic_cds.errors import InputError, ambiguous, option

_ON_CDS = re.compile(
    r"swaption|option|tranche|total return swap|\b(trs|[nf]td|cdo|cln|nth)\b|to default|basket"
    r"|digital|binary|quanto|recovery (lock|swap)|linked note|constant maturity"
)
"""Products that may have CDS in their names."""
_OTHER_SWAPS = r"(interest rate|currency|inflation|variance|equity|basis|overnight index) swaps?"
_OTHER = re.compile(
    rf"{_OTHER_SWAPS}|\b(irs|ois|fra|fx|xccy|rates|(future|forward|bond|loan|cap|floor|repo)s?"
    r"|equity|cash|deposit|total return|interest rate|commodity"
    rf"|{NOTES})\b"
)
_OTHER_SECTION = re.compile(
    rf"{_OTHER_SWAPS}|swaptions|tranches|total return swaps?|(cds|index|written|purchased) options"
    r"|zero coupon swaps|(currency|exchange) contracts"
    r"|^((corporate|government|convertible|municipal) )?(futures|options|forwards|bonds|loans)"
    r"( contracts)?$"
)
_TRANCHE = re.compile(r"\d ?%? ?[-–] ?[\d.]+ ?%|tranche", re.IGNORECASE)
_MAY_BE_CDS = re.compile(r"\b(credit|index|indices|single|sn|corporate|sovereign)\b")
_INDEX = re.compile(r"index|indices|\bcd[xi]|itraxx")
_STATUSES = {
    "": "live|active|open(ed)?|new|booked|verified|validated|confirmed|unconfirmed|affirmed|matched"
    "|unmatched|cleared|amended|approved|executed|done|traded|valid|outstanding|pending|ok|failed"
    "|not yet traded",
    "matured": "matured|expired",
    "terminated": "((fully|early) )?(terminated|unwound)|cancel(l?ed)?|closed( out)?|void(ed)?"
    "|deleted|dead|inactive|rejected|compressed|torn up|novated out",
}


def _others_in(column: Column, is_chosen: bool) -> list[str] | None:
    """For each distinct cell, its product if that is no CDS. `None` if it holds no products."""
    said = ["" if is_blank(it) else words(text_of(it)) for it in column.cells]
    is_cds = [bool(CDS.search(it)) and not _ON_CDS.search(it) for it in said]
    others, header = [], words(column.header)
    for code, text in enumerate(said):
        is_other = not is_cds[code] and bool(_ON_CDS.search(text) or _OTHER.search(text))
        if text and not (is_cds[code] or is_other or _MAY_BE_CDS.search(text)):
            # An `Instrument` may hold names, and `ACME` beside `CDX.NA.IG` is no other product.
            is_other = any(is_cds) and (is_chosen or header != "instrument")
            is_expected = any(is_cds) or is_chosen or "swap" in text or "product" in header
            if is_expected and not is_other:
                cause = (
                    f"{column.cells[code]!r:.40} may be no CDS; write CDS, or if all these rows "
                )
                cure = "are, set " + option("ignore", column.header)
                raise column.error(column.first(code), cause + cure)
        others.append(text_of(column.cells[code]) if is_other else "")
    is_telling = any(is_cds) or any(others) or any(map(_MAY_BE_CDS.search, said))
    return others if is_telling else None


def _by_heading(records: Records) -> DictionaryColumn:
    """A section of another product lasts until a heading speaks of CDS."""
    codes, values = np.zeros(len(records), np.int64), [""]
    for remark in (it for it in records.remarks if it.row and not it.is_footnote):
        said = NEGATION.split(words(remark.text))[0]
        is_cds = CDS.search(said) or "protection" in said
        if said.startswith(("total ", "subtotal ")) and not said.startswith("total return"):
            continue
        if not _OTHER_SECTION.search(said):
            codes[remark.below] *= not is_cds
        elif is_cds and re.search(r"\band\b|[&,]", remark.text.lower()):
            cure = "add a product column, or if all are CDS, set " + option(
                "ignore", f"row {remark.row}"
            )
            raise ambiguous(f"{remark}, so some trades may be no CDS; " + cure)
        else:
            codes[remark.below] = len(values)
            values.append(remark.text)
    return DictionaryColumn.merged(codes, values)


def _tranches(records: Records) -> DictionaryColumn:
    """Funds list an index and its tranches in one column."""
    names = records.columns.get("name")
    if not names or "tranche" not in names.header.lower():
        return DictionaryColumn.constant("", len(records))
    return names.texts(lambda it: "tranche" if _TRANCHE.search(text_of(it)) else "")


class Products(NamedTuple):
    is_cds: Mask
    is_bond: Mask
    """One that can be valued."""
    others: dict[str, int]
    """How many rows of each are left out."""


def products_of(records: Records, notes: Notes) -> Products:
    products, cure = DictionaryColumn.constant("", len(records)), ""
    for column in columns_of(records, "product"):
        is_chosen = column is records.columns.get("product")
        if (others := _others_in(column, is_chosen)) is not None:
            products = products.filled_from(DictionaryColumn.merged(column.codes, others))
            cure = (
                "; if they are CDS, set " + option("ignore", column.header) if any(others) else cure
            )
            if not is_chosen:
                records.assign(
                    f"product {column.header}" if records.pick("product") else "product", column
                )
    if "product" not in records.columns:
        products = _by_heading(records)
    products = products.filled_from(_tranches(records))
    is_cds, is_bond = ~products.where(bool), valued_bonds(records, products)
    if not (is_other := ~is_cds & ~is_bond).any():
        return Products(is_cds, is_bond, {})
    counts = Counter(products.take(np.flatnonzero(is_other)))
    kinds = listed([f"{count:,} of {it!r:.40}" for it, count in counts.most_common()])
    if any("bond" in it.lower() for it in counts):
        cure += "; a bond is valued if it has a maturity date, a fixed coupon and a frequency"
    if is_other.all():
        raise InputError(f"none of its rows is a CDS: it has {kinds}" + cure)
    notes.warn(f"left out {counted(counts.total(), 'row')} of other products: {kinds}" + cure)
    return Products(is_cds, is_bond, dict(counts))


def read_indices(records: Records) -> DictionaryColumn:
    """`index` for the trades that a column of products calls so."""
    is_index = np.zeros(len(records), bool)
    for column in (it for role, it in records.columns.items() if role.startswith("product")):
        is_index |= np.array([bool(_INDEX.search(words(text_of(it)))) for it in column.cells])[
            column.codes
        ]
    return DictionaryColumn(is_index.astype(np.int64), ["", "index"]).trimmed()


def _status(cell: Cell, header: str) -> str | None:
    said = "" if is_blank(cell) else words(text_of(cell))
    if said in YES + NO and (flag := re.search("active|live|terminated|cancel", header)):
        return "" if (said in YES) == (flag[0] in ("active", "live")) else "terminated"
    return next((it for it, known in _STATUSES.items() if re.fullmatch(f"|{known}", said)), None)


def read_statuses(records: Records) -> DictionaryColumn:
    """The status of a confirmation or a clearing counts only where it says that a trade is over."""
    statuses = DictionaryColumn.constant("", len(records))
    for column in columns_of(records, "status"):
        header, is_chosen = words(column.header), column is records.columns.get("status")
        found = [_status(it, header) for it in column.cells]
        is_own = is_chosen or not re.search(
            r"confirm|clear|match|settle|collat|margin|valu|pric", header
        )
        if is_own and None in found:
            code = found.index(None)
            cause = (
                f"status {column.cells[code]!r:.40} is unknown; write live, matured or terminated"
            )
            cure = ", or if all are live, set " + option("ignore", column.header)
            raise column.error(column.first(code), cause + cure)
        if not is_own:
            is_over: Mask = np.array(
                [bool(re.match("termin|cancel|matured", words(text_of(it)))) for it in column.cells]
            )
            found = [it if over else "" for it, over in zip(found, is_over, strict=True)]
        if is_own or any(found):
            own = DictionaryColumn.merged(column.codes, [it or "" for it in found])
            statuses = statuses.filled_from(own)
            if not is_chosen:
                records.assign("status", column)
    return statuses.trimmed()
