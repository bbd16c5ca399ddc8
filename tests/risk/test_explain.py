"""The change between two days, split into its causes."""

import datetime as dt

import conic_cds as cc
import numpy as np
import pandas as pd
import pytest
from desk import FX, NAMES, TENORS, TODAY, TRADES, contracts, fits_on
from hypothesis import given, settings
from hypothesis import strategies as st

PARTS = ["time", "rates", "spreads", "widths", "trades"]
FITS = fits_on()
FIGURES = pytest.mark.parametrize("figure", ["pv", "reserve"])
CHANGED = pd.concat(
    [TRADES[1:].replace(8e6, 3e6), TRADES[:1].assign(id="T7", maturity="2027-06-20")]
)
DAYS = {
    "weekend": ("2024-05-17", "2024-05-20"),
    "coupon date": ("2024-06-18", "2024-06-21"),
    "roll": ("2024-09-19", "2024-09-20"),
    "maturity": ("2025-06-18", "2025-06-23"),
    "year": ("2024-05-14", "2025-05-20"),
}
MARKETS = st.fixed_dictionaries(
    {
        "level": st.floats(0.6, 2),
        "width": st.floats(0.01, 0.15),
        "rate": st.floats(-0.01, 0.07),
        "recovery": st.floats(0.2, 0.5),
        "tenors": st.sets(st.sampled_from([*TENORS]), min_size=1).map(
            lambda kept: {tenor: it for tenor, it in TENORS.items() if tenor in kept}
        ),
    }
)


def coupons_between(trades, first, last):
    """Those whose accrual ends after the first day's step-in date, and by the last day's."""
    first, last = (dt.date.fromisoformat(it) + dt.timedelta(1) for it in (first, last))
    return [
        sum(
            it.amount
            for it in cds.schedule
            if first < it.end + (it.end == cds.maturity) * dt.timedelta(1) <= last
        )
        * (1 if cds.side == "sell" else -1)
        for cds in contracts(trades, first - dt.timedelta(1))
    ]


@pytest.mark.parametrize("days", DAYS.values(), ids=DAYS)
@settings(max_examples=8)
@given(MARKETS, MARKETS, st.sampled_from(["pv", "reserve"]), st.booleans())
def test_the_parts_add_up_to_the_change(days, first, second, figure, has_traded):
    before, after = fits_on(days[0], **first), fits_on(days[1], **second)
    later = CHANGED if has_traded else TRADES
    coupons = np.dot(coupons_between(TRADES, *days), [1, 1, 1.08] * 2) if figure == "pv" else 0
    ends = [
        cc.risk_table(*it, by="name", **FX)[figure].sum()
        for it in ((TRADES, before), (later, after))
    ]
    for by in ("trade", "name", "book"):
        table = cc.explain(TRADES, before, after, trades_after=later, by=by, figure=figure, **FX)
        assert set(table.status) == {"ok"}
        assert sum(table[it] for it in PARTS).tolist() == table.total.tolist()
        assert table.total.sum() == pytest.approx(ends[1] - ends[0] + coupons, abs=1e-6)
        assert [table.before.sum(), table.after.sum()] == pytest.approx(ends, abs=1e-6)


@FIGURES
@settings(max_examples=25)
@given(MARKETS, MARKETS, st.sampled_from(["rate", "level", "recovery", "width"]))
def test_one_move_is_all_in_its_own_column(figure, first, second, moved):
    column = {"rate": "rates", "width": "widths"}.get(moved, "spreads")
    before, after = fits_on(**first), fits_on(**first | {moved: second[moved]})
    table = cc.explain(TRADES, before, after, by="trade", figure=figure)
    change = cc.risk_table(TRADES, after)[figure] - cc.risk_table(TRADES, before)[figure]
    for part in PARTS:
        assert table[part].to_numpy() == pytest.approx(change * (part == column), abs=1e-4)


@FIGURES
def test_new_changed_and_ended_trades_are_all_in_their_column(figure):
    table = cc.explain(TRADES, FITS, FITS, trades_after=CHANGED, by="trade", figure=figure)
    old, new = (cc.risk_table(it, FITS).set_index("trade")[figure] for it in (TRADES, CHANGED))
    assert table.trades.to_numpy() == pytest.approx(new.sub(old, fill_value=0), abs=1e-6)
    assert not table[PARTS[:-1]].to_numpy().any()


@pytest.mark.parametrize("day", ["2024-05-14", "2024-05-17", "2024-06-18", "2024-06-19"])
def test_a_day_with_nothing_else_changed_is_theta(day):
    before, after = fits_on(day), fits_on(np.datetime64(day) + np.timedelta64(1, "D"))
    table = cc.explain(TRADES, before, after, by="trade")
    assert table.time.to_numpy() == pytest.approx(cc.risk_table(TRADES, before).theta, abs=1e-6)
    assert np.abs(table[PARTS[1:]].to_numpy()).max() < 1e-4


def test_a_trade_that_matures_runs_off_with_time():
    days = DAYS["maturity"]
    table = cc.explain(TRADES, *map(fits_on, days), by="trade").set_index("trade")
    row = table.loc["T5"]
    assert (row.coupons, row.after) == (pytest.approx(-8e6 * 0.05 * 93 / 360), 0)
    assert row.time == row.total == pytest.approx(row.coupons - row.before)


def test_a_tenor_counts_from_the_earlier_day():
    trades = TRADES.drop(columns="maturity").assign(tenor="5Y")
    fits = [*map(fits_on, DAYS["roll"])]
    dated = cc.explain(TRADES.assign(maturity="2029-06-20"), *fits)
    assert cc.explain(trades, *fits)[PARTS].equals(dated[PARTS])


@FIGURES
def test_a_small_change_of_the_later_day_gives_a_small_change_of_each_part(figure):
    tables = [
        cc.explain(TRADES, FITS, fits_on("2024-05-15", level=it, width=0.05 * it), figure=figure)
        for it in np.add.outer([0.07, 0.12, 1.3], [0, 1e-9]).flat
    ]
    for first, second in zip(tables[::2], tables[1::2], strict=True):
        assert np.abs(first[PARTS] - second[PARTS]).to_numpy().max() < 0.01


def test_a_name_that_fails_on_either_day_has_no_figures():
    fewer = fits_on("2024-05-15", names={it: NAMES[it] for it in ("ACME", "CRUX")})
    table = cc.explain(TRADES, FITS, fewer)
    assert table.status.tolist() == ["ok", "failed", "ok"]
    assert table.message[1].startswith("on the later date, there is no fit for BOLT")
    assert cc.explain(TRADES, fewer, fits_on("2024-05-16")).message[1].startswith("on the earlier")
    assert table.loc[1, [*PARTS, "total"]].isna().all()
    books = cc.explain(TRADES, FITS, fewer, by="book", **FX)
    assert (books.status.tolist(), books.failed.tolist()) == (["partial"] * 2, [1, 1])


def test_a_step_that_fits_no_curve_leaves_the_total():
    before, after = fits_on(tenors={"1Y": 1}), fits_on("2025-07-01")
    table = cc.explain(TRADES, before, after, figure="reserve")
    old, new = (cc.risk_table(TRADES, it, by="name").reserve for it in (before, after))
    assert table.total.to_numpy() == pytest.approx(new - old)
    assert (set(table.status), table.time.isna().all()) == ({"partial"}, True)
    assert "they have all matured" in table.message[0]


def test_the_days_must_be_clear_and_in_order():
    later = fits_on("2024-05-15")
    with pytest.raises(cc.InputError, match="before is of 2024-05-15, which is later than"):
        cc.explain(TRADES, later, FITS)
    both = cc.Fits({**FITS, **later})
    with pytest.raises(cc.InputError, match="before has ACME on several dates"):
        cc.explain(TRADES, both, both)
    picked = cc.explain(TRADES, both, both, before_date=TODAY, after_date="2024-05-15")
    assert picked.equals(cc.explain(TRADES, FITS, later))


def test_the_waterfall_climbs_to_the_total():
    table = cc.explain(TRADES, FITS, fits_on("2024-05-15", level=1.1, width=0.1), **FX)
    [axes] = cc.plot_explain(table).axes
    parts, bars = table[PARTS].sum().to_numpy(), axes.patches
    assert [it.get_height() for it in bars] == pytest.approx([*parts, table.total.sum()], abs=1e-6)
    assert [it.get_y() for it in bars] == pytest.approx([0, *np.cumsum(parts)[:-1], 0])
    assert len(cc.plot_explain(cc.explain(TRADES, FITS, FITS)).axes) == 2


@pytest.mark.parametrize("figure", ["pv", "reserve"])
def test_a_name_that_was_closed_out_needs_no_later_curve(figure):
    fewer = fits_on("2024-05-15", names={it: NAMES[it] for it in ("ACME", "CRUX")})
    left = TRADES[TRADES.name != "BOLT"]
    row = cc.explain(TRADES, FITS, fewer, trades_after=left, figure=figure).iloc[1]
    before = cc.risk_table(TRADES, FITS, by="name")[figure][1]
    assert (row["name"], row.status, row.after) == ("BOLT", "ok", 0)
    assert row[[*PARTS, "total"]].tolist() == pytest.approx([0] * 4 + [-before] * 2, abs=1e-6)
    assert "no later curve" in row.message
