"""`conic-cds index`."""

import io
import json
import re
import shutil
from pathlib import Path

import conic_cds as cc
import numpy as np
import pandas as pd
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
INDEX = "index names.csv index.csv --rate 4% --format csv"
WEIGHTS = {"Alder": 0.25, "Birch": 0.25, "Cedar": 0.2, "Damson": 0.15, "Elm": 0.15}
TERMS = ["3Y", "5Y", "7Y"]


@pytest.fixture
def names(run):
    shutil.copy(EXAMPLES / "constituents.csv", "names.csv")
    shutil.copy(EXAMPLES / "index.csv", "index.csv")
    return pd.read_csv("names.csv")


def table(result):
    return pd.read_csv(io.StringIO(result.stdout))


def singles(names):
    return cc.calibrate_all(names.drop(columns="weight"), 0.04)


@pytest.mark.parametrize(
    ("kind", "bid", "ask", "outside"),
    [
        ("upfront", [0.004, 0.01, 0.06], [0.005, 0.011, 0.061], ["no", "below", "above"]),
        ("price", [0.995, 0.989, 0.939], [0.996, 0.99, 0.94], ["no", "above", "below"]),
        # The last mid is outside, but its bid is not.
        ("spread", [0.0117, 0.0135, 0.0175], [0.0119, 0.014, 0.019], ["no", "below", "no"]),
    ],
)
def test_the_table_is_the_weighted_single_names(names, run, kind, bid, ask, outside):
    quotes = pd.DataFrame({"tenor": TERMS, "bid": bid, "ask": ask, "kind": kind})
    quotes[::-1].to_csv("index.csv", index=False)
    rows, fits = table(run(INDEX, "--index-unit", "fraction")), singles(names)
    for term, row in zip(TERMS, rows.itertuples(), strict=True):
        cds = cc.CDS("2024-05-14", term)
        prices = [fits[name].bid_ask(cds) for name in WEIGHTS]
        sides = np.array([*WEIGHTS.values()]) @ [[it.bid, it.fair, it.ask] for it in prices]
        if kind == "spread":
            sides = cc.upfront_to_spread(cds, sides, fits["Elm"].discount)
        expected = 1 - sides[::-1] if kind == "price" else sides
        assert [row.replication_bid, row.intrinsic, row.replication_ask] == pytest.approx(
            expected, abs=1e-13
        )
        assert row.basis == pytest.approx((row.bid + row.ask) / 2 - expected[1], abs=1e-13)
    assert [*rows.outside] == outside
    assert [*(rows.margin > 0)] == [it != "no" for it in outside]


@pytest.mark.parametrize("options", ["", "--defaulted birch", "--distortion wang --payoff legs"])
def test_the_saved_curves_price_the_index_at_its_quotes(names, run, options):
    rows = table(run(f"{INDEX} --save saved.json --plot basis.png {options}"))
    assert Path("basis.png").read_bytes().startswith(b"\x89PNG")
    fits = cc.load_all("saved.json")
    fits.save("again.json")
    index, discount = cc.CreditIndex(cc.load_all("again.json")), fits["Elm"].discount
    assert index.weights == {
        name: it for name, it in WEIGHTS.items() if name.lower() not in options
    }
    for term, quoted in zip(TERMS, rows.quoted, strict=True):
        expected = cc.spread_to_upfront(cc.CDS(discount.date, term), quoted, discount)
        [row] = json.loads(run(f"price saved.json --maturity {term} --format json").stdout)
        assert (row["fair"], row["factor"]) == pytest.approx((expected, index.factor), abs=1e-12)
    ratios = fits["Elm"].hazard_rates / singles(names)["Elm"].hazard_rates
    assert "distortion" in options or ratios == pytest.approx(rows.scale, rel=1e-12)
    assert "gamma" in run("price saved.json --maturity 4Y --name Elm").stdout


def test_weights_and_the_index_may_be_written_in_other_ways(names, run):
    expected = table(run(INDEX))
    bare = names.weight.str.rstrip("%").astype(float)
    for weights in (bare, bare / 100, bare.where(names.tenor == "5Y")):
        names.assign(weight=weights).to_csv("names.csv", index=False)
        pd.testing.assert_frame_equal(table(run(INDEX)), expected)
    own = pd.read_csv("index.csv").assign(name="IDX", date="2024-05-14")
    pd.concat([own, names]).to_csv("all.csv", index=False)
    pd.testing.assert_frame_equal(
        table(run("index all.csv --index-name idx --rate 4% --format csv")), expected
    )
    Path("index.csv").write_text("tenor,bid,ask\n3Y,117,119\n5Y,142.5,143\n7Y,171,173")
    pd.testing.assert_frame_equal(table(run(f"{INDEX} --kind spread --unit bp")), expected)


def test_the_names_unit_is_not_forced_on_a_price(names, run):
    Path("index.csv").write_text("tenor,price\n5Y,98.1")
    assert [*table(run(f"{INDEX} --kind spread --unit bp")).quoted] == [0.981]


def test_a_term_out_of_reach_keeps_the_table_and_saves_nothing(names, run):
    Path("index.csv").write_text("tenor,spread_bp\n3Y,120\n5Y,40")
    result = run(f"{INDEX} --save saved.json", code=1)
    assert "5Y: the index's spread 0.004 needs a negative hazard rate" in result.stderr
    rows = table(result)
    assert (rows.scale.isna().all(), rows.basis.notna().all(), Path("saved.json").exists()) == (
        True,
        True,
        False,
    )


def changed(names, name, **columns):
    return pd.concat([names[names.name != name], names[names.name == name].assign(**columns)])


@pytest.mark.parametrize(
    ("change", "options", "says"),
    [
        (
            lambda it: changed(it, "Elm", bid_bp=[900, 50, 50], ask_bp=[910, 60, 60]),
            "",
            "constituent Elm has no curve",
        ),
        (lambda it: changed(it, "Elm", ask_bp=None), "", "constituent Elm has no curve"),
        (lambda it: changed(it, "Elm", bid_bp="x"), "", "constituent Elm has no curve"),
        (lambda it: changed(it, "Elm", date="2024-05-13"), "", "pick one day with --date"),
        (lambda it: changed(it.assign(ccy="USD"), "Elm", ccy="EUR"), "", "one currency"),
        (lambda it: changed(it, "Elm", weight="-1%"), "", "the weight is -0.01"),
        (lambda it: changed(it, "Elm", weight=None), "", "no weight for Elm"),
        (lambda it: changed(it, "Elm", weight=["1%", "2%", "1%"]), "", "Elm has the weights"),
        (lambda it: changed(it, "Elm", weight="heavy"), "", "'heavy' is not a number"),
        (lambda it: it.assign(weight=2), "", "add up to 10"),
        (lambda it: pd.concat([it, it[-1:].assign(coupon="500bp")]), "", "are one name"),
        (lambda it: it[:3].drop(columns="name"), "", "names no constituent"),
        (lambda it: it, "--defaulted Oak", "Oak is not among its constituents"),
        (lambda it: it, "--defaulted Elm --defaulted elm", "defaulted twice"),
        (lambda it: it, "--shape linear --save saved.json", "leave out --save"),
        (lambda it: it[:3], "--defaulted Alder", "index is empty"),
    ],
)
def test_bad_constituents_stop_the_run(names, run, change, options, says):
    change(names).to_csv("names.csv", index=False)
    result = run(f"{INDEX} {options}", code=2)
    assert (says in result.stderr, result.stdout) == (True, "")


BARE = "--date 2024-05-14 --kind spread --unit bp"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("date,A,B|2024-05-14,100,N/A", "--across names --tenor 5Y"),
        ("tenor,A,B|3Y,90,|5Y,100,", "--across names"),
        ("date,A,B|2024-05-13,90,80|2024-05-14,100,", "--across names --tenor 5Y"),
        ("name,5Y bid,5Y ask|A,50,54|B,,||Source: a dealer", ""),
        ("name,tenor,mid|B,,|A,5Y,50", ""),
        ("name,weight,5Y|A,0.5,50|B,0.5,|Total,1,", ""),
    ],
)
def test_a_name_with_no_quote_is_not_left_out(names, run, text, options):
    Path("names.csv").write_text(text.replace("|", "\n"))
    assert re.search("(constituent|quote for) B", run(f"{INDEX} {BARE} {options}", code=2).stderr)
    run(f"{INDEX} {BARE} {options} --defaulted B --save saved.json")
    assert cc.CreditIndex(cc.load_all("saved.json")).weights == {"A": 0.5}


def test_the_index_in_the_names_file_has_its_own_terms_and_is_no_constituent(names, run):
    Path("names.csv").write_text("name,5Y\nA,300\nB,500")
    Path("index.csv").write_text("name,5Y\nHY,390")
    Path("all.csv").write_text("name,5Y\nA,300\nHY,390\nB,500")
    options = f"{BARE} --rate 4% --index-coupon 500bp --index-recovery 30% --format csv"
    expected = run(f"index names.csv index.csv {options}").stdout
    assert expected != run(f"{INDEX} {BARE}").stdout
    for files in ("all.csv", "all.csv all.csv", "all.csv index.csv"):
        assert run(f"index {files} --index-name HY {options}").stdout == expected
    assert "own constituents" in run(f"index all.csv index.csv {options}", code=2).stderr


def test_a_date_picks_one_day_of_both_files(names, run):
    expected, own = run(INDEX).stdout, pd.read_csv("index.csv")
    pd.concat([names.assign(date="2024-05-13", weight="20%"), names]).to_csv(
        "names.csv", index=False
    )
    days = [own.assign(date="2024-05-14"), own.assign(date="2024-05-13", ask_bp=200)]
    pd.concat(days).to_csv("index.csv", index=False)
    assert run(f"{INDEX} --date 2024-05-14").stdout == expected


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("date,tenor,spread_bp\n2024-05-13,5Y,140", "2024-05-13"),
        ("ccy,tenor,spread_bp\nEUR,5Y,140", "the index is in EUR"),
        ("name,tenor,spread_bp\nIG,5Y,140\nHY,5Y,400", "--index-name"),
        ("tenor,mid\n5Y,140", "--index-kind"),
    ],
)
def test_bad_quotes_of_the_index(names, run, text, says):
    Path("index.csv").write_text(text)
    assert says in run(f"{INDEX} --currency USD", code=2).stderr


def test_a_real_index_of_a_hundred_names(reference, run):
    source = reference / "index/cdx_hy36_2021-04-22_inputs.csv"
    options = "--index-name 2I65BRYP9 --date 2021-04-22 --rate 1% --kind par_spread --format csv"
    rows = table(run(f"index {source} {options} --save saved.json"))
    fits = cc.load_all("saved.json")
    contracts = [cc.CDS("2021-04-22", it) for it in rows.tenor]
    spreads = cc.price(
        contracts, cc.CreditIndex(fits), next(iter(fits.values())).discount
    ).par_spread
    assert (len(fits), spreads) == (100, pytest.approx(rows.quoted, abs=1e-12))


def test_both_tables_on_one_sheet(names, run):
    with pd.ExcelWriter("both.xlsx") as book:
        names.to_excel(book, index=False)
        pd.read_csv("index.csv").assign(bid=1).to_excel(book, index=False, startcol=11, startrow=2)
    line = "index both.xlsx --rate 4% --format csv --range A1:I16 --index-range L3:R6"
    assert "--index-" in run(line, code=2).stderr
    assert run(f"{line} --index-ignore bid").stdout == run(INDEX).stdout


def test_a_term_outside_the_names_quotes_is_marked(names, run):
    names[(names.tenor != "3Y") | names.name.isin(["Alder", "Birch"])].to_csv("names.csv")
    result = run(INDEX)
    assert table(result).extrapolated.tolist() == [3, 0, 0]
    assert "3Y is outside the quoted tenors of 3 names" in result.stderr
