"""The sheet that says where a workbook's figures come from."""

import datetime
import hashlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from conic_cds._core import __version__
from conic_cds._io import disk
from conic_cds._model.columns import DictionaryColumn
from conic_cds._report.workbook import Sheet
from conic_cds._types import PathLike


class Entry(NamedTuple):
    section: str
    item: str
    detail: str


def digests(paths: Iterable[PathLike]) -> dict[str, str]:
    """The SHA-256 of each file as it is now."""
    found = {}
    for path in paths:
        if path == "-" or (disk.as_path(path).exists() and not Path(path).is_file()):
            found[str(path)] = "unknown, as a stream cannot be read again"
        else:
            with disk.naming(path):
                found[str(path)] = hashlib.sha256(disk.read_bytes(path)).hexdigest()
    return found


def _shown(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={it}" for key, it in value.items())
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def audit_sheet(
    inputs: Mapping[str, str],
    options: Mapping[str, object],
    notes: Iterable[str],
    more: Iterable[Entry] = (),
) -> Sheet:
    """`inputs` has each file's digest."""
    now = datetime.datetime.now(datetime.UTC)
    entries = [Entry("run", "version", f"conic-cds {__version__}")]
    entries.append(Entry("run", "written", f"{now:%Y-%m-%d %H:%M:%S} UTC"))
    entries += [Entry("input, SHA-256", path, digest) for path, digest in inputs.items()]
    # A keyword that came from a flag is listed once.
    own = (name for name in options if f"--{name}".replace("_", "-") not in options)
    entries += [Entry("option", str(name), _shown(options[name])) for name in own]
    entries += [Entry("note", "", note) for note in dict.fromkeys(map(str, notes))]
    columns = map(DictionaryColumn.of, zip(*entries, *more, strict=True))
    return Sheet("audit", dict(zip(Entry._fields, columns, strict=True)))
