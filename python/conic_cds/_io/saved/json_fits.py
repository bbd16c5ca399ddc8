"""Fits as JSON files. `docs/files.md` describes the format."""

import contextlib
import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from conic_cds._core import Fit, FitSet, SavedFile, __version__, as_date
from conic_cds._io import disk
from conic_cds._io.keys import QUALIFIERS, Key
from conic_cds._io.notes import Notes
from conic_cds._io.sources.text import decode
from conic_cds._types import PathLike
from conic_cds.errors import InputError, in_file

FORMAT, VERSION = "conic-cds fit", 1
_SAMPLE = 500
"""Entries. They differ little in length, so this many give a file's size within 5%."""


def save(
    path: PathLike,
    keys: Sequence[Key],
    fit_of: Callable[[int], Fit],
    weights: list[float] | None = None,
    index: str = "",
) -> None:
    """A line for each key, as its fit is built. With `weights`, the fits are the constituents of an
    index, which may have a name."""

    def entry(at: int) -> bytes:
        head: dict[str, Any] = {"name": keys[at].name}
        head |= {role: it for role, it in zip(QUALIFIERS, keys[at].qualifiers, strict=True) if it}
        if weights:
            head["weight"] = weights[at]
        return f"{json.dumps(head)[:-1]}, {fit_of(at)._to_json()[1:]}".encode()

    def parts() -> Iterator[bytes]:
        head = {"format": FORMAT, "version": VERSION, "written_by": __version__}
        if weights and index:
            head["index"] = index
        yield f'{json.dumps(head)[:-1]}, "fits": [\n'.encode() + entry(0)
        yield from (b",\n" + entry(at) for at in range(1, len(keys)))
        yield b"\n]}\n"

    what, size = f"{path}: the size of {len(keys):,} fits", 0
    if len(keys) > 10 * _SAMPLE:
        sample = [len(entry(at)) for at in range(0, len(keys), len(keys) // _SAMPLE)]
        disk.check_size(int(0.95 * len(keys) * sum(sample) / len(sample)), what)
    with disk.replacing(path) as stream:
        for part in parts():
            disk.check_size(size := size + len(part), what)
            stream.write(part)


def _key(entry: dict[str, Any]) -> Key:
    """A damaged date is left for the fit itself to report."""
    day = None
    with contextlib.suppress(InputError):
        day = as_date(entry["date"])
    return Key(str(entry["name"] or ""), day, *[str(entry[it] or "") for it in QUALIFIERS])


class SavedFits:
    """A file's fits, each checked when it is asked for."""

    def __init__(self, path: PathLike) -> None:
        self.path, self.notes = path, Notes()
        with disk.naming(path):
            text = decode(self.notes.read(path), Notes())
            try:
                self._file = SavedFile(text)
                document = json.loads(self._file.outline)
            except (ValueError, RecursionError) as error:
                raise disk.not_readable("JSON", error) from error
            if document["format"] != FORMAT:
                raise InputError("it is not a saved fit; give a file from fit.save or --save")
            version, entries = document["version"], document["fits"]
            if type(version) is int and version > VERSION:
                cause = f"its format version, {version}, is newer than {VERSION}"
                raise InputError(f"{cause}; upgrade conic-cds")
            if version != VERSION or not entries or None in entries:
                cause = "it is damaged: its version or its fits are missing"
                raise InputError(f"{cause}; save it again")
        self._weights = [entry["weight"] for entry in entries]
        self.index = str(document["index"] or "")
        self.keys = [*map(_key, entries)]
        self.currencies = self._file.currencies()

    @property
    def weights(self) -> list[float] | None:
        """Each fit's, if the file holds an index."""
        if all(it is None for it in self._weights):
            return None
        if not all(type(it) in (int, float) for it in self._weights):
            raise InputError(f"{self.path}: it is damaged: a weight is no number; save it again")
        return self._weights

    def _damaged(self, error: InputError) -> InputError:
        cause = f"it is damaged: {error}; calibrate and save it again"
        return InputError(cause)._at(in_file(self.path))

    def fit(self, index: int) -> Fit:
        try:
            return self._file.fit(index)
        except InputError as error:
            raise self._damaged(error) from None

    def fit_sets(self) -> list[FitSet]:
        """All the fits, in a set for each run with the same options."""
        try:
            return self._file.fit_sets()
        except InputError as error:
            raise self._damaged(error) from None
