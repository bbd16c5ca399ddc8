"""The reserve from the mid, in `risk_table`."""

import conic_cds as cc
import numpy as np
import pandas as pd
import pytest
from books import KINDS, TODAY, as_kind, held
from cases import PAPER, paper_discount, paper_fit

TRADES = pd.DataFrame(
    {"tenor": ["5Y", "2Y", "6Y"], "coupon": [0.01, 0.05, 0.01], "notional": [25e6, -15e6, -5e6]}
)
SETTLED = paper_discount().discount_factor("2020-02-18")


@pytest.mark.parametrize("sign", [1, -1])
def test_a_quoted_contract_has_half_its_width_under_any_distortion(sign):
    trade = pd.DataFrame({"tenor": ["5Y"], "coupon": 0.01, "notional": sign * 1e7})
    half = 1e7 * (PAPER["ask"][5] - PAPER["bid"][5]) / 2 * SETTLED
    for distortion in ("minmaxvar", "tvar", "maxvar"):
        table = cc.risk_table(trade, paper_fit(distortion=distortion))
        assert table.reserve[0] == pytest.approx(half, abs=1e-4)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("options", [{}, {"shape": "linear"}, {"integration": "daily"}])
def test_the_mid_value_less_the_exit_value_on_the_valuation_date(kind, options):
    fit = as_kind(paper_fit(**options), kind)
    book = [held(TODAY, it.tenor, it.notional, it.coupon) for it in TRADES.itertuples()]
    mids = cc.bootstrap(fit.quotes, fit.discount, shape=fit.options["shape"])
    if "integration" in options:
        # The grid's own error is then in both values, and not in the reserve.
        quotes = cc.Quotes(fit.tenors, mid=fit.quotes.mid, kind=kind)
        mids = cc.calibrate(quotes, fit.discount, **options).curve
    trades, name = (cc.risk_table(TRADES, fit, by=it) for it in ("trade", "name"))
    assert [*trades.mid_pv] == pytest.approx(cc.price(book, mids, fit.discount).pv, abs=1e-4)
    closed = cc.close_out(book, fit)
    assert name.exit[0] == pytest.approx(name.pv[0] - closed.cost * SETTLED, abs=1e-4)
    if "integration" not in options:
        assert name.exit[0] == pytest.approx(closed.exit * SETTLED, abs=1e-4)
    for table in (trades, name):
        assert [*table.reserve] == [*table.mid_pv - table.exit]
    figures = ["mid_pv", "exit", "reserve"]
    assert [*trades[figures].sum()] == pytest.approx([*name[figures].sum()], abs=1e-4)


def test_mids_that_fit_no_curve_cost_only_their_own_figures():
    quotes = cc.Quotes(["1Y", "2Y"], [0.01, 0.007], [0.04, 0.015], kind="spread")
    fit = cc.calibrate(quotes, paper_discount(), distortion="maxvar")
    row = cc.risk_table(TRADES[1:2], fit, by="name").iloc[0]
    assert (row.status, np.isnan([row.mid_pv, row.reserve, row.exit]).tolist()) == (
        "ok",
        [True, True, False],
    )
    assert "its mids fit no curve" in row.message


def test_a_tenor_with_no_width_is_named():
    quotes = cc.Quotes(["1Y", "5Y"], [0.005, 0.009], [0.005, 0.01], kind="spread")
    fit = cc.calibrate(quotes, paper_discount())
    short, long = (cc.risk_table(TRADES[:1].assign(tenor=it), fit) for it in ("1Y", "5Y"))
    assert short.message[0] == "its bid equals its ask at 1Y, so trading there counts as free"
    assert long.message[0] == ""
