"""Finds tenors in longer text. The core has their grammar."""

import re

from conic_cds._core import TENOR_UNITS, as_tenor

_UNIT = "|".join(sorted(TENOR_UNITS, key=len, reverse=True))
TENOR = re.compile(rf"(\d{{1,4}}(?:[.,]\d{{1,4}})?)[-_ ]*({_UNIT})", re.ASCII)
"""A count and its unit, in lower case."""


def usual_spelling(maturity: str) -> str:
    """`1Y` for `12M`; a date stays as it is."""
    return maturity if "-" in maturity else as_tenor(maturity, False) or maturity
