"""Files whose quotes are not one bid and one ask a tenor."""

import datetime as dt
import io
import pickle
from pathlib import Path

import conic_cds as cc
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

pytestmark = pytest.mark.filterwarnings("ignore::conic_cds._io.notes.InputWarning")
TODAY = dt.date(2024, 5, 14)


@pytest.fixture
def table(read_spreads):
    def calibrated(text, **keywords):
        return cc.calibrate_all(read_spreads(text, date=TODAY, **keywords), 0.03).to_frame()

    return calibrated


def in_bp(frame):
    return (1e4 * frame[["bid", "ask"]]).round(9).to_numpy().tolist()


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("tenor,mid,width\n3Y,60,8\n5Y,90,4", {}),
        ("tenor,mid,Bid-Ask Spread (bp)\n3Y,0.6%,8\n5Y,0.9%,4", {}),
        ("tenor,spread,Bid/Offer Width\n3Y,60,8\n5Y,90,0.04%", {}),
        ("tenor,mid,Bid/Ask\n3Y,60,8\n5Y,90,4", {}),
        ("tenor,mid,Bid/Ask\n3Y,60,56/64\n5Y,90,88/92", {}),
        ("tenor,Bid/Ask Spread\n3Y,56/64\n5Y,88/92", {}),
        ("tenor,B/O\n3Y,56/64\n5Y,88/92", {}),
        ("tenor,mid,B/A\n3Y,60,8\n5Y,90,4", {}),
        ("tenor,mid,Ask - Bid\n3Y,60,8\n5Y,90,4", {}),
        ("name,3Y,5Y,Bid-Ask,5Y Bid-Ask\nA,60,90,8,4", {}),
        ("tenor,A,A Bid-Ask\n3Y,60,8\n5Y,90,4", {"across": "names"}),
        ("tenor,bid,ask,Bid-Ask (bp),Bid-Ask (%)\n3Y,56,64,8,13\n5Y,88,92,4,4.4", {}),
        ("name,3Y,5Y,5Y Bid/Ask,Width\nA,60,91,88/92,8", {}),
        ("name,3Y,5Y,5Y Bid,5Y Ask\nA,60,90,,", {"width": {"3Y": 8e-4, "5Y": 4e-4}}),
        ("tenor,Spread,Bid/Ask Spread\n3Y,60,\n5Y,90,88/92", {"width": 8e-4}),
        ("tenor,PX_LAST,width\n3Y,60,8\n5Y,90,4", {}),
        ("tenor,Last,width\n3Y,60,8\n5Y,90,4", {"columns": {"mid": "Last"}}),
        ("tenor,mid,BA\n3Y,60,8\n5Y,90,4", {"columns": {"width": "BA"}}),
        ("tenor,bid,width\n3Y,56,8\n5Y,88,4", {}),
        ("tenor,bid,ask,mid,width\n3Y,,64,60,\n5Y,88,92,1,junk", {}),
        ("name,3Y,5Y,3Y Width,5Y Width\nA,60,90,8,4", {}),
        ("name,3Y,5Y,Width,5Y Width\nA,60,90,8,4", {}),
        (",3Y,,5Y,\nname,Mid,Width,Mid,Width\nA,60,8,90,4", {}),
        ("date,A 3Y,A 3Y width,A 5Y,A 5Y width\n2024-05-14,60,8,90,4", {}),
        ("tenor,quote\n3Y,60\n5Y,88/92", {"width": 8e-4}),
        ("tenor,mid,width\n3Y,60,\n5Y,90,4", {"width": 8e-4}),
        ("tenor,mid\n3Y,60\n5Y,90", {"width": {"36M": 8e-4, 5: 4e-4, "7Y": 1e-4}}),
        ("maturity,mid\n2027-06-20,60\n2029-06-20,90", {"width": {"3Y": 8e-4, "5Y": 4e-4}}),
        (
            "tenor,quote\n3Y,56/\n5Y,N/A/92",
            {"width": {"3Y": 8e-4, "5Y": 4e-4}, "one_sided": "fill"},
        ),
    ],
)
def test_layouts_of_widths(table, text, keywords):
    assert in_bp(table(text, **keywords)) == [[56, 64], [88, 92]]


def test_a_table_that_has_been_read_takes_a_width(read_spreads):
    quotes = read_spreads("tenor,mid\n3Y,60\n5Y,90", date=TODAY)
    assert in_bp(cc.calibrate_all(quotes, 0.03, width={"5Y": 4e-4}).to_frame()) == [
        [58, 62],
        [88, 92],
    ]
    with pytest.warns(UserWarning, match="no quote at 7Y needs a width"):
        cc.calibrate_all(quotes, 0.03, width={"7Y": 4e-4})
    with pytest.raises(cc.InputError, match="has been read already"):
        cc.calibrate_all(quotes, 0.03, combine="best")


def test_one_side_is_used_on_request(table):
    text = "name,tenor,bid,ask\nA,1Y,30,\nA,3Y,,64\nA,5Y,88,92\nB,5Y,70,"
    skipped, used = table(text), table(text, one_sided="fill")
    assert [*skipped.tenor] == ["5Y", "5Y"]
    assert in_bp(used)[:3] == [[30, 34], [60, 64], [88, 92]]
    assert [*used.source] == ["filled", "filled", "quoted", "quoted"]
    assert "no tenor has two to take a width from" in used.message[3]
    assert skipped.ask.isna()[1] and used.ask.isna()[3]


def test_a_bad_width_fails_its_own_curve(table, read_spreads):
    frame = table("name,tenor,mid,width\nA,5Y,90,-4\nB,5Y,90,wide\nC,5Y,9,40\nD,5Y,90,4")
    assert [*frame.status] == ["invalid"] * 3 + ["ok"]
    causes = ["row 2, column 'width': the width is -0.04%", "'wide' is not a number", "bid -0.0011"]
    assert all(map(str.__contains__, frame.message, causes))
    with pytest.raises(cc.InputError, match=r"column 'width' is all below 0\.01 bp"):
        read_spreads("tenor,mid,width\n5Y,90,0.0004")


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--width 3Y=8bp,5Y=4bp", ""),
        ("--width 3Y=0.08% --width 5Y:0.0004", ""),
        ("--width 5", "write its unit, as in 5bp"),
        ("--width 5bp --width 5Y=4bp", "one for each tenor"),
        ("--width 5Y=5bp,5Y=4bp", "one for each tenor"),
        ("--width soon=4bp", "'soon' is not a tenor"),
        ("--width -4bp", "the width is -0.0004"),
    ],
)
def test_widths_in_the_command(run, flags, said):
    Path("q.csv").write_text("tenor,spread (bp)\n3Y,60\n5Y,90")
    line = f"calibrate q.csv --date 2024-05-14 --rate 3% --format csv {flags}"
    result = run(line, code=2 if said else 0)
    assert said in result.stderr
    assert said or in_bp(pd.read_csv(io.StringIO(result.stdout))) == [[56, 64], [88, 92]]


@pytest.mark.parametrize(
    ("quotes", "median", "best"),
    [
        ("90/98 92/96 91/100", [91, 98, 3], [92, 96, 3]),
        ("90/98 92/96", [91, 97, 2], [92, 96, 2]),
        ("90/98 90/98", [90, 98, 2], [90, 98, 2]),
        ("90/94 96/99 91/97", [91, 97, 3], [91, 97, 3]),
        ("90/98 93/ /95", [91.5, 96.5, 3], [93, 95, 3]),
        ("90/ /96", [90, 96, 2], [90, 96, 2]),
        ("90/94 99/ 100/", [90, 94, 1], [90, 94, 1]),
        ("90/94 150", [90, 94, 1], [90, 94, 1]),
        ("90 94 99", [94, 94, 3], [94, 94, 3]),
    ],
)
def test_dealers(table, quotes, median, best):
    rows = "".join(f"\nD{at},5Y,{it}" for at, it in enumerate(quotes.split()))
    for combine, expected in ((None, median), ("best", best)):
        frame = table("Contributor,tenor,quote" + rows, combine=combine)
        assert [*in_bp(frame)[0], *frame.dealers] == expected
    frame = table("desk,tenor,quote" + rows, combine="median")
    assert [*in_bp(frame)[0], *frame.dealers] == median


@given(st.lists(st.tuples(st.integers(80, 100), st.integers(1, 30)), min_size=1, max_size=7))
def test_the_median_is_numpys_and_moves_little(rows):
    bid, ask = np.cumsum(np.transpose(rows), axis=0) / 1e4
    frame = pd.DataFrame({"dealer": [*"abcdefg"][: len(rows)], "bid": bid, "ask": ask})
    for step in (0, 1e-9):
        frame.loc[0, "bid"] += step
        quotes = cc.read_quotes(frame, tenor="5Y", kind="spread")[""]
        assert [*quotes.bid, *quotes.ask] == pytest.approx(np.median([bid, ask], 1), abs=2e-9)


@pytest.mark.parametrize(
    "times",
    [
        ("9:05", "10:00"),
        ("11:30 AM", "1:15 PM"),
        ("12:30 am", "11:00:01"),
        ("13/05/2024 17:00", "14/05/2024 08:00"),
        ("2024-05-14T10:00:00+02:00", "2024-05-14T09:00:00Z"),
        ("9:05 ET", "10:00 ET"),
        ("9am", "1:15 p.m."),
        ("9h30", "10h05"),
        ("095900", "173000"),
        ("20240514-09:00:00.123", "20240514-09:00:00.124"),
        ("2024-05-14 10:00:00+02", "2024-05-14 09:00:00+00"),
        ("2024-05-14 09:00 Europe/London", "2024-05-14 10:00 Europe/London"),
        (dt.time(9, 5), dt.time(10)),
        (dt.datetime(2024, 5, 14, 9, 5), dt.datetime(2024, 5, 14, 10)),
    ],
)
@pytest.mark.parametrize("form", ["frame", "csv", "xlsx"])
def test_each_dealers_latest_quote_counts(tmp_path, times, form):
    early, late = times
    source = pd.DataFrame(
        {"Dealer": ["X", "x", "Y"], "Time": [late, early, early], "5Y": ["90/96", "1/2", "92/98"]}
    ).assign(date=TODAY)
    if form != "frame":
        path = tmp_path / f"quotes.{form}"
        (source.to_csv if form == "csv" else source.to_excel)(path, index=False)
        source = path
    frame = cc.calibrate_all(cc.read_quotes(source, kind="spread", unit="bp"), 0.03).to_frame()
    assert [*in_bp(frame)[0], *frame.dealers] == [91, 97, 2]


def test_a_date_may_hold_the_time():
    stamps = pd.to_datetime(["2024-05-14 16:00", "2024-05-14 09:00"])
    frame = pd.DataFrame({"date": stamps, "dealer": "X", "tenor": "5Y", "quote": ["90/96", "1/2"]})
    assert in_bp(cc.calibrate_table(frame, 0.03, kind="spread", unit="bp")) == [[90, 96]]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("X,9:00,90/96,40\nX,9:00,91/96,40", "rows 2 and 3 both quote 5Y, but differ"),
        ("X,9:00,90/96,40\nX,close,91/96,40", "neither is the later"),
        ("X,9:00 ET,90/96,40\nX,10:00 CET,91/96,40", "neither is the later"),
        ("X,9:00,90/96,40\nX,1600,91/96,40", "neither is the later"),
        ("X,09.05.10,90/96,40\nX,10.04.10,91/96,40", "neither is the later"),
        ("X,9:00,90/96,40\nY,9:00,91/96,25", "rows 2 and 3 differ in recovery"),
        ("X,9:00,90/96,40\nY,9:00,97/91,40\nZ,9:00,90/95,40", "bid 0.0097 is above ask 0.0091"),
    ],
)
def test_dealers_that_make_no_quote_fail_their_curve(table, rows, said):
    assert said in table("dealer,time,5Y,recovery\n" + rows, name="A").message[0]


def test_dealers_fill_mids_and_their_count_is_kept(run):
    Path("q.csv").write_text("dealer,tenor,spread (bp)\nX,3Y,60\nY,3Y,62\nX,5Y,90/96\nY,5Y,92/94")
    result = run(
        "calibrate q.csv --date 2024-05-14 --rate 3% --combine best --save fit.json -o c.csv"
    )
    assert "took the best sides of the dealers of 2 tenors" in result.stderr
    assert Path("c.csv").read_text().splitlines()[1].endswith(",ok,,filled,2")
    frame = pickle.loads(pickle.dumps(cc.load_all("fit.json"))).to_frame()
    assert (in_bp(frame), [*frame.dealers]) == ([[60, 62], [92, 94]], [2, 2])


def test_the_mid_of_bid_and_ask_is_no_width(table):
    assert in_bp(table("tenor,spread,Bid/Ask Mid\n5Y,90,90", ignore=["spread"])) == [[90, 90]]
    assert in_bp(table("tenor,mid,Bid/Ask Mid\n5Y,90,90")) == [[90, 90]]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("tenor,spread (bp),Bid-Ask (%)\n5Y,900,5", "a share of the mid"),
        ("tenor,spread (bp),width\n5Y,900,5%", "a share of the mid"),
        ("tenor,upfront (%),Bid-Ask Spread (bp)\n5Y,12,25", "a width in spread"),
        ("tenor,price (%),width\n5Y,88,25bp", "a width in spread"),
    ],
)
def test_a_width_that_may_measure_something_else_is_refused(text, said):
    with pytest.raises(cc.InputError, match=said):
        cc.read_quotes(pd.read_csv(io.StringIO(text)))


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("tenor,upfront (%),Upfront Width (bp)\n5Y,9,50", {}),
        ("tenor,upfront (%),Bid-Ask Spread\n5Y,9,0.5", {}),
        ("tenor,spread,width\n5Y,9%,50", {"unit": "bp"}),
    ],
)
def test_the_unit_of_a_width(text, keywords):
    quotes = cc.read_quotes(pd.read_csv(io.StringIO(text)), **keywords)[""]
    assert [*quotes.bid, *quotes.ask] == pytest.approx([0.0875, 0.0925])


def test_one_width_for_spreads_and_upfronts_warns():
    frame = pd.DataFrame({"name": [*"AB"], "kind": ["spread", "upfront"], "5Y": ["90bp", "9%"]})
    with pytest.warns(UserWarning, match="taken as one of upfront, not of spread"):
        cc.read_quotes(frame, width=5e-4)


def test_a_time_of_day_has_no_order_among_another_files_stamps(run):
    Path("a.csv").write_text("dealer,time,5Y spread (bp)\nX,2024-05-14 09:00,80/86")
    Path("b.csv").write_text("dealer,time,5Y spread (bp)\nX,16:00,90/96")
    result = run("calibrate a.csv b.csv --name A --date 2024-05-14 --rate 3%", code=1)
    assert "neither is the later" in result.stderr


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("dealer,5Y\nX,90/94\nY,94/98", "rows 1, 2 make a bid that equals the ask"),
        (
            "dealer,time,5Y\nX,2024-05-14 09:00,90/96\nX,2024-05-15 17:00,91/97",
            r"stamped on another day than their date \(row 2\)",
        ),
        (
            "dealer,time,5Y\nX,2024-04-14 09:00,50/56\nY,2024-05-13 17:00,91/97",
            r"stamped on another day than their date \(row 1\)",
        ),
    ],
)
def test_a_doubtful_market_of_dealers_warns(text, said):
    frame = pd.read_csv(io.StringIO(text))
    with pytest.warns(UserWarning, match=said):
        cc.read_quotes(frame, date=TODAY, kind="spread", unit="bp", combine="best")


def test_times_with_no_dealers_warn():
    frame = pd.DataFrame({"from": [*"XY"], "time": ["9:00", "9:05"], "5Y": ["90/94", "91/97"]})
    with pytest.warns(UserWarning, match="all quotes were taken as one dealer's"):
        cc.read_quotes(frame, name="A", kind="spread", unit="bp")


@pytest.mark.parametrize("sides", [("Bid", "Offer"), ("PX_BID", "PX_ASK")])
def test_a_row_for_each_side_is_not_read_as_two_mids(table, sides):
    text = "dealer,time,tenor,field,quote\nX,9:00,5Y,{},88\nX,9:01,5Y,{},92".format(*sides)
    with pytest.raises(cc.InputError, match="column 'field' tells bids from asks"):
        table(text)


@pytest.mark.parametrize(
    "header", ["Broker Name,Time (NY)", "PCS,Last Updated", "Quoting Dealer,As of Time"]
)
def test_headers_of_dealers_and_times(table, header):
    frame = table(f"{header},5Y\nX,9:00,1/2\nX,9:30,90/96\nY,9:00,92/98")
    assert in_bp(frame) == [[91, 97]]


def test_a_spread_beside_pairs_does_not_settle_their_kind():
    frame = pd.DataFrame({"tenor": ["5Y"], "Bid/Ask": "2.5/3", "Spread": 160})
    with pytest.raises(cc.InputError, match="pick with kind="):
        cc.read_quotes(frame)
