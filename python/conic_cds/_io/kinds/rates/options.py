"""What a user can say of a table of rates."""

from dataclasses import dataclass

from conic_cds._io.cells.units import check_unit
from conic_cds._io.layout.options import ReadOptions
from conic_cds._types import Calendar, DateLike, RateKind, Unit


@dataclass(frozen=True, kw_only=True)
class RateOptions(ReadOptions):
    date: DateLike | None = None
    currency: str | None = None
    kind: RateKind | None = None
    unit: Unit | None = None
    calendar: Calendar | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_unit(self.unit)
