"""The files of the Open Source Risk Engine: its market data, and its reports of exposures."""

import datetime
from pathlib import Path

import conic_cds as cc
import pytest
from cases import paper_fit

pytestmark = pytest.mark.filterwarnings("ignore::conic_cds._io.notes.InputWarning")
SPREAD = "20240514 CDS/CREDIT_SPREAD/A/SR/USD/5Y 0.02"
QUOTED = "20240514 CDS/CONV_CREDIT_SPREAD/A/SR/USD/5Y/100 0.03"
REAL = "20240514 RECOVERY_RATE/RATE/A/SR/USD 0.3"
ASSUMED = "20240514 ASSUMED_RECOVERY_RATE/RATE/A/SR/USD 0.25"


@pytest.fixture
def read(read_spreads):
    return lambda *lines, kind=None: read_spreads("\n".join(lines), kind=kind, unit=None)


@pytest.mark.parametrize(
    ("lines", "recovery", "warns"),
    [
        ([QUOTED, ASSUMED], 0.25, False),
        ([QUOTED, REAL], 0.3, False),
        ([QUOTED, REAL, ASSUMED], 0.25, True),
        ([SPREAD, ASSUMED], 0.25, False),
        ([SPREAD, REAL, ASSUMED], 0.3, False),
    ],
)
def test_a_curve_takes_the_recovery_that_gives_its_upfronts(read, lines, recovery, warns):
    table = read(*lines)
    assert table["A"].recovery == recovery
    assert any("ASSUMED_RECOVERY_RATE" in it for it in table.notes) == warns


def test_one_name_under_several_kinds_of_quote(read):
    lines = [QUOTED, SPREAD, SPREAD.replace("5Y", "3Y"), SPREAD.replace("/A/", "/B/")]
    table = read(*lines)
    assert (table["A"].kind, table["A"].bid.tolist()) == ("par_spread", [0.02, 0.02])
    assert any("par_spread was read for A; see" in it for it in table.notes)
    table = read(*lines, kind="spread")
    assert (table["A"].kind, table["A"].bid.tolist()) == ("spread", [0.03])
    assert table["B"].kind == "par_spread"


def test_inspect_shows_the_kind_that_is_picked(run):
    Path("m.txt").write_text("\n".join([QUOTED, SPREAD]))
    assert "0.03" not in run("inspect m.txt --kind par_spread").stdout
    assert "0.03" in run("inspect m.txt --kind spread").stdout


@pytest.mark.parametrize("comment", ["# a, b; c" * 2000, "   # indented\n\t# too", "#\n" * 5000])
def test_comments_of_any_length(read, comment):
    assert read(comment, SPREAD, f"  # {QUOTED}", REAL + " # why")["A"] == read(SPREAD, REAL)["A"]


@pytest.mark.parametrize("date", ["04-05-2024", "04/05/2024", "04.05.24", "2024/05/04"])
def test_the_day_comes_before_the_month(read, date):
    table = read(SPREAD.replace("20240514", date), REAL.replace("0514", "0504"))
    assert table["A", datetime.date(2024, 5, 4)].recovery == 0.3


STRESS = """#Scenario,NettingSet,Date,Time,EPE,ENE
BASE,N,2021-02-15,1,100,5
BASE,N,2022-02-15,2,200,5
eur_up,N,2021-02-15,1,110,5
eur_up,N,2022-02-15,2,220,5
"""
SENSITIVITY = """#Type,IsPar,Factor_1,ShiftSize_1,Factor_2,ShiftSize_2,NettingSet,Date,Time,EPE
Base,false,,0,,0,N,2021-02-15,1,100
Base,false,,0,,0,N,2022-02-15,2,200
Up,false,DiscountCurve/EUR/0/1Y,0.0001,,0,N,2021-02-15,1,110
Up,false,DiscountCurve/EUR/0/1Y,0.0001,,0,N,2022-02-15,2,220
"""


@pytest.mark.parametrize(
    ("report", "moved"), [(STRESS, "eur_up"), (SENSITIVITY, "Up DiscountCurve/EUR/0/1Y")]
)
def test_a_scenario_is_picked_from_a_report(run, report, moved):
    Path("e.csv").write_text(report)
    assert cc.read_exposure("e.csv", scenario="base").amounts.tolist() == [100, 200]
    assert cc.read_exposure("e.csv", scenario=moved).amounts.tolist() == [110, 220]
    with pytest.raises(cc.InputError, match=f"no scenario 'down'; give one of .*{moved}"):
        cc.read_exposure("e.csv", scenario="down")
    paper_fit().save("fit.json")
    assert "pick one with --scenario" in run("cva e.csv --fit fit.json", code=2).stderr
    assert f"scenario {moved!r}" in run("cva e.csv --fit fit.json --scenario", moved).stderr


def test_a_netting_set_that_a_scenario_lacks_warns(run):
    Path("e.csv").write_text(STRESS + "BASE,OTHER,2021-02-15,1,7,5\n")
    with pytest.warns(UserWarning, match="no rows of OTHER in that scenario"):
        cc.read_exposure("e.csv", scenario="eur_up")


def test_a_report_of_one_scenario_needs_no_choice_and_one_of_none_takes_none(run):
    Path("e.csv").write_text(STRESS.partition("eur_up")[0])
    assert cc.read_exposure("e.csv").amounts.tolist() == [100, 200]
    Path("e.csv").write_text("date,epe\n2021-02-15,1\n")
    with pytest.raises(cc.InputError, match="no column has scenarios"):
        cc.read_exposure("e.csv", scenario="BASE")
