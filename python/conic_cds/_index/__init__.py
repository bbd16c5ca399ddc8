"""Credit indices: their constituents and their basis."""
