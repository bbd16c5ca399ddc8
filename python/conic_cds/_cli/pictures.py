"""The files of `--plot`. Those after the first are numbered."""

import gc
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from conic_cds import InputError
from conic_cds._cli.output import Destination, tell
from conic_cds._cli.targets import check_targets
from conic_cds._io.disk import replacing
from conic_cds._io.notes import listed
from conic_cds._model.extras import require

MAX_PLOTS = 200


def _numbered(first: str, count: int) -> list[str]:
    path = Path(first)
    return [str(path.with_stem(f"{path.stem}-{it}")) for it in range(2, count + 1)]


def check(result: Destination, count: int) -> None:
    """Before the work starts, if there is to be any picture."""
    if not (first := result.plot):
        return
    formats = require("matplotlib.backend_bases", "plot").FigureCanvasBase.get_supported_filetypes()
    if Path(first).suffix[1:].lower() not in formats:
        raise InputError(f"--plot {first} has no picture format; end it in .png, .svg or .pdf")
    if count > MAX_PLOTS:
        cause = f"--plot would draw {count} curves"
        raise InputError(f"{cause}; the limit is {MAX_PLOTS}, so split the file")
    check_targets(others := _numbered(first, count), result.files)
    # Beside the first they are an earlier run's, which a daily job must be able to replace.
    if not Path(first).exists() and (taken := [it for it in others if Path(it).exists()]):
        cause = f"--plot {first} would also replace {listed(taken, 3)}"
        raise InputError(f"{cause}; move that away, or choose another path")


def write(result: Destination, drawings: Sequence[Callable[[], Any]]) -> None:
    """Each function gives a figure."""
    if not (drawings and (first := result.plot)):
        return
    others = _numbered(first, len(drawings))
    replaced = [it for it in others if Path(it).exists()]
    for path, draw in zip([first, *others], drawings, strict=True):
        with replacing(path) as stream:
            draw().savefig(stream, format=Path(path).suffix[1:].lower(), dpi=120)
        # A figure is full of cycles, and the command has turned the collector off.
        gc.collect()
    if Path(stale := _numbered(first, len(drawings) + 1)[-1]).exists():
        tell("note", f"{stale} is not this run's picture; it was left as it is")
    if others:
        note = f"drew {len(drawings)} curves: {first}, then numbered from {Path(others[0]).stem}"
        tell("note", f"{note}; replaced {listed(replaced, 3)}" if replaced else note)
