import os
from pathlib import Path

import conic_cds as cc
import pytest
from click.testing import CliRunner
from conic_cds._cli import main
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")
WORST_ERRORS = []


@pytest.fixture(scope="session")
def reference():
    folder = os.environ.get("CONIC_CDS_REFERENCE_DATA")
    if not folder:
        pytest.skip("third-party data is not shipped; set CONIC_CDS_REFERENCE_DATA to its folder")
    return Path(folder).resolve()


@pytest.fixture
def within():
    """Assert that every error of a source is within its tolerance, and report the worst."""

    def check(source, errors, tolerance):
        sizes = [abs(error) for error in errors]
        assert all(size <= tolerance for size in sizes), f"{source}: worst error {max(sizes):.1e}"
        WORST_ERRORS.append(f"{source}: {len(sizes)} values, worst error {max(sizes):.1e}")

    return check


def pytest_terminal_summary(terminalreporter):
    if WORST_ERRORS:
        terminalreporter.section("validation")
        terminalreporter.write_line("\n".join(WORST_ERRORS))


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the command in an empty folder, and check its exit code."""
    monkeypatch.chdir(tmp_path)

    def invoke(line, *more, code=0, stdin=None):
        result = CliRunner().invoke(
            main, [*line.split(), *map(str, more)], stdin, catch_exceptions=False
        )
        assert result.exit_code == code, result.output
        return result

    return invoke


@pytest.fixture
def read_spreads(tmp_path):
    """Read these bytes or this text as a file of quoted spreads in basis points."""

    def reader(content, **keywords):
        path = tmp_path / "quotes"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return cc.read_quotes(path, **{"kind": "spread", "unit": "bp", **keywords})

    return reader
