<SensitivityAnalysis>
  <DiscountCurves>
    <DiscountCurve ccy="EUR">
      <ShiftType>Absolute</ShiftType><ShiftSize>0.0001</ShiftSize><ShiftTenors>1Y</ShiftTenors>
    </DiscountCurve>
  </DiscountCurves>
  <ComputeGamma>false</ComputeGamma>
</SensitivityAnalysis>
