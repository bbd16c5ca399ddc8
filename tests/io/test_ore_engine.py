"""The Open Source Risk Engine itself, on our curves. It has its own process, and own QuantLib."""

import importlib.util
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import conic_cds as cc
import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.skipif(
    not importlib.util.find_spec("ORE"), reason="needs ORE, from the dependency group `ore`"
)
YEARS = np.arange(5000) / 365
DISTRESSED = {"6M": 4000, "1Y": 3400, "3Y": 2600, "5Y": 2280, "7Y": 2170}
SOUND = {"6M": 20, "1Y": 30, "3Y": 60, "5Y": 95, "7Y": 115}


def edit(file, old, new):
    text = Path(file).read_text()
    assert old in text
    Path(file).write_text(text.replace(old, new))


@pytest.fixture
def export(run):
    """Follows the manual: our market data, and our two blocks of XML in ORE's own files."""
    shutil.copytree(Path(__file__).parents[1] / "data" / "ore", ".", dirs_exist_ok=True)

    def exported(mids, options, clauses=("",)):
        rows = [
            {"name": "ACME", "clause": clause, "tenor": tenor, "mid": mid * (1 + at)}
            for at, clause in enumerate(clauses)
            for tenor, mid in mids.items()
        ]
        pd.DataFrame(rows).to_csv("q.csv", index=False)
        line = "calibrate q.csv --date 2024-05-14 --rate 3% --currency EUR --kind spread --unit bp"
        line += " --width 6bp --recovery 25% --save fit.json"
        run(f"{line} {options} --format ore -o credit.txt --ore-config ours.xml")
        ours = Path("ours.xml").read_text()
        for file, block, root in (
            ("curves.xml", "DefaultCurves", "CurveConfiguration"),
            ("conventions.xml", "CDS", "Conventions"),
        ):
            own = re.search(f"<{block}>.*</{block}>", ours, re.DOTALL)[0]
            edit(file, f"</{root}>", f"{own}</{root}>")
        fits = cc.load_all("fit.json").values()
        return min(fits, key=lambda it: it.quotes.bid[0])

    return exported


def run_ore():
    """The survival probabilities that it found."""
    subprocess.run([sys.executable, "run.py"], check=True)
    return np.array(json.loads(Path("out/survival.json").read_text()))


@pytest.mark.parametrize("shape", ["constant", "linear"])
@pytest.mark.parametrize("mids", [SOUND, DISTRESSED], ids=["sound", "distressed"])
def test_terms_in_days_give_our_survival_and_cva(export, within, mids, shape):
    fit = export(mids, f"--ore-terms days --shape {shape}")
    label = f"{shape}, 5Y at {mids['5Y']} bp"
    within(f"ORE's survival, {label}", run_ore() - fit.curve.survival(YEARS), 1e-13)
    exposure = cc.read_exposure("out/exposure_nettingset_ACME.csv")
    theirs = pd.read_csv("out/xva.csv").CVA[0]
    assert theirs > 1000
    within(f"ORE's CVA, {label}", [theirs - cc.cva(exposure, fit).fair], 0.01)


@pytest.mark.parametrize("shape", ["constant", "linear"])
def test_terms_in_weeks_are_exact_at_their_ends(export, shape):
    curve = export(DISTRESSED, f"--shape {shape}").curve
    errors = abs(run_ore() - curve.survival(YEARS))
    assert errors[::7].max() < 1e-14
    # A jump in the rate, spread over a week, errs by at most a quarter of that week's worth.
    assert 1e-7 < errors.max() < abs(np.diff(curve.hazard_rates)).max() * 7 / 365 / 4


def test_a_curve_takes_none_of_its_siblings_rates(export):
    fit = export(SOUND, "--ore-terms days", clauses=("", "XR14"))
    assert run_ore() == pytest.approx(fit.curve.survival(YEARS), abs=1e-13)


def test_its_stress_and_sensitivity_reports(export):
    export(SOUND, "")
    edit("ore.xml", '"active">N', '"active">Y')
    run_ore()

    def read(analytic, **keywords):
        (path,) = Path("out").glob(f"{analytic}_exposure_nettingset_ACME*")
        return cc.read_exposure(path, **keywords)

    plain, fits = read("XVA"), cc.load_all("fit.json")
    for analytic, moved in (("STRESS", "eur_up"), ("SENSITIVITY", "Up DiscountCurve/EUR/0/1Y")):
        base = read(f"XVA_{analytic}", scenario="base")
        assert base == plain != read(f"XVA_{analytic}", scenario=moved)
        assert cc.cva_table([base], fits).status[0] == "ok"


def value_cds(engine):
    edit("engines.xml", "MidPointCdsEngine", engine)
    edit("ore.xml", "swap.xml", "swap.xml,cds.xml")
    npv = '<Analytic type="npv"><Parameter name="active">Y</Parameter>'
    npv += '<Parameter name="baseCurrency">EUR</Parameter></Analytic>'
    edit("ore.xml", "<Analytics>", f"<Analytics>{npv}")
    run_ore()
    return pd.read_csv("out/npv.csv", index_col=0).NPV["CDS"]


def test_its_midpoint_engine_gives_our_clean_value(export):
    fit = export(SOUND, "--ore-terms days")
    ours = cc.price(cc.CDS("2024-05-14", "5Y", notional=1e7), fit.curve, fit.discount)
    # It puts each default in the middle of its period, which is good to a tenth of a basis point.
    assert value_cds("MidPointCdsEngine") == pytest.approx(ours.pv + ours.accrued, abs=100)
    assert ours.accrued > 15_000


def test_its_isda_engine_refuses_a_curve_of_hazard_rates(export):
    export(SOUND, "--ore-terms days")
    assert np.isnan(value_cds("IsdaCdsEngine"))
    assert "Credit curve must be flat forward interpolated" in Path("out/log.txt").read_text()
