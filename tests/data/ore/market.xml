<TodaysMarket>
  <DiscountingCurves id="default">
    <DiscountingCurve currency="EUR">Yield/EUR/FLAT</DiscountingCurve>
  </DiscountingCurves>
  <IndexForwardingCurves id="default">
    <Index name="EUR-EURIBOR-6M">Yield/EUR/FLAT</Index>
  </IndexForwardingCurves>
  <DefaultCurves id="default">
    <DefaultCurve name="ACME">Default/EUR/ACME_SR_EUR</DefaultCurve>
  </DefaultCurves>
</TodaysMarket>
