"""Which cells of a grid hold what: how that is inferred, overridden and applied."""
