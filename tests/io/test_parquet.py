"""Parquet files and Arrow tables read as the pandas frames that they were written from."""

import conic_cds as cc
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

LONG = pd.DataFrame(
    {
        "date": pd.to_datetime(["2024-05-14"] * 4 + ["2024-05-15"] * 4),
        "name": ["ACME", "ACME", "Société", "Société"] * 2,
        "tenor": ["5Y", "3Y"] * 4,
        "bid": [0.010, 0.008, 0.020, 0.018, 0.011, 0.009, 0.021, 0.019],
    }
).assign(ask=lambda it: it["bid"] + 0.001)
WIDE = LONG.pivot(index="date", columns=["name", "tenor"], values=["bid", "ask"])
FRAMES = {
    "an index of three levels": LONG.set_index(["date", "name", "tenor"]),
    "an index that only counts": LONG.sample(frac=1, random_state=0),
    "an index that repeats a column": LONG.set_index("name", drop=False),
    "a header of three levels": WIDE,
    "an index with no name": WIDE.rename_axis(None),
    "a header of two levels": LONG.pivot(index=["date", "tenor"], columns="name").swaplevel(axis=1),
    "categories that no row has": LONG.astype(
        {"name": pd.CategoricalDtype(["Z", "Société", "ACME"])}
    ),
    "names as bytes": LONG.assign(name=LONG["name"].str.encode("utf-8")),
    "a column of nothing": LONG.assign(currency=None),
}


def quotes_in(source):
    table = cc.read_quotes(source, kind="spread", unit="fraction")
    return {
        (name, str(day), tenor): (bid, ask)
        for (name, day), it in table.items()
        for tenor, bid, ask in zip(it.tenors, it.bid, it.ask, strict=True)
    }


@pytest.mark.parametrize("layout", FRAMES)
def test_the_same_quotes_come_back(layout, tmp_path):
    expected = {
        (it.name, str(it.date.date()), it.tenor): (it.bid, it.ask) for it in LONG.itertuples()
    }
    FRAMES[layout].to_parquet(tmp_path / "q.parquet", row_group_size=3)
    assert quotes_in(tmp_path / "q.parquet") == expected
    assert quotes_in(pa.Table.from_pandas(FRAMES[layout])) == expected
    assert quotes_in(FRAMES[layout]) == expected


def test_a_range_that_is_only_in_the_metadata_is_a_column(tmp_path):
    index = pd.RangeIndex(3, 7, 2, name="tenor")
    frame = pd.DataFrame({"bid": [0.008, 0.01], "ask": [0.009, 0.011]}, index=index)
    frame.to_parquet(tmp_path / "q.parquet")
    assert pq.read_schema(tmp_path / "q.parquet").names == ["bid", "ask"]
    assert [key[2] for key in quotes_in(tmp_path / "q.parquet")] == ["3Y", "5Y"]


def test_one_long_text_in_every_row_is_held_once(tmp_path):
    """As strings it would take 20 GB."""
    rows = 20_000
    note = pa.DictionaryArray.from_arrays(pa.array([0] * rows, pa.int32()), ["x" * 10**6])
    names = [f"N{it}" for it in range(rows)]
    table = pa.table({"name": names, "tenor": ["5Y"] * rows, "mid": [0.01] * rows, "note": note})
    pq.write_table(
        table, tmp_path / "q.parquet", store_schema=False, dictionary_pagesize_limit=10**7
    )
    assert (
        len(cc.read_quotes(tmp_path / "q.parquet", kind="spread", unit="fraction", ignore="note"))
        == rows
    )


PLAIN = pa.table({"name": ["A", "B"], "date": ["2024-05-14"] * 2, "5Y spread (bp)": [50.0, 80.0]})


def with_null(values):
    return pa.DictionaryArray.from_arrays([0], values)


@pytest.mark.parametrize(
    "table",
    [
        PLAIN.set_column(0, "name", pa.array(["A", "B"], pa.string_view())),
        PLAIN.append_column(
            "x", pa.chunked_array([with_null([None, "a"]), with_null([None, "b"])])
        ),
        PLAIN.replace_schema_metadata({"pandas": "no JSON"}),
        PLAIN.replace_schema_metadata({"pandas": '{"index_columns": ["__index_level_0__"]}'}),
    ],
    ids=["views", "nulls in dictionaries", "damaged metadata", "partial metadata"],
)
def test_unusual_arrow_tables(table):
    assert dict(cc.calibrate_all(table, 0.03)) == dict(cc.calibrate_all(PLAIN, 0.03))
