"""Tables of quotes, and their fits."""
