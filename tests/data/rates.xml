<?xml version="1.0" standalone="yes" ?>
<!-- Invented rates, in the layout of ISDA's files. -->
<interestRateCurve>
  <effectiveasof>2020-02-12T23:00:00.000Z</effectiveasof>
  <currency>EUR</currency>
  <baddayconvention>M</baddayconvention>
  <deposits>
    <daycountconvention>ACT/360</daycountconvention>
    <spotdate>2020-02-17</spotdate>
    <calendars><calendar>none</calendar></calendars>
    <curvepoint><tenor>1M</tenor><parrate>-0.0047</parrate></curvepoint>
    <curvepoint><tenor>6M</tenor><parrate>-0.0035</parrate></curvepoint>
  </deposits>
  <swaps>
    <fixeddaycountconvention>30/360</fixeddaycountconvention>
    <fixedpaymentfrequency>1Y</fixedpaymentfrequency>
    <spotdate>2020-02-17</spotdate>
    <calendars><calendar>none</calendar></calendars>
    <curvepoint><tenor>5Y</tenor><parrate>-0.003</parrate></curvepoint>
    <curvepoint><tenor>20Y</tenor><parrate>0.003</parrate></curvepoint>
  </swaps>
</interestRateCurve>
