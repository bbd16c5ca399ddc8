"""A BBB European financial, from Table 1 of Michielon, Khedher and Spreij (2021)."""

from conic_cds import DiscountCurve, Quotes

TRADE_DATE = "2020-02-13"
TENORS = ["6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y"]
BID = [-0.0033, -0.0074, -0.0149, -0.0192, -0.0221, -0.0219, -0.0162, -0.0073]
ASK = [-0.0026, -0.0068, -0.0126, -0.0169, -0.0198, -0.0198, -0.0095, 0.0047]


def quotes() -> Quotes:
    return Quotes(TENORS, BID, ASK, kind="upfront", coupon=0.01, recovery=0.4)


def discount() -> DiscountCurve:
    """The paper's euro overnight curve is not published; this is close to it."""
    return DiscountCurve.flat(TRADE_DATE, -0.0045)
