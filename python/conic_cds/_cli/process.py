"""The command as a process: its streams, its signals and its exit codes."""

import contextlib
import gc
import io
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

import click

from conic_cds import ConicCdsError
from conic_cds._cli.output import tell, telling_notes
from conic_cds._io.disk import is_closed_pipe

UNUSABLE, UNFINISHED = 2, 3
"""1 is only for a run that wrote its output, with some names failed."""
INTERRUPTED, CLOSED_PIPE, TERMINATED = 130, 141, 143
"""As a shell reports SIGINT, SIGPIPE and SIGTERM."""


def _prepare_streams() -> None:
    """UTF-8 and line feeds on every system, as in the files that are written."""
    if sys.stderr is None:
        # This also takes its descriptor, which else the next file to be opened would get.
        sys.stderr = Path(os.devnull).open("w")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")


def _drop_unwritten() -> None:
    """What a full disk did not take would fail again as Python exits, with a traceback."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _stop(code: int, message: str) -> NoReturn:
    tell("error", message)
    sys.exit(code)


@contextlib.contextmanager
def _stopping_on_sigterm() -> Iterator[None]:
    """A scheduler sends it. Ending by an exception leaves no half-written file behind."""
    is_free = signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
    if not (is_free and threading.current_thread() is threading.main_thread()):
        yield
        return
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(TERMINATED))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextlib.contextmanager
def _with_exit_codes() -> Iterator[None]:
    """Left to click or to Python, each of these would exit with 1."""
    try:
        yield
    except (SystemExit, click.ClickException, click.exceptions.Exit):
        raise
    except ConicCdsError as error:
        _stop(UNUSABLE, error.message)
    except KeyboardInterrupt:
        _stop(INTERRUPTED, "interrupted")
    except MemoryError:
        _stop(UNFINISHED, "out of memory; split the input, or give the run more")
    except OSError as error:
        if is_closed_pipe(error):
            sys.exit(CLOSED_PIPE)
        _stop(UNUSABLE, f"{error.filename or 'cannot write the output'}: {error.strerror}")
    except BaseException as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        cause = f"{type(error).__name__} at {Path(last.filename).name}:{last.lineno}: {error}"
        _stop(UNFINISHED, f"the run failed unexpectedly ({cause}); please report it")


class Group(click.Group):
    def main(self, *args: Any, **keywords: Any) -> Any:
        _prepare_streams()
        try:
            with _stopping_on_sigterm():
                return super().main(*args, **keywords)
        except OSError:
            # Standard error would not take a usage error.
            sys.exit(UNUSABLE)
        finally:
            _drop_unwritten()

    def make_context(self, *args: Any, **keywords: Any) -> click.Context:
        with _with_exit_codes():
            return super().make_context(*args, **keywords)

    def invoke(self, ctx: click.Context) -> Any:
        # A large file makes many objects and no cycles, so collecting would only cost time.
        gc.disable()
        ctx.call_on_close(gc.enable)
        # Arrow's own allocator reserves a gigabyte of addresses, which a scheduler's limit counts.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        with telling_notes(), _with_exit_codes():
            return super().invoke(ctx)
