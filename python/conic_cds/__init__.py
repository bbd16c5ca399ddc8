"""Default probabilities and implied liquidity from CDS bid and ask quotes.

Rates, spreads and upfronts are fractions: 0.01 is 100 bp. Start with `calibrate`.
"""

from importlib import import_module
from types import BuiltinFunctionType
from typing import TYPE_CHECKING

from conic_cds import _compat
from conic_cds._core import (
    CDS,
    BidAsk,
    Bond,
    BondPrice,
    CreditCurve,
    DiscountCurve,
    Price,
    Quotes,
    Risk,
    __version__,
    acceptability,
    bid_ask,
    bootstrap,
    choquet,
    cva,
    distort,
    fill_quotes,
    implied_gamma,
    price,
    risk,
    spread_to_upfront,
    upfront_to_spread,
)
from conic_cds._model.book import CloseOut, Hedge, close_out, hedge
from conic_cds._model.calendars import standard_calendar
from conic_cds._model.calibrator import Batch, Calibrator
from conic_cds._model.diagnostics import Diagnostics
from conic_cds._model.exposure import Exposure
from conic_cds._model.fit import Fit, calibrate
from conic_cds._model.scenario import Scenario
from conic_cds._model.schedule import Period, Schedule, Settlement, settlement
from conic_cds.errors import CalibrationError, ConicCdsError, InputError

__all__ = [
    "CDS",
    "Batch",
    "BidAsk",
    "Bond",
    "BondPrice",
    "BondTable",
    "CalibrationError",
    "Calibrator",
    "CloseOut",
    "ConicCdsError",
    "CreditCurve",
    "CreditIndex",
    "Diagnostics",
    "DiscountCurve",
    "Exposure",
    "Fit",
    "Fits",
    "Hedge",
    "IndexQuotes",
    "InputError",
    "Inspection",
    "Period",
    "Price",
    "QuoteTable",
    "Quotes",
    "Risk",
    "Scenario",
    "Schedule",
    "Settlement",
    "TradeTable",
    "__version__",
    "acceptability",
    "basis_table",
    "bid_ask",
    "bond_table",
    "bootstrap",
    "calibrate",
    "calibrate_all",
    "calibrate_bonds",
    "calibrate_table",
    "choquet",
    "close_out",
    "cva",
    "cva_table",
    "distort",
    "explain",
    "fill_quotes",
    "hedge",
    "implied_gamma",
    "inspect_file",
    "load",
    "load_all",
    "plot_bonds",
    "plot_explain",
    "price",
    "proxy_fits",
    "read_bonds",
    "read_exposure",
    "read_index",
    "read_quotes",
    "read_rates",
    "read_scenarios",
    "read_trades",
    "risk",
    "risk_table",
    "settlement",
    "spread_to_upfront",
    "standard_calendar",
    "stress",
    "upfront_to_spread",
    "write_report",
]

_compat.install()


def _publish(name: str, value: object) -> None:
    """Pickles then name the public path, which stays when files move."""
    is_private = getattr(value, "__module__", "").startswith("conic_cds._")
    if is_private and not isinstance(value, BuiltinFunctionType):
        value.__module__ = __name__
    globals()[name] = value


for _name in {*__all__} & {*globals()}:
    _publish(_name, globals()[_name])

if TYPE_CHECKING:
    from conic_cds._index.basis import basis_table
    from conic_cds._index.credit_index import CreditIndex
    from conic_cds._index.read import IndexQuotes, read_index
    from conic_cds._io.inspection import Inspection, inspect_file
    from conic_cds._io.kinds.bonds.read import read_bonds
    from conic_cds._io.kinds.bonds.table import BondTable
    from conic_cds._io.kinds.exposures.read import read_exposure
    from conic_cds._io.kinds.rates.read import read_rates
    from conic_cds._io.kinds.scenarios import read_scenarios
    from conic_cds._io.kinds.trades.read import read_trades
    from conic_cds._io.kinds.trades.table import TradeTable
    from conic_cds._portfolio.bonds import bond_table, plot_bonds
    from conic_cds._portfolio.cva import cva_table
    from conic_cds._portfolio.explain import explain, plot_explain
    from conic_cds._portfolio.risk import risk_table
    from conic_cds._portfolio.stress import stress
    from conic_cds._report.risk import write_report
    from conic_cds._tables.bonds import calibrate_bonds
    from conic_cds._tables.calibrate import calibrate_all, calibrate_table
    from conic_cds._tables.fits import Fits, load, load_all
    from conic_cds._tables.proxies import proxy_fits
    from conic_cds._tables.quote_table import QuoteTable
    from conic_cds._tables.read import read_quotes
else:
    # The readers and their libraries load on first use, so that importing needs NumPy alone.
    _ON_DEMAND = {
        "BondTable": "_io.kinds.bonds.table",
        "CreditIndex": "_index.credit_index",
        "Fits": "_tables.fits",
        "IndexQuotes": "_index.read",
        "Inspection": "_io.inspection",
        "QuoteTable": "_tables.quote_table",
        "TradeTable": "_io.kinds.trades.table",
        "basis_table": "_index.basis",
        "bond_table": "_portfolio.bonds",
        "calibrate_all": "_tables.calibrate",
        "calibrate_bonds": "_tables.bonds",
        "calibrate_table": "_tables.calibrate",
        "cva_table": "_portfolio.cva",
        "explain": "_portfolio.explain",
        "inspect_file": "_io.inspection",
        "load": "_tables.fits",
        "load_all": "_tables.fits",
        "plot_bonds": "_portfolio.bonds",
        "plot_explain": "_portfolio.explain",
        "proxy_fits": "_tables.proxies",
        "read_bonds": "_io.kinds.bonds.read",
        "read_exposure": "_io.kinds.exposures.read",
        "read_index": "_index.read",
        "read_quotes": "_tables.read",
        "read_rates": "_io.kinds.rates.read",
        "read_scenarios": "_io.kinds.scenarios",
        "read_trades": "_io.kinds.trades.read",
        "risk_table": "_portfolio.risk",
        "stress": "_portfolio.stress",
        "write_report": "_report.risk",
    }

    def __getattr__(name: str) -> object:
        if name not in _ON_DEMAND:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        _publish(name, getattr(import_module(f"{__name__}.{_ON_DEMAND[name]}"), name))
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__
