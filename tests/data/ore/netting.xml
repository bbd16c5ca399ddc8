<NettingSetDefinitions>
  <NettingSet>
    <NettingSetId>ACME</NettingSetId>
    <ActiveCSAFlag>false</ActiveCSAFlag>
  </NettingSet>
</NettingSetDefinitions>
