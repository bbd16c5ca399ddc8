"""Damage the test files at random, and run the command on each.

Usage: fuzz_readers.py [COUNT [FIRST_SEED]]. Exits with 1 after a traceback, a warning from NumPy or
a slow run. A refusal is fine.
"""

import io
import json
import random
import re
import shutil
import sys
import tempfile
import time
import traceback
import zipfile
from collections import Counter
from contextlib import chdir
from pathlib import Path

import numpy as np
from click.testing import CliRunner
from conic_cds._cli import main as command

FILES = Path(__file__).parents[1] / "tests" / "data" / "files"
SLOW = 3.0
"""Seconds; a run takes about 0.01."""
WORDS = [
    *(it.encode() for it in ',;\t"\n\r/%-.()<>&\0²٣'),
    *b"0 -1 1e308 1e-320 nan inf 99999999999 9999Y 0M 5Y 2020-02-13 0001-01-01 13/13/13".split(),
    *b"#N/A #REF! Total bid ask mid date name tenor maturity coupon recovery kind bp".split(),
    *(b"", b"\xff", b"\xef\xbb\xbf", b"XFD1048576", b"x" * 5000),
]


def damage(content: bytes, pick: random.Random) -> bytes:
    if content.startswith(b"PK") and pick.random() < 0.9:
        source, stream = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
        chosen = pick.choice(
            [it for it in source.namelist() if not re.search("theme|docProps", it)]
        )
        with zipfile.ZipFile(stream, "w") as target:
            for name in source.namelist():
                own = source.read(name)
                target.writestr(name, damage(own, pick) if name == chosen else own)
        return stream.getvalue()
    for _ in range(pick.choice([1, 1, 2, 3, 8])):
        parts = re.split(
            pick.choice([rb'([,;\n<>"])', rb'([,;\n<>"])', rb"(\n)", rb"(\W)"]), content
        )
        at, other = (pick.randrange(0, len(parts), 2) for _ in range(2))
        parts[at] = pick.choice([pick.choice(WORDS), parts[other], parts[at] + pick.choice(WORDS)])
        content = b"".join(parts[: at + 1] if pick.random() < 0.05 else parts)
    return content


def run(seed: int, lines: list[str]) -> str:
    """How it ended: an exit code, or else what went wrong."""
    pick = random.Random(seed)
    words = pick.choice(lines).split()
    at = pick.choice([at for at, it in enumerate(words) if Path(it).is_file()])
    Path("damaged").write_bytes(damage(Path(words[at]).read_bytes(), pick))
    words[at] = "damaged"
    if words[0] == "calibrate" and pick.random() < 0.2:
        words[0] = "inspect"
    start, result = time.perf_counter(), CliRunner().invoke(command, words)
    if not isinstance(result.exception, SystemExit | None):
        return "".join(traceback.format_exception(result.exception)[-2:])
    return "slow" if time.perf_counter() - start > SLOW else f"exit {result.exit_code}"


def main() -> None:
    count, first = [*map(int, sys.argv[1:]), *[20_000, 0][len(sys.argv) - 1 :]]
    cases = json.loads((FILES / "cases.json").read_text())
    lines = [it[key] for it in cases for key in ("command", "same_as") if key in it]
    endings: Counter[str] = Counter()
    with (
        tempfile.TemporaryDirectory() as folder,
        chdir(folder),
        np.errstate(all="raise", under="ignore"),
    ):
        shutil.copytree(FILES, ".", dirs_exist_ok=True)
        for seed in range(first, first + count):
            endings[ending := run(seed, lines)] += 1
            if endings[ending] == 1 and not ending.startswith("exit"):
                print(f"seed {seed}: {ending}")
    exits = {it: times for it, times in sorted(endings.items()) if it.startswith("exit")}
    print(exits)
    sys.exit(sum(exits.values()) < count)


if __name__ == "__main__":
    main()
