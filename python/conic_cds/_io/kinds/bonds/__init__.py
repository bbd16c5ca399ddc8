"""Files of bonds."""
