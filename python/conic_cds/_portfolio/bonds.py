"""Each bond's yield, spreads and implied figures, beside its issuer's curve."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from conic_cds import _core
from conic_cds import _types as t
from conic_cds._io.keys import bare_name
from conic_cds._io.kinds.bonds.table import columns_of
from conic_cds._io.kinds.bonds.terms import tier_of
from conic_cds._io.notes import Notes
from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds._model.fit import Fit, options_in
from conic_cds._model.frames import to_frame
from conic_cds._portfolio.matching import Finder
from conic_cds._portfolio.portfolio import backend_for
from conic_cds._portfolio.valuation import as_fits
from conic_cds._tables.bonds import Issuer, as_table, discounts_of, issuers_of
from conic_cds._tables.fits import Fits
from conic_cds.errors import ConicCdsError, InputError, joined

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OWN = ("accrued", "yield", "z_spread", "hazard_rate", "gamma")
_SPREADS = ("par_spread", "spread_at_bid", "spread_at_ask")
_ON_CURVE = ("curve_price", "curve_spread", "error_bp")
_BASIS = ("basis", "net_basis")


class _Market(NamedTuple):
    discount: _core.DiscountCurve | InputError
    fit: _core.Fit | None = None
    note: str = ""


def _holds_fits(market: Any) -> bool:
    values = market.values() if isinstance(market, Mapping) else [market]
    return isinstance(market, Fits) or isinstance(next(iter(values), None), Fit)


def _fitted(issuers: list[Issuer], discount: Any, notes: Notes, **model: Any) -> Iterator[_Market]:
    for issuer, curve in zip(issuers, discounts_of(issuers, discount, notes), strict=True):
        market = _Market(curve)
        try:
            if not isinstance(curve, InputError):
                market = _Market(curve, issuer.fit(curve, notes, **model))
        except InputError as error:
            market = _Market(curve, note="its issuer has no curve: " + error.message)
        yield market


def _found(issuers: list[Issuer], fits: Fits, notes: Notes) -> Iterator[_Market]:
    """An issuer with no fit still has its own figures, on the rates of the others."""
    own = fits._keys_in_currency
    keys = [it._replace(name=bare_name(it), seniority=tier_of(it.seniority)) for it in own]
    serves_any = len(issuers) == 1 and not any(key.name for key in keys)
    finders = {day: Finder(keys, day) for day in {it.key.date for it in issuers}}
    rates = {(it.discount.date, it.discount.currency): it.discount for _, it in fits._fitted()}
    for issuer in issuers:
        key = issuer.key._replace(name="" if serves_any else bare_name(issuer.key))
        try:
            fit = fits._source.fit(curve := finders[key.date].only(key))
        except ConicCdsError as error:
            market = _Market(InputError(error.message))
            with contextlib.suppress(InputError):
                market = _Market(discounts_of([issuer], rates, notes)[0], note=error.message)
            yield market
            continue
        issuer.settle_on(fit.discount.date)
        is_guess = key.seniority in ("SUB", "SEC", "SNP") and not keys[curve].seniority
        note = f"it is {key.seniority}, and its curve names no seniority" * is_guess
        yield _Market(fit.discount, fit, note)


def _rows(issuer: Issuer, market: _Market, model: dict[str, Any]) -> Iterator[tuple[int, Any]]:
    """Each bond's place, and its cells."""
    fit, problems, found = market.fit, dict(issuer.problems), dict[int, Any]()
    if isinstance(market.discount, InputError):
        problems = dict.fromkeys(issuer.rows, market.discount.message)
    else:
        own = {"recovery": fit.quotes.recovery, "options": fit.options} if fit else model
        figures = _core.bond_figures(issuer.for_core(market.discount, **own), fit)
        found = dict(zip(issuer.bonds, figures, strict=True))
    for at, row in issuer.rows.items():
        cells = found.get(at, {"values": {}, "problem": problems.get(at), "notes": []})
        date = str(issuer.key.date or "")
        if row.maturity <= date:
            status, message = "matured", "it has matured"
        elif cells["problem"]:
            status, message = "failed", cells["problem"]
        else:
            status = "ok" if fit and not cells["notes"] else "partial"
            message = joined([market.note, *cells["notes"], row.message])
        labels = {"name": issuer.key.name, "date": date, "status": status, "message": message}
        yield at, {"row": row, **labels, **cells["values"]}


def _table(rows: list[dict[str, Any]]) -> Columns:
    given = columns_of([it["row"] for it in rows])
    texts = {
        name: DictionaryColumn.of([it[name] for it in rows])
        for name in ("name", "date", "status", "message")
    }
    qualifiers = {it: given[it] for it in ("seniority", "currency") if any(given[it].values)}
    names = [*_OWN, *_SPREADS, *_ON_CURVE, *(_BASIS * any("basis" in it for it in rows))]
    return {
        "bond": given["bond"],
        "name": texts.pop("name"),
        **qualifiers,
        "date": texts.pop("date"),
        **{it: given[it] for it in ("maturity", "coupon", "bid", "ask")},
        **{name: np.array([it.get(name, np.nan) for it in rows]) for name in names},
        **texts,
    }


def bond_table(
    bonds: Any,
    market: Any,
    *,
    bid: Any = None,
    ask: Any = None,
    tenors: t.Times | None = None,
    recovery: float = 0.4,
    distortion: t.Distortion = "minmaxvar",
    shape: t.Shape = "constant",
    payoff: t.Payoff = "net",
    integration: t.Integration = "quadrature",
    backend: t.Backend | None = None,
) -> Any:
    """A row for each bond, with its `yield`, `z_spread`, `hazard_rate`, `gamma` and `par_spread`.

    `bonds` and the keywords are as for `calibrate_bonds`. If `market` is its `discount`, each
    issuer is fitted, and `error_bp` is how cheap a bond is on that curve. It may instead be a fit
    or many, which then give the rates, the recovery and the model.

    With CDS fits, `basis` is the CDS's par spread to the bond's maturity less the bond's, and
    `net_basis` is the same at both asks. A bond with no solution is `failed`, and has a `message`.
    """
    model = {"recovery": recovery, "options": options_in(locals() | {"on_failure": "floor"})}
    backend, notes = backend_for(bonds, backend), Notes()
    issuers = issuers_of(as_table(bonds) or bonds, bid, ask, notes)
    if _holds_fits(market):
        markets = _found(issuers, as_fits(market), notes)
    else:
        markets = _fitted(issuers, market, notes, tenors=tenors, **model)
    rows = dict[int, Any]()
    for issuer, own in zip(issuers, markets, strict=True):
        rows.update(_rows(issuer, own, model))
    notes.emit()
    return to_frame(_table([rows[at] for at in sorted(rows)]), backend)


def plot_bonds(table: Any, name: str | None = None) -> "Figure":
    """Draw one issuer's rows of a `bond_table`, from bid to ask, against its curve.

    `name` is needed if there are several. Needs the `plot` extra.
    """
    from conic_cds._plot.bonds import figure_of_bonds

    return figure_of_bonds(table, name)
