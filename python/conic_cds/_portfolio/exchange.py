"""Money in one base currency."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from conic_cds._io.notes import listed
from conic_cds._model.columns import Columns, DictionaryColumn
from conic_cds.errors import InputError, missing, option, unusable

_NO_MONEY = ("coupon", "factor", "gamma", "close_out_gamma")
"""Any other column of floats is money."""


def _rate(label: object, rate: Any, base: str) -> tuple[str, float]:
    """A currency, and the value of one unit in the base. A pair such as `EURUSD` says which is
    which."""
    code = str(label).strip().upper().replace("/", "")
    if isinstance(rate, bool) or not (isinstance(rate, Real) and 0 < float(rate) < math.inf):
        raise unusable(f"the exchange rate of {code:.20}", rate, f"the value of one unit in {base}")
    if len(code) == 6 and code.startswith(base):
        return code[3:], 1 / float(rate)
    return code.removesuffix(base) if len(code) == 6 else code, float(rate)


class Exchange:
    """With no base currency it converts nothing."""

    def __init__(self, fx: Any, base_currency: str | None) -> None:
        if fx is not None and not hasattr(fx, "items"):
            raise unusable("fx", fx, "a dictionary of exchange rates, like {'EUR': 1.08}")
        given = [] if fx is None else [*fx.items()]
        if given and not base_currency:
            raise missing(
                "the exchange rates have no base currency; set " + option("base_currency")
            )
        if not isinstance(base_currency, str | None):
            raise unusable("base_currency", base_currency, "a code, like USD")
        self.base = (base_currency or "").strip().upper()
        self.rates = {self.base: 1.0}
        for currency, rate in (_rate(label, it, self.base) for label, it in given):
            if (known := self.rates.setdefault(currency, rate)) != rate:
                cause = f"one {currency} is both {known:g} and {rate:g} {self.base}"
                raise InputError(f"{cause}; keep one rate")

    def check(self, currencies: Iterable[str]) -> None:
        if not self.base or not (unknown := sorted({*currencies} - {*self.rates})):
            return
        if "" in unknown:
            cause = f"some trades have no currency, so they have no value in {self.base}"
            raise missing(f"{cause}; give them or their quotes a currency column")
        cause = f"there is no exchange rate for {listed(unknown)}"
        raise missing(f"{cause}; give the value of one unit in {self.base} with " + option("fx"))

    def convert(self, table: Columns) -> Columns:
        """A row that was not valued may have no rate, and then keeps its currency."""
        if not self.base:
            return table
        own: DictionaryColumn = table["currency"]
        rates = np.array([self.rates.get(it, np.nan) for it in own.values])[own.codes]
        converted = [self.base if it in self.rates else it for it in own.values]
        factors, money = np.nan_to_num(rates, nan=1.0), {}
        for name, column in table.items():
            if (
                isinstance(column, np.ndarray)
                and column.dtype.kind == "f"
                and name not in _NO_MONEY
            ):
                money[name] = column * factors
        currency = DictionaryColumn.merged(own.codes, converted)
        return table | money | {"currency": currency, "own_currency": own, "fx_rate": rates}
