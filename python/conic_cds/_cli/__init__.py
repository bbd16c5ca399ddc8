"""The `conic-cds` command."""

import click

from conic_cds import __version__
from conic_cds._cli.bonds import bonds
from conic_cds._cli.calibrate import calibrate
from conic_cds._cli.contracts import convert, price
from conic_cds._cli.cva import cva
from conic_cds._cli.demo import demo
from conic_cds._cli.explain import explain
from conic_cds._cli.index import index
from conic_cds._cli.inspect import inspect
from conic_cds._cli.process import Group
from conic_cds._cli.proxy import proxy
from conic_cds._cli.risk import risk
from conic_cds._cli.stress import stress


@click.group(
    cls=Group,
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
    and 1 when some names failed and the rest were written. Any other means that the output is not
    this run's: 2 for unusable input, 3 for too little memory, and 130 for Ctrl-C.

    \b
    Examples:
      conic-cds demo
      conic-cds calibrate quotes.csv --date 2020-02-13 --rate -0.45% --save fit.json
      conic-cds price fit.json --maturity 3Y --notional 10mm
    """
