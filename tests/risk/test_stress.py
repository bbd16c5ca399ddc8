"""Value and reserve under scenarios."""

from pathlib import Path

import conic_cds as cc
import numpy as np
import pandas as pd
import pytest
from desk import FX, TRADES, fits_on

FITS = fits_on()
WIDE, CRISIS = cc.Scenario(width_scale=3), cc.Scenario(spread_scale=2, rate=-0.01, recovery=-0.1)


def test_it_is_the_risk_table_of_the_moved_market():
    by_hand = {"wide": fits_on(width=0.18), "crisis": fits_on(level=2, rate=0.03, recovery=0.3)}
    for by in ("trade", "name", "book"):
        table = cc.stress(TRADES, FITS, {"wide": WIDE, "crisis": CRISIS}, by=by, **FX)
        base = cc.risk_table(TRADES, FITS, by=by, **FX)
        for label, fits in by_hand.items():
            own, moved = table[table.scenario == label], cc.risk_table(TRADES, fits, by=by, **FX)
            assert own[by].tolist() == moved[by].tolist()
            for it in ("pv", "reserve", "mid_pv"):
                assert own[it].to_numpy() == pytest.approx(moved[it].to_numpy(), abs=1e-4)
                change = (moved[it] - base[it]).to_numpy()
                assert own[f"{it}_change"].to_numpy() == pytest.approx(change, abs=1e-4)


@pytest.mark.parametrize(
    ("move", "figure", "unit"),
    [("spread", "cs01", 1e-4), ("rate", "ir01", 1e-4), ("recovery", "recovery01", 0.01)],
)
def test_a_small_move_agrees_with_its_sensitivity(move, figure, unit):
    moves = {sign: cc.Scenario(**{move: sign * unit / 100}) for sign in (1, -1)}
    up, down = cc.stress(TRADES, FITS, moves, by="trade").pv_change.to_numpy().reshape(2, -1)
    assert 50 * (up - down) == pytest.approx(cc.risk_table(TRADES, FITS)[figure], rel=1e-5)


def test_no_move_changes_nothing_and_widths_leave_the_mid():
    table = cc.stress(TRADES, FITS, {"none": cc.Scenario(), "wide": WIDE}).set_index("scenario")
    assert not table.loc["none"].filter(like="_change").to_numpy().any()
    assert (table.loc["wide"].reserve_change > 0).all()


def test_a_name_with_no_curve_fails_in_that_scenario_alone():
    scenarios = {"rally": cc.Scenario(spread=-0.005), "wide": WIDE}
    table = cc.stress(TRADES, FITS, scenarios)
    assert table.status.tolist() == ["failed", *["ok"] * 5]
    assert np.isnan(table.pv_change[0])
    assert "1Y" in table.message[0]
    books = cc.stress(TRADES, FITS, scenarios, by="book", **FX)
    assert books.status.tolist() == ["partial", "partial", "ok", "ok"]
    assert books.message[0] == "it leaves out 1 failed trade on ACME"
    assert books.pv_change[:2].sum() == pytest.approx(table.pv_change[1:3] @ [1, 1.08])


def test_a_name_with_no_fit_fails_in_all():
    table = cc.stress(TRADES, {"ACME": FITS["ACME"]}, {"a": WIDE, "b": CRISIS})
    assert table.status.tolist() == ["ok", "failed", "failed"] * 2


def test_some_names_only():
    table = cc.stress(TRADES, FITS, {"one": {"BOLT": CRISIS}, "all": CRISIS})
    assert table.pv_change[:3].tolist() == [0, table.pv_change[4], 0]
    with pytest.warns(UserWarning, match="the scenario 'one' moves 'BLOT', of which there is no"):
        cc.stress(TRADES, FITS, {"one": {"BLOT": CRISIS}})


def test_an_index_trade_moves_with_its_constituents():
    def index(fits):
        return {"IDX": cc.CreditIndex({name: fits[name] for name in ("ACME", "BOLT")})}

    sold = pd.DataFrame({"name": ["IDX"], "tenor": "5Y", "coupon": 0.01, "notional": -5e7})
    for moves, of_fits in [({"BOLT": CRISIS},) * 2, ({"IDX": CRISIS}, CRISIS)]:
        moved = FITS.shifted(of_fits)
        expected = cc.risk_table(sold, moved, indices=index(moved))
        table = cc.stress(sold, FITS, {"it": moves}, by="trade", indices=index(FITS))
        assert [table.pv[0], table.reserve[0]] == pytest.approx(
            [expected.pv[0], expected.reserve[0]]
        )


@pytest.mark.parametrize("scenarios", [{}, [WIDE], {"a": 3}, {"a": {}}, None])
def test_what_is_no_scenario(scenarios):
    with pytest.raises(cc.InputError, match="Scenario"):
        cc.stress(TRADES, FITS, scenarios)


def scenarios_in(tmp_path, text):
    (path := Path(tmp_path, "scenarios.csv")).write_text(text.replace("|", "\n"))
    return cc.read_scenarios(path)


@pytest.mark.parametrize(
    "text",
    [
        "scenario,spread,width_scale,recovery|Bad,0.005,3,-0.1",
        "Scenario;Spread shift (bp);Width multiplier;Recovery (%)|Bad;50;3,0;-10",
        "Stress tests||name,spread_bp,width_scale,recovery,description|Bad,+50,3x,-10%,As in 2008",
        "label,Credit spreads,Widths factor,Recovery rate change,rate|Bad,50bp,300%,-10%,",
    ],
)
def test_a_table_of_scenarios(tmp_path, text):
    bad = cc.Scenario(spread=0.005, width_scale=3, recovery=-0.1)
    assert scenarios_in(tmp_path, text) == {"Bad": {None: bad}}


def test_a_table_has_a_row_for_each_name_that_moves_on_its_own(tmp_path):
    scenarios = scenarios_in(tmp_path, "scenario,name,width_scale|A,,2|B,BOLT,3|A,ACME,3")
    assert scenarios == {"A": {None: cc.Scenario(width_scale=2), "ACME": WIDE}, "B": {"BOLT": WIDE}}
    path = tmp_path / "scenarios.csv"
    for given in (path, pd.read_csv(path)):
        assert cc.stress(TRADES, FITS, given).equals(cc.stress(TRADES, FITS, scenarios))
    assert "2 scenarios" in str(cc.inspect_file(path))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenario,spread|A,50", "50 may be a fraction, percent or basis points"),
        ("scenario,rate|A,0.5", "0.5 may be a fraction, percent or basis points"),
        ("scenario,recovery|A,-10", "row 2.*a shift of -10 in the recovery"),
        ("scenario,spread,fx|A,5bp,10%", "column 'fx' is none of spread.*; rename it or remove it"),
        ("scenario,spread,width|A,5bp,2", "column 'width' is none of spread"),
        ("scenario,spread|A,5bp|A,6bp", "row 3.* gives 'A' again for all names"),
        ("scenario,name,spread|A,X,5bp|,Y,6bp", "row 3.* has no scenario"),
        ("scenario,spread shock|A,20%", "row 2.*write 2000bp, or 1.2 under spread_scale"),
        ("scenario,spread change %|A,-10", "write -1000bp, or 0.9 under spread_scale"),
        ("scenario,width_scale|A,2|B,+50%", "row 3.*is a change; write a factor"),
        ("scenario,spread|A,wider", "'wider'"),
    ],
)
def test_a_table_that_leaves_doubt(tmp_path, text, message):
    with pytest.raises(cc.InputError, match=message):
        scenarios_in(tmp_path, text)
