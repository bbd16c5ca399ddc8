"""Type aliases. Only type checkers and the modules that are loaded on demand import this one."""

import datetime
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray


class ArrayOfAnything(Protocol):
    """An array or a data frame's column."""

    def __array__(self) -> NDArray[Any]: ...
    def __len__(self) -> int: ...


Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
DateLike: TypeAlias = datetime.date | np.datetime64 | str
Dates: TypeAlias = Sequence[DateLike] | ArrayOfAnything
MaturityLike: TypeAlias = DateLike | float
"""A date, a tenor such as `5Y`, or a number of years."""
Times: TypeAlias = Sequence[DateLike | float] | ArrayOfAnything
Numbers: TypeAlias = Sequence[float] | ArrayOfAnything
PathLike: TypeAlias = str | os.PathLike[str]
Calendar: TypeAlias = PathLike | Dates

DistortionName: TypeAlias = Literal[
    "minmaxvar", "maxminvar", "minvar", "maxvar", "wang", "proportional_hazard", "tvar"
]
Distortion: TypeAlias = DistortionName | Callable[[Floats, float], ArrayLike]
Shape: TypeAlias = Literal["constant", "linear"]
Payoff: TypeAlias = Literal["net", "legs"]
Integration: TypeAlias = Literal["quadrature", "daily"]
OnFailure: TypeAlias = Literal["raise", "floor"]
Kind: TypeAlias = Literal["upfront", "price", "spread", "par_spread"]
Width: TypeAlias = float | Mapping[Any, float]
"""The ask less the bid: one for all tenors, or a grid by tenor."""
OreTerms: TypeAlias = Literal["weeks", "days"]
OneSided: TypeAlias = Literal["skip", "fill"]
Combine: TypeAlias = Literal["median", "best"]
Source: TypeAlias = Literal["quoted", "filled", "proxy", "bonds"]
Roll: TypeAlias = Literal["semiannual", "quarterly"]
Side: TypeAlias = Literal["buy", "sell"]
SideRule: TypeAlias = Literal[Side, "coupon_sign", "notional_sign"]
SideOf: TypeAlias = Literal["protection", "risk"]
Unit: TypeAlias = Literal["fraction", "percent", "bp"]
Mark: TypeAlias = Literal[".", ","]
Across: TypeAlias = Literal["names", "tenors"]
DateOrder: TypeAlias = Literal["dmy", "mdy"]
RateKind: TypeAlias = Literal["zero", "discount_factor", "ois", "deposit", "swap"]
Holds: TypeAlias = Literal[
    "quotes", "trades", "rates", "exposures", "attributes", "scenarios", "bonds"
]
Progress: TypeAlias = Callable[[float], object]
CouponDayCount: TypeAlias = Literal["ACT/360", "ACT/365F", "ACT/ACT", "30/360", "30E/360"]
DayCount: TypeAlias = Literal[CouponDayCount, "ACT/365"]
BondDayCount: TypeAlias = Literal[CouponDayCount, "30/360 US", "ACT/ACT ICMA", "ACT/ACT ISDA"]
Stub: TypeAlias = Literal["short_front", "long_front", "short_back", "long_back"]
BadDay: TypeAlias = Literal["following", "modified_following", "none", "F", "M", "N"]
Status: TypeAlias = Literal["ok", "undetermined", "floored"]
By: TypeAlias = Literal["trade", "name", "book"]
Figure: TypeAlias = Literal["pv", "reserve"]
PARTS = ("time", "rates", "spreads", "widths", "trades")
"""Of an explained change, in the order that they move."""
Backend: TypeAlias = Literal["pandas", "polars", "pyarrow", "dict"]


class Options(TypedDict):
    """The keyword arguments of `calibrate`."""

    distortion: Distortion
    shape: Shape
    payoff: Payoff
    integration: Integration
    on_failure: OnFailure


class Pillars(TypedDict):
    """A fit's results, with one item for each tenor."""

    hazard_rates: list[float]
    gammas: list[float]
    status: list[Status]
    iterations: list[int]


class SharedTerms(TypedDict):
    """The arguments of `Quotes` that many curves share."""

    tenors: list[str]
    kind: Kind
    roll: Roll | None
    calendar: Calendar | None


class SideColumns(TypedDict):
    """Quotes without their contracts. `source` is a code for each, and the texts of the codes."""

    bid: Floats
    ask: Floats
    source: tuple[Integers, list[str]]
    dealers: Integers


class QuoteColumns(SideColumns):
    """A quote set: each curve's index into `strips` and its recovery, then all their quotes."""

    strips: list[SharedTerms]
    strip: Integers
    recovery: Floats
    coupon: Floats


class Proxies(TypedDict):
    """One date's regressions, by tenor, and the par spreads that they give, name after name."""

    tenors: list[str]
    names: list[int]
    spread_error: list[float]
    width_error: list[float]
    recovery: float
    quotes: SideColumns


class Books(TypedDict):
    """Each book's place among `fits`, and where its positions end among all of theirs."""

    fits: Sequence[object]
    curves: list[int]
    ends: list[int]
    gamma: float | None
    threads: int | None
    hedge_tenors: Times | None
    scenarios: Sequence[object]
    """One for each of `fits`, or none."""


class Reports(TypedDict):
    """The figures of some books, by column. A book that failed has an error, and NaN."""

    books: dict[str, Floats]
    trades: dict[str, Floats]
    errors: list[str]
    notes: list[str]
