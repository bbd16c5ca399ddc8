"""Fits from the prices of bonds."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, overload

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._core import Bond, DiscountCurve
from conic_cds._io.keys import Key, as_first_spelled, with_qualifiers
from conic_cds._io.kinds.bonds.read import read_bonds
from conic_cds._io.kinds.bonds.table import BondRow, BondTable
from conic_cds._io.notes import Notes, counted, joined_logs, listed
from conic_cds._io.table_kind import is_frame
from conic_cds._model.columns import DictionaryColumn
from conic_cds._model.fit import Fit, options_in
from conic_cds._tables.discounts import match_discounts
from conic_cds._tables.fit_sources import ListedFits
from conic_cds._tables.fits import Fits
from conic_cds.errors import InputError, option, unusable


@dataclass
class Issuer:
    """The bonds of one name, seniority, currency and date, by their place among all rows."""

    key: Key
    rows: dict[int, BondRow] = field(default_factory=dict)
    bonds: dict[int, Bond] = field(default_factory=dict)
    """Those whose terms make a bond."""
    problems: dict[int, str] = field(default_factory=dict)

    def settle_on(self, date: datetime.date) -> None:
        """Makes the bonds that it was not given."""
        self.key = self.key._replace(date=date)
        for at, row in self.rows.items():
            try:
                self.bonds[at] = self.bonds.get(at) or _bond_of(row, date)
            except InputError as error:
                self.problems[at] = error.message

    def for_core(self, discount: DiscountCurve, recovery: float, options: t.Options) -> Any:
        rows = [self.rows[at] for at in self.bonds]
        prices = {"bid": [it.bid for it in rows], "ask": [it.ask for it in rows]}
        market = {"discount": discount, "recovery": recovery, "options": options}
        return {"bonds": [*self.bonds.values()], **prices, **market}

    def fit(self, discount: DiscountCurve, notes: Notes, tenors: Any, **model: Any) -> Fit:
        """It keeps the problem of each bond that is left out."""
        if not self.bonds:
            raise InputError("no bond can be valued: " + next(iter(self.problems.values())))
        found = _core.calibrate_bonds(self.for_core(discount, **model), tenors)
        self.problems |= {
            at: it for at, it in zip(self.bonds, found["problems"], strict=True) if it
        }
        if empty := found["empty_tenors"]:
            cause = f"no bond{self._of()} matures in {listed(empty)}"
            notes.warn(f"{cause}, so the hazard rate and gamma there are a neighbour's")
        fit = Fit(found["fit"])
        if "undetermined" in fit.status:
            tenor = fit.tenors[fit.status.index("undetermined")]
            notes.warn(f"the bonds{self._of()} do not determine the hazard rate from {tenor} on")
        return fit

    def note_left_out(self, notes: Notes) -> None:
        reasons = [f"{self.rows[at].bond}: {it}" for at, it in sorted(self.problems.items())]
        if reasons:
            more = " | bond_table has the others" * (len(reasons) > _LISTED)
            told = " | ".join(reasons[:_LISTED]) + more
            notes.warn(f"left out {counted(len(reasons), 'bond')}{self._of()}: {told}")

    def _of(self) -> str:
        return f" of {self.key.label}" if self.key.name else ""


_LISTED = 5


def _bond_of(row: BondRow, date: datetime.date) -> Bond:
    terms: Any = {it: getattr(row, it) for it in ("coupon", "frequency", "day_count")}
    terms |= {} if row.end_of_month else {"end_of_month": False}
    terms |= {it: getattr(row, it) or None for it in ("issue_date", "first_coupon")}
    return Bond(date, row.maturity, settlement=row.settlement_days, **terms)


def _of_list(bonds: Any, bid: Any, ask: Any) -> Issuer:
    given = [*bonds] if isinstance(bonds, Iterable) and not isinstance(bonds, str) else [bonds]
    if not given or not all(isinstance(it, Bond) for it in given):
        raise unusable("bonds", bonds, "a Bond, a list of them, or the result of read_bonds")
    if bid is None or ask is None:
        raise InputError(
            "give both " + option("bid") + " and " + option("ask") + ", which may be equal"
        )
    prices = [_core.as_floats(it, name) for name, it in (("bid", bid), ("ask", ask))]
    if {*map(len, prices)} != {len(given)}:
        counts = f"{counted(len(prices[0]), 'bid')} and {counted(len(prices[1]), 'ask')}"
        raise InputError(f"there are {counts} for {counted(len(given), 'bond')}; give each its own")
    blank: Any = dict.fromkeys(BondRow._fields, "") | {"settlement_days": 0}
    issuer = Issuer(Key("", None), bonds=dict(enumerate(given)))
    for at, (bond, own_bid, own_ask) in enumerate(zip(given, *prices, strict=True)):
        terms = {"bond": f"bonds[{at}]", "maturity": str(bond.maturity), "coupon": bond.coupon}
        issuer.rows[at] = BondRow(**blank | terms | {"bid": own_bid, "ask": own_ask})
    return issuer


def as_table(bonds: Any) -> BondTable | None:
    if is_frame(bonds):
        return read_bonds(bonds)
    return bonds if isinstance(bonds, BondTable) else None


def issuers_of(bonds: Any, bid: Any, ask: Any, notes: Notes) -> list[Issuer]:
    """From a table, or from one issuer's `Bond`s and prices."""
    if not isinstance(bonds, BondTable):
        return [_of_list(bonds, bid, ask)]
    if bid is not None or ask is not None:
        raise InputError("a table of bonds has its own prices; leave out bid and ask")
    rows, issuers = bonds._rows, dict[Key, Issuer]()
    names, *others = (
        DictionaryColumn.of([getattr(it, role) for it in rows])
        for role in ("name", "seniority", "currency")
    )
    names = with_qualifiers(as_first_spelled(names, notes), others)
    for at, (name, row) in enumerate(zip(names, rows, strict=True)):
        key = Key(name, _core.as_date(row.date or None), row.seniority, row.currency)
        issuers.setdefault(key, Issuer(key)).rows[at] = row
    return [*issuers.values()]


def discounts_of(issuers: list[Issuer], discount: Any, notes: Notes) -> list[Any]:
    """Each one's curve, on whose date its bonds are then made; or the error that it has none."""
    keys = [it.key for it in issuers]
    if (bonds := issuers[0].bonds) and not isinstance(discount, DiscountCurve):
        keys = [Key("", max(it.trade_date for it in bonds.values()))]
    discounts = match_discounts(keys, {}, discount, notes)
    for issuer, curve in zip(issuers, discounts, strict=True):
        if isinstance(curve, DiscountCurve):
            issuer.settle_on(curve.date)
    return discounts


@overload
def calibrate_bonds(
    bonds: Bond | Iterable[Bond],
    discount: Any,
    *,
    bid: Any,
    ask: Any,
    tenors: t.Times | None = ...,
    recovery: float = ...,
    distortion: t.Distortion = ...,
    shape: t.Shape = ...,
    payoff: t.Payoff = ...,
    integration: t.Integration = ...,
) -> Fit: ...
@overload
def calibrate_bonds(
    bonds: BondTable | Any,
    discount: Any,
    *,
    tenors: t.Times | None = ...,
    recovery: float = ...,
    distortion: t.Distortion = ...,
    shape: t.Shape = ...,
    payoff: t.Payoff = ...,
    integration: t.Integration = ...,
) -> Fits: ...
def calibrate_bonds(
    bonds: Any,
    discount: Any,
    *,
    bid: Any = None,
    ask: Any = None,
    tenors: t.Times | None = None,
    recovery: float = 0.4,
    distortion: t.Distortion = "minmaxvar",
    shape: t.Shape = "constant",
    payoff: t.Payoff = "net",
    integration: t.Integration = "quadrature",
) -> Fit | Fits:
    """The `Fit` of one bond or of one issuer's, from clean prices as fractions of face.

    The result of `read_bonds` has its own prices, and gives `Fits` with a curve for each issuer.
    `discount` is then as for `calibrate_all`, and so are the keywords from `distortion` on.

    Each bond's bid and ask give its fair value and its gamma. The hazard rates come nearest to
    those values, and a tenor's gamma is the median of its bonds'. With no `tenors`, each holds
    three bonds if there are so many. A bond with no solution is left out with a warning, and
    `bond_table` has each one's error. The default probabilities are an upper estimate.
    """
    options, notes = options_in(locals() | {"on_failure": "floor"}), Notes()
    table = as_table(bonds)
    issuers = issuers_of(table or bonds, bid, ask, notes)
    fits, errors = dict[int, Fit](), dict[int, Any]()
    discounts = discounts_of(issuers, discount, notes)
    for at, (issuer, curve) in enumerate(zip(issuers, discounts, strict=True)):
        try:
            if isinstance(curve, InputError):
                raise curve
            fits[at] = issuer.fit(curve, notes, tenors, recovery=recovery, options=options)
            issuer.note_left_out(notes)
        except InputError as error:
            errors[at] = error
    if not fits:
        raise errors[0]
    if errors:
        failed = [f"{issuers[at].key.label}: {error}" for at, error in errors.items()]
        notes.warn(f"left out {counted(len(failed), 'issuer')}: {' | '.join(failed[:_LISTED])}")
    log = notes.emit()
    if not table:
        return fits[0]
    keys, source = [issuers[at].key for at in fits], ListedFits.of([*fits.values()])
    return Fits._of(keys, source, None, notes=joined_logs(table.notes, log))
