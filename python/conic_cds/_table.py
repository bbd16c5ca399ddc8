"""Calibration of a whole table of quotes."""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._core import DiscountCurve
from conic_cds._files.columns import encode, tidy
from conic_cds._files.dates import DateOrder
from conic_cds._files.notes import Notes, flag
from conic_cds._files.quote_columns import LAYOUT
from conic_cds._files.quote_table import QUALIFIERS, Curve, QuoteTable
from conic_cds._files.quotes import Given, to_table
from conic_cds._files.rates import Curves, by_key, describe
from conic_cds.errors import InputError

_CURVES_AT_A_TIME = 8192
_RESULTS = (
    "hazard_rate",
    "gamma",
    "survival",
    "default_probability",
    "fair",
    "mid_default_probability",
)


class Texts(NamedTuple):
    """A column of text, as an index into its values for each row."""

    codes: t.Integers
    values: list[str]

    @classmethod
    def of(cls, cells: Sequence[object]) -> "Texts":
        codes, values = encode(cells)
        return cls(codes, ["" if it is None else str(it) for it in values])

    @classmethod
    def joined(cls, parts: Iterable[tuple[t.Integers, list[str]]]) -> "Texts":
        codes, values = [], list[str]()
        for own_codes, own_values in parts:
            codes.append(own_codes + len(values))
            values += own_values
        return cls(np.concatenate(codes), values)


Columns: TypeAlias = dict[str, t.Floats | Texts]


@dataclass(frozen=True)
class Setup:
    """How every curve of a table is fitted."""

    options: t.Options
    roll: t.Roll | None
    calendar: t.Calendar | None
    threads: int | None


def match_discount(
    curves: Curves, date: datetime.date | None, currency: str
) -> DiscountCurve | str:
    """The curve of this date and currency, or why there is none."""
    found = {key: it for key, it in curves.items() if date in (None, it.date)}
    if currency:
        exact = {key: it for key, it in found.items() if it.currency == currency}
        found = exact or {key: it for key, it in found.items() if it.currency is None}
    if len(found) == 1:
        return found.popitem()[1]
    if not found:
        wanted = f"{currency} {date or ''}".strip()
        return f"there is no discount curve for {wanted}, only for {describe(curves)}; add one"
    option = "date" if len({day for day, _ in found}) > 1 else "currency"
    return f"the quotes have no {option} to pick among {describe(found)}; set {flag(option)}"


def match_discounts(table: QuoteTable, curves: Curves, notes: Notes) -> list[DiscountCurve | str]:
    """Each curve's discount curve, or why it cannot be fitted."""
    by_date: dict[datetime.date | None, Curves] = {}
    for key, curve in curves.items():
        by_date.setdefault(curve.date, {})[key] = curve
    wanted = dict.fromkeys((it.date, it.currency) for it in table._curves)
    matches = {key: match_discount(by_date.get(key[0], curves), *key) for key in wanted}
    if all(isinstance(it, str) for it in matches.values()):
        raise InputError(next(iter(matches.values())))
    unlabelled = {
        key[1]
        for key, it in matches.items()
        if key[1] and not isinstance(it, str) and not it.currency
    }
    if unlabelled:
        say = notes.doubt if len(unlabelled) > 1 else notes.say
        say(
            f"quotes in {', '.join(sorted(unlabelled))} are discounted on a curve that names no "
            "currency"
        )
    return [it.problem or matches[it.date, it.currency] for it in table._curves]


def _identities(curves: list[Curve], discounts: list[DiscountCurve | str]) -> dict[str, Texts]:
    fields = dict(zip(Curve._fields, zip(*curves, strict=True), strict=True))
    if None in fields["date"]:
        pairs = zip(fields["date"], discounts, strict=True)
        fields["date"] = tuple(day if isinstance(it, str) else it.date for day, it in pairs)
    sizes = np.subtract(fields["stop"], fields["start"])
    columns = {it: Texts.of(fields[it]) for it in ("name", "date", "kind", *QUALIFIERS)}
    return {name: it._replace(codes=np.repeat(it.codes, sizes)) for name, it in columns.items()}


def fit_table(
    table: QuoteTable,
    discounts: list[DiscountCurve | str],
    setup: Setup,
    progress: Callable[[int], object] = id,
) -> Columns:
    """A row for each curve and tenor. `progress` hears of every batch of curves that is done."""
    curves, parts, statuses, messages = table._curves, [], [], []
    for first in range(0, len(curves), _CURVES_AT_A_TIME):
        batch = slice(first, first + _CURVES_AT_A_TIME)
        pairs = zip(curves[batch], discounts[batch], strict=True)
        specs = [(it.stop - it.start, discount, it.kind, it.recovery) for it, discount in pairs]
        start, stop = curves[batch][0].start, curves[batch][-1].stop
        source, days, results, own_statuses, own_messages = _core.calibrate_table(
            specs,
            table._rows[start:stop, :4],
            table._tenors,
            setup.roll,
            setup.calendar,
            setup.options,
            setup.threads,
        )
        parts.append((source + start, days, results))
        statuses.append(own_statuses)
        messages.append(own_messages)
        progress(len(specs))

    source, days, results = map(np.concatenate, zip(*parts, strict=True))
    _, bid, ask, _, labels = table._rows.take(source, axis=0).T
    distinct_days = np.unique(np.concatenate([np.unique(part[1]) for part in parts]))
    maturities = [str(it or "") for it in distinct_days.view("datetime64[D]").tolist()]
    identity = _identities(curves, discounts)
    return {
        "name": identity["name"],
        **{it: identity[it] for it in QUALIFIERS if any(identity[it].values)},
        "date": identity["date"],
        "tenor": Texts(labels.astype(np.int64), table._tenors),
        "maturity": Texts(np.searchsorted(distinct_days, days), maturities),
        "kind": identity["kind"],
        "bid": bid,
        "ask": ask,
        **dict(zip(_RESULTS, results.T, strict=True)),
        "status": Texts.joined(statuses),
        "message": Texts.joined(messages),
    }


def _as_arrays(columns: Columns) -> dict[str, Any]:
    arrays: dict[str, Any] = {}
    for name, column in columns.items():
        if not isinstance(column, Texts):
            arrays[name] = np.ascontiguousarray(column)
        elif name in ("date", "maturity"):
            arrays[name] = np.array(column.values, dtype="datetime64[D]")[column.codes]
        else:
            arrays[name] = np.array(column.values, dtype=object)[column.codes].tolist()
    return arrays


def _discount_curves(discount: object) -> Curves:
    values = discount.values() if isinstance(discount, Mapping) else discount
    curves: list[Any] = list(values) if isinstance(values, Iterable) else [values]
    if not curves or not all(isinstance(it, DiscountCurve) for it in curves):
        raise InputError(f"discount is {discount!r:.60}; give a DiscountCurve, or several")
    return by_key(curves)


def calibrate_table(
    table: Any,
    discount: DiscountCurve | Iterable[DiscountCurve] | Mapping[Any, DiscountCurve],
    *,
    date: t.DateLike | None = None,
    kind: t.Kind | None = None,
    unit: t.Unit | None = None,
    coupon: float | None = None,
    recovery: float | None = None,
    currency: str | None = None,
    date_order: DateOrder | None = None,
    roll: t.Roll | None = None,
    calendar: t.Calendar | None = None,
    distortion: t.Distortion = "minmaxvar",
    shape: t.Shape = "constant",
    payoff: t.Payoff = "net",
    integration: t.Integration = "quadrature",
    on_failure: t.OnFailure = "raise",
    threads: int | None = None,
) -> Any:
    """Calibrate every curve of a pandas, Polars or Arrow table, and return the same kind of table.

    The columns and the keywords up to `date_order` are those of `read_quotes`, whose result is
    taken too and gives a dictionary of columns. The other keywords are those of `Calibrator`. Each
    name is discounted on the curve of its own date and currency.

    There is one row for each name, date and tenor, in time order. Numbers are fractions, and `fair`
    is of the quotes' kind. A name that fails has a `status`, a `message` and NaN from that tenor
    on.
    """
    notes, curves, backend = Notes(), _discount_curves(discount), None
    given = Given(date, kind, unit, coupon, recovery, currency, date_order, prefers_fractions=True)
    if not isinstance(table, QuoteTable):
        from conic_cds._files import frames

        backend = frames.backend_of(table)
        table = to_table(tidy(frames.from_frame(table, LAYOUT), notes), given, notes)
    elif given != Given(prefers_fractions=True):
        raise InputError(
            "the table has been read already; give the keywords that describe it to read_quotes"
        )
    options = t.Options(
        distortion=distortion,
        shape=shape,
        payoff=payoff,
        integration=integration,
        on_failure=on_failure,
    )
    columns = _as_arrays(
        fit_table(
            table, match_discounts(table, curves, notes), Setup(options, roll, calendar, threads)
        )
    )
    notes.warn()
    return columns if backend is None else frames.to_frame(columns, backend)
