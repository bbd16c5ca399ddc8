"""Runs ORE on the files beside it, and writes ACME's survival on each of the next 5,000 days."""

import json
from pathlib import Path

import ORE

parameters = ORE.Parameters()
parameters.fromFile("ore.xml")
app = ORE.OREApp(parameters, False)
app.run()
curve = app.getAnalytic("XVA").getMarket().defaultCurve("ACME").curve()
today = curve.referenceDate()
survival = [curve.survivalProbability(today + day) for day in range(5000)]
Path("out/survival.json").write_text(json.dumps(survival))
