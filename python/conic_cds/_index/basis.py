"""An index's own quotes beside its constituents', term by term."""

from typing import NamedTuple

import numpy as np

from conic_cds import _core
from conic_cds._index.credit_index import CreditIndex
from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds._types import Floats, Kind


class Basis(NamedTuple):
    """In time order, and of the quotes' kind, where the bid is always the lower number."""

    kind: Kind
    tenors: list[str]
    contracts: list[_core.CDS]
    bid: Floats
    ask: Floats
    replication: "_core.BidAsk[Floats]"

    @classmethod
    def of(cls, index: CreditIndex, quotes: _core.Quotes) -> "Basis":
        contracts = [
            _core.CDS(index.date, tenor, coupon=coupon, roll=quotes.roll, calendar=quotes.calendar)
            for tenor, coupon in zip(quotes.tenors, quotes.coupon, strict=True)
        ]
        order = sorted(range(len(contracts)), key=lambda it: contracts[it].maturity)
        tenors, contracts = [quotes.tenors[it] for it in order], [contracts[it] for it in order]
        prices = index.bid_ask(contracts, kind=quotes.kind, recovery=quotes.recovery)
        return cls(quotes.kind, tenors, contracts, quotes.bid[order], quotes.ask[order], prices)

    @property
    def mid(self) -> Floats:
        return 0.5 * (self.bid + self.ask)

    def columns(self) -> Columns:
        """`margin` is what is left of the basis once both markets' spreads are paid."""
        above, below = self.bid - self.replication.ask, self.replication.bid - self.ask
        margin = np.maximum(above, below)
        # Quotes are repriced to 1e-12, so a smaller margin is rounding.
        outside = np.select([margin <= 1e-11, above > below], ["no", "above"], "below")
        return {
            "tenor": DictionaryColumn.of(self.tenors),
            "maturity": DictionaryColumn.of([it.maturity for it in self.contracts]),
            "kind": DictionaryColumn.constant(self.kind, len(self.tenors)),
            "bid": self.bid,
            "ask": self.ask,
            "quoted": self.mid,
            "intrinsic": self.replication.fair,
            "basis": self.mid - self.replication.fair,
            "replication_bid": self.replication.bid,
            "replication_ask": self.replication.ask,
            "outside": DictionaryColumn.of(outside.tolist()),
            "margin": margin,
        }
