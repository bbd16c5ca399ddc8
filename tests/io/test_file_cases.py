"""Small files with invented names and numbers, in the layouts that real ones have."""

import io
import json
import re
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from conic_cds._cli import main

FOLDER = Path(__file__).parents[1] / "data" / "files"
CASES = json.loads((FOLDER / "cases.json").read_text())


def command(line):
    return CliRunner().invoke(main, [*line.split(), "--format", "csv"], catch_exceptions=False)


def numbers(result):
    assert result.exit_code == 0, result.stderr
    frame = pd.read_csv(io.StringIO(result.stdout))
    return frame.drop(columns=["name", "seniority", "currency", "clause"], errors="ignore")


@pytest.mark.parametrize("case", CASES, ids=[it["command"].split(" --")[0] for it in CASES])
def test_case(case, monkeypatch):
    monkeypatch.chdir(FOLDER)
    result = command(case["command"])
    if "refused" in case or ("or_refused" in case and result.exit_code):
        assert result.exit_code == 2
        assert all(re.search(it, result.stderr) for it in case.get("refused") or case["or_refused"])
    elif "says" in case:
        assert all(re.search(it, result.stderr) for it in case["says"])
    else:
        expected, tolerance = numbers(command(case["same_as"])), case.get("tolerance", 1e-9)
        pd.testing.assert_frame_equal(numbers(result), expected, rtol=tolerance, atol=tolerance)
