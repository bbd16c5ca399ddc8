"""What a reader assumed or skipped."""

import contextlib
import hashlib
import inspect
import logging
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Self

from conic_cds._io import disk
from conic_cds._types import PathLike
from conic_cds.errors import InputError, Message, Option


def listed(items: Sequence[object], most: int = 10) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {plural(noun, count)}"


class InputWarning(UserWarning):
    """Something was guessed or skipped."""


class Log(tuple[str, ...]):
    """A reader's notes. `inputs` has the SHA-256 of each file as it was read; a pickle lacks it."""

    inputs: dict[str, str]

    def __new__(cls, notes: Iterable[str], inputs: Mapping[str, str]) -> Self:
        log = super().__new__(cls, notes)
        log.inputs = dict(inputs)
        return log

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)


def inputs_of(notes: tuple[str, ...]) -> dict[str, str]:
    return notes.inputs if isinstance(notes, Log) else {}


def joined_logs(first: tuple[str, ...], second: tuple[str, ...]) -> Log:
    return Log((*first, *second), inputs_of(first) | inputs_of(second))


class Notes:
    def __init__(self) -> None:
        self.inputs: dict[str, str] = {}
        self.is_warning: dict[str, bool] = {}
        self.units: dict[str, set[str]] = defaultdict(set)
        """What the numbers under each header were read as."""

    def read(self, path: PathLike) -> bytes:
        """A file's content, whose digest is kept."""
        content = disk.read_bytes(path)
        self.inputs[str(path)] = hashlib.sha256(content).hexdigest()
        return content

    def info(self, text: str) -> None:
        self.is_warning.setdefault(text, False)

    def warn(self, text: str) -> None:
        self.is_warning[text] = True

    def skipped(self, rows: Sequence[int], why: str) -> None:
        if rows:
            self.warn(f"skipped {why}: {plural('row', len(rows))} {listed(rows)}")

    def take(self, other: "Notes", prefix: str = "") -> None:
        self.inputs |= other.inputs
        for text, is_warning in other.is_warning.items():
            self.is_warning[prefix + text] = is_warning or self.is_warning.get(prefix + text, False)

    @contextlib.contextmanager
    def respelling(self, spellings: Mapping[str, Option]) -> Iterator[None]:
        """For a second table, whose options go by other names: in the notes, and in any error."""

        def respell(it: Option) -> Option:
            return spellings.get(it.keyword, it)._replace(value=it.value)

        try:
            yield
        except InputError as error:
            message = error.message.with_options(respell)
            raise InputError(message, kind=error.kind) from error.__cause__
        finally:
            notes = self.is_warning.items()
            self.is_warning = {Message(text).with_options(respell): it for text, it in notes}

    def emit(self) -> Log:
        """Logs and gives every note. Warnings point at the first caller outside the package."""
        for text in self.is_warning:
            logging.getLogger("conic_cds").info(text)
        if warned := [text for text, is_warning in self.is_warning.items() if is_warning]:
            frame, level = inspect.currentframe(), 1
            while frame and frame.f_globals.get("__name__", "").startswith("conic_cds."):
                frame, level = frame.f_back, level + 1
            warnings.warn("; ".join(warned), InputWarning, stacklevel=level)
        return Log(map(str, self.is_warning), self.inputs)
