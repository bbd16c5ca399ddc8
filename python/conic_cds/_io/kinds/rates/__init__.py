"""Tables of rates or discount factors."""
