"""Whatever bytes a file holds, a finite result or one of our errors comes out."""

import conic_cds as cc
import numpy as np
import pytest
from cases import DATA, paper_discount
from hypothesis import given, settings
from hypothesis import strategies as st
from test_read_quotes import FORMS
from test_read_rates import XML, zipped

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SAMPLES = [
    *(FORMS[name] for name in ("utf-16", "workbook", "parquet")),
    FORMS["title and footer"].encode(),
    b"name;date;1Y;5Y\nA;13/02/2020;58/62bp;1,2/1,255%\n",
    b"date,currency,tenor,rate,type,day_count\n"
    b"2020-02-13,USD,1M,0.01,M,ACT/360\n2020-02-13,USD,2Y,2%,S,30/360\n",
    XML.encode(),
    zipped(rates_xml=XML),
    (DATA / "fit_v1.json").read_bytes(),
]
FRAGMENTS = st.binary(max_size=3) | st.sampled_from(
    [b",", b"\n", b'"', b"N/A", b"9999", b"-", b"e999", b"null", b"[]", "²".encode()]
)


@st.composite
def damaged_files(draw):
    content = bytearray(draw(st.sampled_from(SAMPLES)))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, 10**6)) * 7919 % (len(content) + 1)
        content[start : start + draw(st.integers(0, 12))] = draw(FRAGMENTS)
    return bytes(content)


@settings(max_examples=600)
@given(st.binary() | damaged_files())
def test_any_bytes_give_a_result_or_our_error(tmp_path, content):
    path = tmp_path / "file"
    path.write_bytes(content)
    for read in (
        lambda: len(cc.calibrate_table(cc.read_quotes(path, kind="spread"), paper_discount())),
        lambda: bool(cc.read_rates(path)),
        lambda: cc.load(path).hazard_rates,
    ):
        try:
            assert np.isfinite(read()).all()
        except cc.ConicCdsError as error:
            assert str(error).startswith((f"{path}: ", "there is no discount curve for"))
