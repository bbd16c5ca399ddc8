"""Reading within limits, and writing whole or not at all."""

import contextlib
import errno
import io
import os
import re
import secrets
import shutil
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from conic_cds._types import PathLike
from conic_cds.errors import ConicCdsError, InputError, in_file, unreadable, unusable

MEBIBYTE = 1 << 20
MAX_FILE_BYTES = 512 * MEBIBYTE
"""About ten million rows of quotes. It also bounds what an archive unzips to."""


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise unusable("path", path, "a file's path")
    return Path(path)


@contextlib.contextmanager
def naming(path: object) -> Iterator[None]:
    """Say in every input error which file it is about, if this is a path."""
    try:
        yield
    except InputError as error:
        if not isinstance(path, str | os.PathLike) or error.place.file == str(path):
            raise
        raise error._at(in_file(path)) from error.__cause__


def not_readable(kind: str, error: BaseException) -> InputError:
    return unreadable(f"it is not readable as {kind} ({error!s:.120}); save it again")


@contextlib.contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Turn whatever a library raises on bad bytes, a Rust panic included, into an input error."""
    try:
        yield
    except (ConicCdsError, KeyboardInterrupt, MemoryError, SystemExit):
        raise
    except BaseException as error:
        raise not_readable(kind, error) from error


def check_size(size: int, what: str, limit: int = MAX_FILE_BYTES) -> None:
    if size > limit:
        raise InputError(f"{what} is over the limit of {limit // MEBIBYTE} MiB; split it")


def _read_within_limit(stream: BinaryIO, size: int) -> bytes:
    """`read` allocates all that it is asked for. Pipes and devices have no size to go by."""
    parts = [stream.read(size)]
    total = len(parts[0])
    while part := stream.read(MEBIBYTE):
        check_size(total := total + len(part), "its size")
        parts.append(part)
    return b"".join(parts)


def read_bytes(path: PathLike) -> bytes:
    """The file's content; `-` is standard input."""
    file = as_path(path)
    if path == "-" and sys.stdin is None:
        raise InputError("it is closed; give a file's path")
    try:
        size = 0 if path == "-" else file.stat().st_size
        check_size(size, "its size")
        with contextlib.nullcontext(sys.stdin.buffer) if path == "-" else file.open("rb") as stream:
            content = _read_within_limit(stream, size)
    except ConicCdsError:
        raise
    except (OSError, ValueError) as error:
        raise unreadable(f"{getattr(error, 'strerror', error)}; check the path") from error
    if not content:
        raise InputError("it is empty")
    return content


def open_archive(content: bytes) -> zipfile.ZipFile:
    """`zipfile` never reads past a member's declared size, so check that before reading one."""
    with damaged("a zip archive"):
        return zipfile.ZipFile(io.BytesIO(content))


def is_same_file(path: Path, descriptor: int) -> bool:
    """On Windows every pipe and device has the number 0, which tells nothing."""
    own = path.stat()
    return own.st_ino != 0 and os.path.samestat(own, os.fstat(descriptor))


def is_device(path: Path) -> bool:
    """Or a pipe: what is written to, and cannot be replaced."""
    return path.exists() and not (path.is_file() or path.is_dir())


def is_closed_pipe(error: OSError) -> bool:
    """Windows calls a write to one an invalid argument. A file's errors have its name."""
    is_invalid = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or is_invalid


def not_written(path: PathLike, error: OSError) -> InputError:
    cause, cure = error.strerror or str(error), "choose another path"
    if sys.platform == "win32" and isinstance(error, PermissionError) and Path(path).is_file():
        cause, cure = "it is open in Excel or another program, or read-only", f"close it, or {cure}"
    return InputError(f"cannot write {'standard output' if path == '-' else path}: {cause}; {cure}")


def descriptor_of(path: PathLike) -> int | None:
    """The open descriptor that a path stands for, as `-` and `/dev/stdout` do for 1."""
    if path == "-":
        return 1
    if named := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,9})", str(path)):
        return int(named[1])
    for descriptor in (1, 2):
        with contextlib.suppress(OSError, ValueError):
            if is_same_file(as_path(path), descriptor):
                return descriptor
    return None


@contextlib.contextmanager
def _inherited(descriptor: int) -> Iterator[BinaryIO]:
    """Opening it afresh would empty a file that the shell is appending to."""
    if descriptor != 1:
        with os.fdopen(descriptor, "wb", closefd=False) as stream:
            yield stream
    elif hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        raise InputError("standard output is closed, or takes no bytes; give a file's path")


@contextlib.contextmanager
def replacing(path: PathLike, *, is_durable: bool = True) -> Iterator[BinaryIO]:
    """A stream whose content takes the file's place only once all of it is written.

    What can be computed again need not be durable, and then does not wait for the disk.
    """
    given = as_path(path)
    try:
        if (descriptor := descriptor_of(path)) is not None:
            with _inherited(descriptor) as stream:
                yield stream
            return
        target = Path(os.path.realpath(given))
        # A folder, and a loop of links, fail as they are opened.
        if is_device(given) or given.is_dir() or target.is_symlink():
            with given.open("wb") as stream:
                yield stream
            return
        draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
        try:
            with draft.open("xb") as stream:
                yield stream
                if is_durable:
                    stream.flush()
                    os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        if is_closed_pipe(error):
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
        raise not_written(path, error) from error
