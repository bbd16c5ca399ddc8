"""Files of bonds, with each price joined to its terms."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._io.kinds.bonds.layout import IDS, PRICES, SCHEMA
from conic_cds._io.kinds.bonds.parse import BondOptions, Facts, parse
from conic_cds._io.kinds.bonds.table import BondRow, BondTable
from conic_cds._io.kinds.bonds.terms import TO_MATURITY
from conic_cds._io.layout.records import Records
from conic_cds._io.notes import Notes, counted, listed
from conic_cds._io.table_kind import Likelihood, Preview, TableKind, is_frame, sources_in
from conic_cds.errors import InputError, column_option, joined, missing, option, unusable

_USUAL = {"frequency": "6M", "day_count": "30/360 US"}
_BY_CURRENCY = {
    "EUR": {"frequency": "1Y", "day_count": "ACT/ACT ICMA"},
    "CHF": {"frequency": "1Y", "day_count": "30E/360"},
    "GBP": {"frequency": "6M", "day_count": "ACT/ACT ICMA"},
}
"""Those of most corporate bonds."""
_MAX_SETTLEMENT_DAYS = 10
"""Two, and the longest run of holidays."""
_OF_TERMS = ("maturity", "coupon", "kind")


def _has_price(row: Facts) -> bool:
    return any(it in row for it in PRICES)


def _ids(row: Facts) -> list[str]:
    return [row[it].upper() for it in IDS if it in row]


def _with_terms(rows: list[Facts]) -> list[Facts]:
    """Each row with a price takes what it lacks from a row of the same id with none. Terms that
    no price takes are kept, to be counted."""
    terms, unused = dict[str, list[Facts]](), dict[int, Facts]()
    for row in (it for it in rows if not _has_price(it)):
        unused[id(row)] = row
        for key in _ids(row) if any(it in row for it in _OF_TERMS) else ():
            terms.setdefault(key, []).append(row)
    found = []
    for row in filter(_has_price, rows):
        is_whole = "maturity" in row and "coupon" in row
        own = [] if is_whole else next((terms[it] for it in _ids(row) if it in terms), [])
        if len({tuple(map(it.get, _OF_TERMS)) for it in own}) > 1:
            cause = f"rows {own[0]['row']} and {own[-1]['row']} give {_ids(row)[0]} other terms"
            raise InputError(f"{cause}; keep one")
        found.append((own[0] if own else {}) | row)
        for it in own:
            unused.pop(id(it), None)
    return [*found, *unused.values()]


def _reason(row: Facts) -> str:
    if "kind" in row:
        return str(row["kind"])
    lacks = (it for it in ("maturity", "coupon") if it not in row)
    return next((f"no {it}" for it in lacks), "" if _has_price(row) else "no price")


def _settlement_days(row: Facts, date: str, given: int) -> int:
    """A settlement date that is past, or far off, is that of a purchase and not of the price."""
    if date and date <= row.get("settlement_date", ""):
        days = int(np.busday_count(date, row["settlement_date"]))
        if days <= _MAX_SETTLEMENT_DAYS:
            return days
    return int(row.get("settlement", given))


def _bond(row: Facts, options: BondOptions, settlement: int) -> BondRow:
    currency = row.get("currency", (options.currency or "").upper())
    usual, messages = _BY_CURRENCY.get(currency, _USUAL), []
    if assumed := [f"{role} {it}" for role, it in usual.items() if role not in row]:
        messages.append("assumed " + " and ".join(assumed).replace("_", " "))
    row = {**usual, **row}
    if "callable" in row:
        messages.append(TO_MATURITY)
    if "bid" not in row or "ask" not in row:
        row = row | dict.fromkeys(PRICES, next(row[it] for it in PRICES[::-1] if it in row))
        messages.append("it has one price, so its gamma is 0")
    date = row.get("date", str(_core.as_date(options.date) or ""))
    return BondRow(
        **{it: row.get(it, "") for it in ("seniority", "issue_date", "first_coupon")},
        **{it: row[it] for it in ("maturity", "coupon", "bid", "ask", *usual)},
        bond=next((row[it] for it in IDS if it in row), f"row {row['row']}"),
        name=row.get("name", str(options.name or "")),
        currency=currency,
        date=date,
        settlement_days=_settlement_days(row, date, settlement),
        message=joined(messages),
        end_of_month="not_month_ends" not in row,
    )


def _on_date(rows: list[BondRow], date: t.DateLike | None) -> list[BondRow]:
    day = str(_core.as_date(date) or "")
    if not (kept := [it for it in rows if day in ("", it.date)]):
        cause = (
            f"no price is of {day}, but some are of {listed(sorted({it.date for it in rows}), 3)}"
        )
        raise missing(f"{cause}; correct " + option("date") + ", or leave it out")
    return kept


def _note_repeats(rows: list[BondRow], notes: Notes) -> None:
    counts = Counter((it.bond, it.name, it.date, it.maturity, it.coupon) for it in rows)
    if repeated := [bond for (bond, *_), count in counts.items() if count > 1]:
        cause = f"there are several prices of {listed(repeated, 3)} on one date, and each counts"
        notes.warn(f"{cause}; if their dates differ, see " + column_option("date"))


def _none_left(left_out: Counter[str]) -> InputError:
    cure = "give bonds with a fixed coupon and a maturity"
    if "no price" in left_out or "no maturity" in left_out:
        cure = "give the terms and the prices, in one file or in two that share an ISIN, or see "
        cure += column_option("mid")
    return missing(f"no bond can be valued ({_counts(left_out)}); " + cure)


def _counts(left_out: Counter[str]) -> str:
    return ", ".join(f"{reason}: {count:,}" for reason, count in left_out.most_common())


def _preview(rows: list[Facts]) -> Preview:
    header = (*IDS, "name", "date", "maturity", "coupon", "frequency", "day_count", *PRICES, "kind")
    shown = ([row.get(it, "") for it in header] for row in rows)
    return Preview(f"{counted(len(rows), 'row')} of bonds; the first, as fractions:", header, shown)


def _likelihood(records: Records) -> Likelihood:
    """CDS have two or three coupons between them."""
    has_many = any(len(it.cells) > 3 for it in records.pick("coupon"))
    has_terms = records.pick("frequency", "day_count") and records.pick(*PRICES)
    has_prices_alone = "maturity" not in records.columns
    if has_many or has_terms or (has_prices_alone and not records.pick("name")):
        return Likelihood.CERTAIN
    is_possible = has_prices_alone and records.pick("isin", "cusip", "figi")
    return Likelihood.POSSIBLE if is_possible else Likelihood.UNLIKELY


BONDS = TableKind("bonds", SCHEMA, BondOptions, parse, _preview, _likelihood)


def read_bonds(
    path: t.PathLike | Iterable[t.PathLike] | Any,
    *,
    name: str | None = None,
    date: t.DateLike | None = None,
    currency: str | None = None,
    settlement: int = 1,
    unit: t.Unit | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] | str | None = None,
    cell_range: str | None = None,
    date_order: t.DateOrder | None = None,
    decimal: t.Mark | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> BondTable:
    """Read bonds and their clean prices from a file or a data frame, or from a list of them.

    A bond has a maturity, a coupon, and a bid and an ask or one price. Terms and prices in two
    files are joined by ISIN, CUSIP, FIGI or id. Floating, convertible and perpetual bonds and cash
    are left out and counted.

    The keywords up to `unit` supply what the files do not say. `date` also picks among the prices'
    dates, `settlement` is in business days, and `unit` is that of bare coupons. The other keywords
    are those of `read_quotes`.
    """
    options, notes, facts = BondOptions.of(locals()), Notes(), list[Facts]()
    if isinstance(settlement, bool) or not isinstance(settlement, int):
        raise unusable("settlement", settlement, "a number of business days")
    sources = sources_in(path)
    options = replace(options, is_one_of_several=len(sources) > 1)
    for source in sources:
        facts += BONDS.read(source, options, own := Notes())
        notes.take(own, f"{source}: " if len(sources) > 1 and not is_frame(source) else "")
    facts = _with_terms(facts)
    left_out = Counter(filter(None, map(_reason, facts)))
    if not (rows := [_bond(it, options, settlement) for it in facts if not _reason(it)]):
        raise _none_left(left_out)
    if left_out:
        notes.warn(f"left out {counted(left_out.total(), 'row')} ({_counts(left_out)})")
    rows = _on_date(rows, date)
    _note_repeats(rows, notes)
    if count := sum(it.message.startswith("assumed") for it in rows):
        cause = (
            f"assumed their currency's usual frequency or day count for {counted(count, 'bond')}"
        )
        notes.warn(f"{cause}; give those in columns")
    return BondTable(notes.emit(), tuple(rows), dict(left_out))
