"""The `conic-cds` command."""

import contextlib
import gc
import os
import sys
from typing import Any

import click

from conic_cds import ConicCdsError, __version__
from conic_cds._cli.bonds import bonds
from conic_cds._cli.calibrate import calibrate
from conic_cds._cli.contracts import convert, price
from conic_cds._cli.cva import cva
from conic_cds._cli.demo import demo
from conic_cds._cli.explain import explain
from conic_cds._cli.index import index
from conic_cds._cli.inspect import inspect
from conic_cds._cli.output import tell, telling_notes
from conic_cds._cli.proxy import proxy
from conic_cds._cli.risk import risk
from conic_cds._cli.stress import stress


def _drop_unwritten() -> None:
    """What a full disk did not take would fail again as Python exits, with a traceback."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class _Group(click.Group):
    """Turns the library's errors into exit code 2."""

    def main(self, *args: Any, **keywords: Any) -> Any:
        try:
            return super().main(*args, **keywords)
        except OSError as error:
            with contextlib.suppress(OSError):
                tell("error", f"{error.filename or 'cannot write the output'}: {error.strerror}")
            sys.exit(2)
        finally:
            _drop_unwritten()

    def invoke(self, ctx: click.Context) -> Any:
        # A large file makes many objects and no cycles, so collecting would only cost time.
        gc.disable()
        # Arrow's own allocator reserves a gigabyte of addresses, which a scheduler's limit counts.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        ctx.call_on_close(gc.enable)
        with telling_notes():
            try:
                return super().invoke(ctx)
            except ConicCdsError as error:
                tell("error", error.message)
                ctx.exit(2)


@click.group(
    cls=_Group,
    commands=[
        demo,
        inspect,
        calibrate,
        proxy,
        price,
        convert,
        risk,
        stress,
        explain,
        index,
        cva,
        bonds,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="conic-cds")
def main() -> None:
    """Default probabilities and implied liquidity from CDS bid and ask quotes.

    Results go to standard output, and notes to standard error. The exit code is 0 when all is well,
    1 when some names failed, and 2 for unusable input.

    \b
    Examples:
      conic-cds demo
      conic-cds calibrate quotes.csv --date 2020-02-13 --rate -0.45% --save fit.json
      conic-cds price fit.json --maturity 3Y --notional 10mm
    """
