"""Tables of bids and asks."""
