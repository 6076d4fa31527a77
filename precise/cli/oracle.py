"""precise oracle"""

from collections import Counter
from typing import Any

import click

from precise.cli.options import SectionedCommand, field_options
from precise.cli.progress import progress_bar
from precise.cli.scale_options import scale_options
from precise.tables.case import CONTRACT_FIELDS, HOW_FIELDS, MARKET_FIELDS, MODEL_FIELDS
from precise.workflows.oracle import OracleRow, oracle
from precise.workflows.oracle.axes import MAX_CASES

FAILURES_SHOWN = 10
_DESIGN = {
    "count": f"draw this many cases at random, up to {MAX_CASES}, instead of taking the grid",
    "seed": "which random design; 0 unless given",
}


@click.command(
    "oracle",
    cls=SectionedCommand,
    params=field_options(
        Model=MODEL_FIELDS, Contract=CONTRACT_FIELDS, Market=MARKET_FIELDS, Method=HOW_FIELDS, Design=_DESIGN
    ),
)
@click.option("--corners", is_flag=True, help="add the awkward cases: at the money, tiny maturity, no jumps, ...")
@click.option("-o", "--output", required=True, metavar="FILE", help=".csv, .json, .py (pytest), .h or .hpp (C++)")
@scale_options
def oracle_command(output: str, **options: Any) -> int:
    """Write test cases whose inputs are doubles, with the doubles that their prices round to.

    Each field takes a value, a list (90,100,110), points (80:120:5) or, with --count, an interval (80:120).
    Add :log to a range for equal ratios. Lists of jumps or phases are separated by |.
    Exits with 1 if a case cannot be priced; its row then holds the reason.
    Writing over a pytest module keeps your code; any other edited file is first copied to FILE.1.bak.

    \b
    Examples:
      precise oracle --model black-scholes --sigma 0.1,0.4 --contract european --kind call,put \\
          --strike 80:120:5 --maturity 1 --spot 100 --rate 0.05 --corners -o test_european.py
      precise oracle --model merton --sigma 0.1:0.5 --intensity 0:3 --jump-mean -0.1 --jump-sigma 0.2 \\
          --contract digital --kind put --strike 100 --maturity 0.01:10:log --spot 50:150 --rate 5% \\
          --count 200 --seed 1 -o merton.hpp
    """
    with progress_bar():
        made = oracle(output, **options)
    for row in made.failed[:FAILURES_SHOWN]:
        corner = f" ({row.corner})" if row.corner else ""
        click.echo(f"case {row.id}{corner}: {row.message}", err=True)
    if len(made.failed) > FAILURES_SHOWN:
        click.echo(f"and {len(made.failed) - FAILURES_SHOWN} more, whose messages are in the file", err=True)
    counts = ", ".join(f"{count} {grade}" for grade, count in Counter(map(_grade, made.rows)).most_common())
    click.echo(f"wrote {len(made.rows)} case{'s' * (len(made.rows) > 1)} to {click.format_filename(output)}: {counts}")
    return 1 if made.failed else 0


def _grade(row: OracleRow) -> str:
    if row.result is None:
        return "failed"
    if row.correctly_rounded:
        return "correctly rounded"
    return "estimated" if row.result.status == "estimated" else "certified but not correctly rounded"
