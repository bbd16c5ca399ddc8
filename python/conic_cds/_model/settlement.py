"""The cash that goes with an upfront."""

from typing import NamedTuple

from conic_cds import _core


class Settlement(NamedTuple):
    """`price` is 1 less the clean upfront. `accrued` and `cash_settlement` are as in `Price`."""

    price: float
    accrued: float
    cash_settlement: float


def settlement(cds: _core.CDS, upfront: float, discount: _core.DiscountCurve) -> Settlement:
    """What is paid to enter a contract at a clean `upfront`, on the discount curve's date."""
    return Settlement(*_core.settlement(cds, upfront, discount))
