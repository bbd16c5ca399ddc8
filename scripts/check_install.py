"""Install each wheel, source archive or URL anew, and run the demo and the README's examples."""

import re
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
EXAMPLE, OUTPUT = re.findall(r"```python\n(.*?)```\s*```text\n(.*?)```", README, re.DOTALL)[0]
JOBS = re.findall(r"\| `conic-cds (.*?)` \|", README)
CONTENTS = """
from importlib import metadata, resources
import conic_cds
assert conic_cds.__version__ == metadata.version("conic-cds")
assert metadata.metadata("conic-cds")["License-Expression"] == "MIT"
assert any(file.name == "LICENSE" for file in metadata.files("conic-cds"))
assert all((resources.files("conic_cds") / name).is_file() for name in ("py.typed", "_core.pyi"))
"""
WITHOUT_EXTRA = """
try:
    fit.plot()
except ImportError as error:
    print(error)
"""


def check(source: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        scripts = Path(folder, "Scripts" if sys.platform == "win32" else "bin")

        def run(program: str, *arguments: str) -> str:
            return subprocess.check_output([scripts / program, *arguments], cwd=folder, text=True)

        run(
            "python",
            "-m",
            "pip",
            "install",
            "--quiet",
            source if "://" in source else str(Path(source).resolve()),
        )
        run("python", "-c", CONTENTS)
        if "0.083695" not in run("conic-cds", "demo") or run("python", "-c", EXAMPLE) != OUTPUT:
            raise SystemExit(f"{source}: the demo or the README's example prints something else")
        shutil.copytree(ROOT / "examples", Path(folder, "examples"))
        for job in JOBS:
            run("conic-cds", *job.split())
        if "pip install" not in run("python", "-c", EXAMPLE + WITHOUT_EXTRA):
            raise SystemExit(f"{source}: a missing extra does not say how to install it")
    print(f"{source}: installs and runs")


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        check(argument)
