"""Every example in the README, the docs and `examples/` runs, and prints what is shown."""

import contextlib
import io
import re
import shutil
import subprocess
import sys
from pathlib import Path

import conic_cds as cc
import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", it).lower().replace(" ", "-") for it in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, run):
    shutil.copytree(ROOT / "examples", "examples")
    text, names = page.read_text(encoding="utf-8"), {}
    for code, shown in re.findall(r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?", text, re.DOTALL):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        assert printed.getvalue() == shown
    for session in re.findall(r"```console\n(.*?)```", text, re.DOTALL):
        for command in session.split("$ conic-cds ")[1:]:
            line, _, shown = command.partition("\n")
            result = run(line)
            assert result.stdout + result.stderr == shown
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors_of(target)


def test_each_job_of_the_readme_runs(run):
    shutil.copytree(ROOT / "examples", "examples")
    lines = re.findall(r"\| `conic-cds (.*?)` \|", PAGES[0].read_text(encoding="utf-8"))
    assert len(lines) == 6
    assert all(run(line).stdout or Path(line.split()[-1]).exists() for line in lines)


def test_the_api_page_has_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in cc.__all__ if f"`{name}" not in text] == ["__version__"]


def run_example(name, *arguments):
    command = [sys.executable, ROOT / "examples" / name, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_the_paper_example(tmp_path):
    assert "71.90" in run_example("paper.py", tmp_path)
    assert {it.stem for it in tmp_path.glob("*.png")} == {"quotes", "parameters", "values"}


def test_the_distortion_example(tmp_path):
    run_example("distorted.py", tmp_path / "figure.png")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_the_dask_example_gives_what_one_process_does(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    import dask_history

    days = zip(*dask_history.history(), strict=True)
    expected = [dask_history.summary(day[0], dask_history.calibrate_day(*day)) for day in days]
    assert run_example("dask_history.py").splitlines() == expected
    assert all("200 names" in line for line in expected)
