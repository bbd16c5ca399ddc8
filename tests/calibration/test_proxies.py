"""Curves for names with no quotes."""

import datetime as dt
import io
import pickle
from pathlib import Path

import conic_cds as cc
import numpy as np
import pandas as pd
import pytest

TODAY, TENORS = dt.date(2024, 5, 14), ["1Y", "5Y", "10Y"]
DISCOUNT, BY = cc.DiscountCurve.flat(TODAY, 0.04), ["rating", "sector", "region"]
EFFECTS = {
    "rating": {"A": 0.0, "BBB": 0.6, "BB": 1.5},
    "sector": {"Banks": 0.2, "Credit": 0.0, "Energy": 0.3, "Retail": 0.1},
    "region": {"Europe": 0.0, "Asia": 0.2},
}


def market(seed=0, count=40):
    """The quotes of some names, and the attributes of those and of five more."""
    random, names = np.random.default_rng(seed), [f"N{it}" for it in range(count + 5)]
    categories = {it: random.choice([*EFFECTS[it]], len(names)) for it in BY}
    attributes = pd.DataFrame({"name": names, **categories})
    level = sum(attributes[it].map(EFFECTS[it]) for it in BY) + random.normal(0, 0.2, len(names))
    quotes = pd.DataFrame({"name": np.repeat(names[:count], 3), "tenor": TENORS * count})
    mid = np.outer(np.exp(level[:count]), [20e-4, 50e-4, 70e-4]).ravel()
    half = mid * random.uniform(0.02, 0.1, len(mid))
    recovery = np.repeat(random.choice([0.25, 0.35, 0.4], count), 3)
    return quotes.assign(bid=mid - half, ask=mid + half, recovery=recovery), attributes


def fits_of(quotes, discount=DISCOUNT):
    return cc.calibrate_all(quotes, discount, kind="par_spread")


def by_numpy(quotes, attributes, names):
    """The mid and the relative width that one tenor's quotes give these names, in logarithms."""
    dummies = pd.get_dummies(attributes.set_index("name")[BY], drop_first=True).assign(one=1.0)
    mid = (quotes.bid + quotes.ask) / 2
    values = np.log(np.transpose([mid, (quotes.ask - quotes.bid) / mid]))
    solved = np.linalg.lstsq(dummies.loc[quotes.name].to_numpy(float), values, rcond=None)[0]
    return dummies.loc[names].to_numpy(float) @ solved


@pytest.mark.parametrize("seed", range(3))
def test_proxies_and_their_errors_against_numpy(seed):
    quotes, attributes = market(seed)
    quotes = quotes.drop(index=[2, 5, 9])
    quoted, wanted = fits_of(quotes), [*attributes.name[40:]]
    fits = cc.proxy_fits(quoted, attributes, by=BY)
    assert [name for name, _ in fits] == [*attributes.name]
    assert all(fits[it] == quoted[it] for it in quoted)
    for at, tenor in enumerate(TENORS):
        own = quotes[quotes.tenor == tenor]
        proxies = [fits[it].quotes for it in wanted]
        found = [[it.mid[at], (it.ask[at] - it.bid[at]) / it.mid[at]] for it in proxies]
        assert np.log(found) == pytest.approx(by_numpy(own, attributes, wanted), abs=1e-12)
        errors = []
        for row in own.itertuples():
            mid = (row.bid + row.ask) / 2
            estimate = by_numpy(own.drop(index=row.Index), attributes, [row.name])[0]
            errors.append(np.log([mid, (row.ask - row.bid) / mid]) - estimate)
        reported = pd.DataFrame(fits.leave_one_out).iloc[at]
        assert (reported.tenor, reported.names) == (tenor, len(own))
        expected = np.sqrt(np.mean(np.square(errors), axis=0))
        assert [reported.spread_error, reported.width_error] == pytest.approx(expected, abs=1e-12)
    proxy = fits["N44"].quotes
    assert (proxy.kind, proxy.sources) == ("par_spread", ["proxy"] * 3)
    assert proxy.recovery == quotes.groupby("name").recovery.first().median()


@pytest.mark.parametrize("kind", ["upfront", "price", "spread"])
def test_other_kinds_of_quote_count_by_their_par_spreads(kind):
    quotes, attributes = market()
    fits, contracts = fits_of(quotes), [cc.CDS(TODAY, it) for it in TENORS]
    converted = {}
    for key, fit in fits.items():
        prices, terms = fit.bid_ask(contracts, kind=kind), {"recovery": fit.quotes.recovery}
        own = cc.Quotes(TENORS, prices.bid, prices.ask, kind=kind, **terms)
        converted[key] = cc.calibrate(own, DISCOUNT)
    ours, expected = (cc.proxy_fits(it, attributes)["N41"] for it in (converted, fits))
    assert ours.hazard_rates == pytest.approx(expected.hazard_rates, rel=1e-8)
    assert ours.gammas == pytest.approx(expected.gammas, rel=1e-7)


def test_a_small_change_of_a_quote_moves_a_proxy_little():
    quotes, attributes = market()
    before = cc.proxy_fits(fits_of(quotes), attributes)["N40"].quotes
    quotes.loc[1, "ask"] += 1e-9
    after = cc.proxy_fits(fits_of(quotes), attributes)["N40"].quotes
    assert 0 < abs(after.ask - before.ask).max() < 1e-8


def test_a_name_that_the_quoted_ones_say_nothing_of_fails_alone():
    quotes, attributes = market()
    # The only sovereign is the only name in Africa, so neither effect is known on its own.
    attributes.loc[[0, 40, 41], "sector"] = "Sovereign"
    attributes.loc[[0, 40], "region"] = "Africa"
    attributes.loc[42, "rating"], attributes.loc[43, "region"] = "CCC", None
    fits = cc.proxy_fits(fits_of(quotes), attributes)
    failures = {name: str(error) for (name, _), error in fits.failures.items()}
    assert [*failures] == ["N41", "N42", "N43"]
    assert "no mix that tells their effects apart" in failures["N41"]
    assert "no name of the rating 'CCC' is quoted on 2024-05-14" in failures["N42"]
    assert "no quotes and no region" in failures["N43"]
    assert len(fits) == 42
    assert {*fits.to_frame().query("name == 'N42'").status} == {"invalid"}
    again = pickle.loads(pickle.dumps(fits))
    assert (again, [*again.failures]) == (fits, [*fits.failures])
    assert again.leave_one_out["tenor"] == TENORS


def test_a_failed_curve_stays_failed_and_a_proxy_is_no_peer():
    quotes, attributes = market()
    quotes.loc[0, "bid"] = 1
    fits = cc.proxy_fits(fits_of(quotes), attributes[:42])
    assert [name for name, _ in fits.failures] == ["N0"]
    assert cc.proxy_fits(fits, attributes) == cc.proxy_fits(fits_of(quotes), attributes)


def test_a_blank_row_among_the_quotes_gives_way_to_a_proxy():
    quotes, attributes = market()
    blank = pd.DataFrame({"name": ["N41"], "tenor": "5Y", "recovery": 0.4})
    with_blank = fits_of(pd.concat([blank, quotes]))
    fits, expected = (cc.proxy_fits(it, attributes) for it in (with_blank, fits_of(quotes)))
    assert (len(with_blank.failures), fits.failures, fits.messages) == (1, {}, {})
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fits)).to_frame(), expected.to_frame())


def test_quoted_names_without_categories_are_kept_and_named():
    quotes, attributes = market()
    with pytest.warns(UserWarning, match="for want of categories: N0, N1$"):
        fits = cc.proxy_fits(fits_of(quotes), attributes[2:])
    assert (len(fits), [*fits.leave_one_out["names"]]) == (45, [38] * 3)


def test_mids_alone_give_a_proxy_with_no_reserve():
    quotes, attributes = market()
    fit = cc.proxy_fits(fits_of(quotes.assign(ask=quotes.bid)), attributes)["N40"]
    message = cc.close_out(cc.CDS(TODAY, "5Y"), fit).message
    assert "proxy" in message and "no reserve" in message and not fit.gammas.any()


def test_each_date_and_currency_has_its_own_market():
    quotes, attributes = market()
    later = TODAY + dt.timedelta(1)
    currencies = dict(zip(attributes.name, ["EUR", "USD"] * 22 + ["JPY"], strict=True))
    quotes["currency"] = quotes.name.map(currencies)
    history = pd.concat([quotes.assign(date=TODAY), quotes[3:].assign(date=later)])
    rates = [
        cc.DiscountCurve.flat(day, rate, currency=currency)
        for day in (TODAY, later)
        for currency, rate in (("EUR", 0.02), ("USD", 0.05))
    ]
    quoted = fits_of(history, rates)
    fits = cc.proxy_fits(quoted, attributes.assign(ccy=attributes.name.map(currencies)))
    assert [fits[name, later].discount for name in ("N40", "N41")] == rates[2:]
    assert [fits["N0", day].quotes.sources[0] for day in (TODAY, later)] == ["quoted", "proxy"]
    assert "no quoted name is in JPY" in str(fits.failures["N44", TODAY])
    assert "a currency column" in str(cc.proxy_fits(quoted, attributes).failures["N40", TODAY])


def test_the_command_gives_curves_that_risk_and_cva_take(run):
    quotes, attributes = market()
    fits_of(quotes).save("fits.json")
    attributes.loc[0, "sector"] = "credit"
    text = attributes.rename(columns={"name": "Counterparty", "rating": "Rating"}).to_csv(sep=";")
    Path("names.csv").write_text(f"Static data\n\n{text}")
    result = run("proxy names.csv --fit fits.json --by rating,sector --by region --save all.json")
    expected = cc.proxy_fits(fits_of(quotes), attributes)
    assert cc.load_all("all.json") == expected
    error = np.sqrt(np.mean(expected.leave_one_out["spread_error"] ** 2))
    assert f"leave-one-out error in logs is {error:.2f} for the spread" in result.stderr
    assert "spread_error" in result.stdout
    written = pd.read_csv(io.StringIO(run("proxy names.csv --fit fits.json --format csv").stdout))
    assert [*written.source] == ["quoted"] * 120 + ["proxy"] * 15
    Path("trades.csv").write_text("name,tenor,coupon,notional\nN44,5Y,1%,10mm")
    Path("epe.csv").write_text("counterparty,date,epe\nN44,2026-05-14,1e6")
    for line in ("risk trades.csv", "cva epe.csv"):
        assert "rest on a proxy" in run(f"{line} --fit all.json").stderr
    assert "Rating" in run("inspect names.csv --holds attributes").stdout
    assert "proxy" in [it.get_label() for it in expected.plot("N44").axes[0].lines]


@pytest.mark.parametrize(
    ("change", "by", "message"),
    [
        (lambda it: it, ["country"], "no header found for 'country'.*by="),
        (lambda it: it, [], "by is"),
        (lambda it: it[["name"]].assign(x="y"), None, "a rating, a sector or a region"),
        (lambda it: it.drop(columns="name"), BY, "no header found for the names"),
        (lambda it: it[40:], BY, "list the quoted names too"),
        (lambda it: pd.concat([it, it[:1].assign(rating="D")]), BY, "rows 1 and 46 give N0 the"),
    ],
)
def test_refusals(change, by, message):
    quotes, attributes = market()
    with pytest.raises(cc.InputError, match=message):
        cc.proxy_fits(fits_of(quotes), change(attributes), by=by)


def test_the_region_na_is_north_america():
    quotes, attributes = market()
    fits = fits_of(quotes)
    renamed = cc.proxy_fits(fits, attributes.replace({"Asia": "NA"}))
    assert dict(renamed) == dict(cc.proxy_fits(fits, attributes))


def test_a_rating_under_another_header_is_not_left_out_in_silence():
    quotes, attributes = market()
    with pytest.warns(UserWarning, match="are region, sector, and not 'S&P Rating'"):
        cc.proxy_fits(fits_of(quotes), attributes.rename(columns={"rating": "S&P Rating"}))


@pytest.mark.parametrize(("name", "said"), [(None, "the name is blank"), ("#REF!", "is an error")])
def test_a_row_with_no_name_gets_no_proxy(name, said):
    quotes, attributes = market()
    attributes.loc[44, "name"] = name
    with pytest.raises(cc.InputError, match=f"row 45, column 'name'.*{said}"):
        cc.proxy_fits(fits_of(quotes), attributes)
