"""The ISDA Standard Model's own numbers. Most need the third-party reference folder."""

import csv
import datetime as dt
import functools
import json

import conic_cds as cc
import numpy as np
import pytest


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def traded(row, discount, calendar=None):
    """The clean upfront and the cash of a row with a quoted spread."""
    terms = {"coupon": float(row["coupon_bp"]) / 1e4, "notional": float(row.get("notional", 1e7))}
    cds = cc.CDS(row["trade_date"], row["maturity_date"], calendar=calendar, **terms)
    spread, recovery = float(row["quoted_spread_bp"]) / 1e4, float(row["recovery"])
    quotes = cc.Quotes(
        [cds.maturity],
        mid=[spread],
        kind="spread",
        coupon=cds.coupon,
        recovery=recovery,
        calendar=calendar,
    )
    value = cc.price(cds, cc.bootstrap(quotes, discount), discount)
    assert value.upfront == pytest.approx(
        cc.spread_to_upfront(cds, spread, discount, recovery=recovery), abs=1e-13
    )
    return value


def vendor_curve(date, curve, currency="EUR"):
    rates = {
        kind: {it["tenor"]: it["rate"] for it in curve["quotes"] if it["type"] == kind}
        for kind in "MS"
    }
    return cc.DiscountCurve.from_isda_rates(
        date,
        currency,
        deposits=rates["M"],
        swaps=rates["S"],
        spot_date=curve["spot_date"],
        deposit_day_count=curve["deposit_day_count"],
        swap_day_count=curve["swap_fixed_day_count"],
        swap_frequency=curve["swap_fixed_freq"],
        bad_day=curve["bad_day"],
    )


def test_libor_grid(reference, within):
    folder, errors = reference / "isda_libor", []
    read = functools.cache(cc.read_rates)
    for row in rows_of(folder / "grid.csv"):
        file = folder / "xml" / row["curve_file"]
        calendar = folder / "TYO.dat" if b"TYO" in file.read_bytes() else None
        discount = read(file)
        assert (str(discount.date), discount.currency) == (row["trade_date"], row["currency"])
        cash = traded(row, discount, calendar).cash_settlement
        errors.append((cash - float(row["cash_settlement"])) / float(row["notional"]))
    within("ISDA LIBOR-era grid", errors, 1e-9)


def test_built_in_conventions_are_those_of_the_files(reference):
    from defusedxml import ElementTree

    differing = []
    for file in sorted((reference / "isda_libor" / "xml").iterdir()):
        root, read = ElementTree.parse(file).getroot(), cc.read_rates(file)
        rates = {
            tag: {
                it.findtext("tenor"): float(it.findtext("parrate"))
                for it in root.find(tag).iter("curvepoint")
            }
            for tag in ("deposits", "swaps")
        }
        if cc.DiscountCurve.from_isda_rates(read.date, read.currency, **rates) != read:
            differing.append(read.currency)
    # One GBP and one JPY file state other day counts than the rest of their currency's.
    assert differing == ["GBP", "JPY"]


def test_tokyo_calendar_is_isdas_file(reference):
    def holidays(calendar):
        return cc.Quotes(["5Y"], mid=[0], calendar=calendar).calendar

    listed = holidays(reference / "isda_libor" / "TYO.dat")
    assert [day for day in holidays("TYO") if day <= listed[-1]] == listed


def test_overnight_grid(reference, within):
    curves, errors = cc.read_rates(reference / "isda_rfr" / "curves.csv", kind="ois"), []
    for row in rows_of(reference / "isda_rfr" / "grid.csv"):
        date = dt.date.fromisoformat(row["trade_date"])
        calendar = (
            "TYO" if row["currency"] == "JPY" else ["2022-06-20"] if date.year == 2022 else None
        )
        value = traded(row, curves[date, row["currency"]], calendar)
        errors.append(value.upfront - float(row["clean_upfront"]))
        if row["cash_settlement_10mm"]:
            assert value.cash_settlement == pytest.approx(
                float(row["cash_settlement_10mm"]), abs=0.01
            )
    within("ISDA overnight-rate grid", errors, 1e-9)


def test_the_command_picks_the_calendar_of_each_grid(reference, run):
    def convert(row, *more):
        quote = f"--spread {row['quoted_spread_bp']}bp --coupon {row['coupon_bp']}bp"
        terms = f"--maturity {row['maturity_date']} --recovery {row['recovery']}"
        return json.loads(run(f"convert {quote} {terms} --format json", *more).stdout)[0]

    for row in rows_of(reference / "isda_libor" / "grid.csv"):
        if row["currency"] == "JPY":
            result = convert(row, "--rates", reference / "isda_libor" / "xml" / row["curve_file"])
            expected = float(row["cash_settlement"]) / float(row["notional"])
            assert result["cash_settlement"] / result["notional"] == pytest.approx(
                expected, abs=1e-9
            )
    rates = ("--rates", reference / "isda_rfr" / "curves.csv", "--rates-kind", "ois")
    for row in rows_of(reference / "isda_rfr" / "grid.csv"):
        result = convert(row, *rates, "--date", row["trade_date"], "--currency", row["currency"])
        assert result["upfront"] == pytest.approx(float(row["clean_upfront"]), abs=1e-9)


def test_markit_values(reference, within):
    cases = json.loads((reference / "vendor" / "markit_cases.json").read_text())
    grid, errors = cases["usd_grid"], []
    discount = vendor_curve(grid["trade_date"], grid["curve"])
    for case in grid["cases"]:
        cds = cc.CDS(grid["trade_date"], case["maturity"], coupon=grid["coupon"])
        upfront = cc.spread_to_upfront(
            cds, case["quoted_spread"], discount, recovery=case["recovery"]
        )
        errors.append(upfront * grid["notional"] / case["expected"] - 1)
    within("Markit upfronts, relative", errors, grid["source_rel_tol"])

    new, old = cases["eur_reconcile"], cases["eur_reconcile_seasoned"]
    discount = vendor_curve(new["trade_date"], new["curve"])
    curve = cc.bootstrap(
        cc.Quotes([new["maturity"]], mid=[new["quoted_spread"]], kind="spread"), discount
    )
    fresh, seasoned = (
        cc.price(
            cc.CDS(it["trade_date"], new["maturity"], notional=new["notional"]), curve, discount
        )
        for it in (new, old)
    )
    clean = fresh.pv + fresh.accrued * discount.discount_factor(new["cash_settle"])
    errors = [clean / new["expected_npv"] - 1, seasoned.pv / old["expected_npv"] - 1]
    within("Markit values, new and seasoned, relative", errors, new["source_rel_tol"])
    assert fresh.accrued == pytest.approx(new["expected_accrued"])

    accrued, errors = cases["accrued"], []
    for case in accrued["cases"]:
        date = case["trade_date"]
        cds = cc.CDS(date, accrued["maturity"], notional=accrued["notional"])
        value = cc.price(
            cds, cc.CreditCurve(date, ["5Y"], [0.01]), cc.DiscountCurve.flat(date, 0.01)
        )
        errors.append(value.accrued - case["expected"])
    within("Markit accrued amounts, in money", errors, accrued["source_abs_tol"])


def test_maturities(reference, within):
    errors = []
    for row in rows_of(reference / "vendor" / "maturities.csv"):
        if row["maturity"] == "matured":
            with pytest.raises(cc.InputError, match="matured"):
                cc.CDS(row["trade_date"], row["tenor"], roll=row["roll"])
        else:
            maturity = cc.CDS(row["trade_date"], row["tenor"], roll=row["roll"]).maturity
            errors.append((maturity - dt.date.fromisoformat(row["maturity"])).days)
    within("Maturities that have not expired, in days", errors, 0)


def test_isda_library_zero_curves(reference, within):
    errors = []
    for case in json.loads((reference / "vendor" / "discount_curves.json").read_text()):
        years = np.maximum(case["times_act365f"], 1e-3)
        factors = vendor_curve(case["base_date"], case["curve"]).discount_factor(years)
        errors += list(-np.log(factors) / years - case["zero_rates_cc"])
    within("ISDA library zero rates", errors, 1e-9)


def test_isda_library_survival_curves_of_standard_contracts(reference, within):
    """The other three are not standard contracts; `src/products/cds/tests.rs` has them."""
    cases, errors = json.loads((reference / "vendor" / "credit_curves.json").read_text()), []
    for case in (cases[0], cases[4]):
        quotes = cc.Quotes(
            case["maturities"],
            mid=case["par_spreads"],
            kind="par_spread",
            recovery=case["recovery"],
        )
        curve = cc.bootstrap(quotes, vendor_curve(case["trade_date"], case["curve"]))
        errors += list(curve.survival(case["times_act365f"]) - case["survival_original_isda"])
    within("ISDA library survival, standard contracts", errors, 1e-9)


@pytest.mark.parametrize("file", ["bloomberg_cdsw_2014.csv", "markit_calculator_2014.csv"])
def test_screens_cash(reference, within, file):
    curves, errors = cc.read_rates(reference / "vendor" / "curves_2014.csv"), []
    for row in rows_of(reference / "vendor" / file):
        value = traded(row, curves[dt.date.fromisoformat(row["trade_date"]), row["currency"]])
        errors.append(value.cash_settlement - float(row["cash_amount"]))
    within(f"{file}, cash in money", errors, 1)


def test_bloomberg_risk(reference, within):
    """The screen bumps par rates and reprices the cash amount; `ir01` is by zero rates, of `pv`."""
    rates, own_definition = rows_of(reference / "vendor" / "curves_2014.csv"), []
    errors = {"spread_dv01": [], "ir_dv01": [], "recovery_01": []}
    for row in rows_of(reference / "vendor" / "bloomberg_cdsw_2014.csv"):

        def discount(shift, row=row):
            own = [
                it
                for it in rates
                if (it["trade_date"], it["currency"]) == (row["trade_date"], row["currency"])
            ]
            deposits, swaps = (
                {it["tenor"]: float(it["rate"]) + shift for it in own if it["type"] == kind}
                for kind in "MS"
            )
            return cc.DiscountCurve.from_isda_rates(
                row["trade_date"], row["currency"], deposits=deposits, swaps=swaps
            )

        coupon, spread = float(row["coupon_bp"]) / 1e4, float(row["quoted_spread_bp"]) / 1e4
        cds = cc.CDS(row["trade_date"], row["maturity_date"], coupon=coupon, notional=1e7)
        quotes = cc.Quotes(
            [cds.maturity],
            mid=[spread],
            kind="spread",
            coupon=coupon,
            recovery=float(row["recovery"]),
        )
        risk, cash = (
            cc.risk(cds, cc.calibrate(quotes, discount(0))),
            traded(row, discount(0)).cash_settlement,
        )
        for name, value in {"spread_dv01": risk.cs01, "recovery_01": risk.recovery01}.items():
            errors[name].append(value / float(row[name]) - 1)
        errors["ir_dv01"].append(
            (traded(row, discount(1e-4)).cash_settlement - cash) / float(row["ir_dv01"]) - 1
        )
        if row["name"] == "Electrolux":
            assert risk.ir01 == pytest.approx(float(row["ir_dv01"]), abs=0.025)
        else:
            own_definition.append(risk.ir01 / float(row["ir_dv01"]) - 1)
    within("Bloomberg spread DV01 against cs01, relative", errors["spread_dv01"], 0.01)
    within("Bloomberg recovery risk against recovery01, relative", errors["recovery_01"], 0.01)
    within("Bloomberg IR DV01 against a bump of par rates, relative", errors["ir_dv01"], 0.01)
    within("Bloomberg IR DV01 against ir01, Electrolux apart, relative", own_definition, 0.01)


def test_published_markit_upfronts():
    """Two of Markit's values for 2009-05-21 and their USD rates, as in QuantLib's test suite."""
    deposits = {
        "1M": 0.003081,
        "2M": 0.005525,
        "3M": 0.007163,
        "6M": 0.012413,
        "9M": 0.014,
        "12M": 0.015488,
    }
    discount = cc.DiscountCurve.from_isda_rates(
        "2009-05-21", "USD", deposits=deposits, swaps={"2Y": 0.011907}
    )
    upfronts = cc.spread_to_upfront(
        cc.CDS("2009-05-21", "2010-06-20"), [0.001, 0.1], discount, recovery=0.2
    )
    assert upfronts * 1e7 == pytest.approx([-97798.29358, 914971.5977], abs=0.005)
