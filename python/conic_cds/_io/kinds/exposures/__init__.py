"""Tables of exposure profiles."""
