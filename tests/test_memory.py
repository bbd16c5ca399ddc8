"""Large inputs within a cap on memory, which each would pass only if it grew as it should."""

import gc
import subprocess
import sys
from pathlib import Path

import conic_cds as cc
import numpy as np
import pytest
from cases import PAPER, paper_discount
from conic_cds._io import disk
from matplotlib.figure import Figure

pytestmark = pytest.mark.filterwarnings("ignore::conic_cds._io.notes.InputWarning")
CAPPED = """
import resource, sys
import numpy as np, conic_cds as cc
from conic_cds._cli import main
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + int(sys.argv[1]) * 10**6,) * 2)
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")


def within(megabytes, script, folder="."):
    """Runs with this much more than the imports take."""
    command = [sys.executable, "-c", CAPPED + script, str(megabytes)]
    return subprocess.run(command, capture_output=True, text=True, cwd=folder)


@on_linux
@pytest.mark.parametrize("side", ["day % 2", "random.integers(2)"])
def test_a_book_of_8000_maturities(side):
    script = f"""
random, today = np.random.default_rng(0), np.datetime64("2024-05-14")
quotes = cc.Quotes(["5Y", "30Y"], [0.01, 0.012], [0.011, 0.014], kind="spread")
fit = cc.calibrate(quotes, cc.DiscountCurve.flat(today, 0.04))
ends = today + np.arange(9, 8009).astype("timedelta64[D]")
book = [cc.CDS(today, end, side=["buy", "sell"][{side}]) for day, end in enumerate(ends, 9)]
result = cc.close_out(book, fit)
assert abs(result.shares.sum() - result.cost) < 1e-12 * len(book)
assert cc.hedge(book, fit).residual_cost > 0 > cc.risk(book, fit).widen01
"""
    done = within(300, script)
    assert done.returncode == 0, done.stderr


@on_linux
def test_a_small_file_takes_little():
    path = Path(__file__).parents[1] / "examples" / "quotes.csv"
    done = within(100, f"print(len(cc.read_quotes({str(path)!r})))")
    assert done.stdout == "1\n", done.stderr


def many_fits(count):
    names = np.repeat([f"NAME{it}" for it in range(count)], 2)
    sides = {it: np.tile(PAPER[it][:2], count) for it in ("bid", "ask")}
    table = {"name": names, "tenor": PAPER["tenors"][:2] * count, **sides}
    return cc.calibrate_all(pytest.importorskip("pandas").DataFrame(table), paper_discount())


@pytest.mark.parametrize("count", [50, 6000])
def test_what_is_saved_is_within_the_limit_of_what_loads(count, tmp_path, monkeypatch):
    fits, path = many_fits(count), tmp_path / "fits.json"
    fits.save(path)
    size = path.stat().st_size
    monkeypatch.setattr(disk.check_size, "__defaults__", (size,))
    fits.save(path)
    assert len(cc.load_all(path)) == count
    monkeypatch.setattr(disk.check_size, "__defaults__", (size - 1,))
    with pytest.raises(cc.InputError, match=f"the size of {count:,} fits is over the limit"):
        fits.save(path)
    assert [it.stat().st_size for it in tmp_path.iterdir()] == [size]


def test_far_too_many_fits_are_refused_before_any_is_written(tmp_path, monkeypatch):
    fits = many_fits(6000)
    monkeypatch.setattr(disk.check_size, "__defaults__", (disk.MEBIBYTE,))
    with pytest.raises(cc.InputError, match="over the limit of 1 MiB; split it"):
        fits.save(tmp_path / "no such folder" / "fits.json")


def test_a_long_table_is_made_in_parts_that_change_nothing(monkeypatch):
    fits, heard = many_fits(25), []
    whole = fits.to_frame()
    monkeypatch.setattr("conic_cds._tables.fit_sources._CURVES_AT_A_TIME", 7)
    assert fits.to_frame(progress=heard.append).equals(whole)
    assert all(0 <= it <= 1 for it in heard)


def test_no_picture_outlives_its_file(run, monkeypatch):
    def figures():
        return sum(isinstance(it, Figure) for it in gc.get_objects())

    rows = (f"2020-02-13,{name},5Y,100bp,110bp\n" for name in "ABC")
    Path("q.csv").write_text("date,name,tenor,bid,ask\n" + "".join(rows))
    gc.collect()
    before, alive, save = figures(), [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda *a, **k: (alive.append(figures()), save(*a, **k)))
    run("calibrate q.csv --kind spread --rate 1% --plot q.png")
    assert alive == [before + 1] * 3
