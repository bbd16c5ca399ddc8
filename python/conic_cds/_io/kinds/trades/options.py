"""What a caller can say of a file of trades."""

from dataclasses import dataclass

from conic_cds._core import check_coupon
from conic_cds._io.layout.options import AmountOptions
from conic_cds._types import SideOf, SideRule, Stub, Unit


@dataclass(frozen=True, kw_only=True)
class TradeOptions(AmountOptions):
    """A file's own columns come first."""

    name: str | None = None
    coupon: float | None = None
    unit: Unit | None = None
    side: SideRule | None = None
    side_of: SideOf | None = None
    stub: Stub | None = None

    SUPPLIES = ("coupon",)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.coupon is not None:
            check_coupon(self.coupon)
