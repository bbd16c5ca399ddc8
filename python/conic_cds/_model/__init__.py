"""The thin classes around the core."""
