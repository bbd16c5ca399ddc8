"""What a column's header says it holds."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from conic_cds._io.cells.dates import is_date
from conic_cds._io.cells.numbers import UNIT_WORDS, is_missing, is_number
from conic_cds._io.cells.tenors import COUNTS
from conic_cds._io.column import Field
from conic_cds._io.grid import Cell
from conic_cds._io.layout.model import Header
from conic_cds._types import Unit
from conic_cds.errors import InputError, ambiguous, option

# The spellings of each role, best first.
ROLES = {
    "name": "name ticker entity referenceentity refentity issuer entityname shortname company "
    "referencename credit obligor",
    "date": (
        "date tradedate valuationdate asof asofdate quotedate curvedate pricingdate cob dates "
        "timestamp exposuredate simulationdate horizondate griddate"
    ),
    "tenor": "tenor term years months horizon tenors",
    "maturity": "maturity maturitydate enddate expiry maturities scheduledterminationdate "
    "scheduledtermination terminationdate expirationdate expirydate termination expiration",
    "kind": "kind quotekind quotetype quoteconvention",
    "coupon": "coupon runningcoupon cpn fixedcoupon couponrate running runningspread strike",
    "recovery": "recovery recoveryrate rr rec recoveryassumption assumedrecovery "
    "cdsassumedrecovery",
    "currency": "currency ccy curr crncy",
    "seniority": "seniority tier",
    "clause": "clause docclause restructuring restructuringclause",
    "type": "type instrument instrumenttype ratetype",
    "zero": "zerorate zero zerorates zerocouponrate spotrate zeroyield zerocouponyield "
    "zerocpnyield",
    "discount_factor": "discountfactor df discountfactors discount factor",
    "ois": "ois oisrate",
    "par": "parrate par swaprate parrates",
    "rate": "rate rates",
    "day_count": "daycount",
    "frequency": "fixedfreq fixedfrequency frequency",
    "compounding": "compounding",
    "spot_date": "spotdate",
    "netting_set": "nettingset nettingsetid nettingsetname",
    "scenario": "scenario scenarioid scenarioname scenariolabel",
    "counterparty": "counterparty cpty counterpartyid counterpartyname cptyid cptyname",
    "weight": "weight indexweight constituentweight entityweight %weight weighting weights wt wgt",
    "trade": "trade id tradeid",
    "notional": "notional amount size",
    "side": "side direction buysell bs protection",
}
_SPELLINGS = {it: (role, rank) for role in ROLES for rank, it in enumerate(ROLES[role].split())}
_COUNTED = {"years": r"year|\byrs?\b|\by\b", "months": r"month|\bm\b", "days": r"\bdays?\b"}
_COUNT = re.compile(r"^(tenor|term|maturity)(in)?(y|yrs?|years|m|months|days)$")
_FOOTNOTES = re.compile(
    r"(?<=\S) ?[(\[](\d\d?(, ?\d\d?)*|[a-j])[)\]]|[*†‡§⁰¹²³⁴-⁹⁽⁾]|(?<=[A-Za-z]{4})\d$|(?<=[)%])\d$"
)
_UNIT = re.compile(rf"(?:in)?({'|'.join(UNIT_WORDS)})$")


def is_text(cell: Cell) -> bool:
    return not (is_number(cell) or is_missing(cell) or is_date(cell))


def letters(header: str) -> str:
    """Lower-case letters, digits and percent signs, whatever stood between them."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKC", header).lower())


def without_footnotes(header: str) -> str:
    """`Coupon (2)(3)`, `Coupon (a)`, `Coupon²` and `Coupon2` are all `Coupon`."""
    return _FOOTNOTES.sub("", header) if len(header) < 200 else header


def _role(header: str) -> tuple[str | None, int, Unit | None]:
    text = letters(header)
    unit = _UNIT.search(text)
    bare = text[: unit.start()] if unit else _COUNT.sub(r"\1", text)
    role, rank = _SPELLINGS.get(bare, (None, 0))
    if role is None and (unmarked := without_footnotes(header)) != header:
        role, rank, own_unit = _role(unmarked)
        return role, rank + len(_SPELLINGS), own_unit
    return role, rank, UNIT_WORDS[unit[1]] if unit else None


def roles_in(header: Iterable[str]) -> set[str | None]:
    return {_role(cell)[0] for cell in header}


def is_role(header: str) -> bool:
    return _role(header)[0] is not None


def words(header: str) -> str:
    """In lower case with single spaces, which also part the words of `AssumedRecovery`."""
    return " ".join(
        re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])|[⁰¹²³⁴-⁹]", " ", header).lower())
    )


def is_called(header: Header, wanted: str) -> bool:
    """By its whole header, or by one row of it."""
    wanted = str(wanted)
    spelled = (header.text, *header.parts, header.letter)
    return letters(wanted) in map(letters, spelled) if letters(wanted) else wanted in spelled


def field_of(role: str, header: Header) -> Field:
    """`years`, `months` and `days` are a tenor that is written as a bare count of them."""
    unit = next(filter(None, (_role(it)[2] for it in (header.text, *header.parts))), None)
    style = role if role in COUNTS else ""
    if role in ("tenor", "maturity"):
        said = (it for it in COUNTS if re.search(_COUNTED[it], words(header.text)))
        style = next(said, "")
    return Field("tenor" if role in COUNTS else role, header.text, header.column, unit, style=style)


def twice(first: str, second: str, cure: str = "") -> InputError:
    cure = cure or "remove one, or see " + option("cell_range")
    return ambiguous(f"columns {first!r} and {second!r} hold the same thing; " + cure)


def by_spelling(
    headers: list[Header], roles: Sequence[str], synonyms: Mapping[str, str] | None = None
) -> dict[str, Field]:
    """The best column for each role, of those with a known spelling."""
    ranked: dict[str, list[tuple[int, Header]]] = {}
    for header in headers:
        spelled = (_role(it) for it in (header.text, *header.parts[::-1]))
        role, rank, _ = next((it for it in spelled if it[0]), (None, 0, None))
        if synonyms and letters(header.text) in synonyms:
            role, rank = synonyms[letters(header.text)], -1
        if role and role in roles:
            ranked.setdefault(role, []).append((rank, header))
    found = {}
    for role, candidates in ranked.items():
        best, *tied = [it for rank, it in candidates if rank == min(dict(candidates))]
        # Series side by side may each have their own dates.
        if tied and role != "date":
            raise twice(best.text, tied[0].text)
        found[role] = field_of(role, best)
    return found
