"""What a user can say of any table, in place of what would be inferred."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

from conic_cds._io.cells.tenors import parse_maturity
from conic_cds._io.grid import as_cell
from conic_cds._types import (
    Across,
    Combine,
    DateOrder,
    Mark,
    OneSided,
    SideOf,
    SideRule,
    Stub,
    Unit,
)
from conic_cds.errors import check_choice, unusable

_CHOICES = {"across": Across, "date_order": DateOrder, "decimal": Mark, "unit": Unit}
_CHOICES |= {"side": SideRule, "side_of": SideOf, "stub": Stub}
_CHOICES |= {"one_sided": OneSided, "combine": Combine}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    tenor: str | None = None
    across: Across | None = None
    cell_range: str | None = None
    date_order: DateOrder | None = None
    decimal: Mark | None = None
    encoding: str | None = None
    sheet: str | None = None

    is_one_of_several: bool = False
    """Whether `columns` and `ignore` may name the headers of another file."""

    SUPPLIES: ClassVar[tuple[str, ...]] = ()
    """The options that give a role its value, and so beat a column that only looks like it."""

    @classmethod
    def keywords(cls) -> set[str]:
        return {it.name for it in fields(cls)} - {"is_one_of_several"}

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Self:
        """From those of a function's arguments that are among its fields."""
        own = {it: arguments[it] for it in cls.keywords() if arguments.get(it) is not None}
        ignore = own.get("ignore", ())
        if isinstance(ignore, str) or not isinstance(ignore, Iterable):
            ignore = [ignore]
        own["ignore"] = tuple(map(str, ignore))
        if "tenor" in own:
            own["tenor"] = parse_maturity(as_cell(own["tenor"]), own.get("date_order"))
        return cls(**own)

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise unusable("columns", self.columns, "one like {'mid': 'Last'}")
        for name, choices in _CHOICES.items():
            check_choice(name, getattr(self, name, None), choices)

    @property
    def supplied(self) -> set[str]:
        return {role for role in self.SUPPLIES if getattr(self, role) is not None}


@dataclass(frozen=True, kw_only=True)
class AmountOptions(ReadOptions):
    """For a table of money."""

    scale: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        is_number = isinstance(self.scale, numbers.Real) and not isinstance(self.scale, bool)
        if self.scale is not None and not (is_number and 0 < self.scale <= 1e12):
            raise unusable("scale", self.scale, "what a bare number counts, like 1000")


def check_keywords(function: str, keywords: Iterable[str], known: set[str]) -> None:
    if unknown := sorted(set(keywords) - known):
        raise TypeError(f"{function}() got an unexpected keyword argument {unknown[0]!r}")
