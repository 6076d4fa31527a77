"""precise check"""

import json
from pathlib import Path
from typing import Any

import click

from precise.cli.file_options import reading_options
from precise.cli.options import SectionedCommand, command_line, field_options
from precise.cli.progress import progress_bar
from precise.cli.scale_options import scale_options
from precise.errors import InputError
from precise.tables.case import CONTRACT_FIELDS, FIELDS, HOW_FIELDS, MARKET_FIELDS, MODEL_FIELDS
from precise.tables.faults import Faults, remarks
from precise.tables.writing import check_place
from precise.workflows.check import DEFAULT_ATOL, DEFAULT_RTOL, CheckedRow, CheckReport, check
from precise.workflows.checking.findings import MEASURE_HEADINGS, measure_cells

EXIT_CODES = {"pass": 0, "fail": 1, "undecided": 3}


@click.command(
    "check",
    cls=SectionedCommand,
    params=field_options(Model=MODEL_FIELDS, Contract=CONTRACT_FIELDS, Market=MARKET_FIELDS, Method=HOW_FIELDS),
)
@click.argument("cases")
@click.option("--column", metavar="NAME", help="the column that holds your prices")
@click.option(
    "--greek",
    "greeks",
    multiple=True,
    metavar="GREEK=COLUMN",
    help="a column of Greeks, such as delta=Delta, theta/day=Theta or vega/1%=Vega; may be repeated",
)
@click.option(
    "--notional",
    multiple=True,
    metavar="COLUMN",
    help="multiplies our values and atol: a quantity, a lot size, a payout, or Buy and Sell; may be repeated",
)
@click.option("--id", metavar="COLUMN", help="names each trade; found by a name such as Trade ID unless given")
@click.option(
    "--atol",
    multiple=True,
    metavar="X",
    help=f"absolute tolerance; {DEFAULT_ATOL} if neither tolerance is given, else 0."
    " Repeat it as american=1e-4 or vega=1e-6 for one contract or Greek",
)
@click.option(
    "--rtol",
    multiple=True,
    metavar="X",
    help=f"relative tolerance, likewise; {DEFAULT_RTOL} if neither tolerance is given, else 0",
)
@click.option(
    "--worst", type=click.IntRange(0), default=5, show_default=True, help="how many of the worst rows to show"
)
@click.option(
    "--diagnose/--no-diagnose", default=True, help="look for one cause of all the failures; on unless turned off"
)
@click.option("-o", "--output", metavar="OUT", help="write every row with its verdict: .csv .tsv .json .jsonl or .xlsx")
@click.option("--report", type=Path, metavar="FILE", help="write one HTML page with plots")
@click.option("--json", "as_json", is_flag=True, help="print one JSON object with every row")
@reading_options
@scale_options
def check_command(
    cases: str, column: str | None, worst: int, report: Path | None, as_json: bool, **options: Any
) -> int:
    """Compare your prices and Greeks with ours. Flags supply the fields that a row lacks.

    Exits with 0 on a pass, 1 if a row fails or cannot be checked, and 3 if our own error is too large to tell.

    \b
    Examples:
      precise check prices.csv --column my_price --rtol 1e-8 --report check.html
      precise check trades.xlsx --column NPV --notional Notional --greek theta/day=Theta -o out.xlsx
    """
    defaults = {key: options.pop(key) for key in FIELDS}
    if report is not None:
        _prepare(report)
    with progress_bar():
        found = check(cases, column, defaults=defaults, **options)
    found = found.run_by(command_line())
    click.echo(json.dumps(found.as_json(), indent=2) if as_json else _readable(found, worst))
    _say_how_it_was_read(found)
    if report is not None:
        from precise.workflows.check_report import write_report

        write_report(found, report)
    return EXIT_CODES[found.verdict]


def _say_how_it_was_read(found: CheckReport) -> None:
    assert found.provenance is not None
    failures, doubts = Faults(), Faults()
    for row in found.rows:
        if row.message:
            (doubts if row.reference else failures).add(row.line, row.message, row.trade_id)
        for greek in row.greeks:
            if greek.message:
                message = f"{greek.column}: {greek.message.removeprefix(f'{greek.column}: ')}"
                (failures if greek.verdict == "error" else doubts).add(row.line, message, row.trade_id)
    click.echo(
        "\n".join([str(found.provenance.reading), *remarks(doubts, failures, found.provenance.reading)]), err=True
    )


def _prepare(report: Path) -> None:
    """Fail before the work rather than after it."""
    from precise.workflows.drawing import require_matplotlib

    if report.suffix.lower() not in (".html", ".htm"):
        raise InputError("report", "is an HTML page; give a name that ends in .html")
    check_place(report)
    require_matplotlib()


def _readable(found: CheckReport, worst: int) -> str:
    text = _aligned(found.summary())
    headings = ("line", found.id_column) if found.id_column else ("line",)

    def place(row: CheckedRow) -> tuple[str, ...]:
        return (str(row.line), row.trade_id)[: len(headings)]

    if rows := [(*place(row), *measure_cells(row)) for row in found.worst(worst)]:
        text += "\n\nworst rows\n" + _aligned([(*headings, *MEASURE_HEADINGS), *rows])
    if rows := [(*place(row), greek.name, *measure_cells(greek)) for row, greek in found.worst_greeks(worst)]:
        text += "\n\nworst Greeks\n" + _aligned([(*headings, "Greek", *MEASURE_HEADINGS), *rows])
    return text


def _aligned(rows: list[Any]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
