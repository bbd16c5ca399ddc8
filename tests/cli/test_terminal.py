"""What the command shows on a terminal."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")
PAPER = "calibrate examples/quotes.csv --rate -0.45%"


@pytest.fixture
def watch(run):
    """The lines that a terminal gets, without the notes."""
    shutil.copytree(Path(__file__).parents[2] / "examples", "examples")
    run(f"{PAPER} --save fit.json")

    def lines(command):
        screen, terminal = os.openpty()
        arguments = [sys.executable, "-m", "conic_cds", *command.split()]
        with (
            subprocess.Popen(arguments, stdout=terminal, stderr=subprocess.DEVNULL),
            os.fdopen(screen, "rb", 0) as stream,
        ):
            os.close(terminal)
            parts = []
            # Linux ends a terminal's output with an error.
            with contextlib.suppress(OSError):
                parts.extend(iter(lambda: stream.read(1 << 16), b""))
        return b"".join(parts).decode().splitlines()

    return lines


@pytest.mark.parametrize(
    ("command", "units", "row"),
    [
        ("demo", "points points % a year % %", "6M -0.33 -0.26 0.2433 0.08369"),
        (PAPER, "points points % a year % % points %", "6M 2020-06-20 -0.3300 -0.2600 0.2433"),
        ("price fit.json --maturity 5Y", "coupon (bp) 100", "bid (points) -2.1900"),
        (
            "convert --spread 58bp --date 2020-02-13 --rate -0.45%",
            "spread (bp) 58.00",
            "price (points) 102.0420",
        ),
        (
            "index examples/constituents.csv examples/index.csv --rate 4%",
            "bp bp bp bp bp bp",
            "5Y 2029-06-20 142.75",
        ),
        (
            "risk examples/trades.csv --fit fit.json",
            "bp",
            "T1 2024-12-20 100 25,000,000.00 buy -560,530.50",
        ),
        ("risk examples/trades.csv --fit fit.json --by name", "", "total -193,329.55"),
        ("cva examples/exposures.csv --fit fit.json", "", "SWAPS 105,524.92"),
        ("inspect examples/constituents.csv", "", "Alder 3Y 0.0035"),
    ],
)
def test_tables_have_the_markets_units_and_fit_the_screen(watch, command, units, row):
    lines = watch(command)
    squeezed = [" ".join(it.split()) for it in lines]
    assert max(map(len, lines)) <= 100
    assert units in squeezed
    assert any(it.startswith(row) for it in squeezed)


def test_mixed_kinds_and_long_names_keep_every_figure(watch):
    rows = f"{'Long ' * 30}Name,spread,0.0058,0.0062\nB,price,0.97,0.98"
    Path("q.csv").write_text(f"name,kind,bid,ask\n{rows}")
    lines = watch("calibrate q.csv --tenor 5Y --unit fraction --date 2020-02-13 --rate 1%")
    words = " ".join(lines).split()
    assert max(map(len, lines)) <= 100
    assert {"bp", "58.00", "points", "97.0000", "gamma", "hazard"} <= {*words}


def test_other_output_stays_in_fractions(watch, run):
    assert watch(f"{PAPER} --format csv") == run(f"{PAPER} --format csv").stdout.splitlines()
    watch(f"{PAPER} --output table.txt")
    assert Path("table.txt").read_text() == run(PAPER).stdout
    assert "-0.003300" in run(PAPER).stdout


def test_the_command_names_no_python_keyword(run):
    Path("q.csv").write_text("tenor,mid\n5Y,100")
    line = "calibrate q.csv --rate 1% --date"
    said = run(f"{line} 2020-02-13", code=2).stderr + run(f"{line} 03/04/2020", code=2).stderr
    assert ("--kind" in said, "--date-order" in said, "Python" in said) == (True, True, False)


@pytest.mark.parametrize("form", ["csv", "json", "table"])
def test_a_name_cannot_steer_the_terminal(watch, form):
    Path("q.csv").write_text("date,name,5Y\n2020-02-13,A\x1b[2JB\x9b1m,1%\n", encoding="utf-8")
    shown = "".join(watch(f"calibrate q.csv --kind spread --rate 1% --format {form}"))
    assert "2JB" in shown
    assert "\x1b[2J" not in shown
    assert "\x9b" not in shown
