<ORE>
  <Setup>
    <Parameter name="asofDate">2024-05-14</Parameter>
    <Parameter name="inputPath">.</Parameter>
    <Parameter name="outputPath">out</Parameter>
    <Parameter name="logFile">log.txt</Parameter>
    <Parameter name="logMask">7</Parameter>
    <Parameter name="marketDataFile">rates.txt,credit.txt</Parameter>
    <Parameter name="implyTodaysFixings">Y</Parameter>
    <Parameter name="curveConfigFile">curves.xml</Parameter>
    <Parameter name="conventionsFile">conventions.xml</Parameter>
    <Parameter name="marketConfigFile">market.xml</Parameter>
    <Parameter name="pricingEnginesFile">engines.xml</Parameter>
    <Parameter name="portfolioFile">swap.xml</Parameter>
  </Setup>
  <Markets>
    <Parameter name="pricing">default</Parameter>
  </Markets>
  <Analytics>
    <Analytic type="simulation">
      <Parameter name="active">Y</Parameter>
      <Parameter name="simulationConfigFile">simulation.xml</Parameter>
      <Parameter name="pricingEnginesFile">engines.xml</Parameter>
      <Parameter name="baseCurrency">EUR</Parameter>
    </Analytic>
    <Analytic type="xva">
      <Parameter name="active">Y</Parameter>
      <Parameter name="csaFile">netting.xml</Parameter>
      <Parameter name="baseCurrency">EUR</Parameter>
      <Parameter name="exposureProfiles">Y</Parameter>
      <Parameter name="cva">Y</Parameter>
    </Analytic>
    <Analytic type="xvaStress">
      <Parameter name="active">N</Parameter>
      <Parameter name="marketConfigFile">simulation.xml</Parameter>
      <Parameter name="stressConfigFile">stress.xml</Parameter>
    </Analytic>
    <Analytic type="xvaSensitivity">
      <Parameter name="active">N</Parameter>
      <Parameter name="marketConfigFile">simulation.xml</Parameter>
      <Parameter name="sensitivityConfigFile">sensitivity.xml</Parameter>
    </Analytic>
  </Analytics>
</ORE>
