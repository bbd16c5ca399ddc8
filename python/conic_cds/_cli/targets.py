"""Whether a run's files can be written, which is checked before any work."""

import contextlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from conic_cds import InputError
from conic_cds._io import disk


def _is_standard_input(path: Path) -> bool:
    with contextlib.suppress(AttributeError, OSError, ValueError):
        return disk.is_same_file(path, sys.stdin.fileno())
    return False


def _check_not_held(target: str, path: Path) -> None:
    """Windows replaces no file that another program has open."""
    if sys.platform == "win32" and path.is_file():
        try:
            path.open("ab").close()
        except OSError as error:
            raise disk.not_written(target, error) from error


def check_targets(targets: Sequence[str | None], in_use: Sequence[str | None]) -> None:
    """Refuse a file that cannot be written, or that would replace another of the run's."""
    taken = {Path(os.path.realpath(it)) for it in in_use if it and it != "-"}
    for target in (it for it in targets if it and it != "-" and not disk.is_device(Path(it))):
        path = Path(os.path.realpath(target))
        if path.is_symlink():
            raise InputError(f"cannot write {target}: its links form a loop; choose another path")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"cannot write {target}: it is a folder, or its folder is missing")
        if path in taken or ("-" in in_use and _is_standard_input(path)):
            cause = f"{target} is used twice, and would be overwritten"
            raise InputError(f"{cause}; choose another path")
        _check_not_held(target, path)
        taken.add(path)
