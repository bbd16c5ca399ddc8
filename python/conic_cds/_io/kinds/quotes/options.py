"""What a user can say of some quotes. A file's own columns come first."""

from dataclasses import dataclass
from typing import SupportsFloat, get_args

from conic_cds._core import check_coupon
from conic_cds._io.grid import Cell, text_of
from conic_cds._io.kinds.quotes.widths import Widths, checked_widths
from conic_cds._io.layout.headings import KIND_WORDS
from conic_cds._io.layout.options import ReadOptions
from conic_cds._io.layout.roles import letters
from conic_cds._types import Combine, DateLike, Kind, OneSided, Unit
from conic_cds.errors import InputError, unusable

KINDS: tuple[Kind, ...] = get_args(Kind)


def parse_kind(cell: Cell) -> Kind:
    if kind := KIND_WORDS.get(letters(text_of(cell)).removesuffix("s")):
        return kind
    raise InputError(f"kind {cell!r:.40} is unknown; choose one of {', '.join(KINDS)}")


@dataclass(frozen=True, kw_only=True)
class QuoteOptions(ReadOptions):
    name: str | None = None
    date: DateLike | None = None
    kind: Kind | None = None
    unit: Unit | None = None
    coupon: float | None = None
    recovery: float | None = None
    currency: str | None = None
    width: Widths | None = None
    one_sided: OneSided = "skip"
    combine: Combine | None = None
    prefers_fractions: bool = False

    SUPPLIES = ("name", "date", "coupon", "recovery")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.recovery, SupportsFloat | None):
            raise unusable("recovery", self.recovery, "a fraction, like 0.4")
        if not isinstance(self.currency, str | None):
            raise unusable("currency", self.currency, "a code, like USD")
        if self.coupon is not None:
            check_coupon(self.coupon)
        if self.width is not None:
            object.__setattr__(self, "width", checked_widths(self.width))
        if self.kind is not None:
            object.__setattr__(self, "kind", parse_kind(self.kind))
