"""What a column's header says it holds."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from conic_cds._files.columns import Column, Sheet
from conic_cds._files.notes import Notes
from conic_cds._files.numbers import UNIT_WORDS
from conic_cds._types import Unit
from conic_cds.errors import InputError

# The spellings of each role, best first.
ROLES = {
    "name": "name ticker entity referenceentity refentity issuer entityname shortname company "
    "referencename credit obligor",
    "date": "date tradedate valuationdate asof asofdate quotedate curvedate pricingdate cob",
    "tenor": "tenor term tenoryears tenoryrs tenormonths termyears years months",
    "maturity": "maturity maturitydate enddate expiry maturityyears",
    "kind": "kind quotekind quotetype quoteconvention",
    "coupon": "coupon runningcoupon cpn fixedcoupon couponrate running runningspread strike",
    "recovery": "recovery recoveryrate rr rec recoveryassumption",
    "currency": "currency ccy curr crncy",
    "seniority": "seniority tier",
    "clause": "clause docclause restructuring restructuringclause",
    "type": "type instrument instrumenttype ratetype",
    "zero": "zerorate zero zerorates zerocouponrate spotrate",
    "discount_factor": "discountfactor df discountfactors discount factor",
    "ois": "ois oisrate",
    "par": "parrate par swaprate parrates",
    "rate": "rate rates",
    "day_count": "daycount",
    "frequency": "fixedfreq fixedfrequency frequency",
    "compounding": "compounding",
    "spot_date": "spotdate",
    "trade": "trade id tradeid",
    "notional": "notional amount size",
    "side": "side direction buysell bs protection",
}
_SPELLINGS = {
    it: (role, rank) for role, text in ROLES.items() for rank, it in enumerate(text.split())
}
_UNIT = re.compile(rf"(?:in)?({'|'.join(UNIT_WORDS)})$")


def letters(header: str) -> str:
    """Lower-case letters, digits and percent signs, whatever stood between them."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKC", header).lower())


def _role(header: str) -> tuple[str | None, int, Unit | None]:
    text = letters(header)
    unit = _UNIT.search(text)
    role, rank = _SPELLINGS.get(text[: unit.start()] if unit else text, (None, 0))
    return role, rank, UNIT_WORDS[unit[1]] if unit else None


def roles_in(header: Iterable[str]) -> set[str | None]:
    return {_role(cell)[0] for cell in header}


@dataclass(frozen=True)
class Field:
    column: Column
    unit: Unit | None


def fields(sheet: Sheet) -> dict[str, Field]:
    """The best column for each role that the sheet has."""
    best: dict[str, tuple[int, Field]] = {}
    for column in sheet.columns:
        role, rank, unit = _role(column.header)
        if role in best and rank == best[role][0]:
            raise twice(best[role][1].column, column)
        if role and (role not in best or rank < best[role][0]):
            best[role] = (rank, Field(column, unit))
    return {role: field for role, (_, field) in best.items()}


def columns_of(found: dict[str, Field], *roles: str) -> list[Column]:
    return [found[role].column for role in roles if role in found]


def unread(sheet: Sheet, used: list[Column]) -> list[Column]:
    """The other columns that hold anything."""
    others = (it for it in sheet.columns if not any(it is column for column in used))
    return [column for column in others if any(cell != "" for cell in column.cells)]


def note_unread(sheet: Sheet, used: list[Column], notes: Notes, *, is_doubtful: bool) -> None:
    """A column that was not read is doubtful if it may hold what a default now stands for."""
    if names := [repr(column.header) for column in unread(sheet, used)]:
        more = f" and {len(names) - 8} more" if len(names) > 8 else ""
        (notes.doubt if is_doubtful else notes.say)(
            f"did not read the columns {', '.join(names[:8])}{more}"
        )


def twice(first: Column, second: Column, cure: str = "remove or rename one") -> InputError:
    return InputError(f"columns {first.header!r} and {second.header!r} hold the same thing; {cure}")
