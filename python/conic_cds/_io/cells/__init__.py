"""Numbers, units, dates and tenors, as people write them."""
