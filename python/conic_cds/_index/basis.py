"""An index's own quotes beside its constituents', term by term."""

from typing import Any

import numpy as np

from conic_cds import _core
from conic_cds._index.credit_index import CreditIndex
from conic_cds._io.notes import Notes, counted, listed
from conic_cds._model.columns import DictionaryColumn
from conic_cds._model.frames import to_frame
from conic_cds._tables.quote_table import QuoteTable
from conic_cds._types import Backend
from conic_cds.errors import CalibrationError, unusable


def basis_table(
    index: CreditIndex,
    quotes: _core.Quotes | QuoteTable,
    discount: _core.DiscountCurve | None = None,
    *,
    backend: Backend = "pandas",
) -> Any:
    """A row for each term of an index's own `quotes`, beside what its constituents' fits give.

    Numbers are of the quotes' kind. `basis` is the `quoted` mid less the `intrinsic` value, and
    `margin` what is left of it once both markets' spreads are paid; `outside` says on which side.
    `scale` is that of `adjusted` on `discount`, which by default is the first name's. Where no
    scale fits it is NaN, and `message` says why. `extrapolated` counts the names whose quotes
    all end after the term, or all before it.
    """
    if not isinstance(index, CreditIndex):
        raise unusable("index", index, "a CreditIndex")
    own, notes, fits = index._all.own_quotes(quotes, index.date), Notes(), index._fits()
    discount = discount or next(iter(fits.values())).discount
    if "filled" in own.sources:
        own = own._filled(discount)
    terms: Any = {"roll": own.roll or "semiannual", "calendar": own.calendar}
    pairs = zip(own.tenors, own.coupon, strict=True)
    contracts = [_core.CDS(index.date, tenor, coupon=coupon, **terms) for tenor, coupon in pairs]
    order = sorted(range(len(contracts)), key=lambda it: contracts[it].maturity)
    names = index.bid_ask([contracts[it] for it in order], kind=own.kind, recovery=own.recovery)
    bid, mid, ask = own.bid[order], own.mid[order], own.ask[order]
    above, below = bid - names.ask, names.bid - ask
    margin = np.maximum(above, below)
    # Quotes are repriced to 1e-12, so a smaller margin is rounding.
    outside = np.select([margin <= 1e-11, above > below], ["no", "above"], "below")

    if mids := [name for name, fit in fits.items() if not fit.gammas.any()]:
        notes.info(f"the quotes of {listed(mids, 3)} have no width, so trading them counts as free")
    if estimated := [name for name, fit in fits.items() if {*fit.quotes.sources} != {"quoted"}]:
        notes.info(f"the replication rests on filled or proxied quotes of {listed(estimated, 3)}")
    spans = [(fit.maturities[0], fit.maturities[-1]) for fit in fits.values()]
    ends = [contracts[it].maturity for it in order]
    extrapolated = [sum(not first <= end <= last for first, last in spans) for end in ends]
    for term, count in zip(order, extrapolated, strict=True):
        if count:
            cause = f"{own.tenors[term]} is outside the quoted tenors of {counted(count, 'name')}"
            notes.info(f"{cause}, so its intrinsic value is extrapolated")
    notes.emit()
    try:
        scales = index.adjusted(own, discount).scales.copy()
        message = ""
    except CalibrationError as error:
        scales, message = np.full(len(order), np.nan), str(error)
    columns = {
        "tenor": DictionaryColumn.of([own.tenors[it] for it in order]),
        "maturity": DictionaryColumn.of(ends),
        "kind": DictionaryColumn.constant(own.kind, len(order)),
        "bid": bid,
        "ask": ask,
        "quoted": mid,
        "intrinsic": names.fair,
        "basis": mid - names.fair,
        "replication_bid": names.bid,
        "replication_ask": names.ask,
        "outside": DictionaryColumn.of(outside.tolist()),
        "margin": margin,
        "scale": scales,
        "message": DictionaryColumn.constant(message, len(order)),
        "source": DictionaryColumn.of([own.sources[it] for it in order]),
        "extrapolated": np.array(extrapolated),
    }
    return to_frame(columns, backend)
