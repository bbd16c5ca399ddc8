"""Trades and netting sets, matched to fits and valued."""

# Earlier releases pickled it as a name of this module.
from conic_cds._portfolio.risk import risk_table as risk_table
