<StressTesting>
  <StressTest id="eur_up">
    <DiscountCurves>
      <DiscountCurve ccy="EUR">
        <ShiftType>Absolute</ShiftType><Shifts>0.01</Shifts><ShiftTenors>1Y</ShiftTenors>
      </DiscountCurve>
    </DiscountCurves>
  </StressTest>
</StressTesting>
