"""Random sets of quotes, written in random layouts, are read back the same."""

import csv
import datetime as dt
import itertools
import random

import conic_cds as cc
import openpyxl
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NAMES = ["Harlow Steel", "Nimbus Air", "Société Tarva", "VELDOR", "O'Brien & Sons", "Kestrel, Inc"]
SPELLINGS = {
    "6M": ["6M", "6 months", "P6M", "0.5Y"],
    "1Y": ["1Y", "12M", "1 yr", "P1Y"],
    "5Y": ["5Y", "5 years", "60M", "5y"],
    "10Y": ["10Y", "10 Yr", "120M", "P10Y"],
}
HEADERS = {
    "name": ["name", "Ticker", "Reference Entity", "INSTITUTION_NAME", "Country"],
    "date": ["date", "As Of", "published_date"],
    "tenor": ["tenor", "Term", "horizon"],
    "bid": ["bid", "Bid (bp)", "BID SPREAD"],
    "ask": ["ask", "Offer", "ASK SPREAD"],
}


class Writer:
    """Each shape gives sheets of rows, and the keywords that a user would need."""

    def __init__(self, seed):
        self.random = pick = random.Random(seed)
        self.names = pick.sample(NAMES, pick.randint(2, 4))
        self.days = [dt.date(2021, 3, 15) + dt.timedelta(it) for it in range(pick.randint(1, 3))]
        self.tenors = pick.sample([*SPELLINGS], pick.randint(2, 4))
        self.quotes = {}
        for key in itertools.product(self.names, self.days, self.tenors):
            bid = pick.randint(2000, 90000) / 100
            self.quotes[key] = [bid, round(bid + pick.randint(0, 900) / 100, 2)]
        self.spelled = {it: pick.choice(SPELLINGS[it]) for it in self.tenors}
        self.header = {role: pick.choice(words) for role, words in HEADERS.items()}

    def long(self):
        rows = [[*key[:2], self.spelled[key[2]], *it] for key, it in self.quotes.items()]
        rows += self.random.sample(rows, self.random.randint(0, 2))
        self.random.shuffle(rows)
        order = self.random.sample(range(5), 5)
        return {
            "quotes": [[row[it] for it in order] for row in [[*self.header.values()], *rows]]
        }, {}

    def named_by_the_user(self):
        rows = [[*key, *it, 7.5] for key, it in self.quotes.items()]
        columns = dict(zip(HEADERS, ["Qui", "Quand", "Durée", "Achat", "Vente"], strict=True))
        sheet = [[*columns.values(), "recovery"], *rows]
        return {"quotes": sheet}, {"columns": columns, "ignore": "recovery"}

    def _by_name_and_date(self):
        return [
            [name, day, *(it for tenor in self.tenors for it in self.quotes[name, day, tenor])]
            for name, day in itertools.product(self.names, self.days)
        ]

    def tenors_across(self):
        header = [f"{self.spelled[it]} {side}" for it in self.tenors for side in ("Bid", "Ask")]
        return {"quotes": [["name", self.header["date"], *header], *self._by_name_and_date()]}, {}

    def two_header_rows(self):
        upper = ["name", "date", *(it for tenor in self.tenors for it in (self.spelled[tenor], ""))]
        lower = ["", "", *["Bid", "Ask"] * len(self.tenors)]
        return {"quotes": [upper, lower, *self._by_name_and_date()]}, {}

    def _by_date(self, series):
        return [
            [day, *(it for name, tenor in series for it in self.quotes[name, day, tenor])]
            for day in self.days
        ]

    def packed(self):
        series = [*itertools.product(self.names, self.tenors)]
        style = self.random.choice(["{} {} {}", "{} CDS USD SR {} D14 Corp {}"])
        header = [style.format(*it, side) for it in series for side in ("Bid", "Ask")]
        return {"quotes": [[self.header["date"], *header], *self._by_date(series)]}, {}

    def three_header_rows(self):
        series = [*itertools.product(self.names, self.tenors)]
        rows = [["", *(it[at] for it in series for _ in "ba")] for at in (0, 1)]
        return {
            "quotes": [*rows, ["Date", *["Bid", "Ask"] * len(series)], *self._by_date(series)]
        }, {}

    def names_across(self):
        rows = [
            [
                day,
                self.spelled[tenor],
                *("{}/{}".format(*self.quotes[it, day, tenor]) for it in self.names),
            ]
            for day, tenor in itertools.product(self.days, self.tenors)
        ]
        return {"quotes": [["date", self.header["tenor"], *self.names], *rows]}, {"across": "names"}

    def sheet_for_each_tenor(self):
        return {
            tenor: [["name", "date", "bid", "ask"]]
            + [[*key[:2], *it] for key, it in self.quotes.items() if key[2] == tenor]
            for tenor in self.tenors
        }, {}

    def save(self, sheets, path):
        above = self.random.choice([[], [["End of day marks"], []]])
        below = self.random.choice([[], [[], ["Source: the desk"]]])
        if len(sheets) > 1 or self.random.random() < 0.3:
            book, margin = openpyxl.Workbook(), [None] * self.random.randint(0, 2)
            book.active.append(["Read me first"])
            for title, rows in sheets.items():
                sheet = book.create_sheet(title)
                for row in above + rows + below:
                    sheet.append(margin + row)
            book.save(path)
            return
        delimiter, style = (
            self.random.choice(",;\t|"),
            self.random.choice(["%F", "%d/%m/%Y", "%d-%b-%y"]),
        )

        def text(cell):
            if isinstance(cell, float) and delimiter == ";":
                return str(cell).replace(".", ",")
            return cell.strftime(style) if isinstance(cell, dt.date) else cell

        with path.open(
            "w", newline="", encoding=self.random.choice(["utf-8", "utf-16", "cp1252"])
        ) as file:
            rows = above + sheets["quotes"] + below
            csv.writer(file, delimiter=delimiter).writerows([*map(text, row)] for row in rows)


def read_back(table):
    return {
        (*key, tenor): [round(10_000 * bid, 8), round(10_000 * ask, 8)]
        for key, quotes in table.items()
        for tenor, bid, ask in zip(quotes.tenors, quotes.bid, quotes.ask, strict=True)
    }


@pytest.mark.parametrize(
    "shape",
    [
        Writer.long,
        Writer.named_by_the_user,
        Writer.tenors_across,
        Writer.two_header_rows,
        Writer.packed,
        Writer.three_header_rows,
        Writer.names_across,
        Writer.sheet_for_each_tenor,
    ],
)
def test_the_same_quotes_come_back(shape, tmp_path):
    for seed in range(40):
        writer = Writer(seed)
        sheets, keywords = shape(writer)
        writer.save(sheets, tmp_path / "quotes")
        table = cc.read_quotes(tmp_path / "quotes", kind="spread", unit="bp", **keywords)
        assert read_back(table) == writer.quotes, f"seed {seed}"
        assert {it.recovery for it in table.values()} == {0.4}


def test_a_frame_with_levels_of_columns():
    writer = Writer(0)
    long = pd.DataFrame([[*key, *it] for key, it in writer.quotes.items()], columns=[*HEADERS])
    wide = long.pivot(index="date", columns=["name", "tenor"])
    fits = cc.calibrate_all(wide, 0.02, kind="spread", unit="bp", on_failure="floor")
    assert read_back({key: it.quotes for key, it in fits.items()}) == writer.quotes
