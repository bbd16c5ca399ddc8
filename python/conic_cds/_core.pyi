import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import GenericAlias
from typing import Any, Generic, Self, TypeAlias, TypeVar, final, overload

from numpy.typing import ArrayLike
from typing_extensions import disjoint_base

from conic_cds import _types as t
from conic_cds._index.credit_index import CreditIndex as _Index
from conic_cds._model.schedule import Schedule
from conic_cds.errors import ConicCdsError, InputError

__all__ = [
    "CDS",
    "SIMD_LEVEL",
    "TENOR_UNITS",
    "BidAsk",
    "Calibrator",
    "CreditCurve",
    "CreditIndex",
    "DiscountCurve",
    "Exposure",
    "Fit",
    "FitSet",
    "Price",
    "Quotes",
    "Risk",
    "Workbook",
    "__version__",
    "acceptability",
    "as_date",
    "as_floats",
    "as_holidays",
    "as_tenor",
    "bid_ask",
    "bootstrap",
    "calibrate",
    "calibrate_all",
    "check_coupon",
    "check_scenario",
    "check_width",
    "choquet",
    "close_out",
    "combine_quotes",
    "complete_quotes",
    "cva",
    "distort",
    "fill_quotes",
    "format_rows",
    "hedge",
    "implied_gamma",
    "period_values",
    "price",
    "proxy_quotes",
    "report_exposures",
    "report_steps",
    "report_trades",
    "risk",
    "settlement",
    "split_columns",
    "spread_to_upfront",
    "upfront_to_spread",
]
__version__: str
SIMD_LEVEL: str
TENOR_UNITS: list[str]

_Number = TypeVar("_Number", float, t.Floats)
_When: TypeAlias = t.DateLike | float
_DictionaryColumn: TypeAlias = tuple[t.Integers, list[str]]

@final
class DiscountCurve:
    @classmethod
    def flat(cls, date: t.DateLike, rate: float, *, currency: str | None = None) -> Self: ...
    @classmethod
    def from_zero_rates(
        cls, date: t.DateLike, dates: t.Times, rates: ArrayLike, *, currency: str | None = None
    ) -> Self: ...
    @classmethod
    def from_discount_factors(
        cls, date: t.DateLike, dates: t.Times, factors: ArrayLike, *, currency: str | None = None
    ) -> Self: ...
    @classmethod
    def from_isda_rates(
        cls,
        date: t.DateLike,
        currency: str,
        *,
        deposits: Mapping[Any, float] | None = None,
        swaps: Mapping[Any, float] | None = None,
        ois: Mapping[Any, float] | None = None,
        spot_date: t.DateLike | None = None,
        deposit_day_count: t.DayCount | None = None,
        swap_day_count: t.DayCount | None = None,
        swap_frequency: str | float | None = None,
        bad_day: t.BadDay | None = None,
        calendar: t.Calendar | None = None,
    ) -> Self: ...
    @property
    def date(self) -> datetime.date: ...
    @property
    def currency(self) -> str | None: ...
    @property
    def dates(self) -> list[datetime.date]: ...
    @property
    def zero_rates(self) -> t.Floats: ...
    @overload
    def discount_factor(self, when: _When) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def discount_factor(self, when: t.Times) -> t.Floats: ...

@final
class CreditCurve:
    def __new__(
        cls,
        date: t.DateLike,
        maturities: t.Times,
        hazard_rates: ArrayLike,
        *,
        recovery: float = 0.4,
        shape: t.Shape = "constant",
    ) -> Self: ...
    @property
    def date(self) -> datetime.date: ...
    @property
    def maturities(self) -> list[datetime.date]: ...
    @property
    def hazard_rates(self) -> t.Floats: ...
    @property
    def recovery(self) -> float: ...
    @property
    def shape(self) -> t.Shape: ...
    @overload
    def survival(self, when: _When) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def survival(self, when: t.Times) -> t.Floats: ...
    @overload
    def default_probability(self, when: _When) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def default_probability(self, when: t.Times) -> t.Floats: ...
    @overload
    def hazard_rate(self, when: _When) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def hazard_rate(self, when: t.Times) -> t.Floats: ...

@final
class CDS:
    def __new__(
        cls,
        trade_date: t.DateLike,
        maturity: t.MaturityLike,
        *,
        coupon: float = 0.01,
        notional: float = 1.0,
        side: t.Side = "buy",
        roll: t.Roll | None = None,
        calendar: t.Calendar | None = None,
        effective_date: t.DateLike | None = None,
        first_coupon: t.DateLike | None = None,
        frequency: str | float = "3M",
        day_count: t.CouponDayCount = "ACT/360",
        stub: t.Stub | None = None,
        accrual_on_default: bool = True,
    ) -> Self: ...
    @property
    def trade_date(self) -> datetime.date: ...
    @property
    def maturity(self) -> datetime.date: ...
    @property
    def coupon(self) -> float: ...
    @property
    def notional(self) -> float: ...
    @property
    def side(self) -> t.Side: ...
    @property
    def effective_date(self) -> datetime.date | None: ...
    @property
    def first_coupon(self) -> datetime.date | None: ...
    @property
    def frequency(self) -> str: ...
    @property
    def day_count(self) -> t.CouponDayCount: ...
    @property
    def stub(self) -> t.Stub | None: ...
    @property
    def accrual_on_default(self) -> bool: ...
    @property
    def schedule(self) -> Schedule: ...

@final
class Quotes:
    def __new__(
        cls,
        tenors: t.Times,
        bid: ArrayLike | None = None,
        ask: ArrayLike | None = None,
        *,
        mid: ArrayLike | None = None,
        kind: t.Kind = "upfront",
        coupon: ArrayLike = 0.01,
        recovery: float = 0.4,
        roll: t.Roll | None = None,
        calendar: t.Calendar | None = None,
    ) -> Self: ...
    @property
    def tenors(self) -> list[str]: ...
    @property
    def bid(self) -> t.Floats: ...
    @property
    def ask(self) -> t.Floats: ...
    @property
    def mid(self) -> t.Floats: ...
    @property
    def sources(self) -> list[t.Source]: ...
    def _provenance(self) -> tuple[list[str], list[int]]: ...
    def _with_provenance(self, sources: list[str], dealers: list[int]) -> Quotes: ...
    def _filled(self, discount: DiscountCurve) -> Quotes: ...
    @property
    def kind(self) -> t.Kind: ...
    @property
    def coupon(self) -> t.Floats: ...
    @property
    def recovery(self) -> float: ...
    @property
    def roll(self) -> t.Roll | None: ...
    @property
    def calendar(self) -> list[datetime.date] | None: ...

@final
class CreditIndex:
    def __new__(
        cls, names: Sequence[str], constituents: Sequence[object], weights: Sequence[float]
    ) -> Self: ...
    def after_default(self, name: str) -> CreditIndex: ...
    def adjusted(self, quotes: Quotes, discount: DiscountCurve) -> CreditIndex: ...
    def with_scales(
        self, maturities: Sequence[t.DateLike], scales: Sequence[float], quotes: Quotes | None
    ) -> CreditIndex: ...
    def fits(self) -> list[Fit]: ...
    @property
    def date(self) -> datetime.date: ...
    @property
    def factor(self) -> float: ...
    @property
    def scales(self) -> list[float]: ...
    @property
    def maturities(self) -> list[datetime.date]: ...
    def curves(self) -> list[CreditCurve]: ...
    def expected_loss(self, when: object) -> Any: ...
    def jump_to_default(self, cds: CDS, discount: DiscountCurve) -> list[float]: ...
    def bid_ask(self, cds: object, kind: t.Kind, recovery: float) -> BidAsk[Any]: ...

@disjoint_base
class Exposure:
    def __new__(cls, dates: t.Dates, amounts: ArrayLike) -> Self: ...
    @property
    def dates(self) -> list[datetime.date]: ...
    @property
    def amounts(self) -> t.Floats: ...

_Book: TypeAlias = CDS | Exposure | Iterable[CDS | Exposure]

@final
class Price(Generic[_Number]):
    def __class_getitem__(cls, key: Any) -> GenericAlias: ...
    @property
    def upfront(self) -> _Number: ...
    @property
    def par_spread(self) -> _Number: ...
    @property
    def risky_annuity(self) -> _Number: ...
    @property
    def pv(self) -> _Number: ...
    @property
    def protection_leg(self) -> _Number: ...
    @property
    def premium_leg(self) -> _Number: ...
    @property
    def accrued(self) -> _Number: ...
    @property
    def cash_settlement(self) -> _Number: ...

@final
class BidAsk(Generic[_Number]):
    def __class_getitem__(cls, key: Any) -> GenericAlias: ...
    @property
    def bid(self) -> _Number: ...
    @property
    def fair(self) -> _Number: ...
    @property
    def ask(self) -> _Number: ...

@disjoint_base
class Fit:
    def __new__(cls, core: Fit) -> Self: ...
    @staticmethod
    def _from_pillars(
        quotes: Quotes, discount: DiscountCurve, options: t.Options, pillars: t.Pillars
    ) -> Fit: ...
    def _warn(self) -> Self: ...
    def _shifted(self, scenario: object) -> Fit: ...
    def _pillars(self) -> t.Pillars: ...
    def _diagnostics(self) -> list[tuple[list[float], list[bool]]]: ...
    @property
    def quotes(self) -> Quotes: ...
    @property
    def discount(self) -> DiscountCurve: ...
    @property
    def options(self) -> t.Options: ...
    @property
    def curve(self) -> CreditCurve: ...
    @property
    def tenors(self) -> list[str]: ...
    @property
    def maturities(self) -> list[datetime.date]: ...
    @property
    def hazard_rates(self) -> t.Floats: ...
    @property
    def gammas(self) -> t.Floats: ...
    @property
    def status(self) -> list[t.Status]: ...
    @property
    def fair(self) -> t.Floats: ...
    @property
    def residuals(self) -> t.Floats: ...
    @overload
    def gamma(self, when: _When) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def gamma(self, when: t.Times) -> t.Floats: ...
    @overload
    def bid_ask(
        self, cds: CDS, *, kind: t.Kind = "upfront", threads: int | None = None
    ) -> BidAsk[float]: ...
    @overload
    def bid_ask(
        self, cds: Iterable[CDS], *, kind: t.Kind = "upfront", threads: int | None = None
    ) -> BidAsk[t.Floats]: ...
    def jacobian(self) -> t.Floats: ...

@final
class Calibrator:
    def __new__(
        cls,
        tenors: t.Times,
        discount: DiscountCurve,
        kind: t.Kind,
        coupon: ArrayLike,
        recovery: float,
        roll: t.Roll | None,
        calendar: t.Calendar | None,
        options: t.Options,
    ) -> Self: ...
    @property
    def tenors(self) -> list[str]: ...
    @property
    def maturities(self) -> list[datetime.date]: ...
    def arguments(self) -> tuple[list[str], DiscountCurve, dict[str, Any]]: ...
    def calibrate(self, bid: ArrayLike, ask: ArrayLike) -> Fit: ...
    def calibrate_many(
        self,
        bid: ArrayLike,
        ask: ArrayLike,
        coupon: ArrayLike | None,
        recovery: ArrayLike | None,
        threads: int | None,
    ) -> FitSet: ...

@final
class FitSet:
    def __new__(cls, columns: dict[str, Any]) -> Self: ...
    @staticmethod
    def from_fits(fits: Sequence[Fit]) -> FitSet: ...
    def shifted(self, scenarios: Sequence[object], threads: int | None) -> FitSet: ...
    def columns(self) -> dict[str, Any]: ...
    def __len__(self) -> int: ...
    def fit(self, curve: int) -> Fit: ...
    def errors(self) -> dict[int, ConicCdsError]: ...
    def statuses(self) -> tuple[str, ...]: ...
    def currencies(self) -> list[str]: ...
    def message(self, curve: int) -> str: ...
    def expired(self) -> list[tuple[int, str]]: ...
    def hazard_rates(self) -> t.Floats: ...
    def gammas(self) -> t.Floats: ...
    def survival(self) -> t.Floats: ...
    def rows(self, threads: int | None, progress: t.Progress | None) -> dict[str, Any]: ...

@final
class Workbook:
    def __new__(cls, content: bytes, format: str, max_cells: int) -> Self: ...
    def sheets(self) -> list[tuple[str, bool]]: ...
    def counts_from_1904(self) -> bool: ...
    def cells(
        self, name: str, unit_of: Callable[[str | None], str], has_bare_formulas: bool
    ) -> dict[int, tuple[t.Integers, t.Integers, list[Any]]]: ...
    def merged(self, name: str) -> list[list[int]]: ...

@final
class Risk:
    @property
    def tenors(self) -> list[str]: ...
    @property
    def cs01(self) -> float: ...
    @property
    def cs01_by_tenor(self) -> t.Floats: ...
    @property
    def bid01(self) -> t.Floats: ...
    @property
    def ask01(self) -> t.Floats: ...
    @property
    def widen01(self) -> float: ...
    @property
    def ir01(self) -> float: ...
    @property
    def ir01_by_node(self) -> t.Floats: ...
    @property
    def theta(self) -> float: ...
    @property
    def recovery01(self) -> float: ...
    @property
    def jump_to_default(self) -> float: ...

@overload
def price(
    cds: CDS, curve: CreditCurve | _Index, discount: DiscountCurve, *, threads: int | None = None
) -> Price[float]: ...
@overload
def price(
    cds: Iterable[CDS],
    curve: CreditCurve | _Index,
    discount: DiscountCurve,
    *,
    threads: int | None = None,
) -> Price[t.Floats]: ...
@overload
def bid_ask(
    cds: CDS,
    curve: CreditCurve,
    discount: DiscountCurve,
    *,
    gamma: float,
    distortion: t.Distortion = "minmaxvar",
    payoff: t.Payoff = "net",
    integration: t.Integration = "quadrature",
    threads: int | None = None,
) -> BidAsk[float]: ...
@overload
def bid_ask(
    cds: Iterable[CDS],
    curve: CreditCurve,
    discount: DiscountCurve,
    *,
    gamma: float,
    distortion: t.Distortion = "minmaxvar",
    payoff: t.Payoff = "net",
    integration: t.Integration = "quadrature",
    threads: int | None = None,
) -> BidAsk[t.Floats]: ...
def implied_gamma(
    cds: CDS,
    curve: CreditCurve,
    discount: DiscountCurve,
    *,
    bid: float | None = None,
    ask: float | None = None,
    distortion: t.Distortion = "minmaxvar",
    payoff: t.Payoff = "net",
    integration: t.Integration = "quadrature",
) -> float: ...
@overload
def spread_to_upfront(
    cds: CDS, spread: float, discount: DiscountCurve, *, recovery: float = 0.4
) -> float: ...
@overload
def spread_to_upfront(
    cds: CDS, spread: t.Numbers, discount: DiscountCurve, *, recovery: float = 0.4
) -> t.Floats: ...
@overload
def upfront_to_spread(
    cds: CDS, upfront: float, discount: DiscountCurve, *, recovery: float = 0.4
) -> float: ...
@overload
def upfront_to_spread(
    cds: CDS, upfront: t.Numbers, discount: DiscountCurve, *, recovery: float = 0.4
) -> t.Floats: ...
@overload
def distort(u: float, gamma: float, *, distortion: t.Distortion = "minmaxvar") -> float: ...
@overload
def distort(u: t.Numbers, gamma: float, *, distortion: t.Distortion = "minmaxvar") -> t.Floats: ...
def choquet(
    values: ArrayLike,
    probabilities: ArrayLike,
    gamma: float,
    *,
    distortion: t.Distortion = "minmaxvar",
) -> BidAsk[float]: ...
def acceptability(
    values: ArrayLike, probabilities: ArrayLike, *, distortion: t.Distortion = "minmaxvar"
) -> float: ...
def settlement(cds: CDS, upfront: float, discount: DiscountCurve) -> list[float]: ...
def as_date(date: t.DateLike | None) -> datetime.date | None: ...
def as_holidays(calendar: t.Calendar | None) -> list[datetime.date] | None: ...
def as_tenor(text: str, is_rounded: bool) -> str | None: ...
def check_coupon(coupon: float) -> None: ...
def calibrate(quotes: Quotes, discount: DiscountCurve, options: t.Options) -> Fit: ...
def bootstrap(
    quotes: Quotes, discount: DiscountCurve, *, shape: t.Shape = "constant"
) -> CreditCurve: ...
def cva(
    exposure: Exposure,
    fit: Fit | CreditCurve,
    *,
    gamma: float | None = None,
    distortion: t.Distortion | None = None,
) -> BidAsk[float]: ...
def report_exposures(books: t.Books, exposures: Sequence[Exposure]) -> t.Reports: ...
def risk(cds: _Book, fit: Fit | _Index) -> Risk: ...
def as_floats(object: object, name: str) -> list[float]: ...
def close_out(book: _Book, fit: Fit, gamma: float | None) -> tuple[Any, ...]: ...
def hedge(
    book: _Book, fit: Fit, gamma: float | None, tenors: t.Times | None
) -> tuple[Any, ...]: ...
def report_trades(
    books: t.Books, trades: object, is_by_name: bool, figure: t.Figure | None
) -> t.Reports: ...
def report_steps(
    books: t.Books, trades: object, later: Sequence[Fit], figure: t.Figure
) -> t.Reports: ...
def check_scenario(object: object) -> None: ...
def period_values(cds: CDS, curve: CreditCurve, discount: DiscountCurve) -> list[list[float]]: ...
def fill_quotes(
    tenors: t.Times,
    discount: DiscountCurve,
    *,
    bid: ArrayLike | None = None,
    ask: ArrayLike | None = None,
    mid: ArrayLike | None = None,
    width: ArrayLike | Mapping[Any, float] | None = None,
    kind: t.Kind = "upfront",
    coupon: ArrayLike = 0.01,
    recovery: float = 0.4,
    roll: t.Roll | None = None,
    calendar: t.Calendar | None = None,
) -> Quotes: ...
def check_width(width: object) -> float: ...
def complete_quotes(
    bid: t.Floats, ask: t.Floats, mid: t.Floats, width: t.Floats
) -> t.SideColumns: ...
def combine_quotes(
    quotes: t.SideColumns, contracts: t.Integers, combine: t.Combine
) -> t.SideColumns: ...
def proxy_quotes(
    fits: Sequence[Fit], known: list[list[int]], wanted: list[list[int]]
) -> t.Proxies: ...
def calibrate_all(
    quotes: t.QuoteColumns,
    discounts: Sequence[DiscountCurve | InputError],
    options: t.Options,
    threads: int | None,
    progress: t.Progress | None,
) -> FitSet: ...
def format_rows(
    columns: Sequence[tuple[str, t.Floats | _DictionaryColumn]],
    rows: int,
    missing: str,
    end: str,
) -> list[bytes]: ...
def split_columns(
    text: str, delimiter: str, max_columns: int, max_cells: int
) -> dict[str, Any]: ...
