"""The command as a scheduler sees it: exit codes, streams and the files that it replaces."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import conic_cds as cc
import pytest

HEADER = "date,name,tenor,bid,ask\n"
CALIBRATE = "calibrate q.csv --kind spread --rate 1%"
on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows holds open files")
on_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals or a POSIX shell")


def write_quotes(*names, bid="100bp"):
    rows = "".join(f"2020-02-13,{it},5Y,{bid},110bp\n" for it in names)
    Path("q.csv").write_bytes((HEADER + rows).encode())


@pytest.fixture(autouse=True)
def yesterday(run):
    write_quotes("ACME")
    Path("out.csv").write_text("yesterday")


def command(line):
    return [sys.executable, "-m", "conic_cds", *line.split()]


def is_untouched():
    files = {it.name for it in Path().iterdir()}
    return files == {"q.csv", "out.csv"} and Path("out.csv").read_text() == "yesterday"


@pytest.mark.parametrize(
    ("error", "code", "says"),
    [
        (KeyboardInterrupt(), 130, "interrupted"),
        (MemoryError(), 3, "out of memory"),
        (ZeroDivisionError("oops"), 3, "ZeroDivisionError at test_scheduler.py"),
    ],
)
def test_a_run_that_stops_while_writing_does_not_exit_with_1(run, monkeypatch, error, code, says):
    def fail(*_):
        yield b"half of it"
        raise error

    monkeypatch.setattr("conic_cds._cli.output._render", fail)
    *notes, last = run(f"{CALIBRATE} -o out.csv", code=code).stderr.splitlines()
    assert says in last
    assert all(it.startswith("note: ") for it in notes)
    assert is_untouched()


@on_posix
@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGTERM", 143)])
def test_a_signal_leaves_no_half_written_file(name, code):
    script = f"""
import signal, time
from conic_cds._cli import main, output
signal.signal(signal.SIGINT, signal.default_int_handler)
def slow(*_):
    print(flush=True)
    yield time.sleep(60)
output._render = slow
main({CALIBRATE.split()} + ["-o", "out.csv"])
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        process.stdout.readline()
        process.send_signal(getattr(signal, name))
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == code
    assert is_untouched()


@pytest.mark.parametrize("option", ["--save", "--plot", "--format ore -o"])
def test_a_file_that_was_asked_for_and_not_written_is_no_partial_success(run, option):
    write_quotes("ACME", bid="200bp")
    Path("old.png").write_text("yesterday")
    assert "no curve was fitted" in run(f"{CALIBRATE} {option} old.png", code=2).stderr
    assert Path("old.png").read_text() == "yesterday"


@on_posix
@pytest.mark.parametrize("ending", ["2>&-", "2</dev/null"])
@pytest.mark.parametrize(("more", "code"), [("", 0), ("2020-02-13,BAD,5Y,9bp,1bp\n", 1)])
def test_a_closed_standard_error_cancels_nothing(ending, more, code):
    Path("q.csv").write_text(Path("q.csv").read_text() + more)
    line = f"'{sys.executable}' -m conic_cds {CALIBRATE} -o out.csv {ending}"
    assert subprocess.run(line, shell=True).returncode == code
    assert Path("out.csv").read_text().splitlines()[1].startswith("ACME,2020-02-13,5Y")


def run_with_no_reader(line, stream):
    reader, writer = os.pipe()
    os.close(reader)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: writer}
    with os.fdopen(writer, "wb"):
        return subprocess.run(command(line), **pipes)


def test_notes_that_no_one_reads_cancel_nothing():
    assert run_with_no_reader(f"{CALIBRATE} -o out.csv", "stderr").returncode == 0
    assert Path("out.csv").read_text().startswith("name,date")


@pytest.mark.parametrize("line", [f"{CALIBRATE} --coupon 1% --recovery 40%", "demo", "--help"])
def test_a_closed_pipe_ends_the_run_in_silence(line):
    done = run_with_no_reader(line, "stdout")
    assert (done.returncode, done.stderr) == (141, b"")


def test_both_streams_are_utf_8_with_line_feeds(run):
    write_quotes("Société Ω")
    run(f"{CALIBRATE} --save fit.json")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    shown = subprocess.run(command("price fit.json --maturity 5Y"), capture_output=True)
    Path("q.csv").write_bytes(Path("q.csv").read_bytes() + "2020-02-13,Ωé,5Y,9bp,1bp".encode())
    failed = subprocess.run(command(CALIBRATE), capture_output=True, env=environment)
    assert "Société Ω" in failed.stdout.decode()
    assert "Ωé" in failed.stderr.decode()
    assert b"\n" in shown.stdout
    assert b"\r" not in shown.stdout + failed.stdout + failed.stderr


def test_the_null_device_takes_any_output():
    line = f"{CALIBRATE} -o {os.devnull} --save {os.devnull}"
    done = subprocess.run(command(line), capture_output=True)
    assert (done.returncode, done.stdout) == (0, b"")
    script = "import os, conic_cds as cc\n"
    script += "cc.calibrate_all(cc.read_quotes('q.csv', kind='spread'), 0.01)['ACME']"
    script += ".save(os.devnull)"
    assert subprocess.check_output([sys.executable, "-W", "ignore", "-c", script]) == b""
    assert is_untouched()


@on_windows
def test_a_file_that_is_held_open_says_to_close_it(run):
    import _winapi

    fits = cc.calibrate_all(cc.read_quotes("q.csv", kind="spread"), 0.01)
    # As Excel opens it: others may read, and no more.
    handle = _winapi.CreateFile("out.csv", _winapi.GENERIC_READ, 1, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        assert "close it" in run(f"{CALIBRATE} -o out.csv --save fit.json", code=2).stderr
        with pytest.raises(cc.InputError, match="open in Excel"):
            fits.save("out.csv")
    finally:
        _winapi.CloseHandle(handle)
    assert is_untouched()


def test_standard_input_is_not_overwritten():
    before = Path("q.csv").read_bytes()
    line = CALIBRATE.replace("q.csv", "-")
    with Path("q.csv").open("rb") as quotes:
        done = subprocess.run(command(f"{line} -o q.csv"), stdin=quotes, capture_output=True)
    assert done.returncode == 2
    assert b"q.csv is used twice" in done.stderr
    assert Path("q.csv").read_bytes() == before


def test_a_numbered_picture_replaces_only_an_earlier_runs(run):
    write_quotes("A", "B")
    Path("q-2.png").write_text("mine")
    assert "would also replace q-2.png" in run(f"{CALIBRATE} --plot q.png", code=2).stderr
    assert Path("q-2.png").read_text() == "mine"
    Path("q-2.png").unlink()
    assert "replaced" not in run(f"{CALIBRATE} --plot q.png").stderr
    assert "replaced q-2.png" in run(f"{CALIBRATE} --plot q.png").stderr
    line = f"{CALIBRATE} --plot q.png --save q-2.png"
    assert "q-2.png is used twice" in run(line, code=2).stderr
    write_quotes("A")
    assert "q-2.png is not this run's" in run(f"{CALIBRATE} --plot q.png").stderr
