"""precise batch"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from precise.cli.file_options import reading_options
from precise.cli.options import SectionedCommand, field_options
from precise.cli.progress import progress_bar
from precise.cli.scale_options import scale_options
from precise.tables.case import CONTRACT_FIELDS, FIELDS, HOW_FIELDS, MARKET_FIELDS, MODEL_FIELDS
from precise.workflows.batch import BatchSummary, batch
from precise.workflows.parallel.journal import journal_path


@click.command(
    "batch",
    cls=SectionedCommand,
    params=field_options(Model=MODEL_FIELDS, Contract=CONTRACT_FIELDS, Market=MARKET_FIELDS, Method=HOW_FIELDS),
)
@click.argument("cases")
@click.option("-o", "--output", required=True, metavar="OUT", help="the file to write: .csv .tsv .json .jsonl or .xlsx")
@click.option("--greeks", is_flag=True, help="add greek_delta, greek_gamma and the others that apply")
@click.option("--resume", is_flag=True, help="keep the rows that an interrupted run finished")
@reading_options
@scale_options
def batch_command(cases: str, output: str, **options: Any) -> int:
    """Price a file of cases, one a row. Flags supply the fields that a row lacks.

    A bad row gets a message, the rest are priced, and the exit code is 1.

    \b
    Examples:
      precise batch cases.csv -o prices.csv --digits 40 --jobs 4
      precise batch strikes.xlsx -o prices.xlsx --model black-scholes --sigma 20% --rate 0.05 --greeks
    """
    defaults = {key: options.pop(key) for key in FIELDS}
    return run_reporting(lambda: batch(cases, output, defaults=defaults, **options), output)


def run_reporting(work: Callable[[], BatchSummary], output: str) -> int:
    """Runs a batch, says how it went, and returns the exit code."""
    try:
        with progress_bar():
            summary = work()
    except KeyboardInterrupt:
        if (journal := journal_path(Path(output))).exists():
            click.echo(f"\nthe finished rows are in {journal}; add --resume to continue", err=True, nl=False)
        raise
    click.echo("\n".join(_lines(summary, output)), err=True)
    return 1 if summary.failed else 0


def _lines(summary: BatchSummary, output: str) -> list[str]:
    lines = [str(summary.reading), *summary.remarks]
    if summary.prefix:
        lines.append(f"the input has columns named like ours, so ours begin with {summary.prefix}")
    if summary.written != Path(output):
        return [*lines, f"no row was priced, so {output} is left as it was", f"wrote {summary.written}, {summary}"]
    return [*lines, f"wrote {output}, {summary}"]
