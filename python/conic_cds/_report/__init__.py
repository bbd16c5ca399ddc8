"""Workbooks to hand on."""
